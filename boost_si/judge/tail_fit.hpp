// The polynomials that continue a curve beyond the cuts of an infinite interval.
#pragma once

#include <boost_si/curve/tail.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <cmath>
#include <vector>

namespace boost_si::detail {

/// A first continuation: each function goes on level, or straight if its slope has been steady.
template <class Real>
BOOST_SI_COLD tail_pair<Real> steady_tails(problem<Real>& task, const curve<Real>& path)
{
    using m = math<Real>;
    // Steady means to a percent, over the last fifth of the way.
    constexpr int agreement = 100;
    constexpr int part = 5;
    const int n = task.dimension;
    tail_pair<Real> tails;
    for (int side = 0; side < 2; ++side) {
        if (!task.cut_ends[side]) continue;
        const Real* const knot = path.grid.knot(side * path.grid.intervals());
        std::vector<Real> inside(n + 1), rates(2 * n);
        path.point(path.locate_x(knot[0] - (knot[0] - task.finite_part[side]) / part),
                   inside.data());
        task.field(1, knot, knot + 1, rates.data());
        task.field(1, inside.data(), &inside[1], &rates[n]);
        for (int k = 0; k < n; ++k)
            if (task.components[k].level > 0)
                tails[side].add_derivative();
            else if (agreement * m::abs(rates[k] - rates[n + k]) < m::abs(rates[k]))
                tails[side].polynomials.push_back({knot[k + 1], rates[k]});
            else
                tails[side].polynomials.push_back({knot[k + 1]});
    }
    return tails;
}

/// The polynomial for values at places that lead outward from a cut, in powers of the offset from
/// the first. It is the last value, unless they have moved by more than `noise` and grow like a
/// whole power of the distance from `origin`.
template <class Real>
BOOST_SI_COLD std::vector<Real> polynomial_through(const std::vector<Real>& x,
                                                   const std::vector<Real>& y, const Real& origin,
                                                   const Real& noise)
{
    using m = math<Real>;
    // Lower terms move the power that is measured at the first few knots by up to this much.
    constexpr double whole = 0.3;
    const auto last = static_cast<int>(x.size()) - 1;
    if (last < 2 || !(m::abs(y[last] - y[0]) > noise)) return {y[last]};
    const double power = std::log(m::ratio((y[last] - y[0]) / (y[last - 1] - y[0]))) /
                         std::log(m::ratio((x[last] - origin) / (x[last - 1] - origin)));
    if (!(power > 1 - whole && power < std::min(most_tail_degree, last) + whole)) return {y[last]};
    const auto degree = static_cast<int>(power + whole);

    // Newton's divided differences, on the first places and the last.
    std::vector<Real> offsets, c;
    for (int j = 0; j <= degree; ++j) {
        offsets.push_back(x[j < degree ? j : last] - x[0]);
        c.push_back(y[j < degree ? j : last]);
    }
    for (int level = 1; level <= degree; ++level)
        for (int j = degree; j >= level; --j)
            c[j] = (c[j] - c[j - 1]) / (offsets[j] - offsets[j - level]);
    for (int level = degree - 1; level > 0; --level)
        for (int j = level; j < degree; ++j) c[j] -= offsets[level] * c[j + 1];
    return c;
}

} // namespace boost_si::detail
