// What a search for eigenvalues hands on: a mode, or a cluster of them, to some digits.
#pragma once

#include <algorithm>
#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/interpolator.hpp>
#include <boost_si/spectrum/collocated_pencil.hpp>
#include <vector>

namespace boost_si::detail {

struct mode_group {
    complex_number centre;
    int size = 1;
    double reach = 0;   ///< within this distance of the centre there are no other eigenvalues
    double spacing = 0; ///< by which the eigenvalue changes the solutions notably

    std::vector<double> knots{};
    sample_layout layout{};
    /// They span the group's functions, and are real in a real problem. There may be more than
    /// `size`.
    std::vector<complex_vector> shapes{};
};

/// A first iterate. A knot that stands for a site or a break point gets its place in `Real`.
template <class Real>
curve<Real> curve_of_shape(const pencil<Real>& equations, const mode_group& group,
                           const complex_vector& shape, const std::array<Real, 2>& value,
                           const std::vector<Real>& break_points, interpolator<double>& samples)
{
    using m = math<Real>;
    // Closer than this part of the length to an end, the solver's own grading is better.
    constexpr double beside_an_end = 1e-3;
    const problem<Real>& task = equations.task;
    const sample_layout at = group.layout;
    const std::vector<double>& knots = group.knots;
    curve<Real> path;
    path.grid.clear(task.dimension);
    std::vector<Real> point(task.dimension + 1);
    for (int i = 0; i <= at.intervals; ++i) {
        point[0] = i == 0 && m::finite(task.a)              ? task.a
                   : i == at.intervals && m::finite(task.b) ? task.b
                                                            : Real(knots[i]);
        for (const Real& x : break_points)
            if (m::ratio(x) == knots[i]) point[0] = x;
        const auto site = std::find(equations.sites.begin(), equations.sites.end(), knots[i]);
        if (site != equations.sites.end()) point[0] = task.sites[site - equations.sites.begin()];
        path.grid.add(point.data(), straight_form,
                      i == 0 || i == at.intervals || site != equations.sites.end());
        path.grid.kinds.back().verifies =
            !path.grid.anchored(i) &&
            std::min(knots[i] - equations.sites.front(), equations.sites.back() - knots[i]) <
                beside_an_end * (knots.back() - knots.front()) &&
            knots[i + 1] - knots[i - 1] >
                std::min(knots[i] - equations.sites.front(), equations.sites.back() - knots[i]);
    }

    path.allocate(at.points);
    std::vector<double> c(at.points);
    for (int i = 0; i < at.intervals; ++i)
        for (int part = 0; part < equations.reals; ++part) {
            for (int k = 0; k < equations.size(); ++k) {
                for (int j = 0; j < at.points; ++j)
                    c[j] = part == 0 ? shape[at(i, k, j)].real() : shape[at(i, k, j)].imag();
                if (knots[i] < knots[i + 1]) samples.fit(c.data());
                std::transform(c.begin(), c.end(),
                               path.polynomial(i, part == 0 ? equations.entries[k].real
                                                            : equations.entries[k].imaginary()),
                               [](double term) { return Real(term); });
            }
            std::fill_n(path.polynomial(i, task.dimension - equations.reals + part), 2,
                        value[part]);
        }
    for (int i = 0; i <= at.intervals; ++i)
        for (int k = 0; k < task.dimension; ++k)
            path.grid.knot(i)[k + 1] =
                path.polynomial(std::min(i, at.intervals - 1), k)[int(i == at.intervals)];
    return path;
}

} // namespace boost_si::detail
