// A second-order equation as an odeint System, in the straight and in the inverse form.
#pragma once

#include <boost_si/problem/detail/derivatives.hpp>

#include <array>
#include <functional>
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
        const real slope = z[1];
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

namespace detail {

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
struct is_second_order : std::false_type {};

template <class F>
struct is_second_order<second_order_system<F>> : std::true_type {};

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

} // namespace detail

} // namespace boost_si
