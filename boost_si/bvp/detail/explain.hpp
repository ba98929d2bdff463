// Words a refusal: what went wrong, where, in which component, and what to do.
#pragma once

#include <boost_si/adapt/adaptive_solver.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/problem/unknowns.hpp>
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

/// For `solve`: by its name or its number, with the level of a derivative.
BOOST_SI_COLD inline std::string unknown_name(const std::vector<unknown_label>& labels,
                                              int component, int level)
{
    std::size_t u = 0;
    for (std::size_t other = 0; other < labels.size(); ++other)
        if (labels[other].component <= component &&
            (labels[u].component > component || labels[other].component > labels[u].component))
            u = other;
    const unknown_label& one = labels[u];
    if (one.order < constant_order)
        return one.order == end_order          ? "the free end"
               : one.order == eigenvalue_order ? "the eigenvalue"
                                               : "the parameter";
    const bool only = one.order > 0 &&
                      std::count_if(labels.begin(), labels.end(), [](const unknown_label& other) {
                          return other.order >= 0;
                      }) == 1;
    if (one.name.empty() && !only)
        return (level > 0 ? "derivative " + std::to_string(level) + " of unknown " : "unknown ") +
               std::to_string(u);
    return (one.name.empty() ? "u" : one.name) +
           (level > 0 ? "[" + std::to_string(level) + "]" : "");
}

/// In the notation of the front end: u', y[2], p[0], psi[1] or unknown 3.
template <class Real>
BOOST_SI_COLD std::string component_name(const problem<Real>& task, int k)
{
    if (k < 0 || k >= task.dimension + task.algebraic) return "the solution";
    const int level = k < task.dimension ? task.components[k].level : 0;
    if (const std::vector<unknown_label> labels = task.source().original().labels();
        !labels.empty())
        return unknown_name(labels, k, level);
    const bool scalar = task.highest_order() > 1;
    if (task.components[k].depth == 0)
        return scalar ? "the parameter"
                      : "p[" + std::to_string((k - task.functions) / task.reals_in_entry) + "]";
    return scalar ? "u" + std::string(level, '\'')
                  : "y[" + std::to_string(k / task.reals_in_entry) + "]";
}

/// The place of a fault in the user's x, and which end that is, if any.
template <class Real>
BOOST_SI_COLD std::string place_name(const result<Real>& ended, const problem<Real>& task)
{
    using m = math<Real>;
    const double t = ended.fault.x.value_or(ended.report.x);
    const mesh<Real>& grid = ended.path().grid;
    const std::optional<end_map<Real>>& map = task.source().free_end;
    // A last iterate may have taken its free end across the other.
    const bool mapped =
        map && grid.knots() > 0 && map->factor(grid.knot(0)[map->component + 1]) > 0;
    const double x = mapped ? m::ratio(map->x(Real(t), grid.knot(0)[map->component + 1])) : t;
    const char* const end = t == m::ratio(task.a)   ? " (the left end)"
                            : t == m::ratio(task.b) ? " (the right end)"
                                                    : "";
    const std::string text = message("x = ", x, end);
    return text.substr(text.find("x = "));
}

/// A fault in a constant has no place.
template <class Real>
bool is_constant(const problem<Real>& task, int k)
{
    return k >= 0 && k < task.dimension && task.components[k].depth == 0;
}

template <class Real>
BOOST_SI_COLD std::string explain_excursion(const result<Real>& ended, const problem<Real>& task,
                                            const std::string& name, const std::string& place)
{
    const int k = ended.fault.component;
    const range_list<Real>& ranges = task.source().ranges;
    const auto range =
        std::find_if(ranges.begin(), ranges.end(),
                     [k](const component_range<Real>& one) { return one.component == k; });
    return message(
        "no solution was found with ", name, " in its range [", range->low, ", ", range->high,
        "]; one was found outside, with ", name, " = ", ended.fault.parameter,
        is_constant(task, k) ? "" : " at " + place,
        "; if there is another, give a guess with its shape, and otherwise check the range");
}

