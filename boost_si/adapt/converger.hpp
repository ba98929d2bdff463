// Newton's method and mesh adaptation, interleaved.
//
// Far from the solution the mesh is only kept roughly adequate. Once Newton's method is close, it
// is adapted to the aim.
#pragma once

#include <boost_si/adapt/noise_watch.hpp>
#include <boost_si/adapt/remesher.hpp>
#include <boost_si/adapt/zones.hpp>
#include <boost_si/judge/judge.hpp>
#include <boost_si/newton/step_control.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace boost_si::detail {

/// How long Newton's method may struggle before another start is preferred.
struct patience {
    int iterations;
    double least_damping;
    int knots;       ///< unless the iteration is closing in on the final solution
    double leap = 0; ///< unless 0, steps of up to this size are taken without any test
};

/// For a step along a path, from a solution on so many knots. A shorter step is cheaper than a
/// struggle.
constexpr patience step_from(int knots) { return {8, 0.1, 2 * knots + 100}; }

template <class Real>
class converger {
    using m = math<Real>;

    // Local errors, in units of the accuracy aimed at, beyond which the mesh is refined:
    static constexpr double unresolved_step = 3e4; ///< before a Newton step is accepted
    static constexpr double poor_iterate = 40;     ///< between Newton steps
    static constexpr double poor_rough_solution = 4;
    static constexpr double poor_solution = 3;

    /// Passes that only refine the mesh do not use up patience, but there are no more than these.
    static constexpr int refining_passes = 200;

    /// Forms and rules that change more often than this are flickering, and are left as they are.
    static constexpr int most_rezonings = 8;
    static constexpr int most_new_rules = 3;

    /// How often each remedy has been used in one run.
    struct tally {
        int retreats = 0;
        int rezonings = 0;
        int new_rules = 0;
        int leaps = 0;
        double last_worst = HUGE_VAL;
        noise_watch noise;
    };

    /// What a pass calls for.
    enum class next { stop, iterate, repair, refine };

public:
    explicit converger(workbench<Real>& bench) : bench_(bench), current_(bench.current) {}

    /// Starts afresh, on an iterate that has just been seated.
    void restart(bool may_join)
    {
        steps_.forget();
        assessor_.forget();
        remesher_.forms.clear();
        may_join_ = may_join;
    }

    /// The Newton steps of the last run that did more than serve the mesh.
    int effort() const { return effort_; }

    /// After a run has given up: whether its last step was short, and its factors are still there.
    bool stalled_nearby() const { return stalled_nearby_; }

    /// Whether the last run ended on a mesh whose errors are those of rounding.
    bool saturated() const { return saturated_; }

    case_file file(int round) const { return {state().fraction, steps_.linear(), round}; }

    failure run(problem<Real>& task, const aim& target, const patience& limits)
    {
        effort_ = 0;
        stalled_nearby_ = saturated_ = false;
        tally used;
        for (int pass = 0; pass < limits.iterations + refining_passes; ++pass) {
            failure cause = bench_.linearise(task);
            if (cause != failure::none) return cause;
            const trial step = steps_.take_full_step(bench_.solver, enough(target));
            assess(task, step.close() ? target : aim{});
            if (step.close() && has_no_limit(cause)) return cause;
            const std::optional<failure> end = must_retreat(step, limits, used)
                                                   ? retreat(task)
                                                   : proceed(task, step, target, limits, used);
            if (!end) return failure::none;
            if (*end != failure::none) return *end;
        }
        return failure::no_convergence;
    }

    /// Plans the best mesh for a settled iterate, before the problem is changed a little.
    failure tidy(problem<Real>& task)
    {
        choose_forms(task);
        const failure cause = plan(task, {true, true});
        if (cause == failure::none) remesher_.lay(bench_);
        return cause;
    }

    /// The aim below which the mesh would change, for an error of `ratio` tolerances.
    double tighter(double tightness, double ratio) const
    {
        constexpr double most_at_once = 1e-3;
        return tightness * std::clamp(state().worst / poor_solution, most_at_once, 1.0) *
               std::clamp(aimed_error / ratio, most_at_once, 1.0);
    }

