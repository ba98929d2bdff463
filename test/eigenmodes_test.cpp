// Eigenvalues by index. Values come from closed forms, unless a case names another source.
#include "modes.hpp"

#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/factorials.hpp>
#include <boost/math/special_functions/hermite.hpp>

using si::bounded, si::by_index, si::eigenmodes, si::nearest, si::of_order, si::unknowns,
    std::array;

namespace {

/// -u'' + q u = e u, with u = 0 at the ends.
template <class Which>
auto well(const std::function<double(double)>& q, double a, double b, Which which,
          const si::options<double>& settings = {})
{
    return eigenmodes(
        unknowns(of_order<2>()), [&](double x, auto u, auto e) { return u[2] + (e - q(x)) * u[0]; },
        [=](auto u) {
            return array{u(a), u(b)};
        },
        a, b, which, settings);
}

double flat(double /*x*/) { return 0; }

} // namespace

BOOST_AUTO_TEST_CASE(the_oscillator_has_hermites_functions)
{
    const auto modes = well([](double x) { return x * x; }, -inf, inf, by_index(0, 6));
    BOOST_TEST(have(modes, {1, 3, 5, 7, 9, 11}));
    for (unsigned k = 0; k < modes.size(); ++k) {
        const auto& u = std::get<0>(modes[k]);
        const auto exact = [k](double x) {
            return boost::math::hermite(k, x) * exp(-x * x / 2) /
                   sqrt(pow(2, k) * boost::math::factorial<double>(k) * sqrt(pi));
        };
        const double sign = k % 2 == 0 || u(5) > 0 ? 1 : -1;
        for (const double x : {-9.0, -2.0, 0.0, 0.7, 4.0}) BOOST_TEST(right(u(x), sign * exact(x)));
    }
    BOOST_TEST(
        have(well([](double x) { return x * x; }, -inf, inf, nearest(7.9, 4)), {7, 9, 5, 11}));
    BOOST_TEST(have(well([](double x) { return x * x; }, -1000, 1000, by_index(2)), {5}));
}

BOOST_AUTO_TEST_CASE(a_high_index)
{
    const auto modes = well(flat, 0, pi, by_index(1999, 2));
    BOOST_TEST(have(modes, {4e6, 2001.0 * 2001}));
    BOOST_TEST(right(std::abs(std::get<0>(modes[0])(1)), sqrt(2 / pi) * std::abs(sin(2000.0))));
}

BOOST_AUTO_TEST_CASE(a_smooth_mode_keeps_its_first_mesh)
{
    for (const double tolerance : {1e-5, 1e-8, 1e-11}) {
        const auto modes = well(flat, 0, pi, by_index(60), within(tolerance));
        BOOST_TEST(right(std::get<1>(modes.at(0)), 61 * 61, tolerance));
        BOOST_TEST(modes[0].work().meshes == 2U); // the second is the judge's
    }
}

BOOST_AUTO_TEST_CASE(only_the_bound_states_that_exist)
{
    // The last has a state right at the edge of the continuous spectrum.
    const auto poeschl_teller = [](double l) {
        return [l](double x) { return -l * (l + 1) / pow(cosh(x), 2); };
    };
    BOOST_TEST(have(well(poeschl_teller(2.5), -inf, inf, by_index(1, 6)), {-2.25, -0.25}));
    BOOST_TEST(have(well(poeschl_teller(2.5), -inf, inf, nearest(3.0, 2)), {-0.25, -2.25}));
    BOOST_TEST(have(well(poeschl_teller(1.01), -inf, inf, by_index(0, 6)), {-1.0201, -1e-4}));
    BOOST_TEST(have(well(poeschl_teller(2), -inf, inf, by_index(0, 6)), {-4, -1}));
    BOOST_TEST(well(flat, 0, inf, by_index(0, 2)).empty());
    BOOST_TEST(well([](double x) { return 1 / x; }, 0, inf, nearest(1.0)).empty());

    // Two unlike wells, far apart.
    BOOST_TEST(
        have(well([&](double x) { return poeschl_teller(1.5)(x) + poeschl_teller(0.8)(x - 90); },
                  -inf, inf, by_index(0, 5)),
             {-2.25, -0.64, -0.25}));
}

