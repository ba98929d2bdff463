// The user's guess as a first iterate: a function, or an earlier solution.
#pragma once

#include <boost_si/bvp/detail/collocation/table.hpp>
#include <boost_si/bvp/detail/start/first_mesh.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <functional>
#include <stdexcept>
#include <vector>

namespace boost_si::detail {

/// What a user may give to start from; at most one of the two.
template <class Real>
struct starting_point {
    std::function<void(const Real& x, Real* y)> function;
    const curve<Real>* earlier = nullptr;
    bool exclusive = false; ///< no other start may be tried

    /// Turns `function` into a curve. It is a pointer so that solves without one need not compile
    /// it.
    void (*fit)(const problem<Real>&, const starting_point&, bool scalar, curve<Real>&) = nullptr;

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

public:
    /// A scalar problem's function gives u alone; u' is the derivative of the polynomials.
    guess_fitter(const problem<Real>& task, const starting_point<Real>& start, bool scalar)
        : task_(task), start_(start), given_(scalar ? 1 : task.dimension),
          theta_(collocation_nodes<Real>(nodes, false)),
          fit_(fitting_matrix(theta_.data(), nodes, nodes)), y_(task.dimension),
          piece_(task.dimension * terms), spread_(given_, Real(0))
    {
        for (int j = 0; j <= 32; ++j) {
            evaluate(j == 32 ? task.b : Real(task.a + task.length() * j / 32));
            for (int k = 0; k < given_; ++k) spread_[k] = m::max(spread_[k], m::abs(y_[k]));
        }
    }

    void fit(curve<Real>& result)
    {
        const int n = task_.dimension;
        result.grid.clear(n);
        result.terms = terms;
        result.coefficients.clear();
        std::vector<Real> point(n + 1);
        std::vector<Real> ends{task_.b, Real(task_.a + task_.length() * Real(first_division[1])),
                               Real(task_.a + task_.length() * Real(first_division[0]))};
        for (Real left = task_.a; !ends.empty();) {
            const Real right = ends.back();
            const bool may_split =
                result.grid.knots() < 1000 && (right - left) * Real(1e6) > task_.length();
            if (!fit_piece(left, right) && may_split) {
                ends.push_back(left + (right - left) / 2);
                continue;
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
    }

private:
    void evaluate(const Real& x)
    {
        start_.function(x, y_.data());
        if (!m::finite(y_.data(), given_))
            throw std::invalid_argument(message("the guess is not finite at x = ", x));
    }

    /// From the values at the two ends and then at the nodes.
    void interpolate(Real* c) const
    {
        std::array<Real, nodes> departure;
        for (int j = 0; j < nodes; ++j) departure[j] = c[j + 2] - c[0] - theta_[j] * (c[1] - c[0]);
        multiply(int(nodes), fit_.data(), departure.data(), c + 2);
    }

    bool fit_piece(const Real& left, const Real& right)
    {
        for (int j = 0; j < terms; ++j) {
            evaluate(j == 0 ? left : j == 1 ? right : Real(left + theta_[j - 2] * (right - left)));
            for (int k = 0; k < given_; ++k) piece_[k * terms + j] = y_[k];
        }
        bool caught = true;
        for (int k = 0; k < given_; ++k) {
            Real* c = &piece_[k * terms];
            interpolate(c);
            caught = caught && m::abs(c[terms - 1]) + m::abs(c[terms - 2]) <= spread_[k] / 64;
        }
        if (given_ < task_.dimension) differentiate(right - left);
        return caught;
    }

    void differentiate(const Real& step)
    {
        std::array<Real, terms> series;
        std::array<Real, terms> at{Real(0), Real(1)};
        std::array<Real, terms> slopes;
        std::copy(theta_.begin(), theta_.end(), at.begin() + 2);
        polynomial_derivative(piece_.data(), terms, series.data());
        chebyshev_sums<Real, terms>(series.data(), terms - 1, at.data(), slopes);
        for (int j = 0; j < terms; ++j) piece_[terms + j] = slopes[j] / step;
        interpolate(&piece_[terms]);
    }

    const problem<Real>& task_;
    const starting_point<Real>& start_;
    int given_;
    std::vector<Real> theta_, fit_, y_, piece_, spread_;
};

template <class Real>
template <class Function>
void starting_point<Real>::use(Function values)
{
    function = std::move(values);
    fit = [](const problem<Real>& task, const starting_point& start, bool scalar,
             curve<Real>& path) { guess_fitter<Real>(task, start, scalar).fit(path); };
}

/// Maps an earlier solution onto the problem's interval, with its mesh and zones.
template <class Real>
BOOST_SI_COLD void stretch_onto(const problem<Real>& task, bool scalar, curve<Real>& path)
{
    mesh<Real>& grid = path.grid;
    const Real a = grid.x(0);
    const Real b = grid.x(grid.intervals());
    if (a == task.a && b == task.b) return;
    const Real scale = task.length() / (b - a);
    const auto map = [&](int coordinate, Real& value, bool position) -> void {
        if (coordinate == 0 && position)
            value = value - a < b - value ? Real(task.a + (value - a) * scale)
                                          : Real(task.b - (b - value) * scale);
        else if (coordinate == 0)
            value *= scale;
        else if (scalar && coordinate == 2)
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
