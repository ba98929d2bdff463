// Looks for a value of a solution outside the range of its unknown.
#pragma once

#include <boost_si/curve/tail.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/newton/diagnosis.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace boost_si::detail {

/// Where `sign` times a coordinate is largest on one piece: the best of many samples, and then by
/// trisection around it.
template <class Real>
place<Real> extreme_on_piece(const curve<Real>& path, int piece, int coordinate, int sign)
{
    using m = math<Real>;
    // The extrema of a polynomial crowd toward the ends as the nodes do, so the samples follow
    // them.
    const int samples = 4 * path.terms;
    const auto theta = [samples](int j) -> Real {
        return Real((1 - std::cos(std::acos(-1.0) * std::clamp(j, 0, samples) / samples)) / 2);
    };
    const auto height = [&](const Real& at) -> Real {
        return sign * path.value({piece, at}, coordinate);
    };
    int best = 0;
    for (int j = 1; j <= samples; ++j)
        if (height(theta(j)) > height(theta(best))) best = j;
    Real low = theta(best - 1);
    Real high = theta(best + 1);
    while (high - low > m::sqrt(m::epsilon())) {
        const Real third = (high - low) / 3;
        if (height(low + third) < height(high - third))
            low += third;
        else
            high -= third;
    }
    return {piece, height(low) > height(theta(best)) ? low : theta(best)};
}

/// The value that lies furthest outside, in tolerances, if any is beyond one.
template <class Real>
BOOST_SI_COLD diagnosis find_excursion(const range_list<Real>& ranges, const curve<Real>& path,
                                       const tail_pair<Real>& tails, const tolerance<Real>& wanted)
{
    using m = math<Real>;
    diagnosis found;
    double worst = 1;
    for (const component_range<Real>& range : ranges) {
        const int k = range.component;
        const auto test = [&](const Real& x, const Real& value,
                              const value_range<Real>& around) -> void {
            const Real bound = range.clamped(value);
            if (bound == value) return;
            const double ratio =
                m::ratio(m::abs(value - bound) / wanted.allowed(k, m::abs(bound), around));
            if (!(ratio > worst)) return;
            worst = ratio;
            found = failure_at(x, failure::no_convergence, reason::out_of_range, k);
            found.parameter = m::ratio(value);
        };
        for (int i = 0; i < path.grid.intervals(); ++i) {
            const value_range<Real> around(path.value({i, Real(0)}, k + 1),
                                           path.value({i, Real(1)}, k + 1));
            for (const int sign : {-1, 1}) {
                const Real& bound = sign < 0 ? range.low : range.high;
                const bool is_polynomial = k < path.grid.dimension && path.grid.form(i) != k + 1;
                if (!m::finite(bound) || path.grid.gap(i) ||
                    (is_polynomial && range.clamped(around.low) == around.low &&
                     !path.may_reach(i, k + 1, bound)))
                    continue;
                const place<Real> at = extreme_on_piece(path, i, k + 1, sign);
                test(path.value(at, 0), path.value(at, k + 1), around);
            }
        }
        for (const int side : {0, 1})
            if (const Real x = (2 * side - 1) * m::infinity(); tails[side].exists())
                test(x, tails[side].value(k, x), {Real(0), Real(0)});
    }
    return found;
}

} // namespace boost_si::detail
