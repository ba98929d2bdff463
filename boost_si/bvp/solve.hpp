// Solves a problem as its owner writes it: any orders, conditions at any points, infinite ends.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/detail/posed_problem.hpp>

#include <type_traits>
#include <utility>

namespace boost_si {

/// Like `solve`, but returns a refusal as a value. Misuse still throws.
template <class... Unknowns, class Equations, class Conditions, class A, class B,
          class Real = detail::real_for<A, B>, class Earlier = detail::no_guess>
outcome<detail::result_for<Real, Unknowns...>>
try_solve(const unknown_list<Unknowns...>& list, Equations equations, Conditions conditions,
          const A& a, const B& b, const options<Real>& settings = {}, const Earlier& earlier = {})
{

    return detail::pose_and_solve(
        list, equations, conditions, a, b, settings, earlier, [](auto& posed, const auto& solve) {
            return solve(typename std::decay_t<decltype(posed)>::solver_type());
        });
}

/// Returns each unknown, and each derivative below its order, with an error of at most about
/// `abs_tol + rel_tol |value|` at every x; or throws `solve_error`. An `earlier` result takes the
/// place of the guesses.
template <class... Unknowns, class Equations, class Conditions, class A, class B,
          class Real = detail::real_for<A, B>, class Earlier = detail::no_guess>
detail::result_for<Real, Unknowns...>
solve(const unknown_list<Unknowns...>& list, Equations equations, Conditions conditions, const A& a,
      const B& b, const options<Real>& settings = {}, const Earlier& earlier = {})
{
    return try_solve(list, std::move(equations), std::move(conditions), a, b, settings, earlier)
        .value();
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