BOOST_AUTO_TEST_CASE(morses_levels_do_not_depend_on_the_place_or_the_unit)
{
    const double p = 13.26;
    const auto level = [p](int n) { return -pow(p - 0.5 - n, 2); };
    // In the short unit, a coefficient overflows where the equation's terms do not yet.
    for (const pair& frame : {pair{0, 1}, pair{-5, 1}, pair{-7, 1}, pair{0, 0.05}}) {
        const auto modes = [&](auto which) {
            return eigenmodes(
                unknowns(of_order<2>()),
                [&](double x, auto u, auto e) {
                    const double z = exp(frame[0] - x / frame[1]);
                    return frame[1] * frame[1] * u[2] + (e - p * p * (z * (z - 2))) * u[0];
                },
                [](auto u) {
                    return array{u(-inf), u(inf)};
                },
                -inf, inf, which);
        };
        BOOST_TEST(have(modes(by_index(11, 6)), {level(11), level(12)}));
        BOOST_TEST(have(modes(nearest(-0.3, 2)), {level(12), level(11)}));
    }
}

BOOST_AUTO_TEST_CASE(a_smooth_mode_needs_no_grading_toward_a_singular_end)
{
    // Legendre's functions of order 2.
    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<2>()),
                        [](double x, auto u, auto e) {
                            return (1 - x * x) * u[2] - 2 * x * u[1] + (e - 4 / (1 - x * x)) * u[0];
                        },
                        [](auto u) {
                            return array{bounded(u, -1.0), bounded(u, 1.0)};
                        },
                        -1.0, 1.0, by_index(2, 4)),
                    {20, 30, 42, 56}));
}

BOOST_AUTO_TEST_CASE(a_weight_that_dies_out_leaves_no_continuous_spectrum)
{
    // Legendre's polynomials of tanh(x).
    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<2>()),
                        [](double x, auto u, auto e) { return u[2] + e / pow(cosh(x), 2) * u[0]; },
                        [](auto u) {
                            return array{bounded(u, -inf), bounded(u, inf)};
                        },
                        -inf, inf, by_index(0, 4)),
                    {0, 2, 6, 12}));
}

BOOST_AUTO_TEST_CASE(singular_ends)
{
    for (const int n : {1, 2, 40})
        BOOST_TEST(have(
            well([](double r) { return -1 / r; }, 0, inf, by_index(n - 1), within(1e-12, 1e-8)),
            {-0.25 / n / n}, 1e-11));
    for (const double order : {0.0, 1.0 / 3, 1.0, 7.5}) {
        const auto modes = eigenmodes(
            unknowns(of_order<2>()),
            [order](double r, auto u, auto e) {
                return u[2] + u[1] / r + (e - order * order / r / r) * u[0];
            },
            [](auto u) {
                return array{bounded(u, 0.0), u(1)};
            },
            0.0, 1.0, by_index(4));
        BOOST_TEST(have(modes, {pow(boost::math::cyl_bessel_j_zero(order, 5), 2)}));
    }
    BOOST_TEST(have(
        eigenmodes(
            unknowns(of_order<2>()),
            [](double x, auto u, auto e) { return (1 - x * x) * u[2] - 2 * x * u[1] + e * u[0]; },
            [](auto u) {
                return array{bounded(u, -1.0), bounded(u, 1.0)};
            },
            -1.0, 1.0, by_index(0, 4)),
        {0, 2, 6, 12}));
}

BOOST_AUTO_TEST_CASE(values_below_all_wells_and_wells_of_other_kinds)
{
    BOOST_TEST(have(well([](double r) { return 2 / r / r - 2 / r; }, 0, inf, nearest(-1.0, 2)),
                    {-0.25, -1.0 / 9}));

    // A square well that is far narrower than its state: k tan k = sqrt(0.01 - k^2).
    const double e = std::get<1>(
        well([](double x) { return std::abs(x) < 1 ? -0.01 : 0; }, -inf, inf, by_index(0)).at(0));
    BOOST_TEST(right(sqrt(0.01 + e) * tan(sqrt(0.01 + e)) / sqrt(-e), 1));

    // A drift that confines.
    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<2>()),
                        [](double x, auto u, auto e) { return u[2] + x * u[1] + (1 + e) * u[0]; },
                        [](auto u) {
                            return array{u(-inf), u(inf)};
                        },
                        -inf, inf, by_index(0, 3)),
                    {0, 1, 2}));

    // Associated Legendre functions, with a pole that is not a double.
    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<2>()),
                        [](double x, auto u, auto e) {
                            return u[2] + u[1] / tan(x) + (e - pow(sin(x), -2)) * u[0];
                        },
                        [](auto u) {
                            return array{bounded(u, 0.0), bounded(u, pi)};
                        },
                        0.0, pi, by_index(0, 3)),
                    {2, 6, 12}));

    BOOST_TEST(have(well([](double x) { return -0.1 / x / x; }, 0, 1, by_index(0)),
                    {pow(boost::math::cyl_bessel_j_zero(sqrt(0.15), 1), 2)}));
    BOOST_CHECK_THROW(well([](double x) { return -1 / x / x; }, 0, 1, by_index(0)),
                      si::solve_error);
}

