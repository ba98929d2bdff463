// The paper's start for a layer at one end: shooting from the other end with the hybrid driver.
//
// A shot that meets the far condition too early, a gap short of the far end, is an overshoot. The
// gap is nearly linear in the logarithm of the starting slope, so a few secant steps close it. The
// last shot gives the guess, the mesh and the critical points.
#pragma once

#include <boost_si/bvp/detail/core/budget.hpp>
#include <boost_si/bvp/detail/core/curve.hpp>
#include <boost_si/integrate/detail/walker.hpp>
#include <boost_si/integrate/extrapolation_scheme.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class shooter {
    using m = math<Real>;
    using state = pair_state<Real>;
    using stepper = extrapolation_scheme<Real, 6>;

    struct sample {
        walk_point<Real> at;
        bool inverted; ///< how the step to it was taken
    };

public:
    /// Shoots from the left (0) or right (1) end of a scalar problem, where u is about `level`.
    shooter(problem<Real>& task, budget<Real>& work, int end, const Real& level)
        : task_(task), budget_(work), end_(end),
          direction_(end == 0 ? 1 : -1), rest_{level, Real(0)}, near_(end == 0 ? task.a : task.b),
          far_(end == 0 ? task.b : task.a)
    {
    }

    BOOST_SI_COLD failure find(curve<Real>& result)
    {
        if (!prepare()) return failure::no_convergence;
        // Does a growing parameter lead to an overshoot, or away from one?
        const bool away = shoot(Real(0)) >= 0;
        if (away) unit_ = -unit_;
        const int sense = away ? -1 : 1;
        const double range = -m::ratio(m::log(m::tiny()));
        std::optional<double> over;
        std::optional<double> under;
        std::array<double, 2> previous{};
        double best = HUGE_VAL;
        double level = 0;
        double stride = 2;
        for (int count = 0; count < 64 && steps_left_ > 0 && best > 0.01 && std::abs(level) < range;
             ++count) {
            if (failure_ != failure::none) return failure_;
            const double gap = shoot(unit_ * m::exp(Real(level)));
            double next = NAN;
            if (gap >= 0) {
                if (over)
                    next = level + (0.004 - gap) * (level - previous[0]) / (gap - previous[1]);
                over = level;
                previous = {level, gap};
                if (gap < best) best_.swap(samples_);
                best = std::min(best, gap);
            } else {
                under = level;
            }
            if (over && under) {
                if (std::abs(*over - *under) < 1e-6) break;
                if (!((next - *over) * (next - *under) < 0)) next = (*over + *under) / 2;
            } else {
                const double onward = over ? -sense : sense;
                stride *= 2;
                const double ahead = (next - level) * onward;
                next = level + onward * (ahead > 0 ? std::min(ahead, 64 * stride) : stride);
                next =
                    std::clamp(next, -(std::abs(level) + range) / 2, (std::abs(level) + range) / 2);
            }
            level = next;
        }
        if (failure_ != failure::none) return failure_;
        if (!(best < 0.2)) return failure::no_convergence;
        assemble(result);
        return failure::none;
    }

