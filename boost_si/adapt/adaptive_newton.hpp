// Newton's method and mesh adaptation, interleaved.
//
// Far from the solution the mesh is only kept roughly adequate. Once Newton's method is close, it
// is adapted to the aim.
#pragma once

#include <boost_si/adapt/remesher.hpp>
#include <boost_si/adapt/roundoff_detector.hpp>
#include <boost_si/adapt/zones.hpp>
#include <boost_si/detail/ablation.hpp>
#include <boost_si/judge/judge.hpp>
#include <boost_si/newton/step_control.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace boost_si::detail {

/// How long Newton's method may struggle before another start is preferred.
struct newton_limits {
    int iterations;
    double least_damping;
    int knots;               ///< unless the iteration is closing in on the final solution
    double trust_radius = 0; ///< unless 0, steps of up to this size are taken without any test
    bool stops_at_switches = false; ///< otherwise the mesh is just refined there
    bool coarsens = false; ///< whether a mesh that serves is replaced by one that is much coarser
};

/// For a step along a path, from a solution on so many knots. A shorter step is cheaper than a
/// struggle.
constexpr newton_limits path_step_limits(int knots) { return {8, 0.1, 2 * knots + 100}; }

template <class Real>
class adaptive_newton {
    using m = math<Real>;

    // Local errors, in units of the accuracy aimed at, beyond which the mesh is refined:
    static constexpr double unresolved_step = 3e4; ///< before a Newton step is accepted
    static constexpr double poor_iterate = 40;     ///< between Newton steps
    static constexpr double poor_rough_solution = 4;
    static constexpr double poor_solution = 3;

    /// Passes that only refine the mesh do not count as iterations, but there are no more than
    /// these.
    static constexpr int refining_passes = 200;

    /// Forms and rules that change more often than this are flickering, and are left as they are.
    static constexpr int most_rezonings = 8;
    static constexpr int most_new_rules = 3;

    /// How often each remedy has been used in one run.
    struct remedy_counts {
        int repeated_steps = 0;
        int rezonings = 0;
        int new_rules = 0;
        int untested_steps = 0;
        bool straightened = false;
        double last_worst = HUGE_VAL;
        roundoff_detector noise;
    };

    /// What a pass calls for.
    enum class next { stop, iterate, repair, refine };

public:
    explicit adaptive_newton(discretisation<Real>& discrete)
        : discrete_(discrete), current_(discrete.current)
    {
    }

    /// Starts afresh, on an iterate that has just been loaded.
    void restart(bool may_join)
    {
        steps_.forget();
        indicator_.expect(0);
        remesher_.forms.clear();
        may_join_ = may_join;
        came_close_ = false;
    }

    /// The tolerance has changed to this part of the solution's spread.
    void expect(relative_size fraction) { indicator_.expect(fraction); }

    /// Whether an iterate has come close to a solution since the restart.
    bool came_close() const { return came_close_; }

    /// The Newton steps of the last run that did more than serve the mesh.
    int effort() const { return effort_; }

    /// After a run has given up: whether its last step was short, and its factors are still there.
    bool stalled_nearby() const { return stalled_nearby_; }

    /// Whether the last run ended on a mesh whose errors are those of rounding.
    bool saturated() const { return saturated_; }

    solve_summary summary(int round) const
    {
        return {state().fraction, steps_.linear(), steps_.exactly_linear(), round};
    }

    diagnosis run(problem<Real>& task, const aim& target, const newton_limits& limits)
    {
        limits_ = limits;
        effort_ = 0;
        stalled_nearby_ = saturated_ = false;
        remedy_counts used;
        for (int pass = 0; pass < limits.iterations + refining_passes; ++pass) {
            if (const diagnosis fault = linearise(task, used); fault.failed()) return fault;

            const trial step = steps_.take_full_step(discrete_.newton, enough(target));
            assess(task, step.close() ? target : rough_aim);

            if (const diagnosis fault = check_ends(); step.close() && fault.failed()) return fault;

            const std::optional<diagnosis> end = needs_finer_mesh(step, used)
                                                     ? repeat_on_finer_mesh(task)
                                                     : proceed(task, step, target, used);
            if (!end) return {};
            if (end->failed()) return *end;
        }
        return {failure::no_convergence};
    }

