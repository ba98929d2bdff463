// The top loop: from a first iterate, Newton's method on a scheme, the judge, and a better mesh,
// until the judge accepts or nothing helps.
#pragma once

#include <boost_si/adapt/adaptive_newton.hpp>
#include <boost_si/adapt/result.hpp>
#include <boost_si/scheme/mixed_precision.hpp>

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

namespace boost_si::detail {

/// A solution that is good enough to continue from.
template <class Real>
struct rough_solution {
    result<Real> ended;           ///< which holds a curve only after a failure
    initial_iterate<Real> next{}; ///< the solution, with its mesh
    int effort = 0;               ///< the Newton steps that did more than serve the mesh
};

/// The time grows faster than their square, and the memory about like it.
inline constexpr int most_digits = 1100;

/// Factors at full width cost the cube of the nodes, so more digits than these nodes suit take ever
/// more intervals.
inline constexpr int most_stages_at_full_width = 62;
inline constexpr int most_digits_at_full_width = 290;

template <class Real>
class adaptive_solver {
    using m = math<Real>;

    /// The remedies for the judge's verdicts so far, and what they have achieved.
    struct refinement_history {
        aim target;
        double best = HUGE_VAL; ///< the least error, in tolerances, since new features were found
        int setbacks = 0;       ///< rounds that did not halve it
        int setbacks_in_a_row = 0;
        int mesh_dependent_rounds = 0;
        bool doubted = false;
    };

    static constexpr int most_rounds = 100;
    static constexpr int most_setbacks = 6;
    static constexpr int most_mesh_dependent_rounds = 3;

    /// How far the errors of an ill-conditioned problem must stay below one over its condition
    /// number.
    static constexpr double ill_margin = 100;

    /// Derivatives with the digits of double serve up to this condition number, with half of them
    /// to spare.
    static constexpr double narrow_limit = 1e8;

public:
    /// For the solves to come.
    void begin(scheme<Real>& method, budget<Real>& work) { discrete_.begin(method, work); }

    const options<Real>& settings() const { return discrete_.settings(); }
    budget<Real>& work() const { return discrete_.work(); }
    scheme<Real>& method() const { return discrete_.method(); }

    /// Where the last solve stands, or stood when it was interrupted.
    const mesh<Real>& current_mesh() const { return discrete_.current.grid(); }

    /// Converges to the user's tolerance, and has the result judged.
    result<Real> solve(problem<Real>& task, initial_iterate<Real> first,
                       const newton_limits& limits)
    {
        const diagnosis fault = load(task, std::move(first));
        if constexpr (!std::is_floating_point_v<Real>)
            if (!fault.failed()) return solve_for_many_digits(task, limits);
        return converge(task, limits, fault);
    }

    /// Right after `solve` has succeeded on a regular problem: has its solution judged as one of
    /// `task`, the limit, on which Newton's method may not settle.
    BOOST_SI_COLD result<Real> judge_as_limit(problem<Real>& regular, problem<Real>& task,
                                              const std::vector<Real>& roots)
    {
        const verdict said =
            judge_.examine_limit(regular, task, roots, discrete_, iteration_.summary(0));
        return outcome(said.kind == verdict_kind::accepted || said.kind == verdict_kind::failed
                           ? said.fault
                           : diagnosis{failure::accuracy});
    }

    /// With `replan`, the mesh that is handed on is the best for the solution, not the last.
    rough_solution<Real> solve_roughly(problem<Real>& task, const initial_iterate<Real>& first,
                                       const newton_limits& limits, bool replan = true)
    {
        rough_solution<Real> found;
        diagnosis fault = load(task, first);
        if (!fault.failed()) fault = iteration_.run(task, rough_aim, limits);
        if (!fault.failed() && replan) fault = iteration_.plan_best_mesh(task, found.next.plan);
        if (fault.failed()) return {outcome(fault)};

        if (!replan) found.next.plan.copy(current_mesh());
        found.next.path = discrete_.current.path();
        found.next.scales = first.scales;
        found.next.scales.sizes = discrete_.current.sizes;
        found.effort = iteration_.effort();
        return found;
    }

    /// At an iterate; 1 if it is not known.
    BOOST_SI_COLD double condition_number(problem<Real>& task, const initial_iterate<Real>& at)
    {
        if (load(task, at).failed() || discrete_.linearise(task).failed()) return 1;
        discrete_.current.fit();
        return judge_.condition_number(task, discrete_);
    }

private:
    /// The loop itself, unless there is a `fault` already.
    result<Real> converge(problem<Real>& task, const newton_limits& limits, diagnosis fault)
    {
        refinement_history so_far{full_aim};
        const int stages = discrete_.current.stages();
        for (int round = 0; !fault.failed() && round < most_rounds; ++round) {
            fault = iteration_.run(task, so_far.target, limits);
            if (fault.failed()) break;

            const verdict said = judge_.examine(task, discrete_, iteration_.summary(round));
            if (discrete_.newton.is_inexact() &&
                !(judge_.report().condition_number < narrow_limit)) {
                // An answer has taken the iterate with it.
                if (std::optional<verified_curve<Real>> answer = judge_.take_answer())
                    discrete_.current.path() = std::move(*answer).release().first;
                return outcome({failure::accuracy, reason::ill_conditioned});
            }
            if (said.kind == verdict_kind::accepted) return outcome({});

            fault = said.kind == verdict_kind::failed
                        ? said.fault
                        : diagnosis{respond(said.kind, round, task.is_cut(), so_far)};
            if (!fault.failed()) fault = iteration_.replan(task, so_far.target, judge_.suspects());
            discrete_.tighten(so_far.target.tightness);
            if (!fault.failed()) fault = discrete_.interpolate(task, stages);
        }

        result<Real> ended = outcome(fault.failed() ? fault : diagnosis{failure::accuracy});
        find_deeper_cause(task, so_far, ended);
        return ended;
    }

