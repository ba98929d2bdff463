// The functions of <complex> on dual numbers with complex values.
#pragma once

#include <boost_si/problem/detail/dual_functions.hpp>

#include <complex>

namespace boost_si::detail::include_si_hpp_before_this_code_or_declare_the_argument_double {

// `result` is in terms of the argument a, its value z, and the number one.
#define BOOST_SI_COMPLEX(name, result)                                                             \
    template <class Real, int N>                                                                   \
    dual<std::complex<Real>, N> name(const dual<std::complex<Real>, N>& a)                         \
    {                                                                                              \
        [[maybe_unused]] const std::complex<Real>& z = a.value;                                    \
        [[maybe_unused]] const std::complex<Real> one(1);                                          \
        return result;                                                                             \
    }

BOOST_SI_COMPLEX(real, a.real())
BOOST_SI_COMPLEX(imag, a.imag())
BOOST_SI_COMPLEX(conj, a.real() - std::complex<Real>(0, 1) * a.imag())
BOOST_SI_COMPLEX(norm, a.real_chain(std::norm(z), z + z))
BOOST_SI_COMPLEX(abs, a.real_chain(std::abs(z), std::abs(z) > 0 ? z / std::abs(z) : z))
BOOST_SI_COMPLEX(sqrt, a.chain(std::sqrt(z), one / (std::sqrt(z) + std::sqrt(z))))
BOOST_SI_COMPLEX(log, a.chain(std::log(z), one / z))
BOOST_SI_COMPLEX(arg, log(a).imag())
BOOST_SI_COMPLEX(sinh, a.chain(std::sinh(z), std::cosh(z)))
BOOST_SI_COMPLEX(cosh, a.chain(std::cosh(z), std::sinh(z)))
BOOST_SI_COMPLEX(tan, a.chain(std::tan(z), one + std::tan(z) * std::tan(z)))
BOOST_SI_COMPLEX(tanh, a.chain(std::tanh(z), one - std::tanh(z) * std::tanh(z)))
#undef BOOST_SI_COMPLEX

} // namespace boost_si::detail::include_si_hpp_before_this_code_or_declare_the_argument_double
