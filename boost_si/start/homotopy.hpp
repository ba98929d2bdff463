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

/// The problem on an interval that is t times as long, stretched back: y' = t F for a system. This
/// keeps the balance among the terms of an equation, which scaling the highest derivative upsets.
template <class Real>
class length_homotopy final : public homotopy<Real> {
public:
    using homotopy<Real>::homotopy;

private:
    /// What a derivative is multiplied by when the interval shrinks.
    Real gain(int level) const
    {
        Real product = 1;
        for (; level > 0; --level) product /= this->t;
        return product;
    }

    void shrink(int points, int count, const Real* y)
    {
        const int n = this->dimension;
        states_.resize(points * n * count);
        for (std::size_t at = 0; at < states_.size(); ++at)
            states_[at] = y[at] * gain(this->components[at / count % n].level);
    }

    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        const int n = this->dimension;
        shrink(1, count, y);
        if (by_y == nullptr)
            this->target().field(count, x, states_.data(), f);
        else
            this->target().jacobian(count, x, states_.data(), f, by_y);
        for (int i = 0; i < n; ++i) {
            const Real factor = 1 / gain(this->components[i].level + 1);
            for (int j = 0; j < count; ++j) f[i * count + j] *= factor;
            for (int at = 0; at < n * count && by_y != nullptr; ++at)
                by_y[i * n * count + at] *= factor * gain(this->components[at / count].level);
        }
    }

    void adjust_conditions(const Real* states, Real* residual, Real* by_states) override
    {
        shrink(this->site_count(), 1, states);
        this->target().conditions(states_.data(), residual, by_states);
        const int entries = this->condition_count() * static_cast<int>(states_.size());
        for (int at = 0; at < entries && by_states != nullptr; ++at)
            by_states[at] *= gain(this->components[at % this->dimension].level);
    }

    std::vector<Real> states_;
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

    /// Whether the first iterate meets the conditions, so that t changes nothing.
    bool is_constant() const
    {
        return std::all_of(offsets_.begin(), offsets_.end(),
                           [](const Real& offset) { return offset == 0; });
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
        // Close to t = 1 a path is not given up before it has tried so small a part of the rest.
        constexpr int parts_of_rest = 16;
        const patience limits = step_from(plan_.grid.knots());
        const Real t = path_.t;
        const double left = -m::ratio(m::log(t));
        const double shortest =
            std::clamp(left / parts_of_rest, least_stride * least_stride, least_stride);
        for (stride = std::min(stride, left);; stride /= 3) {
            const Real next = stretch * stride >= left ? Real(1) : Real(t * m::exp(Real(stride)));
            const failure cause = stage(next, limits, Real(next / t));
            if (cause == failure::none || is_final(cause)) return cause;
            if (stride < shortest) return stall(t, shortest, cause);
        }
    }

    failure stall(const Real& t, double stride, failure cause)
    {
        if (cause != failure::singular && cause != failure::no_convergence) return cause;
        findings<Real>& found = core_.bench.found;
        path_.t = t;
        core_.bench.current.path() = reached_;
        core_.bench.plan.copy(plan_);
        // So close to a fold as the strides come, the condition number stays below this.
        const double at_a_fold = 500 * least_stride / stride;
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
