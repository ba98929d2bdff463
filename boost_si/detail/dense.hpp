// Small vectors and matrices.
#pragma once

#include <boost_si/detail/pack.hpp>
#include <boost_si/detail/real.hpp>

#include <algorithm>
#include <array>
#include <cstddef>

namespace boost_si::detail {

/// z = x + factor y, where z may be x.
template <int Lanes = 0, class Real, class Count>
BOOST_FORCEINLINE void add_multiple(Count count, const Real* x, const same_as<Real>& factor,
                                    const Real* y, Real* z)
{
    transform<Lanes>(
        std::ptrdiff_t(count), z,
        [factor](auto& sum, const auto& xs, const auto& ys) { sum = xs + factor * ys; }, x, y);
}

/// row -= factor * other
template <int Lanes = 0, class Real>
BOOST_FORCEINLINE void subtract_multiple(int count, const Real& factor, const Real* other,
                                         Real* row)
{
    add_multiple<Lanes>(count, row, -factor, other, row);
}

/// y = A x, with A stored by columns.
template <class Real>
void multiply(int n, const Real* a, const Real* x, Real* y)
{
    std::fill_n(y, n, Real(0));
    for (int j = 0; j < n; ++j) add_multiple(n, y, x[j], a + j * n, y);
}

/// The same for `rows` that fill whole packs, and columns that lie `stride` apart.
template <int Lanes, class Size, class Real>
BOOST_FORCEINLINE void multiply_packs(Size rows, int columns, const Real* a, std::ptrdiff_t stride,
                                      const Real* x, Real* y)
{
    using numbers = typename pack<Real, Lanes>::type;
    if constexpr (Lanes == 1) {
        std::fill_n(y, int(rows), Real(0));
        Real product = 0;
        for (int j = 0; j < columns; ++j)
            for (int i = 0; i < rows; ++i) y[i] += product = a[j * stride + i] * x[j];
    } else if constexpr (std::is_integral_v<Size>) {
        int i = 0;
        for (; i + Lanes < rows; i += 2 * Lanes)
            multiply_packs<Lanes>(fixed<2 * Lanes>{}, columns, a + i, stride, x, y + i);
        if (i < rows) multiply_packs<Lanes>(fixed<Lanes>{}, columns, a + i, stride, x, y + i);
    } else {
        // Two sums, so that each column need not wait for the last.
        std::array<loaded<numbers>, Size::value / Lanes> even{}, odd{};
        const auto add = [&](auto& sums, int j) BOOST_SI_INLINE {
            for_each_pack<Lanes>(rows, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
                sums[i / Lanes].value += loaded<numbers>(a + j * stride + i).value * x[j];
            });
        };
        for (int j = 1; j < columns; j += 2) {
            add(even, j - 1);
            add(odd, j);
        }
        if (columns % 2 == 1) add(even, columns - 1);
        for_each_pack<Lanes>(rows, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
            const numbers sum = even[i / Lanes].value + odd[i / Lanes].value;
            store(sum, y + i);
        });
    }
}

/// The product stands by itself, since a wide type would otherwise form all its digits for a fused
/// sum, however few its factors have.
template <class Real, class Size>
inline Real dot(Size n, const Real* a, const Real* b)
{
    Real sum = 0;
    Real product = 0;
    for (int i = 0; i < n; ++i) sum += product = a[i] * b[i];
    return sum;
}

template <int Lanes, class Pack>
BOOST_FORCEINLINE double sum_of_lanes(const Pack& values)
{
    if constexpr (Lanes == 2) {
        return values[0] + values[1];
    } else {
        using half = typename pack<double, Lanes / 2>::type;
        const auto* const parts = reinterpret_cast<const double*>(&values);
        const half sum = loaded<half>(parts).value + loaded<half>(parts + Lanes / 2).value;
        return sum_of_lanes<Lanes / 2>(sum);
    }
}

template <int Lanes, class Size>
BOOST_FORCEINLINE double dot_packs(Size n, const double* a, const double* b)
{
    using numbers = typename pack<double, Lanes>::type;
    numbers sum{};
    for_each_pack<Lanes>(n, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
        sum += loaded<numbers>(a + i).value * loaded<numbers>(b + i).value;
    });
    return sum_of_lanes<Lanes>(sum);
}

/// Whether values that fill whole packs are all within `limit` of 0, and so no NaN.
template <int Lanes, class Real>
BOOST_FORCEINLINE bool all_within(int n, const Real* values, const Real& limit)
{
    if constexpr (Lanes == 1) {
        return std::all_of(values, values + n,
                           [&](const Real& value) { return -limit <= value && value <= limit; });
    } else {
        using numbers = typename pack<double, Lanes>::type;
        // GCC takes the lanes of eight apart if it can join two comparisons.
        numbers beyond{};
        for_each_pack<Lanes>(n, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
            const numbers value = loaded<numbers>(values + i).value;
            const numbers size = value < 0 ? -value : value;
            beyond += size <= limit ? numbers{} : size;
        });
        return sum_of_lanes<Lanes>(beyond) == 0;
    }
}

template <class Real>
Real long_dot(int n, const Real* a, const Real* b)
{
    constexpr int lanes = plain_lanes<Real>;
    if constexpr (lanes == 1) {
        return dot(n, a, b);
    } else {
        const int whole = n & -lanes;
        return dot_packs<lanes>(whole, a, b) + dot(n - whole, a + whole, b + whole);
    }
}

} // namespace boost_si::detail
