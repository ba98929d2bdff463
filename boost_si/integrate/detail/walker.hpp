// Walks along a solution curve one step at a time, in x or in a component of the state.
//
// A point is (x, y_1, ..., y_n), and a form is the coordinate that serves as the independent
// variable: 0 for x. The walker controls the step, changes the form and lands on the limit. A
// `Method`, which is `pair_method` or `system_method`, takes the steps themselves.
#pragma once

#include <boost_si/integrate/detail/step_control.hpp>

#include <algorithm>
#include <optional>
#include <utility>

namespace boost_si::detail {

/// A walk goes toward `x` and ends there, or earlier where the first component meets `u`.
template <class Real>
struct walk_limit {
    Real x;
    std::optional<Real> u;
    int direction;
    Real length; ///< what the rule takes for the whole interval
};

enum class walk_result { advanced, rejected, reached_x, reached_u, stuck };

template <class Real, class Method>
class walker {
    using m = math<Real>;
    using point = typename Method::point;

    /// Each rejection shortens the step up to five times, so these span more than 100 decades.
    static constexpr int most_rejections = 200;

public:
    point at{};

    /// Unless the method has a tolerance, steps keep their size, in every form alike.
    explicit walker(Method method) : method_(std::move(method)) {}

    bool inverted() const { return form_ != 0; }

    /// The size of the next step, in the present form; and as one in x.
    const Real& step() const { return step_; }
    Real step_in_x() const
    {
        return inverted() ? Real(step_ / m::abs(method_.speed(at, form_))) : step_;
    }

    void restart(const Real& step)
    {
        form_ = 0;
        rejections_ = 0;
        step_ = m::abs(step);
    }

    void resize_step(const Real& step) { step_ = m::abs(step); }

    template <class System>
    walk_result try_step(System& system, const walk_limit<Real>& limit)
    {
        // A step that falls short of the limit by less than this part goes all the way.
        constexpr double stretch = 1e-4;

        if (rejections_ == 0) choose_form(system, limit);
        if (!inverted() && at[0] == limit.x) return walk_result::reached_x;

        const Real t = at[form_];
        const int direction =
            limit.direction * (inverted() ? m::sign(method_.speed(at, form_)) : 1);
        const std::optional<Real> own_end = inverted() ? limit.u : limit.x;
        const bool ahead = own_end && m::sign(*own_end - t) == direction;
        const bool arrives = ahead && m::abs(*own_end - t) <= step_ * Real(1 + stretch);

        // The step is what t really advances by, after rounding.
        const Real next = arrives ? *own_end : Real(t + direction * step_);
        if (next == t) return walk_result::stuck;
        if (!attempt(system, next - t))
            return ++rejections_ > most_rejections || !method_.adaptive() ? walk_result::stuck
                                                                          : walk_result::rejected;

        rejections_ = 0;
        end_[form_] = next;
        const bool crosses = crosses_other_limit(limit, ahead);
        if (crosses && !land(system, next - t, inverted() ? limit.x : *limit.u))
            return walk_result::stuck;
        std::swap(at, end_);
        if (!arrives && !crosses) return walk_result::advanced;
        return crosses == inverted() ? walk_result::reached_x : walk_result::reached_u;
    }

private:
    template <class System>
    void choose_form(System& system, const walk_limit<Real>& limit)
    {
        method_.look_at(system, at);
        const Real in_x = step_in_x();
        const int form = method_.choose_form(system, at, limit, form_, in_x);
        if (form != form_ && method_.adaptive())
            step_ = form == 0 ? in_x : Real(in_x * m::abs(method_.speed(at, form)));
        form_ = form;
    }

    template <class System>
    bool attempt(System& system, const Real& dt)
    {
        // A step with this little error may have been cut short by a limit, and does not bound the
        // next.
        constexpr double easy = 0.1;

        const double ratio = method_.step(system, form_, at, dt, end_);
        if (method_.adaptive()) {
            const Real next = m::abs(dt) * Real(step_factor(ratio, method_.order()));
            step_ = ratio < easy ? m::max(step_, next) : next;
        }
        return ratio <= 1;
    }

    /// In a thin layer x may sit on its limit for many steps while u is still on its way.
    bool crosses_other_limit(const walk_limit<Real>& limit, bool own_end_ahead) const
    {
        if (!inverted())
            return limit.u && at[1] != *limit.u &&
                   m::sign(end_[1] - *limit.u) != m::sign(at[1] - *limit.u);
        const int side = m::sign(end_[0] - limit.x);
        return side == limit.direction || (side == 0 && !own_end_ahead);
    }

    /// Shortens a step, by Newton's method within a bracket, until it ends on that limit. False if
    /// it ends where the equation is not finite.
    template <class System>
    bool land(System& system, Real dt, const Real& target)
    {
        constexpr int most_steps = 64; // bisection alone takes fewer in double

        const int k = inverted() ? 0 : 1;
        Real short_of = 0;
        Real beyond = dt;
        for (int count = 0; count < most_steps; ++count) {
            const Real miss = end_[k] - target;
            if (m::abs(miss) <= m::epsilon() * m::max(m::abs(target), m::abs(at[k]))) break;

            (m::sign(miss) == m::sign(at[k] - target) ? short_of : beyond) = dt;
            const Real speed = method_.speed_at(system, end_, std::max(form_, 1));
            dt -= inverted() ? Real(miss * speed) : Real(miss / speed);
            if (!m::finite(dt) || m::sign(dt - short_of) != m::sign(beyond - dt))
                dt = (short_of + beyond) / 2;
            method_.step(system, form_, at, dt, end_);
        }
        if (!m::finite(end_.data(), int(end_.size()))) return false;
        end_[k] = target;
        return true;
    }

    Method method_;
    point end_{};
    Real step_ = 0;
    int form_ = 0;
    int rejections_ = 0;
};

} // namespace boost_si::detail
