// Newton's method and mesh adaptation, interleaved; and the check that ends a solve.
//
// Far from the solution the mesh is only kept roughly adequate. Once Newton's method is close, it
// is adapted to the user's tolerance, then the result is verified at a higher order and probed.
#pragma once

#include <boost_si/bvp/detail/adapt/assessor.hpp>
#include <boost_si/bvp/detail/adapt/global_error.hpp>
#include <boost_si/bvp/detail/adapt/prober.hpp>
#include <boost_si/bvp/detail/adapt/remesher.hpp>
#include <boost_si/bvp/detail/adapt/step_judge.hpp>
#include <boost_si/bvp/detail/adapt/zones.hpp>
#include <boost_si/bvp/detail/core/budget.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

namespace boost_si::detail {

/// How long Newton's method may struggle before another start is preferred.
struct patience {
    int iterations;
    double least_damping;
    int knots; ///< unless the iteration is closing in on the final solution
};

/// What the engine knows about its last run.
template <class Real>
struct findings {
    Real error_estimate = 0;
    double error_ratio = 0; ///< in tolerances
    Real trouble = 0;       ///< the x at which the error was worst, or the run failed
    int iterations = 0;
    bool converged = false; ///< whether a `finish` came close to a solution
};

template <class Real, class Size>
class engine {
    using m = math<Real>;
    static constexpr bool scalar = is_fixed_v<Size>;
    static constexpr int usual_stages = collocation<Real, Size>::usual_stages;

    // Local errors, in units of the accuracy aimed at, beyond which the mesh is refined:
    static constexpr double unresolved_step = 3e4; ///< before a Newton step is accepted
    static constexpr double poor_iterate = 100;    ///< between Newton steps
    static constexpr double poor_rough_solution = 4;
    static constexpr double poor_solution = 2;

public:
    findings<Real> found;

    /// Lowers the tolerance of rough solutions, for a start that meets trouble.
    void be_careful() { local_.caution = std::max(local_.caution / 4, 1e-3); }
    void relent() { local_.caution = std::max(local_.caution, 0.1); }

    void begin(budget<Real>& work, const tolerance<Real>& wanted)
    {
        budget_ = &work;
        wanted_ = &wanted;
        local_.caution = 1;
        remesher_.unavoidable = false;
        remesher_.forms.clear();
        remesher_.most_knots = work.settings().max_knots;
    }

    /// Whether no start can succeed.
    bool hopeless() const { return remesher_.unavoidable; }

    /// The iterate. To start from another curve, fill this and `plan()`, then call `load`.
    curve<Real>& path() { return scheme_.path(); }
    layout<Real>& plan() { return plan_; }

    failure load(problem<Real>& task, bool may_join = true)
    {
        found = {};
        judge_.forget();
        local_.fraction = 0;
        may_join_ = may_join;
        return seat(task, usual_stages);
    }

    /// Hands over the iterate. Without polynomials that fit it, its knots are joined by lines.
    void release(curve<Real>& target, bool fitted)
    {
        std::swap(target, scheme_.path());
        if (!fitted) target.connect();
    }

    /// Converges to a rough solution, which is good enough to continue from.
    failure settle(problem<Real>& task, const patience& limits)
    {
        tightness_ = 0;
        return iterate(task, limits);
    }

    /// Plans the best mesh for a settled iterate, before the problem is changed a little.
    failure tidy(problem<Real>& task)
    {
        choose_forms(task);
        const failure cause = plan_mesh(task, true, true);
        if (cause == failure::none) remesher_.lay(scheme_.path(), plan_);
        return cause;
    }

