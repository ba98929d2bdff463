// The eigenvalues nearest to a value, in any order and in complex numbers. Values come from closed
// forms, unless a case names another source.
#include "modes.hpp"

#include <random>

using si::constant, si::eigenmodes, si::nearest, si::of_order, si::unknowns, std::array;
using complex = std::complex<double>;

namespace {

const complex i(0, 1);
const auto fixed = [](auto u) { return array{u(0), u(pi)}; };

} // namespace

BOOST_AUTO_TEST_CASE(schurs_form_gives_eigenpairs)
{
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    for (const int n : {1, 2, 7, 30}) {
        std::vector<complex> rows(n * n);
        for (complex& entry : rows) entry = {normal(random), n == 7 ? 0 : normal(random)};
        const si::detail::schur_form<double> form(rows, n);
        for (int k = 0; k < n; ++k) {
            const std::vector<complex> v = form.vector(k, 0);
            BOOST_TEST(right(std::real(std::inner_product(
                                 v.begin(), v.end(), v.begin(), complex(), std::plus<>(),
                                 [](complex a, complex b) { return conj(a) * b; })),
                             1, 1e-13));
            for (int r = 0; r < n; ++r)
                BOOST_TEST(
                    right(si::detail::dot(n, &rows[r * n], v.data()), form.value(k) * v[r], 1e-13));
        }
    }
}

BOOST_AUTO_TEST_CASE(a_free_beam_has_two_rigid_motions)
{
    // The roots of cos k cosh k = 1; in SI units too.
    for (const double stiffness : {1.0, 2.1e11 * 8e-6 / 40}) {
        const auto modes = eigenmodes(
            unknowns(of_order<4>()),
            [=](double, auto w, auto e) { return stiffness * w[4] - e * w[0]; },
            [](auto w) {
                return array{w[2](0), w[3](0), w[2](1), w[3](1)};
            },
            0.0, 1.0, nearest(0, 4));
        BOOST_REQUIRE(modes.size() == 4U);
        const array<double, 4> roots{0, 0, 4.730040744862704, 7.853204624095838};
        for (int k = 0; k < 4; ++k)
            BOOST_TEST(right(std::get<1>(modes[k]) / stiffness, pow(roots[k], 4)));
        BOOST_TEST(worst_overlap(modes) < 1e-7);
    }
}

BOOST_AUTO_TEST_CASE(the_eigenvalue_as_a_polynomial)
{
    // A column buckles under a load that multiplies a derivative.
    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<4>()),
                        [](double, auto w, auto load) { return w[4] + load * w[2]; },
                        [](auto w) {
                            return array{w(0), w[2](0), w(pi), w[2](pi)};
                        },
                        0.0, pi, nearest(20.0, 3)),
                    {16, 25, 9}));

    // A damped string: s^2 + 5 s + k^2 = 0. Only the first two modes are overdamped.
    const auto damped = [](double, auto u, auto s) { return u[2] - (s * s + 5 * s) * u[0]; };
    BOOST_TEST(have(eigenmodes(unknowns(of_order<2>()), damped, fixed, 0.0, pi, nearest(0.0, 4)),
                    {(sqrt(21.0) - 5) / 2, -1, -4, (-sqrt(21.0) - 5) / 2}));
    BOOST_TEST(have(
        eigenmodes(unknowns(of_order<2>()), damped, fixed, 0.0, pi, nearest(complex(-2.5, 4), 3)),
        {-2.5 + sqrt(18.75) * i, -2.5 + sqrt(9.75) * i, -2.5 + sqrt(29.75) * i}));

    // In a condition alone there is just one.
    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<2>()), [](double, auto u, auto) { return u[2] - u[0]; },
                        [](auto u, auto e) {
                            return array{u(0), u[1](1) - e * u(1)};
                        },
                        0.0, 1.0, nearest(0.0, 3)),
                    {1 / tanh(1.0)}));
}

BOOST_AUTO_TEST_CASE(systems_with_multiple_eigenvalues_and_algebraic_unknowns)
{
    // u + v and u - v are strings, with the eigenvalues k^2 and k^2 + 3.
    const auto coupled = eigenmodes(
        unknowns(of_order<2>(), of_order<2>(), of_order<0>()),
        [](double, auto u, auto v, auto z, auto e) {
            return array{u[2] + e * u[0] - z[0], v[2] + e * v[0] + z[0],
                         z[0] - 1.5 * (u[0] - v[0])};
        },
        [](auto u, auto v, auto) {
            return array{u(0), u(pi), v(0), v(pi)};
        },
        0.0, pi, nearest(0.0, 5));
    BOOST_TEST(have(coupled, {1, 4, 4, 7, 9}));
    for (const auto& mode : coupled)
        BOOST_TEST(right(mode.integral([](double, auto u, auto v, auto z, double) {
            return u[0] * u[0] + v[0] * v[0] + z[0] * z[0];
        }),
                         1));
    const auto& other = coupled.at(2);
    BOOST_TEST(right(coupled[1].integral([&](double x, auto u, auto v, auto z, double) {
        return u[0] * std::get<0>(other)(x) + v[0] * std::get<1>(other)(x) +
               z[0] * std::get<2>(other)(x);
    }),
                     0));

    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<1>(), of_order<1>()),
                        [](double, auto u, auto v, auto e) {
                            return array{u[1] - e * v[0], v[1] + e * u[0]};
                        },
                        [](auto u, auto v) {
                            return array{u(0) - u(2 * pi), v(0) - v(2 * pi)};
                        },
                        0.0, 2 * pi, nearest(0.8, 4)),
                    {1, 1, 0, 0}));
}

