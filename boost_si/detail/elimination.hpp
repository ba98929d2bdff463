// Gaussian elimination on a matrix that is stored by rows. In a large one, several pivots are taken
// in one pass over memory.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/wide.hpp>

#include <algorithm>
#include <cstddef>
#include <type_traits>

namespace boost_si::detail {

/// A part of a matrix that is stored by rows.
template <class Real>
struct row_block {
    Real* first;
    std::ptrdiff_t stride;

    Real* row(int i) const { return first + i * stride; }
};

/// So many rows are taken from another in one pass.
inline constexpr int rows_at_once = 4;

/// How many pivots are taken together. Wide types gain nothing, since their arithmetic outweighs
/// the memory.
template <class Real>
inline constexpr int pivots_at_once = plain_lanes<Real> > 1 ? rows_at_once : 1;

/// target -= factors rows, where `factors` has `height` rows of `depth` numbers. Zeros cost little.
template <class Real>
BOOST_NOINLINE void subtract_product(int height, int depth, int width,
                                     row_block<const Real> factors, row_block<const Real> rows,
                                     row_block<Real> target)
{
    const auto empty = [&](int column) -> bool {
        for (int k = 0; k < depth; ++k)
            if (rows.row(k)[column] != 0) return false;
        return true;
    };
    for (; height > 1 && width > 0 && empty(width - 1);) --width;
    for (; height > 1 && width > 0 && empty(0); --width) ++rows.first, ++target.first;
    if (width <= 0 || depth <= 0) return;
    widely<Real>([=](auto lanes) -> void {
        constexpr int each = decltype(lanes)::value;
        for (int i = 0; i < height; ++i) {
            const Real* const f = factors.row(i);
            Real* const own = target.row(i);
            int k = 0;
            if constexpr (each > 1)
                for (; k + rows_at_once <= depth; k += rows_at_once)
                    if (f[k] != 0 || f[k + 1] != 0 || f[k + 2] != 0 || f[k + 3] != 0)
                        transform<each>(
                            width, own,
                            [a = f[k], b = f[k + 1], c = f[k + 2],
                             d = f[k + 3]](auto& out, const auto& rest, const auto& one,
                                           const auto& two, const auto& three, const auto& four) {
                                out = rest - a * one - b * two - c * three - d * four;
                            },
                            own, rows.row(k), rows.row(k + 1), rows.row(k + 2), rows.row(k + 3));
            for (; k < depth; ++k)
                if (f[k] != 0) subtract_multiple<each>(width, f[k], rows.row(k), own);
        }
    });
}

/// `corner` is the first of several pivots, whose own columns are eliminated already. Brings the
/// rest of the rows up to date: `height` and `width` count from the corner.
template <class Real>
void update_rows(row_block<Real> corner, int pivots, int height, int width)
{
    const auto update = [&](int first, int count, int depth) -> void {
        subtract_product<Real>(count, depth, width - pivots, {corner.row(first), corner.stride},
                               {corner.first + pivots, corner.stride},
                               {corner.row(first) + pivots, corner.stride});
    };
    for (int r = 1; r < pivots; ++r) update(r, 1, r);
    if (height > pivots) update(pivots, height - pivots, pivots);
}

/// Eliminates the first `columns` of a matrix whose rows are as long as its stride. Pivots are
/// compared after multiplying row r by `weights[r]`. Leaves the factors, with each pivot inverted,
/// and the rows that the pivots came from. `in_place_of_zero(k)` gives a pivot that is missing.
template <class Real, class Replacement>
void eliminate_columns(row_block<Real> matrix, int height, int columns, Real* weights, int* pivots,
                       const Replacement& in_place_of_zero)
{
    using m = math<Real>;
    constexpr int group = pivots_at_once<Real>;
    constexpr int least_groups = 3; // fewer do not repay the separate pass

    const auto width = static_cast<int>(matrix.stride);
    const int grouped = columns < least_groups * rows_at_once ? 0 : columns - columns % group;
    for (int k = 0; k < columns; ++k) {
        int best = k;
        Real largest = m::abs(matrix.row(k)[k]) * weights[k];
        for (int r = k + 1; r < height; ++r)
            if (const Real size = m::abs(matrix.row(r)[k]) * weights[r]; size > largest) {
                best = r;
                largest = size;
            }

        Real* const top = matrix.row(k);
        if (best != k) {
            std::swap_ranges(top, top + width, matrix.row(best));
            std::swap(weights[k], weights[best]);
        }
        pivots[k] = best;
        top[k] = 1 / (m::abs(top[k]) > 0 ? top[k] : in_place_of_zero(k));

        const int first = k - k % group;
        const int end = k < grouped ? first + group : width;
        for (int r = k + 1; r < height; ++r) {
            Real* const below = matrix.row(r);
            if (below[k] == 0) continue;
            const Real factor = below[k] *= top[k];
            subtract_multiple(end - k - 1, factor, top + k + 1, below + k + 1);
        }
        if (k + 1 == end)
            update_rows<Real>({matrix.row(first) + first, width}, group, height - first,
                              width - first);
    }
}

} // namespace boost_si::detail
