// The walker's steps for u'' = f, by a scheme: on {u, u'} in x, and on {x, x'} in u.
#pragma once

#include <boost_si/common/switching_rule.hpp>
#include <boost_si/integrate/detail/walker.hpp>
#include <boost_si/integrate/scheme.hpp>
#include <boost_si/problem/detail/pair_system.hpp>

#include <array>
#include <cmath>
#include <utility>

namespace boost_si::detail {

template <class Real, class Scheme, class Rule>
class pair_method {
    using m = math<Real>;
    using state = pair_state<Real>;

    static_assert(is_switching_rule_v<Rule, Real>,
                  "boost_si: a switching rule must be callable with a curve_point<Real> and return "
                  "true for the inverse form.");

public:
    using point = std::array<Real, 3>; ///< x, u and u'

    pair_method(Scheme scheme, Rule rule, const Real& abs_tol, const Real& rel_tol)
        : scheme_(std::move(scheme)), rule_(std::move(rule)), abs_tol_(abs_tol), rel_tol_(rel_tol)
    {
        require_scheme<Scheme, Real>();
    }

    bool adaptive() const { return abs_tol_ > 0 || rel_tol_ > 0; }
    int order() const { return scheme_.order(); }

    /// The point itself holds u'.
    template <class System>
    static void look_at(System& /*system*/, const point& /*at*/)
    {
    }

    static const Real& speed(const point& at, int /*form*/) { return at[2]; }

    template <class System>
    static const Real& speed_at(System& /*system*/, const point& at, int /*form*/)
    {
        return at[2];
    }

    /// Returns the error in tolerances; without any, 0 unless the step has failed.
    template <class System>
    double step(System& system, int form, const point& from, const Real& dt, point& to)
    {
        const Real& t = from[form];
        const state start = form == 0 ? state{from[1], from[2]} : state{from[0], Real(1 / from[2])};
        state y = start;
        state error{};
        if (form == 0)
            scheme_.straight(system, y, t, dt, adaptive() ? &error : nullptr);
        else
            scheme_.inverse(system, y, t, dt, adaptive() ? &error : nullptr);
        to =
            form == 0 ? point{Real(t + dt), y[0], y[1]} : point{y[0], Real(t + dt), Real(1 / y[1])};

        if (form != 0 && (m::sign(y[1]) != m::sign(start[1]) || !m::finite(to[2]))) return HUGE_VAL;
        if (!adaptive()) return m::finite(y.data(), 2) ? 0 : HUGE_VAL;
        if (form == 0)
            return error_ratio<Real>(start, y, error, {abs_tol_, abs_tol_}, {rel_tol_, rel_tol_});

        // The tolerances are meant for u and u', which x and x' reach through the slope.
        const Real slope = m::abs(start[1]);
        return error_ratio<Real>(start, y, error,
                                 {Real((abs_tol_ + rel_tol_ * (m::abs(t) + m::abs(dt))) * slope),
                                  Real(abs_tol_ * slope * slope)},
                                 {Real(0), rel_tol_});
    }

    template <class System>
    int choose_form(System& system, const point& at, const walk_limit<Real>& limit, int form,
                    const Real& step_in_x)
    {
        constexpr int short_way = 128; // as a part of the step, or of the slope's e-folding length

        const auto& [x, u, du] = at;
        if (du == 0) return 0;
        const Real f = acceleration(system, x, u, du);
        curve_point<Real> seen{x, u, du, f / du, 0, limit.length, form != 0};

        // r is the ratio of the relative changes of u'' and u' over a short way along the curve.
        const Real reach = form != 0 ? step_in_x : m::min(step_in_x, m::abs(limit.x - x));
        const Real change = m::min(m::abs(seen.growth) * reach, 1) / short_way;
        if (change > roundoff::polynomial * m::epsilon() && m::finite(f)) {
            const Real dx = limit.direction * change / m::abs(seen.growth);
            const Real next = acceleration<System, Real>(system, x + dx, u + dx * du, du + dx * f);
            seen.shape = (next / f - 1) / (dx * seen.growth);
        }

        // Where the slope is so small that x'' overflows, there is no inverse form to use.
        return int(m::finite(seen.growth / du / du) && rule_(std::as_const(seen)));
    }

private:
    Scheme scheme_;
    Rule rule_;
    Real abs_tol_, rel_tol_;
};

} // namespace boost_si::detail
