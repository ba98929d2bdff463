// Solves y' = F(x, y) with conditions that may couple the two ends, and with unknown parameters.
#pragma once

#include <boost_si/bvp/detail/report.hpp>
#include <boost_si/bvp/system_solution.hpp>
#include <boost_si/problem/detail/system_model.hpp>
#include <boost_si/problem/detail/system_problem.hpp>

#include <algorithm>
#include <stdexcept>
#include <type_traits>
#include <vector>

namespace boost_si {

/// `std::array<Real, N>` or `std::vector<Real>`
template <class State>
inline constexpr bool is_state_v = detail::state_traits<State>::supported;

/// system(y, dydx, x), or system(y, dydx, x, p) if there are parameters.
template <class System, class State, class Parameters = detail::no_parameters>
inline constexpr bool
    is_system_v = detail::system_accepts<System, State, Parameters, typename State::value_type,
                                         typename State::value_type>();

/// conditions(ya, yb, residual), or conditions(ya, yb, p, residual) if there are parameters.
template <class Conditions, class State, class Parameters = detail::no_parameters>
inline constexpr bool is_system_conditions_v =
    detail::conditions_accept<Conditions, State, Parameters, typename State::value_type>();

namespace detail {

template <class Guess, class Real>
using state_of = std::decay_t<std::invoke_result_t<const Guess&, Real>>;

template <class Real, class Parameters>
std::vector<Real> list_parameters([[maybe_unused]] const Parameters& parameters)
{
    if constexpr (std::is_same_v<Parameters, no_parameters>) {
        return {};
    } else {
        static_assert(is_state_v<Parameters>,
                      "boost_si: the parameters must be a std::array or a std::vector.");
        return {parameters.begin(), parameters.end()};
    }
}

/// A system with its guess, checked and ready for the solver.
template <class System, class Conditions, class State, class Parameters>
class posed_system {
    using real = typename State::value_type;
    using model_type = system_model<System, Conditions, State, Parameters>;
    static_assert(
        is_system_v<System, State, Parameters>,
        "boost_si: the system must be callable as system(y, dydx, x), with the parameters "
        "as a fourth argument if there are any, on the state type that the guess returns.");
    static_assert(
        is_system_conditions_v<Conditions, State, Parameters>,
        "boost_si: the conditions must be callable as conditions(ya, yb, residual), or as "
        "conditions(ya, yb, p, residual) with one more residual for each parameter.");

public:
    template <class Guess>
    posed_system(System& system, Conditions& conditions, const real& a, const real& b,
                 const options<real>& settings, const Guess& guess, const Parameters& parameters)
        : parameters_(list_parameters<real>(parameters)), components_(size_of(guess, a, b)),
          model_(system, conditions, components_, static_cast<int>(parameters_.size())),
          task_(model_, a, b)
    {
        check_input(task_, settings, components_);
        if constexpr (std::is_same_v<Guess, system_solution<State>>) {
            earlier_ = access::data(guess).path.with_parameters(components_, parameters_);
            start_.earlier = &earlier_;
        } else {
            start_.use([this, &guess](const real& x, real* y) -> void {
                const State state = guess(x);
                if (state.size() != std::size_t(components_))
                    throw std::invalid_argument(message("the guess has ", state.size(),
                                                        " components at x = ", x, ", but ",
                                                        components_, " elsewhere"));
                std::copy(parameters_.begin(), parameters_.end(),
                          std::copy(state.begin(), state.end(), y));
            });
        }
        std::vector<real> y(model_.size());
        const real x = a + (b - a) * real(0.43);
        if (start_.function)
            start_.function(x, y.data());
        else
            y.assign(earlier_.grid.knot(0) + 1, earlier_.grid.knot(1));
        model_.check_sizes(x, y.data());
    }

    problem<real>& task() { return task_; }
    const starting_point<real>& start() const { return start_; }
    int components() const { return components_; }

private:
    template <class Guess>
    static int size_of(const Guess& guess, const real& a, const real& b)
    {
        if (!(a < b) || !math<real>::finite(b - a))
            throw std::invalid_argument(message("the interval is [", a, ", ", b,
                                                "]; it must be finite, with the left end first"));
        std::size_t size = 0;
        if constexpr (std::is_same_v<Guess, system_solution<State>>)
            size = guess(guess.domain().first).size();
        else
            size = guess(a).size();
        if (size == 0)
            throw std::invalid_argument(message("the guess has 0 components; it needs at least 1"));
        return static_cast<int>(size);
    }

    std::vector<real> parameters_;
    int components_;
    model_type model_;
    system_problem<real, model_type> task_;
    curve<real> earlier_;
    starting_point<real> start_;
};

template <class State, class Real>
constexpr void require_state()
{
    static_assert(is_state_v<State>,
                  "boost_si: the guess must return a std::array or a std::vector.");
    static_assert(std::is_same_v<typename State::value_type, Real>,
                  "boost_si: the state and the options must use the same number type.");
}

} // namespace detail

/// Like `solve_bvp_system`, but returns a refusal as a value. Misuse still throws.
template <class System, class Conditions, class Real, class Guess,
          class Parameters = detail::no_parameters>
outcome<system_solution<detail::state_of<Guess, Real>>>
try_solve_bvp_system(System system, Conditions conditions, const detail::same_as<Real>& a,
                     const detail::same_as<Real>& b, const options<Real>& settings,
                     const Guess& guess, const Parameters& parameters = {})
{
    using state = detail::state_of<Guess, Real>;
    detail::require_state<state, Real>();
    detail::posed_system<System, Conditions, state, Parameters> posed(system, conditions, a, b,
                                                                      settings, guess, parameters);
    detail::engine<Real, int> core;
    return detail::report<system_solution<state>>(
        detail::run(core, posed.task(), settings, posed.start()), settings, posed.components());
}

/// Returns y with each component's error at most about `abs_tol + rel_tol |y_k(x)|`, or throws
/// `solve_error`. `guess(x)` returns the state; `parameters` is the guess for unknown ones.
template <class System, class Conditions, class Real, class Guess,
          class Parameters = detail::no_parameters>
system_solution<detail::state_of<Guess, Real>>
solve_bvp_system(System system, Conditions conditions, const detail::same_as<Real>& a,
                 const detail::same_as<Real>& b, const options<Real>& settings, const Guess& guess,
                 const Parameters& parameters = {})
{
    return try_solve_bvp_system(std::move(system), std::move(conditions), a, b, settings, guess,
                                parameters)
        .value();
}

} // namespace boost_si
