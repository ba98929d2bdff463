// Solves y' = F(x, y) with conditions that may couple the two ends, and with unknown parameters.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/detail/posed_system.hpp>

#include <utility>

namespace boost_si {

/// Like `solve_bvp_system`, but returns a refusal as a value. Misuse still throws.
template <class System, class Conditions, class Real, class Guess,
          class Parameters = detail::no_parameters>
outcome<system_solution<detail::state_of<Guess, Real>>>
try_solve_bvp_system(System system, Conditions conditions, const detail::same_as<Real>& a,
                     const detail::same_as<Real>& b, const options<Real>& settings,
                     const Guess& guess, const Parameters& parameters = {})
{
    using state = detail::state_of<Guess, Real>;
    detail::require_state<state, Real>();
    detail::posed_system<System, Conditions, state, Parameters> posed(system, conditions, a, b,
                                                                      settings, guess, parameters);
    return posed.solve(detail::collocation_solver<Real>());
}

/// Returns y with each component's error at most about `abs_tol + rel_tol |y_k(x)|`, or throws
/// `solve_error`. The guess is a state, a table of x and states, or a callable x -> state;
/// `parameters` is the guess for unknown ones.
template <class System, class Conditions, class Real, class Guess,
          class Parameters = detail::no_parameters>
system_solution<detail::state_of<Guess, Real>>
solve_bvp_system(System system, Conditions conditions, const detail::same_as<Real>& a,
                 const detail::same_as<Real>& b, const options<Real>& settings, const Guess& guess,
                 const Parameters& parameters = {})
{
    return try_solve_bvp_system(std::move(system), std::move(conditions), a, b, settings, guess,
                                parameters)
        .value();
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
