// The method of the paper's section 5: from a first curve, Newton's method on the matching
// conditions, with the mesh repaired until the critical points stay. Its error comes from other
// values of h.
#pragma once

#include <boost_si/driver/solvers.hpp>
#include <boost_si/judge/given_values.hpp>
#include <boost_si/paper/matching.hpp>
#include <boost_si/paper/paper_mesh.hpp>
#include <boost_si/scheme/odeint_integrators.hpp>
#include <boost_si/stepper/step_function_steppers.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace boost_si::detail {

template <class Real>
class paper_solver {
    using m = math<Real>;

    /// Each coarser mesh has steps so many times as long. It is no whole number, or a jump of the
    /// equation just before a knot of all meshes would leave the same error on each.
    static constexpr double coarsening = 3.7;

    /// Their changes give two ratios, since one may look right by chance.
    static constexpr int coarse_meshes = 3;
    static constexpr int least_coarse_intervals = 8;

    /// This much of its change is left on a coarse mesh, and spoils the next change by a
    /// thousandth.
    static constexpr double coarse_gain = 1e-4;

    /// A coarse solution that moves by more than this part of its size may have become another.
    static constexpr double same_solution = 0.1;

public:
    paper_solver(problem<Real>& task, const options<Real>& settings, integrator<Real>& stepper)
        : task_(task), settings_(settings), matching_(stepper), budget_(settings, task)
    {
        discrete_.begin(matching_, budget_);
    }

    result<Real> solve(const starting_point<Real>& start, const Real& h, const Real& critical_slope)
    {
        result<Real> ended = first_curve(start);
        if (!ended.solved()) return ended;

        ended.last_iterate = curve<Real>(ended.path());
        ended.answer.reset();
        const failure stop = budget_.meter.supervise(settings_.max_work, settings_.observer, [&] {
            ended.fault =
                solve_with_estimate(ended.last_iterate, h, critical_slope, ended.report.estimate);
            if (ended.fault.cause == failure::no_convergence) ended.fault.why = reason::long_step;
            ended.report.estimate += between_knots_;
            if (ended.solved()) round_off_given_values(task_, ended.last_iterate.grid);
        });
        if (stop != failure::none) ended.fault = {stop};
        if (ended.solved()) ended.answer = verified_curve<Real>(std::move(ended.last_iterate), {});

        const start_method how = ended.work.start;
        ended.work = budget_.work;
        ended.work.start = how;
        return ended;
    }

private:
    /// By shots with the step functions, and multiple shooting with them where one shot is too
    /// sensitive. It only has to place the layers.
    result<Real> first_curve(const starting_point<Real>& start)
    {
        constexpr double enough = 1e-2;
        options<Real> loose = settings_;
        const Real factor = m::max(
            Real(enough) / (settings_.rel_tol > 0 ? settings_.rel_tol : settings_.abs_tol), 1);
        loose.abs_tol *= factor;
        loose.rel_tol *= factor;
        loose.component_abs_tol.clear();
        loose.max_knots = std::min(settings_.max_knots, options<Real>().max_knots);
        // A step function takes far longer than an evaluation.
        loose.max_work = settings_.max_work / 8;
        // These steps see what a homotopy has done to the equation.
        scheme_integrator<Real, step_functions> through_problem({});
        result<Real> ended = run_multiple_shooting(through_problem, task_, loose, start);
        if (ended.fault.cause == failure::cancelled) return ended;

        // The matching conditions have a check of their own, so a curve that is close will do.
        if (ended.came_close && ended.fault.why == reason::none && ended.report.ratio > 0)
            ended.fault = {};
        if (ended.solved()) return ended;

        loose.max_work = settings_.max_work;
        ended = collocation_solver<Real, 2>()(task_, loose, start);
        ended.work.start = start_method::collocation;
        return ended;
    }

    /// Solves on three coarser meshes first. If the changes from one to the next fall like h^2,
    /// they give a close start and the error. Otherwise the error comes from shorter steps.
    diagnosis solve_with_estimate(curve<Real>& path, const Real& h, const Real& critical_slope,
                                  Real& estimate)
    {
        constexpr double clearly = 1.001;
        // The march starts at the end with the smaller slope.
        matching_.reversed = m::abs(path.grid.knot(0)[2]) >
                             m::abs(path.grid.knot(path.grid.intervals())[2]) * Real(clearly);
        scales_ = find_scaling(task_, path, settings_);
        scales_.vanishing_ends = {};

        curve<Real> coarse = path;
        Real change = 0;
        for (int level = coarse_meshes; level >= 0; --level) {
            const Real step = h * Real(std::pow(coarsening, level));
            if (least_coarse_intervals * step > task_.width()) break;
            const Real last = change;
            const diagnosis fault =
                match(coarse, step, critical_slope, change, level > 0 ? coarse_gain : 0);
            if (fault.stopped()) return fault;
            // The first change is from the first curve, and shows whether this is still its
            // solution.
            if (fault.failed() ||
                (level == coarse_meshes && !(change < Real(same_solution) * scales_.sizes[0])))
                break;
            const bool regular = level >= coarse_meshes - 1 || falls_like_square(last, change);
            if (level == 0) {
                path = std::move(coarse);
                estimate = change / Real(std::min(m::ratio(last / (change + m::tiny())),
                                                  coarsening * coarsening) -
                                         1);
                if (!(change > noise())) estimate = change;
                return regular ? diagnosis{} : measure(estimate);
            }
            if (!regular) break;
        }
        const diagnosis fault = match(path, h, critical_slope, change, 0);
        return fault.failed() ? fault : measure(estimate);
    }

