// The pattern of a sparse Jacobian, and colours for its columns such that no row has two of one
// colour. One derivative then serves all the columns of a colour (Curtis, Powell and Reid).
#pragma once

#include <algorithm>
#include <array>
#include <boost_si/detail/real.hpp>
#include <cstddef>
#include <vector>

namespace boost_si::detail {

class colouring {
public:
    /// Whether colours save calls on a matrix of so many columns, as far as is known.
    bool pays(int columns) const { return 2 * colours_ < columns; }

    /// Writes the known entries to `entry(i, k)`. `call(seed)` evaluates the function with the
    /// partial derivatives `seed(k)` in input k; `partial(i, lane)` then gives those of result i.
    ///
    /// One more derivative, in a direction of no special kind, shows whether the known entries are
    /// all: another may have been zero only by chance. False if they are not. `size(k)` is typical
    /// of input k.
    template <class Real, int Lanes, class Size, class Call, class Partial, class Entry>
    bool differentiate(const Size& size, const Call& call, const Partial& partial,
                       const Entry& entry) const
    {
        const auto count = static_cast<int>(columns_.size());
        const int last = colours_;
        if (last == 0) return false;
        const auto direction = [&size](int k) -> Real {
            // Multiples of the golden ratio have no two fractions alike.
            constexpr double golden = 0.6180339887498949;
            const double multiple = golden * (k + 1);
            return size(k) * Real(1 + multiple - static_cast<int>(multiple));
        };
        for (int first = 0; first <= last; first += Lanes) {
            call([&](int k) -> std::array<Real, Lanes> {
                std::array<Real, Lanes> seed{};
                if (const int lane = colour_[k] - first; lane >= 0 && lane < Lanes) seed[lane] = 1;
                if (last - first < Lanes) seed[last - first] = direction(k);
                return seed;
            });
            for (int i = 0; i < count; ++i)
                for (const int k : columns_[i])
                    if (const int lane = colour_[k] - first; lane >= 0 && lane < Lanes)
                        entry(i, k) = partial(i, lane);
        }

        using m = math<Real>;
        for (int i = 0; i < count; ++i) {
            Real unexplained = partial(i, last % Lanes);
            Real terms = 0;
            for (const int k : columns_[i]) {
                const Real term = entry(i, k) * direction(k);
                unexplained -= term;
                terms += m::abs(term);
            }
            if (!m::finite(terms) ||
                !(m::abs(unexplained) <= roundoff::cancellation * m::epsilon() * terms))
                return false;
        }
        return true;
    }

    /// Adds the entries of a full Jacobian that are not zero. None is ever taken out again.
    template <class Real>
    BOOST_SI_COLD void learn(int height, int width, const Real* rows, int stride)
    {
        columns_.resize(height);
        rows_.resize(width);
        bool grown = colours_ == 0;
        for (int i = 0; i < height; ++i)
            for (int k = 0; k < width; ++k) {
                std::vector<int>& known = columns_[i];
                if (rows[std::size_t(i) * stride + k] == 0) continue;
                const auto place = std::lower_bound(known.begin(), known.end(), k);
                if (place != known.end() && *place == k) continue;
                known.insert(place, k);
                rows_[k].push_back(i);
                grown = true;
            }
        if (grown) paint(width);
    }

private:
    /// Each column in turn takes the first colour that none of its rows has.
    BOOST_SI_COLD void paint(int n)
    {
        colour_.assign(n, 0);
        std::vector<int> barred_for(n, -1);
        for (int k = 0; k < n; ++k) {
            for (const int i : rows_[k])
                for (const int other : columns_[i])
                    if (other < k) barred_for[colour_[other]] = k;
            while (barred_for[colour_[k]] == k) ++colour_[k];
        }
        colours_ = *std::max_element(colour_.begin(), colour_.end()) + 1;
    }

    std::vector<std::vector<int>> columns_, rows_; ///< of each row, and of each column
    std::vector<int> colour_;
    int colours_ = 0; ///< until a pattern is known
};

} // namespace boost_si::detail