    diagnosis load(problem<Real>& task, initial_iterate<Real> first)
    {
        judge_.restart();
        iteration_.restart(first.may_join);
        return discrete_.load(task, std::move(first), usual_stages(task));
    }

    /// A failure leaves only the knots, unless the switches of the curve are to be found, or a
    /// search goes on from it.
    result<Real> outcome(const diagnosis& fault)
    {
        result<Real> ended{
            fault, judge_.take_answer(), {}, judge_.report(), iteration_.came_close()};
        BOOST_ASSERT(!(fault.failed() && ended.answer));
        if (fault.failed() && fault.why != reason::switching && fault.why != reason::out_of_range) {
            ended.last_iterate.grid = current_mesh();
            ended.last_iterate.connect();
        } else if (!ended.answer) {
            ended.last_iterate = discrete_.current.path();
        }
        return ended;
    }

    static int usual_stages(const problem<Real>& task) { return stages_for<Real>(task.functions); }

    /// Changes the aim to suit a verdict, or gives up.
    failure respond(verdict_kind kind, int round, bool cut, refinement_history& so_far)
    {
        // A first error this large is more likely Newton's, and the judge has just removed it.
        constexpr double newtons_error = 100;
        // The effect of rounding differs by less than this factor between meshes.
        constexpr double beyond_luck = 4;
        const double ratio = judge_.report().ratio;
        switch (kind) {
        case verdict_kind::mesh_dependent:
            // A response that is still small may have grown by chance. One that rests on incomplete
            // damping grows again on the next verification mesh. Far out on a `cut` interval every
            // drift is undamped, and harmless.
            if (judge_.report().condition_number < ill_conditioned &&
                (cut || !has_undamped_drift(discrete_.current)) &&
                !std::exchange(so_far.doubted, true))
                return failure::none;
            follow_modes(so_far);
            // In a nonlinear problem the Jacobian is only as good as the curve along which it is
            // taken.
            if (!iteration_.summary(round).linear)
                so_far.target.tightness = static_cast<double>(std::min<relative_size>(
                    so_far.target.tightness,
                    std::max<relative_size>(1 / judge_.report().condition_number / ill_margin,
                                            m::rounding()) /
                        iteration_.summary(round).fraction));
            return ++so_far.mesh_dependent_rounds > most_mesh_dependent_rounds ? failure::accuracy
                                                                               : failure::none;
        case verdict_kind::unconverged:
            // Unless it is resolved, a kink leaves Newton's method two meshes to disagree on.
            if (so_far.setbacks > 0)
                so_far.target.tightness = iteration_.tighter(so_far.target.tightness, 1);
            return ++so_far.setbacks > most_setbacks ? failure::no_convergence : failure::none;
        case verdict_kind::suspicious:
            so_far.best = HUGE_VAL;
            return failure::none;
        default:
            break;
        }
        const double rounding = judge_.report().rounding;
        if (kind == verdict_kind::too_noisy && rounding > beyond_luck &&
            ratio < beyond_luck * rounding)
            return failure::accuracy;
        if (round == 0 && ratio >= newtons_error && !iteration_.summary(round).linear)
            return failure::none;
        const bool setback = 2 * ratio >= so_far.best;
        so_far.setbacks += int(setback);
        so_far.setbacks_in_a_row = setback ? so_far.setbacks_in_a_row + 1 : 0;
        so_far.target.missed = setback;
        so_far.best = std::min(so_far.best, ratio);
        const bool noisy = kind == verdict_kind::too_noisy || iteration_.saturated();
        if (so_far.setbacks > (noisy ? 1 : most_setbacks)) return failure::accuracy;
        // Errors that are magnified come from where the solution is too small for the mesh to care.
        // Following the modes there takes very many knots, so one miss is not enough.
        if (so_far.setbacks_in_a_row > 1 && judge_.report().condition_number > ill_conditioned)
            follow_modes(so_far);

        so_far.target.tightness = iteration_.tighter(so_far.target.tightness, ratio);
        return failure::none;
    }

