// Homotopies from an easy problem to the user's, with a parameter t that grows geometrically to 1.
#pragma once

#include <boost_si/bvp/detail/adapt/engine.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class homotopy : public derived_problem<Real> {
public:
    Real t = 1;

    using derived_problem<Real>::derived_problem;
};

/// u'' = t f. For xi u'' = g this is continuation in xi, though the user names no parameter. In a
/// system, t multiplies the `scaled` equations.
template <class Real>
class stiffness_homotopy final : public homotopy<Real> {
public:
    /// With an `anchor`, (1 - t) (u - anchor) / L^2 is added to a scalar equation, so that u stays
    /// determined as t goes to 0 though both conditions are on u'.
    stiffness_homotopy(problem<Real>& target, std::vector<int> scaled, std::optional<Real> anchor)
        : homotopy<Real>(target), scaled_(std::move(scaled)), anchor_(std::move(anchor))
    {
    }

private:
    void adjust_field(int count, const Real* /*x*/, const Real* y, Real* f, Real* by_y) override
    {
        const Real t = this->t;
        const int row = this->dimension * count;
        for (int k = 0; k < this->dimension; ++k) {
            if (scaled_[k] == 0) continue;
            for (int j = 0; j < count; ++j) f[k * count + j] *= t;
            for (int j = 0; by_y != nullptr && j < row; ++j) by_y[k * row + j] *= t;
        }
        if (!anchor_) return;
        const Real spring = (1 - t) / this->length() / this->length();
        for (int j = 0; j < count; ++j) {
            f[count + j] += spring * (y[j] - *anchor_);
            if (by_y != nullptr) by_y[row + j] += spring;
        }
    }

    std::vector<int> scaled_;
    std::optional<Real> anchor_;
};

/// g(y) = (1 - t) g(rest): the boundary data are turned up from those of a state of rest.
template <class Real>
class data_homotopy final : public homotopy<Real> {
public:
    data_homotopy(problem<Real>& target, const Real* at_a, const Real* at_b)
        : homotopy<Real>(target), offsets_(target.dimension)
    {
        target.conditions(at_a, at_b, offsets_.data(), nullptr);
    }

private:
    void adjust_conditions(const Real* /*ya*/, const Real* /*yb*/, Real* residual,
                           Real* /*by_ends*/) override
    {
        for (int k = 0; k < this->dimension; ++k)
            residual[k] = (residual[k] - offsets_[k]) + this->t * offsets_[k];
    }

    std::vector<Real> offsets_;
};

/// Follows a homotopy from the iterate in the engine's `path()` and `plan()`, and leaves a rough
/// solution for t = 1 there. It begins at `first`, or up to `retries` times 64 times lower.
template <class Real, class Size>
BOOST_SI_COLD failure follow(homotopy<Real>& path, engine<Real, Size>& core, budget<Real>& work,
                             const Real& first, int retries)
{
    using m = math<Real>;
    curve<Real> reached = core.path();
    layout<Real> plan;
    plan.copy(core.plan());
    const auto stage = [&](const Real& t, const patience& limits) -> failure {
        ++work.work.stages;
        path.t = t;
        core.path() = reached;
        core.plan().copy(plan);
        const failure cause = core.load(path);
        return cause == failure::none ? core.settle(path, limits) : cause;
    };
    failure cause = stage(first, {12, 1e-3, 400});
    for (int count = 1; count <= retries && cause != failure::none && !is_final(cause); ++count)
        cause = stage(path.t / 64, {count % 3 == 2 ? 60 : 12, 1e-3, 400});

    for (double stride = 2.8; cause == failure::none && path.t < 1;) {
        if (cause = core.tidy(path); cause != failure::none) break;
        reached = core.path();
        plan.copy(core.plan());
        const Real t = path.t;
        const double left = -m::ratio(m::log(t));
        for (stride = std::min(stride, left);; stride /= 3) {
            cause = stage(1.2 * stride >= left ? Real(1) : Real(t * m::exp(Real(stride))),
                          {8, 0.1, 2 * plan.grid.knots() + 100});
            if (cause == failure::none || is_final(cause)) break;
            if (stride < 3e-3) return cause == failure::singular ? failure::no_convergence : cause;
            if (stride < 1.5) core.be_careful();
        }
        const int effort = core.found.iterations;
        stride *= effort <= 1 ? 1.5 : effort == 2 ? 1.15 : effort == 3 ? 1 : 0.75;
    }
    core.relent();
    return cause;
}

} // namespace boost_si::detail
