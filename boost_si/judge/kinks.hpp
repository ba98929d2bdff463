// Finds where the equation's Jacobian jumps within the reach of the error: a kink in y.
//
// A Newton step is a measure of the error only while the Jacobian holds. On the stiff side of a
// penalty the step is tiny however wrong the iterate is.
#pragma once

#include <boost_si/judge/conditioning.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>
#include <boost_si/problem/detail/differences.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace boost_si::detail {

/// Moves the functions in a batch by a multiple of their tolerances, and at least so far that a
/// Jacobian from differences is clear of a kink at the old place.
template <class Real>
void shift_by_tolerance(const iterate<Real>& current, const tolerance<Real>& wanted,
                        const Real& multiple, int count, Real* y)
{
    for (int k = 0; k < current.grid().dimension; ++k)
        for (int j = 0;
             j < count && current.part(k + 1).controlled && current.part(k + 1).depth > 0; ++j) {
            Real& value = y[k * count + j];
            value += multiple *
                     math<Real>::max(wanted.allowed(k, math<Real>::abs(value)),
                                     3 * differencer<Real>::farthest(value, current.sizes[k]));
        }
}

/// A problem with the Jacobian that it has that far away.
template <class Real>
class shifted_problem final : public derived_problem<Real> {
public:
    shifted_problem(problem<Real>& target, const iterate<Real>& current,
                    const tolerance<Real>& wanted, const Real& multiple)
        : derived_problem<Real>(target), current_(current), wanted_(wanted), multiple_(multiple)
    {
    }

private:
    void adjust_field(int count, const Real* x, const Real* y, Real* /*f*/, Real* by_y) override
    {
        if (by_y == nullptr) return;
        const int entries = this->dimension * count;
        work_.assign(y, y + entries);
        work_.resize(2 * entries);
        shift_by_tolerance(current_, wanted_, multiple_, count, work_.data());
        this->target().jacobian(count, x, work_.data(), &work_[entries], by_y);
    }

    const iterate<Real>& current_;
    const tolerance<Real>& wanted_;
    Real multiple_;
    std::vector<Real> work_;
};

template <class Real>
class kink_finder {
    using m = math<Real>;

    /// A step below this part of a component's variation on an interval crosses a kink only by
    /// chance, and at a single node.
    static constexpr double negligible = 1e-3;

    /// The squares of the modes have jumped if they change by this part, and by this much.
    static constexpr double jump = 0.25;

public:
    /// Whether the `step`, which the iterate has just taken, led a node of interval i across a
    /// kink.
    bool crossed(problem<Real>& task, iterate<Real>& current, const correction<Real>& step, int i)
    {
        const int n = task.dimension;
        const int s = current.stages();
        if (current.grid().form(i) != straight_form || !moved(current, step, i)) return false;
        const interval<Real> span = current.view(i);
        work_.resize((1 + n + n * n) * s);
        Real* const by_y = &work_[(1 + n) * s];
        span.nodes(s, work_.data());
        task.jacobian(s, work_.data(), span.stages, &work_[s], by_y);
        for (int j = 0; j < s; ++j)
            if (differ(current.traces(i)[j], traces_of(n, by_y + j, s, span.step))) return true;
        return false;
    }

    /// Whether a knot (0 or 1) of a stiff interval lies across a kink from the nearest node. The
    /// layer between the two then obeys another equation than the scheme assumed.
    bool hidden(problem<Real>& task, iterate<Real>& current, int i, int side)
    {
        const int n = task.dimension;
        const int s = current.stages();
        const int j = current.node_of(i, side == 0 ? left_slot : right_slot);
        const jacobian_traces at_node = current.traces(i)[j];
        if (std::abs(at_node.trace_of_square) < std::pow(followed_exponent * s, 2)) return false;
        // Toward a vanishing end it is the distance that makes the equation stiff, not a layer.
        if (current.vanishing_ends[side] && i + side == side * current.grid().intervals())
            return false;
        const interval<Real> span = current.view(i);
        work_.resize(n + n * n);
        Real* const by_y = &work_[n];
        const auto differs_at = [&](const Real& x) -> bool {
            task.jacobian(1, &x, current.grid().knot(i + side) + 1, work_.data(), by_y);
            return m::finite(work_.data(), n) && differ(at_node, traces_of(n, by_y, 1, span.step));
        };
        // The Jacobian may also just change with x, or with the distance from a stiff solution.
        const Real& x = current.grid().x(i + side);
        return differs_at(span.node(j)) &&
               differs_at(x + (1 - 2 * side) * nudge(x, task.length(), span.step));
    }

