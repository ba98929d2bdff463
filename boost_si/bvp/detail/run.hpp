// The one entry to the solver proper, which a program may compile separately.
#pragma once

#include <boost_si/infinite/widener.hpp>
#include <boost_si/scheme/collocation.hpp>
#include <boost_si/start/empty_condition.hpp>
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

    if (first.cause != failure::none) return;
    starting_point<Real> found;
    found.earlier = &first.path();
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
    if (!other.answer) return;
    ended.answer = judge<Real>::invert(
        task, *other.answer, {task.a, task.b, inverse.sense(), inverse.resolution(), fraction});
    if (!ended.answer) return;
    ended.cause = failure::none;
    ended.found = other.found;
    // The judge's figure is for x. That for u is the same part of its own tolerance.
    ended.found.error_estimate = Real(other.found.error_ratio) * fraction * inverse.width();
}

template <class Real>
result<Real> run_bounded(engine<Real>& core, scheme<Real>& method, problem<Real>& task,
                         const options<Real>& settings, const starting_point<Real>& start)
{
    result<Real> ended = strategy<Real>(core, method, task, settings, start).run();
    if (!ended.solved() && !start.exclusive && !settings.break_points.empty())
        add_break_points_later(core, method, task, settings, start, ended);
    if (ended.met_pole && !is_final(ended.cause) && !ended.solved() && !start.exclusive)
        try_inverse_function(core, method, task, settings, ended);
    return ended;
}

template <class Real>
BOOST_SI_COLD void blame_empty_condition(problem<Real>& task, result<Real>& ended)
{
    const std::exception_ptr fault = task.source().domain_fault;
    const std::optional<int> empty = find_empty_condition(task);
    task.source().domain_fault = empty ? nullptr : fault;
    if (!empty) return;
    ended.cause = failure::singular;
    ended.found.why = reason::empty_condition;
    ended.found.condition = *empty;
}

/// The knots at which a solve was stopped; or zero, if it had none for this problem.
template <class Real>
BOOST_SI_COLD curve<Real> interrupted_iterate(const problem<Real>& task, const mesh<Real>& grid)
{
    using m = math<Real>;
    curve<Real> path;
    path.grid = grid;
    if (grid.dimension != task.dimension || grid.knots() < 2 ||
        (m::finite(task.a) && grid.x(0) != task.a)) {
        path.grid.clear(task.dimension);
        std::vector<Real> point(task.dimension + 1, Real(0));
        for (const int side : {0, 1}) {
            const Real& end = side == 0 ? task.a : task.b;
            point[0] = m::finite(end) ? end : Real(ordinary_place(task) + (2 * side - 1));
            path.grid.add(point.data(), straight_form, true);
        }
    }
    path.connect();
    return path;
}

template <class Real>
result<Real> run(engine<Real>& core, scheme<Real>& method, problem<Real>& task,
                 const options<Real>& settings, const starting_point<Real>& start)
{
    const bounded_solver<Real> solver = start.guide != nullptr ? start.guide : run_bounded<Real>;
    work_meter& meter = task.source().meter;
    core.bench.current.grid().clear(task.dimension);
    result<Real> ended;
    const failure stop = meter.supervise(settings.max_work, settings.observer, [&] {
        ended = task.bounded() ? solver(core, method, task, settings, start)
                               : widener<Real>(core, method, task, settings, start, solver).run();
        if (!ended.solved() && !ended.found.converged && !start.exclusive)
            blame_empty_condition(task, ended);
    });
    if (stop != failure::none) {
        ended.cause = stop;
        ended.last_iterate = interrupted_iterate(task, core.bench.current.grid());
    }
    const start_method how = ended.work.start;
    ended.work = meter.work;
    ended.work.start = how;
    return ended;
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
