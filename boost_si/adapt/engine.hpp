// The top loop: from a first iterate, Newton's method on a scheme, the judge, and a better mesh,
// until the judge accepts or nothing helps.
#pragma once

#include <boost_si/adapt/converger.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

namespace boost_si::detail {

template <class Real>
class engine {
    using m = math<Real>;

    /// The remedies for the judge's rulings so far, and what they have achieved.
    struct course {
        aim target;
        double best = HUGE_VAL; ///< the least error, in tolerances, since new features were found
        int setbacks = 0;       ///< rounds that did not halve it
        int leaks = 0;
        bool doubted = false;
    };

    static constexpr int most_rounds = 100;
    static constexpr int most_setbacks = 6;
    static constexpr int most_leaks = 3;

    /// How far the errors of an ill-conditioned problem must stay below one over its condition
    /// number.
    static constexpr double ill_margin = 100;

public:
    /// To start from a curve, fill `current.path()` and `plan`, then call `load`.
    workbench<Real> bench;

    failure load(problem<Real>& task, bool may_join = true)
    {
        bench.found = {};
        judge_.take_answer();
        bench.tightness = 1;
        bench.judged = false;
        converger_.restart(may_join);
        return bench.seat(task, usual_stages(task));
    }

    /// Converges to a rough solution, which is good enough to continue from.
    failure settle(problem<Real>& task, const patience& limits)
    {
        return converger_.run(task, {}, limits);
    }

    /// Of the iterate that is planned on the bench; 1 if it is not known.
    BOOST_SI_COLD double condition_number(problem<Real>& task)
    {
        const bool known = bench.seat(task, usual_stages(task)) == failure::none &&
                           bench.linearise(task) == failure::none;
        bench.current.fit();
        return known ? judge_.condition_number(task, bench) : 1;
    }

    /// See `converger`.
    failure tidy(problem<Real>& task) { return converger_.tidy(task); }
    int effort() const { return converger_.effort(); }

    /// Whether `finish` has left an answer, or lacks one only because a cut is too short.
    bool is_done() const
    {
        return judge_.has_answer() ||
               std::max(bench.found.beyond_cuts[0], bench.found.beyond_cuts[1]) > 1;
    }

    /// After `finish` has succeeded on the user's own problem.
    std::optional<verified_curve<Real>> take_answer() { return judge_.take_answer(); }

    /// Converges to the user's tolerance, and has the result judged.
    failure finish(problem<Real>& task, const patience& limits)
    {
        course so_far{{1}};
        failure cause = raise_order(task, limits);
        const int stages = bench.current.stages();
        for (int round = 0; cause == failure::none && round < most_rounds; ++round) {
            cause = converger_.run(task, so_far.target, limits);
            if (cause != failure::none) break;
            const verdict said = judge_.examine(task, bench, converger_.file(round));
            if (said.kind == ruling::accepted) return failure::none;
            cause = said.kind == ruling::failed ? said.cause
                                                : respond(said.kind, round, task.is_cut(), so_far);
            if (cause == failure::none)
                cause = converger_.replan(task, so_far.target, judge_.suspects());
            bench.tightness = so_far.target.tightness;
            bench.judged = true;
            if (cause == failure::none) cause = bench.seat(task, stages);
        }
        return blame(task, cause == failure::none ? failure::accuracy : cause, so_far);
    }

    /// After `finish` has succeeded on a regular problem: has its solution judged as one of `task`,
    /// the limit, on which Newton's method may not settle.
    BOOST_SI_COLD failure finish_limit(problem<Real>& regular, problem<Real>& task)
    {
        const verdict said = judge_.examine_limit(regular, task, bench, converger_.file(0));
        return said.kind == ruling::accepted ? failure::none
               : said.kind == ruling::failed ? said.cause
                                             : failure::accuracy;
    }

private:
    static int usual_stages(const problem<Real>& task) { return stages_for<Real>(task.functions); }

