// Finds single points of a branch, each with its tangent and orientation.
//
// The parameter is the last component of the problem. Its condition is a plane in the space of the
// states at the sites. Those determine a solution, so they chart the branch, around a fold too.
#pragma once

#include <boost_si/branch/orientation.hpp>
#include <boost_si/bvp/detail/run.hpp>
#include <boost_si/problem/detail/plane_problem.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct station {
    result<Real> solved;
    std::vector<Real> chart;   ///< the states at the sites
    std::vector<Real> tangent; ///< their derivatives by the plane's offset
    std::vector<Real> motion;  ///< the largest such derivative of each component, at any knot
    int orientation = 0;
    bool fold = false;
    bool bifurcation = false;

    bool found() const { return solved.cause == failure::none; }
    const Real& parameter() const { return chart.back(); }
};

template <class Real>
class corrector {
    using m = math<Real>;

public:
    /// The shape of a branch must not depend on the tolerance, so a loose one is tightened to the
    /// default, for as long as the problem allows that.
    corrector(problem<Real>& task, const options<Real>& settings)
        : task_(task), asked_(settings), settings_(settings)
    {
        const Real loosest = m::max(settings.abs_tol, settings.rel_tol);
        const Real factor = m::min(
            default_tolerance<Real>() / (settings.rel_tol > 0 ? settings.rel_tol : loosest), 1);
        tightened_ = factor < 1;
        settings_.abs_tol *= factor;
        settings_.rel_tol *= factor;
        for (Real& abs_tol : settings_.component_abs_tol) abs_tol *= factor;
        wanted_.assign(settings_, task.dimension);
    }

    const tolerance<Real>& wanted() const { return wanted_; }

    /// The tangent points the way in which the parameter has the given sign of change.
    station<Real> at_parameter(const starting_point<Real>& start, const Real& value, int sense)
    {
        task_.fix_parameter(value, sense);
        return solve(start);
    }

    /// At a distance from a point, along a direction of length 1 in the given scales.
    station<Real> ahead_of(const station<Real>& from, const std::vector<Real>& direction,
                           const std::vector<Real>& scales, const Real& distance)
    {
        task_.base = from.chart;
        for (std::size_t k = 0; k < direction.size(); ++k)
            task_.normal[k] = direction[k] / scales[k % scales.size()];
        task_.offset = distance;
        return solve(start_at(from));
    }

    static starting_point<Real> start_at(const station<Real>& from)
    {
        starting_point<Real> start;
        start.earlier = &from.solved.path();
        start.exclusive = true;
        return start;
    }

private:
    station<Real> solve(const starting_point<Real>& start)
    {

        station<Real> point;
        point.solved = solver_(task_, settings_, start);
        if (tightened_ && !point.found() && point.solved.found.converged &&
            point.solved.found.why == reason::plain && point.solved.cause != failure::cancelled) {
            tightened_ = false;
            settings_ = asked_;
            wanted_.assign(settings_, task_.dimension);
            point.solved = solver_(task_, settings_, start);
        }
        work_meter& meter = task_.source().meter;
        if (point.found()) {
            const failure stop = meter.supervise(settings_.max_work, settings_.observer,
                                                 [&] { point.solved.cause = orient(point); });
            if (stop != failure::none) point.solved.cause = stop;
        }
        const start_method how = point.solved.work.start;
        point.solved.work = meter.take();
        point.solved.work.start = how;
        return point;
    }

    failure orient(station<Real>& point)
    {
        const int n = task_.dimension;
        workbench<Real>& bench = solver_.core.bench;
        budget<Real> work(settings_, task_);
        bench.begin(solver_.method, work, wanted_);
        bench.current.path() = point.solved.path();
        const mesh<Real>& grid = point.solved.path().grid;
        cut_problem<Real> posed(task_, grid);
        stretch_onto(posed, bench.current.path());
        point.chart = states_at_sites(posed, bench.current.path());
        bench.plan.copy(bench.current.grid());
        orientation_finder<Real> watch(posed, bench.current);
        failure cause = bench.seat(posed, (point.solved.path().terms - 2) / 2 * 2);
        if (cause == failure::none) cause = bench.linearise(posed, &watch);
        if (cause != failure::none) return cause;
        point.orientation = watch.sign();

        knot_values<Real> response;
        bench.solver.respond([](int, int) -> Real { return 0; }, response, Real(1));
        point.motion.assign(n, Real(0));
        for (int i = 0; i < bench.current.grid().knots(); ++i)
            for (int k = 0; k < n && bench.current.grid().pinned(i) == straight_form; ++k)
                point.motion[k] = m::max(point.motion[k], m::abs(response[i * n + k]));
        for (const int knot : bench.solver.site_knots())
            point.tangent.insert(point.tangent.end(), &response[knot * n], &response[knot * n] + n);
        // Values at a cut depend on where it is, and chart nothing.
        for (std::size_t k = 0; k < point.chart.size(); ++k)
            if (!m::finite(task_.sites[k / n]) && task_.components[k % n].depth > 0)
                point.chart[k] = point.tangent[k] = 0;
        return failure::none;
    }

    plane_problem<Real> task_;
    const options<Real>& asked_;
    options<Real> settings_;
    tolerance<Real> wanted_;
    bool tightened_ = false;
    default_solver<Real> solver_;
};

} // namespace boost_si::detail
