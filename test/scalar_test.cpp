// Conditions, singular ends, starts and guesses, on problems with closed forms.
#include "common.hpp"

#include <libs/problems/reference.hpp>

BOOST_AUTO_TEST_CASE(each_kind_of_condition_works_at_each_end)
{
    // u = -log(x + d) has a layer at 0, which lies in an inverse zone.
    const double d = 1e-7;
    const auto f = [](auto, auto u, auto) { return exp(2 * u); };
    const auto exact = [d](double x) { return -std::log(x + d); };
    const auto with_each = [&](double x, double sign, const auto& use) {
        const double u = exact(x);
        const double du = -1 / (x + d);
        use(dirichlet(x, u));
        use(neumann(x, du));
        use(robin(x, 1, sign * (x + d), u - sign));
        use(si::condition(
            x, [=](auto v, auto dv) { return sinh(v - u) + sign * (dv - du) * (x + d); }));
        use(si::condition(x, [=](double v, double) { return v + v * v * v - u - u * u * u; }));
    };
    int kind = 0;
    with_each(0, -1, [&](const auto& left) {
        with_each(1, 1, [&](const auto& right) {
            BOOST_TEST_CONTEXT("conditions " << kind / 5 << " and " << kind % 5)
            {
                const auto u = si::solve_bvp(f, left, right);
                BOOST_TEST(error_ratio(u, exact) < slack);
                BOOST_TEST((u.zones().front().form == si::form::inverse));
            }
            ++kind;
        });
    });
}

BOOST_AUTO_TEST_CASE(given_boundary_values_are_returned_exactly)
{
    const auto u = si::solve_bvp(bratu(3.5), dirichlet(0, 0), dirichlet(1, 0));
    BOOST_TEST((u(0) == 0 && u(1) == 0));
}

BOOST_AUTO_TEST_CASE(a_condition_that_is_flat_at_zero_is_no_resonance)
{
    // A heated slab that radiates 1e5 W/m^2.
    const auto u = si::solve_bvp(
        [](auto, auto, auto) { return -5e4; }, neumann(0, 0),
        si::condition(0.1, [](auto t, auto dt) { return 20 * dt + 5.67e-8 * pow(t, 4); }));
    BOOST_TEST(u(0.1) == std::pow(1e5 / 5.67e-8, 0.25), boost::test_tools::tolerance(1e-8));
}

BOOST_AUTO_TEST_CASE(both_conditions_may_be_on_the_slope)
{
    const auto u =
        si::solve_bvp([](auto x, auto v, auto) { return v * v * v - pow(2 + x * x, 3) + 2; },
                      neumann(0, 0), neumann(1, 2));
    BOOST_TEST(error_ratio(u, [](double x) { return 2 + x * x; }) < slack);

    // Two double layers: at each wall |u'| = 200 sinh(u / 2).
    const auto v = si::solve_bvp([](auto, auto w, auto) { return 1e4 * sinh(w); }, neumann(0, -1e8),
                                 neumann(1, 1e12));
    BOOST_TEST(std::abs(v(0) - 2 * std::asinh(1e8 / 200)) < 1e-6);
    BOOST_TEST(std::abs(v(1) - 2 * std::asinh(1e12 / 200)) < 1e-6);
}

BOOST_AUTO_TEST_CASE(explosive_layers_at_both_ends)
{
    const auto u = si::solve_bvp(troesch(100), dirichlet(0, -1), dirichlet(1, 1));
    BOOST_TEST(u.zones().size() == 3);
    BOOST_TEST(std::abs(u.derivative(0) / (2 * std::sinh(50)) - 1) < 1e-6);
    BOOST_TEST(std::abs(u(0.99) - 0.04 * std::atanh(std::exp(-1))) < 2e-8);
}

