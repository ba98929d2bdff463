// The tolerance that steppers and solvers use when none is given.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/detail/real.hpp>

namespace boost_si {

/// About half the digits of the type: 1e-4 for float, 1e-8 for double.
template <class Real>
Real default_tolerance()
{
    Real power = 10;
    for (int digit = 0; digit < detail::math<Real>::digits10() / 2; ++digit) power *= 10;
    return 1 / power;
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
