// The paper's scheme and multiple shooting as solvers of their own.
#include "common.hpp"

#include <libs/problems/reference.hpp>

#include <boost/numeric/odeint/stepper/bulirsch_stoer.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

namespace odeint = boost::numeric::odeint;

BOOST_AUTO_TEST_CASE(the_papers_scheme_shoots_troesch_up_to_a_hundred)
{
    for (const double lambda : {1.0, 8.0, 30.0, 61.0, 100.0}) {
        const auto u = si::solve_bvp(troesch(lambda), dirichlet(0, 0), dirichlet(1, 1),
                                     si::step_function_scheme<double>(1e-3));
        BOOST_TEST((u.work().start == si::start_method::shooting));
        // The first integral gives u'(1) from u'(0).
        BOOST_TEST(right(u.derivative(1), std::hypot(u.derivative(0), 2 * sinh(lambda / 2)),
                         lambda * lambda * 1e-6));
        if (lambda == 100) BOOST_TEST(right(u.derivative(0) / 2.976060780816669e-43, 1, 1e-3));
    }
}

BOOST_AUTO_TEST_CASE(multiple_shooting_gets_what_is_not_very_stiff_and_nothing_wrong)
{
    // Unless it is asked for all, the test takes every ninth case that is not very stiff.
    const std::size_t stride = std::getenv("ALL_CASES") != nullptr ? 1 : 9;
    const auto& cases = si::problems::reference_cases();
    std::size_t solved = 0;

    for (std::size_t j = 0; j < cases.size(); j += stride) {
        if (stride > 1 && cases[j].parameter < 1e-4 * 0.99) continue;

        const auto problem = cases[j].problem();
        const auto u = si::try_solve_bvp(
            problem, problem.left(), problem.right(),
            si::multiple_shooting(odeint::runge_kutta_dopri5<pair>(), within(1e-6)));
        solved += std::size_t(bool(u));
        BOOST_TEST((u || stride == 1), "bvpT" << cases[j].number << " is refused");
        if (u)
            BOOST_TEST(cases[j].error_ratio(*u, 1e-6) < slack,
                       "bvpT" << cases[j].number << " at " << cases[j].parameter);
    }
    BOOST_TEST_MESSAGE(solved << " solved");
    if (stride == 1) BOOST_TEST(solved >= 98);
}

BOOST_AUTO_TEST_CASE(a_system_is_shot_with_a_plain_or_a_controlled_stepper)
{
    using state = std::array<double, 3>;
    const auto check = [](auto stepper) {
        const auto y = si::solve_bvp_system(
            [](const state& y, state& dydx, double) {
                dydx = {y[1], y[2], -y[0] * y[2] / 2};
            },
            [](const state& ya, const state& yb, state& r) {
                r = {ya[0], ya[1], yb[1] - 1};
            },
            0, inf, si::multiple_shooting(stepper, within(1e-8)), state{});
        BOOST_TEST(right(y(0)[2], 0.332057336215196)); // Boyd, 1999
    };
    check(odeint::runge_kutta_dopri5<state>());
    check(odeint::bulirsch_stoer<state>(1e-12, 1e-12));
}

BOOST_AUTO_TEST_CASE(no_scheme_calls_the_equation_outside_the_interval)
{
    int outside = 0;
    const auto f = [&](double x, double u, double) {
        return outside += int(x < 0 || x > 1), 10 * std::sinh(10 * u);
    };
    const auto solve = [&](const auto& method) {
        return si::solve_bvp(f, dirichlet(0, 0), dirichlet(1, 1), method).derivative(1);
    };
    BOOST_TEST(right(solve(si::step_function_scheme<double>(1e-3)), 148.40642115601, 1e-4));
    BOOST_TEST(
        right(solve(si::multiple_shooting(odeint::runge_kutta_dopri5<pair>())), 148.40642115601));
    BOOST_TEST(outside == 0);
}

BOOST_AUTO_TEST_CASE(a_controlled_stepper_keeps_its_meaning)
{
    // u = exp(x / 1000) on [0, 1000].
    int calls_left = -1;
    const auto system = [&](const pair& y, pair& dydx, double) {
        if (--calls_left == 0) throw odeint::step_adjustment_error("mine");
        dydx = {y[1], y[0] / 1e6};
    };
    const auto ends = [](const pair& ya, const pair& yb, pair& r) {
        r = {ya[0] - 1, yb[0] - std::exp(1.0)};
    };
    const auto solve = [&](const auto& stepper) {
        return si::solve_bvp_system(system, ends, 0, 1000, si::multiple_shooting(stepper), pair{});
    };
    using dopri = odeint::runge_kutta_dopri5<pair>;

    // A stepper that has been used remembers a derivative of another system.
    auto used = odeint::make_controlled(1e-12, 1e-12, dopri());
    pair y{1, 1};
    odeint::integrate_adaptive(
        std::ref(used),
        [](const pair&, pair& dydx, double) {
            dydx = {1e3, 1e3};
        },
        y, 0.0, 1.0, 0.1);
    const auto free = solve(used);
    BOOST_TEST(right(free(500)[0], std::exp(0.5)));

    // A max_dt in units of x asks for 2,000 steps of six calls.
    const auto bounded = solve(odeint::make_controlled(1e-12, 1e-12, 0.5, dopri()));
    BOOST_TEST(right(bounded(500)[0], std::exp(0.5)));
    BOOST_TEST(bounded.work().evaluations > free.work().evaluations + 12000);

    calls_left = int(free.work().evaluations / 2);
    BOOST_CHECK_EXCEPTION(solve(used), odeint::step_adjustment_error, mentions("mine"));
}

BOOST_AUTO_TEST_CASE(a_problem_as_written_runs_on_an_odeint_stepper)
{
    const si::multiple_shooting method{odeint::runge_kutta_dopri5<std::vector<double>>()};
    // The second eigenvalue of u'' + c u = 0 on [0, 1], and z = u^2.
    const auto list = si::unknowns(si::of_order<2>(), si::of_order<0>(), si::constant(35.0));
    const auto equations = [](double, auto u, auto z, auto c) {
        return std::array{u[2] + c * u[0], z[0] - u[0] * u[0]};
    };
    const auto conditions = [](auto u, auto, auto) {
        return std::array{u(0), u(1), u[1](0) - 2 * pi};
    };
    const auto first = si::solve(list, equations, conditions, 0.0, 1.0, method);
    for (const auto& [u, z, c] :
         {first, si::solve(list, equations, conditions, 0.0, 1.0, method, first)}) {
        BOOST_TEST(right(c, 4 * pi * pi));
        BOOST_TEST(right(z(0.125), 0.5));
    }
}
