// Collocation of dw/dt = G(t, w) over an interval of any form and dimension:
//
//     W = w + A K,    K = h G(t + c h, W).
//
// In an inverse form, x is one of the w, and the ends t and t + h may be unknowns too (at a
// junction or a boundary, where x is held instead). Linearised at the stage values W, with d the
// correction of w at the first knot and e_0, e_1 those of the two ends,
//
//     (I - h G_w A) K = h G + h G_w (w - W + d) + G (e_1 - e_0) + h G_t ((1 - c) e_0 + c e_1).
//
// Each component is scaled by its size, so that pivoting does not depend on units.
#pragma once

#include <boost_si/bvp/detail/collocation/interval.hpp>
#include <boost_si/bvp/detail/core/form.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <cstddef>
#include <vector>

namespace boost_si::detail {

/// The knots at the two ends of an interval, in the order of crossing.
struct knot_pair {
    std::array<int, 2> pinned;
    std::array<int, 2> column; ///< where each one's n unknowns start in a row of 2n
};

/// The work space holds n s rows [factors, K, dK/dw, dK/de_0, dK/de_1], then h G_w, then the
/// scales.
template <class Real, class Size>
class first_order_kernel {
    using m = math<Real>;

public:
    void resize(Size n, int s)
    {
        n_ = n;
        s_ = s;
        order_ = n * s;
        width_ = order_ + n + 3;
    }

    std::size_t work_size() const { return std::size_t(order_) * (width_ + n_) + n_; }

    /// `sizes` are those of the unknowns at the left knot.
    bool linearise(problem<Real>& task, const interval<Real>& span, const knot_pair& knots,
                   const Real* sizes, Real* rows, Real* residual)
    {
        if (!evaluate(task, span, true)) return false;
        choose_scales(task, span, sizes);
        differentiate(task, span);
        assemble(span);
        if (!eliminate(order_, width_, span.work, span.pivots)) return false;

        const Real* scales = scales_of(span);
        for (int k = 0; k < n_; ++k)
            for (int j = 0; j < n_; ++j) {
                Real* row = rows + k * 2 * n_;
                const int start = column_of(span.form, other_coordinate(knots.pinned[0], j), 0);
                const int end = column_of(span.form, other_coordinate(knots.pinned[1], j), 1);
                const Real unit = start <= n_ ? scales[start - 1] : Real(1);
                row[knots.column[0] + j] = -gain(span, k, start) / unit - int(start == k + 1);
                row[knots.column[1] + j] =
                    end <= n_ ? Real(int(end == k + 1)) : Real(-gain(span, k, end));
            }
        mismatch(span, residual);
        return true;
    }

    bool residual(problem<Real>& task, const interval<Real>& span, Real* result)
    {
        if (!evaluate(task, span, false)) return false;
        force(span);
        substitute(order_, width_, span.work, span.pivots, column_.data());
        for (int r = 0; r < order_; ++r) row(span, r)[order_] = column_[r];
        mismatch(span, result);
        return true;
    }

    /// The corrections of the stage values that go with the corrections d of the two knots.
    void expand(const interval<Real>& span, const knot_pair& knots, const Real* d, Real* change)
    {
        const Real* scales = scales_of(span);
        factors_.assign(n_ + 3, Real(0));
        factors_[0] = 1;
        for (int end = 0; end < 2; ++end)
            for (int j = 0; j < n_; ++j) {
                const int column =
                    column_of(span.form, other_coordinate(knots.pinned[end], j), end);
                if (column > n_)
                    factors_[column] = d[knots.column[end] + j];
                else if (end == 0)
                    factors_[column] = d[knots.column[0] + j] / scales[column - 1];
            }
        for (int r = 0; r < order_; ++r)
            column_[r] = dot(n_ + 3, row(span, r) + order_, factors_.data());
        for (int k = 0; k < n_; ++k) {
            Real* values = change + k * s_;
            multiply(s_, span.table->once.data(), &column_[k * s_], values);
            const Real& start = span.from[other_coordinate(span.form, k)];
            for (int j = 0; j < s_; ++j)
                values[j] =
                    (start - span.stages[k * s_ + j]) + scales[k] * (factors_[k + 1] + values[j]);
        }
    }

private:
    Real* row(const interval<Real>& span, int r) const
    {
        return span.work + std::ptrdiff_t(r) * width_;
    }
    Real* jacobian_of(const interval<Real>& span) const { return row(span, order_); }
    Real* scales_of(const interval<Real>& span) const
    {
        return jacobian_of(span) + std::ptrdiff_t(order_) * n_;
    }

