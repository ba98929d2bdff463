// Collocation of u'' = f over a straight interval, with s unknown second derivatives K:
//
//     U = u + c h u' + h^2 A2 K,    P = u' + h A1 K,    K = f(x, U, P).
//
// Linearised at the stage values (U, P), and with d the correction of (u, u') at the first knot,
//
//     (I - h^2 f_u A2 - h f_p A1) K = f + f_u (u + c h u' - U) + f_p (u' - P) + [f_u, c h f_u + f_p] d.
//
// Eliminating K leaves a 2 x 2 block that carries d across the interval.
#pragma once

#include <boost_si/bvp/detail/collocation/interval.hpp>
#include <boost_si/problem/detail/problem.hpp>

namespace boost_si::detail {

/// The work space holds s rows [factors, K, dK/du, dK/du'], then f_u and f_p.
template <class Real>
class second_order_kernel {
    using m = math<Real>;

    /// An even width keeps every row aligned for vector instructions.
    static constexpr int row_width(int s) { return (s + 4) / 2 * 2; }

    template <int N>
    static constexpr fixed<row_width(N)> width_for(fixed<N> /*s*/)
    {
        return {};
    }
    static constexpr int width_for(int s) { return row_width(s); }

public:
    static constexpr int work_size(int s) { return s * (row_width(s) + 2); }

    /// `rows` gets the blocks of the first knot at column `first`, of the second at `2 - first`.
    template <class Stages>
    static bool linearise(Stages s, problem<Real>& task, const interval<Real>& span, int first,
                          Real* rows, Real* residual)
    {
        const auto width = width_for(s);
        const collocation_table<Real>& table = *span.table;
        const Real h = span.step;
        stage_array<Real, Stages> x;
        stage_array<Real, Stages, 2> f;
        stage_array<Real, Stages, 4> jacobian;
        span.nodes(s, x.data());
        task.jacobian(s, x.data(), span.stages, f.data(), jacobian.data());
        std::copy_n(&jacobian[2 * s], 2 * s, span.work + s * width);

        for (int i = 0; i < s; ++i) {
            const Real& by_u = jacobian[2 * s + i];
            const Real& by_du = jacobian[3 * s + i];
            const Real a = h * by_du;
            const Real b = h * by_u * h;
            span.stiffness[i] = {m::ratio(a), m::ratio(b)};
            stage_array<Real, Stages> entries;
            const Real* twice = &table.twice_rows[i * s];
            const Real* once = &table.once_rows[i * s];
            combine(s, -b, twice, -a, once, entries.data());
            Real* row = span.work + i * width;
            std::copy_n(entries.data(), int(s), row);
            row[i] += 1;
            row[width - 1] = 0;
            row[s] = forcing(s, span, i, f[s + i]);
            row[s + 1] = by_u;
            row[s + 2] = table.nodes[i] * h * by_u + by_du;
        }
        if (!eliminate(s, width, span.work, span.pivots)) return false;

        const std::array<Real, 2> by_u = gain(s, span, 1);
        const std::array<Real, 2> by_du = gain(s, span, 2);
        const int second = 2 - first;
        rows[first] = -1 - by_u[0];
        rows[first + 1] = -h - by_du[0];
        rows[4 + first] = -by_u[1];
        rows[4 + first + 1] = -1 - by_du[1];
        rows[second] = rows[4 + second + 1] = 1;
        rows[second + 1] = rows[4 + second] = 0;
        mismatch(s, span, residual);
        return true;
    }

    template <class Stages>
    static void residual(Stages s, problem<Real>& task, const interval<Real>& span, Real* result)
    {
        const auto width = width_for(s);
        stage_array<Real, Stages> k;
        stage_array<Real, Stages, 2> f;
        span.nodes(s, k.data());
        task.field(s, k.data(), span.stages, f.data());
        for (int i = 0; i < s; ++i) k[i] = forcing(s, span, i, f[s + i]);
        substitute(s, width, span.work, span.pivots, k.data());
        for (int i = 0; i < s; ++i) span.work[i * width + s] = k[i];
        mismatch(s, span, result);
    }

    /// The corrections of the stage values that go with the correction d of the first knot.
    template <class Stages>
    static void expand(Stages s, const interval<Real>& span, const Real* d, Real* change)
    {
        const collocation_table<Real>& table = *span.table;
        const Real h = span.step;
        stage_array<Real, Stages> k;
        stage_array<Real, Stages> u;
        stage_array<Real, Stages> du;
        for (int i = 0; i < s; ++i) {
            const Real* row = span.work + i * width_for(s) + s;
            k[i] = h * (row[0] + row[1] * d[0] + row[2] * d[1]);
        }
        multiply(s, table.twice.data(), k.data(), u.data());
        multiply(s, table.once.data(), k.data(), du.data());
        const Real slope = span.from[2] + d[1];
        for (int i = 0; i < s; ++i) {
            u[i] = (span.from[1] - span.stages[i]) + d[0] + h * (table.nodes[i] * slope + u[i]);
            du[i] = (span.from[2] - span.stages[s + i]) + d[1] + du[i];
        }
        std::copy_n(u.data(), int(s), change);
        std::copy_n(du.data(), int(s), change + s);
    }

private:
    template <class Stages>
    static Real forcing(Stages s, const interval<Real>& span, int i, const Real& f)
    {
        const Real* slopes = span.work + s * width_for(s);
        const Real drift = span.table->nodes[i] * span.step * span.from[2];
        return f + slopes[i] * ((span.from[1] - span.stages[i]) + drift) +
               slopes[s + i] * (span.from[2] - span.stages[s + i]);
    }

    /// What one column of K adds to u and to u' over the interval.
    template <class Stages>
    static std::array<Real, 2> gain(Stages s, const interval<Real>& span, int column)
    {
        Real twice = 0;
        Real once = 0;
        for (int i = 0; i < s; ++i) {
            const Real& k = span.work[i * width_for(s) + s + column];
            twice += span.table->twice_end[i] * k;
            once += span.table->once_end[i] * k;
        }
        return {Real(span.step * twice * span.step), Real(span.step * once)};
    }

    template <class Stages>
    static void mismatch(Stages s, const interval<Real>& span, Real* residual)
    {
        const std::array<Real, 2> added = gain(s, span, 0);
        residual[0] = (span.from[1] - span.to[1]) + (span.step * span.from[2] + added[0]);
        residual[1] = (span.from[2] - span.to[2]) + added[1];
    }
};

} // namespace boost_si::detail
