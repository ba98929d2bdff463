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
void shift_by_tolerance(const problem<Real>& task, const tolerance<Real>& wanted,
                        const Real& multiple, int count, Real* y)
{
    for (int k = 0; k < task.dimension; ++k)
        for (int j = 0; j < count && task.components[k].held && task.components[k].depth > 0; ++j) {
            Real& value = y[k * count + j];
            value +=
                multiple * math<Real>::max(wanted.allowed(k, math<Real>::abs(value)),
                                           3 * differencer<Real>::farthest(value, task.sizes[k]));
        }
}

/// A problem with the Jacobian that it has that far away.
template <class Real>
class shifted_problem final : public derived_problem<Real> {
public:
    shifted_problem(problem<Real>& target, const tolerance<Real>& wanted, const Real& multiple)
        : derived_problem<Real>(target), target_(target), wanted_(wanted), multiple_(multiple)
    {
        // A scheme that was prepared for the target counts on from there.
        this->evaluations = target.evaluations;
    }

private:
    void adjust_field(int count, const Real* x, const Real* y, Real* /*f*/, Real* by_y) override
    {
        if (by_y == nullptr) return;
        const int entries = this->dimension * count;
        work_.assign(y, y + entries);
        work_.resize(2 * entries);
        shift_by_tolerance(target_, wanted_, multiple_, count, work_.data());
        target_.jacobian(count, x, work_.data(), &work_[entries], by_y);
    }

    problem<Real>& target_;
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
            if (differ(current.pulses(i)[j], pulse_of(n, by_y + j, s, span.step))) return true;
        return false;
    }

    /// Whether a knot (0 or 1) of a stiff interval lies across a kink from the nearest node. The
    /// layer between the two then obeys another equation than the scheme assumed.
    bool hidden(problem<Real>& task, iterate<Real>& current, int i, int side)
    {
        const int n = task.dimension;
        const int s = current.stages();
        const int j = current.node_of(i, side == 0 ? left_slot : right_slot);
        const pulse at_node = current.pulses(i)[j];
        if (std::abs(at_node.squares) < std::pow(followed_exponent * s, 2)) return false;
        const interval<Real> span = current.view(i);
        work_.resize(s + n + n * n);
        span.nodes(s, work_.data());
        Real* const by_y = &work_[s + n];
        task.jacobian(1, &work_[j], current.grid().knot(i + side) + 1, &work_[s], by_y);
        return m::finite(&work_[s], n) && differ(at_node, pulse_of(n, by_y, 1, span.step));
    }

    /// Whether a node that holds the solution in place lies within a multiple of the tolerance from
    /// a kink. Only a strong drift can make the other side ill-conditioned. An interval keeps its
    /// hold if the first and the last such node do.
    bool alongside(problem<Real>& task, iterate<Real>& current, const tolerance<Real>& wanted,
                   const Real& multiple)
    {
        const int n = task.dimension;
        const int s = current.stages();
        const int count = current.grid().intervals();
        double drift = 0;
        for (int i = 0; i < count; ++i) drift += std::abs(current.pulses(i)[s / 2].drift);
        // For a pair of modes this is their product.
        const auto hold = [](const pulse& sums) -> double {
            return std::abs(sums.drift * sums.drift - sums.squares) / 2;
        };
        const auto holds = [&](const pulse& sums) -> bool {
            constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();
            return hold(sums) > rounding * sums.drift * sums.drift;
        };
        if (drift < std::log(ill_conditioned)) return false;
        constexpr int tried = 2;
        work_.resize(s + (1 + 2 * n + n * n) * tried);
        Real* const x = &work_[s];
        Real* const y = x + tried;
        Real* const by_y = y + 2 * n * tried;
        for (int i = 0; i < count; ++i) {
            const pulse_list sums = current.pulses(i);
            std::array<int, tried> nodes{0, s - 1};
            while (nodes[0] < s && !holds(sums[nodes[0]])) ++nodes[0];
            if (nodes[0] == s) continue;
            while (!holds(sums[nodes[1]])) --nodes[1];
            const interval<Real> span = current.view(i);
            span.nodes(s, work_.data());
            for (int j = 0; j < tried; ++j) {
                x[j] = work_[nodes[j]];
                for (int k = 0; k < n; ++k) y[k * tried + j] = span.stages[k * s + nodes[j]];
            }
            const auto shifted = [&]() -> std::array<double, tried> {
                shift_by_tolerance(task, wanted, multiple, tried, y);
                task.jacobian(tried, x, y, y + n * tried, by_y);
                return {hold(pulse_of(n, by_y, tried, span.step)),
                        hold(pulse_of(n, by_y + 1, tried, span.step))};
            };
            const std::array<double, tried> across = shifted();
            const auto lost = [&](int j) -> bool {
                return across[j] < jump * hold(sums[nodes[j]]);
            };
            if (!lost(0) && !lost(1)) continue;
            // A hold that merely passes through zero is back after as much again.
            const std::array<double, tried> beyond = shifted();
            for (int j = 0; j < tried; ++j)
                if (lost(j) && beyond[j] < jump * hold(sums[nodes[j]])) return true;
        }
        return false;
    }

private:
    static bool differ(const pulse& one, const pulse& other)
    {
        const double larger = std::max(std::abs(one.squares), std::abs(other.squares));
        return std::abs(one.squares - other.squares) > jump * (larger + 1);
    }

    static bool moved(const iterate<Real>& current, const correction<Real>& step, int i)
    {
        const int s = current.stages();
        for (int k = 0; k < current.grid().dimension; ++k) {
            const Real* change = &step.inner[(std::size_t(i) * current.grid().dimension + k) * s];
            const Real* values = current.stage_values(i) + k * s;
            const value_range<Real> range(*values, *values, values, s);
            if (current.part(k + 1).depth > 0 &&
                value_range<Real>(*change, *change, change, s).largest() >
                    Real(negligible) * (range.high - range.low))
                return true;
        }
        return false;
    }

    scratch<Real, 96> work_;
};

} // namespace boost_si::detail
