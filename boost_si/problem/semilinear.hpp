// The paper's form of the equation, u'' = N(u, x) u + g(x).
#pragma once

#include <type_traits>
#include <utility>

namespace boost_si {

namespace detail {

struct no_source {
    template <class X>
    int operator()(const X& /*x*/) const
    {
        return 0;
    }
};

} // namespace detail

/// Usable wherever f(x, u, u') is. The step functions take N and g apart, as the paper does.
template <class Coefficient, class Source>
struct semilinear_equation {
    Coefficient coefficient;
    Source source;

    template <class X, class U, class Slope>
    auto operator()(const X& x, const U& u, const Slope& /*du*/) const
        -> std::enable_if_t<std::conjunction_v<std::is_invocable<const Coefficient&, U, X>,
                                               std::is_invocable<const Source&, X>>,
                            U>
    {
        return static_cast<U>(coefficient(u, x)) * u + static_cast<U>(source(x));
    }
};

template <class Coefficient, class Source = detail::no_source>
semilinear_equation<Coefficient, Source> semilinear(Coefficient n, Source g = {})
{
    return {std::move(n), std::move(g)};
}

} // namespace boost_si