    /// Lays a mesh for what the judge has found in the iterate that it left.
    failure replan(problem<Real>& task, const aim& target, const scratch<suspect>& suspects)
    {
        if (bench_.solver.step().size > rough_correction / 3) steps_.forget();
        may_join_ = false;
        remesher_.begin(current_.grid());
        for (const suspect& place : suspects)
            if (!remesher_.add_suspect(task, bench_, place.interval, place.theta))
                return failure::not_finite;
        if (suspects.empty()) {
            // The higher order may have met something that the lower has not.
            assess(task, target);
            if (const failure cause = plan(task, {true, false, target.misses > 0});
                cause != failure::none)
                return cause;
            if (target.misses > 1) remesher_.halve_thin(current_.grid());
        }
        if (target.reach > 0) remesher_.follow_modes(current_, target.reach, task.is_cut());
        remesher_.lay(bench_);
        return failure::none;
    }

private:
    /// The correction at which a rough solution is good enough to continue from.
    static constexpr double rough_correction = 3e-3;

    /// A step below this leaves the shape of the iterate as it is.
    static constexpr double short_step = 0.02;

    const assessment<Real>& state() const { return assessor_.last(); }

    /// The size of a Newton correction that no longer matters.
    double enough(const aim& target) const
    {
        constexpr int below_tolerance = 32;
        return target.exact() ? std::max(std::min(below_tolerance * target.tightness, 1.0) *
                                             state().fraction / below_tolerance,
                                         4 * m::rounding())
                              : rough_correction;
    }

    void assess(problem<Real>& task, const aim& target)
    {
        bench_.found.converged = bench_.found.converged || target.exact();
        current_.fit();
        if (task.algebraic > 0 && target.exact()) current_.fit_algebraic(task);
        assessor_.measure(task, bench_, target, steps_.linear());
    }

    /// No mesh resolves a component that has no limit at an end.
    bool has_no_limit(failure& cause)
    {
        for (int side = 0; side < 2; ++side) {
            const end_behaviour<Real>& end = state().ends[side];
            if (end.unbounded < 0) continue;
            findings<Real>& found = bench_.found;
            found.why = end.condition < 0 ? reason::unbounded : reason::unmet_condition;
            found.x = current_.grid().x(side == 0 ? 0 : current_.grid().intervals());
            found.component = end.unbounded;
            found.condition = end.condition;
            cause = end.condition < 0 ? failure::not_finite : failure::singular;
            return true;
        }
        return false;
    }

    /// Whether the step is so far from resolved that it is better taken again on a finer mesh. One
    /// that leaves the equation's domain more likely needs damping, and gets fewer tries.
    bool must_retreat(const trial& step, const patience& limits, tally& used) const
    {
        constexpr int least_tries = 4; // and as many steps of patience buy one more
        const int tries =
            std::isfinite(step.contraction) ? least_tries + limits.iterations / least_tries : 2;
        const bool must = !step.close() && state().worst > unresolved_step &&
                          current_.grid().knots() < limits.knots && used.retreats < tries;
        used.retreats += int(must);
        return must;
    }

    failure retreat(problem<Real>& task)
    {
        if (const failure cause = plan(task, {false, false}); cause != failure::none) return cause;
        bench_.solver.move(0);
        current_.fit();
        return reseat(task);
    }

    /// Accepts or damps the step, and adapts the mesh. Returns nothing once the aim is reached.
    std::optional<failure> proceed(problem<Real>& task, const trial& step, const aim& target,
                                   const patience& limits, tally& used)
    {
        // A step that contracts this well is not what holds the iteration up.
        constexpr double effortless = 0.1;
        if (!step.contracts() && !leap(step, limits, used) &&
            !bench_.solver.damp(limits.least_damping))
            return give_up();
        const next need = decide(task, step, target, used);
        saturated_ = need == next::refine && step.close() && target.exact() &&
                     used.noise.futile(current_.grid().knots(), state().worst,
                                       bench_.solver.step().size / m::rounding());
        if (need == next::stop || saturated_) return std::nullopt;
        const bool serves_mesh = step.close() && (need == next::refine || state().blurred) &&
                                 step.contraction < effortless;
        if (!serves_mesh && ++effort_ > limits.iterations) return give_up();
        if (need == next::iterate) return failure::none;
        if (need == next::repair) {
            current_.fit();
            remesher_.begin(current_.grid());
            return reseat(task);
        }
        if (!(step.close() && target.exact()) && current_.grid().knots() > limits.knots)
            return give_up();
        // A refinement that did not halve the error has mistaken its cause.
        const bool wary = step.close() && 2 * state().worst > used.last_worst;
        used.last_worst = step.close() ? state().worst : HUGE_VAL;
        const failure cause =
            plan(task, {step.close(), step.close() && may_join_ && !steps_.linear(), wary});
        may_join_ = may_join_ && !step.close();
        if (cause != failure::none) return cause;
        if (remesher_.lay(bench_)) return bench_.seat(task, current_.stages());
        // No cut is clear of the rounding of x. It is for the judge to say whether that matters.
        saturated_ = step.close() && target.exact();
        return saturated_ ? std::nullopt : std::optional(failure::accuracy);
    }

