// Gauss and Jordan's elimination on a small matrix of doubles that is stored by padded columns. It
// takes half as many operations again as Gauss's, but all of them on whole packs.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/wide.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>
#include <utility>

namespace boost_si::detail {

/// `Size` is int, or a constant.
template <int Lanes, class Size>
struct gauss_jordan {
    using numbers = typename pack<double, Lanes>::type;

    int order;
    Size rows, stride;   ///< padded
    double* columns;     ///< of A, which become its factors; right sides follow
    double* reciprocals; ///< of the pivots
    double* pivots;      ///< their rows

    /// Solves for `sides` right sides. Pivots are compared after multiplying row i by `weights[i]`,
    /// which are used up. False if A is singular.
    BOOST_FORCEINLINE bool eliminate(int sides, double* weights) const
    {

        const double* const end = columns + (order + sides) * stride;
        for (int k = 0; k < order; ++k) {
            double* const own = columns + k * stride;
            pivots[k] = k;
            if (outweighed(k, own, weights)) exchange(k, sides, weights);
            if (!(std::abs(own[k]) > 0)) return false;
            const double reciprocal = reciprocals[k] = 1 / own[k];
            // Row k itself is left as it is, so it can be read while the others change.
            transform_packs<Lanes>(
                rows, own,
                [reciprocal, row = lane_numbers[k]](auto& out, const auto& entry,
                                                    const auto& lane) {
                    out = lane == row ? numbers{} : entry * reciprocal;
                },
                own, lane_numbers.data());
            if constexpr (std::is_integral_v<Size>) {
                int i = 0;
                for (; i + 2 * Lanes < rows; i += 3 * Lanes)
                    sweep(fixed<3 * Lanes>{}, own + i, end + i, k - i);
                for (; i < rows; i += Lanes) sweep(fixed<Lanes>{}, own + i, end + i, k - i);
            } else {
                sweep(rows, own, end, k);
            }
        }
        for (int j = order; j < order + sides; ++j) scale(columns + j * stride);
        return true;
    }

    /// b = A^-1 b
    BOOST_FORCEINLINE void substitute(double* b) const
    {
        for (int k = 0; k < order; ++k)
            if (pivots[k] != lane_numbers[k]) std::swap(b[k], b[static_cast<int>(pivots[k])]);
        for (int k = 0; k < order; ++k)
            transform_packs<Lanes>(
                rows, b,
                [value = b[k]](auto& out, const auto& rest, const auto& factor) {
                    out = rest - factor * value;
                },
                b, columns + k * stride);
        scale(b);
    }

private:
    /// A pivot may be this much smaller than the best.
    static constexpr double slack = 32;

    /// Takes multiples of `factors` from the columns that follow it, in a few rows.
    template <class Count>
    BOOST_FORCEINLINE void sweep(Count count, double* factors, const double* end, int pivot) const
    {
        std::array<loaded<numbers>, Count::value / Lanes> kept;
        for_each_pack<Lanes>(count, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
            kept[i / Lanes].value = loaded<numbers>(factors + i).value;
        });
        for (double* column = factors + stride; column != end; column += stride) {
            const double top = column[pivot];
            for_each_pack<Lanes>(count, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
                const numbers rest =
                    loaded<numbers>(column + i).value - kept[i / Lanes].value * top;
                store(rest, column + i);
            });
        }
    }

    BOOST_FORCEINLINE void scale(double* b) const
    {
        transform_packs<Lanes>(
            rows, b, [](auto& out, const auto& value, const auto& factor) { out = value * factor; },
            b, reciprocals);
    }

    /// The squares may overflow, which only leads to a closer look.
    BOOST_FORCEINLINE bool outweighed(int k, const double* own, const double* weights) const
    {
        numbers sum{};
        for_each_pack<Lanes>(rows, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
            const numbers size =
                loaded<numbers>(own + i).value * loaded<numbers>(weights + i).value;
            sum +=
                loaded<numbers>(&lane_numbers[i]).value > lane_numbers[k] ? size * size : numbers{};
        });
        const double limit = slack * own[k] * weights[k];
        const double total = sum_of_lanes<Lanes>(sum);
        return !(total < limit * limit);
    }

    BOOST_NOINLINE void exchange(int k, int sides, double* weights) const
    {
        const double* const own = columns + k * stride;
        int best = k;
        for (int i = k + 1; i < order; ++i)
            if (std::abs(own[i]) * weights[i] > std::abs(own[best]) * weights[best]) best = i;
        pivots[k] = best;
        std::swap(weights[k], weights[best]);
        for (int j = 0; j < order + sides; ++j)
            std::swap(columns[j * stride + k], columns[j * stride + best]);
    }
};

} // namespace boost_si::detail
