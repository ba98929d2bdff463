// A solution beyond the place where an infinite interval was cut: for each component a polynomial,
// which for most is just its limit.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/interpolator.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace boost_si::detail {

/// A solution that grows faster than this power is refused.
inline constexpr int most_tail_degree = 4;

template <class Real>
struct tail {
    /// In powers of x less the cut, without trailing zeros. There are none at a finite end.
    std::vector<std::vector<Real>> polynomials;

    bool exists() const { return !polynomials.empty(); }

    /// For the component after the last one.
    void add_derivative()
    {
        std::vector<Real> c;
        for (int j = 1; j < int(polynomials.back().size()); ++j)
            c.push_back(j * polynomials.back()[j]);
        polynomials.push_back(std::move(c));
    }

    /// Component k, or its slope, at an offset from the cut that may be infinite.
    Real value(int k, const Real& offset, bool slope = false) const
    {
        const std::vector<Real>& c = polynomials[k];
        Real sum = 0;
        for (int j = static_cast<int>(c.size()) - 1; j >= int(slope); --j)
            sum = (sum == 0 ? sum : Real(sum * offset)) + c[j] * (slope ? j : 1);
        return sum;
    }
};

template <class Real>
using tail_pair = std::array<tail<Real>, 2>;

/// What is known of a solution beyond its cuts.
template <class Real>
struct far_field {
    tail_pair<Real> tails;

    /// The whole solution once more, with its conditions much further out. Beyond the cuts it
    /// differs from the tails by less than the tolerance, but that may add up in an integral.
    curve<Real> extended{};
    std::vector<Real> knot_errors{}; ///< the error of each component at each of its knots

    std::array<Real, 2> finite_part{};
};

/// The knots from `first` to `last` of a curve, with more at the given places beyond them, which
/// are listed outward. There it follows its tails.
template <class Real>
BOOST_SI_COLD curve<Real> continued(const curve<Real>& path, piece_range knots,
                                    const tail_pair<Real>& tails, const std::array<Real, 2>& cuts,
                                    const std::array<std::vector<Real>, 2>& places)
{
    const mesh<Real>& grid = path.grid;
    const int n = grid.dimension;
    const auto read = [&](const Real& x, int k) -> Real {
        const int side = int(x > grid.x(0));
        return (x < grid.x(0) || x > grid.x(grid.intervals())) && tails[side].exists()
                   ? tails[side].value(k, x - cuts[side])
                   : path.value(path.locate_x(x), k + 1);
    };
    curve<Real> result;
    result.grid.clear(n);
    std::vector<Real> point(n + 1);
    const auto add = [&](const Real& x) -> void {
        point[0] = x;
        for (int k = 0; k < n; ++k) point[k + 1] = read(x, k);
        result.grid.add(point.data(), straight_form, false);
    };
    std::for_each(places[0].rbegin(), places[0].rend(), add);
    for (int i = knots.first; i <= knots.last; ++i) {
        result.grid.add(grid.knot(i), straight_form, false);
        result.grid.kinds.back() = grid.kinds[i];
    }
    result.grid.kinds.back().form = straight_form;
    std::for_each(places[1].begin(), places[1].end(), add);
    result.grid.kinds[0].anchored = result.grid.kinds.back().anchored = true;

    result.allocate(path.terms);
    const int terms = std::min(path.terms, most_tail_degree + 1);
    interpolator<Real> samples(std::max(terms, 3));
    for (int i = 0; i < result.grid.intervals(); ++i) {
        const int old = i - static_cast<int>(places[0].size()) + knots.first;
        for (int k = 0; k < n; ++k) {
            Real* const c = result.polynomial(i, k);
            if (old >= knots.first && old < knots.last) {
                std::copy_n(path.polynomial(old, k), path.terms, c);
                continue;
            }
            for (int j = 0; j < terms; ++j)
                c[j] = j < 2 ? result.grid.knot(i + j)[k + 1]
                             : read(result.grid.x(i) + samples.theta(j) * result.grid.step(i), k);
            if (terms > 2) samples.fit(c);
        }
    }
    return result;
}

} // namespace boost_si::detail
