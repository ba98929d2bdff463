// Boundary conditions of a scalar problem.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/detail/message.hpp>
#include <boost_si/detail/real.hpp>

#include <stdexcept>
#include <type_traits>
#include <utility>

namespace boost_si {

/// The condition `residual(u, u') = 0` at `x`.
template <class Real, class Residual>
struct boundary_condition {
    using value_type = Real;
    Real x;
    Residual residual;
};

namespace detail {

template <class T, class = void>
struct evaluated {
    using type = T;
};

/// An expression template stands for the number that it evaluates to.
template <class T>
struct evaluated<T, std::void_t<typename T::result_type, typename T::tag_type>> {
    using type = typename T::result_type;
};

/// The number type for a mix of arguments: a class type wins, then the widest built-in one.
template <class A, class B>
struct wider
    : std::conditional_t<std::is_arithmetic_v<A> && std::is_arithmetic_v<B>, std::common_type<A, B>,
                         std::conditional<std::is_arithmetic_v<A>, B, A>> {
};

template <class First, class... Rest>
struct widest : wider<typename evaluated<First>::type, typename widest<Rest...>::type> {
};

template <class Only>
struct widest<Only> : evaluated<Only> {
};

/// Integers alone mean double.
template <class... Arguments>
using real_for = std::conditional_t<std::is_integral_v<typename widest<Arguments...>::type>, double,
                                    typename widest<Arguments...>::type>;

template <class Real>
struct linear_residual {
    Real alpha, beta, gamma;

    template <class T>
    T operator()(const T& u, const T& du) const
    {
        return alpha * u + beta * du - gamma;
    }
};

template <class T>
struct is_condition : std::false_type {
};

template <class Real, class Residual>
struct is_condition<boundary_condition<Real, Residual>> : std::true_type {
};

} // namespace detail

template <class Real>
using linear_condition = boundary_condition<Real, detail::linear_residual<Real>>;

/// g(u(x), u'(x)) = 0. At an infinite x that is the limit.
template <class X, class G>
boundary_condition<detail::real_for<X>, G> condition(const X& x, G g)
{
    using real = detail::real_for<X>;
    if (!(detail::math<real>::abs(static_cast<real>(x)) >= 0))
        throw std::invalid_argument("boost_si: a condition is set at an x that is not a number");
    return {static_cast<real>(x), std::move(g)};
}

/// alpha u(x) + beta u'(x) = gamma
template <class X, class Alpha, class Beta, class Gamma>
linear_condition<detail::real_for<X, Alpha, Beta, Gamma>>
robin(const X& x, const Alpha& alpha, const Beta& beta, const Gamma& gamma)
{
    using real = detail::real_for<X, Alpha, Beta, Gamma>;
    using m = detail::math<real>;
    const detail::linear_residual<real> g{static_cast<real>(alpha), static_cast<real>(beta),
                                          static_cast<real>(gamma)};
    if (!m::finite(g.alpha) || !m::finite(g.beta) || !m::finite(g.gamma) ||
        (g.alpha == 0 && g.beta == 0))
        throw std::invalid_argument(
            detail::message("the condition ", g.alpha, " u + ", g.beta, " u' = ", g.gamma,
                            " at x = ", static_cast<real>(x),
                            " must have finite numbers and must involve u or u'"));
    return condition(static_cast<real>(x), g);
}

/// u(x) = value
template <class X, class Value>
linear_condition<detail::real_for<X, Value>> dirichlet(const X& x, const Value& value)
{
    return robin(x, 1, 0, value);
}

/// u'(x) = slope
template <class X, class Slope>
linear_condition<detail::real_for<X, Slope>> neumann(const X& x, const Slope& slope)
{
    return robin(x, 0, 1, slope);
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
