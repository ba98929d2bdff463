// What a search for eigenvalues hands on: a mode, or a cluster of them, to some digits.
#pragma once

#include <algorithm>
#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/interpolator.hpp>
#include <boost_si/problem/detail/numbers.hpp>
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

/// The knots that close in on an end are left out of the first mesh, unless the state is unbounded
/// there.
template <class Real>
void leave_grading_to_solver(const pencil<Real>& equations, const mode_group& group,
                             const complex_vector& shape, int side, mesh<Real>& grid)
{
    constexpr double beside = 0.05; // of the length
    constexpr int also_even = 3;    // so many distances of an even mesh grow as fast
    const int last = group.layout.intervals;
    const auto knot = [&](int j) -> int { return side == 0 ? j : last - j; };
    const auto distance = [&](int j) -> double {
        return std::abs(group.knots[knot(j)] -
                        (side == 0 ? equations.sites.front() : equations.sites.back()));
    };
    int end = 1;
    while (!grid.anchored(knot(end)) &&
           distance(end) < beside * (group.knots.back() - group.knots.front()) &&
           distance(end + 1) > 3 * distance(end) / 2)
        ++end;
    if (end <= also_even) return;
    const auto size = [&](int j, int k) -> double {
        return std::abs(shape[group.layout(knot(j) - side, k, side)]);
    };
    // Over the middle third of them, where neither the search's own cut nor the bulk is felt. A
    // logarithm doubles there.
    constexpr double grows = 1.25;
    for (int k = 0; k < equations.size(); ++k)
        if (size(end / 3, k) > grows * size(2 * end / 3, k)) return;
    for (int j = 1; j < end; ++j) grid.kinds[knot(j)].verifies = true;
}

/// 1 for each component of the state whose function is more than the search's error.
template <class Real>
std::vector<int> entries_that_take_part(const pencil<Real>& equations, const sample_layout& at,
                                        const complex_vector& shape)
{
    constexpr double passive = 1e-20; // a square
    std::vector<double> sizes(equations.size());
    for (int k = 0; k < equations.size(); ++k)
        for (int i = 0; i < at.intervals && equations.entries[k].level == 0; ++i)
            for (int j = 0; j < at.points; ++j)
                sizes[k] = std::max(sizes[k], std::norm(shape[at(i, k, j)]));
    std::vector<int> flags(sizes.size());
    for (int k = 0; k < equations.size(); ++k)
        flags[k] = int(sizes[k - equations.entries[k].level] >
                       passive * *std::max_element(sizes.begin(), sizes.end()));
    return flags;
}

/// A first iterate. A knot that stands for a site or a break point gets its place in `Real`.
template <class Real>
curve<Real> curve_of_shape(const pencil<Real>& equations, const mode_group& group,
                           const complex_vector& shape, const std::array<Real, 2>& value,
                           const std::vector<Real>& break_points, interpolator<double>& samples)
{
    using m = math<Real>;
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
    }
    for (const int side : {0, 1}) leave_grading_to_solver(equations, group, shape, side, path.grid);

    // The solver takes its scales from what is not zero, so errors of the search must not pass for
    // values.
    constexpr double unknown_digits = 1e-6;
    const bool is_zero =
        std::hypot(m::ratio(value[0]), m::ratio(value[1])) < unknown_digits * group.spacing;
    const std::vector<int> takes_part = entries_that_take_part(equations, at, shape);
    path.allocate(at.points);
    std::vector<double> c(at.points);
    for (int i = 0; i < at.intervals; ++i)
        for (int part = 0; part < equations.reals; ++part) {
            for (int k = 0; k < equations.size(); ++k) {
                for (int j = 0; j < at.points; ++j)
                    c[j] = takes_part[k] != 0 ? part_of(shape[at(i, k, j)], part) : 0;
                if (knots[i] < knots[i + 1]) samples.fit(c.data());
                std::transform(c.begin(), c.end(),
                               path.polynomial(i, part == 0 ? equations.entries[k].real
                                                            : equations.entries[k].imaginary()),
                               [](double term) { return Real(term); });
            }
            std::fill_n(path.polynomial(i, task.dimension - equations.reals + part), 2,
                        is_zero ? Real(0) : value[part]);
        }
    for (int i = 0; i <= at.intervals; ++i)
        for (int k = 0; k < task.dimension; ++k)
            path.grid.knot(i)[k + 1] =
                path.polynomial(std::min(i, at.intervals - 1), k)[int(i == at.intervals)];
    return path;
}

} // namespace boost_si::detail
