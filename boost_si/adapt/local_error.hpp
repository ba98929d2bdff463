// How well each interval is resolved, from the decay of its Chebyshev coefficients. This steers the
// mesh; it is the judge who decides whether a solution is right.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/detail/ablation.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace boost_si::detail {

/// The accuracy that a mesh is adapted to.
template <class Real>
struct accuracy {
    tolerance<Real> bounds;
    Real slope_tolerance = 0; ///< relative accuracy in inverse zones
    Real slope = 0;       ///< relative accuracy of a derivative that is not controlled; 0 for none
    Real x_roundings = 2; ///< how many roundings of x an error may be put down to
    scratch<Real> usual;  ///< the size below which such a derivative counts as small
};

template <class Real>
struct local_error {
    double ratio; ///< the error in units of what is allowed
    double decay; ///< from one coefficient to the next
    int dependent;
    Real allowed;
    bool corner;    ///< the error is that of a corner layer at the first knot
    bool algebraic; ///< it is that of an algebraic unknown, and `dependent` means nothing
};

template <class Real>
using local_errors = scratch<local_error<Real>, small_mesh>;

/// An interval's polynomials and their ranges, wherever they come from.
template <class Real>
struct piece_data {
    int form;
    bool radau;
    const Real* left;
    const Real* right;
    const Real* polynomials;
    const value_range<Real>* ranges;
};

/// The local error allowed in a dependent coordinate, or 0 if it is not controlled.
template <class Real>
Real allowed_locally(const iterate<Real>& current, const accuracy<Real>& goal,
                     const piece_data<Real>& piece, int dependent)
{
    using m = math<Real>;
    const int form = piece.form;
    const int k = other_coordinate(form, dependent);
    const bool is_slope = k > 0 && !current.part(k).controlled;
    if (is_slope ? form == straight_form && goal.slope == 0 : k > 0 && current.part(k).depth == 0)
        return 0;

    const value_range<Real>& range = piece.ranges[dependent];
    const Real step = m::abs(piece.right[form] - piece.left[form]);
    const Real spread = range.high - range.low;
    // Neither the values nor the places of the nodes are exact.
    const Real rounding =
        m::epsilon() * (roundoff::formula * range.largest() +
                        goal.x_roundings * (m::abs(piece.left[form]) / step) * spread);
    if (k == 0) {
        const value_range<Real> own(piece.left[form], piece.right[form]);
        return rounding + goal.bounds.allowed(form - 1, own.reference()) * (spread / step) +
               m::tiny();
    }
    if (form == straight_form)
        return rounding + (is_slope ? Real(goal.slope * (range.reference() + goal.usual[k - 1]))
                                    : goal.bounds.allowed(k - 1, range));
    const Real relative = goal.slope_tolerance * range.reference() + m::tiny();
    if (is_slope) return rounding + relative;
    // What changes by a large factor in an inverse zone is a slope too, and places its knots.
    const Real usual = goal.bounds.allowed(k - 1, range);
    return rounding +
           (2 * spread > range.reference() && !range.has_zero() ? m::min(usual, relative) : usual);
}

/// From the highest coefficient of a polynomial.
template <class Real>
local_error<Real> tail_error(const Real* top, bool radau, int dependent, const Real& allowed)
{
    using m = math<Real>;
    // A slower decay is not extrapolated further: the sum would not converge.
    constexpr double slowest = 0.85;
    // Nor is a faster one trusted to go on.
    constexpr double fastest = 0.2;
    // Coefficients that level off under Radau's rule are those of a layer before its first node,
    // which is up to this many times larger than they show.
    constexpr double unseen = 3.5;
    constexpr double beyond_all = 1e200;
    const double decay = decay_rate(top);
    // The error is 1/16 of the sum of the coefficients to come, taken twice for a margin.
    const Real next = m::max(m::abs(top[0]), m::abs(top[-1]) * Real(decay)) *
                      Real(std::max(decay, fastest) / 8 / (1 - std::min(decay, slowest)));
    const double ratio =
        m::ratio(next / allowed) * (radau ? 1 + (unseen - 1) * std::min(2 * decay, 1.0) : 1);
    return {ratio < beyond_all ? ratio : beyond_all, decay, dependent, allowed, false, false};
}

template <class Real>
local_error<Real> measure_piece(const iterate<Real>& current, const accuracy<Real>& goal,
                                const piece_data<Real>& piece)
{
    local_error<Real> worst{};
    for (int j = 0; j < current.grid().dimension; ++j) {
        const Real allowed = allowed_locally(current, goal, piece, j);
        if (allowed == 0) continue;
        const int top = current.top_term(piece.form, piece.radau, other_coordinate(piece.form, j));
        const local_error<Real> error = tail_error(
            piece.polynomials + j * (current.stages() + 2) + top, piece.radau, j, allowed);
        if (error.ratio > worst.ratio) worst = error;
    }
    return worst;
}

/// Radau's method damps a kink at its first knot at the rate of its first node. At a turning point
/// the true rate is far lower, and the corner layer is as much larger than the polynomials show.
template <class Real>
void include_corner(const iterate<Real>& current, const accuracy<Real>& goal, int i, int slope,
                    local_error<Real>& error)
{
    using m = math<Real>;
    const double first = current.traces(i)[0].trace;
    const double at_knot = current.trace_at(i, 0);
    if (2 * at_knot / first > 1) return;
    const double change = std::abs(first - at_knot) / current.node(i, 0);
    const int side = int(current.rule(i).reversed);
    const Real* knot = current.grid().knot(i + side);
    const Real kink = m::abs(knot[slope + 1] - current.path().polynomial(i, slope)[side]) *
                      current.grid().step(i);
    const Real allowed = goal.bounds.allowed(slope - 1, m::abs(knot[slope])) +
                         current.stages() * m::epsilon() * m::abs(knot[slope]);
    const double ratio = m::ratio(kink / allowed) / std::sqrt(at_knot * at_knot + change);
    if (ratio > error.ratio && is_enabled("errors of corner layers"))
        error = {ratio, 1, slope - 1, allowed, true, false};
}

/// Measures every interval of the fitted iterate.
template <class Real>
void measure_local_errors(const iterate<Real>& current, const accuracy<Real>& goal,
                          local_errors<Real>& errors)
{
    const mesh<Real>& grid = current.grid();
    errors.assign(grid.intervals(), local_error<Real>{});
    for (int i = 0; i < grid.intervals(); ++i) {
        if (grid.gap(i)) continue;
        const bool radau = current.rule(i).radau;
        errors[i] = measure_piece(current, goal,
                                  {grid.form(i), radau, grid.knot(i), grid.knot(i + 1),
                                   current.path().polynomial(i, 0), current.ranges_of(i)});
        for (int k = 0; radau && k < grid.dimension; ++k)
            if (!current.part(k + 1).controlled) include_corner(current, goal, i, k, errors[i]);
    }
}

} // namespace boost_si::detail