    /// Changes the aim to suit a ruling, or gives up.
    failure respond(ruling kind, int round, bool cut, course& so_far)
    {
        // A first error this large is more likely Newton's, and the judge has just removed it.
        constexpr double newtons_error = 100;
        // The effect of rounding differs by less than this factor between meshes.
        constexpr double beyond_luck = 4;
        const double ratio = bench.found.error_ratio;
        switch (kind) {
        case ruling::leaky:
            // A response that is still small may have grown by chance. A leak grows again with the
            // next slivers. Far out on a `cut` interval every drift is undamped, and harmless.
            if (bench.found.condition_number < ill_conditioned &&
                (cut || !has_undamped_drift(bench.current)) && !std::exchange(so_far.doubted, true))
                return failure::none;
            follow_modes(so_far);
            // In a nonlinear problem the Jacobian is only as good as the curve along which it is
            // taken.
            if (!converger_.file(round).linear)
                so_far.target.tightness = std::min(
                    so_far.target.tightness,
                    std::max(1 / bench.found.condition_number / ill_margin, m::rounding()) /
                        converger_.file(round).fraction);
            return ++so_far.leaks > most_leaks ? failure::accuracy : failure::none;
        case ruling::unconverged:
            // Unless it is resolved, a kink leaves Newton's method two meshes to disagree on.
            if (so_far.setbacks > 0)
                so_far.target.tightness = converger_.tighter(so_far.target.tightness, 1);
            return ++so_far.setbacks > most_setbacks ? failure::no_convergence : failure::none;
        case ruling::suspicious:
            so_far.best = HUGE_VAL;
            return failure::none;
        default:
            break;
        }
        const double rounding = bench.found.rounding_ratio;
        if (kind == ruling::too_noisy && rounding > beyond_luck && ratio < beyond_luck * rounding)
            return failure::accuracy;
        if (round == 0 && ratio >= newtons_error && !converger_.file(round).linear)
            return failure::none;
        const bool setback = 2 * ratio >= so_far.best;
        so_far.setbacks += int(setback);
        so_far.target.misses = setback ? so_far.target.misses + 1 : 0;
        so_far.best = std::min(so_far.best, ratio);
        const bool noisy = kind == ruling::too_noisy || converger_.saturated();
        if (so_far.setbacks > (noisy ? 1 : most_setbacks)) return failure::accuracy;
        // Errors that are magnified come from where the solution is too small for the mesh to care.
        // Following the modes there takes very many knots, so one miss is not enough.
        if (so_far.target.misses > 1 && bench.found.condition_number > ill_conditioned)
            follow_modes(so_far);

        so_far.target.tightness = converger_.tighter(so_far.target.tightness, ratio);
        return failure::none;
    }

    /// Asks for a mesh that follows every mode, or follows them more closely. With s nodes, exp(z)
    /// is crossed with a relative error of about (e z / 4 s)^(2s + 1).
    void follow_modes(course& so_far) const
    {
        // Errors add up over many intervals.
        constexpr double margin = 1e-3;
        constexpr double closer = 0.7;
        const int s = bench.current.stages() - 1;
        const double error = margin * converger_.file(0).fraction;
        double& reach = so_far.target.reach;
        reach = reach > 0 ? closer * reach : 4 * s / std::exp(1.0) * std::pow(error, 0.5 / s);
    }

    /// Once the judge has found the problem ill-conditioned, that is why Newton's method fails too.
    failure blame(problem<Real>& task, failure cause, const course& so_far)
    {
        findings<Real>& found = bench.found;
        // Rounding errors above the tolerance pass for jumps, and ask for any number of knots.
        if (found.rounding_ratio > 1 &&
            (found.why == reason::switching || cause == failure::knot_limit)) {
            found.why = reason::plain;
            cause = failure::accuracy;
        }
        const bool numerical = cause == failure::accuracy || cause == failure::no_convergence ||
                               cause == failure::singular || cause == failure::not_finite;
        if (!numerical || found.why != reason::plain) return cause;
        const bool nearby =
            cause == failure::no_convergence && found.converged && converger_.stalled_nearby();
        if (nearby)
            found.condition_number =
                std::max(found.condition_number, judge_.condition_number(task, bench));
        // An iterate that has run off since it was judged may never have been near a solution.
        const bool ran_off = cause != failure::accuracy && !nearby && !converger_.file(0).linear;
        if (so_far.leaks == 0 && (ran_off || !(found.condition_number > ill_conditioned))) {
            if (nearby) found.why = reason::near_miss;
            return cause;
        }
        found.why = reason::ill_conditioned;
        return failure::accuracy;
    }

    /// Wide types find a rough solution at the usual order, then take nodes by the digits asked
    /// for.
    failure raise_order([[maybe_unused]] problem<Real>& task,
                        [[maybe_unused]] const patience& limits)
    {
        if constexpr (std::is_floating_point_v<Real>) {
            return failure::none;
        } else {
            if (const failure cause = settle(task, limits); cause != failure::none) return cause;
            // The cheapest from 30 to 100 digits. The number of nodes is even, to keep off the
            // middle.
            constexpr double pairs_for_a_digit = 0.3;
            if (!(converger_.file(0).fraction > least_ratio)) {
                bench.found.why = reason::too_many_digits;
                return failure::accuracy;
            }
            const double digits = -std::log10(converger_.file(0).fraction);
            bench.plan.copy(bench.current.grid());
            return bench.seat(task, std::clamp(2 * static_cast<int>(pairs_for_a_digit * digits + 2),
                                               usual_stages(task), most_stages - 2));
        }
    }

    converger<Real> converger_{bench};
    judge<Real> judge_;
};

} // namespace boost_si::detail
