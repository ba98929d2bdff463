// The mesh of a first iterate.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct extra_knot {
    Real x;
    bool anchored;
    bool is_interface;
};

template <class Real>
class extra_knots {
public:
    /// The sites inside the interval, and the break points.
    extra_knots(const problem<Real>& task, const std::vector<Real>& break_points)
    {
        for (int site = 1; site + 1 < task.site_count(); ++site)
            if (!task.interface_at(site - 1))
                add({task.sites[site], true, task.interface_at(site)});
        for (const Real& x : break_points) add({x, true, false});
    }

    void add(const extra_knot<Real>& knot)
    {
        insert_sorted(knots_, knot, [](const auto& a, const auto& b) -> bool { return a.x < b.x; });
    }

    const scratch<extra_knot<Real>>& rising() const { return knots_; }

private:
    scratch<extra_knot<Real>> knots_;
};

/// Makes the newest knot of a plan the extra one, which lies within its rounding.
template <class Real>
void merge_into_last(const extra_knot<Real>& extra, const curve<Real>& path, mesh_plan<Real>& plan)
{
    mesh<Real>& grid = plan.grid;
    const int last = grid.knots() - 1;
    if (!extra.anchored || (grid.anchored(last) && !extra.is_interface)) return;
    grid.kinds[last].anchored = true;
    grid.knot(last)[0] = extra.x;
    if (!extra.is_interface) return;
    const std::vector<Real> right(grid.knot(last), grid.knot(last + 1));
    const piece_range source = plan.sources[last];
    plan.add(right.data(), grid.form(last), true, source);
    grid.kinds[last].form = straight_form;
    path.point(path.locate_before(extra.x), grid.knot(last));
    grid.knot(last)[0] = extra.x;
}

template <class Real>
using knot_filter = bool (*)(const mesh<Real>&, int last_kept, int knot);

/// Plans a first mesh along a curve: the extra knots, and those of its own that `keep` accepts. If
/// that is null, they are all but the judge's.
template <class Real>
void mesh_along(const curve<Real>& path, same_as<knot_filter<Real>> keep,
                const extra_knots<Real>& extra, mesh_plan<Real>& plan)
{
    using m = math<Real>;
    const mesh<Real>& grid = path.grid;
    const auto apart = [](const Real& left, const Real& right) -> bool {
        return right - left > roundoff::same_number * m::epsilon() * m::abs(right);
    };
    plan.clear(grid.dimension);
    auto next = extra.rising().begin();
    int last_kept = 0;
    for (int i = 0; i < grid.intervals(); ++i) {
        if (grid.gap(i)) continue;
        if (i == 0 || grid.form(i) != grid.form(i - 1) ||
            (keep == nullptr ? !grid.kinds[i].verifies : keep(grid, last_kept, i))) {
            // An earlier solution's jumps may have moved, so its anchors are not kept.
            plan.add(grid.knot(i), grid.form(i), i == 0, {i, i});
            last_kept = i;
        }
        plan.extend_to(i);
        for (; next != extra.rising().end() && apart(next->x, grid.x(i + 1)); ++next) {
            if (apart(plan.grid.x(plan.grid.knots() - 1), next->x)) {
                plan.add(grid.knot(i), grid.form(i), false, {i, i});
                Real* const point = plan.grid.knot(plan.grid.knots() - 1);
                path.point({i, path.solve(i, 0, next->x)}, point);
                point[0] = next->x;
            }
            merge_into_last(*next, path, plan);
        }
    }
    plan.add(grid.knot(grid.intervals()), straight_form, true, {0, 0});
}

} // namespace boost_si::detail
