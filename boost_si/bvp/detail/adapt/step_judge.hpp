// Takes full Newton steps and judges them, checking no more than the nonlinearity calls for.
#pragma once

#include <boost_si/detail/real.hpp>

#include <algorithm>
#include <cmath>

namespace boost_si::detail {

/// What one Newton step showed.
struct trial {
    double contraction; ///< the next correction over this one
    double remaining;   ///< the estimated distance to the solution on this mesh

    bool contracts() const { return contraction < 0.75; }
    bool close() const { return contracts() && remaining < 0.005; }
};

/// In the functions below, `enough` is the size of a correction that no longer matters.
template <class Real>
class step_judge {
    using m = math<Real>;

public:
    /// Whether the last checked step was exact.
    bool linear() const { return nonlinearity_ == 0; }

    /// The next step will be checked.
    void forget() { nonlinearity_ = -1; }

    /// A step is checked unless the nonlinearity met so far says that it is exact.
    template <class Newton>
    trial take_full_step(Newton& solver, double enough)
    {
        const double size = solver.step().size;
        solver.move(1);
        const double predicted = nonlinearity_ * size;
        if (size <= enough || (nonlinearity_ >= 0 && predicted < 1e-3 && predicted * size < enough))
            return {0, std::max(predicted, 0.0) * size};
        const double next = solver.look_ahead();
        const double contraction = next / size;
        const double noise = 64 * std::sqrt(m::ratio(m::epsilon()));
        // Tiny corrections that do not shrink are rounding errors; the final check weighs them.
        if (size < noise && contraction > 0.25 && next < noise) return {0, 0};
        if (size > noise)
            nonlinearity_ = contraction < std::min(noise, 1e-4) ? 0 : contraction / size;
        if (!(contraction < 0.25)) return {contraction, next};
        solver.advance();
        return {contraction, 2 * contraction * next};
    }

    /// Whether a few steps with the old Jacobian, which cost a third each, should finish the job.
    static bool can_polish(const trial& step, double enough)
    {
        const double rate = 2 * step.contraction;
        return rate > 0 && step.remaining * rate * rate <= enough;
    }

    /// Takes those steps, and returns whether they did.
    template <class Newton>
    static bool polish(Newton& solver, const trial& step, double enough)
    {
        double remaining = step.remaining;
        for (int count = 0; count < 3 && remaining > enough; ++count) {
            const double next = solver.look_ahead();
            if (!(next < 8 * remaining)) break;
            solver.advance();
            remaining = 2 * step.contraction * next;
        }
        return remaining <= enough;
    }

private:
    double nonlinearity_ = -1; ///< contraction per size of step; negative while unknown
};

} // namespace boost_si::detail
