// Singular ends, vertical tangents, tables, kinks and switches. Values are closed forms unless a
// source is named.
#include "common.hpp"

#include <boost/math/special_functions/gamma.hpp>

#include <vector>

using si::of_order, si::unknowns;
using std::array;

namespace {

/// Solves u'' = f with u given at b, and u (0) or u' (1) at a, in all three front ends.
template <class F>
void check_everywhere(F f, double a, int level, double at_a, double b, double at_b, double x,
                      double expected)
{
    BOOST_TEST(
        right(si::solve_bvp(f, robin(a, 1 - level, level, at_a), dirichlet(b, at_b))(x), expected));
    const auto y = si::solve_bvp_system(
        [&](const auto& y, auto& dydx, double x) {
            dydx = {y[1], f(x, y[0], y[1])};
        },
        [&](const auto& ya, const auto& yb, auto& r) {
            r = {ya[level] - at_a, yb[0] - at_b};
        },
        a, b, within(1e-8), pair{});
    BOOST_TEST(right(y(x)[0], expected));
    const auto [u] = si::solve(
        unknowns(of_order<2>()), [&](double x, auto u) { return u[2] - f(x, u[0], u[1]); },
        [&](auto u) {
            return array{u[level](a) - at_a, u(b) - at_b};
        },
        a, b);
    BOOST_TEST(right(u(x), expected));
}

} // namespace

BOOST_AUTO_TEST_CASE(singular_ends)
{
    for (const double power : {0.5, 1.0, 3.0, 7.3}) BOOST_TEST_CONTEXT("x^" << power)
    check_everywhere(
        [=](double x, auto u, auto du) { return power * (power + 1) * u / (x * x) - 2 * du / x; },
        0, 0, 0, 1, 1, 0.5, pow(0.5, power));
    check_everywhere([](double x, auto u, auto) { return 1 / sqrt(x) + 0 * u; }, 0, 1, 0, 1, 0, 0,
                     -4.0 / 3);
    const auto atom =
        si::solve_bvp([](double x, auto u, auto) { return pow(abs(u), 1.5) / sqrt(x); },
                      dirichlet(0, 1), dirichlet(inf, 0));
    BOOST_TEST(right(atom.derivative(0), -1.588071022611375)); // Boyd, 2013
}

BOOST_AUTO_TEST_CASE(vertical_tangents)
{
    for (const double power : {2.0, 3.0}) BOOST_TEST_CONTEXT("x^(1/" << power << ")")
    check_everywhere([=](double, auto u, auto du) { return (1 - power) * du * du / u; }, 0, 0, 0, 1,
                     1, 1e-3, pow(1e-3, 1 / power));
    BOOST_TEST(right(si::solve_bvp([](double, auto u, auto du) { return -4.5 * du * du / u; },
                                   dirichlet(0, 0), dirichlet(1, 1))(1e-3),
                     pow(1e-3, 1 / 5.5)));
    const auto u = si::solve_bvp([](double, auto u, auto du) { return -2 * du * du / u; },
                                 dirichlet(-1, 1), dirichlet(8, -2));
    for (const double x : {-0.5, -1e-6, 1e-3, 5.0}) BOOST_TEST(right(u(x), -cbrt(x)));
    BOOST_TEST(right(u.derivative(1), -1.0 / 3, 1e-6));
    for (const double x : {-0.5, 0.1, 5.0})
        BOOST_TEST(std::abs(u(x) + cbrt(x)) < 1e-11 + slack * u.error_estimate());
}

BOOST_AUTO_TEST_CASE(a_table_needs_no_break_points)
{
    // u'' is linear between random values, so two sums integrate it exactly.
    const int cells = 2000;
    std::vector<double> table;
    for (int j = 0; j <= cells; ++j) table.push_back(sin(j * j * 0.37));
    double u = 0;
    double du = 1;
    const double h = 1.0 / cells;
    for (int j = 0; j < cells; ++j) {
        u += h * du + h * h * (2 * table[j] + table[j + 1]) / 6;
        du += h * (table[j] + table[j + 1]) / 2;
    }
    const auto source = [&](double x, auto at, auto) {
        const int j = std::min(static_cast<int>(x * cells), cells - 1);
        return table[j] + (x * cells - j) * (table[j + 1] - table[j]) + 0 * at;
    };
    check_everywhere(source, 0, 1, 1, 1, u, 0, 0);
}

BOOST_AUTO_TEST_CASE(a_dead_core)
{
    for (const double power : {2.5, 4.0, 8.0}) BOOST_TEST_CONTEXT("(2x - 1)^" << power)
    check_everywhere(
        [=](double, auto u, auto) {
            return u > 0 ? 4 * power * (power - 1) * pow(u, 1 - 2 / power) : 0 * u;
        },
        0, 1, 0, 1, 1, 0.75, pow(0.5, power));
}

BOOST_AUTO_TEST_CASE(a_source_that_switches)
{
    for (const double slope : {0.3, 1.0, 20.0}) BOOST_TEST_CONTEXT("slope " << slope)
    check_everywhere([](double, auto u, auto) { return u > 0 ? 10 + 0 * u : -10 + 0 * u; }, -1, 0,
                     -5 - slope, 2, 20 + 2 * slope, 1, 5 + slope);
}

