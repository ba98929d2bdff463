// The range that the user has given an unknown.
#pragma once

#include <boost_si/detail/real.hpp>

#include <vector>

namespace boost_si::detail {

template <class Real>
struct component_range {
    using m = math<Real>;

    int component; ///< the algebraic unknowns follow the state
    Real low, high;

    Real clamped(const Real& y) const { return m::clamp(y, low, high); }

    /// A value outside is mirrored in its bound, so that it does not lie on it.
    Real mirrored(const Real& y) const
    {
        const Real half = high / 2 - low / 2;
        return y < low    ? Real(low + m::min(low - y, half))
               : y > high ? Real(high - m::min(y - high, half))
                          : y;
    }
};

template <class Real>
using range_list = std::vector<component_range<Real>>;

/// For the first `count` components.
template <class Real>
void mirror_into(const range_list<Real>& ranges, int count, Real* y)
{
    for (const component_range<Real>& range : ranges)
        if (range.component < count) y[range.component] = range.mirrored(y[range.component]);
}

} // namespace boost_si::detail