BOOST_AUTO_TEST_CASE(singular_ends_work_as_written)
{
    const auto sphere =
        si::solve_bvp([](auto x, auto u, auto du) { return -pow(u, 5) - 2 * du / x; },
                      neumann(0, 0), dirichlet(1, std::sqrt(0.75)));
    BOOST_TEST(error_ratio(sphere, [](double x) { return 1 / std::sqrt(1 + x * x / 3); }) < slack);

    const auto right =
        si::solve_bvp([](auto x, auto u, auto du) { return 400 * u + 2 * du / (1 - x); },
                      dirichlet(0, 1), neumann(1, 0));
    BOOST_TEST(error_ratio(right, [](double x) {
                   return (x < 1 ? std::sinh(20 * (1 - x)) / (1 - x) : 20) / std::sinh(20);
               }) < slack);

    for (const double tolerance : {1e-4, 1e-8}) {
        const auto root = si::solve_bvp([](auto x, auto, auto) { return 0.75 / std::sqrt(x); },
                                        dirichlet(0, 0), dirichlet(1, 1), within(tolerance));
        BOOST_TEST(error_ratio(
                       root, [](double x) { return std::pow(x, 1.5); }, within(tolerance)) < slack);
    }
}

BOOST_AUTO_TEST_CASE(break_points_stay_knots_and_reveal_narrow_features)
{
    const double c = 0.4;
    const double width = 1e-5;
    auto settings = within(1e-9);
    settings.break_points = {c + width, c};
    const auto u =
        si::solve_bvp([=](auto x, auto, auto) { return x > c && x < c + width ? 1 / width : 0; },
                      dirichlet(0, 0), neumann(1, 1), settings);
    BOOST_TEST(std::abs(u(1) - (1 - c - width / 2)) < 2e-9);
    const auto knots = u.knots();
    BOOST_TEST(std::count_if(knots.begin(), knots.end(),
                             [&](auto k) { return k.x == c || k.x == c + width; }) == 2);
}

BOOST_AUTO_TEST_CASE(a_guess_selects_the_branch)
{
    const double upper = 10.938702772122106;
    const double lower = 1.5171645990507543;
    BOOST_TEST(bratu_lambda(upper) == 1, boost::test_tools::tolerance(1e-12));
    BOOST_TEST(bratu_lambda(lower) == 1, boost::test_tools::tolerance(1e-12));
    const auto from = [](const auto&... guess) {
        return si::solve_bvp(bratu(1), dirichlet(0, 0), dirichlet(1, 0), within(1e-8), guess...);
    };
    const auto on = [](double theta) {
        return [theta](double x) { return bratu_exact(theta, x); };
    };
    BOOST_TEST(error_ratio(from(), on(lower)) < slack);
    BOOST_TEST(error_ratio(from([](double x) { return x * (1 - x); }), on(lower)) < slack);
    const auto high = from([](double x) { return 16 * x * (1 - x); });
    BOOST_TEST(error_ratio(high, on(upper)) < slack);
    BOOST_TEST(error_ratio(from(high), on(upper)) < slack);
}

