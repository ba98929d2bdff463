// The one entry to the solver proper, which a program may compile separately.
#pragma once

#include <boost_si/infinite/widener.hpp>
#include <boost_si/scheme/collocation.hpp>
#include <boost_si/start/hodograph.hpp>
#include <boost_si/start/strategy.hpp>

namespace boost_si::detail {

/// Break points change the first mesh, and so may lead Newton's method astray. They are then added
/// to the solution that is found without them.
template <class Real>
BOOST_SI_COLD void add_break_points_later(engine<Real>& core, scheme<Real>& method,
                                          problem<Real>& task, const options<Real>& settings,
                                          const starting_point<Real>& start, result<Real>& ended)
{
    options<Real> without = settings;
    without.break_points.clear();
    const result<Real> first = strategy<Real>(core, method, task, without, start).run();
    if (first.cause == failure::cancelled) ended.cause = first.cause;
    if (first.cause != failure::none) return;
    starting_point<Real> found;
    found.earlier = &first.path;
    ended = strategy<Real>(core, method, task, settings, found).run();
}

/// After the slope has run into a pole.
template <class Real>
BOOST_SI_COLD void try_inverse_function(engine<Real>& core, scheme<Real>& method,
                                        problem<Real>& task, const options<Real>& settings,
                                        result<Real>& ended)
{
    const std::optional<std::array<Real, 2>> ends = given_ends(task);
    if (!ends || method.stepper() != nullptr) return;
    hodograph<Real> inverse(task, *ends);
    options<Real> exact = settings;
    exact.abs_tol = inverse.resolution();
    exact.rel_tol = 0;
    const Real fraction = settings.rel_tol + settings.abs_tol / inverse.width();
    exact.component_abs_tol = {exact.abs_tol, Real(fraction * task.width() / inverse.width())};
    exact.break_points.clear();
    exact.switching_rule = [](const curve_point<Real>&) -> bool { return false; };
    const result<Real> other = strategy<Real>(core, method, inverse, exact, {}).run();
    add_work(ended.work, other.work);
    if (other.cause == failure::cancelled) ended.cause = other.cause;
    std::optional<curve<Real>> path =
        other.solved() ? inverse.invert(other.path, fraction) : std::nullopt;
    if (!path) return;
    ended.cause = failure::none;
    ended.path = std::move(*path);
    ended.found = other.found;
    // The judge's figure is for x. That for u is the same part of its own tolerance.
    ended.found.error_estimate = Real(other.found.error_ratio) * fraction * inverse.width();
}

template <class Real>
result<Real> run_bounded(engine<Real>& core, scheme<Real>& method, problem<Real>& task,
                         const options<Real>& settings, const starting_point<Real>& start)
{
    result<Real> ended = strategy<Real>(core, method, task, settings, start).run();
    if (ended.cause != failure::none && ended.cause != failure::cancelled && !start.exclusive &&
        !settings.break_points.empty())
        add_break_points_later(core, method, task, settings, start, ended);
    if (ended.met_pole && !is_final(ended.cause) && !ended.solved() && !start.exclusive)
        try_inverse_function(core, method, task, settings, ended);
    return ended;
}

template <class Real>
result<Real> run(engine<Real>& core, scheme<Real>& method, problem<Real>& task,
                 const options<Real>& settings, const starting_point<Real>& start)
{
    const bounded_solver<Real> solver = start.guide != nullptr ? start.guide : run_bounded<Real>;
    if (task.bounded()) return solver(core, method, task, settings, start);
    return widener<Real>(core, method, task, settings, start, solver).run();
}

/// The work space of solves by collocation. See `collocation` for `Order`.
template <class Real, int Order = 0>
struct default_solver {
    engine<Real> core;
    collocation<Real, Order> method;

    result<Real> operator()(problem<Real>& task, const options<Real>& settings,
                            const starting_point<Real>& start)
    {
        return run(core, method, task, settings, start);
    }
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template result<double> run(engine<double>&, scheme<double>&, problem<double>&,
                                   const options<double>&, const starting_point<double>&);
extern template class collocation<double, 0>;
extern template class collocation<double, 2>;
#endif

} // namespace boost_si::detail
