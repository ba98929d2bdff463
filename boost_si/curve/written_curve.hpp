// A curve of a problem with a free end, in the user's own x.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/tail.hpp>
#include <boost_si/problem/detail/problem.hpp>

namespace boost_si::detail {

/// The constant L becomes the end itself.
template <class Real>
BOOST_SI_COLD void undo_end_map(const user_problem<Real>& task, const same_as<Real> length,
                                curve<Real>& path)
{
    const end_map<Real>& map = task.free_end.value();
    mesh<Real>& grid = path.grid;
    // An iterate may have any length.
    const Real factor = map.factor(length) > 0 ? map.factor(length) : Real(1);
    const auto convert = [&](int coordinate, Real& value, bool is_position, bool moves) -> void {
        if (coordinate == map.component + 1 && is_position) value += map.origin;
        if (!moves) return;
        if (coordinate > 0)
            value /= whole_power(factor, task.components[coordinate - 1].level);
        else if (!is_position)
            value *= factor;
        else
            value = map.x(value, map.stretches ? Real(factor * map.guess) : length);
    };
    int joint = 0; // the knot on the left of the interface at the origin
    while (map.partly && joint < grid.intervals() &&
           !(grid.gap(joint) && grid.x(joint) == map.origin))
        ++joint;
    for (int i = 0; i < grid.knots(); ++i) {
        const bool moves = !map.partly || (i > joint) == (map.side == 1);
        for (int k = 0; k <= grid.dimension; ++k) convert(k, grid.knot(i)[k], true, moves);
        for (int j = 0; j < grid.dimension && i < grid.intervals(); ++j)
            for (int term = 0; term < path.terms; ++term)
                convert(other_coordinate(grid.form(i), j), path.polynomial(i, j)[term], term < 2,
                        moves);
    }
}

template <class Real>
BOOST_SI_COLD void undo_end_map(const user_problem<Real>& task, curve<Real>& path,
                                far_field<Real>& beyond)
{
    const end_map<Real>& map = task.free_end.value();
    const Real length = path.grid.knot(0)[map.component + 1];
    undo_end_map(task, length, path);
    if (beyond.extended.grid.knots() == 0) return;
    undo_end_map(task, beyond.extended.grid.knot(0)[map.component + 1], beyond.extended);
    for (Real& x : beyond.finite_part) x = map.x(x, length);
    beyond.tails[1 - map.side].polynomials[map.component] = {Real(map.origin + length)};
}

} // namespace boost_si::detail
