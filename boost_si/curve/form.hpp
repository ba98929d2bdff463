// The equation in a given form. With t the independent coordinate and w the other n, and with
// F_0 = 1 for x, it reads dw_j/dt = F_j / F_t.
#pragma once

#include <boost_si/curve/mesh.hpp>

#include <algorithm>

namespace boost_si::detail {

/// Puts a batch of t and w in the order x, y_1, ..., y_n.
template <class Real>
void arrange(int form, int n, int count, const Real* t, const Real* w, Real* coordinates)
{
    std::copy_n(t, count, coordinates + form * count);
    for (int j = 0; j < n; ++j)
        std::copy_n(w + j * count, count, coordinates + other_coordinate(form, j) * count);
}

/// dw/dt from a batch of F.
template <class Real>
void rates_in_form(int form, int n, int count, const Real* f, Real* rates)
{
    if (form == straight_form) {
        std::copy_n(f, n * count, rates);
        return;
    }
    const Real* pace = f + (form - 1) * count;
    for (int j = 0; j < n; ++j) {
        const int k = other_coordinate(form, j);
        for (int p = 0; p < count; ++p)
            rates[j * count + p] = (k == 0 ? Real(1) : f[(k - 1) * count + p]) / pace[p];
    }
}

/// dF/dx in an inverse zone. A change of a few roundings, over so short a step, is no slope.
template <class Real>
Real slope_by_x(const Real& here, const Real& there, const Real& step)
{
    using m = math<Real>;
    constexpr int noise = roundoff::formula;
    return m::abs(there - here) > noise * m::epsilon() * m::abs(here) ? Real((there - here) / step)
                                                                      : Real(0);
}

/// How far inside an interval the equation is evaluated in place of a break point or an end.
template <class Real>
Real nudge(const Real& x, const Real& length, const Real& step)
{
    using m = math<Real>;
    return m::min(2 * m::epsilon() * m::max(m::abs(x), length), m::abs(step) / 256);
}

} // namespace boost_si::detail