    Real noise() const { return discrete_.wanted().allowed(0, discrete_.current.sizes[0]); }

    bool falls_like_square(const Real& last, const Real& change) const
    {
        // The terms in h^3 vary with the place of a critical point among the knots.
        constexpr double leeway = 1.5;
        const double fall = m::ratio(change / last) * coarsening * coarsening;
        return (fall < leeway && fall * leeway > 1) || m::max(last, change) < noise();
    }

    /// The critical points belong to the discrete solution, so the mesh is built anew along it
    /// until they stop drifting. `change` is the distance from the given curve.
    diagnosis match(curve<Real>& path, const Real& h, const Real& critical_slope, Real& change,
                    double gain)
    {
        constexpr int most_repairs = 4;
        for (int round = 0; round < most_repairs; ++round) {
            const paper_mesher<Real> mesher(path, h, critical_slope, matching_.reversed);
            if (round > 0 && mesher.keeps_zones()) break;
            mesh<Real> grid;
            if (!mesher.build(settings_.max_knots, grid)) return {failure::knot_limit};

            initial_iterate<Real> first{{}, {}, scales_};
            first.plan.copy(grid);
            first.path.grid = grid;
            first.path.connect();
            diagnosis fault = discrete_.load(task_, std::move(first), matching_.stages);
            discrete_.current.cross_all_by({false, matching_.reversed, false});
            if (!fault.failed()) fault = converge(gain);
            if (fault.failed()) return fault;
            Real where = task_.a;
            if (round == 0) change = distance(grid, discrete_.current.grid(), where);
            between_knots_ = matching_.fill_in(task_, discrete_.current);
            path = std::move(discrete_.current.path());
            discrete_.current.grid() = path.grid;
        }
        return {};
    }

    /// Newton's method, down to the level of rounding, or to `gain` times its first step.
    diagnosis converge(double gain)
    {
        constexpr int most_iterations = 60;
        constexpr double least_damping = 1e-4;

        relative_size enough = roundoff::formula * m::rounding();
        step_control<Real> steps;
        for (int count = 0; count < most_iterations; ++count) {
            matching_.may_approximate = count == 0;
            if (const diagnosis fault = discrete_.linearise(task_); fault.failed())
                return fault.stopped() ? fault
                                       : diagnosis{failure::no_convergence, reason::none, fault.x};

            if (count == 0) enough = std::max(enough, gain * discrete_.newton.step().size);
            const trial step = steps.take_full_step(discrete_.newton, enough);
            if (step.contracts() && step.remaining <= enough) return {};
            if (!step.contracts() && !discrete_.newton.damp(least_damping)) break;
        }
        return {failure::no_convergence};
    }

    /// Solves with steps of h/2 and h/4. The differences fall fourfold, unless h is too long for
    /// the error to be known.
    diagnosis measure(Real& estimate)
    {
        constexpr double slowest_fall = 0.7;
        std::array<Real, 2> change;
        Real worst = task_.a;
        for (Real& size : change) {
            const mesh<Real> before = discrete_.current.grid();
            matching_.steps *= 2;
            if (const diagnosis fault = converge(0); fault.failed()) return fault;
            size = distance(before, discrete_.current.grid(), worst);
        }

        const double fall = m::ratio(change[1] / (change[0] + noise()));
        estimate = change[0] / Real(1 - std::clamp(fall, 0.25, slowest_fall));
        if (!(fall < slowest_fall)) return failure_at(worst, failure::accuracy, reason::long_step);
        return compare_with_reverse(estimate);
    }

    /// A step reads the equation at its start, so a jump or a kink in the last quarter of an
    /// interval leaves the same error with all three steps. From the other end that error is
    /// different.
    diagnosis compare_with_reverse(Real& estimate)
    {
        const mesh<Real> before = discrete_.current.grid();
        matching_.reversed = !matching_.reversed;
        discrete_.current.cross_all_by({false, matching_.reversed, false});
        const diagnosis fault = converge(0);
        Real where = task_.a;
        if (!fault.failed())
            estimate = m::max(estimate, distance(before, discrete_.current.grid(), where));
        return fault.stopped() ? fault : diagnosis{};
    }

    /// The largest difference in u at equal x, apart from what the rounding of x explains.
    Real distance(const mesh<Real>& one, const mesh<Real>& other, Real& where) const
    {
        Real largest = 0;
        for (int i = 0; i < one.knots(); ++i) {
            const Real* p = one.knot(i);
            const Real* q = other.knot(i);
            const Real shift =
                roundoff::computed * position_rounding(p[0], task_.a, task_.b, task_.length());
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

    matching_scheme<Real> matching_;
    scaling<Real> scales_;
    Real between_knots_ = 0; ///< the error of interpolation, on the last mesh
    budget<Real> budget_;
    discretisation<Real> discrete_;
};

template <class Real>
result<Real> run_paper_scheme(integrator<Real>& stepper, problem<Real>& task,
                              const options<Real>& settings, const starting_point<Real>& start,
                              const Real& h, const Real& critical_slope)
{
    return std::make_unique<paper_solver<Real>>(task, settings, stepper)
        ->solve(start, h, critical_slope);
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template result<double> run_paper_scheme(integrator<double>&, problem<double>&,
                                                const options<double>&,
                                                const starting_point<double>&, const double&,
                                                const double&);
#endif

} // namespace boost_si::detail
