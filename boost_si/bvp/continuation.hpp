// Follows the solutions of a problem as a parameter that the user names changes, around folds too.
#pragma once

#include <boost_si/bvp/detail/branch/tracer.hpp>
#include <boost_si/bvp/solve_bvp.hpp>
#include <boost_si/bvp/solve_bvp_system.hpp>

#include <array>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <vector>

namespace boost_si {

/// The branch starts at `from`, and ends where the parameter reaches `to` or returns to `from`.
template <class Real = double>
struct parameter_range {
    Real from;
    Real to;
    double max_step = 0.25; ///< along the branch, relative to the sizes of solution and parameter
    std::size_t max_points = 2000;
};

template <class Real>
parameter_range(Real, Real) -> parameter_range<Real>;

template <class Solution>
struct branch_point {
    typename Solution::value_type parameter;
    Solution solution;
    bool fold; ///< the parameter turns back here
};

/// Every point is a checked solution. If the branch could not be followed to its end, `refusal`
/// says why.
template <class Solution>
struct branch {
    std::vector<branch_point<Solution>> points;
    std::optional<solve_error> refusal;
};

namespace detail {

/// system(y, dydx, x, lambda) as a system with one unknown parameter.
template <class System>
struct named_parameter_system {
    System& system;

    template <class State, class Time, class T>
    auto operator()(const State& y, State& dydx, const Time& x, const std::array<T, 1>& p) const
        -> std::enable_if_t<std::is_invocable_v<System&, const State&, State&, const Time&, const T&>>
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
    auto operator()(const State& ya, const State& yb, const std::array<T, 1>& p, Residual& all) const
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
        all[std::copy(residual.begin(), residual.end(), all.begin()) - all.begin()] = 0;
    }
};

template <class Real>
void check_range(const parameter_range<Real>& range)
{
    if (!math<Real>::finite(range.to - range.from) || range.from == range.to ||
        !(range.max_step > 0 && range.max_step <= 1))
        throw std::invalid_argument(message("the parameter is to go from ", range.from, " to ", range.to,
                                            " with max_step = ", range.max_step,
                                            "; the ends must be finite and differ, and the step lie in (0, 1]"));
}

/// Throws if not even the first point is found.
template <class Solution, class Real, class... Extra>
branch<Solution> trace(problem<Real>& task, const starting_point<Real>& start,
                       const parameter_range<Real>& range, const options<Real>& settings,
                       const Extra&... extra)
{
    branch<Solution> found;
    result<Real> last =
        branch_tracer<Real>(task, settings, range.from, range.to, range.max_step)
            .trace(start, [&](const result<Real>& point, bool fold) -> bool {
                if (found.points.size() >= range.max_points) {
                    found.refusal.emplace(failure::work_limit,
                                          message("the branch has not ended after max_points = ",
                                                  range.max_points, "; raise it, or narrow the range"));
                    return false;
                }
                found.points.push_back({point.path.grid.knot(0)[task.dimension],
                                        report<Solution>(point, settings, extra...).value(), fold});
                return true;
            });
    if (last.cause != failure::none)
        found.refusal = report<Solution>(std::move(last), settings, extra...).error();
    if (found.points.empty() && found.refusal) throw solve_error(*found.refusal);
    return found;
}

/// A scalar callable whose last argument is the parameter, or which has no such argument.
template <class G, class Parameter>
struct bound_parameter {
    G& g;
    const Parameter& lambda;

    template <class... Arguments>
    static constexpr bool takes_parameter = std::is_invocable_v<G&, const Arguments&..., const Parameter&>;

    template <class... Arguments, class Last = std::common_type_t<Arguments...>>
    auto operator()(const Arguments&... arguments) const
        -> std::enable_if_t<takes_parameter<Arguments...> || std::is_invocable_v<G&, const Arguments&...>, Last>
    {
        if constexpr (takes_parameter<Arguments...>)
            return static_cast<Last>(g(arguments..., lambda));
        else
            return static_cast<Last>(g(arguments...));
    }
};

/// The same with a fixed parameter, which takes the type of the other arguments.
template <class G, class Real>
struct fixed_parameter {
    G& g;
    Real lambda;