    /// Asks for a mesh that follows every mode, or follows them more closely. With s nodes, exp(z)
    /// is crossed with a relative error of about (e z / 4 s)^(2s + 1).
    void follow_modes(refinement_history& so_far) const
    {
        // Errors add up over many intervals.
        constexpr double margin = 1e-3;
        constexpr double closer = 0.7;
        const int s = discrete_.current.stages() - 1;
        const relative_size error = margin * iteration_.summary(0).fraction;
        double& reach = so_far.target.largest_exponent;
        reach = reach > 0 ? closer * reach
                          : 4 * s / std::exp(1.0) * static_cast<double>(std::pow(error, 0.5L / s));
    }

    /// Once the judge has found the problem ill-conditioned, that is why Newton's method fails too.
    BOOST_SI_COLD void find_deeper_cause(problem<Real>& task, const refinement_history& so_far,
                                         result<Real>& ended)
    {
        diagnosis& fault = ended.fault;
        double& condition = ended.report.condition_number;

        // Rounding errors above the tolerance pass for jumps, and ask for any number of knots.
        if (ended.report.rounding > 1 &&
            (fault.why == reason::switching || fault.cause == failure::knot_limit))
            fault = {failure::accuracy};
        if (fault.stopped() || fault.cause == failure::knot_limit || fault.why != reason::none)
            return;

        const bool nearby = fault.cause == failure::no_convergence && ended.came_close &&
                            iteration_.stalled_nearby();
        if (nearby) condition = std::max(condition, judge_.condition_number(task, discrete_));

        // An iterate that has run off since it was judged may never have been near a solution.
        const bool ran_off =
            fault.cause != failure::accuracy && !nearby && !iteration_.summary(0).linear;
        if (so_far.mesh_dependent_rounds > 0 || (!ran_off && condition > ill_conditioned))
            fault = {failure::accuracy, reason::ill_conditioned};
        else if (nearby)
            fault.why = reason::near_miss;
    }

    /// Wide types find a rough solution at the usual order, and then take nodes by the digits. The
    /// corrections are in double if that is far narrower than the type, and if the problem's
    /// conditioning allows it.
    BOOST_SI_COLD result<Real> solve_for_many_digits(problem<Real>& task,
                                                     const newton_limits& limits)
    {
        // A correction gains 12 digits, and a mode that grows may take twice as many.
        constexpr int least_width = 40;
        constexpr double nodes_at_full_width = 0.6; // for each digit; they are dearer there

        diagnosis fault = iteration_.run(task, rough_aim, limits);
        const relative_size fraction = iteration_.summary(0).fraction;
        if (!fault.failed() &&
            !(fraction > least_relative_size && -std::log10(fraction) < most_digits))
            fault = {failure::accuracy, reason::too_many_digits};
        if (fault.failed()) return converge(task, limits, fault);
        const auto digits = static_cast<double>(-std::log10(fraction));

        if (m::digits10() >= least_width && stages_for_digits(task, digits) > usual_stages(task) &&
            method().stepper() == nullptr) {
            const curve<Real> rough = discrete_.current.path();
            result<Real> ended = solve_in_mixed_precision(task, limits, digits);
            if (ended.solved() || ended.fault.stopped() || ended.fault.hopeless() ||
                digits > most_digits_at_full_width)
                return ended;
            discrete_.current.path() = rough;
            discrete_.loosen(Real(1));
            iteration_.expect(fraction);
            judge_.restart();
        }
        discrete_.plan.copy(discrete_.current.path().grid);
        return converge(task, limits,
                        discrete_.interpolate(
                            task, std::min(stages_for_digits(task, nodes_at_full_width * digits),
                                           most_stages_at_full_width)));
    }

    /// The digits are doubled from solve to solve. The best mesh is much the same for all of them,
    /// so the cheap ones find it.
    result<Real> solve_in_mixed_precision(problem<Real>& task, const newton_limits& limits,
                                          double digits)
    {
        constexpr double first_digits = 12;
        mixed_precision_collocation<Real> narrow(method());
        const typename discretisation<Real>::other_scheme for_now(discrete_, narrow);
        diagnosis fault;
        discrete_.plan.copy(current_mesh());
        for (int halvings = std::max(std::ilogb(digits / first_digits), 0);
             halvings >= 0 && !fault.failed(); --halvings) {
            const double now = std::ldexp(digits, -halvings);
            discrete_.loosen(halvings > 0 ? m::exp(Real((digits - now) * std::log(10.0)))
                                          : Real(1));
            iteration_.expect(std::pow(10.0L, -now));
            fault = discrete_.interpolate(task, stages_for_digits(task, now));
            if (fault.failed() || halvings == 0) break;
            fault = iteration_.run(task, full_aim, limits);
            if (!fault.failed()) fault = iteration_.plan_best_mesh(task, discrete_.plan);
        }
        return converge(task, limits, fault);
    }

    /// One for each digit is the cheapest from 30 to 300 digits. The number is even, to keep off
    /// the middle.
    static int stages_for_digits(const problem<Real>& task, double digits)
    {
        return std::max(2 * static_cast<int>(digits / 2 + 1), usual_stages(task));
    }

    discretisation<Real> discrete_;
    adaptive_newton<Real> iteration_{discrete_};
    judge<Real> judge_;
};

} // namespace boost_si::detail
