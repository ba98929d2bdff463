// Follows the solutions of a problem as a parameter that the user names changes, around folds too.
// A course is a `parameter_range`, or what `until` or `leaving` returns.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <array>
#include <boost_si/branch/named_parameter.hpp>
#include <boost_si/bvp/detail/course.hpp>
#include <boost_si/bvp/solve.hpp>
#include <boost_si/bvp/solve_bvp.hpp>
#include <boost_si/bvp/solve_bvp_system.hpp>
#include <tuple>

namespace boost_si {

/// For system(y, dydx, x, lambda) with conditions(ya, yb, residual) or (ya, yb, lambda, residual).
template <class System, class Conditions, class Real, class Guess,
          class Course = parameter_range<Real>>
branch<system_solution<detail::state_of<Guess, Real>>>
trace_branch_system(System system, Conditions conditions, const detail::same_as<Real>& a,
                    const detail::same_as<Real>& b, const Course& course,
                    const options<Real>& settings, const Guess& guess)
{
    using state = detail::state_of<Guess, Real>;
    using solved = system_solution<state>;
    detail::require_state<state, Real>();
    detail::branch_builder<solved> builder(course);
    // The last of the tolerances may be the parameter's.
    const std::size_t size = detail::guessed_size<state>(guess, a, b);
    options<Real> own = settings, widened = settings;
    if (own.component_abs_tol.size() == size + 1) own.component_abs_tol.pop_back();
    if (widened.component_abs_tol.empty()) widened.component_abs_tol.assign(size, settings.abs_tol);
    if (widened.component_abs_tol.size() == size)
        widened.component_abs_tol.push_back(builder.parameter_tolerance(settings));
    const std::pair<solved, Real> first = builder.start([&](const Real& value) -> outcome<solved> {
        return try_solve_bvp_system(
            detail::system_at_parameter<System, Real>{system, value},
            detail::conditions_at_parameter<Conditions, Real>{conditions, value}, a, b, own, guess);
    });
    detail::named_parameter_system<System> equations{system};
    detail::named_parameter_conditions<Conditions> ends{conditions};
    detail::posed_system<decltype(equations), decltype(ends), state, std::array<Real, 1>> posed(
        equations, ends, a, b, widened, first.first, {first.second});
    return builder.trace(posed.task(), posed.settings(), *posed.start().earlier,
                         [&](detail::result<Real> ended) -> outcome<solved> {
                             return detail::report<solved>(std::move(ended), posed.task(),
                                                           posed.settings(), posed.components());
                         });
}

/// For f(x, u, du, lambda). The g of a `condition` may take lambda as a third argument.
template <class F, class Left, class Right, class Real = typename Left::value_type,
          class Guess = detail::no_guess, class Course = parameter_range<Real>,
          class = detail::real_of_course<Course>>
branch<solution<Real>> trace_branch(F f, Left left, Right right, const Course& course,
                                    const options<Real>& settings = {}, const Guess& guess = {})
{
    using detail::at_parameter;
    detail::branch_builder<solution<Real>> builder(course);
    const std::pair<solution<Real>, Real> first = builder.start([&](const Real& value)
                                                                    -> outcome<solution<Real>> {
        return try_solve_bvp(
            at_parameter<F, Real>{f, value},
            condition(left.x, at_parameter<decltype(left.residual), Real>{left.residual, value}),
            condition(right.x, at_parameter<decltype(right.residual), Real>{right.residual, value}),
            settings, guess);
    });

    detail::scalar_family<F> system{f};
    detail::scalar_family_conditions<Left, Right> conditions{left, right};
    using model_type = detail::system_model<decltype(system), decltype(conditions),
                                            std::array<Real, 2>, std::array<Real, 1>>;
    model_type model(system, conditions, 2, 1);
    detail::system_problem<Real, model_type> task(model, first.first.domain().first,
                                                  first.first.domain().second, true);

    options<Real> widened = settings;
    widened.component_abs_tol.assign(
        3, settings.component_abs_tol.empty() ? settings.abs_tol : settings.component_abs_tol[0]);
    widened.component_abs_tol[2] = builder.parameter_tolerance(settings);
    return builder.trace(task, widened,
                         detail::access::data(first.first).path.with_parameters(2, {first.second}),
                         [&](detail::result<Real> ended) -> outcome<solution<Real>> {
                             return detail::report<solution<Real>>(std::move(ended), task, widened);
                         });
}

/// For the arguments of `solve`, with lambda as the last argument of the equations, and of the
/// conditions if they need it.
template <class... Unknowns, class Equations, class Conditions,
          class Course = parameter_range<double>, class Real = detail::real_of_course<Course>,
          class A = Real, class B = Real>
branch<detail::result_for<Real, Unknowns...>>
trace_branch(const unknown_list<Unknowns...>& list, Equations equations, Conditions conditions,
             const A& a, const B& b, const Course& course, const options<Real>& settings = {})
{
    using result = detail::result_for<Real, Unknowns...>;
    using parameter = unknown<detail::parameter_order, Real>;
    const auto with_parameter = [&list](const Real& value) {
        return std::apply([&](const auto&... each) { return unknowns(each..., parameter{value}); },
                          detail::with_end<Real, A, B>(list).items);
    };
    using longer_list = std::invoke_result_t<decltype(with_parameter), const Real&>;
    detail::last_is_optional<
        Conditions, std::make_index_sequence<std::tuple_size_v<decltype(longer_list::items)> - 1>>
        ends{conditions};
    detail::branch_builder<result> builder(course);
    const std::pair<result, Real> first = builder.start([&](const Real& value) -> outcome<result> {
        return try_solve(list, detail::with_last<Equations, Real, 1>{equations, value},
                         detail::with_last<decltype(ends), Real, 0>{ends, value}, a, b, settings);
    });

    const longer_list longer = with_parameter(first.second);
    options<Real> widened = settings;
    if (widened.component_abs_tol.empty())
        widened.component_abs_tol.assign(sizeof...(Unknowns), settings.abs_tol);
    widened.component_abs_tol.push_back(builder.parameter_tolerance(settings));
    detail::posed_problem<Real, Equations, decltype(ends), longer_list> posed(
        longer, equations, ends, detail::ends_of<Real>(a, b), widened,
        &detail::access::data(first.first).path);
    return builder.trace(posed.task(), posed.settings(), *posed.start().earlier,
                         [&](detail::result<Real> ended) -> outcome<result> {
                             return detail::report<result>(std::move(ended), posed.task(),
                                                           posed.settings(), detail::with_rates{});
                         });
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
