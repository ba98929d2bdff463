// A second-order equation as an odeint System, in the straight and in the inverse form.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/derivatives.hpp>
#include <boost_si/problem/detail/states.hpp>

#include <stdexcept>
#include <type_traits>
#include <utility>

namespace boost_si {

template <class F>
struct second_order_system {
    F f;

    template <class State, class Derivative, class Time>
    void operator()(const State& y, Derivative& dydx, const Time& x) const
    {
        using real = std::decay_t<decltype(y[0])>;
        dydx[1] = detail::value_of(f, static_cast<real>(x), y[0], y[1]);
        dydx[0] = y[1];
    }
};

/// The System on {u, u'} of u'' = f(x, u, u').
template <class F>
second_order_system<F> second_order(F f)
{
    return {std::move(f)};
}

namespace detail {

template <class System>
struct is_second_order : std::false_type {
};

template <class F>
struct is_second_order<second_order_system<F>> : std::true_type {
};

/// Whether a System has given dydx[0] = y[1], as one for u'' = f does.
template <class Real>
bool is_slope(const Real& slope, const Real& rate)
{
    using m = math<Real>;
    return !(m::abs(rate - slope) > roundoff::same_number * m::epsilon() * m::abs(slope));
}

template <class Real>
void check_second_order(const Real& slope, const Real& rate)
{
    if (!is_slope(slope, rate))
        throw std::invalid_argument(
            message("the system gives dydx[0] = ", rate, " for y[1] = ", slope,
                    ", so it is not one for u'' = f on {u, u'}; hybrid_stepper takes any system"));
}

} // namespace detail

/// x'' = -f(x, u, 1/x') x'^3
template <class System>
struct inverted_system {
    // Odeint allows a System whose call operator is not const.
    mutable System straight;

    template <class State, class Derivative, class Time>
    void operator()(const State& z, Derivative& dzdu, const Time& u) const
    {
        using real = std::decay_t<decltype(z[0])>;
        const real& slope = z[1];
        auto y = detail::make_state<detail::own_state<State>>(2);
        y[0] = static_cast<real>(u);
        y[1] = 1 / slope;
        straight(std::as_const(y), dzdu, z[0]);
        detail::check_second_order<real>(y[1], dzdu[0]);
        // One factor at a time: the cube of a layer's x' may underflow.
        const real pull = dzdu[1] * slope;
        dzdu[1] = -real(pull * slope) * slope;
        dzdu[0] = slope;
    }
};

/// The System in u on {x, x'} that belongs to a System in x on {u, u'}.
template <class System>
inverted_system<System> inverted(System system)
{
    return {std::move(system)};
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