    /// Converges to the user's tolerance, and verifies the result.
    failure finish(problem<Real>& task, const patience& limits)
    {
        failure cause = raise_order(task, limits);
        tightness_ = 1;
        const int stages = scheme_.stages();
        double best = HUGE_VAL;
        for (int setbacks = 0, round = 0; cause == failure::none; ++round) {
            if (round > 100) return failure::accuracy;
            global_error error;
            cause = iterate(task, limits);
            if (cause == failure::none) cause = verify(task, error);
            if (cause != failure::none) break;
            remesher_.begin(scheme_.grid());
            if (error.ratio <= 1) {
                if (const std::optional<failure> verdict = probe(task, round)) return *verdict;
                best = HUGE_VAL;
            } else {
                setbacks += int(error.ratio > best / 2);
                best = std::min(best, error.ratio);
                if (setbacks > (error.rounding > 1 ? 1 : 6)) return failure::accuracy;
                tighten(error.ratio, round);
                // The higher order may have met something that the lower has not.
                assess(true);
                if (cause = plan_mesh(task, true, false); cause != failure::none) break;
            }
            remesher_.lay(scheme_.path(), plan_);
            cause = seat(task, stages);
            may_join_ = false;
        }
        return cause;
    }

private:
    /// How often each remedy has been used in one run of `iterate`.
    struct remedies {
        int retreats = 0;
        int rezonings = 0;
        int new_rules = 0;
    };

    failure iterate(problem<Real>& task, const patience& limits)
    {
        found.iterations = 0;
        remedies used;
        for (int pass = 0; pass < limits.iterations + 200; ++pass) {
            if (const failure cause = linearise(task); cause != failure::none) {
                if (cause != failure::not_finite || !straighten(used)) return cause;
                if (const std::optional<failure> end = reseat(task)) return *end;
                continue;
            }
            const trial step = judge_.take_full_step(newton_, enough());
            assess(step.close());
            const bool unresolved =
                !step.close() && local_.worst > unresolved_step &&
                scheme_.grid().knots() < limits.knots &&
                used.retreats < (std::isfinite(step.contraction) ? 4 + limits.iterations / 4 : 2);
            used.retreats += int(unresolved);
            const std::optional<failure> end =
                unresolved ? retreat(task) : proceed(task, step, limits, used);
            if (end) return *end;
        }
        return failure::no_convergence;
    }

    /// Gives up the inverse zone in which the last linearisation failed: its slope may change sign.
    BOOST_SI_COLD bool straighten(remedies& used)
    {
        const mesh<Real>& grid = scheme_.grid();
        const int failed = newton_.last_interval();
        const int form = grid.form(failed);
        if (form == straight_form) return false;
        remesher_.forms.resize(grid.intervals());
        for (int i = 0; i < grid.intervals(); ++i) remesher_.forms[i] = grid.form(i);
        for (const int direction : {-1, 1})
            for (int i = failed; i >= 0 && i < grid.intervals() && grid.form(i) == form;
                 i += direction) {
                if (!(grid.x(i) < grid.x(i + 1))) return remesher_.forms.clear(), false;
                remesher_.forms[i] = straight_form;
            }
        used.rezonings += 4;
        scheme_.fit();
        remesher_.begin(grid);
        return true;
    }

    /// Refines the mesh for a step that it does not resolve, to take that step again.
    std::optional<failure> retreat(problem<Real>& task)
    {
        if (const failure cause = plan_mesh(task, false, false); cause != failure::none)
            return cause;
        newton_.move(0);
        scheme_.fit();
        return reseat(task);
    }

    /// Accepts or damps the step, and adapts the mesh. Returns a value if the iteration is over.
    std::optional<failure> proceed(problem<Real>& task, const trial& step, const patience& limits,
                                   remedies& used)
    {
        const bool close = step.close();
        if (!step.contracts() && !newton_.damp(limits.least_damping))
            return failure::no_convergence;
        const double poor = !close           ? poor_iterate
                            : tightness_ > 0 ? poor_solution
                                             : poor_rough_solution;
        const bool refine = step.contracts() && (local_.worst > poor || aliased());
        const bool converged =
            close && !blurred_ && (step.remaining <= enough() || (!refine && polish(step)));
        // Forms are chosen on an iterate that no longer moves much. The default rule is only worth
        // asking if the mesh changes anyway.
        const bool rezone = close && used.rezonings < 8 &&
                            (refine ? newton_.step().size < 0.05 : converged && has_own_rule()) &&
                            choose_forms(task);
        used.rezonings += int(rezone);
        const bool repair = rezone || needs_repair(used);
        if (converged && !refine && !repair) return accept(task);

        // A pass that only serves to refine the mesh does not count as struggling.
        if (!(close && (refine || blurred_) && step.contraction < 0.1) &&
            ++found.iterations > limits.iterations)
            return failure::no_convergence;
        if (refine) {
            if ((!close || tightness_ == 0) && scheme_.grid().knots() > limits.knots)
                return failure::no_convergence;
            const failure cause = plan_mesh(task, close, close && may_join_ && !judge_.linear());
            if (cause != failure::none) return cause;
            may_join_ = may_join_ && !close;
        } else {
            if (!repair) return std::nullopt;
            scheme_.fit();
            remesher_.begin(scheme_.grid());
        }
        return reseat(task);
    }

