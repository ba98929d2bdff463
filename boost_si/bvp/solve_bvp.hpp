// Solves u'' = f(x, u, u') with one condition at each end.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/detail/report.hpp>
#include <boost_si/driver/solvers.hpp>
#include <boost_si/problem/detail/scalar_problem.hpp>
#include <boost_si/problem/unknowns.hpp>
#include <boost_si/seek/guided_run.hpp>

#include <array>
#include <type_traits>
#include <utility>

namespace boost_si {

/// f(x, u, u') takes `Real`, or any number type.
template <class F, class Real>
inline constexpr bool is_equation_v =
    std::disjunction_v<std::bool_constant<detail::is_generic_v<F, Real>>,
                       std::is_invocable<F&, Real, Real, Real>>;

/// What `dirichlet`, `neumann`, `robin` and `condition` return.
template <class T>
inline constexpr bool is_condition_v = detail::is_condition<T>::value;

/// A callable x -> u; an earlier solution is one.
template <class Guess, class Real>
inline constexpr bool is_guess_v = std::is_invocable_v<const Guess&, Real>;

namespace detail {

template <class Real, class F, class Left, class Right>
constexpr void require_scalar_problem()
{
    static_assert(is_condition_v<Left> && is_condition_v<Right>,
                  "boost_si: a condition must come from dirichlet, neumann, robin or condition.");
    static_assert(std::is_same_v<typename Left::value_type, Real> &&
                      std::is_same_v<typename Right::value_type, Real>,
                  "boost_si: both conditions and the options must use the same number type.");
    static_assert(is_equation_v<F, Real>,
                  "boost_si: the equation must be callable as f(x, u, du).");
}

template <class Real, class Guess>
starting_point<Real> scalar_start([[maybe_unused]] const Guess& guess)
{
    starting_point<Real> start;
    if constexpr (!std::is_same_v<Guess, no_guess>) start.guide = run_guided<Real>;
    if constexpr (std::is_same_v<Guess, solution<Real>>) {
        // A mesh made for a system, or a fine one of a low-order scheme, would not suit.
        constexpr int most_terms_of_low_order = 6; // a quintic
        const curve<Real>& path = access::data(guess).path;
        if (path.grid.dimension == 2 && path.terms > most_terms_of_low_order) {
            start.earlier = &path;
            return start;
        }
    }
    if constexpr (!std::is_same_v<Guess, no_guess>) {
        static_assert(is_guess_v<Guess, Real>,
                      "boost_si: a guess must be callable as guess(x), or be an earlier solution.");
        start.use([&guess](const Real& x, Real* y) -> void { *y = static_cast<Real>(guess(x)); });
    }
    return start;
}

template <class Real>
using scalar_solver = collocation_solver<Real, 2>;

/// `solver(task, settings, start)` returns a `result`.
template <class Solver, class Real>
outcome<solution<Real>> solve_scalar(Solver&& solver, problem<Real>& task,
                                     const options<Real>& settings,
                                     const starting_point<Real>& start)
{
    check_input(task, settings, 1);
    return report<solution<Real>>(solver(task, settings, start), task, settings);
}

} // namespace detail

/// Like `solve_bvp`, but returns a refusal as a value. Misuse still throws.
template <class F, class Left, class Right, class Real = typename Left::value_type,
          class Guess = detail::no_guess>
outcome<solution<Real>> try_solve_bvp(F f, const Left& left, const Right& right,
                                      const options<Real>& settings = {}, const Guess& guess = {})
{
    detail::require_scalar_problem<Real, F, Left, Right>();
    detail::scalar_problem<Real, F, Left, Right> task(f, left, right);
    detail::scalar_solver<Real> solver;
    return detail::solve_scalar(solver, task, settings, detail::scalar_start<Real>(guess));
}

/// Returns u with an error of at most about `abs_tol + rel_tol |u(x)|` at every x, or throws
/// `solve_error`. A guess selects the solution near it.
template <class F, class Left, class Right, class Real = typename Left::value_type,
          class Guess = detail::no_guess>
solution<Real> solve_bvp(F f, const Left& left, const Right& right,
                         const options<Real>& settings = {}, const Guess& guess = {})
{
    return try_solve_bvp(std::move(f), left, right, settings, guess).value();
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
