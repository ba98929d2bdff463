// Collocation of u'' = f over a straight interval, with s unknown second derivatives K:
//
//     U = u + c h u' + h^2 A2 K,    P = u' + h A1 K,    K = f(x, U, P).
//
// Linearised at the stage values (U, P), and with d the correction of (u, u') at the first knot,
//
//     (I - h^2 f_u A2 - h f_p A1) K = f + f_u (u + c h u' - U) + f_p (u' - P) + [f_u, c h f_u +
//     f_p] d.
//
// Eliminating K leaves a 2 x 2 block that carries d across the interval.
#pragma once

#include <boost_si/bvp/detail/collocation/interval.hpp>
#include <boost_si/problem/detail/problem.hpp>

namespace boost_si::detail {

/// The work space holds s rows [factors, K, dK/du, dK/du', 0], then f_u and f_p.
template <class Real>
class second_order_kernel {
    using m = math<Real>;

    /// Where the right sides start. Even columns keep the packs whole.
    static constexpr int sides(int s) { return (s + 1) / 2 * 2; }

    template <int N>
    static constexpr fixed<sides(N) + 4> width_for(fixed<N> /*s*/)
    {
        return {};
    }
    static constexpr int width_for(int s) { return sides(s) + 4; }

public:
    static constexpr int work_size(int s) { return s * (width_for(s) + 2); }

    /// `rows` gets the blocks of the first knot at column `first`, of the second at `2 - first`.
    template <class Stages>
    static bool linearise(Stages s, problem<Real>& task, const interval<Real>& span, int first,
                          Real* rows, Real* residual)
    {
        const auto width = width_for(s);
        const collocation_table<Real>& table = *span.table;
        const Real h = span.step;
        Real* const work = span.work;
        stage_array<Real, Stages> x;
        stage_array<Real, Stages, 2> f;
        stage_array<Real, Stages, 4> jacobian;
        span.nodes(s, x.data());
        task.jacobian(s, x.data(), span.stages, f.data(), jacobian.data());
        copy(s, &jacobian[2 * s], work + s * width);
        copy(s, &jacobian[3 * s], work + s * width + s);
        force(s, span, &f[s]);

        const Real* const once = table.once_rows.data();
        const Real* const twice = table.twice_rows.data();
        for (int i = 0; i < s; ++i) {
            const Real& by_u = jacobian[2 * s + i];
            const Real& by_du = jacobian[3 * s + i];
            const Real a = h * by_du;
            const Real b = h * by_u * h;
            span.stiffness[i] = {m::ratio(a), m::ratio(b)};
            Real* row = work + i * width;
            transform(
                s, row, [a, b](auto& out, const auto& p, const auto& q) { out = -a * p - b * q; },
                once + i * s, twice + i * s);
            row[i] += 1;
            row[s] = 0;
            row[sides(s)] = f[s + i];
            row[sides(s) + 1] = by_u;
            row[sides(s) + 2] = table.nodes[i] * h * by_u + by_du;
            row[sides(s) + 3] = 0;
        }
        if (!eliminate(s, width, work, span.pivots)) return false;

        const gains added = gain(s, span);
        const int second = 2 - first;
        rows[first] = -1 - added.u[1];
        rows[first + 1] = -h - added.u[2];
        rows[4 + first] = -added.du[1];
        rows[4 + first + 1] = -1 - added.du[2];
        rows[second] = rows[4 + second + 1] = 1;
        rows[second + 1] = rows[4 + second] = 0;
        mismatch(span, added, residual);
        return true;
    }

    template <class Stages>
    static void residual(Stages s, problem<Real>& task, const interval<Real>& span, Real* result)
    {
        const auto width = width_for(s);
        stage_array<Real, Stages> x;
        stage_array<Real, Stages, 2> f;
        span.nodes(s, x.data());
        task.field(s, x.data(), span.stages, f.data());
        force(s, span, &f[s]);
        substitute(s, width, span.work, span.pivots, &f[s]);
        for (int i = 0; i < s; ++i) span.work[i * width + sides(s)] = f[s + i];
        gains added;
        added.u[0] = span.step * dot(s, span.table->twice_end.data(), &f[s]) * span.step;
        added.du[0] = span.step * dot(s, span.table->once_end.data(), &f[s]);
        mismatch(span, added, result);
    }

    /// The corrections of the stage values that go with the correction d of the first knot.
    template <class Stages>
    static void expand(Stages s, const interval<Real>& span, const Real* d, Real* change)
    {
        const collocation_table<Real>& table = *span.table;
        const Real h = span.step;
        const Real u = span.from[1];
        const Real du = span.from[2];
        const Real d0 = d[0];
        const Real d1 = d[1];
        stage_array<Real, Stages> k;
        stage_array<Real, Stages> sum;
        for (int i = 0; i < s; ++i) {
            const Real* row = span.work + i * width_for(s) + sides(s);
            k[i] = h * (row[0] + row[1] * d0 + row[2] * d1);
        }
        multiply(s, table.twice.data(), k.data(), sum.data());
        transform(
            s, change,
            [&](auto& out, const auto& stage, const auto& node, const auto& integral) {
                out = (u - stage) + d0 + h * (node * (du + d1) + integral);
            },
            span.stages, table.nodes.data(), sum.data());
        multiply(s, table.once.data(), k.data(), sum.data());
        transform(
            s, change + s,
            [&](auto& out, const auto& stage, const auto& integral) {
                out = (du - stage) + d1 + integral;
            },
            span.stages + s, sum.data());
    }

private:
    /// What each column of K adds to u and to u' over the interval.
    struct gains {
        std::array<Real, 4> u, du;
    };

    /// Turns f into the right side for d = 0.
    template <class Stages>
    static void force(Stages s, const interval<Real>& span, Real* f)
    {
        const Real* slopes = span.work + s * width_for(s);
        const Real u = span.from[1];
        const Real du = span.from[2];
        const Real drift = span.step * du;
        transform(
            s, f,
            [&](auto& out, const auto& value, const auto& by_u, const auto& by_du, const auto& node,
                const auto& stage_u, const auto& stage_du) {
                out = value + by_u * ((u - stage_u) + node * drift) + by_du * (du - stage_du);
            },
            f, slopes, slopes + s, span.table->nodes.data(), span.stages, span.stages + s);
    }

    template <class Stages>
    static gains gain(Stages s, const interval<Real>& span)
    {
        gains sum{};
        const Real h = span.step;
        for (int i = 0; i < s; ++i) {
            const Real* k = span.work + i * width_for(s) + sides(s);
            add_multiple(fixed<4>{}, sum.u.data(), span.table->twice_end[i] * h, k, sum.u.data());
            add_multiple(fixed<4>{}, sum.du.data(), span.table->once_end[i] * h, k, sum.du.data());
        }
        for (Real& value : sum.u) value *= h;
        return sum;
    }

    static void mismatch(const interval<Real>& span, const gains& added, Real* residual)
    {
        residual[0] = (span.from[1] - span.to[1]) + (span.step * span.from[2] + added.u[0]);
        residual[1] = (span.from[2] - span.to[2]) + added.du[0];
    }
};

} // namespace boost_si::detail
