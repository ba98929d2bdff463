// A solution beyond the place where an infinite interval was cut: for each component a polynomial,
// which for most is just its limit.
#pragma once

#include <boost_si/curve/curve.hpp>

#include <array>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct tail {
    /// In powers of x less the cut, without trailing zeros. There are none at a finite end.
    std::vector<std::vector<Real>> polynomials;

    bool exists() const { return !polynomials.empty(); }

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

/// Component k at any x. Without a tail the curve goes on level.
template <class Real>
Real value_with_tails(const curve<Real>& path, const tail_pair<Real>& tails, const Real& x, int k)
{
    const Real& first = path.grid.x(0);
    const Real& last = path.grid.x(path.grid.intervals());
    if (x < first && tails[0].exists()) return tails[0].value(k, x - first);
    if (x > last && tails[1].exists()) return tails[1].value(k, x - last);
    return path.value(path.locate_x(x), k + 1);
}

} // namespace boost_si::detail