    /// The column of K that belongs to a coordinate of the first (0) or second (1) knot.
    int column_of(int form, int coordinate, int end) const
    {
        return coordinate == form ? n_ + 1 + end : 1 + place_among_others(form, coordinate);
    }

    /// Fills `rates_` with G. False where an inverse form does not exist: its slope changes sign.
    bool evaluate(problem<Real>& task, const interval<Real>& span, bool with_jacobian)
    {
        column_.resize(order_);
        coordinates_.resize(order_ + s_);
        field_.resize(order_);
        rates_.resize(order_);
        span.nodes(s_, column_.data());
        arrange<Real>(span.form, n_, s_, column_.data(), span.stages, coordinates_.data());
        Real* x = coordinates_.data();
        if (span.form != straight_form)
            for (int j = 0; j < s_; ++j) x[j] = inside(task, x[j]);
        if (with_jacobian) {
            by_y_.resize(std::size_t(order_) * n_);
            task.jacobian(s_, x, x + s_, field_.data(), by_y_.data());
        } else {
            task.field(s_, x, x + s_, field_.data());
        }
        rates_in_form<Real>(span.form, n_, s_, field_.data(), rates_.data());
        if (span.form != straight_form)
            for (int j = 1; j < s_; ++j)
                if (m::sign(rates_[j]) != m::sign(rates_[0])) return false;
        return m::finite(rates_.data(), order_);
    }

    /// An unknown x may stray, but the equation is only ever evaluated on its interval.
    static Real inside(const problem<Real>& task, const Real& x)
    {
        return m::clamp(x, task.a, task.b);
    }

    void choose_scales(const problem<Real>& task, const interval<Real>& span,
                       const Real* sizes) const
    {
        for (int k = 0; k < n_; ++k) {
            const int coordinate = other_coordinate(span.form, k);
            Real size = span.form == straight_form ? sizes[k] : Real(0);
            for (int j = 0; j < s_; ++j) size = m::max(size, m::abs(span.stages[k * s_ + j]));
            if (coordinate == 0) size += m::abs(span.step * rates_[k * s_]);
            if (size < m::tiny())
                size = coordinate == 0 ? task.length() : task.sizes[coordinate - 1];
            scales_of(span)[k] = size;
        }
    }

    /// dF/dx by a difference toward the middle of the problem's interval.
    void differentiate_by_x(problem<Real>& task, const interval<Real>& span)
    {
        const Real extent = m::max(m::abs(span.to[0] - span.from[0]), m::tiny());
        by_x_.resize(order_);
        for (int j = 0; j < s_; ++j) {
            const Real& x = coordinates_[j];
            const Real step = m::difference_step(x, extent);
            column_[j] = x - task.a < task.b - x ? Real(x + step) : Real(x - step);
        }
        task.field(s_, column_.data(), &coordinates_[s_], by_x_.data());
        for (int k = 0; k < n_; ++k)
            for (int j = 0; j < s_; ++j) {
                // A change at the level of rounding, over so short a step, would read as a slope.
                const Real change = by_x_[k * s_ + j] - field_[k * s_ + j];
                const bool real = m::abs(change) > 16 * m::epsilon() * m::abs(field_[k * s_ + j]);
                by_x_[k * s_ + j] = real ? change : Real(0);
            }
        for (int j = 0; j < s_; ++j) column_[j] -= coordinates_[j];
    }