    /// Plans the best mesh for a settled iterate, before the problem is changed a little.
    diagnosis plan_best_mesh(problem<Real>& task, mesh_plan<Real>& result)
    {
        choose_forms(task);
        const diagnosis fault = plan(task, plan_kind::best);
        if (!fault.failed()) remesher_.build(current_.path(), result);
        return fault;
    }

    /// The aim below which the mesh would change, for an error of `ratio` tolerances.
    double tighter(double tightness, double ratio) const
    {
        constexpr double most_at_once = 1e-3;
        return tightness * std::clamp(state().worst / poor_solution, most_at_once, 1.0) *
               std::clamp(aimed_error / ratio, most_at_once, 1.0);
    }

    /// Plans a mesh for what the judge has found in the iterate that it left.
    diagnosis replan(problem<Real>& task, const aim& target, const scratch<suspect>& suspects)
    {
        if (discrete_.newton.step().size > rough_correction / 3) steps_.forget();
        may_join_ = false;
        remesher_.begin(current_.grid());
        for (const suspect& place : suspects)
            if (const diagnosis fault =
                    remesher_.add_suspect(task, current_, place.interval, place.theta,
                                          {true, false, limits_.stops_at_switches});
                fault.failed())
                return fault;

        if (suspects.empty()) {
            // The higher order may have met something that the lower has not.
            assess(task, target);
            if (const diagnosis fault = plan(task, plan_kind::finer, target.missed); fault.failed())
                return fault;
        }
        if (target.largest_exponent > 0)
            remesher_.follow_modes(current_, target.largest_exponent, task.is_cut());
        remesher_.build(current_.path(), discrete_.plan);
        return {};
    }

private:
    /// The correction at which a rough solution is good enough to continue from.
    static constexpr double rough_correction = 3e-3;

    /// A step below this leaves the shape of the iterate as it is.
    static constexpr double short_step = 0.02;

    const local_error_state<Real>& state() const { return indicator_.last(); }

    /// The size of a Newton correction that no longer matters.
    relative_size enough(const aim& target) const
    {
        constexpr int below_tolerance = 32;
        return target.exact() ? std::max(std::min(below_tolerance * target.tightness, 1.0) *
                                             state().fraction / below_tolerance,
                                         roundoff::same_number * m::rounding())
                              : rough_correction;
    }

    /// A zone's slope may change sign between the points that the rule has seen. There is no
    /// inverse form then, so the zone is made straight again, and the forms stay as they are.
    diagnosis linearise(problem<Real>& task, remedy_counts& used)
    {
        const diagnosis fault = discrete_.linearise(task);
        if (fault.cause != failure::not_finite || used.straightened ||
            !can_straighten(current_.grid(), discrete_.newton.last_interval()) ||
            !is_enabled("straightening a zone"))
            return fault;
        used.straightened = true;
        used.rezonings = most_rezonings;
        steps_.forget();
        current_.fit();
        remesher_.begin(current_.grid());
        straighten_zone(current_.grid(), discrete_.newton.last_interval(), remesher_.forms);
        return remesh(task).failed() ? fault : discrete_.linearise(task);
    }

    void assess(problem<Real>& task, const aim& target)
    {
        came_close_ = came_close_ || target.exact();
        current_.fit();
        if (task.algebraic > 0 && target.exact()) current_.fit_algebraic(task);
        indicator_.measure(task, discrete_, target, steps_.linear());
    }

    /// No mesh resolves a component that has no limit at an end.
    diagnosis check_ends() const
    {
        for (int side = 0; side < 2; ++side) {
            const end_behaviour<Real>& end = state().ends[side];
            if (end.unbounded < 0) continue;

            const Real& x = current_.grid().x(side * current_.grid().intervals());
            diagnosis fault =
                end.condition < 0
                    ? failure_at(x, failure::not_finite, reason::unbounded, end.unbounded)
                    : failure_at(x, failure::singular, reason::unmet_condition, end.unbounded);
            fault.condition = end.condition;
            return fault;
        }
        return {};
    }

