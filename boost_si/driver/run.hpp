// One solve from its start to its result, under the limit on work and the observer.
#pragma once

#include <boost_si/infinite/truncation.hpp>
#include <boost_si/start/empty_condition.hpp>
#include <boost_si/start/starts.hpp>

#include <cstddef>
#include <exception>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
BOOST_SI_COLD void blame_empty_condition(problem<Real>& task, result<Real>& ended)
{
    std::optional<int> empty;
    {
        const ignoring_domain_faults<Real> trial(task.source());
        empty = find_empty_condition(task);
    }
    if (!empty) return;
    task.source().domain_fault = nullptr;
    ended.fault = {failure::singular, reason::empty_condition};
    ended.fault.condition = *empty;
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
result<Real> run(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
                 const options<Real>& settings, const starting_point<Real>& start)
{
    const bounded_solver<Real> solve = start.guide != nullptr ? start.guide : try_starts<Real>;
    work_meter& meter = task.source().meter;
    const std::size_t earlier_meshes = meter.work.meshes;

    result<Real> ended;
    const failure stop = meter.supervise(settings.max_work, settings.observer, [&] {
        ended = task.bounded()
                    ? solve(solver, method, task, settings, start)
                    : truncated_solver<Real>(solver, method, task, settings, start, solve).run();
        if (!ended.solved() && !ended.came_close && !start.exclusive)
            blame_empty_condition(task, ended);
    });
    if (stop != failure::none) {
        ended.fault = {stop};
        ended.last_iterate = interrupted_iterate(
            task, meter.work.meshes > earlier_meshes ? solver.current_mesh() : mesh<Real>());
        ended.tried = meter.now.tried;
        if (!meter.now.start.empty())
            ended.tried.push_back({meter.now.start, stop, phrase_for(ended.fault)});
    }

    const start_method how = ended.work.start;
    ended.work = meter.work;
    ended.work.start = how;
    return ended;
}

} // namespace boost_si::detail
