// A problem with a free end, on the fixed interval of its `end_map`.
//
// With s = dx/dt, a derivative of level l becomes w = s^l y, and its equation dw/dt = s^(l+1) F.
// Where only a part of the interval is stretched, an interface joins it to the rest.
#pragma once

#include <boost_si/curve/form.hpp>
#include <boost_si/problem/detail/differences.hpp>
#include <boost_si/problem/detail/restated_problem.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

template <class Real>
class free_end_problem final : public restated_problem<Real> {
    using m = math<Real>;

public:
    /// The end is the constant `component` of `inner`, whose last `open_rows` conditions stay last.
    BOOST_SI_COLD free_end_problem(user_problem<Real>& inner, int side, int component,
                                   const std::vector<Real>& break_points, int open_rows)
        : restated_problem<Real>(inner), n_(inner.dimension),
          map_(make_map(inner, side, component, break_points)),
          first_joint_(inner.condition_count() - open_rows)
    {
        this->free_end = map_;
        std::vector<Real> all(inner.sites.begin(), inner.sites.end());
        const auto at_origin = std::count(all.begin(), all.end(), map_.origin);
        joint_ =
            static_cast<int>(std::lower_bound(all.begin(), all.end(), map_.origin) - all.begin());
        added_ = map_.partly ? 2 - static_cast<int>(at_origin) : 0;
        all.insert(all.begin() + joint_, added_, map_.origin);
        this->sites.assign(all.data(), all.data() + all.size());
    }

    void field(int count, const Real* t, const Real* w, Real* f) override
    {
        convert(count, t, w);
        this->inner().field(count, x_.data(), y_.data(), f);
        scale_field(count, w, f);
    }

    void exact_field(int count, const Real* t, const Real* w, Real* f, Real* z) override
    {
        convert(count, t, w);
        this->inner().exact_field(count, x_.data(), y_.data(), f, z);
        scale_field(count, w, f);
    }

    void jacobian(int count, const Real* t, const Real* w, Real* f, Real* by_w) override
    {
        convert(count, t, w);
        this->inner().jacobian(count, x_.data(), y_.data(), f, by_w);
        move_x(count, t);
        this->inner().field(count, moved_x_.data(), y_.data(), moved_.data());
        for (int i = 0; i < n_; ++i)
            if (this->components[i].depth == 1)
                scale_slopes(count, t, this->components[i].level + 1, f + i * count,
                             &moved_[i * count], by_w + i * n_ * count);
        scale_field(count, w, f);
    }

    void algebraic_jacobian(int count, const Real* t, const Real* w, Real* z, Real* by_w) override
    {
        convert(count, t, w);
        this->inner().algebraic_jacobian(count, x_.data(), y_.data(), z, by_w);
        move_x(count, t);
        this->inner().exact_field(count, moved_x_.data(), y_.data(), moved_.data(),
                                  moved_.data() + n_ * count);
        for (int i = 0; i < this->algebraic; ++i)
            scale_slopes(count, t, 0, z + i * count, &moved_[(n_ + i) * count],
                         by_w + i * n_ * count);
    }

    std::optional<Real> follow_root(int count, const Real* t, const Real* w) override
    {
        convert(count, t, w);
        std::optional<Real> x = this->inner().follow_root(count, x_.data(), y_.data());
        if (!x) return x;
        return t[std::lower_bound(x_.begin(), x_.begin() + (count - 1), *x) - x_.begin()];
    }

    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int sites = this->site_count();
        const int own = this->inner().condition_count();
        const int own_width = (sites - added_) * n_;
        const int joints = this->condition_count() - own;
        std::vector<Real> y(states, states + sites * n_), read, values(own), rows(own * own_width);
        for (int site = 0; site < sites; ++site) {
            unscale(factor_at(site, states), 1, &y[site * n_]);
            if (!is_added(site)) read.insert(read.end(), &y[site * n_], &y[site * n_] + n_);
        }
        this->inner().conditions(read.data(), values.data(),
                                 by_states == nullptr ? nullptr : rows.data());
        for (int r = 0; r < own; ++r) residual[r < first_joint_ ? r : r + joints] = values[r];
        for (int k = 0; k < joints; ++k)
            residual[first_joint_ + k] = y[(joint_ + 1) * n_ + k] - y[joint_ * n_ + k];
        if (by_states == nullptr) return;

        std::fill_n(by_states, this->condition_count() * sites * n_, Real(0));
        const auto add = [&](int row, int site, int k, const Real& slope) -> void {
            Real* const entries = by_states + (row * sites + site) * n_;
            const int level = this->components[k].level;
            entries[k] += slope / whole_power(factor_at(site, states), level);
            if (is_stretched(site) && level > 0)
                entries[map_.component] -=
                    slope * level * y[site * n_ + k] / states[site * n_ + map_.component];
        };
        for (int site = 0, first = 0; site < sites; first += is_added(site++) ? 0 : n_)
            for (int at = 0; at < own * n_ && !is_added(site); ++at)
                add(at / n_ + (at / n_ < first_joint_ ? 0 : joints), site, at % n_,
                    rows[at / n_ * own_width + first + at % n_]);
        for (int k = 0; k < joints; ++k)
            for (const int after : {0, 1})
                add(first_joint_ + k, joint_ + after, k, Real(2 * after - 1));
    }

