// What a start hands to Newton's method.
#pragma once

#include <boost_si/curve/first_mesh.hpp>
#include <boost_si/curve/scaling.hpp>

#include <boost/assert.hpp>

#include <utility>

namespace boost_si::detail {

template <class Real>
struct initial_iterate {
    curve<Real> path;
    mesh_plan<Real> plan; ///< the first mesh, along that curve
    scaling<Real> scales;
    bool may_join = true; ///< whether intervals with accuracy to spare may be joined
};

/// A curve on its own knots, with the sites and the break points added.
template <class Real>
initial_iterate<Real> iterate_along(problem<Real>& task, curve<Real> path,
                                    const options<Real>& settings)
{
    BOOST_ASSERT(path.grid.dimension == task.dimension && path.grid.knots() >= 2);

    initial_iterate<Real> first;
    mesh_along(path, nullptr, {task, settings.break_points}, first.plan);
    first.scales = find_scaling(task, path, settings);
    first.path = std::move(path);
    return first;
}

/// Gives a curve of one interval a knot inside. The sizes and norms of a longer iteration need one.
template <class Real>
initial_iterate<Real> with_inner_knot(const problem<Real>& task, initial_iterate<Real> first,
                                      const options<Real>& settings)
{
    if (first.path.grid.knots() > 2) return first;
    extra_knots<Real> knots(task, settings.break_points);
    knots.add({task.a + task.width() * Real(first_division), false, false});
    mesh_along(first.path, nullptr, knots, first.plan);
    return first;
}

/// Like `iterate_along`, for a later curve of one start, which keeps the scales.
template <class Real>
initial_iterate<Real> iterate_along(const problem<Real>& task, curve<Real> path,
                                    const options<Real>& settings, const scaling<Real>& scales)
{
    initial_iterate<Real> next{std::move(path), {}, scales};
    mesh_along(next.path, nullptr, {task, settings.break_points}, next.plan);
    return next;
}

} // namespace boost_si::detail
