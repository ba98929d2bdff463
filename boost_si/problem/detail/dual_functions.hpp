// The functions of <cmath> on dual numbers.
#pragma once

#include <boost_si/problem/detail/dual.hpp>

#include <boost/math/special_functions/digamma.hpp>

#include <cmath>
#include <type_traits>
#include <utility>

// A qualified name is not found by its argument, so Boost.Math's namespace is told of the overloads
// for dual numbers. That must come before those of the standard library join them.
#define BOOST_SI_SHARED(name)                                                                      \
    namespace boost_si::detail::include_si_hpp_before_this_code_or_declare_the_argument_double {   \
    template <class Real, int N>                                                                   \
    dual<Real, N> name(const dual<Real, N>& a);                                                    \
    }                                                                                              \
    namespace boost::math {                                                                        \
    using boost_si::detail::autodiff::name;                                                        \
    }

BOOST_SI_SHARED(acosh)
BOOST_SI_SHARED(asinh)
BOOST_SI_SHARED(atanh)
BOOST_SI_SHARED(cbrt)
BOOST_SI_SHARED(erf)
BOOST_SI_SHARED(erfc)
BOOST_SI_SHARED(expm1)
BOOST_SI_SHARED(lgamma)
BOOST_SI_SHARED(log1p)
BOOST_SI_SHARED(tgamma)
#undef BOOST_SI_SHARED

