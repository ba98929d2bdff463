// Collocation for many digits: residuals at full width, and their corrections in double.
//
// With D the differentiation matrix of the s nodes, the values W there obey D (W - w) = h G(W) for
// every component. That residual costs s^2 wide products, where a factorisation would cost s^3.
// Each correction gains about 12 digits, and Newton's method repeats it until the tolerance is met.
// Meanwhile D is applied only to the change of W, which has few digits. A type such as mpfr_float
// multiplies by such a number in linear time.
#pragma once

#include <boost_si/detail/band_matrix.hpp>
#include <boost_si/scheme/exact_nodes.hpp>
#include <boost_si/scheme/inverse_equations.hpp>
#include <boost_si/scheme/narrow_factors.hpp>
#include <boost_si/scheme/scheme.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class mixed_precision_collocation final : public scheme<Real> {
    using m = math<Real>;

    /// What is kept of an interval. In double, each coordinate is in units of its scale.
    struct crossing_data {
        narrow_factors factors;
        band_matrix<Real> at_end; ///< the remaining rows' factors on the second knot
        std::vector<Real> scales, per_scale, miss, transfer;
        std::vector<Real> values, slopes; ///< W when it was last differentiated, and the result
        std::vector<double> side;         ///< eliminated, and divided by `side_size`
        Real side_size;
    };

public:
    /// Intervals get the rules that they have under `full_width`.
    explicit mixed_precision_collocation(const scheme<Real>& full_width) : full_width_(full_width)
    {
    }

    bool has_inexact_derivatives() const override { return true; }
    double slow_modes() const override { return full_width_.slow_modes(); }

    crossing_rule rule_for(const spectrum& modes, int stages) const override
    {
        return full_width_.rule_for(modes, stages);
    }

    bool outgrown(const crossing_rule& rule, const spectrum& modes, int stages) const override
    {
        return full_width_.outgrown(rule, modes, stages);
    }

    std::size_t prepare(const problem<Real>& task, const iterate<Real>& current,
                        const demands<Real>& asked) override
    {
        n_ = task.dimension;
        s_ = current.stages();
        careful_ = asked.checking || asked.judged;
        const std::size_t count = current.grid().intervals();
        fits_ = count * std::size_t(n_ * s_) * std::size_t(n_ * s_) * sizeof(double) <=
                asked.most_bytes;
        crossings_.resize(count);
        x_.resize(s_);
        field_.resize(n_ * s_);
        by_y_.resize(std::size_t(n_) * n_ * s_);
        return count * std::size_t(n_);
    }

    failure cross(problem<Real>& task, iterate<Real>& current, int i, const Real* sizes, Real* miss,
                  Real* transfer) override
    {
        if (!fits_) return failure::knot_limit;
        const interval<Real> span = current.view(i);
        crossing_data& data = crossings_[i];
        if (!evaluate(task, span, true)) return failure::not_finite;
        if (span.form == straight_form)
            current.observe(i, by_y_.data());
        else
            inverse_.differentiate(task, span, n_, ends_);
        choose_scales(span, sizes, data);
        assemble(span, data);
        forget_slopes(span, data);
        if (!data.factors.factor() || !condense(span, data) || !find_miss(span, data, miss))
            return failure::not_finite;
        std::copy(data.transfer.begin(), data.transfer.end(), transfer);
        return failure::none;
    }

    bool cross_again(problem<Real>& task, iterate<Real>& current, int i, Real* miss) override
    {
        const interval<Real> span = current.view(i);
        return evaluate(task, span, false) && find_miss(span, crossings_[i], miss);
    }

    void expand(iterate<Real>& current, int i, const Real* shift, Real* change) override
    {
        const crossing_data& data = crossings_[i];
        work_.resize(data.factors.inputs());
        for (int k = 0; k < n_; ++k) {
            work_[k] = shift[k] * data.per_scale[k];
            work_[n_ + k] = (data.miss[k] + dot(n_ + 2, &data.transfer[k * (n_ + 2)], shift)) *
                            data.per_scale[k];
        }
        for (const int end : {0, 1}) work_[2 * n_ + end] = shift[n_ + end] / current.view(i).step;
        const Real size = m::max(largest_of(work_), data.side_size);
        const Real per_size = 1 / size;
        const double part = m::ratio(data.side_size * per_size);
        narrow_.clear();
        for (int r = 0; r < n_ * s_; ++r) narrow_.push_back(part * data.side[r]);
        for (const Real& input : work_) narrow_.push_back(m::ratio(input * per_size));
        data.factors.backward(narrow_.data());
        for (int k = 0; k < n_; ++k) {
            // A constant moves as its knots do, to the last digit.
            const bool constant =
                current.part(std::max(other_coordinate(current.grid().form(i), k), 1)).depth == 0;
            const Real* const values = current.stage_values(i) + k * s_;
            if (constant)
                for (int j = 0; j < s_; ++j)
                    change[k * s_ + j] = shift[k] + (current.grid().knot(i)[k + 1] - values[j]);
            else
                widen(&narrow_[k * s_], size * data.scales[k], change + k * s_);
        }
    }

