// The pattern of a sparse Jacobian, and colours for its columns such that no row has two of one
// colour. One derivative then serves all the columns of a colour (Curtis, Powell and Reid).
#pragma once

#include <boost_si/detail/config.hpp>

#include <algorithm>
#include <cstddef>
#include <vector>

namespace boost_si::detail {

class colouring {
public:
    /// 0 until a pattern is known.
    int colours() const { return colours_; }
    int colour(int column) const { return colour_[column]; }
    const std::vector<int>& columns_in(int row) const { return columns_[row]; }

    /// Adds the entries of a full Jacobian that are not zero. None is ever taken out again.
    template <class Real>
    BOOST_SI_COLD void learn(int n, const Real* rows)
    {
        columns_.resize(n);
        rows_.resize(n);
        bool grown = colours_ == 0;
        for (int i = 0; i < n; ++i)
            for (int k = 0; k < n; ++k) {
                std::vector<int>& known = columns_[i];
                if (rows[std::size_t(i) * n + k] == 0) continue;
                const auto place = std::lower_bound(known.begin(), known.end(), k);
                if (place != known.end() && *place == k) continue;
                known.insert(place, k);
                rows_[k].push_back(i);
                grown = true;
            }
        if (grown) paint(n);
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
    int colours_ = 0;
};

} // namespace boost_si::detail
