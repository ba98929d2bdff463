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

inline constexpr int most_eliminated_rows = 64;

/// A size that is a constant, or else the given bound.
template <class Size>
constexpr int capacity_of([[maybe_unused]] int bound)
{
    if constexpr (std::is_integral_v<Size>)
        return bound;
    else
        return Size::value;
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
            const double* const own = columns + k * stride;
            const double* const next = own + stride;
            // By the determinant, neither division waits for the other. But it may overflow.
            const double determinant = own[k] * next[k + 1] - own[k + 1] * next[k];
            pivot_pair pair(own, next, k);
            pair.second = own[k] / determinant;
            multiples taken;
            if (!find_multiples(k, pair, weights, taken) || !std::isnormal(determinant)) {
                if (!exchange_rows(columns, stride, order, sides, k, pivots, weights)) return false;
                pair = {own, next, k};
                find_multiples(k, pair, weights, taken);
            }
            reciprocals[k] = pair.first;
            reciprocals[k + 1] = pair.second;
            if constexpr (std::is_integral_v<Size>) {
                // The block that holds the pivots' rows comes last, since all others read them.
                const int last = k - k % (3 * Lanes);
                int i = last;
                do {
                    i = i + 3 * Lanes < rows ? i + 3 * Lanes : 0;
                    sweep_rows(i, k, taken, end);
                } while (i != last);
            } else {
                sweep(rows, 0, k, taken, end);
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

    /// Of rows k and k + 1, as they stood before this step, that are taken from each row.
    struct multiples {
        static constexpr int packs = capacity_of<Size>(most_eliminated_rows) / Lanes;
        std::array<loaded<numbers>, packs> first, second;
    };

    /// False if a row below has a far better pivot. An overflow only leads to a closer look.
    BOOST_FORCEINLINE bool find_multiples(int k, const pivot_pair& pair, const double* weights,
                                          multiples& taken) const
    {
        const double* const own = columns + k * stride;
        numbers sum{};
        for_each_pack<Lanes>(rows, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
            const auto at = [i](const double* column)
                                BOOST_SI_INLINE { return loaded<numbers>(column + i); };
            // A row takes none of itself.
            const numbers first = at(own).value * at(other_rows::around(k)).value * pair.first;
            const numbers second = (at(own + stride).value - first * pair.beside) *
                                   at(other_rows::around(k + 1)).value * pair.second;
            taken.first[i / Lanes].value = first - second * pair.below;
            taken.second[i / Lanes].value = second;

            const numbers weight = at(weights).value * at(rows_below::around(k)).value;
            sum += (first * weight) * (first * weight) + (second * weight) * (second * weight);
        });
        const double limit = slack * std::min(weights[k], weights[k + 1]);
        return sum_of_lanes<Lanes>(sum) < limit * limit;
    }

    BOOST_FORCEINLINE void sweep_rows(int i, int k, const multiples& taken, const double* end) const
    {
        if (i + 2 * Lanes < rows)
            sweep(fixed<3 * Lanes>{}, i, k, taken, end);
        else if (i + Lanes < rows)
            sweep(fixed<2 * Lanes>{}, i, k, taken, end);
        else
            sweep(fixed<Lanes>{}, i, k, taken, end);
    }

    /// Eliminates columns k and k + 1 in `count` rows from `top` on.
    template <class Count>
    BOOST_FORCEINLINE void sweep(Count count, int top, int k, const multiples& taken,
                                 const double* end) const
    {
        double* column = columns + k * stride;
        std::array<loaded<numbers>, Count::value / Lanes> first, second;
        for_each_pack<Lanes>(count, [&](std::ptrdiff_t i) BOOST_SI_INLINE {
            first[i / Lanes].value = taken.first[(top + i) / Lanes].value;
            second[i / Lanes].value = taken.second[(top + i) / Lanes].value;
            store(first[i / Lanes].value, column + top + i);
            store(second[i / Lanes].value, column + stride + top + i);
        });
        for (column += 2 * stride; column != end; column += stride) {
            const double upper = column[k];
            const double lower = column[k + 1];
            // Several functions may leave whole blocks empty.
            if (std::is_integral_v<Size> && upper == 0 && lower == 0) continue;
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
};

} // namespace boost_si::detail
