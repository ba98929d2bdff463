// Other schemes for scalar problems: the paper's step functions, and multiple shooting with any
// explicit stepper. Either stands in place of the options of `solve_bvp`.
#pragma once

#include <boost_si/bvp/detail/crossing/solve.hpp>
#include <boost_si/bvp/solve_bvp.hpp>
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

    /// The limits and the observer; the tolerances are those of the error's measurement.
    options<Real> settings{};

    explicit step_function_scheme(const Real& step, const detail::same_as<Real>& slope = 1)
        : h(step), critical_slope(slope)
    {
        if (!(h > 0) || !detail::math<Real>::finite(h) || !(critical_slope > 0))
            throw std::invalid_argument(detail::message("h is ", h, " and the critical slope is ",
                                                        critical_slope, "; both must be positive"));
        settings.max_knots = 2500000;
        if (std::numeric_limits<Real>::digits10 > 10)
            settings.abs_tol = settings.rel_tol = Real(1e-10);
    }
};

/// Multiple shooting to a tolerance. `Scheme` is an explicit odeint stepper or a scheme.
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

/// Finds the reference solution, and hands it to `finish(crossing_solver)`.
template <class Real, class Finish>
outcome<solution<Real>> solve_by_crossing(problem<Real>& task, const options<Real>& settings,
                                          const starting_point<Real>& start,
                                          typename crossing_scheme<Real>::stepper step,
                                          const Finish& finish)
{
    check_input(task, settings, 1);
    options<Real> stricter = settings;
    stricter.abs_tol /= 8;
    stricter.rel_tol /= 8;
    stricter.max_knots = std::min(settings.max_knots, options<Real>().max_knots);
    scalar_engine<Real> core;
    result<Real> reference = run(core, task, stricter, start);
    if (reference.cause != failure::none)
        return report<solution<Real>>(std::move(reference), stricter);
    crossing_solver<Real> crossing(task, settings, std::move(reference), std::move(step));
    return report<solution<Real>>(finish(crossing), settings);
}

} // namespace detail

template <class F, class Left, class Right, class Real, class Guess = detail::no_guess>
outcome<solution<Real>> try_solve_bvp(F f, const Left& left, const Right& right,
                                      const step_function_scheme<Real>& scheme,
                                      const Guess& guess = {})
{
    using state = detail::pair_state<Real>;
    detail::require_scalar_problem<Real, F, Left, Right>();
    second_order_system<F> system{std::move(f)};
    detail::scalar_problem<Real, F, Left, Right> task(system.f, left, right);
    step_functions functions;
    return detail::solve_by_crossing(
        task, scheme.settings, detail::scalar_start<Real>(guess),
        [&](bool inverse, state& y, const Real& t, const Real& span, int steps,
            const state& /*range*/) {
            ++task.evaluations;
            detail::take_steps(functions, system, inverse, y, t, span, steps);
        },
        [&](detail::crossing_solver<Real>& crossing) -> detail::result<Real> {
            return crossing.solve_with_steps(scheme.h, scheme.critical_slope);
        });
}

template <class F, class Left, class Right, class Scheme, class Real,
          class Guess = detail::no_guess>
outcome<solution<Real>> try_solve_bvp(F f, const Left& left, const Right& right,
                                      const multiple_shooting<Scheme, Real>& method,
                                      const Guess& guess = {})
{
    using m = detail::math<Real>;
    using state = detail::pair_state<Real>;
    detail::require_scalar_problem<Real, F, Left, Right>();
    detail::require_scheme<detail::as_scheme<Scheme>, Real>();
    detail::scalar_problem<Real, F, Left, Right> task(f, left, right);
    detail::as_scheme<Scheme> scheme(method.scheme);
    return detail::solve_by_crossing(
        task, method.settings, detail::scalar_start<Real>(guess),
        [&](bool inverse, state& y, const Real& t, const Real& span, int steps,
            const state& range) {
            // Explicit steppers evaluate at the ends, which may be singular or break points.
            const state bounds = inverse ? state{task.a, task.b} : range;
            const Real margin =
                detail::nudge<Real>(bounds[1], task.length(), bounds[1] - bounds[0]);
            const auto system = [&](const state& at, state& dydx, const Real& x) -> void {
                const Real inside = inverse ? m::clamp(x, bounds[0], bounds[1])
                                            : m::clamp(x, bounds[0] + margin, bounds[1] - margin);
                task.field(1, &inside, at.data(), dydx.data());
            };
            detail::take_steps(scheme, system, inverse, y, t, span, steps);
        },
        [&](detail::crossing_solver<Real>& crossing) -> detail::result<Real> {
            return crossing.solve_to_tolerance(scheme.order());
        });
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
