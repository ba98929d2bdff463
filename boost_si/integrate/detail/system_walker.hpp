// Walks along a solution of any System one step at a time, in x or in the component that runs away.
//
// A point is (x, y). With F_0 = 1 for x, the equation in coordinate k reads dz_j/dz_k = F_j / F_k.
#pragma once

#include <boost_si/integrate/detail/extrapolation.hpp>
#include <boost_si/integrate/detail/walker.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real, class Rule, int Order>
class system_walker {
    using m = math<Real>;
    using point = std::vector<Real>;

public:
    point at;

    system_walker(Rule rule, const Real& abs_tol, const Real& rel_tol)
        : rule_(std::move(rule)), abs_tol_(abs_tol), rel_tol_(rel_tol)
    {
    }

    bool inverted() const { return form_ != 0; }

    /// The next step, as one in x.
    Real step() const { return inverted() ? Real(step_ / m::abs(f_[form_])) : step_; }

    void restart(const Real& step)
    {
        form_ = 0;
        rejections_ = 0;
        step_ = m::abs(step);
    }

    void resize_step(const Real& step) { step_ = m::abs(step); }

    /// `field(x, y, f)` works on lists of real numbers, and is not called beyond the limit.
    template <class Field>
    walk_result try_step(Field& field, const Real& limit, int direction)
    {
        const Real from = at[0];
        const auto rates = [&](const point& z, point& f) -> void {
            f[0] = 1;
            field(m::clamp(z[0], m::min(from, limit), m::max(from, limit)), &z[1], &f[1]);
        };
        if (rejections_ == 0) choose_form(rates, limit, direction);
        const auto system = [&](const point& z, point& f, const Real& /*t*/) -> void {
            rates(z, f);
            const Real pace = f[form_];
            // A component that turns is no independent variable.
            for (Real& rate : f) rate = pace / f_[form_] > 0 ? Real(rate / pace) : m::nan();
        };
        const Real& t = at[form_];
        const bool arrives = !inverted() && m::abs(limit - t) <= step_ * Real(1.0001);
        Real dt = (arrives ? limit : Real(t + direction * m::sign(f_[form_]) * step_)) - t;
        if (dt == 0) return walk_result::stuck;
        const auto take = [&]() -> void {
            end_ = error_ = at;
            method_.step(system, end_, t, dt, &error_);
        };
        take();
        const double ratio = error_ratio();
        const Real next =
            m::abs(dt) * Real(step_factor(ratio, extrapolation_order<Real, Order>() - 2));
        step_ = ratio < 0.1 ? m::max(step_, next) : next;
        if (!(ratio <= 1))
            return ++rejections_ > most_rejections ? walk_result::stuck : walk_result::rejected;
        rejections_ = 0;
        const bool crosses = m::sign(end_[0] - limit) == direction;
        // Newton's method lands on the limit.
        for (int count = 0;
             crosses && count < most_landings &&
             m::abs(end_[0] - limit) > m::epsilon() * m::max(m::abs(limit), m::abs(from));
             ++count) {
            rates(end_, error_);
            dt *= m::clamp(1 - (end_[0] - limit) * error_[form_] / dt, Real(0.25), 2);
            take();
        }
        if (arrives || crosses) end_[0] = limit;
        std::swap(at, end_);
        return walk_result::advanced;
    }

private:
    static constexpr int most_rejections = 200;
    static constexpr int most_landings = 64;

    /// In the inverse form an error in x shows in each component through its slope.
    double error_ratio() const
    {
        if (!m::finite(end_.data(), int(end_.size())) ||
            !m::finite(error_.data(), int(error_.size())))
            return HUGE_VAL;
        const Real shift =
            inverted() ? m::max(m::abs(error_[0]) - m::epsilon() * m::abs(at[0]), 0) : Real(0);
        double worst = 0;
        for (std::size_t k = 1; k < at.size(); ++k) {
            const Real allowed =
                abs_tol_ + (rel_tol_ + m::epsilon()) * m::max(m::abs(at[k]), m::abs(end_[k])) +
                m::tiny();
            worst =
                std::max(worst, m::ratio((m::abs(error_[k]) + shift * m::abs(f_[k])) / allowed));
        }
        return worst;
    }

    /// Asks the rule about each component, with its shape from the slopes a short way along the
    /// curve. Of those that it would invert, the one whose slope grows fastest is taken.
    template <class Rates>
    void choose_form(const Rates& rates, const Real& limit, int direction)
    {
        constexpr int short_way = 64;
        // A slope that changes by less than this part on the way gives no second difference.
        const Real least_change = m::sqrt(m::sqrt(m::epsilon()));
        const int size = static_cast<int>(at.size());
        f_.resize(size);
        rates(at, f_);
        const Real in_x = step();
        const Real dx = direction * m::min(in_x, m::abs(limit - at[0])) / short_way;
        end_ = error_ = middle_ = at;
        const auto rates_ahead = [&](const Real& length, const point& slopes, point& f) -> void {
            for (int k = 0; k < size; ++k) end_[k] = at[k] + length * slopes[k];
            rates(end_, f);
        };
        rates_ahead(dx / 2, f_, error_);
        rates_ahead(dx, error_, middle_);
        rates_ahead(2 * dx, middle_, error_);
        int best = 0;
        Real fastest = -1;
        for (int k = 1; k < size; ++k) {
            const Real first = (4 * middle_[k] - 3 * f_[k] - error_[k]) / 2 / f_[k];
            const Real second = ((error_[k] - middle_[k]) - (middle_[k] - f_[k])) / f_[k];
            const curve_point<Real> seen{at[0],
                                         at[k],
                                         f_[k],
                                         first / dx,
                                         m::abs(first) > least_change ? Real(second / first / first)
                                                                      : Real(0),
                                         m::huge(),
                                         k == form_};
            if (!(m::abs(seen.growth) > fastest) || !m::finite(seen.growth) || !rule_(seen))
                continue;
            best = k;
            fastest = m::abs(seen.growth);
        }
        if (best != form_) step_ = in_x * m::abs(f_[best]);
        form_ = best;
    }

    Rule rule_;
    Real abs_tol_, rel_tol_;
    Real step_ = 0;
    int form_ = 0;
    int rejections_ = 0;
    point f_, end_, error_, middle_;
    extrapolation<point, Order> method_;
};

} // namespace boost_si::detail
