// Finds a corner layer that lies between a knot and the first node of Radau's rule.
//
// A derivative that is not controlled may jump at that knot, by d. The equation takes a distance w
// to damp the jump, so the function is off by d w. Both orders damp it at the rate of their first
// nodes, and agree; but beside a turning point the true rate is far lower.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/detail/roundoff.hpp>

#include <cmath>
#include <vector>

namespace boost_si::detail {

/// Whether the mode of derivative k is damped within `distance` of a knot, which may be negative.
template <class Real>
BOOST_SI_COLD bool is_damped_within(problem<Real>& task, const Real* knot, int k,
                                    const Real& distance)
{
    using m = math<Real>;
    const int n = task.dimension;
    const Real x = knot[0] + distance;
    std::vector<Real> work(n * (n + 1));
    task.jacobian(1, &x, knot + 1, work.data(), &work[n]);
    // The mode's exponent z over the distance solves z^2 = drift z + reaction.
    const Real drift = work[n + k * n + k] * distance;
    const Real reaction = work[n + k * n + k - 1] * distance * distance;
    return !(m::abs(reaction) - drift < 1);
}

/// Whether a corner layer at the left (0) or right (1) knot of interval i is above the tolerance.
template <class Real>
bool hides_corner(problem<Real>& task, const iterate<Real>& current, const tolerance<Real>& wanted,
                  int i, int side)
{
    using m = math<Real>;
    // The mesh aims at one tolerance; this is to catch only what it has misjudged.
    constexpr int margin = 2;
    if (!current.rule(i).radau || side != int(current.rule(i).reversed)) return false;
    const Real* const knot = current.grid().knot(i + side);
    const Real unseen = current.table_of(i).nodes[0] * current.grid().step(i);
    for (int k = 1; k < task.dimension; ++k) {
        if (task.components[k].controlled) continue;
        const Real jump = m::abs(knot[k + 1] - current.path().polynomial(i, k)[side]);
        const Real allowed = margin * wanted.allowed(k - 1, m::abs(knot[k])) +
                             roundoff::computed * m::epsilon() *
                                 (m::abs(knot[k]) + jump * m::max(m::abs(knot[0]), task.length()));
        if (jump * unseen > allowed &&
            !is_damped_within(task, knot, k, Real((1 - 2 * side) * allowed / jump)))
            return true;
    }
    return false;
}

} // namespace boost_si::detail
