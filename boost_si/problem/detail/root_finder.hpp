// Newton's method for the equations R(x, y, K) = 0 at one point, where they are not linear in K:
// the highest derivatives and the algebraic unknowns.
#pragma once

#include <boost_si/detail/band_matrix.hpp>
#include <boost_si/detail/real.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace boost_si::detail {

/// The user's residuals as a function of K.
template <class Real>
class local_equations {
public:
    virtual ~local_equations() = default;

    /// R, and a row of R_K for each equation. False where they are not finite.
    virtual bool residuals(const Real& x, const Real* y, const Real* highest, Real* values,
                           Real* by_highest) = 0;

    /// For each equation, the size of the terms that hold the state.
    virtual void state_terms(const Real& x, const Real* y, const Real* highest, Real* terms) = 0;

    /// The K of the user's guess, which picks among the roots; left as it is without one.
    virtual void guess(const Real& x, Real* highest) = 0;
};

template <class Real>
class root_finder {
    using m = math<Real>;

    /// An exponential is approached by one e-fold a step, and a power from far away by less.
    static constexpr int most_steps = 200;

    /// Steps that must be shortened without lowering the residuals by a quarter are closing in on a
    /// minimum that is no root. So many are enough to tell.
    static constexpr int most_idle_steps = 3;

public:
    root_finder(local_equations<Real>& equations, int count) : equations_(equations), count_(count)
    {
    }

    int count() const { return count_; }

    /// As of the last `evaluate`, or at the root that `solve` has found.
    const Real& residual(int i) const { return values_[i]; }
    const Real* slopes(int i) const { return &by_highest_[i * count_]; }

    bool evaluate(const Real& x, const Real* y, const Real* highest)
    {
        values_.resize(count_);
        by_highest_.resize(count_ * count_);
        return equations_.residuals(x, y, highest, values_.data(), by_highest_.data());
    }

    /// The size of the terms of equation i that hold K, as far as its derivatives show them.
    Real terms(int i, const Real* highest) const
    {
        Real sum = 0;
        for (int j = 0; j < count_; ++j) sum += m::abs(slopes(i)[j] * highest[j]);
        return sum;
    }

    /// Moves `highest` to a root. Steps are damped by the residuals, each measured by its terms.
    BOOST_NOINLINE bool solve(const Real& x, const Real* y, Real* highest)
    {
        if (!evaluate(x, y, highest)) return false;
        first_ = values_;
        sizes_.resize(count_);
        for (int step = 0, idle = 0; step < most_steps && idle < most_idle_steps; ++step) {
            bool exact = true;

            for (int i = 0; i < count_; ++i) {
                const Real miss = m::abs(values_[i]);
                sizes_[i] = terms(i, highest) + miss + m::tiny();
                exact = exact &&
                        miss <= 2 * roundoff::same_number * m::epsilon() * sizes_[i] + m::tiny();
            }
            if (!find_step()) return exact;
            base_.assign(highest, highest + count_);
            const Real before = merit();
            move(Real(1), highest);
            if (exact) return true;
            if (evaluate(x, y, highest) && merit() < before) continue;
            move(Real(0), highest);
            if (at_rounding_level(x, y, highest)) return true;
            if (!shorten(x, y, before, highest)) return false;
            idle += int(4 * merit() > 3 * before);
        }
        return false;
    }

private:
    static Real coarse() { return m::sqrt(m::epsilon()); }

    bool find_step()
    {
        matrix_.clear(count_, count_);
        weights_.resize(count_);
        for (int i = 0; i < count_; ++i) {
            std::copy_n(slopes(i), count_, matrix_.row(i));
            weights_[i] = 1 / (largest_in(slopes(i)) + m::tiny());
        }
        if (!matrix_.factor(weights_.data())) return false;
        step_ = values_;
        matrix_.solve(step_.data());
        return m::finite(step_.data(), count_);
    }

    Real largest_in(const Real* row) const
    {
        Real largest = 0;
        for (int j = 0; j < count_; ++j) largest = m::max(largest, m::abs(row[j]));
        return largest;
    }

    void move(const Real& fraction, Real* highest) const
    {
        for (int i = 0; i < count_; ++i) highest[i] = base_[i] - fraction * step_[i];
    }

    Real merit() const
    {
        Real sum = 0;
        for (int i = 0; i < count_; ++i)
            sum += m::abs(values_[i]) / m::max(sizes_[i], coarse() * m::abs(values_[i]));
        return sum;
    }

    /// Whether the residuals at `highest` are so small beside the terms that they may be their
    /// rounding errors.
    bool at_rounding_level(const Real& x, const Real* y, const Real* highest)
    {
        state_terms_.resize(count_);
        equations_.state_terms(x, y, highest, state_terms_.data());
        if (!evaluate(x, y, highest)) return false;
        for (int i = 0; i < count_; ++i)
            if (m::abs(values_[i]) > coarse() * (sizes_[i] + m::abs(first_[i])) +
                                         roundoff::cancellation * m::epsilon() * state_terms_[i])
                return false;
        return true;
    }

    /// A step from near a minimum of the residuals, or into an exponential, may be many decades too
    /// long, so the factor on it falls ever faster.
    bool shorten(const Real& x, const Real* y, const Real& before, Real* highest)
    {
        constexpr int most_tries = 12;
        Real fraction = 1;
        for (int attempt = 1; attempt <= most_tries; ++attempt) {
            move(fraction /= 1 << std::min(attempt, 4), highest);
            if (evaluate(x, y, highest) && merit() < before) return true;
        }
        return false;
    }

    local_equations<Real>& equations_;
    int count_;
    band_matrix<Real> matrix_;
    std::vector<Real> values_, by_highest_, first_, sizes_, weights_, step_, base_, state_terms_;
};

} // namespace boost_si::detail
