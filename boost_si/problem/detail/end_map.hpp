// The change of variable that fixes a free end.
//
// The solver works in t, on the interval up to the guess. Between the free end and the nearest
// fixed place, the origin, x - origin = (t - origin) L / L_0. The constant L is the signed distance
// from the origin to the end, and L_0 its guess. Elsewhere x = t. With no fixed place, x = t + L -
// L_0.
#pragma once

#include <boost_si/detail/real.hpp>

namespace boost_si::detail {

template <class Real>
struct end_map {
    int side;      ///< 0 for the left end, 1 for the right
    int component; ///< L
    Real origin, guess;
    bool stretches; ///< otherwise it shifts
    bool partly;    ///< whether the origin lies inside the interval

    bool moves(const Real& t) const { return !partly || (side == 0 ? t < origin : t > origin); }

    /// dx/dt where it moves.
    Real factor(const Real& length) const { return stretches ? Real(length / guess) : Real(1); }

    Real x(const Real& t, const Real& length) const
    {
        if (!moves(t)) return t;
        return stretches ? Real(origin + (t - origin) * factor(length))
                         : Real((t - guess) + length);
    }

    /// dx/dL
    Real lever(const Real& t) const
    {
        return !moves(t) ? Real(0) : stretches ? Real((t - origin) / guess) : Real(1);
    }
};

template <class Real>
Real whole_power(const Real& base, int exponent)
{
    Real product = 1;
    for (; exponent > 0; --exponent) product *= base;
    return product;
}

} // namespace boost_si::detail