    /// Whether a node with a reaction term lies within the tolerance from a kink, below
    /// (0) and above (1). Only a strong drift can make the other side ill-conditioned. An interval
    /// keeps its reaction if the first and the last such node do.
    std::array<bool, 2> alongside(problem<Real>& task, iterate<Real>& current,
                                  const tolerance<Real>& wanted)
    {
        const int s = current.stages();
        const int count = current.grid().intervals();
        double drift = 0;
        for (int i = 0; i < count; ++i) drift += std::abs(current.traces(i)[s / 2].trace);
        std::array<bool, 2> at_kink{};
        if (drift < std::log(ill_conditioned)) return at_kink;

        const auto reacts = [&](const jacobian_traces& sums) -> bool {
            constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();
            return reaction(sums) > rounding * sums.trace * sums.trace;
        };
        // A batch has this many entries in its Jacobians.
        constexpr std::size_t most_entries = 128;
        nodes_.clear();
        for (int i = 0; i < count; ++i) {
            const trace_list sums = current.traces(i);
            int first = 0;
            int last = s - 1;
            while (first < s && !reacts(sums[first])) ++first;
            while (last > first && !reacts(sums[last])) --last;
            if (first < s)
                for (const int j : {first, last}) nodes_.push_back({i, j, reaction(sums[j])});
            if (i + 1 < count && nodes_.size() * task.dimension * task.dimension < most_entries)
                continue;
            for (int side = 0; side < 2 && !nodes_.empty(); ++side)
                at_kink[side] =
                    at_kink[side] || loses_reaction(task, current, wanted, Real(2 * side - 1));
            nodes_.clear();
        }
        return at_kink;
    }

private:
    struct reactive_node {
        int interval, node;
        double reaction;
    };

    /// For u'' = f this is h^2 |df/du|, the product of the two modes.
    static double reaction(const jacobian_traces& sums)
    {
        return std::abs(sums.trace * sums.trace - sums.trace_of_square) / 2;
    }

    /// Whether any of the nodes does, when it is shifted by a multiple of the tolerance.
    bool loses_reaction(problem<Real>& task, iterate<Real>& current, const tolerance<Real>& wanted,
                        const Real& multiple)
    {
        const int n = task.dimension;
        const auto count = static_cast<int>(nodes_.size());
        work_.resize((2 + 2 * n + n * n) * count);
        Real* const steps = work_.data();
        Real* const x = steps + count;
        Real* const y = x + count;
        Real* const by_y = y + 2 * n * count;
        for (int p = 0; p < count; ++p) {
            const interval<Real> span = current.view(nodes_[p].interval);
            steps[p] = span.step;
            x[p] = span.node(nodes_[p].node);
            for (int k = 0; k < n; ++k)
                y[k * count + p] = span.stages[k * current.stages() + nodes_[p].node];
        }
        // A reaction that merely passes through zero is back after as much again.
        lost_.assign(count, 1);
        for (int round = 0; round < 2; ++round) {
            shift_by_tolerance(current, wanted, multiple, count, y);
            task.jacobian(count, x, y, y + n * count, by_y);
            bool any = false;
            for (int p = 0; p < count; ++p) {
                if (!(reaction(traces_of(n, by_y + p, count, steps[p])) <
                      jump * nodes_[p].reaction))
                    lost_[p] = 0;
                any = any || lost_[p] != 0;
            }
            if (!any) return false;
        }
        return true;
    }

    static bool differ(const jacobian_traces& one, const jacobian_traces& other)
    {
        const double larger =
            std::max(std::abs(one.trace_of_square), std::abs(other.trace_of_square));
        return std::abs(one.trace_of_square - other.trace_of_square) > jump * (larger + 1);
    }

    static bool moved(const iterate<Real>& current, const correction<Real>& step, int i)
    {
        const int s = current.stages();
        for (int k = 0; k < current.grid().dimension; ++k) {
            const Real* change = &step.inner[(std::size_t(i) * current.grid().dimension + k) * s];
            const Real* values = current.stage_values(i) + k * s;
            if (current.part(k + 1).depth == 0) continue;
            const Real largest = value_range<Real>(*change, *change, change, s).largest();
            if (largest <= Real(negligible) * m::abs(values[s - 1] - values[0])) continue;
            const value_range<Real> range(*values, *values, values, s);
            if (largest > Real(negligible) * (range.high - range.low)) return true;
        }
        return false;
    }

    scratch<Real, 320> work_;
    scratch<reactive_node, 32> nodes_;
    scratch<char, 32> lost_;
};

} // namespace boost_si::detail