    bool polish(const trial& step)
    {
        if (!judge_.can_polish(step, enough())) return false;
        const bool done = judge_.polish(newton_, step, enough());
        scheme_.fit();
        return done;
    }

    failure accept(problem<Real>& task)
    {
        if (!remesher_.meets_pole(task, scheme_.path(), local_.errors, judge_.linear()))
            return failure::none;
        found.trouble = remesher_.trouble;
        return failure::not_finite;
    }

    failure linearise(problem<Real>& task)
    {
        ++budget_->work.iterations;
        const failure cause = budget_->spend(scheme_.cost(), scheme_.grid().knots());
        if (cause != failure::none) return cause;
        const failure result = newton_.linearise(task, scheme_, *wanted_);
        if (result == failure::none)
            budget_->correction = newton_.step().size;
        else
            found.trouble = scheme_.grid().x(newton_.last_interval());
        return result;
    }

    bool has_own_rule() const { return bool(budget_->settings().switching_rule); }

    /// The size of a Newton correction that no longer matters.
    double enough() const
    {
        return tightness_ > 0 ? std::max(local_.fraction / 32, 4 * m::ratio(m::epsilon())) : 3e-3;
    }

    /// Only an iterate that is close to a solution is held to the user's tolerance.
    void assess(bool close)
    {
        const bool exact = close && tightness_ > 0;
        found.converged = found.converged || exact;
        scheme_.fit();
        local_.measure(scheme_, *wanted_, exact ? tightness_ : 0, judge_.linear());
        blurred_ = exact && local_.excuse_cancellation(newton_.step(), scheme_.stages());
    }

    bool aliased() const
    {
        const subdivider<Real, Size> divider(scheme_, local_.errors, local_.goal);
        for (int i = 0; i < scheme_.grid().intervals(); ++i)
            if (divider.aliased(i)) return true;
        return false;
    }

    bool needs_repair(remedies& used) const
    {
        const int s = scheme_.stages();
        bool stale = false;
        for (int i = 0; i < scheme_.grid().intervals(); ++i) {
            if (overtaken(scheme_.grid(), i)) return true;
            stale = stale || outgrown(scheme_.rule(i), scheme_.stiffness(i)[s / 2], s);
        }
        used.new_rules = stale ? used.new_rules + 1 : 0;
        return stale && used.new_rules <= 3;
    }

    /// A linear problem stays straight unless the user's rule says otherwise, since its inverse
    /// form is not linear.
    bool choose_forms(problem<Real>& task)
    {
        const bool changed = (has_own_rule() || !judge_.linear()) &&
                             zoner_.choose(task, scheme_.path(), budget_->settings().switching_rule,
                                           local_.goal, local_.errors, remesher_.forms);
        if (changed)
            judge_.forget();
        else
            remesher_.forms.clear();
        return changed;
    }

    failure plan_mesh(problem<Real>& task, bool trusted, bool join)
    {
        const failure cause =
            remesher_.plan(task, scheme_, local_.errors, local_.goal, trusted, join);
        if (cause == failure::none) return cause;
        found.trouble = remesher_.trouble;
        remesher_.forms.clear();
        return cause;
    }

    std::optional<failure> reseat(problem<Real>& task)
    {
        if (!remesher_.lay(scheme_.path(), plan_)) {
            found.trouble = remesher_.trouble;
            return failure::accuracy;
        }
        const failure cause = seat(task, scheme_.stages());
        return cause == failure::none ? std::nullopt : std::optional(cause);
    }