/// Whether the problem is one of `eigenmodes`, which takes no guess.
template <class Real>
bool has_eigenvalue(const problem<Real>& task)
{
    const std::vector<unknown_label> labels = task.source().labels();
    return !labels.empty() && labels.back().order == eigenvalue_order;
}

/// Whether the problem is a real one of `solve`, and has no range yet.
template <class Real>
bool could_take_range(const problem<Real>& task)
{
    return !task.source().original().labels().empty() && !has_eigenvalue(task) &&
           task.reals_in_entry == 1 && task.source().ranges.empty();
}

template <class Real>
std::string advise_on_domain(const problem<Real>& task)
{
    if (has_eigenvalue(task))
        return "look for a pole there. If a mode goes like a root at that end, measure x from the "
               "end, or divide that factor out";
    const std::string first =
        could_take_range(task)
            ? "keep the unknowns inside the equation's domain by .within(low, high) or a guess"
            : "give a guess inside the equation's domain";
    return first + ", look for a pole there, or use a wider number type if it overflows";
}

/// The limits and the precision are seldom at fault while no iterate is near a solution.
template <class Real>
bool needs_guess(const result<Real>& ended)
{
    return !ended.came_close && ended.tried.size() > 1;
}

template <class Real>
BOOST_SI_COLD std::string explain_divergence(const result<Real>& ended, const std::string& name,
                                             const std::string& nearby)
{
    const work_counts& work = ended.work;
    const diagnosis& fault = ended.fault;
    const std::string effort = "no solution was found in " + std::to_string(work.iterations) +
                               " Newton iterations, " + std::to_string(work.stages) +
                               " homotopy stages and " + std::to_string(work.shots) + " shots; ";
    if (fault.why == reason::stalled_path)
        return message(
            effort, "the solutions of milder problems end at ", fault.parameter,
            " of its strength, where ", name, " runs off", nearby,
            "; the problem may have none (past a fold, or with incompatible conditions); "
            "if it has one on another branch, give a guess");
    if (fault.why == reason::near_miss)
        return message(
            effort, "Newton's method comes close but does not settle in ", name, nearby,
            "; the problem may have none (just past a fold, or with incompatible conditions), "
            "or the equation is not smooth there");
    if (fault.why == reason::singular_start)
        return message(effort, "the Jacobian is singular at the guess, as it is where an unknown "
                               "multiplies zero; give a guess with the solution's shape");
    return message(effort, "Newton's method does not settle, least of all in ", name, nearby,
                   "; give a better guess, or continue from an easier problem");
}

