// Systems: coupled conditions, parameters, sizes and units.
#include "common.hpp"

#include <libs/problems/reference.hpp>
#include <libs/problems/systems.hpp>

#include <boost/math/constants/constants.hpp>

#include <sstream>
#include <vector>

using namespace si::problems;
using list = std::vector<double>;
using triple = std::array<double, 3>;

namespace {

const si::options<double> usual;

/// Components 0 and 2 at x = 0.03 and 0.7, from COLNEW at tolerance 1e-11.
template <class System>
void check_against_colnew(double xi, const pair& inner, const pair& outer)
{
    const auto y = try_solve(System(xi)).value();
    for (std::size_t k = 0; k < 2; ++k) {
        BOOST_TEST(std::abs(y(0.03)[2 * k] - inner[k]) < 1e-8 * (1 + std::abs(inner[k])));
        BOOST_TEST(std::abs(y(0.7)[2 * k] - outer[k]) < 1e-8 * (1 + std::abs(outer[k])));
    }
}

const auto both_zero = [](const auto& ya, const auto& yb, auto& r) {
    r[0] = ya[0];
    r[1] = yb[0];
};

} // namespace

static_assert(si::is_state_v<list> && !si::is_state_v<double>);
static_assert(si::is_system_v<elastic_beam, elastic_beam::state> && !si::is_system_v<int, pair>);
static_assert(si::is_system_conditions_v<decltype(both_zero), pair> &&
              !si::is_system_conditions_v<int, pair>);

BOOST_AUTO_TEST_CASE(the_systems_of_the_test_set)
{
    check_against_colnew<elastic_beam>(1e-2, {0.0122258173772, -0.795495292542},
                                       {0.0904948711509, -0.881050997435});
    check_against_colnew<elastic_beam>(1e-4, {0.0122909896006, -0.830980297483},
                                       {0.0905623291477, -0.881043015709});
    check_against_colnew<fluid_injection>(1e-2, {0.0105769856938, 18.2191069971},
                                          {0.878683058292, -2.40438397769});
    check_against_colnew<fluid_injection>(1e-4, {0.0392156637589, -0.0183915865441},
                                          {0.889888718902, -2.21854468303});
    check_against_colnew<swirling_flow>(1e-2, {-0.893920695939, 0.00114978082508},
                                        {0.279694316468, -0.0204182106301});
    check_against_colnew<swirling_flow>(1e-4, {-0.187527827369, 0.00423520824813},
                                        {0.00113731154496, -0.00285350279194});
}

BOOST_AUTO_TEST_CASE(scalar_cases_written_as_systems_are_right)
{
    for (const auto& c : reference_cases()) {
        if (c.number == 23 && c.parameter > 100) continue;
        const auto y = try_solve(as_system(c.problem()));
        // Their slopes magnify the rounding of the function beyond the tolerance.
        if (!y && (c.number == 3 || c.number == 5) && c.parameter < 1e-6) {
            BOOST_TEST((y.cause() == si::failure::accuracy));
            continue;
        }
        BOOST_TEST(c.error_ratio([&](double x) { return (*y)(x)[0]; }, 1e-8) < slack,
                   "bvpT" << c.number << " at " << c.parameter);
    }
}

BOOST_AUTO_TEST_CASE(troesch_as_a_system_inverts_a_component)
{
    for (const double lambda : {30.0, 100.0}) {
        const auto y = try_solve(as_system({23, lambda})).value();
        BOOST_TEST(std::abs(y(1)[1] / (2 * std::sinh(lambda / 2)) - 1) < 1e-7);
        BOOST_TEST((y.zones().back().form == si::form::inverse));
    }
}

BOOST_AUTO_TEST_CASE(a_system_may_be_of_second_order_only_in_places)
{
    // y[0] = log(x + gap) and y[1] = 1 / (x + gap), less a term that is zero on most of the way.
    const double gap = 1e-3;
    const auto term = [](double x) { return x > 0.8 ? pow(x - 0.8, 3) : 0; };
    const auto y = si::solve_bvp_system(
        [=](const auto& y, auto& dydx, double x) {
            dydx = {y[1] + term(x), -exp(-2 * y[0]) - (x > 0.8 ? 3 * pow(x - 0.8, 2) : 0)};
        },
        [=](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0] - log(gap), yb[0] - log(1 + gap)};
        },
        0.0, 1.0, si::options<double>(), pair{});
    BOOST_TEST(right(y(0.5)[0], log(0.5 + gap)));
}

