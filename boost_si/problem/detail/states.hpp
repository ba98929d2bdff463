// The containers that serve as states, and their entries as a list of real numbers.
#pragma once

#include <boost_si/detail/real.hpp>

#include <array>
#include <complex>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Number>
struct number_traits {
    using real = Number;
    static constexpr int reals = 1;
};

template <class Real>
struct number_traits<std::complex<Real>> {
    using real = Real;
    static constexpr int reals = 2;
};

template <class State>
using element_of = std::decay_t<decltype(std::declval<State&>()[0])>;

template <class State>
using real_in = typename number_traits<element_of<State>>::real;

/// How many real numbers make an entry.
template <class State>
inline constexpr int reals_in = number_traits<element_of<State>>::reals;

template <class State, class = void>
struct is_resizable : std::false_type {
};

template <class State>
struct is_resizable<State, std::void_t<decltype(std::declval<State&>().resize(1))>>
    : std::true_type {
};

template <class State, class = void>
inline constexpr bool is_indexed_v = false;
template <class State>
inline constexpr bool
    is_indexed_v<State, std::void_t<element_of<State>, decltype(std::declval<State&>().size())>> =
        true;

/// A view, such as an iterator range or an Eigen::Map, shares its entries with its copies.
template <class State, class = void>
struct owns_entries : std::false_type {
};

template <class State>
struct owns_entries<State, std::void_t<element_of<State>, decltype(std::declval<State&>().size())>>
    : std::bool_constant<
          std::is_default_constructible_v<State> && is_real_v<real_in<State>> &&
          !std::is_same_v<decltype(std::declval<const State&>()[0]), element_of<State>&>> {
};

/// A state that can be rebound is handed to generic callables with dual numbers. `lanes`
/// derivatives are then carried through one call; a larger system takes several calls.
template <class State>
struct state_traits {
    static constexpr bool supported = owns_entries<State>::value;
    static constexpr int lanes = 0;
    template <class T, std::size_t More = 0>
    using rebind = State;
};

/// std::array and boost::array
template <template <class, std::size_t> class Array, class Number, std::size_t N>
struct state_traits<Array<Number, N>> {
    static constexpr bool supported = owns_entries<Array<Number, N>>::value;
    static constexpr int lanes = !is_real_v<Number> ? 0 : N < 8 ? int(N) : 8;
    template <class T, std::size_t More = 0>
    using rebind = Array<T, N + More>;
};

template <class Number>
struct state_traits<std::vector<Number>> {
    static constexpr bool supported = owns_entries<std::vector<Number>>::value;
    static constexpr int lanes = is_real_v<Number> ? 4 : 0;
    template <class T, std::size_t More = 0>
    using rebind = std::vector<T>;
};

/// An expression or a map of Eigen's stands for the vector that it evaluates to.
template <class T, class = void>
struct plain_state : identity<T> {
};

template <class T>
struct plain_state<T, std::void_t<typename T::PlainObject>> : identity<typename T::PlainObject> {
};

/// Work space like a state, which does not share its entries.
template <class State, class Plain = typename plain_state<std::remove_const_t<State>>::type>
using own_state =
    std::conditional_t<owns_entries<Plain>::value, Plain, std::vector<element_of<State>>>;

/// Eigen's vectors of fixed size can be resized too, but only to that size.
template <class State>
void set_size([[maybe_unused]] State& values, [[maybe_unused]] int size)
{
    if constexpr (is_resizable<State>::value && std::is_default_constructible_v<State>)
        if (State().size() == 0) values.resize(decltype(values.size())(size));
}

template <class State>
State make_state(int size)
{
    State values{};
    set_size(values, size);
    for (decltype(values.size()) k = 0; k < values.size(); ++k) values[k] = element_of<State>(0);
    return values;
}

template <class State>
int real_count(const State& values)
{
    return static_cast<int>(values.size()) * reals_in<State>;
}

template <class Real, class State>
void load_state(const Real* source, State& values)
{
    for (decltype(values.size()) k = 0; k < values.size(); ++k) {
        if constexpr (reals_in<State> == 2)
            values[k] = element_of<State>(source[2 * k], source[2 * k + 1]);
        else
            values[k] = source[k];
    }
}

template <class State, class Real>
void store_state(const State& values, Real* target)
{
    for (decltype(values.size()) k = 0; k < values.size(); ++k) {
        if constexpr (reals_in<State> == 2) {
            target[2 * k] = values[k].real();
            target[2 * k + 1] = values[k].imag();
        } else {
            target[k] = values[k];
        }
    }
}

} // namespace boost_si::detail
