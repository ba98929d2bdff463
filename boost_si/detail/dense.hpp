// Small dense matrices, unrolled where the size is known at compile time.
#pragma once

#include <boost_si/detail/pack.hpp>
#include <boost_si/detail/real.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

namespace boost_si::detail {

/// y = A x, with A stored by columns.
template <class Real, int N>
inline void multiply(fixed<N> /*size*/, const Real* a, const Real* x, Real* y)
{
    using p = pack<Real>;
    constexpr int packs = N / p::lanes;
    typename p::type sum[packs]{}; // NOLINT(modernize-avoid-c-arrays): std::array drops attributes
    Real odd = 0;
    for (int j = 0; j < N; ++j) {
        BOOST_SI_UNROLL
        for (int i = 0; i < packs; ++i) sum[i] += p::load(a + j * N + i * p::lanes) * x[j];
        odd += a[j * N + N - 1] * x[j];
    }
    BOOST_SI_UNROLL
    for (int i = 0; i < packs; ++i) p::store(sum[i], y + i * p::lanes);
    if constexpr (packs * p::lanes < N) y[N - 1] = odd;
}

template <class Real>
void multiply(int n, const Real* a, const Real* x, Real* y)
{
    std::fill_n(y, n, Real(0));
    for (int j = 0; j < n; ++j)
        transform(
            n, y,
            [factor = x[j]](auto& out, const auto& sum, const auto& entry) {
                out = sum + factor * entry;
            },
            y, a + j * n);
}

template <class Real, class Size>
inline Real dot(Size n, const Real* a, const Real* b)
{
    Real sum = 0;
    for (int i = 0; i < n; ++i) sum += a[i] * b[i];
    return sum;
}

/// With four partial sums, which do not wait for one another.
template <class Real>
inline Real long_dot(int n, const Real* a, const Real* b)
{
    std::array<Real, 4> sum{};
    int i = 0;
    for (; i + 4 <= n; i += 4)
        transform(
            fixed<4>{}, sum.data(),
            [](auto& out, const auto& s, const auto& x, const auto& y) { out = s + x * y; },
            sum.data(), a + i, b + i);
    return (sum[0] + sum[1]) + (sum[2] + sum[3]) + dot(n - i, a + i, b + i);
}

/// z = x + factor y, where z may be x.
template <class Real, class Count>
BOOST_FORCEINLINE void add_multiple(Count count, const Real* x, const same_as<Real>& factor,
                                    const Real* y, Real* z)
{
    transform(
        count, z, [factor](auto& sum, const auto& xs, const auto& ys) { sum = xs + factor * ys; },
        x, y);
}

/// sum += x y, entry by entry
template <class Real, class Count>
BOOST_FORCEINLINE void add_products(Count count, const Real* x, const Real* y, Real* sum)
{
    transform(
        count, sum, [](auto& out, const auto& s, const auto& a, const auto& b) { out = s + a * b; },
        sum, x, y);
}

/// row -= factor * other
template <class Real>
BOOST_FORCEINLINE void subtract_multiple(int count, const Real& factor, const Real* other,
                                         Real* row)
{
    add_multiple(count, row, -factor, other, row);
}

/// Swaps the largest entry of column k up to the diagonal, unless that is nearly as large.
template <int N, int Width, class Real>
inline int bring_up_pivot(Real* a, int k)
{
    Real largest = 0;
    BOOST_SI_UNROLL
    for (int i = k + 1; i < N; ++i) largest = std::max(largest, std::abs(a[i * Width + k]));
    if (!(largest > 4 * std::abs(a[k * Width + k]))) return k;
    int best = k + 1;
    while (std::abs(a[best * Width + k]) != largest) ++best;
    std::swap_ranges(a + k * Width, a + (k + 1) * Width, a + best * Width);
    return best;
}

/// Gaussian elimination with row pivoting on [A | B], n rows of `width` numbers each. A becomes its
/// factors, with reciprocal pivots on the diagonal, and B becomes A^-1 B. False if A is singular.
/// With a fixed odd size, the first column of B is padding.
template <class Real, int N, int Width>
bool eliminate(fixed<N> /*size*/, fixed<Width> /*width*/, Real* a, int* pivots)
{
    using p = pack<Real>;
    using numbers = typename p::type;
    constexpr int packs = Width / p::lanes;
    static_assert(Width % p::lanes == 0, "rows must consist of whole packs");
    BOOST_SI_UNROLL
    for (int k = 0; k < N; ++k) {
        pivots[k] = bring_up_pivot<N, Width>(a, k);
        const Real pivot = a[k * Width + k];
        if (!(std::abs(pivot) > 0)) return false;
        const Real reciprocal = 1 / pivot;
        numbers top[packs]; // NOLINT(modernize-avoid-c-arrays): std::array drops attributes
        BOOST_SI_UNROLL
        for (int j = (k + 1) / p::lanes; j < packs; ++j)
            top[j] = p::load(a + k * Width + j * p::lanes);
        a[k * Width + k] = reciprocal;
        for (Real* row = a + (k + 1) * Width; row != a + N * Width; row += Width) {
            const Real factor = row[k] * reciprocal;
            BOOST_SI_UNROLL
            for (int j = (k + 1) / p::lanes; j < packs; ++j)
                p::store(p::load(row + j * p::lanes) - factor * top[j], row + j * p::lanes);
            row[k] = factor;
        }
    }
    constexpr int sides = (Width - N) / p::lanes;
    constexpr int first = Width - sides * p::lanes;
    BOOST_SI_UNROLL
    for (int i = N - 1; i >= 0; --i) {
        Real* row = a + i * Width;
        numbers sum[sides]; // NOLINT(modernize-avoid-c-arrays)
        BOOST_SI_UNROLL
        for (int j = 0; j < sides; ++j) sum[j] = p::load(row + first + j * p::lanes);
        BOOST_SI_UNROLL
        for (int k = N - 1; k > i; --k) {
            BOOST_SI_UNROLL
            for (int j = 0; j < sides; ++j)
                sum[j] -= row[k] * p::load(a + k * Width + first + j * p::lanes);
        }
        const Real reciprocal = row[i];
        BOOST_SI_UNROLL
        for (int j = 0; j < sides; ++j) p::store(sum[j] * reciprocal, row + first + j * p::lanes);
    }
    return true;
}

/// b = A^-1 b, with the factors that `eliminate` left.
template <class Real, int N, int Width>
void substitute(fixed<N> /*size*/, fixed<Width> /*width*/, const Real* a, const int* pivots,
                Real* b)
{
    for (int k = 0; k < N; ++k)
        if (pivots[k] != k) std::swap(b[k], b[pivots[k]]);
    std::array<Real, N> x;
    BOOST_SI_UNROLL
    for (int i = 0; i < N; ++i) {
        x[i] = b[i];
        BOOST_SI_UNROLL
        for (int k = 0; k < i; ++k) x[i] -= a[i * Width + k] * x[k];
    }
    BOOST_SI_UNROLL
    for (int i = N - 1; i >= 0; --i) {
        BOOST_SI_UNROLL
        for (int k = N - 1; k > i; --k) x[i] -= a[i * Width + k] * x[k];
        b[i] = x[i] *= a[i * Width + i];
    }
}

} // namespace boost_si::detail
