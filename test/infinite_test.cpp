// Infinite ends, in all three front ends. Values are closed forms unless a source is named.
#include "common.hpp"

using si::of_order, si::unknowns;
using std::array;

namespace {

template <class Solution, class Exact>
void check_far_out(const Solution& u, const Exact& exact, double a, double unit = 1)
{
    for (double distance = 1e-3; distance < 1e30; distance *= 1.7)
        BOOST_TEST(right(u(a + unit * distance), exact(a + unit * distance)));
}

} // namespace

BOOST_AUTO_TEST_CASE(exponential_decay_on_any_length_scale)
{
    for (const double unit : {1e-15, 1e-4, 1.0, 1e7, 1e21}) {
        const auto u = si::solve_bvp([=](double, auto u, auto) { return sinh(u) / unit / unit; },
                                     dirichlet(0, 8), dirichlet(inf, 0));
        check_far_out(
            u, [=](double x) { return 4 * atanh(tanh(2.0) * exp(-x / unit)); }, 0, unit);
        BOOST_TEST(right(u.derivative(0) * unit, -2 * sinh(4.0)));
        BOOST_TEST(std::abs(u(inf)) < 1e-8);
        BOOST_TEST(u.domain().second == inf);
    }
    // Over any lesser length, this slope would pass for zero.
    for (const double unit : {1e40, 1e85})
        BOOST_TEST(right(si::solve_bvp([=](double, auto u, auto) { return (u - 1) / unit / unit; },
                                       neumann(0, -1 / unit), dirichlet(inf, 1))(0),
                         2));
    const auto left = si::solve_bvp([](double, auto u, auto) { return u - 3; }, neumann(-inf, 0),
                                    dirichlet(2, 4));
    check_far_out(
        left, [](double x) { return 3 + exp(x - 2); }, 2, -1);
}

BOOST_AUTO_TEST_CASE(algebraic_decay)
{
    check_far_out(
        si::solve_bvp([](double x, auto, auto du) { return -2 * du / x; }, dirichlet(1, 3),
                      dirichlet(inf, 2)),
        [](double x) { return 2 + 1 / x; }, 1);
    check_far_out(
        si::solve_bvp([](double, auto u, auto) { return 2 * u * u * u; }, dirichlet(0, 1),
                      dirichlet(inf, 0)),
        [](double x) { return 1 / (1 + x); }, 0);
    const auto [u] = si::solve(
        unknowns(of_order<2>()), [](double x, auto u) { return x * u[2] + 1.5 * u[1]; },
        [](auto u) {
            return array{u(1) - 1, u(inf)};
        },
        1.0, inf);
    check_far_out(
        u, [](double x) { return 1 / sqrt(x); }, 1);
    check_far_out(
        u[1], [](double x) { return -0.5 / x / sqrt(x); }, 1);
}

BOOST_AUTO_TEST_CASE(a_source_far_beyond_the_decay_is_found)
{
    const auto bump = [](double x) { return exp(-(x - 300) * (x - 300) / 4); };
    const auto u = si::solve_bvp(
        [=](double x, auto u, auto) { return u + bump(x) * ((x - 300) * (x - 300) / 4 - 1.5); },
        dirichlet(0, 1), dirichlet(inf, 0));
    BOOST_TEST(right(u(300), 1));
    const auto v = si::solve_bvp([](double x, auto, auto) { return 1e-12 * exp(-x / 1e6); },
                                 dirichlet(0, 1), neumann(inf, 0));
    check_far_out(
        v, [](double x) { return exp(-x / 1e6); }, 0);
}

