// Finds single points of a branch.
#pragma once

#include <boost_si/branch/analyser.hpp>
#include <boost_si/driver/solvers.hpp>
#include <vector>

namespace boost_si::detail {

template <class Real>
class corrector {
    using m = math<Real>;
    using point = branch_node<Real>;

public:
    /// Of the steps, and of the search for crossings.
    Real parameter_scale = 1;
    /// How many crossings at one place the next points are searched for.
    int multiplicity = 2;

    /// The shape of a branch must not depend on the tolerance, so a loose one is tightened to the
    /// default, for as long as the problem allows that.
    corrector(problem<Real>& task, const options<Real>& settings)
        : charted_(task), task_(charted_), asked_(settings), settings_(settings)
    {
        const Real loosest = m::max(settings.abs_tol, settings.rel_tol);
        const Real factor = m::min(
            default_tolerance<Real>() / (settings.rel_tol > 0 ? settings.rel_tol : loosest), 1);
        tightened_ = factor < 1;
        scale_tolerances(settings_, factor);
        wanted_ = tolerance<Real>(settings_, task.dimension);
    }

    const tolerance<Real>& wanted() const { return wanted_; }
    plane_problem<Real>& plane() { return task_; }
    /// Sets the sites that the chart has beside the user's.
    void chart_at(const std::vector<Real>& places)
    {
        charted_.set_more_sites(places);
        task_.sites = charted_.sites;
    }

    /// It stands at the last point that `solve` has found.
    branch_analyser<Real>& analyser() { return analyser_; }

    /// On the present plane, with its tangent and the singular points around it.
    point solve(const curve<Real>& start, bool exclusive = true)
    {
        point found;
        starting_point<Real> from = starting_point<Real>::at(start, exclusive);
        from.mesh = earlier_mesh::coarsened;
        found.ended = solver_(task_, settings_, from);
        if (tightened_ && !found.found() && found.ended.came_close &&
            found.ended.fault.why == reason::none &&
            found.ended.fault.cause != failure::cancelled) {
            tightened_ = false;
            std::vector<Real> places = std::move(settings_.break_points);
            settings_ = asked_;
            settings_.break_points = std::move(places);
            wanted_ = tolerance<Real>(settings_, task_.dimension);
            found.ended = solver_(task_, settings_, from);
        }
        if (found.found()) {
            const failure stop =
                task_.source().meter.supervise(settings_.max_work, settings_.observer, [&] {
                    found.ended.fault =
                        analyser_.analyse(settings_, parameter_scale, multiplicity, found);
                });
            if (stop != failure::none) found.ended.fault = {stop};
        }
        if (found.found() && extensions_ < most_extensions) {
            // The solution alone may allow a cut that is too near for a null vector.
            const std::vector<Real> places = analyser_.places_to_reach();
            settings_.break_points.insert(settings_.break_points.end(), places.begin(),
                                          places.end());
            if (!places.empty()) {
                ++extensions_;
                return solve(found.ended.path(), exclusive);
            }
        }
        return counted(std::move(found));
    }

    /// At or beside a crossing, where the given values pick the branch. It has no tangent.
    point solve_pinned(const curve<Real>& start, const std::vector<pin<Real>>& pins,
                       std::vector<std::complex<Real>> values)
    {
        pinned_problem<Real> posed(task_, pins, -1);
        posed.values = std::move(values);
        point found;
        found.ended = solver_(posed, settings_, starting_point<Real>::at(start, true));
        if (found.found() && !found.ended.answer) found.ended.fault = {failure::no_convergence};
        if (found.found()) found.chart = chart_of<Real>(task_, found.ended.path());
        return counted(std::move(found));
    }

private:
    static constexpr int most_extensions = 8;

    point counted(point found)
    {
        const start_method how = found.ended.work.start;
        found.ended.work = task_.source().meter.take();
        found.ended.work.start = how;
        return found;
    }

    problem_with_more_sites<Real> charted_;
    plane_problem<Real> task_;
    const options<Real>& asked_;
    options<Real> settings_;
    tolerance<Real> wanted_;
    bool tightened_ = false;
    int extensions_ = 0;
    collocation_solver<Real> solver_;
    branch_analyser<Real> analyser_{task_, solver_.method()};
};

} // namespace boost_si::detail
