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

/// The same for a later curve of one start, which keeps the scales.
template <class Real>
initial_iterate<Real> iterate_along(const problem<Real>& task, curve<Real> path,
                                    const options<Real>& settings, const scaling<Real>& scales)
{
    initial_iterate<Real> next{std::move(path), {}, scales};
    mesh_along(next.path, nullptr, {task, settings.break_points}, next.plan);
    return next;
}

} // namespace boost_si::detail