BOOST_AUTO_TEST_CASE(complex_modes_are_real_where_they_are_largest)
{
    // u = exp((1 + i) x) sin(k x) is largest where tan(k x) = -k, in its last arch.
    const auto modes = eigenmodes(
        unknowns(of_order<2>()),
        [](double, auto u, auto e) { return u[2] - 2.0 * (1.0 + i) * u[1] + e * u[0]; }, fixed, 0.0,
        pi, nearest(0.0 * i, 3));
    BOOST_TEST(have(modes, {1.0 + 2.0 * i, 4.0 + 2.0 * i, 9.0 + 2.0 * i}));
    for (int k = 1; k <= int(modes.size()); ++k) {
        const complex top = std::get<0>(modes[k - 1])(pi - atan(k) / k);
        BOOST_TEST(right(top, complex(std::abs(top))));
        BOOST_TEST(
            right(modes[k - 1].integral([](double, auto u, complex) { return norm(u[0]); }), 1));
    }
    BOOST_TEST(
        have(eigenmodes(
                 unknowns(of_order<2>()), [](double, auto u, auto e) { return u[2] + e * u[0]; },
                 [](auto u) {
                     return array{u(0) - u(pi), u[1](0) - u[1](pi)};
                 },
                 0.0, pi, nearest(3.0 + i, 3)),
             {4.0, 4.0, 0.0}));
}

BOOST_AUTO_TEST_CASE(modes_of_one_modulus_and_functions_that_take_no_part)
{
    BOOST_TEST(
        have(eigenmodes(
                 unknowns(of_order<2>()), [](double, auto u, auto e) { return u[2] + e * u[0]; },
                 [](auto u) {
                     return array{u(1) - exp(i) * u(0), u[1](1) - exp(i) * u[1](0)};
                 },
                 0.0, 1.0, nearest(0.0 * i, 2)),
             {1.0, pow(2 * pi - 1, 2)}));
    BOOST_TEST(have(eigenmodes(
                        unknowns(of_order<2>(), of_order<2>()),
                        [](double, auto u, auto v, auto e) {
                            return array{u[2] + e * u[0], v[2] + (e - 1) * v[0]};
                        },
                        [](auto u, auto v) {
                            return array{u(0), u(pi), v(0), v(pi)};
                        },
                        0.0, pi, nearest(35.0, 3)),
                    {36, 37, 26}));
}

BOOST_AUTO_TEST_CASE(bound_states_on_the_whole_line)
{
    const auto line = [](auto equation, complex value, int count) {
        return eigenmodes(
            unknowns(of_order<2>()), equation,
            [](auto u) {
                return array{u(-inf), u(inf)};
            },
            -inf, inf, nearest(value, count));
    };
    BOOST_TEST(
        have(line([](double x, auto u, auto e) { return u[2] + (e - x * x - i * x) * u[0]; }, 0, 3),
             {1.25, 3.25, 5.25}));
    BOOST_TEST(have(
        line([](double x, auto u, auto e) { return u[2] + (e + 8.75 / pow(cosh(x), 2)) * u[0]; },
             -7, 4),
        {-6.25, -2.25, -0.25}));
}

BOOST_AUTO_TEST_CASE(the_spectrum_of_a_channel_flow)
{
    const auto waves = [](complex value, int count, const si::options<double>& settings) {
        return eigenmodes(
            unknowns(of_order<4>()),
            [](double y, auto v, auto c) {
                return v[4] - 2 * v[2] + v[0] -
                       1e4 * i * ((1 - y * y - c) * (v[2] - v[0]) + 2 * v[0]);
            },
            [](auto v) {
                return array{v(-1), v[1](-1), v(1), v[1](1)};
            },
            -1.0, 1.0, nearest(value, count), settings);
    };
    // Orszag (1971), table 5.
    BOOST_TEST(have(waves(0.96, 2, {}), {{0.96463092, -0.03516728}, {0.96464251, -0.03518658}}));
    BOOST_TEST(have(waves(0.2, 1, {}), {{0.23752649, 0.00373967}}));

    // Where the branches meet, the refusal's advice does for all.
    const complex above(0.6, 0.5);
    si::options<double> advised;
    try {
        waves(above, 34, advised);
        BOOST_ERROR("rounding must show");
    } catch (const si::solve_error& error) {
        const std::string text = error.what();
        BOOST_TEST_MESSAGE(text);
        BOOST_REQUIRE(mentions("with an eigenvalue near (0.")(error));
        advised = within(std::stod(text.substr(text.find("abs_tol = ") + 10)));
    }
    const auto all = waves(above, 34, advised);
    BOOST_TEST(all.size() == 34U);
    for (const complex known : {complex(0.23752649, 0.00373967), complex(0.19005925, -0.18282193),
                                complex(0.63672, -0.25988), complex(0.68286, -0.30761)})
        BOOST_TEST(std::count_if(all.begin(), all.end(),
                                 [&](const auto& mode) {
                                     return std::abs(std::get<1>(mode) - known) <
                                            1e-5 + advised.rel_tol;
                                 }) == 1,
                   known);
}

