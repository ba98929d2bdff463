// The homotopy that starts at a guess: the equations and the conditions get the sources that make
// the guess a solution, and these then fade by decades.
#pragma once

#include <boost_si/start/limit.hpp>

#include <array>
#include <vector>

namespace boost_si::detail {

template <class Real>
class fading_defect final : public regularisation<Real> {
public:
    /// The guess must be straight.
    fading_defect(problem<Real>& target, const curve<Real>& guess)
        : regularisation<Real>(target), target_(target), guess_(guess),
          offsets_(target.condition_count()), series_(guess.terms)
    {
        target.conditions(states_at_sites(target, guess).data(), offsets_.data(), nullptr);
    }

private:
    void adjust_field(int count, const Real* x, const Real* /*y*/, Real* f, Real* /*by_y*/) override
    {
        const int n = this->dimension;
        work_.resize(2 * n + 1);
        for (int j = 0; j < count; ++j) {
            const place<Real> at = guess_.locate_x(x[j]);
            guess_.point(at, work_.data());
            target_.field(1, &x[j], &work_[1], &work_[n + 1]);
            for (int k = 0; k < n; ++k) {
                if (this->components[k].depth != 1) continue;

                polynomial_derivative(guess_.polynomial(at.piece, k), guess_.terms, series_.data());
                const Real slope = chebyshev_value(series_.data(), guess_.terms - 1, at.theta);
                f[k * count + j] +=
                    this->distance() * (slope / guess_.grid.step(at.piece) - work_[n + 1 + k]);
            }
        }
    }

    void adjust_conditions(const Real* /*states*/, Real* residual, Real* /*by_states*/) override
    {
        subtract_multiple(int(offsets_.size()), this->distance(), offsets_.data(), residual);
    }

    problem<Real>& target_;
    curve<Real> guess_;
    std::vector<Real> offsets_, series_, work_;
};

} // namespace boost_si::detail
