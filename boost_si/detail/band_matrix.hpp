// A square matrix whose entries lie in a band, and its factors. A full matrix is the widest band.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/wide.hpp>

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
        // Exchanges of rows double the upper half of the band.
        stride_ = std::min(3 * reach, order);
        shift_ = stride_ < order ? reach : 0;
        const std::size_t size = std::size_t(order) * std::size_t(stride_ + 1);
        // A slightly larger matrix often follows, and fresh pages cost more than its factors.
        if (size > entries_.capacity()) {
            entries_.clear();
            entries_.reserve(std::is_floating_point_v<Real> ? size + size / 3 : size);
        }
        entries_.assign(size, Real(0));
        pivots_.resize(std::size_t(order));
    }

    /// Indexed by column, within the band.
    Real* row(int i) { return entries_.data() + std::ptrdiff_t(i) * stride_ + shift_; }
    const Real* row(int i) const { return entries_.data() + std::ptrdiff_t(i) * stride_ + shift_; }

    std::size_t bytes() const { return entries_.size() * sizeof(Real); }

    /// Gaussian elimination. Pivots are compared after multiplying row i by `weights[i]`, which are
    /// used up. False if the matrix is singular.
    template <int Lanes = plain_lanes<Real>>
    bool factor(Real* weights)
    {
        for (int k = 0; k < order_; ++k) {
            int best = k;
            Real largest = pivot_slack * m::abs(row(k)[k]) * weights[k];
            for (int i = k + 1; i < lower_end(k); ++i)
                if (const Real size = m::abs(row(i)[k]) * weights[i]; size > largest) {
                    largest = size;
                    best = i;
                }
            if (!(m::abs(row(best)[k]) > 0)) return false;
            pivots_[std::size_t(k)] = best;
            Real* const top = row(k);
            int end = upper_end(k);
            if (best != k) {
                std::swap_ranges(top + k, top + end, row(best) + k);
                std::swap(weights[k], weights[best]);
            }
            top[k] = 1 / top[k];
            int begin = k + 1;
            while (end > begin && top[end - 1] == 0) --end;
            while (begin < end && top[begin] == 0) ++begin;
            for (int i = k + 1; i < lower_end(k); ++i) {
                Real* const below = row(i);
                if (below[k] == 0) continue;
                below[k] *= top[k];
                subtract_multiple<Lanes>(end - begin, below[k], top + begin, below + begin);
            }
        }
        return true;
    }

    /// B = A^-1 B, where B has rows of `width` numbers.
    template <int Lanes>
    void solve(Real* b, int width) const
    {
        const auto side = [&](int i) -> Real* { return b + std::ptrdiff_t(i) * width; };
        for (int k = 0; k < order_; ++k) {
            if (pivot(k) != k) std::swap_ranges(side(k), side(k + 1), side(pivot(k)));
            int begin = 0;
            int end = width;
            while (end > begin && side(k)[end - 1] == 0) --end;
            while (begin < end && side(k)[begin] == 0) ++begin;
            for (int i = k + 1; i < lower_end(k); ++i)
                if (row(i)[k] != 0)
                    subtract_multiple<Lanes>(end - begin, row(i)[k], side(k) + begin,
                                             side(i) + begin);
        }
        for (int i = order_ - 1; i >= 0; --i) {
            for (int k = i + 1; k < upper_end(i); ++k)
                if (row(i)[k] != 0) subtract_multiple<Lanes>(width, row(i)[k], side(k), side(i));
            transform<Lanes>(
                width, side(i),
                [factor = row(i)[i]](auto& out, const auto& value) { out = value * factor; },
                side(i));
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
    int lower_end(int k) const { return std::min(k + reach_ + 1, order_); }
    int upper_end(int k) const { return std::min(k + 2 * reach_ + 1, order_); }
    int pivot(int k) const { return pivots_[std::size_t(k)]; }

    int order_ = 0;
    int reach_ = 0;
    int stride_ = 0;
    int shift_ = 0;
    std::vector<Real> entries_;
    std::vector<int> pivots_;
};

} // namespace boost_si::detail
