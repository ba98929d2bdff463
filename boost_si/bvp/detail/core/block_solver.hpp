// The linear system of a Newton step, solved in O(knots).
//
//     [ C_a          C_b ] [ d_0 ]   conditions
//     [ L_0 R_0          ] [ d_1 ]   interval 0
//     [     L_1 R_1      ] [ ... ]   interval 1
//     [         ...  ... ] [ d_N ]
//
// The conditions on the left end are carried along. At each knot they and the next interval's rows
// form a panel, which is eliminated with scaled row pivoting, so growing and decaying modes are
// both treated stably. A condition that couples the ends is first split in two by a constant extra
// unknown z = C_a d_0; the matrix then stays banded and the growth of its entries bounded.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/scratch.hpp>

#include <algorithm>
#include <cstddef>
#include <utility>

namespace boost_si::detail {

/// `Size` is `fixed<2>` for a scalar problem, which has one condition at each end, or `int`.
template <class Real, class Size>
class block_solver {
    using m = math<Real>;
    using carried_size = std::conditional_t<is_fixed_v<Size>, fixed<1>, int>;
    using height_size = std::conditional_t<is_fixed_v<Size>, fixed<3>, int>;

public:
    /// Starts a matrix from its n condition rows. `sizes` holds n typical sizes for each knot.
    void begin(Size n, int intervals, const Real* conditions, const Real* sizes)
    {
        n_ = n;
        intervals_ = intervals;
        conditions_ = conditions;
        sizes_ = sizes;
        sort_conditions();
        panels_.resize(std::size_t(intervals + 1) * panel_size());
        pivots_.resize(std::size_t(intervals + 1) * block_);
        weights_.resize(height());
        values_.resize(height());
        unknowns_.resize(std::size_t(intervals + 2) * block_);
        std::fill_n(row(0, 0), panel_size(), Real(0));
        for (int r = 0; r < carried_; ++r) place_condition(0, r, r, 0);
    }

    /// Takes the n rows [L R] of interval i, in order from the left. False if singular.
    bool add(int i, const Real* rows)
    {
        for (int r = 0; r < block_; ++r) {
            Real* target = row(i, carried_ + r);
            if (block_ != n_) std::fill_n(target, 2 * block_, Real(0));
            if (r < n_) {
                const Real* source = rows + r * 2 * n_;
                Real largest = 0;
                for (int k = 0; k < 2 * n_; ++k) {
                    target[k < n_ ? k : k - n_ + block_] = source[k];
                    largest = m::max(largest, m::abs(source[k]) * sizes_[i * n_ + k]);
                }
                weights_[carried_ + r] = 1 / m::max(largest, m::tiny());
            } else {
                target[r] = -1;
                target[block_ + r] = 1;
                weights_[carried_ + r] = condition_weight(order_[r - n_]);
            }
        }
        if (!eliminate_panel(i, height())) return false;
        for (int r = 0; r < carried_; ++r) carry(i, r);
        return true;
    }

    /// Closes the matrix with the conditions on the right end. False if singular.
    bool finish()
    {
        for (int r = carried_; r < block_; ++r) {
            std::fill_n(row(intervals_, r), 2 * block_, Real(0));
            place_condition(intervals_, r, right_condition(r), 1);
        }
        return eliminate_panel(intervals_, block_);
    }

    /// The right-hand side has n entries for the conditions, then n for each interval.
    void solve(const Real* right_side, Real* solution)
    {
        Real* values = values_.data();
        for (int r = 0; r < carried_; ++r)
            values[r] = r < block_ - n_ ? Real(0) : right_side[order_[r]];
        for (int i = 0; i < intervals_; ++i) {
            for (int r = 0; r < block_; ++r)
                values[carried_ + r] = r < n_ ? right_side[(i + 1) * n_ + r] : Real(0);
            forward(i, height());
            for (int r = 0; r < carried_; ++r) values[r] = values[block_ + r];
        }
        for (int r = carried_; r < block_; ++r) values[r] = right_side[order_[right_condition(r)]];
        forward(intervals_, block_);
        std::fill_n(unknowns_.end() - block_, int(block_), Real(0));
        for (int i = intervals_; i >= 0; --i) {
            Real* const d = &unknowns_[std::size_t(i) * block_];
            for_each_index(block_, [&](auto from_last) -> bool {
                const int r = block_ - 1 - from_last;
                const Real* entries = row(i, r);
                Real sum = d[r];
                for (int k = 2 * block_ - 1; k > r; --k) sum -= entries[k] * d[k];
                d[r] = sum * entries[r];
                if (r < n_) solution[i * n_ + r] = d[r];
                return true;
            });
        }
    }

private:
    height_size height() const { return make_size<height_size>(carried_ + block_); }
    int panel_size() const { return height() * 2 * block_; }
    Real* row(int i, int r)
    {
        return panels_.data() + std::ptrdiff_t(i) * panel_size() + r * 2 * block_;
    }

