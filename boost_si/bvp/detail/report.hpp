// Checks what goes into a solve, and words what comes out of it.
#pragma once

#include <boost_si/bvp/detail/run.hpp>
#include <boost_si/bvp/solve_error.hpp>
#include <boost_si/integrate/detail/step_control.hpp>

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

namespace boost_si::detail {

template <class Real>
void check_input(const problem<Real>& task, const options<Real>& settings, std::size_t components)
{
    using m = math<Real>;
    if (!m::finite(task.length()) ||
        !(task.length() > 1024 * m::epsilon() * m::max(m::abs(task.a), m::abs(task.b))))
        throw std::invalid_argument(
            message("the interval [", task.a, ", ", task.b,
                    "] must be finite, and longer than the rounding of its ends"));
    const std::vector<Real>& each = settings.component_abs_tol;
    if (!each.empty() && each.size() != components && each.size() != std::size_t(task.dimension))
        throw std::invalid_argument(message("component_abs_tol has ", each.size(),
                                            " values, but the state has ", components));
    check_tolerances(settings.abs_tol, settings.rel_tol);
    for (const Real& abs_tol : each) check_tolerances(abs_tol, settings.rel_tol);
    for (const Real& x : settings.break_points)
        if (!(x >= task.a && x <= task.b))
            throw std::invalid_argument(message(
                "the break point ", x, " lies outside the interval [", task.a, ", ", task.b, "]"));
    if (settings.max_knots < 2)
        throw std::invalid_argument(
            message("max_knots is ", settings.max_knots, "; it must be at least 2"));
}

inline std::string about(double ratio)
{
    return ratio < 1000 ? std::to_string(static_cast<int>(ratio) + 1)
                        : "1e" + std::to_string(static_cast<int>(std::log10(ratio)));
}

template <class Real>
BOOST_SI_COLD std::string explain(const result<Real>& ended, const options<Real>& settings)
{
    const work_counts& work = ended.work;
    const auto place = static_cast<double>(ended.trouble);
    switch (ended.cause) {
    case failure::singular:
        return message(
            "the linearised problem is singular on ", ended.path.grid.knots(),
            " knots, so the solution is not unique or does not exist (resonance, or "
            "conditions that leave the level of u open), or is too ill-conditioned for this "
            "precision; check the conditions, or use a wider number type");
    case failure::not_finite:
        return message("the equation or a condition is infinite or NaN near x = ", place,
                       "; look for a pole there, give a guess inside the equation's domain, or use "
                       "a wider number type if it overflows");
    case failure::accuracy:
        return message(
            "abs_tol = ", settings.abs_tol, " and rel_tol = ", settings.rel_tol,
            " cannot be met near x = ", place,
            ended.error_ratio > 1 ? ", where the error stays at " : "",
            ended.error_ratio > 1 ? about(ended.error_ratio) + " tolerances" : "",
            "; the problem is ill-conditioned (near resonance) or singular there, or the "
            "precision is used up; loosen the tolerances or use a wider number type");
    case failure::knot_limit:
        return message("more knots are needed than max_knots = ", settings.max_knots,
                       " or its memory allows; raise it, or loosen the tolerances");
    case failure::work_limit:
        return message("max_work = ", settings.max_work, " is used up after ", work.iterations,
                       " Newton iterations; raise it, loosen the tolerances, or give a guess");
    case failure::cancelled:
        return message("the observer cancelled the solve after ", work.iterations,
                       " Newton iterations");
    default:
        return message(
            "no solution was found in ", work.iterations, " Newton iterations, ", work.stages,
            " homotopy stages and ", work.shots,
            " shots; the problem may have none (past a fold, or with incompatible "
            "conditions); if it has one, give a guess, continue from an easier problem, or, if "
            "a layer's place is barely determined, use a wider number type");
    }
}

template <class Solution, class Real, class... Extra>
outcome<Solution> report(result<Real> ended, const options<Real>& settings, const Extra&... extra)
{
    if (ended.cause == failure::none)
        return access::make<Solution>(
            solution_data<Real>{std::move(ended.path), ended.error_estimate, ended.work}, extra...);
    const std::string text = explain(ended, settings);
    return solve_error(
        ended.cause, text,
        access::make<Solution>(
            solution_data<Real>{std::move(ended.path), math<Real>::infinity(), ended.work},
            extra...));
}

} // namespace boost_si::detail
