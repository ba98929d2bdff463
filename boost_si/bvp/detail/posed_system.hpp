// A system with its conditions and its guess, checked and translated into the one problem form.
#pragma once

#include <boost_si/bvp/detail/report.hpp>
#include <boost_si/bvp/system_solution.hpp>
#include <boost_si/driver/solvers.hpp>
#include <boost_si/problem/detail/system_model.hpp>
#include <boost_si/problem/detail/system_problem.hpp>
#include <boost_si/seek/guided_run.hpp>
#include <boost_si/start/guess_table.hpp>

#include <algorithm>
#include <stdexcept>
#include <type_traits>
#include <vector>

namespace boost_si {

/// An array or a vector, of the standard library, Boost or Eigen, with real or complex entries.
template <class State>
inline constexpr bool is_state_v = detail::state_traits<State>::supported;

/// system(y, dydx, x), or system(y, dydx, x, p) if there are parameters.
template <class System, class State, class Parameters = detail::no_parameters>
inline constexpr bool
    is_system_v = detail::system_accepts<System, State, Parameters, detail::element_of<State>,
                                         detail::real_in<State>>();

/// conditions(ya, yb, residual), or conditions(ya, yb, p, residual) if there are parameters.
template <class Conditions, class State, class Parameters = detail::no_parameters>
inline constexpr bool is_system_conditions_v =
    detail::conditions_accept<Conditions, State, Parameters, detail::element_of<State>>();

namespace detail {

template <class Guess, class Real>
constexpr auto guessed_state()
{
    if constexpr (table_traits<Guess>::is_table)
        return identity<typename table_traits<Guess>::state>{};
    else if constexpr (is_state_v<typename plain_state<Guess>::type> ||
                       !std::is_invocable_v<const Guess&, Real>)
        return identity<typename plain_state<Guess>::type>{};
    else
        return identity<
            typename plain_state<std::decay_t<std::invoke_result_t<const Guess&, Real>>>::type>{};
}

template <class Guess, class Real>
using state_of = typename decltype(guessed_state<Guess, Real>())::type;

template <class State, class Real>
constexpr void require_state()
{
    static_assert(is_state_v<State>,
                  "boost_si: the guess must be a state, a table of states, or return a state: an "
                  "array or a vector that owns its numbers, such as std::array or std::vector.");
    static_assert(std::is_same_v<real_in<State>, Real>,
                  "boost_si: the state and the options must use the same number type.");
}

template <class State, class Parameters>
std::vector<real_in<State>> list_parameters([[maybe_unused]] const Parameters& parameters)
{
    if constexpr (std::is_same_v<Parameters, no_parameters>) {
        return {};
    } else {
        static_assert(is_state_v<Parameters> && reals_in<Parameters> == reals_in<State>,
                      "boost_si: the parameters must be an array or a vector, and be complex "
                      "exactly if the state is.");
        std::vector<real_in<State>> list(real_count(parameters));
        store_state(parameters, list.data());
        return list;
    }
}

/// The entries of a guess.
template <class State, class Guess>
std::size_t guessed_size(const Guess& guess, const real_in<State>& a, const real_in<State>& b)
{
    if constexpr (table_traits<Guess>::is_table)
        return curve_of_table(guess, a, b).grid.dimension / reals_in<State>;
    else if constexpr (is_state_v<typename plain_state<Guess>::type>)
        return guess.size();
    else if constexpr (std::is_same_v<Guess, system_solution<State>>)
        return guess(access::data(guess).path.grid.x(0)).size();
    else
        return guess(math<real_in<State>>::finite(a) ? a : ordinary_place(a, b)).size();
}

template <class System, class Conditions, class State, class Parameters>
class posed_system {
    using real = real_in<State>;
    using model_type = system_model<System, Conditions, State, Parameters>;
    static_assert(
        is_system_v<System, State, Parameters>,
        "boost_si: the system must be callable as system(y, dydx, x), with the parameters "
        "as a fourth argument if there are any, on the state type that the guess returns.");
    static_assert(
        is_system_conditions_v<Conditions, State, Parameters>,
        "boost_si: the conditions must be callable as conditions(ya, yb, residual), or as "
        "conditions(ya, yb, p, residual) with one more residual for each parameter.");

    template <class Guess>
    static constexpr bool is_curve =
        std::is_same_v<Guess, system_solution<State>> || table_traits<Guess>::is_table;

public:
    template <class Guess>
    posed_system(System& system, Conditions& conditions, const real& a, const real& b,
                 const options<real>& settings, const Guess& guess, const Parameters& parameters)
        : settings_(settings), parameters_(list_parameters<State>(parameters)),
          components_(read_guess(guess, a, b)),
          model_(system, conditions, components_, static_cast<int>(parameters_.size())),
          task_(model_, a, b)
    {
        task_.reals_in_entry = reals_in<State>;
        spread_tolerances(settings_, reals_in<State>);
        check_input(task_, settings_, components_);
        std::vector<real> y(model_.size());
        const real x = ordinary_place(a, b);
        if constexpr (is_curve<Guess>) {
            earlier_ = earlier_.with_parameters(components_, parameters_);
            start_.earlier = &earlier_;
            y.assign(earlier_.grid.knot(0) + 1, earlier_.grid.knot(1));
        } else {
            start_.use([this, &guess](const real& at, real* values) -> void {
                const State state = state_at(guess, at);
                if (real_count(state) != components_)
                    throw std::invalid_argument(
                        message("the guess has ", state.size(), " components at x = ", at, ", but ",
                                components_ / reals_in<State>, " elsewhere"));
                store_state(state, values);
                std::copy(parameters_.begin(), parameters_.end(), values + components_);
            });
            task_.meter.count_calls(2);
            start_.function(x, y.data());
        }
        start_.guide = run_guided<real>;
        if constexpr (!std::is_same_v<Parameters, no_parameters>)
            start_.find_mode = start_from_mode<real>;
        task_.meter.count_calls(2);
        task_.within_domain([&] { model_.check_sizes(x, y.data()); });
    }

    problem<real>& task() { return task_; }
    const options<real>& settings() const { return settings_; }
    const starting_point<real>& start() const { return start_; }
    int components() const { return components_; }

    /// `solver(task, settings, start)` returns a `result`.
    template <class Solver>
    outcome<system_solution<State>> solve(Solver&& solver)
    {
        return report<system_solution<State>>(solver(task_, settings_, start_), task_, settings_,
                                              components_);
    }

private:
    template <class Guess>
    static State state_at(const Guess& guess, [[maybe_unused]] const real& x)
    {
        if constexpr (is_state_v<typename plain_state<Guess>::type>)
            return guess;
        else
            return guess(x);
    }

    /// Returns the number of real components.
    template <class Guess>
    int read_guess(const Guess& guess, const real& a, const real& b)
    {
        check_order(a, b);
        int size = 0;
        if constexpr (table_traits<Guess>::is_table) {
            earlier_ = curve_of_table(guess, a, b);
            size = earlier_.grid.dimension;
        } else if constexpr (is_curve<Guess>) {
            earlier_ = access::data(guess).path;
            size = real_count(guess(earlier_.grid.x(0)));
        } else {
            size = real_count(state_at(guess, math<real>::finite(a) ? a : ordinary_place(a, b)));
        }
        if (size == 0)
            throw std::invalid_argument(message("the guess has 0 components; it needs at least 1"));
        return size;
    }

    options<real> settings_;
    curve<real> earlier_;
    std::vector<real> parameters_;
    int components_;
    model_type model_;
    system_problem<real, model_type> task_;
    starting_point<real> start_;
};

} // namespace detail

} // namespace boost_si