BOOST_AUTO_TEST_CASE(blasius_function_grows_linearly)
{
    const auto check = [](double shear, const auto& f) {
        BOOST_TEST(right(shear, 0.332057336215196)); // Boyd, 1999
        for (const double x : {30.0, 1e3, 1e9}) BOOST_TEST(right(f(x), x - 1.720787657520503));
    };
    const auto [f] = si::solve(
        unknowns(of_order<3>()), [](double, auto f) { return f[3] + f[0] * f[2] / 2; },
        [](auto f) {
            return array{f(0), f[1](0), f[1](inf) - 1};
        },
        0.0, inf);
    check(f[2](0), f);
    const auto y = si::solve_bvp_system(
        [](const auto& y, auto& dydx, double) {
            dydx = {y[1], y[2], -y[0] * y[2] / 2};
        },
        [](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0], ya[1], yb[1] - 1};
        },
        0, inf, within(1e-8), array{0.0, 0.0, 0.0});
    check(y(0)[2], [&](double x) { return y(x)[0]; });
}

BOOST_AUTO_TEST_CASE(von_karmans_disk)
{
    const auto [f, g, h] = si::solve(
        unknowns(of_order<2>(), of_order<2>(), of_order<1>()),
        [](double, auto f, auto g, auto h) {
            return array{f[2] - f[0] * f[0] + g[0] * g[0] - h[0] * f[1],
                         g[2] - 2 * f[0] * g[0] - h[0] * g[1], h[1] + 2 * f[0]};
        },
        [](auto f, auto g, auto h) {
            return array{f(0), g(0) - 1, h(0), f(inf), g(inf)};
        },
        0.0, inf);
    // SciPy's solve_bvp at 1e-11, cut at 40 and at 50
    BOOST_TEST(right(f[1](0), 0.5102326189));
    BOOST_TEST(right(g[1](0), -0.6159220144));
    BOOST_TEST(right(h(inf), -0.8844741102));
}

BOOST_AUTO_TEST_CASE(the_whole_line)
{
    const auto u = si::solve_bvp([](double x, auto, auto du) { return -2 * (x - 5) * du; },
                                 dirichlet(-inf, -1), dirichlet(inf, 1));
    for (const double x : {-1e9, 0.0, 4.0, 5.3, 7.0, 1e9}) BOOST_TEST(right(u(x), erf(x - 5)));
    const auto v = si::solve_bvp(
        [](double x, auto v, auto) {
            return v - 1 / (1 + x * x) + (6 * x * x - 2) / pow(1 + x * x, 3);
        },
        dirichlet(-inf, 0), dirichlet(inf, 0));
    check_far_out(
        v, [](double x) { return 1 / (1 + x * x); }, 0, -1);
}

BOOST_AUTO_TEST_CASE(a_limit_that_no_solution_has_is_refused)
{
    const auto refused = [](auto f, double limit) {
        const auto u = si::try_solve_bvp(f, dirichlet(1, 1), dirichlet(inf, limit));
        BOOST_TEST_REQUIRE(!u);
        BOOST_TEST(mentions("no solution has the limit")(u.error()), u.error().what());
    };
    refused([](double, auto u, auto) { return 0 * u; }, 0);
    refused([](double, auto u, auto) { return -u; }, 0);
    refused([](double, auto u, auto) { return u; }, 0.5);
    refused([](double x, auto, auto du) { return -du / x; }, 0);
    refused([](double x, auto u, auto) { return u + sin(x); }, 0);
}

BOOST_AUTO_TEST_CASE(waves_that_are_slow_to_decay_are_followed)
{
    const double length = 1000;
    const double tolerance = 1e-3;
    const auto exact = [=](double x) { return cos(2 * x) * exp(-std::abs(x) / length); };
    for (const double sense : {-1.0, 1.0}) {
        const auto u = si::solve_bvp(
            [=](double x, auto u, auto) {
                return u + (1 / length / length - 5) * exact(x) +
                       4 / length * sin(2 * std::abs(x)) * exp(-std::abs(x) / length);
            },
            dirichlet(0, 1), dirichlet(sense * inf, 0), within(tolerance));
        for (double x = 0.1; x < 1e6; x *= 1.05)
            BOOST_TEST(right(u(sense * x), exact(x), tolerance));
        // Each cut starts on a mesh that serves, and none is far beyond the last wave that counts.
        BOOST_TEST(u.work().iterations < 100U);
        BOOST_TEST(u.knots().back().x - u.knots().front().x < 20 * length);
    }
}

