// Gauss and Jordan's elimination on a small matrix of doubles that is stored by padded columns. It
// takes half as many operations again as Gauss's, but all of them on whole packs. Pivots are
// taken in pairs, which halves the passes over the matrix.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/wide.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>
#include <utility>

namespace boost_si::detail {

/// Brings the best pivots into rows k and k + 1, and notes where they were. False if one is zero.
BOOST_NOINLINE inline bool exchange_rows(double* columns, int stride, int order, int sides, int k,
                                         double* pivots, double* weights)
{
    const double* const own = columns + k * stride;
    const auto bring_up = [&](int row, const auto& entry) -> bool {
        int best = row;
        double largest = 0;
        for (int i = row; i < order; ++i)
            if (const double size = std::abs(entry(i)) * weights[i]; size > largest) {
                best = i;
                largest = size;
            }
        pivots[row] = best;
        std::swap(weights[row], weights[best]);
        for (int j = 0; best != row && j < order + sides; ++j)
            std::swap(columns[j * stride + row], columns[j * stride + best]);
        return std::abs(entry(row)) > 0;
    };
    if (!bring_up(k, [own](int i) -> double { return own[i]; })) return false;
    return bring_up(k + 1, [own, next = own + stride, k, reciprocal = 1 / own[k]](int i) -> double {
        return next[i] - own[i] * reciprocal * next[k];
    });
}

/// `Size` is int, or a constant.
template <int Lanes, class Size>
struct gauss_jordan {
    using numbers = typename pack<double, Lanes>::type;

    int order;           ///< even
    Size rows, stride;   ///< padded
    double* columns;     ///< of A, which become its factors; right sides follow
    double* reciprocals; ///< of the pivots
    double* pivots;      ///< their rows

    /// Solves for `sides` right sides. Pivots are compared after multiplying row i by `weights[i]`,
    /// which are used up. False if A is singular.
    BOOST_FORCEINLINE bool eliminate(int sides, double* weights) const
    {
        const double* const end = columns + (order + sides) * stride;
        transform_packs<Lanes>(
            rows, pivots, [](auto& out, const auto& lane) { out = lane; }, lane_numbers.data());
        for (int k = 0; k < order; k += 2) {
            double* const own = columns + k * stride;
            // By the determinant, neither division waits for the other. But it may overflow.
            const double* const next = own + stride;
            const double determinant = own[k] * next[k + 1] - own[k + 1] * next[k];
            pivot_pair pair(own, next, k);
            pair.second = own[k] / determinant;
            if (!std::isnormal(determinant) || outweighed(k, pair, weights)) {
                if (!exchange_rows(columns, stride, order, sides, k, pivots, weights)) return false;
                pair = {own, next, k};
            }
            reciprocals[k] = pair.first;
            reciprocals[k + 1] = pair.second;
            if constexpr (std::is_integral_v<Size>) {
                // The block that holds the pivots' rows comes last, since all others read them.
                const int last = k - k % (3 * Lanes);
                int i = last;
                do {
                    i = i + 3 * Lanes < rows ? i + 3 * Lanes : 0;
                    sweep_rows(i, k, pair, end);
                } while (i != last);
            } else {
                sweep(rows, 0, k, pair, end);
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
        for (int k = 0; k < order; k += 2) {
            const double* const own = columns + k * stride;
            transform_packs<Lanes>(
                rows, b,
                [top = b[k], next = b[k + 1]](auto& out, const auto& rest, const auto& first,
                                              const auto& second) {
                    out = (rest - first * top) - second * next;
                },
                b, own, own + stride);
        }
        scale(b);
    }

private:
    /// A pivot may be this much smaller than the best.
    static constexpr double slack = 32;

    /// The pivots in rows k and k + 1.
    struct pivot_pair {
        double first;  ///< the reciprocal of the first
        double below;  ///< the multiple of row k that is taken from row k + 1
        double beside; ///< the entry to the right of the first
        double second; ///< the reciprocal of the second

        BOOST_FORCEINLINE pivot_pair(const double* own, const double* next, int k)
            : first(1 / own[k]), below(own[k + 1] * first), beside(next[k]),
              second(1 / (next[k + 1] - below * beside))
        {
        }
    };

    /// The multiples of rows k and k + 1 that are taken from the pack of rows at i. A row takes
    /// none of itself.
    BOOST_FORCEINLINE void find_multiples(std::ptrdiff_t i, int k, const pivot_pair& pair,
                                          numbers& first, numbers& second) const
    {
        const double* const own = columns + k * stride + i;
        first = loaded<numbers>(own).value * loaded<numbers>(other_rows::around(k) + i).value *
                pair.first;
        const numbers rest = loaded<numbers>(own + stride).value - first * pair.beside;
        second = rest * loaded<numbers>(other_rows::around(k + 1) + i).value * pair.second;
    }

    BOOST_FORCEINLINE void sweep_rows(int i, int k, const pivot_pair& pair, const double* end) const
    {
        if (i + 2 * Lanes < rows)
            sweep(fixed<3 * Lanes>{}, i, k, pair, end);
        else if (i + Lanes < rows)
            sweep(fixed<2 * Lanes>{}, i, k, pair, end);
        else
            sweep(fixed<Lanes>{}, i, k, pair, end);
    }

    /// Eliminates columns k and k + 1 in `count` rows from `top` on.
    template <class Count>
    BOOST_FORCEINLINE void sweep(Count count, int top, int k, const pivot_pair& pair,
                                 const double* end) const
    {
        double* column = columns + k * stride;
        std::array<loaded<numbers>, Count::value / Lanes> first, second;
        for_each_pack<Lanes>(count, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
            find_multiples(top + i, k, pair, first[i / Lanes].value, second[i / Lanes].value);
            // So that row k + 1 can be used as it stood before.
            first[i / Lanes].value -= second[i / Lanes].value * pair.below;
            store(first[i / Lanes].value, column + top + i);
            store(second[i / Lanes].value, column + stride + top + i);
        });
        for (column += 2 * stride; column != end; column += stride) {
            const double upper = column[k];
            const double lower = column[k + 1];
            for_each_pack<Lanes>(count, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
                const numbers rest =
                    (loaded<numbers>(column + top + i).value - first[i / Lanes].value * upper) -
                    second[i / Lanes].value * lower;
                store(rest, column + top + i);
            });
        }
    }

    BOOST_FORCEINLINE void scale(double* b) const
    {
        transform_packs<Lanes>(
            rows, b, [](auto& out, const auto& value, const auto& factor) { out = value * factor; },
            b, reciprocals);
    }

    /// Whether a row below has a far better pivot. An overflow only leads to a closer look.
    BOOST_FORCEINLINE bool outweighed(int k, const pivot_pair& pair, const double* weights) const
    {
        numbers sum{};
        for_each_pack<Lanes>(rows, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
            numbers first, second;
            find_multiples(i, k, pair, first, second);
            const numbers weight = loaded<numbers>(weights + i).value *
                                   loaded<numbers>(rows_below::around(k) + i).value;
            first *= weight;
            second *= weight;
            sum += first * first + second * second;
        });
        const double limit = slack * std::min(weights[k], weights[k + 1]);
        return !(sum_of_lanes<Lanes>(sum) < limit * limit);
    }
};

} // namespace boost_si::detail
