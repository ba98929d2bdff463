// The paper's discretisation as a scheme: one step function across each interval, whose end must
// match the next knot.
#pragma once

#include <boost_si/scheme/integrator.hpp>
#include <boost_si/scheme/scheme.hpp>

#include <algorithm>
#include <array>
#include <cstddef>

namespace boost_si::detail {

template <class Real>
class matching_scheme final : public scheme<Real> {
    using m = math<Real>;
    using pair = std::array<Real, 2>;
    using inputs = std::array<Real, 4>;

public:
    /// Enough for a curve of the scheme's own order.
    static constexpr int stages = 2;

    int steps = 1; ///< in each interval; more only to measure the error
    bool reversed = false;

    explicit matching_scheme(integrator<Real>& stepper) : stepper_(stepper) {}

    crossing_rule rule_for(const spectrum& /*modes*/, int /*stages*/) const override
    {
        return {false, reversed, false};
    }

    bool outgrown(const crossing_rule& /*rule*/, const spectrum& /*modes*/,
                  int /*stages*/) const override
    {
        return false;
    }

    /// `max_knots` bounds the work.
    std::size_t prepare(const problem<Real>& /*task*/, const iterate<Real>& /*current*/,
                        const demands<Real>& /*asked*/) override
    {
        return 0;
    }

    /// A step function's coefficients depend on its start, so derivatives come from differences.
    failure cross(problem<Real>& task, iterate<Real>& current, int i, const Real* sizes, Real* miss,
                  Real* transfer) override
    {
        if (!cross_again(task, current, i, miss)) return failure::not_finite;
        const interval<Real> span = current.view(i);
        const bool straight = span.form == straight_form;
        const pair end = end_;
        std::fill_n(transfer, 8, Real(0));
        for (int input = 0; input < (straight ? 2 : 4); ++input) {
            inputs moved = inputs_of(span);
            const Real at = moved[input];
            const Real size = straight     ? sizes[input]
                              : input == 0 ? m::abs(span.to[0] - span.from[0])
                              : input == 1 ? m::abs(at)
                                           : m::abs(span.step);
            const bool inward = !straight && input == 0 && at - task.a > task.b - at;
            moved[input] += (inward ? -1 : 1) * m::difference_step(at, size);
            const pair other = march(task, span.form, moved, Real(1));
            for (int k = 0; k < 2; ++k)
                transfer[4 * k + input] = (other[k] - end[k]) / (moved[input] - at);
        }
        return failure::none;
    }

    bool cross_again(problem<Real>& task, iterate<Real>& current, int i, Real* miss) override
    {
        const interval<Real> span = current.view(i);
        end_ = march(task, span.form, inputs_of(span), Real(1));
        for (int k = 0; k < 2; ++k) miss[k] = end_[k] - span.to[other_coordinate(span.form, k)];
        return m::finite(miss, 2);
    }

    /// The values at the nodes are left to `fill_in`.
    void expand(iterate<Real>& /*current*/, int /*i*/, const Real* /*shift*/, Real* change) override
    {
        std::fill_n(change, 2 * stages, Real(0));
    }

    /// Fits the iterate's curve to the step functions.
    void fill_in(problem<Real>& task, iterate<Real>& current)
    {
        for (int i = 0; i < current.grid().intervals(); ++i) {
            const interval<Real> span = current.view(i);
            for (int j = 0; j < stages; ++j) {
                const pair w = march(task, span.form, inputs_of(span), span.table->nodes[j]);
                for (int k = 0; k < 2; ++k) span.stages[k * stages + j] = w[k];
            }
        }
        current.fit();
    }

private:
    static inputs inputs_of(const interval<Real>& span)
    {
        return {span.from[1 - span.form], span.from[2], span.from[span.form], span.to[span.form]};
    }

    pair march(problem<Real>& task, int form, const inputs& from, const Real& share)
    {
        pair w{from[0], from[1]};
        stepper_.advance(task, {form, from[2], share * (from[3] - from[2]), task.a, task.b}, steps,
                         w.data());
        return w;
    }

    integrator<Real>& stepper_;
    pair end_{};
};

} // namespace boost_si::detail
