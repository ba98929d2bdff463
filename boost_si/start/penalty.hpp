// A homotopy that caps the stiffness of equations of second order, and leaves their mild terms
// alone.
//
// u'' = f(u) becomes u'' = g with g = f(u - t g), after Yosida, whose slope stays below 1/t. Under
// a stiff penalty Newton's method moves a point of contact by one layer's width a step; as t falls
// by decades, it never has further to go.
#pragma once

#include <boost_si/path/parameter_path.hpp>
#include <boost_si/start/equation_samples.hpp>
#include <boost_si/start/start_input.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class softened_problem final : public problem_family<Real> {
    using m = math<Real>;

public:
    softened_problem(problem<Real>& target, list_of<second_order_pair<Real>> pairs)
        : problem_family<Real>(target), pairs_(std::move(pairs))
    {
    }

private:
    /// Solves for g by Newton's method, wherever f rises with u.
    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        constexpr int most_steps = 30;
        const int n = this->dimension;
        work_.resize(n * (n + 2));
        Real* const rates = &work_[n];
        for (int j = 0; j < count; ++j)
            for (const second_order_pair<Real>& pair : pairs_) {
                const Real* const slopes = rates + n * (pair.slope + 1);
                const Real give = this->t * this->length() * this->length() * pair.factor;
                for (int k = 0; k < n; ++k) work_[k] = y[k * count + j];
                Real g = 0;
                Real damping = 1;
                for (int step = 0; step < most_steps; ++step) {
                    work_[pair.value] = y[pair.value * count + j] - give * g;
                    this->target().jacobian(1, &x[j], work_.data(), rates, rates + n);
                    damping = 1 + m::max(give * slopes[pair.value], 0);
                    const Real change = (rates[pair.slope] - g) / damping;
                    g += change;
                    if (!(m::abs(change) > m::sqrt(m::epsilon()) * m::abs(g))) break;
                }
                f[pair.slope * count + j] = g;
                for (int k = 0; k < n && by_y != nullptr; ++k)
                    by_y[(pair.slope * n + k) * count + j] = slopes[k] / damping;
            }
    }

    list_of<second_order_pair<Real>> pairs_;
    std::vector<Real> work_;
};

template <class Real>
BOOST_SI_COLD bool has_penalty(const start_input<Real>& in)
{
    return equation_samples<Real>(in.task, in.first.guess_or_polynomials()).has_penalty();
}

/// A rough solution would not place the contact closely enough for the next stage.
template <class Real>
BOOST_SI_COLD result<Real> harden_penalty(const start_input<Real>& in)
{
    constexpr double softest = 1.0 / 16;
    constexpr double sharp = 1e-16; // a kink that is rounded off by less is the kink itself
    // The last step is to the kink itself, where the point of contact may creep.
    constexpr newton_limits last_limits{150, 1e-8, 400};

    const initial_iterate<Real>& first = in.first.guess_or_polynomials();
    softened_problem<Real> family(in.task,
                                  equation_samples<Real>(in.task, first).second_order_pairs());
    return in.finish_if_reached(
        follow_parameter(family, in.solver, first, {Real(softest), Real(sharp), 0, &usual_limits}),
        last_limits);
}

} // namespace boost_si::detail
