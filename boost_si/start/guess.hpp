// The user's guess, which is a function, as a curve.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/interpolator.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <array>
#include <functional>
#include <stdexcept>
#include <vector>

namespace boost_si::detail {

/// Writes each function and each constant to its place in the state; derivatives are left out.
template <class Real>
using guess_function = std::function<void(const Real& x, Real* y)>;

/// How closely a first mesh follows a function.
enum class likeness {
    faithful, ///< in every layer and tail, as if it were the solution
    sketch    ///< in its outline, which also copes with jumps and noise
};

/// Approximates a function by polynomials, halving intervals until its shape is caught.
template <class Real>
class guess_fitter {
    using m = math<Real>;
    static constexpr int nodes = 8;
    static constexpr int terms = nodes + 2;
    static constexpr int most_knots = 1000;

    /// A piece is caught if its last coefficients are this part of its values, or for a sketch of
    /// the function's largest; and it is not split below the second part of the length.
    static constexpr std::array<double, 2> faithful_limits{1e-3, 1e-12};
    static constexpr std::array<double, 2> sketch_limits{1.0 / 64, 1e-6};

public:
    guess_fitter(const problem<Real>& task, const guess_function<Real>& guess,
                 const tolerance<Real>& wanted, likeness kind)
        : task_(task), guess_(guess), wanted_(wanted), faithful_(kind == likeness::faithful),
          limits_(faithful_ ? faithful_limits : sketch_limits), samples_(terms),
          y_(task.dimension, Real(0)), piece_(task.dimension * terms), largest_(y_)
    {
        constexpr int samples = 32;
        for (int j = 0; j <= samples; ++j) {
            evaluate(j == samples ? task.b : Real(task.a + task.width() * j / samples));
            for (int k = 0; k < task.dimension; ++k)
                largest_[k] = m::max(largest_[k], m::abs(y_[k]));
        }
    }

    bool fit(curve<Real>& result)
    {
        const int n = task_.dimension;
        result.grid.clear(n);
        result.terms = terms;
        result.coefficients.clear();
        std::vector<Real> point(n + 1);
        const auto fit = [&](const Real& left, const Real& right) -> piece_fit {
            if (!fit_piece(left, right)) {
                const Real half = (right - left) / 2;
                if (result.grid.knots() < most_knots &&
                    right - left > Real(limits_[1]) * task_.width() &&
                    lies_between<Real>(left + half, half, half))
                    return piece_fit::too_long;
                if (faithful_) return piece_fit::impossible;
            }
            point[0] = left;
            for (int k = 0; k < n; ++k) point[k + 1] = piece_[k * terms];
            result.grid.add(point.data(), straight_form, left == task_.a);
            result.coefficients.insert(result.coefficients.end(), piece_.begin(), piece_.end());
            return piece_fit::taken;
        };
        if (!fit_by_halving<Real>(
                task_.a, {task_.b, Real(task_.a + task_.width() * Real(first_division))}, fit))
            return false;

        point[0] = task_.b;
        for (int k = 0; k < n; ++k) point[k + 1] = piece_[k * terms + 1];
        result.grid.add(point.data(), straight_form, true);
        return true;
    }

private:
    void evaluate(const Real& x)
    {
        task_.source().meter.count_calls(1);
        guess_(x, y_.data());
        if (!m::finite(y_.data(), task_.dimension))
            throw std::invalid_argument(message("the guess is not finite at x = ", x));
    }

    bool fit_piece(const Real& left, const Real& right)
    {
        for (int j = 0; j < terms; ++j) {
            evaluate(j == 0   ? left
                     : j == 1 ? right
                              : Real(left + samples_.theta(j) * (right - left)));
            for (int k = 0; k < task_.dimension; ++k) piece_[k * terms + j] = y_[k];
        }
        bool caught = true;
        for (int k = 0; k < task_.dimension; ++k) {
            Real* c = &piece_[k * terms];
            if (task_.components[k].level > 0) {
                differentiate(c - terms, right - left, c);
                continue;
            }
            const value_range<Real> range(c[0], c[1], c + 2, nodes);
            // Far below the function's largest value, a tail may be its rounding error.
            const Real size =
                faithful_ ? m::max(range.reference(), m::epsilon() * largest_[k] / Real(limits_[1]))
                          : largest_[k];
            samples_.fit(c);
            caught = caught &&
                     m::abs(c[terms - 1]) + m::abs(c[terms - 2]) <=
                         Real(limits_[0]) * size + (faithful_ ? wanted_.allowed(k, size) : Real(0));
        }
        return caught;
    }

    void differentiate(const Real* c, const Real& step, Real* derivative)
    {
        std::array<Real, terms> series;

        polynomial_derivative(c, terms, series.data());
        for (int j = 0; j < terms; ++j)
            derivative[j] = chebyshev_value(series.data(), terms - 1, samples_.theta(j)) / step;
        samples_.fit(derivative);
    }

    const problem<Real>& task_;
    const guess_function<Real>& guess_;
    const tolerance<Real>& wanted_;
    bool faithful_;
    std::array<double, 2> limits_;
    interpolator<Real> samples_;
    std::vector<Real> y_, piece_, largest_;
};

/// A function that is too rough to be followed faithfully is sketched.
template <class Real>
curve<Real> fit_guess(const problem<Real>& task, const guess_function<Real>& guess,
                      const options<Real>& settings, likeness kind)
{
    const tolerance<Real> wanted(settings, task.dimension);
    curve<Real> path;
    if (kind == likeness::sketch || !guess_fitter<Real>(task, guess, wanted, kind).fit(path))
        guess_fitter<Real>(task, guess, wanted, likeness::sketch).fit(path);
    return path;
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template curve<double> fit_guess(const problem<double>&, const guess_function<double>&,
                                        const options<double>&, likeness);
#endif

} // namespace boost_si::detail
