// The walker's steps for any System, by extrapolation. With F_0 = 1 for x, the equation in
// coordinate k reads dz_j/dz_k = F_j / F_k. `field(x, y, f)` works on lists of real numbers.
#pragma once

#include <boost_si/common/switching_rule.hpp>
#include <boost_si/integrate/detail/extrapolation.hpp>
#include <boost_si/integrate/detail/walker.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real, class Rule, int Order>
class system_method {
    using m = math<Real>;

public:
    using point = std::vector<Real>;

    system_method(Rule rule, const Real& abs_tol, const Real& rel_tol)
        : rule_(std::move(rule)), abs_tol_(abs_tol), rel_tol_(rel_tol)
    {
    }

    static bool adaptive() { return true; }
    static int order() { return extrapolation_order<Real, Order>() - 2; }

    /// Finds F at the start of a step, which `speed` then gives.
    template <class Field>
    void look_at(Field& field, const point& at)
    {
        rates(field, at, f_);
    }

    const Real& speed(const point& /*at*/, int form) const { return f_[form]; }

    template <class Field>
    const Real& speed_at(Field& field, const point& at, int form)
    {
        rates(field, at, middle_);
        return middle_[form];
    }

    /// Returns the error in tolerances. One in x shows in each component through its slope.
    template <class Field>
    double step(Field& field, int form, const point& from, const Real& dt, point& to)
    {
        const auto system = [&](const point& z, point& f, const Real& /*t*/) -> void {
            rates(field, z, f);
            const Real pace = f[form];
            // A component that turns is no independent variable.
            for (Real& rate : f) rate = pace / f_[form] > 0 ? Real(rate / pace) : m::nan();
        };
        to = error_ = from;
        method_.step(system, to, from[form], dt, &error_);
        if (!m::finite(to.data(), int(to.size())) || !m::finite(error_.data(), int(to.size())))
            return HUGE_VAL;

        const Real shift =
            form != 0 ? m::max(m::abs(error_[0]) - m::epsilon() * m::abs(from[0]), 0) : Real(0);
        double worst = 0;
        for (std::size_t k = 1; k < to.size(); ++k) {
            const Real allowed =
                abs_tol_ + (rel_tol_ + m::epsilon()) * m::max(m::abs(from[k]), m::abs(to[k])) +
                m::tiny();
            worst =
                std::max(worst, m::ratio((m::abs(error_[k]) + shift * m::abs(f_[k])) / allowed));
        }
        return worst;
    }

    /// Asks the rule about each component, with its shape from the slopes a short way along the
    /// curve. Of those that it would invert, the one whose slope grows fastest is taken.
    template <class Field>
    int choose_form(Field& field, const point& at, const walk_limit<Real>& limit, int form,
                    const Real& step_in_x)
    {
        constexpr int short_way = 64; // as a part of the step
        // A slope that changes by less than this part on the way gives no second difference.
        const Real least_change = m::sqrt(m::sqrt(m::epsilon()));

        const int size = static_cast<int>(at.size());
        const Real dx = limit.direction * m::min(step_in_x, m::abs(limit.x - at[0])) / short_way;
        ahead_ = at;
        const auto rates_ahead = [&](const Real& length, const point& slopes, point& f) -> void {
            for (int k = 0; k < size; ++k) ahead_[k] = at[k] + length * slopes[k];
            rates(field, ahead_, f);
        };
        rates_ahead(dx / 2, f_, error_);
        rates_ahead(dx, error_, middle_);
        rates_ahead(2 * dx, middle_, error_);

        int best = 0;
        Real fastest = -1;
        for (int k = 1; k < size; ++k) {
            const Real first = (4 * middle_[k] - 3 * f_[k] - error_[k]) / 2 / f_[k];
            const Real second = ((error_[k] - middle_[k]) - (middle_[k] - f_[k])) / f_[k];
            const Real shape =
                m::abs(first) > least_change ? Real(second / first / first) : Real(0);
            const curve_point<Real> seen{at[0], at[k],        f_[k],    first / dx,
                                         shape, limit.length, k == form};
            if (!(m::abs(seen.growth) > fastest) || !m::finite(seen.growth) || !rule_(seen))
                continue;
            best = k;
            fastest = m::abs(seen.growth);
        }
        return best;
    }

private:
    template <class Field>
    static void rates(Field& field, const point& z, point& f)
    {
        f.resize(z.size());
        f[0] = 1;
        field(z[0], z.data() + 1, f.data() + 1);
    }

    Rule rule_;
    Real abs_tol_, rel_tol_;
    point f_, ahead_, error_, middle_;
    extrapolation<point, Order> method_;
};

} // namespace boost_si::detail
