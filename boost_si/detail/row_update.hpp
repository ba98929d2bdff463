// The step of Gaussian elimination that takes the time in a large matrix, for several pivots in one
// pass over memory.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/wide.hpp>

#ifdef BOOST_SI_USE_EIGEN
#if __has_include(<Eigen/Core>)
#include <Eigen/Core>
#else
#include <eigen3/Eigen/Core>
#endif
#endif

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

/// Eigen's product repays its packing from this many rows and pivots on.
inline constexpr int least_for_eigen = 16;

/// How many pivots are taken together where each reaches so many rows. Wide types gain nothing,
/// since their arithmetic outweighs the memory.
template <class Real>
constexpr int pivots_at_once([[maybe_unused]] int reach)
{
#ifdef BOOST_SI_USE_EIGEN
    if (std::is_same_v<Real, double> && reach >= 8 * least_for_eigen) return least_for_eigen;
#endif
    return plain_lanes<Real> > 1 ? rows_at_once : 1;
}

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
#ifdef BOOST_SI_USE_EIGEN
    if constexpr (std::is_same_v<Real, double>)
        if (std::min(height, depth) >= least_for_eigen) {
            using matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
            using view = Eigen::Map<const matrix, Eigen::Unaligned, Eigen::OuterStride<>>;
            Eigen::Map<matrix, Eigen::Unaligned, Eigen::OuterStride<>>(
                target.first, height, width, Eigen::OuterStride<>(target.stride))
                .noalias() -=
                view(factors.first, height, depth, Eigen::OuterStride<>(factors.stride)) *
                view(rows.first, depth, width, Eigen::OuterStride<>(rows.stride));
            return;
        }
#endif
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

} // namespace boost_si::detail
