// Finds an integrable pole in x that a mesh has been graded toward in vain.
//
// The part of its integral that lies within a few roundings of x can be neither computed nor seen
// as an error. It is about what the solution gains over an interval that is as short as x allows.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/detail/roundoff.hpp>
#include <boost_si/judge/ends.hpp>

#include <vector>

namespace boost_si::detail {

/// Whether F_k, with the state held, is far larger on a short interval than on both sides of it. In
/// a layer it is not. The ends of the problem have a test of their own.
template <class Real>
BOOST_SI_COLD bool peaks_in_x(problem<Real>& task, const mesh<Real>& grid, int i, int k)
{
    using m = math<Real>;
    // From so many widths away, a power as weak as d^(-1/8) has fallen by the `contrast`.
    constexpr int widths = 1000000;
    constexpr int contrast = 4;
    const Real middle = grid.x(i) + grid.step(i) / 2;
    const Real reach = widths * grid.step(i);
    if (!(task.a < middle - reach && middle + reach < task.b)) return false;
    std::vector<Real> f(task.dimension);
    const auto size_at = [&](const Real& x) -> Real {
        task.field(1, &x, grid.knot(i) + 1, f.data());
        return m::abs(f[k]);
    };
    const Real around = contrast * m::max(size_at(middle - reach), size_at(middle + reach));
    // The pole may be on one side only.
    return size_at(middle) > around || size_at(grid.x(i)) > around ||
           size_at(grid.x(i + 1)) > around;
}

/// Whether interval i lies at such a pole, and what it leaves out is above the tolerance.
template <class Real>
bool lies_at_pole(problem<Real>& task, const iterate<Real>& current, const tolerance<Real>& wanted,
                  int i)
{
    using m = math<Real>;
    const mesh<Real>& grid = current.grid();
    if (grid.form(i) != straight_form ||
        grid.step(i) > roundoff::polynomial * m::epsilon() * m::abs(grid.x(i)) || grid.gap(i) ||
        task.passes_poles())
        return false;
    for (int k = 0; k < task.dimension; ++k) {
        const Real allowed = task.components[k].controlled
                                 ? wanted.allowed(k, current.sizes[k])
                                 : allowed_for_slope(wanted, k, grid.knot(i)[k + 1], task.length());
        if (m::abs(grid.knot(i + 1)[k + 1] - grid.knot(i)[k + 1]) > allowed &&
            peaks_in_x(task, grid, i, k))
            return true;
    }
    return false;
}

} // namespace boost_si::detail
