// The scheme of the hybrid driver when none is named.
#pragma once

#include <boost_si/integrate/extrapolation_scheme.hpp>

#include <boost/numeric/odeint/algebra/array_algebra.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include <array>
#include <type_traits>

namespace boost_si {

/// Odeint's Dormand-Prince method for built-in types, and a higher order for wider ones.
template <class Real>
using default_scheme = std::conditional_t<
    std::is_floating_point_v<Real>,
    boost::numeric::odeint::runge_kutta_dopri5<std::array<Real, 2>, Real, std::array<Real, 2>, Real>,
    extrapolation_scheme<Real>>;

} // namespace boost_si
