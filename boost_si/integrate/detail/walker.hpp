// Walks along a solution curve one step at a time, as u(x) or as x(u).
#pragma once

#include <boost_si/integrate/detail/step_control.hpp>
#include <boost_si/integrate/scheme.hpp>
#include <boost_si/integrate/switching_rule.hpp>

#include <optional>
#include <utility>

namespace boost_si::detail {

template <class Real>
struct walk_point {
    Real x, u, du;
};

/// A walk goes toward `x` and ends there, or earlier where it meets `u`.
template <class Real>
struct walk_limit {
    Real x;
    std::optional<Real> u;
    int direction;
    Real length; ///< what the rule takes for the whole interval
};

enum class walk_result { advanced, rejected, reached_x, reached_u, stuck };

template <class Real, class Scheme, class Rule>
class walker {
    using m = math<Real>;
    using state = pair_state<Real>;
    static_assert(is_switching_rule_v<Rule, Real>,
                  "boost_si: a switching rule must be callable with a curve_point<Real> and return "
                  "true for the inverse form.");

public:
    /// With both tolerances zero, steps keep their size, in x and in u alike.
    walker(Scheme scheme, Rule rule, const Real& abs_tol, const Real& rel_tol)
        : scheme_(std::move(scheme)), rule_(std::move(rule)), abs_tol_(abs_tol), rel_tol_(rel_tol)
    {
        require_scheme<Scheme, Real>();
    }

    bool inverted() const { return inverted_; }

    /// The size of the next step, in the present form.
    const Real& step() const { return step_; }

    void restart(const Real& step)
    {
        inverted_ = false;
        rejections_ = 0;
        step_ = m::abs(step);
    }

    void resize_step(const Real& step) { step_ = m::abs(step); }

    template <class System>
    walk_result try_step(System& system, walk_point<Real>& at, const walk_limit<Real>& limit)
    {
        if (rejections_ == 0) choose_form(system, at, limit);
        const Real t = inverted_ ? at.u : at.x;
        const state start = inverted_ ? state{at.x, Real(1 / at.du)} : state{at.u, at.du};
        const int direction = inverted_ ? limit.direction * m::sign(at.du) : limit.direction;
        const std::optional<Real> own_end = inverted_ ? limit.u : limit.x;
        const std::optional<Real> other_end = inverted_ ? limit.x : limit.u;

        const bool ahead = own_end && m::sign(*own_end - t) == direction;
        bool arrives = ahead && m::abs(*own_end - t) <= step_ * Real(1.0001);
        // The step is what t really advances by, after rounding.
        Real next = arrives ? *own_end : Real(t + direction * step_);
        if (next == t) return walk_result::stuck;
        state end = start;
        if (!attempt(system, t, next - t, end))
            return ++rejections_ > 200 || !adaptive() ? walk_result::stuck : walk_result::rejected;
        rejections_ = 0;

        // In a thin layer x may sit on its limit for many steps while u is still on its way.
        const int side = other_end ? m::sign(end[0] - *other_end) : 0;
        const bool crosses =
            other_end &&
            (inverted_ ? side == limit.direction || (side == 0 && !ahead)
                       : side != m::sign(start[0] - *other_end) && start[0] != *other_end);
        if (crosses) {
            next = t + land(system, t, next - t, start, *other_end, end);
            arrives = false;
        }
        at = inverted_ ? walk_point<Real>{end[0], next, Real(1 / end[1])}
                       : walk_point<Real>{next, end[0], end[1]};
        if (!arrives && !crosses) return walk_result::advanced;
        return arrives == inverted_ ? walk_result::reached_u : walk_result::reached_x;
    }

private:
    bool adaptive() const { return abs_tol_ > 0 || rel_tol_ > 0; }

    template <class System>
    void take(System& system, const Real& t, const Real& dt, state& y, state* error)
    {
        if (inverted_)
            scheme_.inverse(system, y, t, dt, error);
        else
            scheme_.straight(system, y, t, dt, error);
    }

    template <class System>
    bool attempt(System& system, const Real& t, const Real& dt, state& y)
    {
        const state start = y;
        state error{};
        take(system, t, dt, y, adaptive() ? &error : nullptr);
        const bool turned =
            inverted_ && (m::sign(y[1]) != m::sign(start[1]) || !m::finite(1 / y[1]));
        if (!adaptive()) return m::finite(y.data(), 2) && !turned;
        state absolute{abs_tol_, abs_tol_};
        state relative{rel_tol_, rel_tol_};
        if (inverted_) {
            // The tolerances are meant for u and u', which x and x' reach through the slope.
            const Real slope = m::abs(start[1]);
            absolute = {Real((abs_tol_ + rel_tol_ * (m::abs(t) + m::abs(dt))) * slope),
                        Real(abs_tol_ * slope * slope)};
            relative[0] = 0;
        }
        const double ratio = turned ? HUGE_VAL : error_ratio(start, y, error, absolute, relative);
        const Real next = m::abs(dt) * Real(step_factor(ratio, scheme_.order()));
        // A step that was cut short to meet a limit says little about the next.
        step_ = ratio < 0.1 ? m::max(step_, next) : next;
        return ratio <= 1;
    }

    /// Shortens a step, by Newton's method within a bracket, until the value meets `target`.
    template <class System>
    Real land(System& system, const Real& t, Real dt, const state& start, const Real& target,
              state& end)
    {
        Real short_of = 0;
        Real beyond = dt;
        for (int count = 0; count < 64; ++count) {
            const Real miss = end[0] - target;
            if (m::abs(miss) <= m::epsilon() * m::max(m::abs(target), m::abs(start[0]))) break;
            (m::sign(miss) == m::sign(start[0] - target) ? short_of : beyond) = dt;
            dt -= miss / end[1];
            if (m::sign(dt - short_of) != m::sign(beyond - dt)) dt = (short_of + beyond) / 2;
            end = start;
            state error{};
            take(system, t, dt, end, adaptive() ? &error : nullptr);
        }
        end[0] = target;
        return dt;
    }

    template <class System>
    void choose_form(System& system, const walk_point<Real>& at, const walk_limit<Real>& limit)
    {
        bool invert = false;
        if (at.du != 0) {
            const Real f = acceleration(system, at.x, at.u, at.du);
            curve_point<Real> point{at.x, at.u, at.du, f / at.du, 0, limit.length, inverted_};
            // r is the ratio of the relative changes of u'' and u' over a short way along the
            // curve.
            const Real reach =
                inverted_ ? Real(step_ / m::abs(at.du)) : m::min(step_, m::abs(limit.x - at.x));
            const Real change = m::min(m::abs(point.growth) * reach, 1) / 128;
            if (change > 256 * m::epsilon() && m::finite(f)) {
                const Real dx = limit.direction * change / m::abs(point.growth);
                const Real next = acceleration<System, Real>(system, at.x + dx, at.u + dx * at.du,
                                                             at.du + dx * f);
                point.shape = (next / f - 1) / (dx * point.growth);
            }
            // Where the slope is so small that x'' overflows, there is no inverse form to use.
            invert = m::finite(point.growth / at.du / at.du) && rule_(std::as_const(point));
        }
        if (invert != inverted_ && adaptive())
            step_ = invert ? Real(step_ * m::abs(at.du)) : Real(step_ / m::abs(at.du));
        inverted_ = invert;
    }

    Scheme scheme_;
    Rule rule_;
    Real abs_tol_, rel_tol_;
    Real step_ = 0;
    bool inverted_ = false;
    int rejections_ = 0;
};

} // namespace boost_si::detail
