// Other schemes: the paper's step functions for scalar problems, and multiple shooting with any
// explicit stepper. Either stands in place of the options of a solve.
#pragma once

#include <boost_si/bvp/detail/posed_problem.hpp>
#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/solve_bvp.hpp>
#include <boost_si/bvp/solve_bvp_system.hpp>
#include <boost_si/paper/paper_solver.hpp>
#include <boost_si/scheme/odeint_integrators.hpp>
#include <boost_si/scheme/stepping_scheme.hpp>
#include <boost_si/stepper/step_function_steppers.hpp>

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

namespace boost_si {

/// The paper's second-order scheme: steps of h in x, and in u where |u'| reaches the critical
/// slope. Its error is what h makes it, and is reported by `error_estimate()`.
template <class Real = double>
struct step_function_scheme {
    Real h;
    Real critical_slope;

    /// The limits and the observer; the tolerances are those to which the error is known.
    options<Real> settings{};

    explicit step_function_scheme(const Real& step, const detail::same_as<Real>& slope = 1)
        : h(step), critical_slope(slope)
    {
        if (!(h > 0) || !detail::math<Real>::finite(h) || !(critical_slope > 0))
            throw std::invalid_argument(detail::message("h is ", h, " and the critical slope is ",
                                                        critical_slope, "; both must be positive"));
        settings.max_knots = 2500000;
        if (detail::limits<Real>::digits10 > 10) settings.abs_tol = settings.rel_tol = Real(1e-10);
    }
};

/// Multiple shooting to a tolerance. `Scheme` is an explicit or a controlled odeint stepper; for a
/// scalar problem also a scheme.
template <class Scheme, class Real = double>
struct multiple_shooting {
    Scheme scheme;
    options<Real> settings{};

    explicit multiple_shooting(Scheme stepper, options<Real> chosen = {})
        : scheme(std::move(stepper)), settings(std::move(chosen))
    {
    }
};

namespace detail {

template <class T, class = void>
struct has_category : std::false_type {
};

template <class T>
struct has_category<T, std::void_t<typename T::stepper_category>> : std::true_type {
};

/// A solver, like `collocation_solver`, that crosses intervals with a stepper.
template <class Real>
struct shooting_solver {
    integrator<Real>& stepper;

