// Every call of a user's callable is counted, limited, and open to the observer's cancel.
#include "common.hpp"

#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

#include <cstddef>
#include <functional>
#include <utility>

namespace {

using si::of_order, si::unknowns, std::array;

/// Solves one problem, adds its calls to the counter, and returns its count of them or its failure.
struct ending {
    si::failure cause;
    std::size_t evaluations;
};
using counted_solve = std::function<ending(const si::options<double>&, std::size_t& calls)>;

template <class Outcome>
ending ending_of(const Outcome& found)
{
    return {found.cause(), found ? found->work().evaluations : 0};
}

ending scalar(const si::options<double>& settings, std::size_t& calls)
{
    const auto f = [&](double, double u, double) { return ++calls, 30 * std::sinh(30 * u); };
    const auto end = si::condition(1.0, [&](double u, double) { return ++calls, u - 1; });
    return ending_of(si::try_solve_bvp(f, dirichlet(0.0, 0.0), end, settings,
                                       [&](double x) { return ++calls, x; }));
}

ending shot(const si::options<double>& settings, std::size_t& calls)
{
    const auto f = [&](auto, auto u, auto) { return ++calls, 5 * sinh(5 * u); };
    return ending_of(si::try_solve_bvp(
        f, dirichlet(0, 0), dirichlet(1, 1),
        si::multiple_shooting(boost::numeric::odeint::runge_kutta4<pair>(), settings)));
}

ending system(const si::options<double>& settings, std::size_t& calls)
{
    const auto equations = [&](const pair& y, pair& dydx, double) {
        ++calls, dydx = {y[1], 1e4 * y[0] * y[0]};
    };
    const auto conditions = [&](const pair& ya, const pair& yb, pair& r) {
        ++calls, r = {ya[0] - 1, yb[0]};
    };
    return ending_of(si::try_solve_bvp_system(equations, conditions, 0, 1, settings, pair{}));
}

ending implicit_on_a_half_line(const si::options<double>& settings, std::size_t& calls)
{
    const auto equations = [&](double x, auto u, auto z) {
        return ++calls, array{u[2] + pow(u[2], 3) - u[0] - exp(-3 * x), z[0] + exp(z[0]) - u[0]};
    };
    const auto conditions = [&](auto u, auto) { return ++calls, array{u(0) - 1, u(inf)}; };
    return ending_of(si::try_solve(unknowns(of_order<2>(), of_order<0>()), equations, conditions,
                                   0.0, inf, settings));
}

const array<counted_solve, 4> solves{scalar, shot, system, implicit_on_a_half_line};

} // namespace

BOOST_AUTO_TEST_CASE(every_call_is_counted)
{
    for (const counted_solve& solve : solves) {
        std::size_t calls = 0;
        const ending ended = solve({}, calls);
        BOOST_TEST((ended.cause == si::failure::none));
        BOOST_TEST(ended.evaluations >= calls);
        // The library's own conditions and guesses count too.
        BOOST_TEST(ended.evaluations < calls + calls / 20);
    }
}

BOOST_AUTO_TEST_CASE(max_work_limits_the_calls)
{
    for (const counted_solve& solve : solves) {
        std::size_t all = 0;
        solve({}, all);
        si::options<double> settings;
        settings.max_work = all / 200;
        std::size_t calls = 0;
        BOOST_TEST((solve(settings, calls).cause == si::failure::work_limit));
        // A few more check the input.
        BOOST_TEST(calls < 96 * settings.max_work + 40);
    }
}

BOOST_AUTO_TEST_CASE(the_observer_is_asked_between_any_two_long_runs_of_calls)
{
    for (const counted_solve& solve : solves) {
        std::size_t calls = 0;
        std::size_t last = 0;
        std::size_t longest = 0;
        si::options<double> settings;
        settings.observer = [&](const si::progress&) {
            longest = std::max(longest, calls - std::exchange(last, calls));
            return true;
        };
        solve(settings, calls);
        BOOST_TEST(std::max(longest, calls - last) <= 8192 + 40);

        const std::size_t quarter = std::exchange(calls, 0) / 4;
        std::size_t at_cancel = 0;
        settings.observer = [&](const si::progress&) {
            if (calls > quarter) at_cancel = calls;
            return calls <= quarter;
        };
        BOOST_TEST((solve(settings, calls).cause == si::failure::cancelled));
        BOOST_TEST(at_cancel == calls);
    }
}