BOOST_AUTO_TEST_CASE(a_waveguide_has_roots_in_its_conditions)
{
    // A slab of half width 1 and contrast 20: k tan k = sqrt(20 - k^2) for the even modes.
    const auto slab = [](double, auto u, auto e) { return u[2] + (20 - e) * u[0]; };
    const auto modes = eigenmodes(
        unknowns(of_order<2>()), slab,
        [](auto u, auto e) {
            return array{u[1](0), u[1](1) + sqrt(e) * u(1)};
        },
        0.0, 1.0, nearest(15.0, 3));
    BOOST_REQUIRE(modes.size() == 2U);
    for (const auto& [u, e] : modes)
        BOOST_TEST(right(sqrt(20 - e) * tan(sqrt(20 - e)), sqrt(e), 1e-7));

    // A complex guess for a real eigenvalue.
    const auto [u, e] = si::solve(
        unknowns(of_order<2>(), constant(complex(17))), slab,
        [](auto u, auto e) {
            return array{u[1](0), u[1](1) + sqrt(e) * u(1), u(0) - 1};
        },
        0.0, 1.0);
    BOOST_TEST(right(e, complex(std::get<1>(modes[0]))));
}

BOOST_AUTO_TEST_CASE(solve_finds_a_weakly_bound_state_that_a_short_cut_hides)
{
    // Poeschl and Teller's levels are -(p - n)^2.
    for (const double p : {1.02, 3.05}) {
        const auto [u, e] = si::solve(
            unknowns(of_order<2>(), si::constant(-0.2)),
            [p](double x, auto u, auto e) {
                return u[2] + (e + p * (p + 1) / pow(cosh(x), 2)) * u[0];
            },
            [](auto u, auto) {
                return array{u(-inf), u(inf), u(0.7) - 1};
            },
            -inf, inf);
        BOOST_TEST(right(e, -pow(p - floor(p), 2)));
    }
}

BOOST_AUTO_TEST_CASE(a_complex_well_may_lie_far_out)
{
    // The harmonic oscillator, with its levels moved by i/2.
    for (const double centre : {-19.0, 23.0}) {
        const auto modes = eigenmodes(
            unknowns(of_order<2>()),
            [centre](double x, auto u, auto e) {
                return u[2] + (e - i / 2.0 - (x - centre) * (x - centre)) * u[0];
            },
            [](auto u) {
                return array{u(-inf), u(inf)};
            },
            -inf, inf, nearest(2.9 + 0.4 * i, 1));
        BOOST_REQUIRE(modes.size() == 1);
        BOOST_TEST(right(std::get<1>(modes[0]), 3.0 + i / 2.0));
    }
}

BOOST_AUTO_TEST_CASE(solve_finds_a_mode_between_singular_ends)
{
    // Legendre's functions of order 2.
    for (const int degree : {2, 5}) {
        const auto [u, e] = si::solve(
            unknowns(of_order<2>(), constant(degree * (degree + 1) - 0.7)),
            [](double x, auto u, auto e) {
                return (1 - x * x) * u[2] - 2 * x * u[1] + (e - 4 / (1 - x * x)) * u[0];
            },
            [](auto u, auto) {
                return array{si::bounded(u, -1.0), si::bounded(u, 1.0), u(0.3) - 1};
            },
            -1.0, 1.0);
        BOOST_TEST(right(e, degree * (degree + 1.0)));
    }
}

BOOST_AUTO_TEST_CASE(solve_gives_the_nearest_or_none)
{
    const auto string = [](double guess) {
        return si::try_solve(
            unknowns(of_order<2>(), constant(guess)),
            [](double, auto u, auto e) { return u[2] + e * u[0]; },
            [](auto u, auto) {
                return array{u(0), u(pi), u(pi / 2) - 1};
            },
            0.0, pi);
    };
    BOOST_TEST(right(std::get<1>(*string(7)), 9));
    BOOST_TEST(!string(4.1)); // that mode is zero in the middle

    const auto triplet = si::try_solve(
        unknowns(of_order<2>(), constant(231.66)),
        [](double x, auto u, auto e) {
            return u[2] + (e - pow(30 * sin(2 * x), 2) + 60 * cos(2 * x)) * u[0];
        },
        [](auto u, auto) {
            return array{u(-pi / 2), u(pi / 2), u[1](-pi / 2) - 1};
        },
        -pi / 2, pi / 2);
    BOOST_TEST((!triplet || right(std::get<1>(*triplet), 231.6649293)));
}
