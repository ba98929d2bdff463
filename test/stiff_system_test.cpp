// Systems that are stiff on several scales, in awkward units, large, or started from a crude guess.
#include "common.hpp"

#include <libs/problems/lines.hpp>

#include <utility>
#include <vector>

using list = std::vector<double>;

BOOST_AUTO_TEST_CASE(every_mode_gets_its_layer)
{
    const auto y = si::solve_bvp_system(
        [](const auto& y, auto& dydx, double) {
            dydx = {-1e2 * y[0], -1e5 * y[1], 1e8 * y[2]};
        },
        [](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0] - 1, ya[1] - 1, yb[2] - 1};
        },
        -1e-3, 0, within(1e-8), list(3));
    BOOST_TEST(right(y(0)[0], exp(-0.1)));
    BOOST_TEST(right(y(-0.99e-3)[1], exp(-1.0)));
    BOOST_TEST(right(y(-1e-8)[2], exp(-1.0)));
    BOOST_TEST(right(y.derivative(-1e-8)[2], 1e8 * exp(-1.0), 1e-6));
}

BOOST_AUTO_TEST_CASE(any_size_works_with_callables_for_double)
{
    for (const double size : {1e-40, 1e-9, 1e25}) {
        const auto y = si::solve_bvp_system(
            [=](const list& y, list& dydx, double) {
                dydx = {y[1], 2 * y[0] * pow(y[0] / size, 2)};
            },
            [=](const list& ya, const list& yb, list& r) {
                r = {ya[0] - size, yb[0] - size / 2};
            },
            0, 1, within(1e-9 * size, 1e-9), list(2));
        BOOST_TEST(right(y(0.5)[0] / size, 2.0 / 3));
    }
}

BOOST_AUTO_TEST_CASE(a_table_is_a_guess)
{
    const double theta = 8;
    const auto system = [=](const auto& y, auto& dydx, double) {
        dydx = {y[1], -bratu_lambda(theta) * exp(y[0])};
    };
    const auto ends = [](const auto& ya, const auto& yb, auto& r) { r = {ya[0], yb[0]}; };
    const std::vector<std::pair<double, pair>> table{{0, {0, 8}}, {0.5, {2.5, 0}}, {1, {0, -8}}};
    BOOST_TEST(right(si::solve_bvp_system(system, ends, 0, 1, within(1e-8), table)(0.5)[0],
                     bratu_exact(theta, 0.5)));
}

BOOST_AUTO_TEST_CASE(van_der_pols_orbit_from_a_circle)
{
    // The periods are from SciPy's DOP853.
    for (const pair known : {pair{1, 6.6632868593}, pair{3, 8.8590954998}, pair{5, 11.6122306677},
                             pair{20, 34.6823233117}}) {
        const double mu = known[0];
        const auto orbit = si::solve_bvp_system(
            [=](const auto& y, auto& dydx, double, const auto& t) {
                dydx = {t[0] * y[1], t[0] * (mu * (1 - y[0] * y[0]) * y[1] - y[0])};
            },
            [](const auto& ya, const auto& yb, const auto&, auto& r) {
                r = {ya[0] - yb[0], ya[1] - yb[1], ya[1]};
            },
            0, 1, within(1e-8),
            [](double x) {
                return pair{cos(2 * pi * x), -sin(2 * pi * x)};
            },
            std::array{2 * pi});
        BOOST_TEST(right(orbit.parameters()[0], known[1]));
    }
}

BOOST_AUTO_TEST_CASE(a_hundred_loosely_coupled_equations)
{
    const si::problems::laplace_by_lines problem{50};
    const auto ends = [&](const auto& ya, const auto& yb, auto& r) {
        problem.conditions(ya, yb, r);
    };
    BOOST_TEST(right(si::solve_bvp_system(problem, ends, 0, 1, within(1e-8), list(100))(0.01)[0],
                     problem.exact(0.01)));
}