BOOST_AUTO_TEST_CASE(blasius_with_a_system_for_double_alone)
{
    const auto system = [](const triple& y, triple& dydx, double) {
        dydx = {y[1], y[2], -y[0] * y[2] / 2};
    };
    const auto conditions = [](const triple& ya, const triple& yb, triple& r) {
        r = {ya[0], ya[1], yb[1] - 1};
    };
    const auto y = si::solve_bvp_system(system, conditions, 0, 25, within(1e-12), [](double x) {
        return triple{x, 1, 0};
    });
    BOOST_TEST(std::abs(y(0)[2] - 0.332057336215) < 1e-11);
    const auto again = si::solve_bvp_system(system, conditions, 0, 26, within(1e-12), y);
    BOOST_TEST(std::abs(again(0)[2] - 0.332057336215) < 1e-11);

    std::ostringstream csv;
    y.write_csv(csv);
    BOOST_TEST(csv.str().rfind("x,y0,y1,y2,zone\n0,", 0) == 0);
    BOOST_TEST(y.knots().back().y == y(25), boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(components_that_decay_far_below_the_tolerance)
{
    // Crane's stretching sheet, f = 1 - exp(-x), with a thermal layer.
    const auto y = si::solve_bvp_system(
        [](const auto& v, auto& d, double) {
            d = {v[1], v[2], v[1] * v[1] - v[0] * v[2], v[4], -7 * v[0] * v[4]};
        },
        [](const auto& a, const auto& b, auto& r) {
            r = {a[0], a[1] - 1, a[3] - 1, b[1], b[3]};
        },
        0, 100, within(1e-10, 1e-8), [](double) { return list(5, 1.0); });
    BOOST_TEST(std::abs(y(2)[0] - 1 + std::exp(-2)) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_system_ignites_past_a_fold)
{
    // In an adiabatic tubular reactor, temperature + concentration / 2 is constant.
    const auto y = si::solve_bvp_system(
        [](const auto& v, auto& d, double) {
            const auto rate = v[0] * exp(20 - 20 / v[2]);
            d = {v[1], 50 * (v[1] + rate), v[3], 50 * (v[3] - rate / 2)};
        },
        [](const auto& a, const auto& b, auto& r) {
            r = {a[1] - 50 * (a[0] - 1), a[3] - 50 * (a[2] - 1), b[1], b[3]};
        },
        0, 1, usual,
        [](double) {
            return list{1, 0, 1, 0};
        });
    BOOST_TEST(std::abs(y(0.01)[2] + y(0.01)[0] / 2 - 1.5) < 1e-8);
    BOOST_TEST(std::abs(y(1)[0]) < 1e-6);
}

BOOST_AUTO_TEST_CASE(periodic_conditions_with_growing_and_decaying_modes)
{
    for (const double k : {1.0, 1e2, 1e4}) {
        const auto system = [k](const auto& y, auto& dydx, double x) {
            const double u = 2 + std::sin(x);
            dydx = {y[1], k * (y[0] * y[0] * y[0] - u * u * u) - std::sin(x)};
        };
        const auto periodic = [](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0] - yb[0], ya[1] - yb[1]};
        };
        const auto y = si::solve_bvp_system(system, periodic, 0, 2 * pi, usual, [](double) {
            return pair{1, 0};
        });
        for (const double x : {0.0, 1.0, 4.5}) {
            BOOST_TEST(std::abs(y(x)[0] - 2 - std::sin(x)) < 4e-8);
            BOOST_TEST(std::abs(y(x)[1] - std::cos(x)) < 2e-8);
        }
    }
}

BOOST_AUTO_TEST_CASE(coupled_conditions_on_which_plain_pivoting_fails)
{
    // Wright's example (1993): the growth of Gaussian elimination is exp(5 L / 6).
    const auto system = [](const auto& y, auto& dydx, double) {
        dydx = {y[1] - y[0] / 6, y[0] - y[1] / 6};
    };
    const auto sum = [](const auto& ya, const auto& yb, auto& r) {
        r = {ya[0] + yb[0] - 2, ya[1] + yb[1]};
    };
    const auto y = si::solve_bvp_system(system, sum, 0, 200, usual, [](double) { return pair{}; });
    BOOST_TEST(std::abs(y(1)[0] - std::exp(-7.0 / 6)) < 2e-8);
    BOOST_TEST(std::abs(y(199)[1] - std::exp(-5.0 / 6)) < 2e-8);
}

BOOST_AUTO_TEST_CASE(an_eigenvalue_and_a_free_boundary)
{
    // Mathieu's a_4(5), from Abramowitz and Stegun's table 20.1.
    const auto mathieu = si::solve_bvp_system(
        [](const auto& y, auto& dydx, double x, const auto& p) {
            dydx = {y[1], (10 * std::cos(2 * x) - p[0]) * y[0]};
        },
        [](const auto& ya, const auto& yb, const auto&, auto& r) {
            r = {ya[1], yb[1], ya[0] - 1};
        },
        0, pi, usual,
        [](double x) {
            return pair{std::cos(4 * x), -4 * std::sin(4 * x)};
        },
        std::array{15.0});
    BOOST_TEST(std::abs(mathieu.parameters().at(0) - 17.09658168) < 2e-7);

    // u'' = 1 from u = 2 down to u = u' = 0 takes the length 2.
    const auto free = si::solve_bvp_system(
        [](const list& y, list& dydx, double, const list& p) {
            dydx = {p[0] * y[1], p[0]};
        },
        [](const list& ya, const list& yb, const list&, list& r) {
            r = {ya[0] - 2, yb[0], yb[1]};
        },
        0, 1, usual,
        [](double x) {
            return list{1 - x, -1};
        },
        list{1});
    BOOST_TEST(std::abs(free.parameters().at(0) - 2) < 3e-8);
    BOOST_TEST(free(0.5).size() == 2);
}

BOOST_AUTO_TEST_CASE(fifty_equations)
{
    // 25 coupled layers, with u_i = exp(-(i + 1) x).
    constexpr std::size_t m = 25;
    const auto exact = [](std::size_t i, double x) { return std::exp(-double(i + 1) * x); };
    const auto system = [&](const auto& y, auto& dydx, double x) {
        for (std::size_t i = 0; i < m; ++i) {
            const std::size_t next = (i + 1) % m;
            dydx[2 * i] = y[2 * i + 1];
            dydx[2 * i + 1] = double((i + 1) * (i + 1)) * y[2 * i] + y[2 * i] * y[2 * next] -
                              exact(i, x) * exact(next, x);
        }
    };
    const auto conditions = [&](const auto& ya, const auto& yb, auto& r) {
        for (std::size_t i = 0; i < m; ++i) {
            r[2 * i] = ya[2 * i] - 1;
            r[2 * i + 1] = yb[2 * i] - exact(i, 1);
        }
    };
    const auto y =
        si::solve_bvp_system(system, conditions, 0, 1, usual, [](double) { return list(2 * m); });
    for (std::size_t i = 0; i < m; ++i)
        BOOST_TEST(std::abs(y(0.07)[2 * i] - exact(i, 0.07)) < 2e-8);
}

BOOST_AUTO_TEST_CASE(each_component_may_have_its_own_units)
{
    for (const pair unit : {pair{1e-9, 1e6}, pair{1e6, 1e-9}}) {
        const double sx = unit[0];
        const double su = unit[1];
        auto settings = usual;
        settings.component_abs_tol = {1e-8 * su, 1e-8 * su / sx};
        const double lambda = bratu_lambda(3);
        const auto y = si::solve_bvp_system(
            [=](const auto& v, auto& dvdx, auto) {
                dvdx = {v[1], -lambda * su / (sx * sx) * exp(v[0] / su)};
            },
            both_zero, 0, sx, settings, [](double) { return pair{}; });
        BOOST_TEST(std::abs(y(0.3 * sx)[0] / su - bratu_exact(3, 0.3)) < 2e-8);
        BOOST_TEST(std::abs(y(0)[1] * sx / su - 3 * std::tanh(0.75)) < 3e-8);
    }
}

BOOST_AUTO_TEST_CASE(wrong_sizes_are_refused_with_both_numbers)
{
    const auto refused = [](std::size_t equations, std::size_t conditions, const char* text) {
        const auto system = [=](const list& y, list& dydx, double) {
            dydx.assign(equations, y[0]);
        };
        const auto ends = [=](const list& ya, const list&, list& r) {
            std::fill_n(r.data(), conditions, ya[0]);
        };
        BOOST_CHECK_EXCEPTION(
            si::solve_bvp_system(system, ends, 0, 1, usual, [](double) { return list(3); }),
            std::invalid_argument, mentions(text));
    };
    refused(2, 3, "2 derivatives, but the guess has 3");
    refused(3, 2, "2 conditions, but 3");
    refused(3, 4, "4 conditions, but 3");
    const auto growth = [](const auto& y, auto& dydx, double) { dydx = y; };
    BOOST_CHECK_EXCEPTION(
        si::solve_bvp_system(growth, both_zero, 0, 1, usual, [](double) { return triple{}; }),
        std::invalid_argument, mentions("2 conditions, but 3"));
    BOOST_CHECK_THROW(
        si::solve_bvp_system(growth, both_zero, 1, 0, usual, [](double) { return pair{}; }),
        std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(a_system_without_a_solution_is_refused)
{
    const auto y = si::try_solve_bvp_system(
        [](const auto& v, auto& dvdx, auto) {
            dvdx = {v[1], -4 * exp(v[0])};
        },
        both_zero, 0, 1, usual, [](double) { return pair{}; });
    BOOST_TEST((y.cause() == si::failure::no_convergence));
    BOOST_TEST(y.error().last_iterate<si::system_solution<pair>>() != nullptr);
}
