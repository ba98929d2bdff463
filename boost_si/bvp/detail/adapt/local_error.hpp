// How well each interval is resolved, from the decay of its Chebyshev coefficients. This steers the
// mesh; it is global_error.hpp that decides whether a solution is right.
#pragma once

#include <boost_si/bvp/detail/collocation/scheme.hpp>
#include <boost_si/bvp/detail/core/tolerance.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace boost_si::detail {

/// The accuracy that a mesh is adapted to.
template <class Real>
struct accuracy {
    tolerance<Real> bounds;
    Real steep = 0;       ///< relative accuracy in inverse zones
    Real slope = 0;       ///< relative accuracy of u' in a scalar problem; 0 for none
    Real x_roundings = 2; ///< how many roundings of x an error may be put down to
    Real usual_slope = 0; ///< the size below which u' counts as small
};

template <class Real>
struct local_error {
    double ratio; ///< the error in units of what is allowed
    double decay; ///< from one coefficient to the next; above 0.4 nothing is resolved yet
    int dependent;
    Real allowed;
    bool corner; ///< the error is that of a corner layer at the first knot
};

template <class Real>
using local_errors = scratch<local_error<Real>, small_mesh>;

/// An interval's polynomials and stage values, wherever they come from.
template <class Real>
struct piece_data {
    int form;
    bool radau;
    const Real* left;
    const Real* right;
    const Real* polynomials;
    const Real* values;
};

template <class Real>
struct value_range {
    Real low, high;

    value_range(const Real& left, const Real& right, const Real* values, int count)
        : low(math<Real>::min(left, right)), high(math<Real>::max(left, right))
    {
        for (int j = 0; j < count; ++j) {
            low = math<Real>::min(low, values[j]);
            high = math<Real>::max(high, values[j]);
        }
    }

    Real largest() const { return math<Real>::max(-low, high); }
    Real reference() const { return reference_size(low, high); }
};

/// The factor from one coefficient to the next, up to `top`. Pairs are compared, since a symmetric
/// function lacks every other one.
template <class Real>
double decay_rate(const Real* top)
{
    using m = math<Real>;
    const Real earlier = m::abs(top[-2]) + m::abs(top[-3]) + m::tiny();
    return std::sqrt(std::min(m::ratio((m::abs(top[0]) + m::abs(top[-1])) / earlier), 1.0));
}

/// The local error allowed in a dependent coordinate, or 0 if it is not controlled.
template <class Real, class Size>
Real allowed_locally(const accuracy<Real>& goal, const piece_data<Real>& piece, int dependent,
                     int s)
{
    using m = math<Real>;
    const int form = piece.form;
    const int k = other_coordinate(form, dependent);
    const bool is_slope = is_fixed_v<Size> && k == 2;
    if (is_slope && form == straight_form && goal.slope == 0) return 0;

    const value_range<Real> range(piece.left[k], piece.right[k], piece.values + dependent * s, s);
    const Real step = m::abs(piece.right[form] - piece.left[form]);
    const Real spread = range.high - range.low;
    // Neither the values nor the places of the nodes are exact.
    const Real rounding =
        m::epsilon() *
        (16 * range.largest() + goal.x_roundings * (m::abs(piece.left[form]) / step) * spread);
    if (k == 0) {
        const value_range<Real> own(piece.left[form], piece.right[form], nullptr, 0);
        return rounding + goal.bounds.allowed(form - 1, own.reference()) * (spread / step) +
               m::tiny();
    }
    if (form == straight_form)
        return rounding + (is_slope ? Real(goal.slope * (range.reference() + goal.usual_slope))
                                    : goal.bounds.allowed(k - 1, range.reference()));
    const Real relative = goal.steep * range.reference() + m::tiny();
    if (is_slope) return rounding + relative;
    const Real usual = goal.bounds.allowed(k - 1, range.reference());
    return rounding + (spread * 2 > range.reference() && range.low * range.high > 0
                           ? m::min(usual, relative)
                           : usual);
}

template <class Real, class Size>
local_error<Real> measure_piece(const collocation<Real, Size>& scheme, const accuracy<Real>& goal,
                                const piece_data<Real>& piece)
{
    using m = math<Real>;
    const Size n = make_size<Size>(scheme.grid().dimension);
    const int s = scheme.stages();
    local_error<Real> worst{};
    for (int j = 0; j < n; ++j) {
        const Real allowed = allowed_locally<Real, Size>(goal, piece, j, s);
        if (allowed == 0) continue;
        const Real* top = piece.polynomials + j * (s + 2) +
                          scheme.top_term(piece.form, piece.radau, other_coordinate(piece.form, j));
        const Real last = m::abs(top[0]);
        const Real before = m::abs(top[-1]);
        const double decay = decay_rate(top);
        // The error is 1/16 of the sum of the coefficients to come, taken twice for a margin.
        const Real next =
            m::max(last, before * Real(decay)) * Real(decay / 8 / (1 - std::min(decay, 0.85)));
        // Coefficients that level off under Radau's rule are those of a layer before its first
        // node.
        const double ratio =
            m::ratio(next / allowed) * (piece.radau ? 1 + 8 * std::min(decay, 0.5) : 1);
        if (!(ratio <= worst.ratio))
            worst = {ratio < 1e200 ? ratio : 1e200, decay, j, allowed, false};
    }
    return worst;
}

/// Radau's method damps a kink at its first knot at the rate of its first node. At a turning point
/// the true rate is far lower, and the corner layer is as much larger than the polynomials show.
template <class Real, class Size>
void include_corner(const collocation<Real, Size>& scheme, const accuracy<Real>& goal, int i,
                    local_error<Real>& error)
{
    using m = math<Real>;
    const double first = scheme.stiffness(i)[0].a;
    const double at_knot = scheme.modes_at(i, 0).a;
    if (at_knot / first > 0.5) return;
    const double slope = std::abs(first - at_knot) / scheme.node(i, 0);
    const int side = int(scheme.rule(i).reversed);
    const Real* knot = scheme.grid().knot(i + side);
    const Real kink =
        m::abs(knot[2] - scheme.path().polynomial(i, 1)[side]) * scheme.grid().step(i);
    const Real allowed =
        goal.bounds.allowed(0, m::abs(knot[1])) + 16 * m::epsilon() * m::abs(knot[1]);
    const double ratio = m::ratio(kink / allowed) / std::sqrt(at_knot * at_knot + slope);
    if (ratio > error.ratio) error = {ratio, 1, 0, allowed, true};
}

/// Measures every interval of the scheme's fitted iterate, and returns the worst ratio.
template <class Real, class Size>
double measure_local_errors(const collocation<Real, Size>& scheme, const accuracy<Real>& goal,
                            local_errors<Real>& errors)
{
    const mesh<Real>& grid = scheme.grid();
    errors.resize(grid.intervals());
    double worst = 0;
    for (int i = 0; i < grid.intervals(); ++i) {
        errors[i] =
            measure_piece(scheme, goal,
                          {grid.form(i), scheme.rule(i).radau, grid.knot(i), grid.knot(i + 1),
                           scheme.path().polynomial(i, 0), scheme.stage_values(i)});
        if (is_fixed_v<Size> && scheme.rule(i).radau) include_corner(scheme, goal, i, errors[i]);
        worst = std::max(worst, errors[i].ratio);
    }
    return worst;
}

} // namespace boost_si::detail
