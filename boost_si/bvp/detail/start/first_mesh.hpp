// The mesh on which a first iterate is laid.
#pragma once

#include <boost_si/bvp/detail/core/curve.hpp>

#include <array>
#include <vector>

namespace boost_si::detail {

/// Where the first mesh is divided, as fractions of the interval.
inline constexpr std::array<double, 2> first_division{0.31, 0.66};

template <class Real>
struct extra_knot {
    Real x;
    bool anchored;
};

/// Lays a first mesh along a curve: the knots that `keep` accepts (all, if it is null), and new
/// ones at the rising `extra` places.
template <class Real>
void lay_along(const curve<Real>& path,
               same_as<bool (*)(const mesh<Real>&, int last_kept, int knot)> keep,
               const std::vector<extra_knot<Real>>& extra, layout<Real>& plan)
{
    using m = math<Real>;
    const mesh<Real>& grid = path.grid;
    plan.clear(grid.dimension);
    std::vector<Real> point(extra.empty() ? 0 : grid.dimension + 1);
    auto next = extra.begin();
    int last_kept = 0;
    for (int i = 0; i < grid.intervals(); ++i) {
        if (i == 0 || grid.form(i) != grid.form(i - 1) || keep == nullptr ||
            keep(grid, last_kept, i)) {
            // An earlier solution's jumps may have moved, so its anchors are not kept.
            plan.add(grid.knot(i), grid.form(i), i == 0, {i, i});
            last_kept = i;
        }
        plan.extend_to(i);
        for (; next != extra.end() && next->x < grid.x(i + 1); ++next) {
            const Real& x = next->x;
            if (x - plan.grid.x(plan.grid.knots() - 1) <= m::epsilon() * m::abs(x)) {
                plan.grid.kinds.back().anchored |= next->anchored;
                continue;
            }
            path.point({i, path.solve(i, 0, x)}, point.data());
            point[0] = x;
            plan.add(point.data(), grid.form(i), next->anchored, {i, i});
        }
    }
    plan.add(grid.knot(grid.intervals()), straight_form, true, {0, 0});
}

} // namespace boost_si::detail
