// The paper's scheme and multiple shooting as solvers of their own.
#include "common.hpp"

#include <libs/problems/reference.hpp>

#include <boost/numeric/odeint/stepper/bulirsch_stoer.hpp>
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

BOOST_AUTO_TEST_CASE(multiple_shooting_gets_most_of_the_test_set_and_nothing_wrong)
{
    // Unless it is asked for all, the test takes every ninth case that is not very stiff.
    const std::size_t stride = std::getenv("ALL_CASES") != nullptr ? 1 : 9;
    const auto& cases = si::problems::reference_cases();
    std::size_t solved = 0;
    std::size_t tried = 0;
    for (std::size_t j = 0; j < cases.size(); j += stride) {
        if (stride > 1 && cases[j].parameter < 1e-4 * 0.99) continue;
        ++tried;
        const auto problem = cases[j].problem();
        const auto u = si::try_solve_bvp(
            problem, problem.left(), problem.right(),
            si::multiple_shooting(odeint::runge_kutta_dopri5<pair>(), within(1e-6)));
        solved += std::size_t(bool(u));
        if (u)
            BOOST_TEST(cases[j].error_ratio(*u, 1e-6) < slack,
                       "bvpT" << cases[j].number << " at " << cases[j].parameter);
    }
    BOOST_TEST_MESSAGE(solved << " solved");
    BOOST_TEST(4 * solved >= 3 * tried);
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
