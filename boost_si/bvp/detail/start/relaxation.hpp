// Pseudo-transient continuation: implicit Euler steps of u_t = u'' - f, with growing time steps.
//
// It ends at a stable solution, and it jumps where a homotopy meets a fold, as in ignition.
#pragma once

#include <boost_si/bvp/detail/adapt/engine.hpp>
#include <boost_si/bvp/detail/start/survey.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>

#include <vector>

namespace boost_si::detail {

/// u'' = f + rate (u - previous(x)), for each second-order equation
template <class Real>
class relaxation_problem final : public derived_problem<Real> {
public:
    curve<Real> previous;
    std::vector<second_order_pair<Real>> pairs;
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

/// Relaxes the iterate in the engine's `path()` and `plan()` until the steps are too long to
/// matter.
template <class Real, class Size>
BOOST_SI_COLD failure relax(engine<Real, Size>& core, problem<Real>& task, budget<Real>& work)
{
    relaxation_problem<Real> step(task);
    step.pairs = survey<Real>(task, core.path()).second_order_pairs();
    if (step.pairs.empty()) return failure::no_convergence;
    const Real slowest = 1 / task.length() / task.length();
    layout<Real> plan;
    step.rate = 64 * slowest;
    Real fastest = math<Real>::huge();
    for (int count = 0; count < 300 && 1024 * step.rate > slowest; ++count) {
        step.previous = core.path();
        plan.copy(core.plan());
        for (int setbacks = 0;; ++setbacks, step.rate *= 8) {
            ++work.work.stages;
            failure cause = core.load(step);
            if (cause == failure::none) cause = core.settle(step, {6, 0.2, 200});
            if (cause == failure::none) cause = core.tidy(step);
            if (cause == failure::none) break;
            if (is_final(cause) || setbacks > 10) return cause;
            if (step.rate > fastest) return failure::no_convergence;
            core.path() = step.previous;
            core.plan().copy(plan);
        }
        // Steps that must shrink far below the first mean that the transient blows up.
        if (count == 0) fastest = step.rate * Real(1e6);
        step.rate /= core.found.iterations <= 1 ? 3 : core.found.iterations <= 3 ? 2 : 1;
    }
    return 1024 * step.rate > slowest ? failure::no_convergence : core.load(task);
}

} // namespace boost_si::detail
