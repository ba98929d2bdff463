// The equation at nodes that lie between the numbers that x can take.
//
// A node is rounded by a part of the interval's distance from 0. In a thin interval that spoils a
// source which changes as fast, and so does the nudge off an end at the last node of a stiff
// interval. A second evaluation, at neighbouring numbers, removes the error to first order.
#pragma once

#include <boost_si/curve/iterate.hpp>

#include <vector>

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
        return span.last_node != span.to[0] ||
               m::abs(span.from[0]) > near_enough * m::abs(span.step);
    }

    /// Corrects F, and its Jacobian unless that is null, which were found at the rounded nodes `x`.
    BOOST_SI_COLD void correct(problem<Real>& task, const interval<Real>& span, const Real* x,
                               Real* f, Real* by_y)
    {
        const int s = span.table->stages;
        const int n = task.dimension;
        work_.resize(s * (2 + n + (by_y == nullptr ? 0 : n * n)));
        Real* const beside = work_.data();
        Real* const weights = beside + s;
        Real* const there = weights + s;
        for (int j = 0; j < s; ++j) {
            const Real off = (x[j] - span.from[0]) - span.table->nodes[j] * span.step;
            const Real inward = span.from[0] + span.step / 2 - x[j];
            beside[j] =
                x[j] + (inward < 0 ? -1 : 1) * m::max(m::epsilon() * m::abs(x[j]), m::abs(off));
            weights[j] = beside[j] == x[j] ? Real(0) : Real(off / (x[j] - beside[j]));
        }
        if (by_y == nullptr)
            task.field(s, beside, span.stages, there);
        else
            task.jacobian(s, beside, span.stages, there, there + n * s);
        if (!m::finite(there, n * s)) return;
        const auto blend = [&](int rows, const Real* other, Real* own) -> void {
            for (int row = 0; row < rows; ++row, own += s, other += s)
                for (int j = 0; j < s; ++j) own[j] += weights[j] * (other[j] - own[j]);
        };
        blend(n, there, f);
        if (by_y != nullptr) blend(n * n, there + n * s, by_y);
    }

private:
    scratch<Real, 128> work_;
};

} // namespace boost_si::detail
