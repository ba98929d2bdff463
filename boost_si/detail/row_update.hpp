// The step of Gaussian elimination that takes the time in a large matrix, for several pivots in one
// pass over memory.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/wide.hpp>

#include <algorithm>
#include <cstddef>

namespace boost_si::detail {

inline constexpr int pivots_at_once = 4;

/// `corner` is the first of those pivots, whose own columns are eliminated already. Brings the rest
/// of the rows up to date: `height` and `width` count from the corner, and rows lie `stride` apart.
template <class Real>
BOOST_NOINLINE void update_rows(Real* corner, int height, int width, std::ptrdiff_t stride)
{
    const int count = width - pivots_at_once;
    Real* const top = corner + pivots_at_once;
    for (int r = 1; r < pivots_at_once; ++r)
        for (int k = 0; k < r; ++k)
            subtract_multiple(count, corner[r * stride + k], top + k * stride, top + r * stride);
    widely<Real>([=](auto lanes) -> void {
        for (int r = pivots_at_once; r < height; ++r) {
            const Real* const f = corner + r * stride;
            if (std::count(f, f + pivots_at_once, 0) == pivots_at_once) continue;
            transform<decltype(lanes)::value>(
                count, top + r * stride,
                [a = f[0], b = f[1], c = f[2], d = f[3]](
                    auto& out, const auto& own, const auto& one, const auto& two, const auto& three,
                    const auto& four) { out = own - a * one - b * two - c * three - d * four; },
                top + r * stride, top, top + stride, top + 2 * stride, top + 3 * stride);
        }
    });
}

} // namespace boost_si::detail