private:
    static Real largest_of(const std::vector<Real>& values)
    {
        return value_range<Real>(0, 0, values.data(), int(values.size())).largest() + m::tiny();
    }

    /// As whole multiples of a unit that has few digits. A decimal type takes integers far faster
    /// than doubles.
    void widen(const double* values, const Real& factor, Real* result) const
    {
        constexpr double whole = 1e18;
        const double largest = value_range<double>(0, 0, values, s_).largest();
        const relative_size rounded = m::relative(factor) * (largest / whole);
        const Real unit =
            std::isnormal(rounded) ? Real(rounded) : Real(factor * Real(largest / whole));
        for (int j = 0; j < s_; ++j)
            result[j] = std::isnormal(largest) && std::isfinite(values[j])
                            ? Real(unit * Real(std::llround(values[j] / largest * whole)))
                            : Real(factor * Real(values[j]));
    }

    bool evaluate(problem<Real>& task, const interval<Real>& span, bool with_jacobian)
    {
        if (span.form != straight_form) return inverse_.evaluate(task, span, with_jacobian);
        span.nodes(s_, x_.data());
        if (with_jacobian)
            task.jacobian(s_, x_.data(), span.stages, field_.data(), by_y_.data());
        else
            task.field(s_, x_.data(), span.stages, field_.data());
        if (careful_ && exact_nodes<Real>::needed(span))
            exact_.correct(task, span, x_.data(), field_.data(),
                           with_jacobian ? by_y_.data() : nullptr);
        return true;
    }

    const Real* rates(const interval<Real>& span) const
    {
        return span.form == straight_form ? field_.data() : inverse_.rates.data();
    }

    /// They only affect the choice of pivots, and keep the entries in the range of double.
    void choose_scales(const interval<Real>& span, const Real* sizes, crossing_data& data) const
    {
        data.scales.resize(n_);
        data.per_scale.resize(n_);
        for (int k = 0; k < n_; ++k) {
            const value_range<Real> range(span.stages[k * s_], span.stages[k * s_],
                                          span.stages + k * s_, s_);
            const Real size = span.form == straight_form ? m::max(range.largest(), sizes[k])
                              : k == 0                   ? m::abs(span.step * rates(span)[0])
                                                         : range.largest();
            data.scales[k] = size > m::tiny() ? size : Real(1);
            data.per_scale[k] = 1 / data.scales[k];
        }
    }

    /// The moves of the ends are in units of the step.
    void assemble(const interval<Real>& span, crossing_data& data) const
    {
        const differentiation_rule<Real>& rule = span.table->derivative;
        const bool straight = span.form == straight_form;
        const int inner = n_ * s_;
        data.factors.clear(inner, n_);
        for (int k = 0; k < n_; ++k) {
            for (int j = 0; j <= s_; ++j) {
                double* const row = data.factors.row(j < s_ ? k * s_ + j : inner + k);
                for (int l = 0; l < s_; ++l) {
                    row[k * s_ + l] =
                        j < s_ ? rule.rounded_rows[j * s_ + l] : m::ratio(rule.to_end[l]);
                    row[inner + k] -= row[k * s_ + l];
                }
            }
            data.factors.row(inner + k)[inner + k] += 1;
            data.factors.row(inner + k)[inner + n_ + k] = -1;
            const Real weight = span.step * data.per_scale[k];
            for (int l = 0; l < n_; ++l) {
                const Real* const slopes =
                    (straight ? by_y_ : inverse_.by_w).data() + (k * n_ + l) * s_;
                const Real factor = weight * data.scales[l];
                for (int j = 0; j < s_; ++j)
                    data.factors.row(k * s_ + j)[l * s_ + j] -= m::ratio(factor * slopes[j]);
            }
            for (int end = 0; end < 2 && !straight; ++end)
                for (int j = 0; j < s_; ++j)
                    data.factors.row(k * s_ + j)[inner + 2 * n_ + end] =
                        -m::ratio(weight * span.step * ends_[end * inner + k * s_ + j]);
        }
    }

    /// Solves the remaining rows for the second knot, at full width, where a growing mode cannot
    /// swamp the others.
    bool condense(const interval<Real>& span, crossing_data& data)
    {
        // A mode that grows by more than double holds may leave nothing but zeros of these factors.
        for (const double floor : {0.0, std::numeric_limits<double>::epsilon()}) {
            data.at_end.clear(n_, n_);
            for (int k = 0; k < n_; ++k) {
                const double* const row = data.factors.remaining_row(k);
                for (int l = 0; l < n_; ++l) data.at_end.row(k)[l] = Real(row[n_ + l]);
                data.at_end.row(k)[k] +=
                    Real(floor * value_range<double>(0, 0, row, 2 * n_).largest());
            }
            work_.assign(n_, Real(1));
            if (!data.at_end.factor(work_.data())) continue;
            data.transfer.resize(n_ * (n_ + 2));
            for (int input = 0; input < n_ + 2; ++input) {
                for (int k = 0; k < n_; ++k)
                    work_[k] =
                        Real(-data.factors.remaining_row(k)[input < n_ ? input : n_ + input]);
                data.at_end.solve(work_.data());
                for (int k = 0; k < n_; ++k)
                    data.transfer[k * (n_ + 2) + input] =
                        work_[k] * data.scales[k] / (input < n_ ? data.scales[input] : span.step);
            }
            return true;
        }
        return false;
    }

    /// Goes back to constant values, so that no rounding error of an earlier iterate is kept.
    void forget_slopes(const interval<Real>& span, crossing_data& data) const
    {
        data.values.clear();
        for (int k = 0; k < n_; ++k)
            data.values.insert(data.values.end(), s_, span.from[other_coordinate(span.form, k)]);
        data.slopes.assign(data.values.size(), Real(0));
    }

    bool find_miss(const interval<Real>& span, crossing_data& data, Real* miss)
    {
        const differentiation_rule<Real>& rule = span.table->derivative;
        const int inner = n_ * s_;
        work_.resize(inner + n_);
        for (int k = 0; k < n_; ++k) {
            const int coordinate = other_coordinate(span.form, k);
            for (int j = 0; j < s_; ++j) x_[j] = span.stages[k * s_ + j] - span.from[coordinate];
            work_[inner + k] = ((span.to[coordinate] - span.from[coordinate]) -
                                dot(s_, rule.to_end.data(), x_.data())) *
                               data.per_scale[k];
            const Real at_start = dot(s_, rule.to_start.data(), x_.data());

            for (int j = 0, at = k * s_; j < s_; ++j, ++at)
                x_[j] = span.stages[at] - std::exchange(data.values[at], span.stages[at]);
            rule.add_slopes(x_.data(), &data.slopes[k * s_]);
            for (int j = 0, at = k * s_; j < s_; ++j, ++at) {
                const Real slope = data.slopes[at] + at_start * rule.start_slopes[j];
                work_[at] = (span.step * rates(span)[at] - slope) * data.per_scale[k];
            }
        }
        if (!m::finite(work_.data(), inner + n_)) {
            forget_slopes(span, data);
            return false;
        }
        data.side_size = largest_of(work_);
        const Real per_size = 1 / data.side_size;
        data.side.clear();
        for (const Real& entry : work_) data.side.push_back(m::ratio(entry * per_size));
        data.factors.forward(data.side.data());

        for (int k = 0; k < n_; ++k) miss[k] = Real(data.side[inner + k]) * data.side_size;
        data.at_end.solve(miss);
        for (int k = 0; k < n_; ++k) miss[k] *= data.scales[k];
        data.miss.assign(miss, miss + n_);
        return true;
    }

    const scheme<Real>& full_width_;
    int n_ = 0;
    int s_ = 0;
    bool careful_ = false; ///< for the judge, and once it has found fault
    bool fits_ = true;
    exact_nodes<Real> exact_;
    inverse_equations<Real> inverse_;
    std::vector<crossing_data> crossings_;
    std::vector<Real> x_, field_, by_y_, ends_, work_;
    std::vector<double> narrow_;
};

} // namespace boost_si::detail
