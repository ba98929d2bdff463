// Small dense matrices. Each operation has an unrolled version for a size known at compile time and
// a looping one, which skips zeros, for a size known at run time.
#pragma once

#include <boost_si/detail/real.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

#if defined(__clang__)
#define BOOST_SI_UNROLL _Pragma("unroll")
#elif defined(__GNUC__)
#define BOOST_SI_UNROLL _Pragma("GCC unroll 16")
#else
#define BOOST_SI_UNROLL
#endif

namespace boost_si::detail {

/// y = A x, with A stored by columns.
template <class Real, int N>
inline void multiply(fixed<N> /*size*/, const Real* a, const Real* x, Real* y)
{
    std::array<Real, N> sum{};
    for (int j = 0; j < N; ++j) {
        BOOST_SI_UNROLL
        for (int i = 0; i < N; ++i) sum[i] += a[j * N + i] * x[j];
    }
    BOOST_SI_UNROLL
    for (int i = 0; i < N; ++i) y[i] = sum[i];
}

template <class Real>
void multiply(int n, const Real* a, const Real* x, Real* y)
{
    std::fill_n(y, n, Real(0));
    for (int j = 0; j < n; ++j)
        for (int i = 0; i < n; ++i) y[i] += a[j * n + i] * x[j];
}

/// z = p x + q y
template <class Real, int N>
inline void combine(fixed<N> /*size*/, same_as<Real> p, const Real* x, same_as<Real> q,
                    const Real* y, Real* z)
{
    BOOST_SI_UNROLL
    for (int i = 0; i < N; ++i) z[i] = p * x[i] + q * y[i];
}

template <class Real>
void combine(int n, const same_as<Real>& p, const Real* x, const same_as<Real>& q, const Real* y,
             Real* z)
{
    for (int i = 0; i < n; ++i) z[i] = p * x[i] + q * y[i];
}

template <class Real, class Size>
inline Real dot(Size n, const Real* a, const Real* b)
{
    Real sum = 0;
    for (int i = 0; i < n; ++i) sum += a[i] * b[i];
    return sum;
}

/// row -= factor * other
template <class Real>
inline void subtract_multiple(int count, const Real& factor, const Real* other, Real* row)
{
    int j = 0;
    if constexpr (std::is_floating_point_v<Real>) {
        // Loading a group before storing it lets the compiler use vector instructions.
        const Real scale = factor;
        for (; j + 4 <= count; j += 4) {
            std::array<Real, 4> group;
            BOOST_SI_UNROLL
            for (int k = 0; k < 4; ++k) group[k] = row[j + k] - scale * other[j + k];
            BOOST_SI_UNROLL
            for (int k = 0; k < 4; ++k) row[j + k] = group[k];
        }
    }
    for (; j < count; ++j) row[j] -= factor * other[j];
}

/// Gaussian elimination with row pivoting on [A | B], n rows of `width` numbers each. A becomes its
/// factors, with reciprocal pivots on the diagonal, and B becomes A^-1 B. False if A is singular.
template <class Real, int N, int Width>
bool eliminate(fixed<N> /*size*/, fixed<Width> /*width*/, Real* a, int* pivots)
{
    BOOST_SI_UNROLL
    for (int k = 0; k < N; ++k) {
        int best = k;
        Real largest = std::abs(a[k * Width + k]);
        BOOST_SI_UNROLL
        for (int i = k + 1; i < N; ++i) {
            const Real size = std::abs(a[i * Width + k]);
            best = size > largest ? i : best;
            largest = size > largest ? size : largest;
        }
        if (!(largest > 0)) return false;
        pivots[k] = best;
        std::array<Real, Width> top;
        std::copy_n(a + best * Width, Width, top.data());
        std::copy_n(a + k * Width, Width, a + best * Width);
        std::copy_n(top.data(), Width, a + k * Width);
        const Real reciprocal = 1 / top[k];
        a[k * Width + k] = reciprocal;
        for (int i = k + 1; i < N; ++i) {
            Real* row = a + i * Width;
            const Real factor = row[k] * reciprocal;
            // Starting at an even column keeps the pairs of a vector instruction aligned.
            BOOST_SI_UNROLL
            for (int j = (k + 1) / 2 * 2; j < Width; ++j) row[j] -= factor * top[j];
            row[k] = factor;
        }
    }
    BOOST_SI_UNROLL
    for (int i = N - 1; i >= 0; --i) {
        std::array<Real, Width - N> sum;
        std::copy_n(a + i * Width + N, Width - N, sum.data());
        for (int k = N - 1; k > i; --k) {
            BOOST_SI_UNROLL
            for (int j = 0; j < Width - N; ++j) sum[j] -= a[i * Width + k] * a[k * Width + N + j];
        }
        const Real reciprocal = a[i * Width + i];
        BOOST_SI_UNROLL
        for (int j = 0; j < Width - N; ++j) a[i * Width + N + j] = sum[j] * reciprocal;
    }
    return true;
}

template <class Real>
bool eliminate(int n, int width, Real* a, int* pivots)
{
    using m = math<Real>;
    const auto row = [&](int i) -> Real* { return a + std::ptrdiff_t(i) * width; };
    for (int k = 0; k < n; ++k) {
        int best = k;
        Real largest = 0;
        for (int i = k; i < n; ++i)
            if (const Real size = m::abs(row(i)[k]); size > largest) {
                largest = size;
                best = i;
            }
        if (!(largest > 0)) return false;
        pivots[k] = best;
        Real* top = row(k);
        if (best != k) std::swap_ranges(top, top + width, row(best));
        top[k] = 1 / top[k];
        int end = n;
        while (end > k + 1 && top[end - 1] == 0) --end;
        for (int i = k + 1; i < n; ++i) {
            Real* below = row(i);
            if (below[k] == 0) continue;
            below[k] *= top[k];
            subtract_multiple(end - k - 1, below[k], top + k + 1, below + k + 1);
            subtract_multiple(width - n, below[k], top + n, below + n);
        }
    }
    for (int i = n - 1; i >= 0; --i) {
        Real* current = row(i);
        for (int k = i + 1; k < n; ++k)
            if (current[k] != 0) subtract_multiple(width - n, current[k], row(k) + n, current + n);
        for (int j = n; j < width; ++j) current[j] *= current[i];
    }
    return true;
}

/// b = A^-1 b, with the factors that `eliminate` left.
template <class Real, class Size, class Width>
void substitute(Size n, Width width, const Real* a, const int* pivots, Real* b)
{
    for (int k = 0; k < n; ++k) std::swap(b[k], b[pivots[k]]);
    for (int i = 1; i < n; ++i) b[i] -= dot(i, a + std::ptrdiff_t(i) * width, b);
    for (int i = n - 1; i >= 0; --i) {
        const Real* row = a + std::ptrdiff_t(i) * width;
        b[i] = (b[i] - dot(n - 1 - i, row + i + 1, b + i + 1)) * row[i];
    }
}

} // namespace boost_si::detail