BOOST_AUTO_TEST_CASE(an_earlier_solution_brings_its_mesh_and_zones)
{
    const auto cold = si::solve_bvp(troesch(40), dirichlet(0, 0), dirichlet(1, 1));
    const auto warm =
        si::solve_bvp(troesch(40.1), dirichlet(0, 0), dirichlet(1.01, 1), within(1e-8), cold);
    BOOST_TEST(warm.work().shots + warm.work().stages == 0);
    BOOST_TEST(warm.work().iterations <= 5);
    BOOST_TEST(warm.zones().size() == 2);
    BOOST_TEST(std::abs(warm.derivative(1.01) / (2 * std::sinh(20.05)) - 1) < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_solver_sweeps_and_survives_jumps_and_refusals)
{
    si::solver<double> sweep;
    for (int step = 0; step <= 200; ++step) {
        const si::problems::cash_mazzia<> problem(30, std::pow(10, -2 - step / 100.0));
        const auto u = sweep.solve(problem, problem.left(), problem.right());
        if (step > 0) BOOST_TEST(u.work().stages == 0);
        if (step == 200)
            BOOST_TEST(si::problems::reference_for(30, 1e-4).error_ratio(u, 1e-8) < slack);
    }
    BOOST_TEST(!sweep.try_solve(bratu(4), dirichlet(0, 0), dirichlet(1, 0)));
    const auto& distant = si::problems::reference_for(24, 1e-6);
    BOOST_TEST(distant.error_ratio(sweep.solve(distant.problem(), distant.problem().left(),
                                               distant.problem().right()),
                                   1e-8) < slack);
}

BOOST_AUTO_TEST_CASE(a_solution_is_not_drawn_through_a_pole)
{
    // Past u = -k lies a parabola that satisfies the equation everywhere but at the pole. The true
    // solution has a dead core, and the first integral gives its slope at the wall.
    for (const double k : {1e-2, 1e-3})
        for (const double tolerance : {1e-4, 1e-8}) {
            const auto u = si::solve_bvp([k](auto, auto v, auto) { return 100 * v / (k + v); },
                                         neumann(0, 0), dirichlet(1, 1), within(tolerance));
            BOOST_TEST(std::abs(u(0.3)) < tolerance);
            BOOST_TEST(std::abs(u.derivative(1) - std::sqrt(200 * (1 - k * std::log(1 + 1 / k)))) <
                       1e3 * tolerance);
        }
}

BOOST_AUTO_TEST_CASE(a_weak_pole_is_not_taken_for_a_linear_problem_or_for_a_root)
{
    int solved = 0;
    for (const double k : {1e-4, 1e-6, 1e-8, 1e-10}) {
        const auto u = si::try_solve_bvp([k](auto, auto v, auto) { return 100 * v / (k + v); },
                                         neumann(0, 0), dirichlet(1, 1), within(1e-4));
        BOOST_TEST((!u || std::abs((*u)(0.3)) < 1e-4), "k = " << k);
        solved += int(bool(u));
    }
    BOOST_TEST(solved > 0);
}

BOOST_AUTO_TEST_CASE(an_ignited_state_beyond_a_fold_is_found)
{
    const auto rate = [](auto u) { return 20 * u * exp(8 * (1 - u) / (1 + 0.4 * (1 - u))); };
    const auto u =
        si::solve_bvp([&](auto, auto v, auto) { return rate(v); }, neumann(0, 0), dirichlet(1, 1));
    double energy = 0;
    for (int i = 0; i < 10000; ++i) energy += rate((i + 0.5) / 10000) / 10000;
    BOOST_TEST(std::abs(u.derivative(1) / std::sqrt(2 * energy) - 1) < 1e-6);
}

BOOST_AUTO_TEST_CASE(overflow_in_a_trial_iterate_only_shortens_the_step)
{
    const auto u = si::solve_bvp([](auto, auto v, auto dv) { return -dv * dv / v + 0 * log(v); },
                                 dirichlet(0, 1e-3), dirichlet(1, 1));
    BOOST_TEST(error_ratio(u, [](double x) { return std::sqrt(1e-6 + (1 - 1e-6) * x); }) < slack);
}

BOOST_AUTO_TEST_CASE(a_relative_tolerance_follows_tails_and_passes_zeros)
{
    const auto relative = within(0, 1e-9);
    const auto tail = si::solve_bvp([](auto, auto u, auto) { return 25e4 * u; }, dirichlet(0, 1),
                                    dirichlet(1, std::exp(-500)), relative);
    BOOST_TEST(error_ratio(
                   tail, [](double x) { return std::exp(-500 * x); }, relative) < slack);
    const auto wave = si::solve_bvp([](auto, auto u, auto) { return -100 * u; }, dirichlet(0, 0),
                                    dirichlet(1, std::sin(10)), relative);
    BOOST_TEST(error_ratio(
                   wave, [](double x) { return std::sin(10 * x); }, relative) < slack);
}

BOOST_AUTO_TEST_CASE(a_corner_at_a_turning_point_is_seen_at_a_loose_tolerance)
{
    // u = x erf(x / w) + w exp(-x^2 / w^2) / sqrt(pi), which is |x| but for a corner of height w.
    const double w = 3e-3;
    const auto u =
        si::solve_bvp([w](auto x, auto v, auto dv) { return 2 * (v - x * dv) / (w * w); },
                      dirichlet(-1, 1), dirichlet(1, 1), within(1e-4));
    BOOST_TEST(std::abs(u(0) - w / std::sqrt(pi)) < 1e-4);
}