BOOST_AUTO_TEST_CASE(clusters_come_whole_and_orthogonal)
{
    // Coffey and Evans's triplets, by Pryce (1993).
    const auto coffey_evans = [](double beta) {
        return [beta](double x) { return pow(beta * sin(2 * x), 2) - 2 * beta * cos(2 * x); };
    };
    const auto close = well(coffey_evans(20), -pi / 2, pi / 2, by_index(0, 5));
    BOOST_TEST(have(close, {0, 77.9161956771, 151.4627783465, 151.4632236577, 151.4636689884}));
    BOOST_TEST(worst_overlap(close) < 1e-7);
    for (const double beta : {30, 50}) {
        const auto modes = well(coffey_evans(beta), -pi / 2, pi / 2, by_index(0, 18));
        BOOST_TEST(modes.size() == 18U);
        BOOST_TEST(worst_overlap(modes) < 1e-7);
        BOOST_TEST(right(std::get<1>(modes[3]), beta == 30 ? 231.6649293130 : 391.80819149));
    }

    // Wells that lie so far apart have the same levels in all digits.
    const auto twins =
        well([](double x) { return pow(std::abs(x) - 12, 2); }, -inf, inf, by_index(1, 4));
    BOOST_TEST(have(twins, {1, 3, 3, 5}));
    BOOST_TEST(worst_overlap(twins) < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_ring_has_double_eigenvalues)
{
    for (const double sign : {1.0, -1.0}) {
        const auto modes = eigenmodes(
            unknowns(of_order<2>()), [](double, auto u, auto e) { return u[2] + e * u[0]; },
            [sign](auto u) {
                return array{u(0) - sign * u(pi), u[1](0) - sign * u[1](pi)};
            },
            0.0, pi, by_index(0, 5));
        BOOST_TEST(have(modes, sign > 0 ? std::vector<double>{0, 4, 4, 16, 16}
                                        : std::vector<double>{1, 1, 9, 9, 25}));
        BOOST_TEST(worst_overlap(modes) < 1e-7);
    }
    // Mathieu's characteristic values for q = 1, from Abramowitz and Stegun's table 20.1.
    const auto modes = eigenmodes(
        unknowns(of_order<2>()),
        [](double x, auto u, auto e) { return u[2] + (e - 2 * cos(2 * x)) * u[0]; },
        [](auto u) {
            return array{u(0) - u(pi), u[1](0) - u[1](pi)};
        },
        0.0, pi, by_index(0, 11));
    BOOST_TEST(have(std::vector(modes.begin(), modes.begin() + 5),
                    {-0.45513860, 3.91702477, 4.37130098, 16.03297008, 16.03383234}));
    BOOST_TEST(right(std::get<1>(modes.at(10)), 100.00505068));
    BOOST_TEST(worst_overlap(modes) < 1e-7);
}

BOOST_AUTO_TEST_CASE(interfaces_and_conditions_that_bind)
{
    const auto free = [](double, auto u, auto e) { return u[2] + e * u[0]; };
    const auto point_well = eigenmodes(
        unknowns(of_order<2>()), free,
        [](auto u) {
            const auto left = si::before(0.0), right = si::after(0.0);
            return array{u(-inf), u(inf), u(left) - u(right),
                         u[1](right) - u[1](left) + 6 * u(left)};
        },
        -inf, inf, by_index(0, 2));
    BOOST_TEST(have(point_well, {-9}));
    BOOST_TEST(right(std::get<0>(point_well.at(0))(1), sqrt(3.0) * exp(-3.0)));

    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<2>()), free,
                        [](auto u) {
                            return array{u[1](0) + 100 * u(0), u(1)};
                        },
                        0.0, 1.0, by_index(0)),
                    {-1e4}));

    // A rod with a mass at its end: k tan k = 1.
    const auto loaded = eigenmodes(
        unknowns(of_order<2>()), free,
        [](auto u, auto e) {
            return array{u(0), u[1](1) - e * u(1)};
        },
        0.0, 1.0, by_index(0, 3));
    BOOST_TEST(have(
        loaded, {pow(0.86033358901938, 2), pow(3.42561845948173, 2), pow(6.43729817917195, 2)}));
}

