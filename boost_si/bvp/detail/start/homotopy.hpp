// The homotopy u'' = t f, with t growing geometrically to 1.
//
// For xi u'' = g this is continuation in xi, though the user names no parameter. In a system, t
// multiplies every equation but those that only define one component as another's derivative.
#pragma once

#include <boost_si/bvp/detail/adapt/engine.hpp>
#include <boost_si/bvp/detail/start/survey.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace boost_si::detail {

template <class Real>
class homotopy_problem final : public problem<Real> {
public:
    Real t = 1;

    /// With an `anchor`, (1 - t) (u - anchor) / L^2 is added to a scalar equation, so that u stays
    /// determined as t goes to 0 though both conditions are on u'.
    homotopy_problem(problem<Real>& target, std::vector<bool> scaled, std::optional<Real> anchor)
        : problem<Real>(target.dimension, target.a, target.b), target_(target),
          scaled_(std::move(scaled)), anchor_(std::move(anchor))
    {
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        target_.field(count, x, y, f);
        blend(count, y, f);
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        copy_into(target_.sizes, this->sizes);
        target_.jacobian(count, x, y, f, by_y);
        blend(count, y, f);
        const int row = this->dimension * count;
        for (int k = 0; k < this->dimension; ++k)
            if (scaled_[k])
                for (int j = 0; j < row; ++j) by_y[k * row + j] *= t;
        for (int j = 0; anchor_ && j < count; ++j) by_y[row + j] += spring();
    }

    void conditions(const Real* ya, const Real* yb, Real* residual, Real* by_ends) override
    {
        target_.conditions(ya, yb, residual, by_ends);
    }

private:
    Real spring() const { return (1 - t) / this->length() / this->length(); }

    void blend(int count, const Real* y, Real* f) const
    {
        for (int k = 0; k < this->dimension; ++k)
            if (scaled_[k])
                for (int j = 0; j < count; ++j) f[k * count + j] *= t;
        for (int j = 0; anchor_ && j < count; ++j) f[count + j] += spring() * (y[j] - *anchor_);
    }

    problem<Real>& target_;
    std::vector<bool> scaled_;
    std::optional<Real> anchor_;
};

/// Follows the homotopy from the iterate that `reload` sets up, beginning near `first`, and leaves
/// a rough solution for t = 1 in the engine.
template <class Real, class Size, class Reload>
failure follow_homotopy(engine<Real, Size>& core, homotopy_problem<Real>& path, budget<Real>& work,
                        const Real& first, const Reload& reload)
{
    using m = math<Real>;
    failure cause = failure::no_convergence;
    path.t = first;
    for (int count = 0; count < 4; ++count, path.t /= 64) {
        ++work.work.stages;
        cause = reload(path);
        if (cause == failure::none) cause = core.settle(path, {count < 2 ? 12 : 60, 1e-3, 400});
        if (cause == failure::none || is_final(cause)) break;
    }
    curve<Real> reached;
    layout<Real> plan;
    double stride = 2.8;
    while (cause == failure::none && path.t < 1) {
        if (cause = core.tidy(path); cause != failure::none) return cause;
        reached = core.path();
        plan.copy(core.plan());
        const Real t = path.t;
        const double left = -m::ratio(m::log(t));
        for (;;) {
            ++work.work.stages;
            stride = std::min(stride, left);
            path.t = 1.2 * stride >= left ? Real(1) : Real(t * m::exp(Real(stride)));
            TR(" t=%g stride %g\n", double(path.t), stride);
            cause = core.load(path);
            if (cause == failure::none)
                cause = core.settle(path, {8, 0.1, 2 * plan.grid.knots() + 100});
            if (cause == failure::none || is_final(cause)) break;
            stride /= 3;
            if (stride < 0.5) core.caution = std::max(core.caution / 4, 1e-3);
            if (stride < 1e-3) return cause == failure::singular ? failure::no_convergence : cause;
            core.path() = reached;
            core.plan().copy(plan);
        }
        const int effort = core.found.iterations;
        stride *= effort <= 1 ? 1.5 : effort == 2 ? 1.15 : effort == 3 ? 1 : 0.75;
    }
    return cause;
}

} // namespace boost_si::detail
