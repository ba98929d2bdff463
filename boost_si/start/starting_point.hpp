// What the user gives a solve to start from.
#pragma once

#include <boost_si/adapt/adaptive_solver.hpp>
#include <boost_si/start/guess.hpp>

#include <boost/assert.hpp>

#include <utility>

namespace boost_si::detail {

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

/// When the intervals of an earlier solution are joined, if they have accuracy to spare.
enum class earlier_mesh {
    kept,
    usual,    ///< if the mesh changes anyway
    coarsened ///< also if that saves much, since many solves follow
};

template <class Real>
struct starting_point;

/// Solves a problem on a finite interval.
template <class Real>
using bounded_solver = result<Real> (*)(adaptive_solver<Real>&, scheme<Real>&, problem<Real>&,
                                        const options<Real>&, const starting_point<Real>&);

template <class Real>
struct eigen_start;

/// Finds the mode that a curve of zeros and a constant stand for, given the condition on its
/// amplitude.
template <class Real>
using mode_finder = eigen_start<Real> (*)(adaptive_solver<Real>&, scheme<Real>&, problem<Real>&,
                                          const options<Real>&, const curve<Real>&, int row);

/// At most one of `function` and `earlier` is given. The pointers to code are set only with a
/// guess or a constant, so that a program without one need not compile it.
template <class Real>
struct starting_point {
    guess_function<Real> function{};
    const curve<Real>* earlier = nullptr;
    bool exclusive = false;      ///< no other start may be tried
    bool constants_only = false; ///< `function` has no guess for any function
    earlier_mesh mesh = earlier_mesh::usual;

    /// Takes the place of the usual solver, to find the solution that a guess means.
    bounded_solver<Real> guide = nullptr;
    mode_finder<Real> find_mode = nullptr;
    decltype(&fit_guess<Real>) fit = nullptr;

    static starting_point at(const curve<Real>& path, bool exclusively = false)
    {
        return {{}, &path, exclusively};
    }

    void use(guess_function<Real> values)
    {
        function = std::move(values);
        fit = fit_guess<Real>;
    }

    bool given() const { return function || earlier != nullptr; }

    /// On the problem's interval.
    curve<Real> as_curve(const problem<Real>& task, const options<Real>& settings,
                         likeness kind) const
    {
        BOOST_ASSERT(given());
        if (earlier == nullptr) return fit(task, function, settings, kind);
        curve<Real> path = *earlier;
        stretch_onto(task, path);
        return path;
    }
};

} // namespace boost_si::detail
