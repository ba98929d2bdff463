// A problem with an interface at each place where a curve crosses a surface at which the equation
// jumps.
//
// If the state before the interface is off the surface, the true switch lies a distance d further
// on, and to first order the state after it differs by d (F before - F after). Solving with that
// condition is a Newton step that moves the switches.
#pragma once

#include <boost_si/start/switch_points.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class switched_problem final : public problem<Real> {
    using m = math<Real>;

public:
    /// The `crossings` are those of the `last` curve.
    switched_problem(problem<Real>& target, curve<Real> last, std::vector<crossing<Real>> crossings,
                     bool narrow)
        : problem<Real>(target.source(), target.a, target.b), target_(target),
          last_(std::move(last)), crossings_(std::move(crossings)), narrow_(narrow)
    {
        this->take_shape_of(target);
        for (const crossing<Real>& where : crossings_)
            for (int side = 0; side < 2; ++side)
                insert_sorted(this->sites, where.site, std::less<>());
    }

    const std::vector<crossing<Real>>& crossings() const { return crossings_; }
    const curve<Real>& last() const { return last_; }

    /// Once the windows are too narrow to matter. The judge sees to it that the interfaces close.
    bool is_as_written() const override { return narrow_ && target_.is_as_written(); }

    void exact_field(int count, const Real* x, const Real* y, Real* f, Real* z) override
    {
        target_.exact_field(count, x, y, f, z);
        continue_in_windows(count, x, y, f, nullptr, z);
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        target_.field(count, x, y, f);
        continue_in_windows(count, x, y, f, nullptr, nullptr);
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        target_.jacobian(count, x, y, f, by_y);
        continue_in_windows(count, x, y, f, by_y, nullptr);
    }

    /// The target's conditions come first.
    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int n = this->dimension;
        const int own = target_.condition_count();
        const int width = this->site_count() * n;
        if (by_states != nullptr) std::fill_n(by_states, this->condition_count() * width, Real(0));
        std::vector<int> entries;
        std::vector<Real> outer;
        for (int site = 0, next = 0; site < this->site_count(); ++site)
            if (next < int(crossings_.size()) && this->sites[site] == crossings_[next].site) {
                const int row = own + next * n;
                match(crossings_[next++], states + site * n, residual + row,
                      by_states == nullptr ? nullptr : by_states + row * width + site * n, width);
                ++site;
            } else {
                for (int entry = site * n; entry < (site + 1) * n; ++entry) {
                    entries.push_back(entry);
                    outer.push_back(states[entry]);
                }
            }
        std::vector<Real> rows(own * outer.size());
        target_.conditions(outer.data(), residual, by_states == nullptr ? nullptr : rows.data());
        for (std::size_t at = 0; at < rows.size() && by_states != nullptr; ++at)
            by_states[at / outer.size() * width + entries[at % outer.size()]] = rows[at];
    }

    void set_difference_sizes(const Real* sizes) override { target_.set_difference_sizes(sizes); }

private:
    void match(const crossing<Real>& where, const Real* before, Real* residual, Real* rows,
               int width) const
    {
        const int n = this->dimension;
        const Real speed = where.normal[0] + dot(n, &where.normal[1], where.f[0].data());
        for (int i = 0; i < n; ++i) {
            const Real gain = (where.f[0][i] - where.f[1][i]) / speed;
            residual[i] = (before[n + i] - before[i]) + gain * where.height(where.site, before);
            if (rows == nullptr) continue;
            for (int k = 0; k < n; ++k)
                rows[i * width + k] = gain * where.normal[k + 1] - int(i == k);
            rows[i * width + n + i] = 1;
        }
    }

    /// If x lies in a window: the nearest place at which the last curve is clearly on the side that
    /// belongs to x.
    std::optional<Real> place_on_own_side(const Real& x) const
    {
        const crossing<Real>& nearest = *std::min_element(
            crossings_.begin(), crossings_.end(), [&](const auto& one, const auto& other) -> bool {
                return m::abs(one.site - x) < m::abs(other.site - x);
            });
        if (m::abs(x - nearest.site) > nearest.window) return std::nullopt;
        return x < nearest.site ? m::min(x, nearest.site - nearest.clearance)
                                : m::max(x, nearest.site + nearest.clearance);
    }

    /// In a window F is linearised about the last curve, and so keeps to one side of the surface.
    void continue_in_windows(int count, const Real* x, const Real* y, Real* f, Real* by_y, Real* z)
    {
        const int n = this->dimension;
        work_.resize(1 + n * (n + 2));
        Real* const state = &work_[1];
        Real* const rates = state + n;
        Real* const slopes = rates + n;
        for (int j = 0; j < count; ++j) {
            const std::optional<Real> own = place_on_own_side(x[j]);
            if (!own) continue;

            if (z != nullptr && this->algebraic > 0)
                extrapolate_algebraic(x[j], *own, y + j, z + j, count);
            last_.point(last_.locate_x(*own), work_.data());

            target_.jacobian(1, &*own, state, rates, slopes);
            for (int k = 0; k < n; ++k) state[k] = y[k * count + j] - state[k];
            for (int i = 0; i < n; ++i)
                if (this->components[i].depth == 1)
                    f[i * count + j] = rates[i] + dot(n, slopes + i * n, state);
            for (int entry = 0; entry < n * n && by_y != nullptr; ++entry)
                by_y[entry * count + j] = slopes[entry];
        }
    }

    /// z(x, y), linearised about the last curve at the place `own` and at one twice as far away.
    void extrapolate_algebraic(const Real& x, const Real& own, const Real* y, Real* z, int stride)
    {
        const int n = this->dimension;
        std::vector<Real> point(n + 1), offset(n), values(this->algebraic), by_y(n * values.size());
        for (int k = 0; k < n; ++k)
            offset[k] = y[k * stride] - last_.value(last_.locate_x(x), k + 1);
        for (const int step : {1, 2}) {
            last_.point(last_.locate_x(x + step * (own - x)), point.data());
            this->source().algebraic_jacobian(1, point.data(), &point[1], values.data(),
                                              by_y.data());
            for (int i = 0; i < this->algebraic; ++i) {
                const Real value = values[i] + dot(n, &by_y[i * n], offset.data());
                z[i * stride] = step == 1 ? value : Real(2 * z[i * stride] - value);
            }
        }
    }

    problem<Real>& target_;
    curve<Real> last_;
    std::vector<crossing<Real>> crossings_;
    bool narrow_;
    std::vector<Real> work_;
};

} // namespace boost_si::detail
