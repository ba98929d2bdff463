// Takes full Newton steps and tests them, no more often than the nonlinearity calls for.
#pragma once

#include <boost_si/newton/newton.hpp>

#include <algorithm>
#include <cmath>

namespace boost_si::detail {

/// What one Newton step showed.
struct trial {
    double contraction;      ///< the next correction over this one
    relative_size remaining; ///< the estimated distance to the solution on this mesh

    /// Deuflhard's bound for a full step.
    bool contracts() const { return contraction < 0.75; }

    /// Near enough for the iterate's errors and shape to be those of the solution.
    bool close() const { return contracts() && remaining < 0.005; }
};

/// In the functions below, `enough` is the size of a correction that no longer matters. Nothing
/// here accepts an answer: the judge takes a step of its own from whatever passes.
template <class Real>
class step_control {
    using m = math<Real>;

    /// A step whose predicted contraction is below this goes untested.
    static constexpr double surely_contracts = 1e-3;

    /// Below this contraction the old Jacobian's next correction is worth applying.
    static constexpr double contracts_well = 0.25;

public:
    /// Whether the last tested step was exact.
    bool linear() const { return nonlinearity_ == 0; }

    /// Whether it left no more than the rounding errors of a well-conditioned problem.
    bool exactly_linear() const
    {
        return linear() && contraction_ < roundoff::significant * m::rounding();
    }

    /// The next step will be tested.
    void forget() { nonlinearity_ = -1; }

    trial take_full_step(newton_method<Real>& solver, relative_size enough)
    {
        const relative_size size = solver.step().size;
        solver.move(1);
        if (size > enough && solver.is_inexact()) return refine(solver, enough);
        const relative_size predicted = nonlinearity_ * size;
        if (size <= enough ||
            (nonlinearity_ >= 0 && predicted < surely_contracts && predicted * size < enough))
            return {0, std::max(predicted, 0.0L) * size};
        const relative_size next = solver.simplified_correction();
        const auto contraction = static_cast<double>(next / size);
        // A Jacobian from differences is this inexact, and rounding errors may be as large.
        const relative_size noise =
            std::min<relative_size>(64 * std::sqrt(m::rounding()), surely_contracts);
        // Tiny corrections that do not shrink are rounding errors; the judge weighs them.
        if (size < noise && contraction > contracts_well && next < noise) return {0, 0};
        // Only a long step that is exact shows a linear problem.
        if (size > noise) {
            nonlinearity_ = contraction < noise && size > surely_contracts ? 0 : contraction / size;
            contraction_ = contraction;
        }
        if (!(contraction < contracts_well)) return {contraction, next};
        solver.advance();
        return {contraction, 2 * contraction * next};
    }

    /// Whether two steps with the old Jacobian, which cost a third each, should finish the job.
    static bool chord_steps_suffice(const trial& step, relative_size enough)
    {
        const double rate = 2 * step.contraction;
        return rate > 0 && step.remaining * rate * rate <= enough;
    }

    /// Takes those steps and one to spare, and returns whether they did.
    static bool finish_by_chord_steps(newton_method<Real>& solver, const trial& step,
                                      relative_size enough)
    {
        constexpr int steps = 3;
        constexpr int beyond_forecast = 8;
        relative_size remaining = step.remaining;
        for (int count = 0; count < steps && remaining > enough; ++count) {
            const relative_size next = solver.simplified_correction();
            if (!(next < beyond_forecast * remaining)) break;
            solver.advance();
            remaining = 2 * step.contraction * next;
        }
        return remaining <= enough;
    }

private:
    static trial refine(newton_method<Real>& solver, relative_size enough)
    {
        const relative_size remaining = solver.refine(enough);
        // What stays at the level of rounding errors is for the judge to weigh.
        if (remaining < roundoff::significant * m::rounding()) return {0, 0};
        return {static_cast<double>(remaining / solver.step().size), remaining};
    }

    double contraction_ = 0;          ///< of the last step that was tested
    relative_size nonlinearity_ = -1; ///< contraction per size of step; negative while unknown
};

} // namespace boost_si::detail
