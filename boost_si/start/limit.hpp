// Problems that are the limit of regular ones: an end with a vertical tangent, and a dead core.
//
// The regular problem is off by a relative distance t. It is followed down to the tolerance, and
// then further until the judge takes its solution for one of the limit.
#pragma once

#include <boost_si/curve/comparison.hpp>
#include <boost_si/start/defect.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// How the solution of a regular problem departs from that of its limit.
enum class departure_kind {
    linear,   ///< in t, so that Newton's step to the limit shows it
    low_power ///< so that this step shows only a part of the way
};

/// Whether two solutions differ by less than the tolerance. Close to an end, a slope may grow for
/// ever.
template <class Real>
bool agree_inside(const problem<Real>& task, const curve<Real>& one, const curve<Real>& other,
                  const tolerance<Real>& wanted)
{
    const Real margin = math<Real>::sqrt(math<Real>::epsilon()) * task.length();
    return compare(task, one, other, wanted, Real(task.a + margin), Real(task.b - margin)).ratio <
           1;
}

/// See `limit_problem` for the `roots`.
template <class Real>
BOOST_SI_COLD result<Real> solve_limit(const start_input<Real>& in, problem_family<Real>& regular,
                                       initial_iterate<Real> first, const std::vector<Real>& roots,
                                       departure_kind kind)
{
    using m = math<Real>;

    // t falls by this factor between two solutions that are judged.
    constexpr int reduction = 256;
    constexpr double largest_goal = 0.1;
    // In tolerances: more than the errors at the edge of a dead core explain.
    constexpr double far_off = 1000;

    const tolerance<Real> wanted(in.settings(), in.task.dimension);
    Real goal(largest_goal);
    for (int k = 0; k < in.task.dimension; ++k)
        if (in.task.components[k].controlled)
            goal = m::min(goal,
                          m::max(wanted.allowed(k, Real(0)) / first.scales.sizes[k], m::epsilon()));

    double last_error = HUGE_VAL;
    bool repeated = false;
    for (Real from(0.5); goal > m::sqrt(m::tiny());
         from = std::exchange(goal, goal / reduction), repeated = true) {
        // Close to the limit a coarse mesh loses the edge of a dead core, and Newton's method only
        // creeps back to it.
        const bool exactly = repeated && kind == departure_kind::linear;
        rough_solution<Real> reached = follow_parameter(
            regular, in.solver, first, {from, goal, 0, exactly ? &usual_limits : nullptr});
        if (!reached.ended.solved()) return inconclusive(std::move(reached.ended));
        result<Real> found = in.solver.solve(regular, std::move(reached.next), usual_limits);
        if (!found.solved()) return found;

        if (kind == departure_kind::linear ||
            (repeated && agree_inside(in.task, found.last_iterate, first.path, wanted))) {
            result<Real> judged = in.solver.judge_as_limit(regular, in.task, roots);
            if (judged.solved() || judged.fault.stopped()) return judged;

            // A solution that the secant holds on the wrong side of its root comes no closer.
            const double error = judged.report.ratio;
            if (kind == departure_kind::linear &&
                error > std::max(std::exchange(last_error, error), far_off)) {
                judged.fault = {failure::no_convergence};
                return judged;
            }
        }
        first = iterate_along(in.task, std::move(found.last_iterate), in.settings(), first.scales);
    }

    result<Real> ended{{failure::accuracy}, {}, std::move(first.path)};
    ended.came_close = true;
    return ended;
}

/// A state at which the equation is finite, if it is not for the value that a curve has at an end.
template <class Real>
BOOST_SI_COLD std::optional<std::vector<Real>>
state_off_singular_value(problem<Real>& task, const initial_iterate<Real>& first)
{
    const curve<Real>& path = first.path;
    const int n = task.dimension;
    const Real x = ordinary_place(task);
    std::vector<Real> f(n);
    const auto finite_at = [&](const Real* y) -> bool {
        task.field(1, &x, y, f.data());
        return math<Real>::finite(f.data(), n);
    };
    if (finite_at(path.grid.knot(0) + 1) && finite_at(path.grid.knot(path.grid.intervals()) + 1))
        return std::nullopt;
    std::vector<Real> y(n);
    for (const int level : {0, 1, -1}) {
        for (int k = 0; k < n; ++k)
            y[k] = path.value(path.locate_x(x), k + 1) +
                   (task.components[k].depth > 0 ? level : 0) * first.scales.sizes[k];
        if (finite_at(y.data())) return y;
    }
    return std::nullopt;
}

template <class Real>
bool is_singular_at_end_value(const start_input<Real>& in)
{
    return state_off_singular_value(in.task, in.first.polynomials()).has_value();
}

/// The conditions are moved toward those of that state. The layer that remains is an inverse zone
/// up to the end point.
template <class Real>
BOOST_SI_COLD result<Real> lift_end_values(const start_input<Real>& in)
{
    const std::optional<std::vector<Real>> state =
        state_off_singular_value(in.task, in.first.polynomials());
    if (!state) return in.no_iterate();
    const initial_iterate<Real> inside = in.resting_at(state->data());
    defect_homotopy<Real> regular(in.task, inside.path, defect_kind::fading_data);
    return solve_limit(in, regular, inside, std::vector<Real>(in.task.dimension, Real(0)),
                       departure_kind::low_power);
}

/// Of each function, near the first iterate or as far as Newton's method has gone from there.
template <class Real>
BOOST_SI_COLD std::vector<root_like<Real>> find_roots(const start_input<Real>& in)
{
    constexpr int reach = 4; // sizes

    const initial_iterate<Real>& first = in.first.guess_or_polynomials();
    ranges<Real> failed;
    failed.measure((in.earlier.empty() ? first.path : in.earlier.back().ended.last_iterate).grid);

    std::vector<root_like<Real>> roots;
    for (int k = 0; k < in.task.dimension; ++k) {
        if (in.task.components[k].level > 0 || in.task.components[k].depth == 0) continue;

        const Real& size = first.scales.sizes[k];
        const Real widest = math<Real>::max(reach * size, finite_or_zero(failed.largest(k)));
        if (const auto root =
                root_like_finder<Real>(in.task, first.path, k).find({-widest, widest}, size))
            roots.push_back(*root);
    }
    return roots;
}

template <class Real>
bool has_unbounded_slope(const start_input<Real>& in)
{
    return !find_roots(in).empty();
}

template <class Real>
BOOST_SI_COLD result<Real> replace_roots(const start_input<Real>& in)
{
    const initial_iterate<Real>& first = in.first.guess_or_polynomials();
    const std::vector<root_like<Real>> roots = find_roots(in);
    std::vector<Real> values(in.task.dimension, Real(0));
    for (const root_like<Real>& root : roots) values[root.component] = root.value;

    secant_roots<Real> regular(in.task, roots, first.scales.sizes);
    return solve_limit(in, regular, first, values, departure_kind::linear);
}

} // namespace boost_si::detail