    /// Whether the step is so far from resolved that it is better taken again on a finer mesh. One
    /// that leaves the equation's domain more likely needs damping, and gets fewer tries.
    bool needs_finer_mesh(const trial& step, remedy_counts& used) const
    {
        constexpr int least_tries = 4; // and as many allowed iterations buy one more

        const int tries =
            std::isfinite(step.contraction) ? least_tries + limits_.iterations / least_tries : 2;
        const bool needs = !step.close() && state().worst > unresolved_step &&
                           current_.grid().knots() < limits_.knots && used.repeated_steps < tries &&
                           is_enabled("repeating an unresolved step");
        used.repeated_steps += int(needs);
        return needs;
    }

    diagnosis repeat_on_finer_mesh(problem<Real>& task)
    {
        if (const diagnosis fault = plan(task, plan_kind::rough); fault.failed()) return fault;
        discrete_.newton.move(0);
        current_.fit();
        return remesh(task);
    }

    /// Accepts or damps the step, and adapts the mesh. Returns nothing once the aim is reached.
    std::optional<diagnosis> proceed(problem<Real>& task, const trial& step, const aim& target,
                                     remedy_counts& used)
    {
        // A step that contracts this well is not what holds the iteration up.
        constexpr double effortless = 0.1;

        if (!step.contracts() && !take_untested(step, used) &&
            !discrete_.newton.damp(limits_.least_damping))
            return give_up();

        const next need = decide(task, step, target, used);
        saturated_ =
            need == next::refine && step.close() && target.exact() &&
            used.noise.futile(current_.grid().knots(), state().worst,
                              static_cast<double>(discrete_.newton.step().size / m::rounding()));
        if (need == next::stop && limits_.coarsens && std::exchange(may_join_, false) &&
            plans_coarser_mesh(task))
            return discrete_.interpolate(task, current_.stages());
        if (need == next::stop || saturated_) return std::nullopt;

        const bool serves_mesh = step.close() && (need == next::refine || state().blurred) &&
                                 step.contraction < effortless;
        if (!serves_mesh && ++effort_ > limits_.iterations) return give_up();
        if (need == next::iterate) return diagnosis{};
        if (need == next::repair) {
            current_.fit();
            remesher_.begin(current_.grid());
            return remesh(task);
        }
        if (!(step.close() && target.exact()) && current_.grid().knots() > limits_.knots)
            return give_up();

        // A refinement that did not halve the error has mistaken its cause.
        const bool missed = step.close() && 2 * state().worst > used.last_worst &&
                            is_enabled("halving after a miss");
        used.last_worst = step.close() ? state().worst : HUGE_VAL;
        diagnosis fault = plan(task,
                               !step.close()                   ? plan_kind::rough
                               : may_join_ && !steps_.linear() ? plan_kind::best
                                                               : plan_kind::finer,
                               missed);
        may_join_ = may_join_ && !step.close();
        if (!fault.failed()) fault = remesh(task);

        // If no cut is clear of the rounding of x, it is for the judge to say whether that matters.
        saturated_ = fault.cause == failure::accuracy && step.close() && target.exact();
        return saturated_ ? std::nullopt : std::optional(fault);
    }

    /// Whether joining intervals saves enough to repay another step.
    bool plans_coarser_mesh(problem<Real>& task)
    {
        constexpr double worthwhile = 0.75;
        constexpr int least_knots = 8;
        return current_.grid().knots() >= least_knots && !plan(task, plan_kind::best).failed() &&
               !remesher_.build(current_.path(), discrete_.plan).failed() &&
               discrete_.plan.grid.knots() < worthwhile * current_.grid().knots();
    }

    /// Takes a step that fails the test of monotonicity, which is too strict in two cases. Where a
    /// front moves almost freely, the old Jacobian magnifies the little that a short step leaves
    /// over. And damped steps may lead into a valley that holds no solution.
    bool take_untested(const trial& step, remedy_counts& used)
    {
        constexpr int most_short_steps = 8;

        if (!std::isfinite(step.contraction)) return false;
        if (discrete_.newton.step().size < short_step)
            return ++used.untested_steps <= most_short_steps &&
                   is_enabled("short steps without a test");
        if (limits_.trust_radius == 0) return false;
        discrete_.newton.move(std::min(discrete_.newton.fraction_for(limits_.trust_radius), 1.0));
        return true;
    }