private:
    /// The residual of the condition at one end, with its derivatives by u and u'.
    std::array<Real, 3> condition(int end, const state& y)
    {
        state residual;
        std::array<Real, 8> by_ends;
        task_.conditions(y.data(), y.data(), residual.data(), by_ends.data());
        return {residual[end], by_ends[6 * end], by_ends[6 * end + 1]};
    }

    /// The start whose free coordinate is off its rest value by `parameter`.
    BOOST_SI_COLD state start(const Real& parameter)
    {
        state y = rest_;
        y[free_] += parameter;
        for (int count = 0; count < 50; ++count) {
            const std::array<Real, 3> g = condition(end_, y);
            const Real step = g[0] / g[2 - free_];
            y[1 - free_] -= step;
            if (!(m::abs(step) > 4 * m::epsilon() * m::abs(y[1 - free_]))) break;
        }
        return y;
    }

    /// Chooses the free coordinate, and a change of it that leads toward the far condition.
    BOOST_SI_COLD bool prepare()
    {
        free_ = condition(end_, rest_)[1] != 0 ? 1 : 0;
        rest_ = start(Real(0));
        const std::array<Real, 3> g = condition(1 - end_, rest_);
        first_miss_ = g[0];
        const Real length = direction_ * task_.length();
        const Real rise = -g[0] / (g[1] != 0 ? g[1] : Real(g[2] / length));
        unit_ = free_ == 1 ? Real(rise / length) : rise;
        return m::finite(unit_) && unit_ != 0;
    }

    /// Returns the gap as a fraction of the interval, or -1 if the far condition is not met.
    double shoot(const Real& parameter)
    {
        ++budget_.work.shots;
        const auto system = [this](const state& y, state& dydx, const Real& x) -> void {
            // A step may end on a singular end, or land a little outside.
            const Real margin = m::epsilon() * task_.length();
            const Real inside = m::clamp(x, task_.a + margin, task_.b - margin);
            task_.field(1, &inside, y.data(), dydx.data());
        };
        const auto& custom = budget_.settings().switching_rule;
        const auto rule = [&custom](const curve_point<Real>& point) -> bool {
            return custom ? custom(point) : shape_rule{}(point);
        };
        walker<Real, stepper, decltype(rule)> walk(stepper(), rule, Real(0), Real(2e-3));
        walk.restart(task_.length() / 256);
        const state y = start(parameter);
        walk_point<Real> at{near_, y[0], y[1]};
        const walk_limit<Real> limit{far_, std::nullopt, direction_, task_.length()};
        samples_.assign(1, {at, false});
        double gap = -1;
        Real miss = 1;
        int steps = 0;
        for (; steps < std::min(20000, steps_left_); ++steps) {
            const walk_result outcome = walk.try_step(system, at, limit);
            if (outcome == walk_result::rejected) continue;
            if (outcome == walk_result::stuck) break;
            const Real before = miss;
            miss = condition(1 - end_, {at.u, at.du})[0] / first_miss_;
            samples_.push_back({at, walk.inverted()});
            if (miss <= 0) {
                cut_last_step(before / (before - miss));
                gap = m::ratio(m::abs(far_ - samples_.back().at.x) / task_.length());
            }
            if (!(miss > 0 && miss < 64) || outcome != walk_result::advanced) break;
        }
        steps_left_ -= steps;
        failure_ = budget_.spend(steps, static_cast<int>(samples_.size()));
        return gap;
    }

    void cut_last_step(const Real& share)
    {
        const Real fraction = m::max(share, Real(0.01));
        const walk_point<Real>& from = samples_[samples_.size() - 2].at;
        walk_point<Real>& to = samples_.back().at;
        to = {Real(from.x + fraction * (to.x - from.x)), Real(from.u + fraction * (to.u - from.u)),
              Real(from.du + fraction * (to.du - from.du))};
    }

    /// Stretches the best shot over the whole interval, reckoning x from the far end.
    BOOST_SI_COLD void assemble(curve<Real>& result) const
    {
        const Real last = best_.back().at.x;
        const Real scale = (far_ - near_) / (last - near_);
        const int count = static_cast<int>(best_.size());
        // Only the inverse zone at the far end is a layer.
        int layer = count;
        while (layer > 1 && best_[layer - 1].inverted) --layer;
        result.grid.clear(2);
        for (int i = 0; i < count; ++i) {
            const int index = end_ == 0 ? i : count - 1 - i;
            const walk_point<Real>& at = best_[index].at;
            const bool inverted = layer < count && (end_ == 0 ? index + 1 : index) >= layer;
            const Real x = index == 0 ? near_ : Real(far_ - (last - at.x) * scale);
            result.grid.add(std::array<Real, 3>{x, at.u, at.du}.data(),
                            inverted ? 1 : straight_form, i == 0 || i + 1 == count);
        }
        result.connect();
    }

    problem<Real>& task_;
    budget<Real>& budget_;
    int end_;
    int direction_;
    state rest_;
    Real near_, far_;
    int free_ = 1;
    int steps_left_ = 80000; ///< an explicit method is the wrong tool for a shot that needs more
    Real first_miss_ = 0;
    Real unit_ = 0;
    failure failure_ = failure::none;
    std::vector<sample> samples_, best_;
};

/// Picks knots among the many steps of a shot, one for each factor of about 20 in the slope. That
/// includes the tail, which so keeps most of its digits even where the tolerance does not ask.
template <class Real>
bool keeps_step(const mesh<Real>& shot, int last_kept, int i)
{
    const Real* last = shot.knot(last_kept);
    const Real* next = shot.knot(i + 1);
    const Real ratio = math<Real>::abs(next[2] / last[2]);
    return ratio > 24 || 24 * ratio < 1 ||
           3 * (next[0] - last[0]) > shot.x(shot.intervals()) - shot.x(0);
}

} // namespace boost_si::detail
