// The method of the paper's section 5: from a first curve, Newton's method on the matching
// conditions, with the mesh repaired until the critical points stay. Its error comes from halving
// h.
#pragma once

#include <boost_si/bvp/detail/run.hpp>
#include <boost_si/judge/given_values.hpp>
#include <boost_si/paper/matching.hpp>
#include <boost_si/paper/paper_mesh.hpp>
#include <boost_si/scheme/stepping_scheme.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace boost_si::detail {

template <class Real>
class paper_solver {
    using m = math<Real>;

public:
    paper_solver(problem<Real>& task, const options<Real>& settings, integrator<Real>& stepper)
        : task_(task), settings_(settings), stepper_(stepper), matching_(stepper),
          budget_(settings, task)
    {
        wanted_.assign(settings, 2);
    }

    result<Real> solve(const starting_point<Real>& start, const Real& h, const Real& critical_slope)
    {
        result<Real> ended = first_curve(start);
        if (ended.cause != failure::none) return ended;
        ended.last_iterate = curve<Real>(ended.path());
        ended.answer.reset();
        bench().begin(matching_, budget_, wanted_);
        const failure stop = budget_.meter.supervise(settings_.max_work, settings_.observer, [&] {
            ended.cause = match(ended.last_iterate, h, critical_slope);
            if (ended.cause == failure::none) ended.cause = measure(ended.found);
            if (ended.cause == failure::none)
                round_off_given_values(task_, ended.last_iterate.grid);
        });
        if (stop != failure::none) ended.cause = stop;
        if (ended.solved()) ended.answer = verified_curve<Real>(std::move(ended.last_iterate), {});
        const start_method how = ended.work.start;
        ended.work = budget_.work;
        ended.work.start = how;
        return ended;
    }

private:
    workbench<Real>& bench() { return core_.bench; }

    /// By shots with the step functions, and multiple shooting with them where one shot is too
    /// sensitive. It only has to place the layers.
    result<Real> first_curve(const starting_point<Real>& start)
    {
        constexpr double enough = 1e-3;
        options<Real> loose = settings_;
        const Real factor = m::max(
            Real(enough) / (settings_.rel_tol > 0 ? settings_.rel_tol : settings_.abs_tol), 1);
        loose.abs_tol *= factor;
        loose.rel_tol *= factor;
        loose.component_abs_tol.clear();
        loose.max_knots = std::min(settings_.max_knots, options<Real>().max_knots);
        // A step function takes far longer than an evaluation.
        loose.max_work = settings_.max_work / 128;
        stepping_scheme<Real> shots(stepper_);
        result<Real> ended = run(core_, shots, task_, loose, start);
        // The matching conditions have a check of their own, so a curve that is close will do.
        if (ended.cause != failure::cancelled && ended.found.converged &&
            ended.found.why == reason::plain && ended.found.error_ratio > 0)
            ended.cause = failure::none;
        if (ended.cause == failure::none || ended.cause == failure::cancelled) return ended;
        collocation<Real, 2> last_resort;
        loose.max_work = settings_.max_work;
        ended = run(core_, last_resort, task_, loose, start);
        ended.work.start = start_method::collocation;
        return ended;
    }

    /// Marches from the end with the smaller slope. The critical points belong to the discrete
    /// solution, so the mesh is laid anew along it until they stop drifting.
    failure match(curve<Real>& path, const Real& h, const Real& critical_slope)
    {
        constexpr int most_repairs = 4;
        constexpr double clearly = 1.001;
        matching_.reversed = m::abs(path.grid.knot(0)[2]) >
                             m::abs(path.grid.knot(path.grid.intervals())[2]) * Real(clearly);
        for (int round = 0; round < most_repairs; ++round) {
            mesh<Real> grid;
            if (!paper_mesher<Real>(path, h, critical_slope, matching_.reversed)
                     .lay(settings_.max_knots, grid))
                return failure::knot_limit;
            if (round > 0 && same_zones(grid, path.grid)) break;
            bench().plan.copy(grid);
            bench().current.path().grid = std::move(grid);
            bench().current.path().connect();
            failure cause = bench().seat(task_, matching_.stages);
            bench().current.cross_all_by({false, matching_.reversed, false});
            if (cause == failure::none) cause = converge();
            if (cause != failure::none) return cause;
            matching_.fill_in(task_, bench().current);
            path = bench().current.path();
        }
        return failure::none;
    }

    static bool same_zones(const mesh<Real>& one, const mesh<Real>& other)
    {
        return std::equal(one.kinds.begin(), one.kinds.end(), other.kinds.begin(),
                          other.kinds.end(),
                          [](const auto& a, const auto& b) -> bool { return a.form == b.form; });
    }

    /// Newton's method, down to the level of rounding.
    failure converge()
    {
        constexpr int most_iterations = 60;
        constexpr double least_damping = 1e-4;
        const double rounding = 16 * m::rounding();
        const double noise = 16 * std::sqrt(rounding);
        newton<Real>& solver = bench().solver;
        for (int count = 0; count < most_iterations; ++count) {
            if (const failure cause = bench().linearise(task_); cause != failure::none)
                return is_final(cause) ? cause : failure::no_convergence;
            const double size = solver.step().size;
            solver.move(1);
            const double next = solver.look_ahead();
            if (trial{next / size, next}.contracts()) {
                solver.advance();
                if (next * next <= rounding * size && next < noise) return failure::none;
            } else if (size < noise && next < noise) {
                return failure::none;
            } else if (!solver.damp(least_damping)) {
                break;
            }
        }
        return failure::no_convergence;
    }

    /// Solves with steps of h/2 and h/4. The differences fall fourfold, unless h is too long for
    /// the error to be known.
    failure measure(findings<Real>& found)
    {
        constexpr double slowest_fall = 0.7;
        std::array<Real, 2> change;
        for (Real& size : change) {
            const mesh<Real> before = bench().current.grid();
            matching_.steps *= 2;
            if (const failure cause = converge(); cause != failure::none) return cause;
            size = distance(before, bench().current.grid(), found.x);
        }
        const Real noise = wanted_.allowed(0, task_.sizes[0]);
        const double fall = m::ratio(change[1] / (change[0] + noise));
        found.error_estimate = change[0] / Real(1 - std::clamp(fall, 0.25, slowest_fall));
        if (fall < slowest_fall) return failure::none;
        found.why = reason::long_step;
        return failure::accuracy;
    }

    /// The largest difference in u at equal x, apart from what the rounding of x explains.
    Real distance(const mesh<Real>& one, const mesh<Real>& other, Real& where) const
    {
        Real largest = 0;
        for (int i = 0; i < one.knots(); ++i) {
            const Real* p = one.knot(i);
            const Real* q = other.knot(i);
            const Real shift =
                allowed_roundings * position_rounding(p[0], task_.a, task_.b, task_.length());
            const Real error =
                m::abs(p[1] - q[1]) + m::max(m::abs(p[0] - q[0]) - shift, 0) * m::abs(p[2]);
            if (error <= largest) continue;
            largest = error;
            where = p[0];
        }
        return largest;
    }

    problem<Real>& task_;
    const options<Real>& settings_;
    integrator<Real>& stepper_;
    matching_scheme<Real> matching_;
    engine<Real> core_;
    budget<Real> budget_;
    tolerance<Real> wanted_;
};

} // namespace boost_si::detail
