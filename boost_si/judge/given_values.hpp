// Values that a condition gives outright.
#pragma once

#include <boost_si/curve/mesh.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>

namespace boost_si::detail {

/// Removes the rounding error from each value that is given at an end, so that it is met exactly.
template <class Real>
void round_off_given_values(problem<Real>& task, mesh<Real>& grid)
{
    const int n = task.dimension;
    const int sites = task.site_count();
    const int width = sites * n;
    const int count = task.condition_count();
    scratch<Real> states, residuals, rows;
    states.resize(width);
    residuals.resize(count);
    rows.resize(std::size_t(count) * width);
    for (int site = 0, knot = 0; site < sites; ++site, ++knot) {
        if (site + 1 == sites) knot = grid.intervals();
        while (knot < grid.intervals() &&
               !(grid.anchored(knot) && grid.x(knot) == task.sites[site]))
            ++knot;
        std::copy_n(grid.knot(knot) + 1, n, &states[site * n]);
    }
    task.conditions(states.data(), residuals.data(), rows.data());
    for (int r = 0; r < count; ++r) {
        const Real* const row = &rows[std::size_t(r) * width];
        const auto entry = static_cast<int>(std::find(row, row + width, Real(1)) - row);
        if (entry == width || std::count(row, row + width, Real(0)) < width - 1 ||
            !math<Real>::finite(residuals[r]) || task.components[entry % n].depth == 0)
            continue;
        if (entry < n || entry >= width - n)
            grid.knot(entry < n ? 0 : grid.intervals())[entry % n + 1] -= residuals[r];
    }
}

} // namespace boost_si::detail
