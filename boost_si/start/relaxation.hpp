// Pseudo-transient continuation: implicit Euler steps of u_t = u'' - f, with growing time steps.
//
// It ends at a stable solution, and it jumps where a homotopy meets a fold, as in ignition.
#pragma once

#include <boost_si/adapt/engine.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>
#include <boost_si/start/survey.hpp>

#include <vector>

namespace boost_si::detail {

/// u'' = f + rate (u - previous(x)), for each second-order equation
template <class Real>
class relaxation_problem final : public derived_problem<Real> {
public:
    curve<Real> previous;
    list_of<second_order_pair<Real>> pairs;
    Real rate = 0; ///< one over the time step

    using derived_problem<Real>::derived_problem;

private:
    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        for (int j = 0; j < count; ++j) {
            const place<Real> at = previous.locate_x(x[j]);
            for (const second_order_pair<Real>& pair : pairs) {
                const Real pull = rate / pair.factor;
                f[pair.slope * count + j] +=
                    pull * (y[pair.value * count + j] - previous.value(at, pair.value + 1));
                if (by_y != nullptr)
                    by_y[(pair.slope * this->dimension + pair.value) * count + j] += pull;
            }
        }
    }
};

/// Relaxes the iterate that is planned on the engine's bench until the steps are too long to
/// matter.
template <class Real>
BOOST_SI_COLD failure relax(engine<Real>& core, problem<Real>& task, work_counts& work)
{
    // Rates, in those of diffusion across the interval: the first, and one that is negligible.
    constexpr int first_rate = 64;
    constexpr int negligible = 1024;
    // Steps that must shrink this far below the first mean that the transient blows up.
    constexpr double blow_up = 1e6;
    constexpr int most_steps = 300;
    constexpr int most_setbacks = 10;
    constexpr int shortening = 8;
    constexpr patience one_step{6, 0.2, 200};

    workbench<Real>& bench = core.bench;
    relaxation_problem<Real> step(task);
    step.pairs = survey<Real>(task, bench.current.path()).second_order_pairs();
    if (step.pairs.empty()) return failure::no_convergence;
    const Real slowest = 1 / task.width() / task.width();
    layout<Real> plan;
    step.rate = first_rate * slowest;
    Real fastest = math<Real>::huge();
    for (int count = 0; count < most_steps; ++count) {
        step.previous = bench.current.path();
        plan.copy(bench.plan);
        for (int setbacks = 0;; ++setbacks, step.rate *= shortening) {
            ++work.stages;
            failure cause = core.load(step);
            if (cause == failure::none) cause = core.settle(step, one_step);
            if (cause == failure::none) cause = core.tidy(step);
            if (cause == failure::none) break;
            if (is_final(cause) || setbacks > most_setbacks) return cause;
            if (step.rate > fastest) return failure::no_convergence;
            bench.current.path() = step.previous;
            bench.plan.copy(plan);
        }
        if (count == 0) fastest = step.rate * Real(blow_up);
        // The easier a step was, the longer is the next.
        step.rate /= core.effort() <= 1 ? 3 : core.effort() <= 3 ? 2 : 1;
        if (negligible * step.rate <= slowest) return core.load(task);
    }
    return failure::no_convergence;
}

} // namespace boost_si::detail
