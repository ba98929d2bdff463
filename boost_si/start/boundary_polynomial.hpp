// The first iterate when there is no guess: polynomials of the lowest degree that meet the
// conditions. For one equation of second order that is a line.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/interpolator.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <utility>

namespace boost_si::detail {

/// Each function is a sum of powers of t = (x - a) / length, up to its order less one but at least
/// the first. The coefficient of t^q stands at [q * n + k], where k is the function's component.
template <class Real>
class boundary_polynomial {
    using m = math<Real>;

    /// Conditions count as met when the next correction is this part of the coefficients.
    static constexpr double met = 1e-6;

    /// An exponential condition is approached by one e-fold a step, and double spans this many.
    static constexpr int most_steps = 800;

public:
    /// Starts from functions that rest at a state, whose derivatives are ignored; or at zero.
    explicit boundary_polynomial(problem<Real>& task, const Real* state = nullptr)
        : task_(task), n_(task.dimension), powers_(std::max(task.highest_order(), 2))
    {
        coefficients_.assign(powers_ * n_, Real(0));
        for (int k = 0; k < n_ && state != nullptr; ++k)
            if (task_.components[k].level == 0) coefficients_[k] = state[k];
    }

    /// Damped Newton steps that change the lowest powers that they can. If they do not meet all the
    /// conditions, as with two on u' alone, nothing is changed.
    bool meet_conditions()
    {
        copy_into(start_, coefficients_);
        for (int count = 0; count < most_steps && factor(); ++count) {
            const Real length = correction(step_);
            copy_into(base_, coefficients_);
            bool shorter = false;
            for (Real fraction = 1; !shorter && fraction > m::epsilon(); fraction /= 4) {
                add_multiple(int(base_.size()), base_.data(), fraction, step_.data(),
                             coefficients_.data());
                evaluate(nullptr);
                const Real next = correction(next_);
                if (fraction == 1 && next <= Real(met) * sum_of(coefficients_)) return true;
                shorter = next < length;
            }
            if (!shorter) break;
        }
        copy_into(coefficients_, start_);
        return false;
    }

    curve<Real> as_curve()
    {
        curve<Real> result;
        result.grid.clear(n_);
        states_.resize(n_ + 1);
        for (int end = 0; end < 2; ++end) {
            states_[0] = end == 0 ? task_.a : task_.b;
            for (int k = 0; k < n_; ++k) states_[k + 1] = value(k, Real(end));
            result.grid.add(states_.data(), straight_form, true);
        }
        result.connect();
        if (powers_ > 2) add_higher_terms(result);
        return result;
    }

private:
    static Real sum_of(const scratch<Real>& values)
    {
        Real sum = 0;
        for (const Real& value : values) sum += m::abs(value);
        return sum;
    }

    /// What t^power adds to component k.
    Real basis(int k, int power, const Real& t) const
    {
        const int level = task_.components[k].level;
        const int order = level + task_.components[k].depth;
        if (power < level || power >= (order == 0 ? 1 : std::max(order, 2))) return 0;
        Real product = 1;
        for (int q = power; q > 0; --q) product *= q > power - level ? Real(q / task_.width()) : t;
        return product;
    }

    Real value(int k, const Real& t) const
    {
        Real sum = 0;
        for (int power = 0; power < powers_; ++power)
            sum += coefficients_[power * n_ + k - task_.components[k].level] * basis(k, power, t);
        return sum;
    }

    Real place(int site) const { return (task_.sites[site] - task_.a) / task_.width(); }

    void evaluate(Real* by_states)
    {
        states_.resize(task_.site_count() * n_);
        residual_.resize(task_.condition_count());
        for (int site = 0; site < task_.site_count(); ++site)
            for (int k = 0; k < n_; ++k) states_[site * n_ + k] = value(k, place(site));
        task_.conditions(states_.data(), residual_.data(), by_states);
    }

    /// Gives each condition in turn the first coefficient that still moves it, and eliminates that
    /// from the later ones. False if a condition has none.
    bool factor()
    {
        const int count = task_.condition_count();
        const int width = powers_ * n_;
        const int entries = task_.site_count() * n_;
        next_.resize(count * entries);
        evaluate(next_.data());
        rows_.assign(count * width, Real(0));
        multipliers_.assign(count * count, Real(0));
        pivots_.assign(count, -1);
        for (int r = 0; r < count; ++r) {
            Real* const row = &rows_[r * width];
            for (int entry = 0; entry < entries; ++entry) {
                const Real& slope = next_[r * entries + entry];
                const int k = entry % n_;
                for (int power = 0; power < powers_ && slope != 0; ++power)
                    row[power * n_ + k - task_.components[k].level] +=
                        slope * basis(k, power, place(entry / n_));
            }
            for (int earlier = 0; earlier < r; ++earlier) {
                const int pivot = pivots_[earlier];
                if (row[pivot] == 0) continue;
                const Real factor = row[pivot] / rows_[earlier * width + pivot];
                multipliers_[r * count + earlier] = factor;
                for (int j = 0; j < width; ++j) {
                    const Real taken = factor * rows_[earlier * width + j];
                    row[j] -= taken;
                    if (m::abs(row[j]) < Real(met) * m::abs(taken)) row[j] = 0;
                }
            }
            for (int j = width - 1; j >= 0; --j)
                if (row[j] != 0) pivots_[r] = j;
            if (pivots_[r] < 0) return false;
        }
        return m::finite(residual_.data(), count);
    }

    /// Newton's step for the last residuals, and its length.
    Real correction(scratch<Real>& step)
    {
        const int count = task_.condition_count();
        const int width = powers_ * n_;
        for (int r = 1; r < count; ++r)
            residual_[r] -= dot(r, &multipliers_[r * count], residual_.data());
        step.assign(width, Real(0));
        for (int r = count - 1; r >= 0; --r)
            step[pivots_[r]] = -(residual_[r] + dot(width, &rows_[r * width], step.data())) /
                               rows_[r * width + pivots_[r]];
        return sum_of(step);
    }

    BOOST_SI_COLD void add_higher_terms(curve<Real>& result) const
    {
        interpolator<Real> samples(powers_);
        result.allocate(powers_);
        for (int k = 0; k < n_; ++k) {
            Real* const c = result.polynomial(0, k);
            for (int j = 0; j < powers_; ++j) c[j] = value(k, samples.theta(j));
            samples.fit(c);
        }
    }

    problem<Real>& task_;
    int n_;
    int powers_;
    scratch<Real> coefficients_, start_, base_, step_, next_, states_, residual_, rows_,
        multipliers_;
    scratch<int> pivots_;
};

/// The polynomials that meet the conditions from a state of rest, if any do; otherwise that state.
template <class Real>
curve<Real> meeting_conditions(problem<Real>& task, const same_as<Real>* state = nullptr)
{
    boundary_polynomial<Real> polynomials(task, state);
    polynomials.meet_conditions();
    return polynomials.as_curve();
}

} // namespace boost_si::detail