namespace boost_si::detail::include_si_hpp_before_this_code_or_declare_the_argument_double {

using std::abs, std::acos, std::acosh, std::asin, std::asinh, std::atan, std::atan2, std::atanh,
    std::cbrt, std::ceil, std::cos, std::cosh, std::erf, std::erfc, std::exp, std::exp2, std::expm1,
    std::fabs, std::floor, std::fmod, std::hypot, std::isfinite, std::isinf, std::isnan,
    std::lgamma, std::log, std::log10, std::log1p, std::log2, std::pow, std::round, std::signbit,
    std::sin, std::sinh, std::sqrt, std::tan, std::tanh, std::tgamma, std::trunc;

/// sinh and cosh from one exponential, except near 0, where e - 1/e cancels.
template <class Real>
std::pair<Real, Real> sinh_and_cosh(const Real& x)
{
    const Real size = abs(x);
    if (size < 1) {
        const Real s = sinh(x);
        return {s, Real(sqrt(1 + s * s))};
    }
    const Real half = exp(size) / 2;
    if (!isfinite(half)) return {Real(sinh(x)), Real(cosh(x))};
    const Real rest = 1 / half / 4;
    return {x < 0 ? Real(rest - half) : Real(half - rest), Real(half + rest)};
}

template <class Real>
Real erf_slope(const Real& x)
{
    return exp(-x * x) / sqrt(atan(Real(1)));
}

/// NaN at a pole, where the function's own value says more than an exception from here.
template <class Real>
Real lgamma_slope(const Real& x)
{
    return x > 0 || x != floor(x) ? Real(boost::math::digamma(x)) : math<Real>::nan();
}

// `slope` is the derivative in terms of the argument x and the function's value g.
#define BOOST_SI_UNARY(name, slope)                                                                \
    template <class Real, int N>                                                                   \
    inline dual<Real, N> name(const dual<Real, N>& a)                                              \
    {                                                                                              \
        const Real& x = a.value;                                                                   \
        const Real g = name(x);                                                                    \
        if constexpr (N == 0)                                                                      \
            return g;                                                                              \
        else                                                                                       \
            return a.steep_chain(g, Real(slope));                                                  \
    }

BOOST_SI_UNARY(abs, x < 0 ? -1 : 1)
BOOST_SI_UNARY(fabs, x < 0 ? -1 : 1)
BOOST_SI_UNARY(sqrt, 1 / (2 * g))
BOOST_SI_UNARY(cbrt, 1 / (3 * g * g))
BOOST_SI_UNARY(exp, g)
BOOST_SI_UNARY(exp2, log(Real(2)) * g)
BOOST_SI_UNARY(expm1, exp(x))
BOOST_SI_UNARY(log, 1 / x)
BOOST_SI_UNARY(log2, 1 / (x * log(Real(2))))
BOOST_SI_UNARY(log10, 1 / (x * log(Real(10))))
BOOST_SI_UNARY(log1p, 1 / (1 + x))
BOOST_SI_UNARY(sin, cos(x))
BOOST_SI_UNARY(cos, -sin(x))
BOOST_SI_UNARY(tan, 1 + g * g)
BOOST_SI_UNARY(asin, 1 / sqrt((1 - x) * (1 + x)))
BOOST_SI_UNARY(acos, -1 / sqrt((1 - x) * (1 + x)))
BOOST_SI_UNARY(atan, 1 / (1 + x * x))
BOOST_SI_UNARY(tanh, (1 - g) * (1 + g))
BOOST_SI_UNARY(asinh, 1 / hypot(Real(1), x))
BOOST_SI_UNARY(acosh, 1 / (sqrt(x - 1) * sqrt(x + 1)))
BOOST_SI_UNARY(atanh, 1 / ((1 - x) * (1 + x)))
BOOST_SI_UNARY(erf, erf_slope(x))
BOOST_SI_UNARY(erfc, -erf_slope(x))
BOOST_SI_UNARY(lgamma, lgamma_slope(x))
BOOST_SI_UNARY(tgamma, lgamma_slope(x) * g)
BOOST_SI_UNARY(floor, 0)
BOOST_SI_UNARY(ceil, 0)
BOOST_SI_UNARY(round, 0)
BOOST_SI_UNARY(trunc, 0)
#undef BOOST_SI_UNARY

template <class Real, int N>
dual<Real, N> sinh(const dual<Real, N>& a)
{
    const auto [s, c] = sinh_and_cosh(a.value);
    return a.chain(s, c);
}

template <class Real, int N>
dual<Real, N> cosh(const dual<Real, N>& a)
{
    const auto [s, c] = sinh_and_cosh(a.value);
    return a.chain(c, s);
}

#define BOOST_SI_PREDICATE(name)                                                                   \
    template <class Real, int N>                                                                   \
    bool name(const dual<Real, N>& a)                                                              \
    {                                                                                              \
        return name(a.value);                                                                      \
    }

BOOST_SI_PREDICATE(isfinite)
BOOST_SI_PREDICATE(isinf)
BOOST_SI_PREDICATE(isnan)
BOOST_SI_PREDICATE(signbit)
#undef BOOST_SI_PREDICATE

template <class Real, int N>
dual<Real, N> pow(const dual<Real, N>& a, const same_as<Real>& exponent)
{
    if (exponent == Real(2)) return a * a;
    const Real g = pow(a.value, exponent);
    if (N == 0 || exponent == Real(0)) return g;
    return a.steep_chain(g, exponent * pow(a.value, Real(exponent - Real(1))));
}

template <class Real, int N>
dual<Real, N> pow(const same_as<Real>& base, const dual<Real, N>& b)
{
    const Real g = pow(base, b.value);
    return b.chain(g, base > 0 ? Real(g * log(base)) : Real(0));
}

template <class Real, int N>
dual<Real, N> pow(const dual<Real, N>& a, const dual<Real, N>& b)
{
    dual<Real, N> result = pow(a, b.value);
    if (a.value > 0)
        for (int i = 0; i < N; ++i) result.partial[i] += result.value * log(a.value) * b.partial[i];
    return result;
}

// Defines a function of two duals by an expression in a and b; either may be a constant.
#define BOOST_SI_BINARY(name, expression)                                                          \
    template <class Real, int N>                                                                   \
    dual<Real, N> name(const dual<Real, N>& a, const dual<Real, N>& b)                             \
    {                                                                                              \
        return expression;                                                                         \
    }                                                                                              \
    template <class Real, int N>                                                                   \
    dual<Real, N> name(const dual<Real, N>& a, const same_as<Real>& b)                             \
    {                                                                                              \
        return name(a, dual<Real, N>(b));                                                          \
    }                                                                                              \
    template <class Real, int N>                                                                   \
    dual<Real, N> name(const same_as<Real>& a, const dual<Real, N>& b)                             \
    {                                                                                              \
        return name(dual<Real, N>(a), b);                                                          \
    }

BOOST_SI_BINARY(hypot, a.chain(b, hypot(a.value, b.value), a.value / hypot(a.value, b.value),
                               b.value / hypot(a.value, b.value)))
BOOST_SI_BINARY(atan2, a.chain(b, atan2(a.value, b.value), b.value / (a * a + b * b).value,
                               -a.value / (a * a + b * b).value))
BOOST_SI_BINARY(fmod, a.chain(b, fmod(a.value, b.value), 1, -trunc(a / b).value))
BOOST_SI_BINARY(copysign, signbit(a) == signbit(b) ? a : -a)
BOOST_SI_BINARY(fdim, a > b ? a - b : (dual<Real, N>(0)))
BOOST_SI_BINARY(fmax, a < b || isnan(a) ? b : a)
BOOST_SI_BINARY(fmin, b < a || isnan(a) ? b : a)
BOOST_SI_BINARY(max, a < b ? b : a)
BOOST_SI_BINARY(min, b < a ? b : a)
#undef BOOST_SI_BINARY

template <class Real, int N, class Low, class High,
          std::enable_if_t<
              !std::is_same_v<Low, dual<Real, N>> || !std::is_same_v<High, dual<Real, N>>, int> = 0>
dual<Real, N> clamp(const dual<Real, N>& a, const Low& low, const High& high)
{
    return a < low ? dual<Real, N>(low) : high < a ? dual<Real, N>(high) : a;
}

} // namespace boost_si::detail::include_si_hpp_before_this_code_or_declare_the_argument_double