BOOST_AUTO_TEST_CASE(the_eigenvalue_may_enter_in_other_ways)
{
    const auto string = [](auto equation) {
        return eigenmodes(
            unknowns(of_order<2>()), equation,
            [](auto u) {
                return array{u(0), u(pi)};
            },
            0.0, pi, by_index(0, 3));
    };
    BOOST_TEST(have(string([](double, auto u, auto k) { return u[2] + k * k * u[0]; }), {1, 2, 3}));
    BOOST_TEST(have(string([](double, auto u, auto e) { return u[2] - e * u[0]; }), {-1, -4, -9}));
    BOOST_TEST(
        have(string([](double, auto u, auto e) { return e * u[2] + u[0]; }), {1, 0.25, 1.0 / 9}));
    BOOST_TEST(have(string([](double, si::derivatives<double> u, double e) {
                        return u[2] + 2 * u[1] + e * u[0];
                    }),
                    {2, 5, 10}));
}

BOOST_AUTO_TEST_CASE(si_units_with_the_default_options)
{
    const double hbar = 1.054571817e-34, mass = 9.1093837e-31, omega = 1e15;
    const auto levels = [&](double spring, double a, double b) {
        return eigenmodes(
            unknowns(of_order<2>()),
            [=](double x, auto u, auto e) {
                return hbar * hbar / (2 * mass) * u[2] + (e - spring * x * x / 2) * u[0];
            },
            [=](auto u) {
                return array{u(a), u(b)};
            },
            a, b, by_index(0, 3));
    };
    const auto box = levels(0, 0, 1e-9);
    const auto trap = levels(mass * omega * omega, -inf, inf);
    for (int k = 0; k < 3; ++k) {
        BOOST_TEST(
            right(std::get<1>(box.at(k)) / (pow(hbar * pi * (k + 1) / 1e-9, 2) / (2 * mass)), 1));
        BOOST_TEST(right(std::get<1>(trap.at(k)) / (hbar * omega), k + 0.5));
    }
    BOOST_TEST(right(std::get<0>(box[0])(0.5e-9), sqrt(2e9)));
}

BOOST_AUTO_TEST_CASE(misuse_gets_a_sentence)
{
    const auto string = [](auto equation, double value = 0) {
        eigenmodes(
            unknowns(of_order<2>()), equation,
            [=](auto u) {
                return array{u(0), u(1) - value};
            },
            0.0, 1.0, by_index(0));
    };
    const auto usual = [](double x, auto u, auto e) { return u[2] + e * (x - 0.5) * u[0]; };
    BOOST_CHECK_EXCEPTION(string([](double, auto u, auto e) { return u[2] + e * sin(u[0]); }),
                          std::invalid_argument, mentions("linear and homogeneous"));
    BOOST_CHECK_EXCEPTION(string(usual, 1e-20), std::invalid_argument,
                          mentions("linear and homogeneous"));
    BOOST_CHECK_EXCEPTION(string(usual), std::invalid_argument, mentions("use nearest"));
    BOOST_CHECK_EXCEPTION(by_index(-1), std::invalid_argument, mentions("the first index"));
    BOOST_CHECK_EXCEPTION(well(flat, 0, 1, nearest(inf)), std::invalid_argument,
                          mentions("not finite"));
    BOOST_TEST(well(flat, 0, 1, by_index(3, 0)).empty());

    si::options<double> settings;
    settings.observer = [](const si::progress& now) { return now.work.evaluations < 100; };
    BOOST_CHECK_EXCEPTION(well(flat, 0, 1, by_index(0, 50), settings), si::solve_error,
                          mentions("cancelled"));
}
