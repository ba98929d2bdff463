// The paper's discretisation as a scheme: one step function across each interval, whose end must
// match the next knot.
#pragma once

#include <boost_si/curve/form.hpp>
#include <boost_si/scheme/integrator.hpp>
#include <boost_si/scheme/scheme.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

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
    bool may_approximate = false; ///< the derivatives of a short step, by those of the equation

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
        // The ends of an inverse interval move only where its zone ends.
        const mesh<Real>& grid = current.grid();
        const bool moves = grid.pinned(i) != span.form || grid.pinned(i + 1) != span.form;
        if (may_approximate && !moves && approximate(task, span, transfer)) return failure::none;
        for (int input = 0; input < (moves ? 4 : 2); ++input) {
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

    /// Fits the iterate's curve to the step functions. Returns by how much it misses their u
    /// between the knots.
    Real fill_in(problem<Real>& task, iterate<Real>& current)
    {
        const mesh<Real>& grid = current.grid();
        std::vector<std::pair<int, Real>> middles;
        std::array<pair, 2> fields{pair{}, field_at(task, grid.knot(0))};
        for (int i = 0; i < grid.intervals(); ++i) {
            const interval<Real> span = current.view(i);
            fields = {fields[1], field_at(task, grid.knot(i + 1))};
            if (interpolate(span, fields[int(reversed)], fields[int(!reversed)])) continue;
            for (int j = 0; j < stages; ++j) {
                const pair w = march(task, span.form, inputs_of(span), span.table->nodes[j]);
                for (int k = 0; k < 2; ++k) span.stages[k * stages + j] = w[k];
            }
            if (span.form == straight_form)
                middles.emplace_back(i, march(task, span.form, inputs_of(span), Real(1) / 2)[0]);
        }
        current.fit();
        Real largest = 0;
        for (const auto& [i, u] : middles)
            largest = m::max(largest, m::abs(current.path().value({i, Real(1) / 2}, 1) - u));
        return largest;
    }

private:
    /// A step is short if its modes, and its rates, change by less than this part. The terms that
    /// are left out then are a millionth of it.
    static constexpr double short_step = 0.02;

    static pair field_at(problem<Real>& task, const Real* point)
    {
        const Real x = m::clamp(point[0], task.a, task.b);
        pair f;
        task.field(1, &x, point + 1, f.data());
        return f;
    }

    /// The values at the nodes of a short step, by Hermite's cubic.
    static bool interpolate(const interval<Real>& span, const pair& first, const pair& last)
    {
        std::array<pair, 2> rates;
        rates_in_form(span.form, 2, 1, first.data(), rates[0].data());
        rates_in_form(span.form, 2, 1, last.data(), rates[1].data());
        for (int k = 0; k < 2; ++k) {
            if (!(m::abs(rates[1][k] - rates[0][k]) <= Real(short_step) * m::abs(rates[0][k])))
                return false;
            const int coordinate = other_coordinate(span.form, k);
            const Real rise = span.to[coordinate] - span.from[coordinate];
            for (int j = 0; j < stages; ++j) {
                const Real& t = span.table->nodes[j];
                span.stages[k * stages + j] =
                    span.from[coordinate] +
                    t * (rise + (1 - t) * ((1 - t) * (span.step * rates[0][k] - rise) -
                                           t * (span.step * rates[1][k] - rise)));
            }
        }
        return true;
    }

    /// The transfer of a short step: exp(A) to second order, with A = h dG/dw in its middle.
    static bool approximate(problem<Real>& task, const interval<Real>& span, Real* transfer)
    {
        std::array<Real, 3> middle;
        for (int k = 0; k < 3; ++k) middle[k] = (span.from[k] + span.to[k]) / 2;
        middle[0] = m::clamp(middle[0], task.a, task.b);
        pair f;
        inputs a;
        task.jacobian(1, middle.data(), &middle[1], f.data(), a.data());
        if (span.form != straight_form) {
            // G = (1, f) / u' for w = (x, u').
            const Real x = middle[0];
            middle[0] += (x - task.a > task.b - x ? -1 : 1) *
                         m::difference_step(x, m::abs(span.to[0] - span.from[0]));
            const Real by_x =
                slope_by_x<Real>(f[1], field_at(task, middle.data())[1], middle[0] - x);
            const Real pace = 1 / middle[2];
            a = {Real(0), Real(-pace * pace), Real(by_x * pace), Real((a[3] - f[1] * pace) * pace)};
        }
        for (Real& entry : a) entry *= span.step;
        if (!(m::abs(a[3]) < Real(short_step) &&
              m::abs(a[1] * a[2]) < Real(short_step * short_step)))
            return false;
        for (int k = 0; k < 2; ++k)
            for (int l = 0; l < 2; ++l)
                transfer[4 * k + l] =
                    int(k == l) + a[2 * k + l] + (a[2 * k] * a[l] + a[2 * k + 1] * a[2 + l]) / 2;
        return true;
    }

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