    failure seat(problem<Real>& task, int stages)
    {
        constexpr std::size_t most_bytes = std::size_t(500) << 20U;
        const auto knots = std::size_t(plan_.grid.knots());
        const std::size_t most_knots = budget_->settings().max_knots;
        // The memory allowed grows with the knots allowed, so that a user can raise both.
        if (knots > most_knots ||
            knots * scheme_.interval_bytes(task.dimension, stages + 1) / most_bytes >
                most_knots / 100000)
            return failure::knot_limit;
        ++budget_->work.meshes;
        scheme_.seat(task, plan_, stages);
        return failure::none;
    }

    /// Wide types find a rough solution at the usual order, then take about 0.6 stages a digit.
    failure raise_order([[maybe_unused]] problem<Real>& task,
                        [[maybe_unused]] const patience& limits)
    {
        if constexpr (std::is_floating_point_v<Real>) {
            return failure::none;
        } else {
            if (const failure cause = settle(task, limits); cause != failure::none) return cause;
            const int digits = static_cast<int>(-std::log10(std::max(local_.fraction, 1e-300)));
            plan_.copy(scheme_.grid());
            return seat(task, std::clamp(digits * 3 / 5 + 3, usual_stages, most_stages - 1));
        }
    }

    /// Takes one Newton step with one more stage on the same mesh. Its size is the error of the
    /// solution so far, and its result, which is better, is kept.
    failure verify(problem<Real>& task, global_error& error)
    {
        plan_.copy(scheme_.grid());
        scheme_.seat(task, plan_, scheme_.stages() + 1, true);
        if (const failure cause = linearise(task); cause != failure::none) return cause;
        newton_.move(1);
        scheme_.fit();
        global_error_meter<Real, Size> meter(scheme_, *wanted_, Real(local_.fraction));
        error = meter.measure(newton_);
        found.error_estimate = meter.largest();
        found.error_ratio = error.ratio;
        found.trouble = scheme_.grid().x(error.interval);
        return failure::none;
    }

    /// Aims below the worst local error, or the mesh would stay as it is. A first large error is
    /// more likely Newton's, and the check has just removed it.
    void tighten(double ratio, int round)
    {
        if (round > 0 || ratio < 100)
            tightness_ *= std::clamp(local_.worst / poor_solution, 1e-3, 1.0) *
                          std::clamp(0.4 / ratio, 1e-3, 1.0);
        if (newton_.step().size > 1e-3) judge_.forget();
    }

    /// Plans cuts around the suspect points. Returns a value if there are none, or one is a pole.
    std::optional<failure> probe(problem<Real>& task, int round)
    {
        // Suspects that keep coming back must matter more and more to be followed.
        const double threshold = round < 5 ? 1e-3 : std::min(1e-3 * std::pow(4.0, round - 4), 1.0);
        std::optional<failure> verdict = failure::none;
        for (int i = 0; i < scheme_.grid().intervals(); ++i) {
            const double theta =
                prober_.probe(task, scheme_, i, *wanted_, budget_->settings().probes, threshold);
            if (theta < 0) continue;
            verdict.reset();
            if (!remesher_.add_suspect(task, scheme_.path(), i, theta)) {
                found.trouble = remesher_.trouble;
                return failure::not_finite;
            }
        }
        return verdict;
    }

    budget<Real>* budget_ = nullptr;
    const tolerance<Real>* wanted_ = nullptr;
    collocation<Real, Size> scheme_;
    newton<Real, Size, collocation<Real, Size>> newton_;
    remesher<Real, Size> remesher_;
    zoner<Real, Size> zoner_;
    prober<Real, Size> prober_;
    layout<Real> plan_;
    assessor<Real, Size> local_;
    step_judge<Real> judge_;
    double tightness_ = 0; ///< local tolerance over the user's; 0 for a rough solution
    bool may_join_ = true;
    bool blurred_ = false; ///< whether a tail still needs a Newton step
};

} // namespace boost_si::detail
