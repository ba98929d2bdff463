// The member types that odeint looks for in a stepper, and the checks on a state.
#pragma once

#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/pair_system.hpp>

#include <boost/numeric/odeint/stepper/stepper_categories.hpp>

#include <iterator>
#include <stdexcept>
#include <type_traits>
#include <vector>

namespace boost_si::detail {

template <class Real, class State, class Category>
struct odeint_types {
    static_assert(is_real_v<Real>, "boost_si: a stepper needs a floating-point type.");

    using value_type = Real;
    using time_type = Real;
    using state_type = State;
    using deriv_type = State;
    using order_type = unsigned short;
    using stepper_category = Category;
};

template <class Real, class State>
pair_state<Real> read_pair(const State& state)
{
    static_assert(
        std::is_convertible_v<element_of<const State>, Real>,
        "boost_si: a step function needs a state of two real numbers, a value and its slope.");
    if (std::size(state) != 2)
        throw std::invalid_argument(message("the state has ", std::size(state),
                                            " components; it must have 2, a value and its slope"));
    return {state[0], state[1]};
}

template <class Real, class State>
void write_pair(const pair_state<Real>& values, State& state)
{
    if constexpr (is_resizable<State>::value)
        if (state.size() != 2) set_size(state, 2);
    state[0] = values[0];
    state[1] = values[1];
}

} // namespace boost_si::detail
