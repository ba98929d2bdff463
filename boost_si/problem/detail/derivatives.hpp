// Calls a user's scalar function, with dual numbers if its signature allows.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/problem/detail/differences.hpp>
#include <boost_si/problem/detail/dual_qualified.hpp>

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
