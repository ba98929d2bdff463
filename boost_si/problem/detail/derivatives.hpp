// Calls a user's scalar function, and differentiates it in the way its signature allows.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/problem/detail/dual_functions.hpp>

#include <array>
#include <type_traits>

namespace boost_si::detail {

/// g with its derivatives by u and u'.
template <class Real>
using slopes = dual<Real, 2>;

/// How f(x, u, u') can be called. x stays a plain number where it can, which is faster and lets a
/// generic f hand x to code written for `Real`.
template <class F, class Real, class Number = slopes<Real>>
inline constexpr bool takes_plain_x_v = std::is_invocable_v<F&, Real, Number, Number>;

template <class F, class Real, class Number = slopes<Real>>
inline constexpr bool is_generic_v =
    std::disjunction_v<std::is_invocable<F&, Real, Number, Number>,
                       std::is_invocable<F&, Number, Number, Number>>;

template <class Number, class F, class Real>
Number call_generic(F& f, const Real& x, const Real& u, const Real& du)
{
    if constexpr (takes_plain_x_v<F, Real, Number>)
        return Number(f(x, Number::variable(u, 0), Number::variable(du, 1)));
    else
        return Number(f(Number(x), Number::variable(u, 0), Number::variable(du, 1)));
}

/// f(x, u, u'). A generic f gets duals in place of class types: their arithmetic is eager, while
/// an expression template returned through `auto` may refer to locals that are gone.
template <class F, class Real>
Real value_of(F& f, const Real& x, const Real& u, const Real& du)
{
    if constexpr (!std::is_floating_point_v<Real> && is_generic_v<F, Real>)
        return call_generic<dual<Real, 0>>(f, x, u, du).value;
    else
        return static_cast<Real>(f(x, u, du));
}

/// The two points of a difference in a variable at `at` whose typical size is `size`. It is
/// central, since the check of an ill-conditioned problem needs an accurate Jacobian; but it does
/// not cross zero, where the equation's domain often ends.
template <class Real>
std::array<Real, 2> stencil(const Real& at, const Real& size)
{
    using m = math<Real>;
    const Real step = m::difference_step(at, m::max(m::abs(at), size / 64));
    if (m::abs(at) > 128 * step) return {Real(at - 32 * step), Real(at + 32 * step)};
    return {at, at < 0 ? Real(at - step) : Real(at + step)};
}

/// A derivative that is infinite where the function is not, as that of sqrt at 0, counts as 0.
template <class Real>
Real finite_or_zero(const Real& slope)
{
    return math<Real>::finite(slope) ? slope : Real(0);
}

/// f with its derivatives by u and u'. `sizes` holds their typical sizes, for differences.
template <class F, class Real>
slopes<Real> slopes_of(F& f, const Real& x, const Real& u, const Real& du,
                       [[maybe_unused]] const Real* sizes)
{
    slopes<Real> result;
    if constexpr (is_generic_v<F, Real>) {
        result = call_generic<slopes<Real>>(f, x, u, du);
    } else {
        const std::array<Real, 2> us = stencil(u, sizes[0]);
        const std::array<Real, 2> dus = stencil(du, sizes[1]);
        result.value = value_of(f, x, u, du);
        result.partial[0] =
            (value_of(f, x, us[1], du) - value_of(f, x, us[0], du)) / (us[1] - us[0]);
        result.partial[1] =
            (value_of(f, x, u, dus[1]) - value_of(f, x, u, dus[0])) / (dus[1] - dus[0]);
    }
    for (Real& slope : result.partial) slope = finite_or_zero(slope);
    return result;
}

/// Presents g(u, u') as a function of (x, u, u') that is callable exactly where g is.
template <class G>
struct ignoring_x {
    G& g;

    template <class X, class T>
    auto operator()(const X& /*x*/, const T& u, const T& du) const
        -> std::enable_if_t<std::is_invocable_v<G&, const T&, const T&>, T>
    {
        return static_cast<T>(g(u, du));
    }
};

} // namespace boost_si::detail
