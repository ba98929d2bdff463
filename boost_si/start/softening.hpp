// A homotopy that caps the stiffness of equations of second order, and leaves their mild terms
// alone.
//
// u'' = f(u) becomes u'' = g with g = f(u - d g), after Yosida, whose slope stays below 1/d. Under
// a stiff penalty Newton's method moves a point of contact by one layer's width a step; as d falls
// by decades, it never has further to go.
#pragma once

#include <boost_si/start/limit.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class softened_problem final : public regularisation<Real> {
    using m = math<Real>;

public:
    softened_problem(problem<Real>& target, list_of<second_order_pair<Real>> pairs)
        : regularisation<Real>(target), target_(target), pairs_(std::move(pairs))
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
                const Real give = this->distance() * this->length() * this->length() * pair.factor;
                for (int k = 0; k < n; ++k) work_[k] = y[k * count + j];
                Real g = 0;
                Real damping = 1;
                for (int step = 0; step < most_steps; ++step) {
                    work_[pair.value] = y[pair.value * count + j] - give * g;
                    target_.jacobian(1, &x[j], work_.data(), rates, rates + n);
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

    problem<Real>& target_;
    list_of<second_order_pair<Real>> pairs_;
    std::vector<Real> work_;
};

/// Leaves the solution for the last d planned on the bench. A rough solution would not place the
/// contact closely enough for the next stage.
template <class Real>
BOOST_SI_COLD failure harden(softened_problem<Real>& path, engine<Real>& core, work_counts& work,
                             const patience& limits)
{
    constexpr int fall = 16;
    constexpr double sharp = 1e-16; // a kink that is rounded off by less is the kink itself
    workbench<Real>& bench = core.bench;
    for (path.goal = Real(1) / fall; path.goal > Real(sharp); path.goal /= fall) {
        ++work.stages;
        failure cause = core.load(path);
        if (cause == failure::none) cause = core.finish(path, limits);
        if (cause != failure::none) return cause;
        lay_along(bench.current.path(), nullptr, {path, bench.settings().break_points}, bench.plan);
    }
    return failure::none;
}

} // namespace boost_si::detail