    /// Takes a step that fails the test of monotonicity, which is too strict in two cases. Where a
    /// front moves almost freely, the old Jacobian magnifies the little that a short step leaves
    /// over. And damped steps may lead into a valley that holds no solution.
    bool leap(const trial& step, const patience& limits, tally& used)
    {
        constexpr int most_short_leaps = 8;
        const double size = bench_.solver.step().size;
        if (!std::isfinite(step.contraction)) return false;
        if (size < short_step) return ++used.leaps <= most_short_leaps;
        if (limits.leap == 0) return false;
        bench_.solver.move(std::min(bench_.solver.fraction_for(limits.leap), 1.0));
        return true;
    }

    next decide(problem<Real>& task, const trial& step, const aim& target, tally& used)
    {
        // Forms are chosen on an iterate that moves by less than this.
        constexpr double settled = 0.05;
        const double poor = !step.close()    ? poor_iterate
                            : target.exact() ? poor_solution
                                             : poor_rough_solution;
        const bool refine = step.contracts() && (state().worst > poor || aliased());
        const bool converged =
            step.close() && !state().blurred &&
            (step.remaining <= enough(target) || (!refine && polish(step, target)));
        // The default rule is only worth asking if the mesh changes anyway.
        const bool rezone =
            step.close() && used.rezonings < most_rezonings &&
            (refine ? bench_.solver.step().size < settled : converged && has_own_rule()) &&
            choose_forms(task);
        used.rezonings += int(rezone);
        const bool repair = rezone || needs_repair(used);
        return refine      ? next::refine
               : repair    ? next::repair
               : converged ? next::stop
                           : next::iterate;
    }

    bool polish(const trial& step, const aim& target)
    {
        if (!steps_.can_polish(step, enough(target))) return false;
        const bool done = steps_.polish(bench_.solver, step, enough(target));
        current_.fit();
        return done;
    }

    /// Notes where the last step was longest.
    BOOST_SI_COLD failure give_up()
    {
        const int n = current_.grid().dimension;
        const int unknown = bench_.solver.largest_correction();
        stalled_nearby_ = bench_.solver.step().size < short_step;
        bench_.found.x = current_.grid().x(unknown / n);
        bench_.found.component =
            other_coordinate(current_.grid().pinned(unknown / n), unknown % n) - 1;
        return failure::no_convergence;
    }

    bool has_own_rule() const { return bool(bench_.settings().switching_rule); }

    bool aliased() const
    {
        const subdivider<Real> divider(current_, state());
        for (int i = 0; i < current_.grid().intervals(); ++i)
            if (divider.aliased(i)) return true;
        return false;
    }

    bool needs_repair(tally& used) const
    {
        bool stale = false;
        for (int i = 0; i < current_.grid().intervals(); ++i) {
            if (overtaken(current_.grid(), i)) return true;
            stale = stale || (!current_.rule(i).skewed &&
                              bench_.method().outgrown(current_.rule(i), current_.modes(i),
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
                             zoner_.choose(task, current_, bench_.settings().switching_rule,
                                           state().goal, remesher_.forms);
        if (changed)
            steps_.forget();
        else
            remesher_.forms.clear();
        return changed;
    }

    failure plan(problem<Real>& task, licence leave)
    {
        const failure cause = remesher_.plan(task, bench_, state(), leave);
        if (cause != failure::none) remesher_.forms.clear();
        return cause;
    }

    failure reseat(problem<Real>& task)
    {
        return remesher_.lay(bench_) ? bench_.seat(task, current_.stages()) : failure::accuracy;
    }

    workbench<Real>& bench_;
    iterate<Real>& current_;
    step_control<Real> steps_;
    assessor<Real> assessor_;
    remesher<Real> remesher_;
    zoner<Real> zoner_;
    int effort_ = 0;
    bool may_join_ = true;
    bool stalled_nearby_ = false;
    bool saturated_ = false;
};

} // namespace boost_si::detail
