// Turns callables with a named parameter into a system with one unknown parameter. Each adapter is
// callable with duals exactly if what it wraps is.
#pragma once

#include <boost_si/problem/detail/point_conditions.hpp>
#include <boost_si/problem/detail/system_model.hpp>
#include <boost_si/problem/unknowns.hpp>

#include <array>
#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

namespace boost_si::detail {

/// system(y, dydx, x, lambda)
template <class System>
struct named_parameter_system {
    System& system;

    template <class State, class Time, class T>
    auto operator()(const State& y, State& dydx, const Time& x, const std::array<T, 1>& p) const
        -> std::enable_if_t<
            std::is_invocable_v<System&, const State&, State&, const Time&, const T&>>
    {
        system(y, dydx, x, p[0]);
    }
};

/// conditions(ya, yb, [lambda,] residual), with a last residual that the tracer replaces.
template <class Conditions>
struct named_parameter_conditions {
    Conditions& conditions;

    template <class State, class T>
    static constexpr bool takes_parameter =
        std::is_invocable_v<Conditions&, const State&, const State&, const T&, State&>;

    template <class State, class T, class Residual>
    auto operator()(const State& ya, const State& yb, const std::array<T, 1>& p,
                    Residual& all) const
        -> std::enable_if_t<takes_parameter<State, T> ||
                            std::is_invocable_v<Conditions&, const State&, const State&, State&>>
    {
        State residual{};
        set_size(residual, static_cast<int>(ya.size()));
        for (std::size_t k = 0; k < ya.size(); ++k) residual[k] = all[k];
        if constexpr (takes_parameter<State, T>)
            conditions(ya, yb, p[0], residual);
        else
            conditions(ya, yb, residual);
        if (residual.size() != ya.size()) set_size(all, static_cast<int>(residual.size()) + 1);
        for (std::size_t k = 0; k < residual.size(); ++k) all[k] = residual[k];
        all[residual.size()] = 0;
    }
};

/// g(arguments..., lambda), or g(arguments...) if g does not take the parameter.
template <class G, class T, class... Arguments>
auto call_with_parameter(G& g, [[maybe_unused]] const T& lambda, const Arguments&... arguments)
    -> std::enable_if_t<std::disjunction_v<std::is_invocable<G&, const Arguments&..., const T&>,
                                           std::is_invocable<G&, const Arguments&...>>,
                        T>
{
    if constexpr (std::is_invocable_v<G&, const Arguments&..., const T&>)
        return static_cast<T>(g(arguments..., lambda));
    else
        return static_cast<T>(g(arguments...));
}

/// Calls g with all its arguments, or else with those that the indices name.
template <class G, class Indices>
struct last_is_optional;

template <class G, std::size_t... I>
struct last_is_optional<G, std::index_sequence<I...>> {
    G& g;

    template <class... All>
    auto operator()(const All&... all) const -> std::invoke_result_t<G&, const All&...>
    {
        return g(all...);
    }

    template <class... All, class Tuple = std::tuple<const All&...>>
    auto operator()(const All&... all) const
        -> std::invoke_result_t<std::enable_if_t<!std::is_invocable_v<G&, const All&...>, G&>,
                                std::tuple_element_t<I, Tuple>...>
    {
        return g(std::get<I>(Tuple(all...))...);
    }
};

/// A scalar equation or condition at one value of the parameter.
template <class G, class Real>
struct at_parameter {
    G& g;
    Real lambda;

    template <class T>
    auto operator()(const T& u, const T& du) const -> decltype(call_with_parameter(g, u, u, du))
    {
        return call_with_parameter(g, T(lambda), u, du);
    }

    template <class X, class T>
    auto operator()(const X& x, const T& u, const T& du) const
        -> decltype(call_with_parameter(g, u, x, u, du))
    {
        return call_with_parameter(g, T(lambda), x, u, du);
    }
};

/// The type of the numbers in an argument of the callables of `solve`.
template <class T>
struct number_in : identity<T> {
};

template <class T>
struct number_in<derivatives<T>> : identity<T> {
};

template <class T>
struct number_in<point_values<T>> : identity<T> {
};

/// Equations or conditions of `solve` at one value of the parameter. Their first unknown is
/// argument `First`.
template <class G, class Real, std::size_t First>
struct with_last {
    G& g;
    Real lambda;

    template <class... All,
              class T = typename number_in<std::tuple_element_t<First, std::tuple<All...>>>::type>
    auto operator()(const All&... all) const -> std::invoke_result_t<G&, const All&..., const T&>
    {
        return g(all..., T(lambda));
    }
};

/// The same for a system, and for its conditions.
template <class System, class Real>
struct system_at_parameter {
    System& system;
    Real lambda;

    template <class State, class Time>
    auto operator()(const State& y, State& dydx, const Time& x) const -> std::enable_if_t<
        std::is_invocable_v<System&, const State&, State&, const Time&, const element_of<State>&>>
    {
        system(y, dydx, x, element_of<State>(lambda));
    }
};

template <class Conditions, class Real>
struct conditions_at_parameter {
    Conditions& conditions;
    Real lambda;

    template <class State>
    static constexpr bool takes_parameter =
        named_parameter_conditions<Conditions>::template takes_parameter<State, element_of<State>>;

    template <class State>
    auto operator()(const State& ya, const State& yb, State& residual) const
        -> std::enable_if_t<takes_parameter<State> ||
                            std::is_invocable_v<Conditions&, const State&, const State&, State&>>
    {
        if constexpr (takes_parameter<State>)
            conditions(ya, yb, element_of<State>(lambda), residual);
        else
            conditions(ya, yb, residual);
    }
};

/// f(x, u, du, lambda) as a system in (u, u').
template <class F>
struct scalar_family {
    F& f;

    template <class T, class X>
    auto operator()(const std::array<T, 2>& y, std::array<T, 2>& dydx, const X& x,
                    const std::array<T, 1>& p) const
        -> decltype(void(call_with_parameter(f, p[0], x, y[0], y[1])))
    {
        dydx = {y[1], call_with_parameter(f, p[0], x, y[0], y[1])};
    }
};

/// Two scalar conditions, in either order, as those of that system.
template <class First, class Second>
struct scalar_family_conditions {
    First& first;
    Second& second;

    template <class T>
    auto operator()(const std::array<T, 2>& ya, const std::array<T, 2>& yb,
                    const std::array<T, 1>& p, std::array<T, 3>& residual) const
        -> decltype(void(call_with_parameter(first.residual, p[0], ya[0], ya[1]) +
                         call_with_parameter(second.residual, p[0], yb[0], yb[1])))
    {
        const std::array<T, 2>& one = first.x < second.x ? ya : yb;
        const std::array<T, 2>& other = first.x < second.x ? yb : ya;
        residual = {call_with_parameter(first.residual, p[0], one[0], one[1]),
                    call_with_parameter(second.residual, p[0], other[0], other[1]), T(0)};
    }
};

} // namespace boost_si::detail
