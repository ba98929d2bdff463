// The error that a free end adds. The solver's variable moves with that end, but the promise holds
// at a fixed x: where the solution is steep, the end must be far more accurate than its own
// tolerance.
#pragma once

#include <boost_si/newton/discretisation.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

/// In tolerances, from the judge's Newton step.
template <class Real>
BOOST_SI_COLD double free_end_error(problem<Real>& task, discretisation<Real>& discrete)
{
    using m = math<Real>;
    // An end that closes in on the origin keeps moving by a fixed part of the length.
    constexpr double settled = 1e-3;
    constexpr int shift_roundings = 2 * roundoff::significant;

    const end_map<Real>& map = task.source().free_end.value();
    const tolerance<Real>& wanted = discrete.wanted();
    iterate<Real>& current = discrete.current;
    const mesh<Real>& grid = current.grid();
    const int n = task.dimension;
    const int s = current.stages();
    const Real length = grid.knot(0)[map.component + 1];
    const Real end = map.origin + length;
    const Real* const step = discrete.newton.step().knots.data();
    const Real shift = m::max(m::abs(step[map.component]) - shift_roundings * m::epsilon() *
                                                                m::max(m::abs(end), m::abs(length)),
                              0);
    const Real stretching = map.stretches ? m::abs(shift / length) : Real(0);

    double worst = std::max(m::ratio(shift / wanted.allowed(map.component, m::abs(end))),
                            m::ratio(stretching) / settled);
    std::vector<Real> points((n + 1) * s + most_lanes), f(n * s);
    for (int i = 0; i < grid.intervals(); ++i) {
        if (grid.gap(i) || !map.moves((grid.x(i) + grid.x(i + 1)) / 2)) continue;
        current.points_at_nodes(i, points.data());
        task.field(s, points.data(), &points[s], f.data());
        for (int k = 0; k < n; ++k) {
            const int level = task.components[k].level;
            // The tolerance has followed a factor below 1 already.
            const Real unit = whole_power(m::max(map.factor(length), 1), level);
            const value_range<Real> range = current.range(i, k + 1);
            for (int j = 0; j < s; ++j) {
                const Real size = m::abs(points[(k + 1) * s + j]);
                const Real error =
                    level * size * stretching +
                    m::abs(f[k * s + j] * map.lever(points[j])) * shift / map.factor(length);
                worst = std::max(worst, m::ratio(error / unit /
                                                 wanted.allowed(k, Real(size / unit),
                                                                {Real(range.low / unit),
                                                                 Real(range.high / unit)})));
            }
        }
    }
    return worst;
}

} // namespace boost_si::detail
