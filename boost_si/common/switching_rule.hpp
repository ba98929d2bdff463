// Switching rules: policies that choose between the straight form u(x) and the inverse form x(u).
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/detail/message.hpp>
#include <boost_si/detail/real.hpp>

#include <stdexcept>
#include <type_traits>

namespace boost_si {

/// What a rule sees of the solution curve.
template <class Real>
struct curve_point {
    Real x, u, du;
    Real growth;   ///< u''/u', the rate at which the slope grows
    Real shape;    ///< r = u' u''' / u''^2: 1 for an exponential, 2 for a logarithm
    Real length;   ///< of the whole interval in x
    bool inverted; ///< whether the curve is followed as x(u) so far
};

/// A rule is called with a `curve_point` and returns true for the inverse form.
template <class Rule, class Real>
inline constexpr bool is_switching_rule_v =
    std::is_invocable_r_v<bool, const Rule&, const curve_point<Real>&>;

/// The paper's rule: invert where |u'| reaches a critical slope.
template <class Real>
class critical_slope {
public:
    explicit critical_slope(const Real& slope) : slope_(slope)
    {
        if (!(slope > 0))
            throw std::invalid_argument(
                detail::message("the critical slope is ", slope, "; it must be positive"));
    }

    bool operator()(const curve_point<Real>& point) const
    {
        return detail::math<Real>::abs(point.du) >= slope_;
    }

private:
    Real slope_;
};

/// The default rule, which is free of units. The inverse function has the shape 3 - r, so it is the
/// tamer of the two where r > 3/2. The rule inverts such stretches if they are layers, and any
/// stretch whose slope changes within a few thousand roundings of x.
struct shape_rule {
    template <class Real>
    bool operator()(const curve_point<Real>& point) const
    {
        using m = detail::math<Real>;
        const Real rate = m::abs(point.growth);
        if (!m::finite(rate)) return false;
        const double shape = m::ratio(point.shape);
        // Near an extremum of u the rate is large as well, but there r is close to 0.
        if (shape > 0.5 && rate * m::abs(point.x) * m::epsilon() * 4096 > 1) return true;
        // The band is wider for staying than for entering, so that the form does not flicker.
        const double steepness = m::ratio(rate * point.length);
        return point.inverted ? shape > 1.4 && shape < 8 && steepness > 16
                              : shape > 1.6 && shape < 4 && steepness > 32;
    }
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