private:
    static end_map<Real> make_map(const problem<Real>& task, int side, int component,
                                  const std::vector<Real>& break_points)
    {
        const Real& guess = side == 0 ? task.a : task.b;
        Real origin = task.sites[side == 0 ? 1 : task.site_count() - 2];
        for (const Real& x : break_points)
            if (x != guess) origin = side == 0 ? m::min(origin, x) : m::max(origin, x);
        if (!m::finite(origin)) return {side, component, Real(0), guess, false, false};
        return {side,   component,
                origin, Real(guess - origin),
                true,   origin > task.a && origin < task.b};
    }

    /// A site that was there is the one on the fixed side.
    bool is_added(int site) const
    {
        return added_ == 2 ? site == joint_ || site == joint_ + 1
                           : added_ == 1 && site == joint_ + map_.side;
    }

    bool is_stretched(int site) const
    {
        return map_.stretches && (!map_.partly || (site > joint_) == (map_.side == 1));
    }

    /// NaN once the end has crossed the origin.
    Real factor_for(const Real& length) const
    {
        const Real factor = map_.factor(length);
        return factor > 0 ? factor : m::nan();
    }

    Real factor_at(int site, const Real* states) const
    {
        return is_stretched(site) ? factor_for(states[site * n_ + map_.component]) : Real(1);
    }

    /// From w to y, at one point of a batch.
    void unscale(const Real& factor, int count, Real* y) const
    {
        for (int k = 0; k < n_; ++k) y[k * count] /= whole_power(factor, this->components[k].level);
        y[map_.component * count] += map_.origin;
    }

    void convert(int count, const Real* t, const Real* w)
    {
        x_.resize(count);
        factors_.resize(count);
        y_.assign(w, w + n_ * count);
        for (int j = 0; j < count; ++j) {
            const Real& length = w[map_.component * count + j];
            factors_[j] = map_.moves(t[j]) ? factor_for(length) : Real(1);
            const bool valid = factors_[j] > 0;
            x_[j] = valid ? map_.x(t[j], length) : t[j];
            unscale(valid ? factors_[j] : Real(1), count, &y_[j]);
        }
    }

    void scale_field(int count, const Real* w, Real* f) const
    {
        for (int k = 0; k < n_; ++k)
            for (int j = 0; j<count&& this->components[k].depth> 0; ++j)
                f[k * count + j] =
                    this->components[k].depth > 1
                        ? w[(k + 1) * count + j]
                        : Real(f[k * count + j] *
                               whole_power(factors_[j], this->components[k].level + 1));
    }

    /// The equations take a plain x, so their slope in it is a difference, away from the free end.
    void move_x(int count, const Real* t)
    {
        moved_x_ = x_;
        moved_.resize((n_ + this->algebraic) * count);
        for (int j = 0; j < count; ++j)
            if (map_.moves(t[j]))
                moved_x_[j] +=
                    (1 - 2 * map_.side) * m::sqrt(m::epsilon()) *
                    (map_.stretches ? m::abs(x_[j] - map_.origin)
                                    : Real(m::abs(x_[j]) + this->difference_size(map_.component)));
    }

    /// From the derivatives of a function by y to those of s^power times it by w.
    void scale_slopes(int count, const Real* t, int power, const Real* values, const Real* moved,
                      Real* slopes) const
    {
        for (int j = 0; j < count; ++j) {
            if (!map_.moves(t[j])) continue;
            const Real gain = whole_power(factors_[j], power);
            Real by_factor = power * values[j]; // times s
            for (int k = 0; k < n_; ++k) {
                Real& slope = slopes[k * count + j];
                const int level = this->components[k].level;
                if (level > 0) by_factor -= level * slope * y_[k * count + j];
                slope *= gain / whole_power(factors_[j], level);
            }
            const Real by_x =
                finite_or_zero(slope_by_x<Real>(values[j], moved[j], moved_x_[j] - x_[j]));
            slopes[map_.component * count + j] =
                gain * (by_x * map_.lever(t[j]) +
                        (map_.stretches ? Real(by_factor / (factors_[j] * map_.guess)) : Real(0)));
        }
    }

    int n_;
    end_map<Real> map_;
    int first_joint_; ///< the first condition that joins the two parts
    int joint_ = 0;   ///< the site on the left of that interface
    int added_ = 0;   ///< the sites that it has needed
    std::vector<Real> x_, y_, factors_, moved_x_, moved_;
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class free_end_problem<double>;
#endif

} // namespace boost_si::detail
