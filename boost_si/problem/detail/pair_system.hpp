// Calls any odeint System for (u, u') on the one state type that the steppers use inside.
#pragma once

#include <boost_si/problem/detail/unwrap.hpp>
#include <boost_si/problem/second_order.hpp>
#include <boost_si/problem/semilinear.hpp>

#include <array>
#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::detail {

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
struct is_semilinear : std::false_type {
};

template <class N, class G>
struct is_semilinear<second_order_system<semilinear_equation<N, G>>> : std::true_type {
};

/// `system` as a System on `pair_state`. It is called on states like the given one, or on vectors
/// if it takes only those.
template <class Real, class System, class State>
decltype(auto) on_pairs(System& system, [[maybe_unused]] const State& like)
{
    using list = std::vector<Real>;
    constexpr bool takes_any = is_second_order<std::remove_const_t<System>>::value;
    using own = own_state<State>;
    constexpr bool takes_like =
        std::disjunction_v<std::bool_constant<takes_any>,
                           std::is_invocable<System&, const own&, own&, const Real&>>;
    if constexpr (takes_any || (takes_like && std::is_same_v<State, pair_state<Real>>))
        return (system);
    else if constexpr (!takes_like)
        return pair_adapter<System, list>{system, list(2), list(2)};
    else
        return pair_adapter<System, own>{system, make_state<own>(2), make_state<own>(2)};
}

/// u'' by a System on `pair_state`.
template <class System, class Real>
Real acceleration(System& system, const Real& x, const same_as<Real>& u, const same_as<Real>& du)
{
    const pair_state<Real> y{u, du};
    pair_state<Real> dydx{};
    system(y, dydx, x);
    if constexpr (!is_second_order<std::remove_const_t<System>>::value)
        check_second_order(y[1], dydx[0]);
    return dydx[1];
}

} // namespace boost_si::detail