BOOST_AUTO_TEST_CASE(a_sparse_jacobian_may_show_its_entries_late)
{
    // y_k = (k + 1) sin x. The products couple nothing at the guess, nor left of x = 0.5.
    constexpr int n = 40;
    std::size_t calls = 0;
    const auto chain = [&calls](const auto& y, auto& dydx, double x) {
        ++calls;
        for (int k = 0; k < n; ++k) {
            const int other = (7 * k + 3) % n;
            const double known = (k + 1) * (other + 1) * sin(x) * sin(x);
            dydx[k] = (k + 1) * cos(x) - pow(std::max(x - 0.5, 0.0), 6) * (y[k] * y[other] - known);
        }
    };
    const auto start = [](const auto& ya, const auto&, auto& r) { r = ya; };
    const auto y = si::solve_bvp_system(chain, start, 0, 1, within(1e-8), std::vector<double>(n));
    for (int k = 0; k < n; ++k) BOOST_TEST(right(y(1)[k], (k + 1) * sin(1.0)));
    // A full Jacobian takes ten calls at each point.
    BOOST_TEST(calls < 2 * y.work().evaluations);
}

BOOST_AUTO_TEST_CASE(a_zero_guess_reaches_a_shock)
{
    // bvpT30. Outside its shock, u = x - 7/6 on the left and x + 1/2 on the right.
    const auto y = si::solve_bvp_system(
        [](const auto& v, auto& dvdx, double) {
            dvdx = {v[1], v[0] * (1 - v[1]) / 1e-6};
        },
        [](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0] + 7.0 / 6, yb[0] - 1.5};
        },
        0, 1, within(1e-8), std::array{0.0, 0.0});
    BOOST_TEST(right(y(0.2)[0], 0.2 - 7.0 / 6));
    BOOST_TEST(right(y(0.5)[0], 1.0));
}

BOOST_AUTO_TEST_CASE(a_thinner_shock_takes_little_more_work)
{
    // bvpT30 again, and moved along x.
    for (const double a : {0.0, -3.0}) {
        const auto work = [a](double xi) {
            const auto u =
                si::solve_bvp([xi](double, auto v, auto dv) { return v * (1 - dv) / xi; },
                              dirichlet(a, -7.0 / 6), dirichlet(a + 1, 1.5));
            BOOST_TEST(right(u(a + 0.2), 0.2 - 7.0 / 6));
            BOOST_TEST(right(u(a + 0.5), 1.0));
            return u.work().evaluations;
        };
        BOOST_TEST(work(1e-7) < 2 * work(1e-4));
    }
}

BOOST_AUTO_TEST_CASE(a_slope_that_magnifies_rounding_needs_a_tolerance_of_its_own)
{
    // bvpT3, whose solution is cos(pi x).
    si::options<double> settings;
    settings.component_abs_tol = {1e-8, 1e-5};
    const auto y = si::solve_bvp_system(
        [](const auto& v, auto& dvdx, double x) {
            const double xi = 1e-8;
            dvdx = {v[1], (v[0] - (1 + xi * pi * pi) * cos(pi * x) -
                           (2 + cos(pi * x)) * (v[1] + pi * sin(pi * x))) /
                              xi};
        },
        [](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0] + 1, yb[0] + 1};
        },
        -1, 1, settings, std::array{0.0, 0.0});
    BOOST_TEST(right(y(0.3)[0], cos(0.3 * pi)));
    BOOST_TEST(std::abs(y(0.3)[1] + pi * sin(0.3 * pi)) < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_line_is_guess_enough_for_an_explosive_source)
{
    // Troesch's problem. Its first integral gives u'(1) = 2 sinh(250) to all digits.
    const auto y = si::solve_bvp_system(
        [](const auto& v, auto& dvdx, double) {
            dvdx = {v[1], 500 * sinh(500 * v[0])};
        },
        [](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0], yb[0] - 1};
        },
        0, 1, within(1e-8),
        [](double x) {
            return std::array{x, 1.0};
        });
    BOOST_TEST(right(y(1)[1], 2 * sinh(250.0)));
}

BOOST_AUTO_TEST_CASE(a_smooth_cubic_is_no_penalty)
{
    // u = sin(pi x) and v = -u, with a stiff spring between them that is slack at the start.
    const auto equations = [](double x, auto u, auto v) {
        const double s = std::sin(pi * x);
        const auto force = 1e4 * (pow(u[0] - v[0], 3) - 8 * s * s * s);
        return std::array{u[2] + pi * pi * s - force, v[2] - pi * pi * s + force};
    };
    const auto found = si::solve(
        si::unknowns(si::of_order<2>(), si::of_order<2>()), equations,
        [](auto u, auto v) {
            return std::array{u(0), u(1), v(0), v(1)};
        },
        0.0, 1.0);
    BOOST_TEST(right(std::get<1>(found)(0.5), -1));
    BOOST_TEST(found.work().evaluations < 100000);
}