BOOST_AUTO_TEST_CASE(a_bang_bang_control)
{
    const auto [s, p, time] = si::solve(
        unknowns(of_order<2>([](double x) { return 300 * x; }),
                 of_order<2>([](double x) { return 2 * x - 1; }), si::constant(20.0)),
        [](double, auto s, auto p, auto time) {
            return array{s[2] - time * time * (p[0] < 0 ? 1.0 : -2.0), p[2]};
        },
        [](auto s, auto p, auto) {
            return array{s(0), s[1](0), s(1) - 300, s[1](1), 1 - 2 * p(1)};
        },
        0.0, 1.0);
    BOOST_TEST(right(time, 30));
}

BOOST_AUTO_TEST_CASE(ignition_lies_beyond_two_folds)
{
    // From the time map, by DOP853.
    check_everywhere([](double, auto u, auto) { return -5 * exp(u / (1 + 0.05 * u)); }, 0, 0, 0, 1,
                     0, 0.5, 303227692.615);
}

BOOST_AUTO_TEST_CASE(a_root_does_not_hold_a_solution_on_its_other_side)
{
    // u is negative throughout, and its data are below the tolerance.
    const double k = 3.1415;
    const auto u =
        si::solve_bvp([=](double, auto v, auto) { return sqrt(std::max(v, 0.0)) - k * k * v; },
                      dirichlet(0, -1e-9), dirichlet(1, -1e-9));
    BOOST_TEST(right(u(0.5), -1e-9 / std::cos(k / 2)));
}

BOOST_AUTO_TEST_CASE(a_switch_on_a_curved_surface)
{
    // u = x^2 before x = 1, and x^2 + (x - 1)^2 after it, where u'^3 + 8 u passes 16.
    const auto u =
        si::solve_bvp([](double, auto v, auto dv) { return dv * dv * dv + 8 * v > 16 ? 4.0 : 2.0; },
                      dirichlet(0, 0), dirichlet(2, 5));
    BOOST_TEST(error_ratio(u, [](double x) { return x * x + std::pow(std::max(x - 1, 0.0), 2); }) <
               slack);
}

BOOST_AUTO_TEST_CASE(an_algebraic_unknown_beside_a_curved_switch_on_a_long_interval)
{
    // The problem above in units of x that are 32,768 times smaller, with z = u^2.
    const double unit = 32768;
    const auto [u, z] = si::solve(
        si::unknowns(si::of_order<2>(), si::of_order<0>()),
        [=](double, auto v, auto w) {
            const double bend = pow(unit * v[1], 3) + 8 * v[0] > 16 ? 4 : 2;
            return std::array{unit * unit * v[2] - bend, w[0] - v[0] * v[0]};
        },
        [=](auto v, auto) {
            return std::array{v(0), v(2 * unit) - 5};
        },
        0.0, 2 * unit, within(1e-10));
    for (const double x : {0.5, 1 - 1e-8, 1.0, 1 + 1e-8, 1.5}) {
        const double exact = x * x + (x > 1 ? (x - 1) * (x - 1) : 0);
        BOOST_TEST(right(u(unit * x), exact, 1e-10));
        BOOST_TEST(right(z(unit * x), exact * exact, 1e-10));
    }
}

// eps u'' + (x - z)^3 u' = 0. The drift at the layer is far weaker than a line through that at the
// nodes of a long interval suggests.
BOOST_AUTO_TEST_CASE(no_part_of_a_layer_hides_beside_a_flat_turning_point)
{
    for (const double eps : {1e-7, 1e-9, 1e-11})
        for (int place = 1; place < 8; ++place)
            for (const double widths : {-0.9, -0.2, 0.3, 2.0}) {
                const double width = pow(eps, 0.25);
                const double z = -100 + 101.0 * place / 8 + widths * width;
                const auto u = si::solve_bvp(
                    [=](double x, auto, auto du) { return -pow(x - z, 3) * du / eps; },
                    dirichlet(-100, -1), dirichlet(1, 1), within(1e-3));
                for (const double t : {-1.5, -0.6, -0.1, 0.1, 0.6, 1.5})
                    BOOST_TEST(right(u(z + t * width),
                                     copysign(boost::math::gamma_p(0.25, pow(t, 4) / 4), t), 1e-3),
                               "eps " << eps << ", z " << z);
            }
}

// Of the integral of |x - z|^-p, about 1e-16^(1 - p) lies within a rounding of z.
BOOST_AUTO_TEST_CASE(a_pole_at_a_knot_is_refused_if_rounding_hides_too_much_of_it)
{
    for (const double z : {0.0423, 0.37, 0.789}) BOOST_TEST_CONTEXT("z " << z)
        {
            const auto solve = [z](double p, double tolerance) {
                si::options<double> settings = within(tolerance);
                settings.break_points = {z};
                return si::try_solve_bvp_system(
                    [=](const auto&, auto& dydx, double x) {
                        dydx = {x > z ? 1.0 : 0.0, x == z ? 0 : pow(fabs(x - z), -p)};
                    },
                    [](const auto& ya, const auto&, auto& r) { r = ya; }, 0.0, 1.0, settings,
                    pair{});
            };
            BOOST_TEST(right(solve(0.5, 1e-6).value()(1)[1], 2 * (sqrt(z) + sqrt(1 - z)), 1e-6));
            BOOST_TEST(!solve(0.6, 1e-10));
            BOOST_TEST(!solve(0.7, 1e-7));
            BOOST_TEST(!solve(0.9, 1e-3));
        }
}