    /// The scaled h G_w into the work space, and h G_t into `by_time_`.
    void differentiate(problem<Real>& task, const interval<Real>& span)
    {
        const int form = span.form;
        const Real* scales = scales_of(span);
        Real* jacobian = jacobian_of(span);
        by_time_.assign(order_, Real(0));
        if (form != straight_form) differentiate_by_x(task, span);
        // The change of F_i over `unit` in one coordinate, at node j.
        const auto change = [&](int i, int coordinate, int j, const Real& unit) -> Real {
            if (i == 0) return 0;
            if (coordinate == 0) return by_x_[(i - 1) * s_ + j] * (unit / column_[j]);
            return by_y_[((i - 1) * n_ + coordinate - 1) * s_ + j] * unit;
        };
        for (int k = 0; k < n_; ++k) {
            const int i = other_coordinate(form, k);
            const Real factor = span.step / scales[k];
            for (int j = 0; j < s_; ++j) {
                const auto quotient_rule = [&](int coordinate, const Real& unit) -> Real {
                    if (form == straight_form) return change(i, coordinate, j, unit);
                    const Real& pace = field_[(form - 1) * s_ + j];
                    return change(i, coordinate, j, unit) / pace -
                           rates_[k * s_ + j] * (change(form, coordinate, j, unit) / pace);
                };
                for (int l = 0; l < n_; ++l)
                    jacobian[(k * s_ + j) * n_ + l] =
                        factor * quotient_rule(other_coordinate(form, l), scales[l]);
                if (form != straight_form) by_time_[k * s_ + j] = factor * quotient_rule(form, 1);
            }
        }
    }

    /// The right side for d = 0, into `column_`.
    void force(const interval<Real>& span)
    {
        const Real* scales = scales_of(span);
        const Real* jacobian = jacobian_of(span);
        factors_.resize(n_ + 3);
        for (int j = 0; j < s_; ++j) {
            for (int l = 0; l < n_; ++l)
                factors_[l] =
                    (span.from[other_coordinate(span.form, l)] - span.stages[l * s_ + j]) /
                    scales[l];
            for (int k = 0; k < n_; ++k)
                column_[k * s_ + j] = span.step * rates_[k * s_ + j] / scales[k] +
                                      dot(n_, jacobian + (k * s_ + j) * n_, factors_.data());
        }
    }

    void assemble(const interval<Real>& span)
    {
        force(span);
        const collocation_table<Real>& table = *span.table;
        for (int k = 0; k < n_; ++k)
            for (int j = 0; j < s_; ++j) {
                const int r = k * s_ + j;
                const Real* slopes = jacobian_of(span) + r * n_;
                Real* entries = row(span, r);
                std::fill_n(entries, order_, Real(0));
                entries[r] = 1;
                for (int l = 0; l < n_; ++l) {
                    entries[order_ + 1 + l] = slopes[l];
                    if (slopes[l] != 0)
                        subtract_multiple(s_, slopes[l], &table.once_rows[j * s_],
                                          entries + l * s_);
                }
                const Real rate =
                    span.form == straight_form ? Real(0) : Real(rates_[r] / scales_of(span)[k]);
                entries[order_] = column_[r];
                entries[order_ + n_ + 1] = (1 - table.nodes[j]) * by_time_[r] - rate;
                entries[order_ + n_ + 2] = table.nodes[j] * by_time_[r] + rate;
            }
        for (int j = 0; j < s_; ++j)
            span.stiffness[j] = span.form == straight_form
                                    ? finder_(n_, jacobian_of(span) + j * n_, s_ * n_, 1, Real(1))
                                    : modes{0, 0};
    }

    /// What one column of K adds to component k over the interval.
    Real gain(const interval<Real>& span, int k, int column) const
    {
        Real sum = 0;
        for (int j = 0; j < s_; ++j)
            sum += span.table->once_end[j] * row(span, k * s_ + j)[order_ + column];
        return sum * scales_of(span)[k];
    }

    void mismatch(const interval<Real>& span, Real* residual) const
    {
        for (int k = 0; k < n_; ++k) {
            const int coordinate = other_coordinate(span.form, k);
            residual[k] = (span.from[coordinate] - span.to[coordinate]) + gain(span, k, 0);
        }
    }

    Size n_{};
    int s_ = 0;
    int order_ = 0;
    int width_ = 0;
    mode_finder finder_;
    std::vector<Real> coordinates_, field_, rates_, by_y_, by_x_, by_time_, column_, factors_;
};

} // namespace boost_si::detail
