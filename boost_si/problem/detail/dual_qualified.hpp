// Lets a generic callable write std::exp(u), std::max(u, 0.0) or boost::math::cyl_bessel_j(0, u).
//
// Each of these overloads takes a dual number, and so cannot change any other call. The standard
// does not allow additions to std, though every library bears them; BOOST_SI_NO_STD_OVERLOADS
// leaves them out.
#pragma once

#include <boost_si/problem/detail/dual_complex.hpp>

#include <algorithm>
#include <cmath>

namespace boost_si::detail {

/// For J, Y, I and K: Z' = (below Z_{v-1} + above Z_{v+1}) / 2 = v Z / x + above Z_{v+1}. The first
/// holds at x = 0, and the second needs no negative order.
template <class Real, int N, class Bessel>
dual<Real, N> cylinder_function(const Bessel& z, const Real& order, const dual<Real, N>& a,
                                int below, int above)
{
    const Real value = z(order, a.value);
    if (N == 0) return value;
    const Real next = above * z(Real(order + 1), a.value);
    if (order >= 1) return a.chain(value, (below * z(Real(order - 1), a.value) + next) / 2);
    return a.chain(value, order == 0 ? next : Real(next + order * value / a.value));
}

} // namespace boost_si::detail

#define BOOST_SI_BESSEL(name, below, above, call)                                                  \
    template <class Order, class Real, int N>                                                      \
    boost_si::detail::dual<Real, N> name(Order order, boost_si::detail::dual<Real, N> a)           \
    {                                                                                              \
        const auto plain = [](const Real& v, const Real& x) -> Real { return call; };              \
        return boost_si::detail::cylinder_function(plain, Real(order), a, below, above);           \
    }

namespace boost::math {

/// An argument from this namespace has a function looked up when it is used, so that only a program
/// that calls it has to include it.
template <class Real>
struct boost_si_argument {
    const Real& value;
    operator Real() const { return value; }
};

BOOST_SI_BESSEL(cyl_bessel_j, 1, -1, (cyl_bessel_j<Real, Real>(v, boost_si_argument<Real>{x})))
BOOST_SI_BESSEL(cyl_neumann, 1, -1, (cyl_neumann<Real, Real>(v, boost_si_argument<Real>{x})))
BOOST_SI_BESSEL(cyl_bessel_i, 1, 1, (cyl_bessel_i<Real, Real>(v, boost_si_argument<Real>{x})))
BOOST_SI_BESSEL(cyl_bessel_k, -1, -1, (cyl_bessel_k<Real, Real>(v, boost_si_argument<Real>{x})))

} // namespace boost::math

#ifndef BOOST_SI_NO_STD_OVERLOADS
namespace std {

using boost_si::detail::autodiff::abs, boost_si::detail::autodiff::acos,
    boost_si::detail::autodiff::acosh, boost_si::detail::autodiff::arg,
    boost_si::detail::autodiff::asin, boost_si::detail::autodiff::asinh,
    boost_si::detail::autodiff::atan, boost_si::detail::autodiff::atan2,
    boost_si::detail::autodiff::atanh, boost_si::detail::autodiff::cbrt,
    boost_si::detail::autodiff::ceil, boost_si::detail::autodiff::clamp,
    boost_si::detail::autodiff::conj, boost_si::detail::autodiff::copysign,
    boost_si::detail::autodiff::cos, boost_si::detail::autodiff::cosh,
    boost_si::detail::autodiff::erf, boost_si::detail::autodiff::erfc,
    boost_si::detail::autodiff::exp, boost_si::detail::autodiff::exp2,
    boost_si::detail::autodiff::expm1, boost_si::detail::autodiff::fabs,
    boost_si::detail::autodiff::fdim, boost_si::detail::autodiff::floor,
    boost_si::detail::autodiff::fmax, boost_si::detail::autodiff::fmin,
    boost_si::detail::autodiff::fmod, boost_si::detail::autodiff::hypot,
    boost_si::detail::autodiff::imag, boost_si::detail::autodiff::isfinite,
    boost_si::detail::autodiff::isinf, boost_si::detail::autodiff::isnan,
    boost_si::detail::autodiff::lgamma, boost_si::detail::autodiff::log,
    boost_si::detail::autodiff::log10, boost_si::detail::autodiff::log1p,
    boost_si::detail::autodiff::log2, boost_si::detail::autodiff::max,
    boost_si::detail::autodiff::min, boost_si::detail::autodiff::norm,
    boost_si::detail::autodiff::pow, boost_si::detail::autodiff::real,
    boost_si::detail::autodiff::round, boost_si::detail::autodiff::signbit,
    boost_si::detail::autodiff::sin, boost_si::detail::autodiff::sinh,
    boost_si::detail::autodiff::sqrt, boost_si::detail::autodiff::tan,
    boost_si::detail::autodiff::tanh, boost_si::detail::autodiff::tgamma,
    boost_si::detail::autodiff::trunc;

#ifdef __cpp_lib_math_special_functions
BOOST_SI_BESSEL(cyl_bessel_j, 1, -1, std::cyl_bessel_j(v, x))
BOOST_SI_BESSEL(cyl_neumann, 1, -1, std::cyl_neumann(v, x))
BOOST_SI_BESSEL(cyl_bessel_i, 1, 1, std::cyl_bessel_i(v, x))
BOOST_SI_BESSEL(cyl_bessel_k, -1, -1, std::cyl_bessel_k(v, x))
#endif

} // namespace std
#endif
#undef BOOST_SI_BESSEL