BOOST_AUTO_TEST_CASE(waves_that_would_take_too_many_knots_are_refused_early)
{
    // The solution is 1e-8 only at x = 1e8, after ten million waves.
    const auto f = [](double x, auto u, auto) { return u + cos(x) / (1 + x); };
    si::options<double> settings;
    settings.max_knots = 16000;
    std::size_t most_knots = 0;
    settings.observer = [&](const si::progress& now) {
        most_knots = std::max(most_knots, now.knots);
        return true;
    };
    const auto u = si::try_solve_bvp(f, dirichlet(0, 1), dirichlet(inf, 0), settings);
    BOOST_TEST_REQUIRE(!u);
    BOOST_TEST((u.error().cause() == si::failure::knot_limit), u.error().what());
    BOOST_TEST(most_knots < settings.max_knots / 2);

    settings.abs_tol = 1e-3;
    // Far out the solution is -cos(x) / 2x, to the tolerance.
    BOOST_TEST(right(si::solve_bvp(f, dirichlet(0, 1), dirichlet(inf, 0), settings)(10 * pi),
                     -0.5 / (1 + 10 * pi), 1e-3));
}

BOOST_AUTO_TEST_CASE(falkner_and_skans_branch_turns_at_separation)
{
    const auto flows = si::trace_branch(
        unknowns(of_order<3>()),
        [](double, auto f, auto beta) { return f[3] + f[0] * f[2] + beta * (1 - f[1] * f[1]); },
        [](auto f) {
            return array{f(0), f[1](0), f[1](inf) - 1};
        },
        0.0, inf, si::parameter_range{-0.1, -0.3});
    BOOST_TEST(!flows.refusal);
    const auto fold = std::find_if(flows.points.begin(), flows.points.end(),
                                   [](const auto& point) { return point.fold; });
    BOOST_TEST_REQUIRE((fold != flows.points.end()));
    BOOST_TEST(right(fold->parameter, -0.198837735)); // the published limit of attached flow
}

BOOST_AUTO_TEST_CASE(a_sweep_does_not_creep_outward)
{
    si::solver<double> sweep;
    for (int step = 0; step < 30; ++step) {
        const double rate = 1 + step / 100.0;
        const auto u = sweep.solve([=](double, auto u, auto) { return rate * rate * u; },
                                   dirichlet(0, 1), dirichlet(inf, 0));
        BOOST_TEST(right(u(2), exp(-2 * rate)));
        BOOST_TEST(u.knots().back().x < 1000);
    }
}

BOOST_AUTO_TEST_CASE(a_source_is_found_at_any_decay_length)
{
    // By Green's function on the whole line.
    for (const double rate : {1e-6, 1e-2, 1.0})
        for (const double centre : {-1e-4, 3.0}) {
            const double width = std::abs(centre) / 500;
            const auto u = si::solve_bvp(
                [=](double x, auto v, auto) {
                    return rate * rate * v -
                           std::exp(-std::pow((x - centre) / width, 2)) * rate / width;
                },
                dirichlet(-inf, 0), dirichlet(inf, 0));
            const double s = rate * width / 2;
            BOOST_TEST(right(u(centre), std::sqrt(pi) / 2 * std::exp(s * s) * std::erfc(s)));
        }
}

BOOST_AUTO_TEST_CASE(what_is_small_counts_over_a_long_way)
{
    const double radius = 6.4e6;
    const auto field =
        si::solve_bvp([=](double x, auto, auto du) { return -2 / (radius + x) * du; },
                      neumann(0, -0.01 / radius), dirichlet(inf, 0));
    BOOST_TEST(right(field(0), 0.01));
    const auto drift = si::solve_bvp([](double x, auto, auto) { return 900 * std::exp(-30 * x); },
                                     dirichlet(0, 1), neumann(inf, 3e-9));
    BOOST_TEST(right(drift(1e6), 3e-3));
}
