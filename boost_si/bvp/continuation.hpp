// Follows the solutions of a problem as a parameter that the user names changes, around folds too.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/branch/named_parameter.hpp>
#include <boost_si/branch/tracer.hpp>
#include <boost_si/bvp/solve.hpp>
#include <boost_si/bvp/solve_bvp.hpp>
#include <boost_si/bvp/solve_bvp_system.hpp>

#include <array>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <utility>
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
struct branch_point;

} // namespace boost_si

template <class Solution>
struct std::tuple_size<boost_si::branch_point<Solution>> : std::integral_constant<std::size_t, 3> {
};

template <std::size_t I, class Solution>
struct std::tuple_element<I, boost_si::branch_point<Solution>>
    : std::tuple_element<I, std::tuple<typename Solution::value_type, Solution, bool>> {
};

namespace boost_si {

template <class Solution>
struct branch_point {
    typename Solution::value_type parameter;
    Solution solution;
    bool fold;                ///< the parameter turns back here
    bool bifurcation = false; ///< another branch crosses here

    /// A structured binding names the first three members.
    template <std::size_t I>
    std::tuple_element_t<I, branch_point>& get()
    {
        return std::get<I>(std::tie(parameter, solution, fold));
    }
    template <std::size_t I>
    const std::tuple_element_t<I, branch_point>& get() const
    {
        return std::get<I>(std::tie(parameter, solution, fold));
    }
};

/// Every point is a checked solution. If the branch could not be followed to its end, `refusal`
/// says why.
template <class Solution>
struct branch {
    std::vector<branch_point<Solution>> points;
    std::optional<solve_error> refusal;
};

namespace detail {

template <class Real>
void check_range(const parameter_range<Real>& range)
{
    if (!math<Real>::finite(range.to - range.from) || range.from == range.to ||
        !(range.max_step > 0 && range.max_step <= 1))
        throw std::invalid_argument(
            message("the parameter is to go from ", range.from, " to ", range.to,
                    " with max_step = ", range.max_step,
                    "; the ends must be finite and differ, and the step lie in (0, 1]"));
}

/// The parameter is held relative to the range, or to the end of it that is nearer to 0.
template <class Real>
Real parameter_tolerance(const parameter_range<Real>& range, const options<Real>& settings)
{
    using m = math<Real>;
    const Real span = m::abs(range.to - range.from) / 64;
    return m::max(settings.rel_tol, m::epsilon()) *
           (range.from * range.to > 0 ? m::min(span, m::min(m::abs(range.from), m::abs(range.to)))
                                      : span);
}

/// `pack` turns a `result` into an `outcome`. Throws if not even the first point is found.
template <class Solution, class Real, class Pack>
branch<Solution> trace(problem<Real>& task, const starting_point<Real>& start,
                       const parameter_range<Real>& range, const options<Real>& settings,
                       const Pack& pack)
{
    branch<Solution> found;
    traced_branch<Real> traced = trace_points<Real>(
        task, settings, start, {range.from, range.to, range.max_step, range.max_points});
    for (branch_node<Real>& point : traced.points) {
        if (found.points.size() == range.max_points) break;
        const outcome<Solution> packed = pack(std::move(point.ended));
        if (!packed) {
            found.refusal = packed.error();
            break;
        }
        found.points.push_back({point.parameter(), *packed, point.fold, point.bifurcation});
    }
    // The points found so far are worth more than an exception from a trial point.
    if (!found.points.empty()) task.source().domain_fault = nullptr;
    if (traced.points.size() > range.max_points)
        found.refusal.emplace(failure::work_limit,
                              message("the branch has not ended after max_points = ",
                                      range.max_points, "; raise it, or narrow the range"));
    else if (traced.refusal)
        found.refusal = pack(std::move(*traced.refusal)).error();
    if (found.points.empty() && found.refusal) throw solve_error(*found.refusal);
    return found;
}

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
    return detail::trace<system_solution<state>>(
        posed.task(), posed.start(), range, posed.settings(),
        [&](detail::result<Real> ended) -> outcome<system_solution<state>> {
            return detail::report<system_solution<state>>(std::move(ended), posed.task(),
                                                          posed.settings(), posed.components());
        });
}

/// For f(x, u, du, lambda). The g of a `condition` may take lambda as a third argument.
template <class F, class Left, class Right, class Real, class Guess = detail::no_guess>
branch<solution<Real>> trace_branch(F f, Left left, Right right, const parameter_range<Real>& range,
                                    const options<Real>& settings = {}, const Guess& guess = {})
{
    detail::check_range(range);
    using detail::at_parameter;
    const solution<Real> first = solve_bvp(
        at_parameter<F, Real>{f, range.from},
        condition(left.x, at_parameter<decltype(left.residual), Real>{left.residual, range.from}),
        condition(right.x,
                  at_parameter<decltype(right.residual), Real>{right.residual, range.from}),
        settings, guess);

    detail::scalar_family<F> system{f};
    detail::scalar_family_conditions<Left, Right> conditions{left, right};
    using model_type = detail::system_model<decltype(system), decltype(conditions),
                                            std::array<Real, 2>, std::array<Real, 1>>;
    model_type model(system, conditions, 2, 1);
    detail::system_problem<Real, model_type> task(model, first.domain().first,
                                                  first.domain().second, true);

    options<Real> widened = settings;
    widened.component_abs_tol.assign(
        3, settings.component_abs_tol.empty() ? settings.abs_tol : settings.component_abs_tol[0]);
    widened.component_abs_tol[2] = detail::parameter_tolerance(range, settings);
    const detail::curve<Real> earlier =
        detail::access::data(first).path.with_parameters(2, {range.from});
    detail::starting_point<Real> start;
    start.earlier = &earlier;
    return detail::trace<solution<Real>>(
        task, start, range, widened, [&](detail::result<Real> ended) -> outcome<solution<Real>> {
            return detail::report<solution<Real>>(std::move(ended), task, widened);
        });
}

/// For the arguments of `solve`, with lambda as the last argument of the equations, and of the
/// conditions if they need it.
template <class... Unknowns, class Equations, class Conditions, class Real, class A = Real,
          class B = Real>
branch<detail::result_for<Real, Unknowns...>>
trace_branch(const unknown_list<Unknowns...>& list, Equations equations, Conditions conditions,
             const A& a, const B& b, const parameter_range<Real>& range,
             const options<Real>& settings = {})
{
    using result = detail::result_for<Real, Unknowns...>;
    using parameter = unknown<detail::parameter_order, Real>;
    detail::check_range(range);
    const auto longer =
        std::apply([&](const auto&... each) { return unknowns(each..., parameter{range.from}); },
                   detail::with_end<Real, A, B>(list).items);
    using longer_list = std::decay_t<decltype(longer)>;
    detail::last_is_optional<
        Conditions, std::make_index_sequence<std::tuple_size_v<decltype(longer_list::items)> - 1>>
        ends{conditions};

    options<Real> widened = settings;
    if (widened.component_abs_tol.empty())
        widened.component_abs_tol.assign(sizeof...(Unknowns), settings.abs_tol);
    widened.component_abs_tol.push_back(detail::parameter_tolerance(range, settings));
    detail::posed_problem<Real, Equations, decltype(ends), longer_list> posed(
        longer, equations, ends, detail::ends_of<Real>(a, b), widened);
    return detail::trace<result>(posed.task(), posed.start(), range, posed.settings(),
                                 [&](detail::result<Real> ended) -> outcome<result> {
                                     return detail::report<result>(std::move(ended), posed.task(),
                                                                   posed.settings(),
                                                                   detail::with_rates{});
                                 });
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