template <class Real>
BOOST_SI_COLD std::string explain_fault(const result<Real>& ended, const problem<Real>& task,
                                        const options<Real>& settings)
{
    const diagnosis& fault = ended.fault;
    const std::string x = place_name(ended, task);
    const char* const guess_first = needs_guess(ended)
                                        ? "no iterate came near a solution, so first give a guess "
                                          "with its shape; failing that, "
                                        : "";
    const int component = fault.component >= 0 ? fault.component : ended.report.component;
    const std::string name = component_name(task, component);
    const std::string nearby = is_constant(task, component) ? "" : " near " + x;
    const auto tolerances = [&](const auto&... rest) -> std::string {
        return message("abs_tol = ", settings.abs_tol, " and rel_tol = ", settings.rel_tol,
                       " cannot be met in ", name, nearby, rest...);
    };
    switch (fault.why) {
    case reason::unmet_condition:
        return message("no solution meets the condition on ", name, " at ", x, " (number ",
                       fault.condition, ", counted from 0): the equation is singular there, and ",
                       name,
                       " is either unbounded or fixed by it; at a centre, ask for zero slope");
    case reason::no_limit:
        return message("no solution has the limit that is asked for at infinity, or it is "
                       "approached too slowly: ",
                       name, " keeps changing as the interval is cut further out, up to ", x,
                       "; check the conditions. An unknown must tend to a limit or a polynomial, "
                       "and a decay to zero needs an abs_tol above 0. A slow decay may need more "
                       "max_knots or max_work");
    case reason::too_many_digits:
        return message("the tolerances ask for more than ", int(most_digits),
                       " digits, which would take many hours and gigabytes; loosen them");
    case reason::root_ends:
        return message("the equations have several roots for a highest derivative or an algebraic "
                       "unknown, and the one that was followed ends near ",
                       x, " without joining another; give a guess that picks a root that goes on");
    case reason::other_mode:
        return message("the eigenvalue that was sought cannot be told from its neighbours",
                       has_eigenvalue(task) ? "; use a wider number type"
                                            : ", or has no function that meets the condition on "
                                              "the amplitude; use eigenmodes, which needs none");
    case reason::unsettled_search:
        return message("the search for eigenvalues does not settle: there may be none of the kind "
                       "that is asked for, or the equations "
                       "are not finite near that value; try a complex value, one that is nearer, "
                       "or fewer modes");
    case reason::out_of_range:
        return explain_excursion(ended, task, name, x);
    case reason::empty_condition:
        if (const std::optional<Real> end = task.source().original().needless_bound())
            return message(
                "condition ", fault.condition,
                " (counted from 0) constrains nothing: every solution is bounded at x = ", *end,
                ", so bounded excludes none there; give a value or a slope in its place");
        return message("condition ", fault.condition,
                       " (counted from 0) constrains nothing: it does not change with any unknown; "
                       "replace it. At an infinite end, ask for the limit of an unknown itself");
    case reason::long_step:
        if (fault.cause == failure::no_convergence)
            return message("Newton's method does not settle on the matching conditions; take a "
                           "smaller h, or see whether the default scheme finds a solution");
        return message("h is too long for the error to be known: halving it twice does not settle "
                       "the solution near ",
                       x, "; take a smaller h");
    case reason::unbounded:
        return message(name, " is infinite or has no limit at the singular end ", x,
                       "; check the conditions, or solve for a variable that stays bounded");
    case reason::ill_conditioned:
        return message(
            "abs_tol = ", settings.abs_tol, " and rel_tol = ", settings.rel_tol,
            " cannot be met: the problem is ill-conditioned, and magnifies errors at least ",
            about(ended.report.condition_number),
            " times (near resonance, or where exponentially small terms decide); ", guess_first,
            "use a "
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
        return message("the equation or a condition is infinite or NaN near ", x, "; ",
                       fault.hopeless() ? "it has a pole there, whatever the solution is"
                                        : advise_on_domain(task));
    case failure::accuracy:
        return tolerances(
            ended.report.ratio > 1
                ? ", where the error stays at " + about(ended.report.ratio) + " tolerances"
                : "",
            "; the precision is used up, or the solution is singular there; loosen the tolerances, "
            "give that component an abs_tol in its own units, or use a wider number type");
    case failure::knot_limit:
        return message("more knots are needed than max_knots = ", settings.max_knots,
                       " or its memory allows; ", guess_first,
                       "raise it, or loosen the tolerances");
    case failure::work_limit:
        return message("max_work = ", settings.max_work, " is used up after ",
                       ended.work.iterations, " Newton iterations; ", guess_first,
                       "raise it, or loosen the tolerances");
    case failure::cancelled:
        return message("the observer cancelled the solve after ", ended.work.iterations,
                       " Newton iterations");
    default:
        if (has_eigenvalue(task))
            return message("Newton's method does not settle in ", name, nearby,
                           "; name any place where the equation is not smooth in break_points");
        return explain_divergence(ended, name, nearby);
    }
}

template <class Real>
BOOST_SI_COLD std::string explain(const result<Real>& ended, const problem<Real>& task,
                                  const options<Real>& settings)
{
    std::string text = explain_fault(ended, task, settings);
    if (ended.fault.cause != failure::no_convergence || ended.fault.why == reason::out_of_range)
        return text;
    for (const component_range<Real>& range : task.source().ranges) {
        const std::string part = message(component_name(task, range.component), " in its range [",
                                         range.low, ", ", range.high, "]");
        text += (&range == task.source().ranges.data() ? ". The search was for " : " and ") +
                part.substr(part.find(' ') + 1);
    }
    return text;
}

} // namespace boost_si::detail
