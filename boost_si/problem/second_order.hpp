// A second-order equation as an odeint System, in the straight and in the inverse form.
#pragma once

#include <boost_si/problem/detail/derivatives.hpp>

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
        State y = z;
        y[0] = static_cast<real>(u);
        y[1] = 1 / slope;
        straight(std::as_const(y), dzdu, z[0]);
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
