// The user's guess as a first iterate: a function, or a curve such as an earlier solution.
#pragma once

#include <boost_si/curve/interpolator.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/start/first_mesh.hpp>

#include <algorithm>
#include <array>
#include <functional>
#include <stdexcept>
#include <vector>

namespace boost_si::detail {

/// How closely a first mesh follows a function.
enum class likeness {
    faithful, ///< in every layer and tail, as if it were the solution
    sketch    ///< in its outline, which also copes with jumps and noise
};

template <class Real>
class engine;
template <class Real>
class scheme;
template <class Real>
struct result;
template <class Real>
struct starting_point;

/// Solves a problem on a finite interval.
template <class Real>
using bounded_solver = result<Real> (*)(engine<Real>&, scheme<Real>&, problem<Real>&,
                                        const options<Real>&, const starting_point<Real>&);

/// What a user may give to start from; at most one of the two.
template <class Real>
struct starting_point {
    /// Writes each function and each constant to its place in the state; derivatives are found.
    std::function<void(const Real& x, Real* y)> function;
    const curve<Real>* earlier = nullptr;
    bool exclusive = false;      ///< no other start may be tried
    bool constants_only = false; ///< `function` has no guess for any function

    /// Takes the place of the usual solver, to find the solution that a guess means.
    bounded_solver<Real> guide = nullptr;

    /// Turns `function` into a curve, or returns false if it is too rough for that. It is a pointer
    /// so that solves without one need not compile it.
    bool (*fit)(const problem<Real>&, const starting_point&, const tolerance<Real>&, likeness,
                curve<Real>&) = nullptr;

    template <class Function>
    void use(Function values);

    bool given() const { return function || earlier != nullptr; }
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
    guess_fitter(const problem<Real>& task, const starting_point<Real>& start,
                 const tolerance<Real>& wanted, likeness kind)
        : task_(task), start_(start), wanted_(wanted), faithful_(kind == likeness::faithful),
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
        std::vector<Real> ends{task_.b, Real(task_.a + task_.width() * Real(first_division))};
        for (Real left = task_.a; !ends.empty();) {
            const Real right = ends.back();
            if (!fit_piece(left, right)) {
                const Real middle = left + (right - left) / 2;
                if (result.grid.knots() < most_knots &&
                    right - left > Real(limits_[1]) * task_.width() &&
                    lies_between<Real>(middle, middle - left, right - middle)) {
                    ends.push_back(middle);
                    continue;
                }
                if (faithful_) return false;
            }
            point[0] = left;
            for (int k = 0; k < n; ++k) point[k + 1] = piece_[k * terms];
            result.grid.add(point.data(), straight_form, left == task_.a);
            result.coefficients.insert(result.coefficients.end(), piece_.begin(), piece_.end());
            left = right;
            ends.pop_back();
        }
        point[0] = task_.b;
        for (int k = 0; k < n; ++k) point[k + 1] = piece_[k * terms + 1];
        result.grid.add(point.data(), straight_form, true);
        return true;
    }

private:
    void evaluate(const Real& x)
    {
        task_.source().meter.count_calls(1);
        start_.function(x, y_.data());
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
    const starting_point<Real>& start_;
    const tolerance<Real>& wanted_;
    bool faithful_;
    std::array<double, 2> limits_;
    interpolator<Real> samples_;
    std::vector<Real> y_, piece_, largest_;
};

template <class Real>
template <class Function>
void starting_point<Real>::use(Function values)
{
    function = std::move(values);
    fit = [](const problem<Real>& task, const starting_point& start, const tolerance<Real>& wanted,
             likeness kind, curve<Real>& path) -> bool {
        return guess_fitter<Real>(task, start, wanted, kind).fit(path);
    };
}

/// Maps an earlier solution onto the problem's interval, with its mesh and zones.
template <class Real>
BOOST_SI_COLD void stretch_onto(const problem<Real>& task, curve<Real>& path)
{
    using m = math<Real>;
    mesh<Real>& grid = path.grid;
    // An infinite slope at an end gives way to that of its polynomial.
    for (int end = 0; end < 2; ++end)
        for (int k = 1; k <= grid.dimension; ++k)
            if (Real& value = grid.knot(end * grid.intervals())[k]; !m::finite(value))
                value = path.polynomial(end * (grid.intervals() - 1), k - 1)[end];
    const Real a = grid.x(0);
    const Real b = grid.x(grid.intervals());
    if (a == task.a && b == task.b) return;
    const Real scale = task.width() / (b - a);
    const auto map = [&](int coordinate, Real& value, bool position) -> void {
        if (coordinate == 0 && position)
            value = value - a < b - value ? Real(task.a + (value - a) * scale)
                                          : Real(task.b - (b - value) * scale);
        else if (coordinate == 0)
            value *= scale;
        else
            for (int level = task.components[coordinate - 1].level; level > 0; --level)
                value /= scale;
    };
    for (int i = 0; i < grid.knots(); ++i) {
        for (int k = 0; k <= grid.dimension; ++k) map(k, grid.knot(i)[k], true);
        for (int j = 0; j < grid.dimension && i < grid.intervals(); ++j)
            for (int term = 0; term < path.terms; ++term)
                map(other_coordinate(grid.form(i), j), path.polynomial(i, j)[term], term < 2);
    }
}

} // namespace boost_si::detail
