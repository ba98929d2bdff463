// The equation at nodes that lie between the numbers that x can take.
//
// A node is rounded by a part of the interval's distance from 0. In a thin interval that spoils a
// source which changes as fast, and so does the nudge off an end at the last node of a stiff
// interval. A second evaluation, at neighbouring numbers, removes the error to first order.
#pragma once

#include <boost_si/curve/iterate.hpp>

namespace boost_si::detail {

template <class Real>
class exact_nodes {
    using m = math<Real>;

    /// Up to this distance from 0, in its own lengths, an interval's nodes are as good as its
    /// values.
    static constexpr int near_enough = 256;

public:
    static bool needed(const interval<Real>& span)
    {
        return span.last_node != span.to[0] || thin(span);
    }

    /// Corrects F, and its Jacobian unless that is null, which were found at the rounded nodes `x`.
    BOOST_NOINLINE void correct(problem<Real>& task, const interval<Real>& span, const Real* x,
                                Real* f, Real* by_y)
    {
        const int s = span.table->stages;
        const int n = task.dimension;
        const int first = thin(span) ? 0 : s - 1;
        const int count = s - first;
        work_.resize(count * (2 + 2 * n + (by_y == nullptr ? 0 : n * n)));
        Real* const beside = work_.data();
        Real* const weights = beside + count;
        Real* const y = weights + count;
        Real* const there = y + n * count;
        const Real middle = span.from[0] + span.step / 2;
        for (int j = 0; j < count; ++j) {
            const Real& at = x[first + j];
            const Real off = (at - span.from[0]) - span.table->nodes[first + j] * span.step;
            beside[j] =
                at + (middle < at ? -1 : 1) * m::max(m::epsilon() * m::abs(at), m::abs(off));
            weights[j] = beside[j] == at ? Real(0) : Real(off / (at - beside[j]));
            for (int k = 0; k < n; ++k) y[k * count + j] = span.stages[k * s + first + j];
        }
        if (by_y == nullptr)
            task.field(count, beside, y, there);
        else
            task.jacobian(count, beside, y, there, there + n * count);
        if (!m::finite(there, n * count)) return;
        const auto blend = [&](int rows, const Real* other, Real* own) -> void {
            for (int row = 0; row < rows; ++row, own += s, other += count)
                transform(
                    count, own,
                    [](auto& out, const auto& here, const auto& next, const auto& weight) {
                        out = here + weight * (next - here);
                    },
                    own, other, weights);
        };
        blend(n, there, f + first);
        if (by_y != nullptr) blend(n * n, there + n * count, by_y + first);
    }

private:
    static bool thin(const interval<Real>& span)
    {
        return m::abs(span.from[0]) > near_enough * m::abs(span.step);
    }

    scratch<Real, 128> work_;
};

} // namespace boost_si::detail
