// The interfaces that a start has put at the switches of an equation. The user's solution has none.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>

namespace boost_si::detail {

/// By how much the two sides of a switch may differ in component k. The condition at the interface
/// leaves only an error of second order; but that spreads to where the component is zero.
template <class Real>
Real allowed_gap(const problem<Real>& task, const tolerance<Real>& wanted, int k, const Real& size)
{
    using m = math<Real>;
    constexpr int part = 16;
    // The surface's normal is known to about four digits.
    constexpr int second_order = 1000;
    // On a long interval a gap in a derivative adds up in its function.
    Real absolute = wanted.absolute[k];
    for (int level = task.components[k].level; level > 0; --level)
        absolute /= m::max(task.length(), 1);

    const Real here = (absolute + wanted.relative * size + m::tiny()) / part;
    const Real at_zero = absolute + roundoff::cancellation * m::epsilon() * size;
    return absolute > 0 ? m::min(here, second_order * at_zero) : here;
}

/// Joins the two sides of each interface that is no site of the user's. Returns whether they all
/// met.
template <class Real>
BOOST_SI_COLD bool close_gaps(const problem<Real>& task, const tolerance<Real>& wanted,
                              curve<Real>& path)
{
    using m = math<Real>;
    const mesh<Real>& grid = path.grid;
    const scratch<Real, 4>& sites = task.source().sites;
    curve<Real> joined;
    joined.grid.clear(grid.dimension);
    joined.terms = path.terms;
    joined.algebraic = path.algebraic;
    for (int i = 0; i < grid.knots(); ++i) {
        const bool last = i == grid.intervals();
        if (!last && grid.gap(i) && std::count(sites.begin(), sites.end(), grid.x(i)) == 0) {
            const Real shift =
                roundoff::computed * m::epsilon() * m::max(m::abs(grid.x(i)), task.length());
            for (int k = 1; k <= grid.dimension; ++k) {
                const Real slopes =
                    m::abs(path.rate({i - 1, Real(1)}, k) / path.rate({i - 1, Real(1)}, 0)) +
                    m::abs(path.rate({i + 1, Real(0)}, k) / path.rate({i + 1, Real(0)}, 0));
                if (!(m::abs(grid.knot(i + 1)[k] - grid.knot(i)[k]) <=
                      allowed_gap<Real>(task, wanted, k - 1, m::abs(grid.knot(i)[k])) +
                          shift * slopes))
                    return false;
            }
            continue;
        }
        joined.grid.add(grid.knot(i), grid.form(i), grid.anchored(i));
        if (last) break;
        joined.coefficients.insert(joined.coefficients.end(), path.polynomial(i, 0),
                                   path.polynomial(i + 1, 0));
        joined.algebraic_coefficients.insert(joined.algebraic_coefficients.end(),
                                             path.algebraic_polynomial(i, 0),
                                             path.algebraic_polynomial(i + 1, 0));
    }
    path = std::move(joined);
    return true;
}

} // namespace boost_si::detail