    next decide(problem<Real>& task, const trial& step, const aim& target, remedy_counts& used)
    {
        // Forms are chosen on an iterate that moves by less than this.
        constexpr double settled = 0.05;
        const double poor = !step.close()    ? poor_iterate
                            : target.exact() ? poor_solution
                                             : poor_rough_solution;
        const bool refine = step.contracts() && state().worst > poor;
        const bool converged =
            step.close() && !state().blurred &&
            (step.remaining <= enough(target) || (!refine && finish_by_chord_steps(step, target)));
        // The default rule is only worth asking if the mesh changes anyway.
        const bool rezone =
            step.close() && used.rezonings < most_rezonings &&
            (refine ? discrete_.newton.step().size < settled : converged && has_own_rule()) &&
            choose_forms(task);
        used.rezonings += int(rezone);
        const bool repair = rezone || needs_repair(used);
        return refine      ? next::refine
               : repair    ? next::repair
               : converged ? next::stop
                           : next::iterate;
    }

    bool finish_by_chord_steps(const trial& step, const aim& target)
    {
        if (!steps_.chord_steps_suffice(step, enough(target)) ||
            !is_enabled("last steps with an old Jacobian"))
            return false;
        const bool done = steps_.finish_by_chord_steps(discrete_.newton, step, enough(target));
        current_.fit();
        return done;
    }

    /// Notes where the last step was longest.
    BOOST_SI_COLD diagnosis give_up()
    {
        const int n = current_.grid().dimension;
        const int unknown = discrete_.newton.largest_correction();
        stalled_nearby_ = discrete_.newton.step().size < short_step;
        return failure_at(current_.grid().x(unknown / n), failure::no_convergence, reason::none,
                          other_coordinate(current_.grid().pinned(unknown / n), unknown % n) - 1);
    }

    bool has_own_rule() const { return bool(discrete_.settings().switching_rule); }

    bool needs_repair(remedy_counts& used) const
    {
        bool stale = false;
        for (int i = 0; i < current_.grid().intervals(); ++i) {
            if (overtaken(current_.grid(), i)) return true;
            stale = stale || (!current_.rule(i).skewed &&
                              discrete_.method().outgrown(current_.rule(i), current_.modes(i),
                                                          current_.stages()));
        }
        used.new_rules = stale ? used.new_rules + 1 : 0;
        return stale && used.new_rules <= most_new_rules;
    }

    /// A linear problem stays straight unless the user's rule says otherwise, since its inverse
    /// form is not linear.
    bool choose_forms(problem<Real>& task)
    {
        const bool changed = (has_own_rule() || !steps_.linear()) &&
                             zoner_.choose(task, current_, discrete_.settings().switching_rule,
                                           state().goal, remesher_.forms);
        if (changed)
            steps_.forget();
        else
            remesher_.forms.clear();
        return changed;
    }

    enum class plan_kind {
        rough, ///< refines, for an iterate that is far from a solution
        finer, ///< refines, for one that is close
        best   ///< joins intervals too
    };

    diagnosis plan(problem<Real>& task, plan_kind kind, bool halve_worst = false)
    {
        const bool trusted = kind != plan_kind::rough, join = kind == plan_kind::best;
        const diagnosis fault = remesher_.plan(
            task, discrete_, state(), {trusted, join, limits_.stops_at_switches, halve_worst});
        if (fault.failed()) remesher_.forms.clear();
        return fault;
    }

    diagnosis remesh(problem<Real>& task)
    {
        const diagnosis fault = remesher_.build(current_.path(), discrete_.plan);
        return fault.failed() ? fault : discrete_.interpolate(task, current_.stages());
    }

    discretisation<Real>& discrete_;
    iterate<Real>& current_;
    step_control<Real> steps_;
    error_indicator<Real> indicator_;
    remesher<Real> remesher_;
    zoner<Real> zoner_;
    newton_limits limits_{};
    int effort_ = 0;
    bool came_close_ = false;
    bool may_join_ = true;
    bool stalled_nearby_ = false;
    bool saturated_ = false;
};

} // namespace boost_si::detail
