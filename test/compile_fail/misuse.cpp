// Each macro selects one misuse, which must be refused with a plain sentence.
#ifdef MISUSE_order
#include <cmath>

// std::exp is looked up here, before the library has added its overloads.
const auto early_model = [](auto, auto u, auto) { return std::exp(u); };
#endif

#include <boost_si/si.hpp>

namespace si = boost_si;
using pair = std::array<double, 2>;

int main()
{
    [[maybe_unused]] const auto f = [](auto, auto u, auto) { return u; };
    [[maybe_unused]] const auto system = [](const pair& y, pair& dydx, double) { dydx = y; };
    [[maybe_unused]] const auto ends = [](const pair& ya, const pair&, pair& residual) {
        residual = ya;
    };
    [[maybe_unused]] const auto guess = [](double) { return pair{}; };
    [[maybe_unused]] const auto left = si::dirichlet(0.0, 0.0);
    [[maybe_unused]] const auto right = si::dirichlet(1.0, 1.0);
    [[maybe_unused]] const si::options<double> settings;
#if defined(MISUSE_equation)
    si::solve_bvp([](double x) { return x; }, left, right);
#elif defined(MISUSE_condition)
    si::solve_bvp(f, left, pair{1, 1});
#elif defined(MISUSE_types)
    si::solve_bvp(f, left, si::dirichlet(1.0F, 1.0F));
#elif defined(MISUSE_guess)
    si::solve_bvp(f, left, right, settings, 0.5);
#elif defined(MISUSE_scheme)
    si::hybrid_stepper<double, int>();
#elif defined(MISUSE_rule)
    si::hybrid_stepper<double, si::step_functions, int>();
#elif defined(MISUSE_system)
    si::solve_bvp_system([](double) {}, ends, 0, 1, settings, guess);
#elif defined(MISUSE_conditions)
    si::solve_bvp_system(
        system, [](double) {}, 0, 1, settings, guess);
#elif defined(MISUSE_state)
    si::solve_bvp_system(system, ends, 0, 1, settings, std::array<int, 2>{});
#elif defined(MISUSE_order)
    si::solve_bvp(early_model, left, right);
#elif defined(MISUSE_dual)
    si::solve_bvp([](auto, auto u, auto) { return static_cast<double>(u); }, left, right);
#elif defined(MISUSE_equations)
    si::solve(
        si::unknowns(si::of_order<1>()), [](double x) { return x; }, [](auto u) { return u(0); }, 0,
        1);
#endif
}
