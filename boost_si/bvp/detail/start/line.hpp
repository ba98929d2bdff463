// The first iterate when there is no guess: a line that meets the conditions.
#pragma once

#include <boost_si/bvp/detail/core/curve.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <array>

namespace boost_si::detail {

/// The line through (a, ends[0]) and (b, ends[1]).
template <class Real>
void make_line(const problem<Real>& task, const std::array<Real, 2>& ends, curve<Real>& result)
{
    const Real slope = (ends[1] - ends[0]) / task.length();
    result.grid.clear(2);
    result.grid.add(std::array<Real, 3>{task.a, ends[0], slope}.data(), straight_form, true);
    result.grid.add(std::array<Real, 3>{task.b, ends[1], slope}.data(), straight_form, true);
    result.connect();
}

/// Moves the ends of a line, by damped Newton steps, until it meets the conditions of a scalar
/// problem. False if it does not get there, as with two conditions on u'.
template <class Real>
bool fit_line(problem<Real>& task, std::array<Real, 2>& ends)
{
    using m = math<Real>;
    using pair = std::array<Real, 2>;
    std::array<Real, 8> g;
    std::array<Real, 4> matrix;
    const auto residual = [&](const pair& at, Real* by_ends) -> pair {
        const Real slope = (at[1] - at[0]) / task.length();
        pair r;
        task.conditions(pair{at[0], slope}.data(), pair{at[1], slope}.data(), r.data(), by_ends);
        return r;
    };
    const auto newton_step = [&](const pair& r) -> pair {
        const Real determinant = matrix[0] * matrix[3] - matrix[1] * matrix[2];
        return {Real((matrix[1] * r[1] - matrix[3] * r[0]) / determinant),
                Real((matrix[2] * r[0] - matrix[0] * r[1]) / determinant)};
    };
    const auto size = [](const pair& v) -> Real { return m::abs(v[0]) + m::abs(v[1]); };
    pair at = ends;
    for (int count = 0; count < 400; ++count) {
        const pair r = residual(at, g.data());
        const Real left = g[1] / task.length();
        const Real right = g[7] / task.length();
        matrix = {Real(g[0] - left), left, Real(-right), Real(g[6] + right)};
        const pair step = newton_step(r);
        if (!m::finite(size(step))) return false;
        const pair base = at;
        for (Real fraction = 1;; fraction /= 4) {
            at = {Real(base[0] + fraction * step[0]), Real(base[1] + fraction * step[1])};
            const Real next = size(newton_step(residual(at, nullptr)));
            if (fraction == 1 && next <= Real(1e-6) * size(at)) return ends = at, true;
            if (next < size(step)) break;
            if (fraction < Real(1e-12)) return false;
        }
    }
    return false;
}

} // namespace boost_si::detail
