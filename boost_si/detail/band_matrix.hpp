// A square matrix whose entries lie in a band, and its factors. A full matrix is the widest band.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/elimination.hpp>

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace boost_si::detail {

template <class Real>
class band_matrix {
    using m = math<Real>;

    /// A pivot may be this much smaller than the best. Fewer exchanges keep more of the zeros.
    static constexpr int pivot_slack = 16;

public:
    /// Starts a zero matrix with `reach` diagonals on either side of the main one.
    void clear(int order, int reach)
    {
        order_ = order;
        reach_ = reach;
        group_ = pivots_at_once<Real>;
        // Exchanges of rows double the upper half of the band, and a group of pivots is treated as
        // one block.
        stride_ = std::min(3 * reach + 2 * (group_ - 1), order);
        shift_ = stride_ < order ? reach + group_ - 1 : 0;
        const std::size_t size = std::size_t(order) * std::size_t(stride_ + 1);
        // A slightly larger matrix often follows, and fresh pages cost more than its factors.
        entries_.clear();
        if (size > entries_.capacity())
            entries_.reserve(std::is_floating_point_v<Real> ? size + size / 3 : size);
        entries_.resize(size);
        pivots_.resize(std::size_t(order));
    }

    /// Indexed by column, within the band.
    Real* row(int i) { return entries_.data() + std::ptrdiff_t(i) * stride_ + shift_; }
    const Real* row(int i) const { return entries_.data() + std::ptrdiff_t(i) * stride_ + shift_; }

    std::size_t bytes() const { return entries_.size() * sizeof(Real); }

    /// Gaussian elimination. Pivots are compared after multiplying row i by `weights[i]`, which are
    /// used up. False if the matrix is singular.
    bool factor(Real* weights)
    {
        for (int first = 0; first < order_; first += group_) {
            const int end = std::min(first + group_, order_);
            // The columns beyond the group wait for the pivots from this one on.
            int pending = first;
            const auto update = [&](int top, int bottom) -> void {
                if (top > pending)
                    take_pivots(pending, top, bottom, upper_end(top - 1) - end,
                                {row(0) + end, stride_});
            };
            for (int k = first; k < end; ++k) {
                const int best = pivots_[std::size_t(k)] = best_pivot(k, weights);
                if (!(m::abs(row(best)[k]) > 0)) return false;
                update(k, best == k ? k + 1 : lower_end(k - 1));
                if (best != k) {
                    pending = k;
                    std::swap_ranges(row(k) + k, row(k) + upper_end(k), row(best) + k);
                    std::swap(weights[k], weights[best]);
                }
                clear_column(k, end);
            }
            update(end, lower_end(end - 1));
        }
        return true;
    }

    /// B = A^-1 B, where B has rows of `width` numbers.
    void solve(Real* b, int width) const
    {
        const row_block<Real> sides{b, width};
        for (int k = 0, pending = 0; k < order_; ++k) {
            const bool flush = pivot(k) != k || k % group_ == 0;
            if (k > 0) take_pivots(pending, k, flush ? lower_end(k - 1) : k + 1, width, sides);
            if (flush) pending = k;
            if (pivot(k) != k)
                std::swap_ranges(sides.row(k), sides.row(k + 1), sides.row(pivot(k)));
        }
        for (int end = order_; end > 0; end -= group_) {
            const int first = std::max(end - group_, 0);
            subtract_product<Real>(end - first, upper_end(end - 1) - end, width,
                                   {row(first) + end, stride_}, {sides.row(end), width},
                                   {sides.row(first), width});
            for (int i = end - 1; i >= first; --i) {
                subtract_product<Real>(1, end - i - 1, width, {row(i) + i + 1, stride_},
                                       {sides.row(i + 1), width}, {sides.row(i), width});
                transform(
                    width, sides.row(i),
                    [factor = row(i)[i]](auto& out, const auto& value) { out = value * factor; },
                    sides.row(i));
            }
        }
    }

    /// b = A^-1 b
    void solve(Real* b) const
    {
        for (int k = 0; k < order_; ++k) {
            std::swap(b[k], b[pivot(k)]);
            const Real value = b[k];
            for (int i = k + 1, end = lower_end(k); i < end; ++i) b[i] -= row(i)[k] * value;
        }
        for (int i = order_ - 1; i >= 0; --i)
            b[i] = (b[i] - long_dot(upper_end(i) - i - 1, row(i) + i + 1, b + i + 1)) * row(i)[i];
    }

private:
    int best_pivot(int k, const Real* weights) const
    {
        int best = k;
        Real largest = pivot_slack * m::abs(row(k)[k]) * weights[k];
        for (int i = k + 1; i < lower_end(k); ++i)
            if (const Real size = m::abs(row(i)[k]) * weights[i]; size > largest) {
                largest = size;
                best = i;
            }
        return best;
    }

    /// Leaves the multipliers in column k, and updates the columns before `end`.
    void clear_column(int k, int end)
    {
        Real* const top = row(k);
        top[k] = 1 / top[k];
        for (int i = k + 1; i < lower_end(k); ++i) {
            Real* const below = row(i);
            if (below[k] == 0) continue;
            below[k] *= top[k];
            subtract_multiple(end - k - 1, below[k], top + k + 1, below + k + 1);
        }
    }

    /// Applies the pivots from `first` up to `top` to the rows of `others` from there up to
    /// `bottom`.
    void take_pivots(int first, int top, int bottom, int width, row_block<Real> others) const
    {
        if (bottom > top)
            subtract_product<Real>(bottom - top, top - first, width, {row(top) + first, stride_},
                                   {others.row(first), others.stride},
                                   {others.row(top), others.stride});
    }

    int lower_end(int k) const { return std::min(k + reach_ + 1, order_); }
    int upper_end(int k) const { return std::min(k + 2 * reach_ + 1, order_); }
    int pivot(int k) const { return pivots_[std::size_t(k)]; }

    int order_ = 0;
    int reach_ = 0;
    int group_ = 1; ///< of pivots
    int stride_ = 0;
    int shift_ = 0;
    std::vector<Real> entries_;
    std::vector<int> pivots_;
};

} // namespace boost_si::detail