    result<Real> operator()(problem<Real>& task, const options<Real>& settings,
                            const starting_point<Real>& start) const
    {
        return run_multiple_shooting(stepper, task, settings, start);
    }
};

} // namespace detail

template <class F, class Left, class Right, class Real, class Guess = detail::no_guess>
outcome<solution<Real>> try_solve_bvp(F f, const Left& left, const Right& right,
                                      const step_function_scheme<Real>& scheme,
                                      const Guess& guess = {})
{
    detail::require_scalar_problem<Real, F, Left, Right>();
    second_order_system<F> system{std::move(f)};
    detail::scalar_problem<Real, F, Left, Right> task(system.f, left, right);
    if (!task.bounded())
        throw std::invalid_argument("boost_si: steps of a fixed h need a finite interval; use the "
                                    "default method or multiple shooting");
    detail::scheme_integrator<Real, step_functions, second_order_system<F>> stepper({}, &system);
    const auto solver = [&](detail::problem<Real>& posed, const options<Real>& settings,
                            const detail::starting_point<Real>& start) -> detail::result<Real> {
        return detail::run_paper_scheme<Real>(stepper, posed, settings, start, scheme.h,
                                              scheme.critical_slope);
    };
    return detail::solve_scalar(solver, task, scheme.settings, detail::scalar_start<Real>(guess));
}

template <class F, class Left, class Right, class Scheme, class Real,
          class Guess = detail::no_guess>
outcome<solution<Real>> try_solve_bvp(F f, const Left& left, const Right& right,
                                      const multiple_shooting<Scheme, Real>& method,
                                      const Guess& guess = {})
{
    detail::require_scalar_problem<Real, F, Left, Right>();
    detail::scalar_problem<Real, F, Left, Right> task(f, left, right);
    const auto solve = [&](auto&& stepper) -> outcome<solution<Real>> {
        return detail::solve_scalar(detail::shooting_solver<Real>{stepper}, task, method.settings,
                                    detail::scalar_start<Real>(guess));
    };
    if constexpr (detail::has_category<Scheme>::value)
        return solve(detail::stepper_integrator<Real, Scheme>(method.scheme, 2));
    else
        return solve(detail::scheme_integrator<Real, Scheme>(method.scheme));
}

template <class System, class Conditions, class Stepper, class Real, class Guess,
          class Parameters = detail::no_parameters>
outcome<system_solution<detail::state_of<Guess, Real>>>
try_solve_bvp_system(System system, Conditions conditions, const detail::same_as<Real>& a,
                     const detail::same_as<Real>& b, const multiple_shooting<Stepper, Real>& method,
                     const Guess& guess, const Parameters& parameters = {})
{
    using state = detail::state_of<Guess, Real>;
    detail::require_state<state, Real>();
    static_assert(detail::has_category<Stepper>::value,
                  "boost_si: multiple shooting for a system needs an odeint stepper.");
    detail::posed_system<System, Conditions, state, Parameters> posed(
        system, conditions, a, b, method.settings, guess, parameters);
    detail::stepper_integrator<Real, Stepper> stepper(method.scheme, posed.components());
    return posed.solve(detail::shooting_solver<Real>{stepper});
}

template <class System, class Conditions, class Stepper, class Real, class Guess,
          class Parameters = detail::no_parameters>
system_solution<detail::state_of<Guess, Real>>
solve_bvp_system(System system, Conditions conditions, const detail::same_as<Real>& a,
                 const detail::same_as<Real>& b, const multiple_shooting<Stepper, Real>& method,
                 const Guess& guess, const Parameters& parameters = {})
{
    return try_solve_bvp_system(std::move(system), std::move(conditions), a, b, method, guess,
                                parameters)
        .value();
}

/// The stepper's state is a `std::vector<Real>`.
template <class... Unknowns, class Equations, class Conditions, class A, class B, class Stepper,
          class Real, class Earlier = detail::no_guess>
outcome<detail::result_for<Real, Unknowns...>>
try_solve(const unknown_list<Unknowns...>& list, Equations equations, Conditions conditions,
          const A& a, const B& b, const multiple_shooting<Stepper, Real>& method,
          const Earlier& earlier = {})
{
    static_assert(std::is_same_v<typename Stepper::state_type, std::vector<Real>>,
                  "boost_si: multiple shooting in solve needs an odeint stepper whose state is a "
                  "std::vector of the options' number type.");
    return detail::pose_and_solve(list, equations, conditions, a, b, method.settings, earlier,
                                  [&](auto& posed, const auto& solve) {
                                      detail::stepper_integrator<Real, Stepper> stepper(
                                          method.scheme, posed.task().dimension);
                                      return solve(detail::shooting_solver<Real>{stepper});
                                  });
}

template <class... Unknowns, class Equations, class Conditions, class A, class B, class Stepper,
          class Real, class Earlier = detail::no_guess>
detail::result_for<Real, Unknowns...>
solve(const unknown_list<Unknowns...>& list, Equations equations, Conditions conditions, const A& a,
      const B& b, const multiple_shooting<Stepper, Real>& method, const Earlier& earlier = {})
{
    return try_solve(list, std::move(equations), std::move(conditions), a, b, method, earlier)
        .value();
}

template <class F, class Left, class Right, class Real, class Guess = detail::no_guess>
solution<Real> solve_bvp(F f, const Left& left, const Right& right,
                         const step_function_scheme<Real>& scheme, const Guess& guess = {})
{
    return try_solve_bvp(std::move(f), left, right, scheme, guess).value();
}

template <class F, class Left, class Right, class Scheme, class Real,
          class Guess = detail::no_guess>
solution<Real> solve_bvp(F f, const Left& left, const Right& right,
                         const multiple_shooting<Scheme, Real>& method, const Guess& guess = {})
{
    return try_solve_bvp(std::move(f), left, right, method, guess).value();
}

} // namespace boost_si

#include <boost_si/bvp/solve.hpp>
#include <boost_si/detail/restore_macros.hpp>
