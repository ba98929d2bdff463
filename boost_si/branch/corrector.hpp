// Finds single points of a branch, each with its tangent and orientation.
//
// The parameter is the last component of the problem. Its condition is a plane in the space of the
// states at the sites. Those determine a solution, so they chart the branch, around a fold too.
#pragma once

#include <boost_si/branch/orientation.hpp>
#include <boost_si/driver/solvers.hpp>
#include <boost_si/problem/detail/plane_problem.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct branch_node {
    result<Real> ended;
    std::vector<Real> chart;   ///< the states at the sites
    std::vector<Real> tangent; ///< their derivatives by the plane's offset
    std::vector<Real> motion;  ///< the largest such derivative of each component, at any knot
    int orientation = 0;
    bool fold = false;
    bool bifurcation = false;

    bool found() const { return ended.solved(); }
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
        wanted_ = tolerance<Real>(settings_, task.dimension);
    }

    const tolerance<Real>& wanted() const { return wanted_; }

    /// The tangent points the way in which the parameter has the given sign of change.
    branch_node<Real> at_parameter(const starting_point<Real>& start, const Real& value, int sense)
    {
        task_.fix_parameter(value, sense);
        return solve(start);
    }

    /// At a distance from a point, along a direction of length 1 in the given scales.
    branch_node<Real> ahead_of(const branch_node<Real>& from, const std::vector<Real>& direction,
                               const std::vector<Real>& scales, const Real& distance)
    {
        task_.advance_from(from.chart, direction, scales, distance);
        return solve(start_at(from));
    }

    static starting_point<Real> start_at(const branch_node<Real>& from)
    {
        return starting_point<Real>::at(from.ended.path(), true);
    }

private:
    branch_node<Real> solve(const starting_point<Real>& start)
    {

        branch_node<Real> point;
        point.ended = solver_(task_, settings_, start);
        if (tightened_ && !point.found() && point.ended.came_close &&
            point.ended.fault.why == reason::none &&
            point.ended.fault.cause != failure::cancelled) {
            tightened_ = false;
            settings_ = asked_;
            wanted_ = tolerance<Real>(settings_, task_.dimension);
            point.ended = solver_(task_, settings_, start);
        }
        work_meter& meter = task_.source().meter;
        if (point.found()) {
            const failure stop = meter.supervise(settings_.max_work, settings_.observer,
                                                 [&] { point.ended.fault = orient(point); });
            if (stop != failure::none) point.ended.fault = {stop};
        }
        const start_method how = point.ended.work.start;
        point.ended.work = meter.take();
        point.ended.work.start = how;
        return point;
    }

    diagnosis orient(branch_node<Real>& point)
    {
        const int n = task_.dimension;
        discretisation<Real>& discrete = *discrete_;
        budget<Real> work(settings_, task_);
        discrete.begin(solver_.method(), work);

        cut_problem<Real> posed(task_, point.ended.path().grid);
        initial_iterate<Real> at{point.ended.path(), {}, {}};
        stretch_onto(posed, at.path);
        at.plan.copy(at.path.grid);
        at.scales = find_scaling(posed, at.path, settings_);
        point.chart = states_at_sites(posed, at.path);

        orientation_finder<Real> watch(posed, discrete.current);
        diagnosis fault =
            discrete.load(posed, std::move(at), (point.ended.path().terms - 2) / 2 * 2);
        if (!fault.failed()) fault = discrete.linearise(posed, &watch);
        if (fault.failed()) return fault;
        point.orientation = watch.sign();

        knot_values<Real> response;
        discrete.newton.respond([](int, int) -> Real { return 0; }, response, Real(1));
        point.motion.assign(n, Real(0));
        for (int i = 0; i < discrete.current.grid().knots(); ++i)
            for (int k = 0; k < n && discrete.current.grid().pinned(i) == straight_form; ++k)
                point.motion[k] = m::max(point.motion[k], m::abs(response[i * n + k]));
        for (const int knot : discrete.newton.site_knots())
            point.tangent.insert(point.tangent.end(), &response[knot * n], &response[knot * n] + n);
        // Values at a cut depend on where it is, and chart nothing.
        for (std::size_t k = 0; k < point.chart.size(); ++k)
            if (!m::finite(task_.sites[k / n]) && task_.components[k % n].depth > 0)
                point.chart[k] = point.tangent[k] = 0;
        return {};
    }

    plane_problem<Real> task_;
    const options<Real>& asked_;
    options<Real> settings_;
    tolerance<Real> wanted_;
    bool tightened_ = false;
    collocation_solver<Real> solver_;
    std::unique_ptr<discretisation<Real>> discrete_ = std::make_unique<discretisation<Real>>();
};

} // namespace boost_si::detail
