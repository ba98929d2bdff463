// Words a refusal: what went wrong, where, in which component, and what to do.
#pragma once

#include <boost_si/adapt/adaptive_solver.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/start/starts.hpp>

#include <cmath>
#include <string>

namespace boost_si::detail {

BOOST_SI_COLD inline std::string about(double ratio)
{
    constexpr double written_out = 1000;
    if (!std::isfinite(ratio)) return "infinitely many";
    return ratio < written_out ? std::to_string(static_cast<int>(ratio) + 1)
                               : "1e" + std::to_string(static_cast<int>(std::log10(ratio)));
}

BOOST_SI_COLD inline std::string list_starts(const std::vector<tried_start>& tried)
{
    std::string text;
    for (const tried_start& one : tried)
        text.append(text.empty() ? ". Starts tried: " : ", ")
            .append(one.name)
            .append(" (")
            .append(one.reason)
            .append(")");
    return text;
}

/// As the user would write it: u, u', y[2], or constant 0.
template <class Real>
BOOST_SI_COLD std::string component_name(const problem<Real>& task, int k)
{
    if (k < 0) return "the solution";
    if (k >= task.dimension)
        return "algebraic unknown " + std::to_string((k - task.dimension) / task.reals_in_entry);
    const component& part = task.components[k];
    if (part.depth == 0) {
        int first = k;
        while (first > 0 && task.components[first - 1].depth == 0) --first;
        return "constant " + std::to_string((k - first) / task.reals_in_entry);
    }
    const bool only = task.functions == 1 && task.highest_order() > 1;
    return (only ? "u" : "y[" + std::to_string(part.function / task.reals_in_entry) + "]") +
           std::string(part.level, '\'');
}

template <class Real>
BOOST_SI_COLD std::string explain_divergence(const result<Real>& ended, const std::string& name)
{
    const work_counts& work = ended.work;
    const diagnosis& fault = ended.fault;
    const std::string effort = "no solution was found in " + std::to_string(work.iterations) +
                               " Newton iterations, " + std::to_string(work.stages) +
                               " homotopy stages and " + std::to_string(work.shots) + " shots; ";
    const double x = fault.x.value_or(ended.report.x);
    if (fault.why == reason::stalled_path)
        return message(
            effort, "the solutions of milder problems end at ", fault.parameter,
            " of its strength, where ", name, " runs off near x = ", x,
            "; the problem may have none (past a fold, or with incompatible conditions); "
            "if it has one on another branch, give a guess");
    if (fault.why == reason::near_miss)
        return message(
            effort, "Newton's method comes close but does not settle in ", name, " near x = ", x,
            "; the problem may have none (just past a fold, or with incompatible conditions), "
            "or the equation is not smooth there");
    if (fault.why == reason::singular_start)
        return message(effort, "the Jacobian is singular at the guess, as it is where an unknown "
                               "multiplies zero; give a guess with the solution's shape");
    return message(effort, "Newton's method does not settle, least of all in ", name,
                   " near x = ", x,
                   "; give a better guess there, or continue from an easier problem");
}

template <class Real>
BOOST_SI_COLD std::string explain(const result<Real>& ended, const problem<Real>& task,
                                  const options<Real>& settings)
{
    const diagnosis& fault = ended.fault;
    const double x = fault.x.value_or(ended.report.x);
    const std::string name =
        component_name(task, fault.component >= 0 ? fault.component : ended.report.component);
    const auto tolerances = [&](const auto&... rest) -> std::string {
        return message("abs_tol = ", settings.abs_tol, " and rel_tol = ", settings.rel_tol,
                       " cannot be met in ", name, " near x = ", x, rest...);
    };
    switch (fault.why) {
    case reason::unmet_condition:
        return message("no solution meets the condition on ", name, " at x = ", x, " (number ",
                       fault.condition, ", counted from 0): the equation is singular there, and ",
                       name,
                       " is either unbounded or fixed by it; at a centre, ask for zero slope");
    case reason::no_limit:
        return message("no solution has the limit that is asked for at infinity: ", name,
                       " keeps changing as the interval is cut further out, up to x = ", x,
                       "; check the conditions. An unknown must tend to a limit or a polynomial, "
                       "and a decay to zero needs an abs_tol above 0");
    case reason::too_many_digits:
        return message("the tolerances ask for more than ", int(most_digits),
                       " digits, which would take many hours and gigabytes; loosen them");
    case reason::root_ends:
        return message("the equations have several roots for a highest derivative or an algebraic "
                       "unknown, and the one that was followed ends near x = ",
                       x, " without joining another; give a guess that picks a root that goes on");
    case reason::empty_condition:
        return message("condition ", fault.condition,
                       " (counted from 0) constrains nothing: it does not change with any unknown; "
                       "replace it. At an infinite end, ask for the limit of an unknown itself");
    case reason::long_step:
        return message("h is too long for the error to be known: halving it twice does not settle "
                       "the solution near x = ",
                       x, "; take a smaller h");
    case reason::unbounded:
        return message(name, " is infinite or has no limit at the singular end x = ", x,
                       "; check the conditions, or solve for a variable that stays bounded");
    case reason::ill_conditioned:
        return message(
            "abs_tol = ", settings.abs_tol, " and rel_tol = ", settings.rel_tol,
            " cannot be met: the problem is ill-conditioned, and magnifies errors at least ",
            about(ended.report.condition_number),
            " times (near resonance, or where exponentially small terms decide); use a "
            "wider number type, or a condition that pins the layer or the amplitude");
    default:
        break;
    }
    switch (fault.cause) {
    case failure::singular:
        return message("the linearised problem is singular on ", ended.path().grid.knots(),
                       " knots, so the solution is not unique or does not exist (resonance, or "
                       "conditions that leave a level open); check the conditions");
    case failure::not_finite:
        return message("the equation or a condition is infinite or NaN near x = ", x,
                       "; look for a pole there, give a guess inside the equation's domain, or use "
                       "a wider number type if it overflows");
    case failure::accuracy:
        return tolerances(
            ended.report.ratio > 1
                ? ", where the error stays at " + about(ended.report.ratio) + " tolerances"
                : "",
            "; the precision is used up, or the solution is singular there; loosen the tolerances, "
            "give that component an abs_tol in its own units, or use a wider number type");
    case failure::knot_limit:
        return message("more knots are needed than max_knots = ", settings.max_knots,
                       " or its memory allows; raise it, or loosen the tolerances");
    case failure::work_limit:
        return message("max_work = ", settings.max_work, " is used up after ",
                       ended.work.iterations,
                       " Newton iterations; raise it, loosen the tolerances, or give a guess");
    case failure::cancelled:
        return message("the observer cancelled the solve after ", ended.work.iterations,
                       " Newton iterations");
    default:
        return explain_divergence(ended, name);
    }
}

} // namespace boost_si::detail