    /// Orders the conditions: those that couple the ends, those on the left, those on the right.
    void sort_conditions()
    {
        order_.resize(n_);
        if constexpr (is_fixed_v<Size>) {
            order_[0] = 0;
            order_[1] = 1;
        } else {
            const auto touches = [&](int r, int end) -> bool {
                const Real* entries = conditions_ + (2 * r + end) * n_;
                return std::any_of(entries, entries + n_, [](const Real& c) { return c != 0; });
            };
            int count = 0;
            for (int r = 0; r < n_; ++r)
                if (touches(r, 0) && touches(r, 1)) order_[count++] = r;
            block_ = n_ + count;
            for (int r = 0; r < n_; ++r)
                if (touches(r, 0) && !touches(r, 1)) order_[count++] = r;
            carried_ = count;
            for (int r = 0; r < n_; ++r)
                if (!touches(r, 0)) order_[count++] = r;
        }
    }

    /// The place in `order_` of row r of the last panel.
    int right_condition(int r) const { return r < n_ ? r : r - n_; }

    Real condition_weight(int condition) const
    {
        const Real* entries = conditions_ + condition * 2 * n_;
        Real largest = m::tiny();
        for (int k = 0; k < n_; ++k) {
            largest = m::max(largest, m::abs(entries[k]) * sizes_[k]);
            largest = m::max(largest, m::abs(entries[n_ + k]) * sizes_[intervals_ * n_ + k]);
        }
        return 1 / largest;
    }

    void place_condition(int panel, int r, int rank, int end)
    {
        std::copy_n(conditions_ + (2 * order_[rank] + end) * n_, int(n_), row(panel, r));
        if (rank < block_ - n_) row(panel, r)[n_ + rank] = end == 0 ? -1 : 1;
        weights_[r] = condition_weight(order_[rank]);
    }

    /// Moves a row that is left over from panel i to the next, and scales it afresh.
    void carry(int i, int r)
    {
        const Real* source = row(i, block_ + r) + block_;
        Real* target = row(i + 1, r);
        Real largest = m::tiny();
        for (int k = 0; k < block_; ++k) {
            target[k] = source[k];
            target[block_ + k] = 0;
            const Real size =
                k < n_ ? sizes_[(i + 1) * n_ + k] : Real(1 / condition_weight(order_[k - n_]));
            largest = m::max(largest, m::abs(source[k]) * size);
        }
        weights_[r] = 1 / largest;
    }

    template <class Rows>
    bool eliminate_panel(int i, Rows rows)
    {
        Real* const panel = row(i, 0);
        Real* const weights = weights_.data();
        const int width = 2 * block_;
        return for_each_index(block_, [&](auto k) -> bool {
            int best = k;
            Real largest = m::abs(panel[k * width + k]) * weights[k];
            for (int r = k + 1; r < rows; ++r)
                if (const Real size = m::abs(panel[r * width + k]) * weights[r]; size > largest) {
                    best = r;
                    largest = size;
                }
            Real* const top = panel + k * width;
            if (best != k) {
                std::swap_ranges(top, top + width, panel + best * width);
                std::swap(weights[k], weights[best]);
            }
            if (!(m::abs(top[k]) > 0)) return false;
            pivots_[std::size_t(i) * block_ + k] = best;
            const Real reciprocal = 1 / top[k];
            top[k] = reciprocal;
            for (int r = k + 1; r < rows; ++r) {
                Real* const below = panel + r * width;
                const Real factor = below[k] * reciprocal;
                below[k] = factor;
                for (int j = k + 1; j < width; ++j) below[j] -= factor * top[j];
            }
            return true;
        });
    }

    template <class Rows>
    void forward(int i, Rows rows)
    {
        Real* const values = values_.data();
        const Real* const panel = row(i, 0);
        const std::size_t first = std::size_t(i) * block_;
        for (int k = 0; k < block_; ++k)
            if (pivots_[first + k] != k) std::swap(values[k], values[pivots_[first + k]]);
        for_each_index(block_, [&](auto k) -> bool {
            const Real value = values[k];
            for (int r = k + 1; r < rows; ++r) values[r] -= panel[r * 2 * block_ + k] * value;
            unknowns_[first + k] = value;
            return true;
        });
    }

    /// Stops at the first false. The index is a constant where the size is.
    template <class Action>
    static bool for_each_index([[maybe_unused]] Size size, const Action& action)
    {
        if constexpr (is_fixed_v<Size>) {
            return action(fixed<0>{}) && action(fixed<1>{});
        } else {
            for (int k = 0; k < size; ++k)
                if (!action(k)) return false;
            return true;
        }
    }

    Size n_{};
    Size block_{}; ///< unknowns at a knot, the extra ones included
    carried_size carried_{};
    int intervals_ = 0;
    const Real* conditions_ = nullptr;
    const Real* sizes_ = nullptr;
    scratch<int> order_;
    scratch<int, 2 * small_mesh> pivots_;
    scratch<Real, 12 * small_mesh> panels_;
    scratch<Real> weights_, values_;
    scratch<Real, 2 * small_mesh> unknowns_;
};

} // namespace boost_si::detail
