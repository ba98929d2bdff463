// A scheme whose order follows the precision: Gragg's midpoint rule, extrapolated to step zero.
//
// Odeint's own steppers can serve as schemes too, but including one triples the time that the
// library takes to parse, so none is the default.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/integrate/detail/extrapolation.hpp>
#include <boost_si/problem/detail/pair_system.hpp>

#include <array>
#include <functional>

namespace boost_si {

template <class Real, int Order = detail::default_extrapolation_order<Real>>
class extrapolation_scheme {
    static_assert((Order >= 4 && Order % 2 == 0) ||
                      Order == detail::default_extrapolation_order<Real>,
                  "boost_si: the order must be even and at least 4.");
    using state = detail::pair_state<Real>;

public:
    /// The order of the error estimate; the step itself has `Order`.
    static constexpr int order() { return detail::extrapolation_order<Real, Order>() - 2; }

    template <class System>
    static void straight(System& system, state& y, const Real& x, const Real& dx, state* error)
    {
        step(system, y, x, dx, error);
    }

    template <class System>
    static void inverse(System& system, state& z, const Real& u, const Real& du, state* error)
    {
        auto inverse_system = inverted(std::ref(system));
        step(inverse_system, z, u, du, error);
    }

private:
    template <class System>
    static void step(System& system, state& y, const Real& t, const Real& dt, state* error)
    {
        detail::extrapolation<state, Order>().step(system, y, t, dt, error);
    }
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
