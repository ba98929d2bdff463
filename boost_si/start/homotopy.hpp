// Homotopies from an easy problem to the user's, with a parameter t that grows geometrically to 1.
#pragma once

#include <boost_si/adapt/engine.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>
#include <boost_si/start/sharpener.hpp>
#include <boost_si/start/survey.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class homotopy : public derived_problem<Real> {
public:
    Real t = 1;

    using derived_problem<Real>::derived_problem;
};

/// Multiplies the `scaled` equations by t. For xi u'' = g this is continuation in xi, though the
/// user names no parameter.
template <class Real>
class stiffness_homotopy final : public homotopy<Real> {
public:
    /// Each of the `springs` gets (1 - t) (u - rest) / L^2 added to its u'', so that u stays
    /// determined as t goes to 0 though the conditions are on u' alone.
    stiffness_homotopy(problem<Real>& target, std::vector<int> scaled,
                       list_of<second_order_pair<Real>> springs, const Real* rest)
        : homotopy<Real>(target), scaled_(std::move(scaled)), springs_(std::move(springs)),
          rest_(rest, rest + target.dimension)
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
        for (const second_order_pair<Real>& pair : springs_) {
            const Real spring = (1 - t) / this->width() / this->width() / pair.factor;
            for (int j = 0; j < count; ++j) {
                f[pair.slope * count + j] +=
                    spring * (y[pair.value * count + j] - rest_[pair.value]);
                if (by_y != nullptr) by_y[pair.slope * row + pair.value * count + j] += spring;
            }
        }
    }

    std::vector<int> scaled_;
    list_of<second_order_pair<Real>> springs_;
    std::vector<Real> rest_;
};

/// g(y) = (1 - t) g(first): the data of the conditions are turned up from those of a first iterate.
template <class Real>
class data_homotopy final : public homotopy<Real> {
public:
    data_homotopy(problem<Real>& target, const curve<Real>& first)
        : homotopy<Real>(target), offsets_(target.condition_count())
    {
        target.conditions(states_at_sites(target, first).data(), offsets_.data(), nullptr);
    }

private:
    void adjust_conditions(const Real* /*states*/, Real* residual, Real* /*by_states*/) override
    {
        for (std::size_t k = 0; k < offsets_.size(); ++k)
            residual[k] = (residual[k] - offsets_[k]) + this->t * offsets_[k];
    }

    std::vector<Real> offsets_;
};

/// Follows a homotopy from the iterate that is planned on the engine's bench.
template <class Real>
class path_follower {
    using m = math<Real>;

    /// A first stage that fails is tried again at a t so many times lower.
    static constexpr int retreat = 64;
    static constexpr patience first_stage{12, 1e-3, 400};

    /// Strides, in log t: the first, and one below which the path has met a fold.
    static constexpr double first_stride = 2.8;

    static constexpr double least_stride = 3e-3;

    /// The factor on the stride after a stage of 0, 1, 2, ... Newton steps.
    static constexpr std::array<double, 5> stride_factor{1.5, 1.5, 1.15, 1, 0.75};

    /// A path that takes more stages is creeping, and would use up the work of the other starts.
    static constexpr int most_stages_taken = 400;

public:
    path_follower(homotopy<Real>& path, engine<Real>& core, work_counts& work)
        : path_(path), core_(core), work_(work)
    {
        remember();
    }

    /// Leaves a rough solution for t = 1. Begins at `first`, or lower in up to `retries` tries.
    BOOST_SI_COLD failure follow(const Real& first, int retries)
    {
        failure cause = stage(first, first_stage);
        for (int count = 1; count <= retries && cause != failure::none && !is_final(cause); ++count)
            cause = stage(path_.t / retreat, first_stage);
        int taken = 0;
        for (double stride = first_stride; cause == failure::none && path_.t < 1;) {
            if (++taken > most_stages_taken) return failure::no_convergence;
            if (cause = core_.tidy(path_); cause != failure::none) break;
            remember();
            sharpener_.study(path_, reached_);
            cause = advance(stride);
            stride *=
                stride_factor[std::min<std::size_t>(core_.effort(), stride_factor.size() - 1)];
        }
        return cause;
    }

private:
    void remember()
    {
        reached_ = core_.bench.current.path();
        plan_.copy(core_.bench.plan);
    }

    /// `stiffer` is the factor on t since the stage that was reached.
    failure stage(const Real& t, const patience& limits, const Real& stiffer = 1)
    {
        ++work_.stages;
        path_.t = t;
        core_.bench.current.path() = reached_;
        core_.bench.plan.copy(plan_);
        if (stiffer > 1)
            sharpener_.apply(path_, stiffer, core_.bench.current.path(), core_.bench.plan.grid);
        const failure cause = core_.load(path_);
        return cause == failure::none ? core_.settle(path_, limits) : cause;
    }

    failure advance(double& stride)
    {
        // A stride goes all the way if so much more would get there.
        constexpr double stretch = 1.2;
        const patience limits = step_from(plan_.grid.knots());
        const Real t = path_.t;
        const double left = -m::ratio(m::log(t));
        for (stride = std::min(stride, left);; stride /= 3) {
            const Real next = stretch * stride >= left ? Real(1) : Real(t * m::exp(Real(stride)));
            const failure cause = stage(next, limits, Real(next / t));
            if (cause == failure::none || is_final(cause)) return cause;
            if (stride < least_stride) return stall(t, cause);
        }
    }

    failure stall(const Real& t, failure cause)
    {
        if (cause != failure::singular && cause != failure::no_convergence) return cause;
        findings<Real>& found = core_.bench.found;
        path_.t = t;
        core_.bench.current.path() = reached_;
        core_.bench.plan.copy(plan_);
        // So close to a fold as the strides come, the condition number stays below this.
        constexpr double at_a_fold = 500;
        found.condition_number = core_.condition_number(path_);
        // Rounding bounds that of a solution. Beyond, the iterate has run off to where nothing
        // holds it.
        const bool ill = found.condition_number > at_a_fold &&
                         found.condition_number * m::ratio(m::epsilon() * m::epsilon()) < 1;
        found.why = ill ? reason::ill_conditioned : reason::stalled_path;
        found.progress = m::ratio(t);
        return ill ? failure::accuracy : failure::no_convergence;
    }

    homotopy<Real>& path_;
    engine<Real>& core_;
    work_counts& work_;
    curve<Real> reached_;
    layout<Real> plan_;
    sharpener<Real> sharpener_;
};

} // namespace boost_si::detail