    template <class T, class... Rest, class = std::enable_if_t<(std::is_same_v<T, Rest> && ...)>>
    auto operator()(const T& first, const Rest&... rest) const
        -> std::invoke_result_t<bound_parameter<G, T>, const T&, const Rest&...>
    {
        return bound_parameter<G, T>{g, T(lambda)}(first, rest...);
    }
};

} // namespace detail

/// For system(y, dydx, x, lambda) with conditions(ya, yb, residual) or (ya, yb, lambda, residual).
template <class System, class Conditions, class Real, class Guess>
branch<system_solution<detail::state_of<Guess, Real>>>
trace_branch_system(System system, Conditions conditions, const detail::same_as<Real>& a,
                    const detail::same_as<Real>& b, const parameter_range<Real>& range,
                    const options<Real>& settings, const Guess& guess)
{
    using state = detail::state_of<Guess, Real>;
    detail::require_state<state, Real>();
    detail::check_range(range);
    detail::named_parameter_system<System> equations{system};
    detail::named_parameter_conditions<Conditions> ends{conditions};
    detail::posed_system<decltype(equations), decltype(ends), state, std::array<Real, 1>> posed(
        equations, ends, a, b, settings, guess, {range.from});
    return detail::trace<system_solution<state>>(posed.task(), posed.start(), range, settings,
                                                 posed.components());
}

/// For f(x, u, du, lambda). The g of a `condition` may take lambda as a third argument.
template <class F, class Left, class Right, class Real, class Guess = detail::no_guess>
branch<solution<Real>> trace_branch(F f, Left left, Right right, const parameter_range<Real>& range,
                                    const options<Real>& settings = {}, const Guess& guess = {})
{
    detail::check_range(range);
    const auto at_start = [&range](auto& g) {
        return detail::fixed_parameter<std::remove_reference_t<decltype(g)>, Real>{g, range.from};
    };
    const solution<Real> first = solve_bvp(at_start(f), condition(left.x, at_start(left.residual)),
                                           condition(right.x, at_start(right.residual)), settings, guess);

    using left_residual = decltype(left.residual);
    using right_residual = decltype(right.residual);
    auto system = [&f](const auto& y, auto& dydx, const auto& x, const auto& p)
        -> decltype(void(detail::bound_parameter<F, std::decay_t<decltype(p[0])>>{f, p[0]}(x, y[0], y[1]))) {
        dydx[0] = y[1];
        dydx[1] = detail::bound_parameter<F, std::decay_t<decltype(p[0])>>{f, p[0]}(x, y[0], y[1]);
    };
    const bool in_order = left.x < right.x;
    auto conditions = [&](const auto& ya, const auto& yb, const auto& p, auto& residual)
        -> decltype(void(std::declval<detail::bound_parameter<left_residual, std::decay_t<decltype(p[0])>>>()(ya[0], ya[1])),
                    void(std::declval<detail::bound_parameter<right_residual, std::decay_t<decltype(p[0])>>>()(ya[0], ya[1]))) {
        using number = std::decay_t<decltype(p[0])>;
        const auto& at_left = in_order ? ya : yb;
        const auto& at_right = in_order ? yb : ya;
        residual[0] = detail::bound_parameter<left_residual, number>{left.residual, p[0]}(at_left[0], at_left[1]);
        residual[1] = detail::bound_parameter<right_residual, number>{right.residual, p[0]}(at_right[0], at_right[1]);
        residual[2] = 0;
    };
    using model_type = detail::system_model<decltype(system), decltype(conditions), std::array<Real, 2>,
                                            std::array<Real, 1>>;
    model_type model(system, conditions, 2, 1);
    detail::system_problem<Real, model_type> task(model, first.domain().first, first.domain().second);

    // The promise is for u; u' gets the matching tolerance over a hundredth of the interval.
    options<Real> widened = settings;
    widened.component_abs_tol = {settings.abs_tol, Real(100 * settings.abs_tol / task.length()),
                                 Real(settings.rel_tol * detail::math<Real>::abs(range.to - range.from) / 64)};
    const detail::curve<Real> earlier = detail::access::data(first).path.with_parameters(2, {range.from});
    detail::starting_point<Real> start;
    start.earlier = &earlier;
    return detail::trace<solution<Real>>(task, start, range, widened);
}

} // namespace boost_si
