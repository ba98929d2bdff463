// Calls any odeint System for (u, u') on the one state type that the steppers use inside.
#pragma once

#include <boost_si/problem/second_order.hpp>

#include <array>
#include <functional>
#include <type_traits>
#include <utility>

namespace boost_si::detail {

template <class T>
T& unwrap(T& object)
{
    return object;
}

template <class T>
T& unwrap(std::reference_wrapper<T> object)
{
    return object.get();
}

template <class Real>
using pair_state = std::array<Real, 2>;

/// Presents a System written for another kind of state as one on `pair_state`.
template <class System, class State>
struct pair_adapter {
    System& system;
    mutable State y, dydx;

    template <class Real>
    void operator()(const pair_state<Real>& in, pair_state<Real>& out, const same_as<Real>& x) const
    {
        y[0] = in[0];
        y[1] = in[1];
        system(std::as_const(y), dydx, x);
        out = {dydx[0], dydx[1]};
    }
};

template <class System>
struct is_second_order : std::false_type {
};

template <class F>
struct is_second_order<second_order_system<F>> : std::true_type {
};

/// `system` as a System on `pair_state`; `like` is a state that it accepts.
template <class Real, class System, class State>
decltype(auto) on_pairs(System& system, [[maybe_unused]] const State& like)
{
    if constexpr (std::is_same_v<State, pair_state<Real>> ||
                  is_second_order<std::remove_const_t<System>>::value)
        return (system);
    else
        return pair_adapter<System, State>{system, like, like};
}

/// u'' by a System on `pair_state`.
template <class System, class Real>
Real acceleration(System& system, const Real& x, const same_as<Real>& u, const same_as<Real>& du)
{
    const pair_state<Real> y{u, du};
    pair_state<Real> dydx{};
    system(y, dydx, x);
    return dydx[1];
}

} // namespace boost_si::detail
