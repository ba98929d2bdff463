// The paper's start for a layer at one end: shooting from the other end with the hybrid driver.
//
// A shot that meets the far condition too early, some way short of the far end, is an overshoot.
// That shortfall is nearly linear in the logarithm of the starting slope, so a few secant steps
// close it. The last shot gives the guess, the mesh and the critical points.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/scaling.hpp>
#include <boost_si/integrate/detail/pair_method.hpp>
#include <boost_si/integrate/extrapolation_scheme.hpp>
#include <boost_si/newton/budget.hpp>
#include <boost_si/scheme/integrator.hpp>
#include <boost_si/start/start_input.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// If the problem is one equation of second order in (u, u'), with one condition at each end: the
/// rows of the conditions at a and at b.
template <class Real>
std::optional<std::array<int, 2>> shooting_rows(problem<Real>& task,
                                                const initial_iterate<Real>& line)
{
    if (task.dimension != 2 || task.site_count() != 2 || task.components[1].depth == 0)
        return std::nullopt;

    const mesh<Real>& first = line.path.grid;
    const Real* left = first.knot(0);
    const Real* right = first.knot(first.intervals());
    std::array<Real, 8> slopes;
    std::array<Real, 2> values;
    if (task.components[0].depth != 2) {
        const Real x = ordinary_place(task);
        const std::array<Real, 2> y{Real(left[1] + line.scales.sizes[0] / 3), line.scales.sizes[1]};
        task.field(1, &x, y.data(), values.data());
        if (values[0] != y[1]) return std::nullopt;
    }
    task.conditions(std::array<Real, 4>{left[1], left[2], right[1], right[2]}.data(), values.data(),
                    slopes.data());
    const auto misses = [&](int row, int end) -> bool {
        return slopes[two_point_entry(row, end, 0)] == 0 &&
               slopes[two_point_entry(row, end, 1)] == 0;
    };
    for (const int row : {0, 1})
        if (misses(row, 1) && misses(1 - row, 0)) return std::array<int, 2>{row, 1 - row};
    return std::nullopt;
}

/// For such a problem: the end from which to shoot if the stiffness grows explosively with u toward
/// the other end, as it does for an exponential source. Newton's method would creep there.
template <class Real>
std::optional<int> quiet_end(problem<Real>& task, const mesh<Real>& first)
{
    using m = math<Real>;
    constexpr int explosive = 1000;
    const std::array<Real, 2> places{ordinary_place(task), ordinary_place(task)};
    const std::array<Real, 4> y{first.knot(0)[1], first.knot(first.intervals())[1], Real(0),
                                Real(0)};
    std::array<Real, 4> f;
    std::array<Real, 8> by_y;
    task.jacobian(2, places.data(), y.data(), f.data(), by_y.data());
    const Real* const source = &f[2]; // u'' and its derivative by u, for each end's value
    const Real* const stiffness = &by_y[4];
    for (const int end : {0, 1}) {
        const Real here = m::abs(stiffness[end]) + 1 / task.width() / task.width();
        if (stiffness[1 - end] > explosive * here ||
            (!m::finite(source[1 - end]) && m::finite(source[end])))
            return end;
    }
    return std::nullopt;
}

/// The hybrid driver's scheme for a shot: the user's stepper if there is one.
template <class Real>
struct shot_scheme {
    using state = pair_state<Real>;
    using own = extrapolation_scheme<Real, 6>;

    problem<Real>* task;
    integrator<Real>* stepper;

    int order() const { return stepper != nullptr ? stepper->order() : own::order(); }

    template <class System>
    void straight(System& system, state& y, const Real& x, const Real& dx, state* error) const
    {
        if (stepper == nullptr) return own::straight(system, y, x, dx, error);
        borrowed(straight_form, y, x, dx, *error);
    }

    template <class System>
    void inverse(System& system, state& z, const Real& u, const Real& du, state* error) const
    {
        if (stepper == nullptr) return own::inverse(system, z, u, du, error);
        z[1] = 1 / z[1];
        borrowed(1, z, u, du, *error);
        z[1] = 1 / z[1];
        (*error)[1] *= z[1] * z[1];
    }

    /// The error is the difference to a single step.
    BOOST_SI_COLD void borrowed(int form, state& w, const Real& t, const Real& dt,
                                state& error) const
    {
        const Real margin = math<Real>::epsilon() * task->width();
        const stretch<Real> way{form, t, dt, task->a + margin, task->b - margin};
        error = w;
        stepper->advance(*task, way, 1, error.data());
        stepper->advance(*task, way, 2, w.data());
        for (int k = 0; k < 2; ++k) error[k] -= w[k];
    }
};

template <class Real>
class shooter {
    using m = math<Real>;
    using state = pair_state<Real>;

    /// Shortfalls, as parts of the interval: the one aimed at, one that will do, and the widest
    /// from which Newton's method is tried.
    static constexpr double aimed_shortfall = 0.004;
    static constexpr double good_shortfall = 0.01;
    static constexpr double usable_shortfall = 0.2;

    /// A shot is only a guess, so its steps are loose.
    static constexpr double step_tolerance = 2e-3;
    static constexpr int first_steps = 256; ///< to the interval

    /// An explicit method is the wrong tool for a problem that needs more than these.
    static constexpr int most_shots = 64;
    static constexpr int most_steps = 80000;

    /// A shot that misses the far condition by this many times the start's miss has run away.
    static constexpr int runaway = 64;

    struct sample {
        Real x, u, du;
        bool inverted; ///< how the step to it was taken
    };

public:
    /// Shoots from the left (0) or right (1) end. `rows` are those of
    /// `shooting_rows`.
    shooter(problem<Real>& task, budget<Real>& work, std::array<int, 2> rows, int end,
            integrator<Real>* stepper)
        : task_(task), stepper_(stepper), budget_(work), rows_(rows), end_(end),
          direction_(end == 0 ? 1 : -1), rest_{Real(0), Real(0)},
          origin_(end == 0 ? task.a : task.b), target_(end == 0 ? task.b : task.a)
    {
    }

    /// Searches the logarithm of the starting parameter: outward by doubling strides, then by
    /// secant steps within a bracket.
    BOOST_SI_COLD failure find(curve<Real>& result)
    {
        constexpr double narrowest_bracket = 1e-6;
        constexpr double trusted_strides = 64;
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
        for (int count = 0; count < most_shots && steps_left_ > 0 && best > good_shortfall &&
                            std::abs(level) < range;
             ++count) {
            if (failure_ != failure::none) return failure_;
            const double shortfall = shoot(unit_ * m::exp(Real(level)));
            double next = std::numeric_limits<double>::quiet_NaN();
            if (shortfall >= 0) {
                if (over)
                    next = level + (aimed_shortfall - shortfall) * (level - previous[0]) /
                                       (shortfall - previous[1]);
                over = level;
                previous = {level, shortfall};
                if (shortfall < best) std::swap(best_, samples_);
                best = std::min(best, shortfall);
            } else {
                under = level;
            }
            if (over && under) {
                if (std::abs(*over - *under) < narrowest_bracket) break;
                if (!((next - *over) * (next - *under) < 0)) next = (*over + *under) / 2;
            } else {
                const double onward = over ? -sense : sense;
                stride *= 2;
                const double ahead = (next - level) * onward;
                next = level +
                       onward * (ahead > 0 ? std::min(ahead, trusted_strides * stride) : stride);
                next =
                    std::clamp(next, -(std::abs(level) + range) / 2, (std::abs(level) + range) / 2);
            }
            level = next;
        }
        if (failure_ != failure::none) return failure_;
        if (!(best < usable_shortfall)) return failure::no_convergence;
        assemble(result);
        return failure::none;
    }

private:
    /// The residual of the condition at one end, with its derivatives by u and u'.
    std::array<Real, 3> condition(int end, const state& y)
    {
        state residual;
        std::array<Real, 8> by_ends;
        task_.conditions(std::array<Real, 4>{y[0], y[1], y[0], y[1]}.data(), residual.data(),
                         by_ends.data());
        const Real* slopes = &by_ends[two_point_entry(rows_[end], end, 0)];
        return {residual[rows_[end]], slopes[0], slopes[1]};
    }

    /// The start whose free coordinate is off its rest value by `parameter`.
    BOOST_SI_COLD state start(const Real& parameter)
    {
        constexpr int most_newton_steps = 64; // an exponential condition takes one for each e-fold

        state y = rest_;
        y[free_] += parameter;
        for (int count = 0; count < most_newton_steps; ++count) {
            const std::array<Real, 3> g = condition(end_, y);
            const Real step = g[0] / g[2 - free_];
            y[1 - free_] -= step;
            if (!(m::abs(step) > roundoff::same_number * m::epsilon() * m::abs(y[1 - free_])))
                break;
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
        const Real length = direction_ * task_.width();
        const Real rise = -g[0] / (g[1] != 0 ? g[1] : Real(g[2] / length));
        unit_ = free_ == 1 ? Real(rise / length) : rise;
        return m::finite(unit_) && unit_ != 0;
    }

    /// Returns the shortfall as a fraction of the interval, or -1 if the far condition is not met.
    double shoot(const Real& parameter)
    {
        ++budget_.work.shots;
        const auto system = [this](const state& y, state& dydx, const Real& x) -> void {
            // A step may end on a singular end, or land a little outside.
            const Real margin = m::epsilon() * task_.width();
            const Real inside = m::clamp(x, task_.a + margin, task_.b - margin);
            task_.field(1, &inside, y.data(), dydx.data());
            // A system was taken for u'' = f by one sample. Where it is not, the guess is poorer.
            dydx[0] = y[1];
        };
        const auto& custom = budget_.settings().switching_rule;
        const auto rule = [&](const curve_point<Real>& point) -> bool {
            if (custom) budget_.meter.count_calls(1);
            return custom ? custom(point) : shape_rule{}(point);
        };
        using method = pair_method<Real, shot_scheme<Real>, decltype(rule)>;
        walker<Real, method> walk(method({&task_, stepper_}, rule, Real(0), Real(step_tolerance)));
        walk.restart(task_.width() / first_steps);
        const state y = start(parameter);
        walk.at = {origin_, y[0], y[1]};
        const walk_limit<Real> limit{target_, std::nullopt, direction_, task_.width()};
        samples_.assign(1, {origin_, y[0], y[1], false});
        double shortfall = -1;
        Real miss = 1;
        int steps = 0;
        for (; steps < std::min(most_steps / 4, steps_left_); ++steps) {
            const walk_result outcome = walk.try_step(system, limit);
            if (outcome == walk_result::rejected) continue;
            if (outcome == walk_result::stuck) break;
            const sample at{walk.at[0], walk.at[1], walk.at[2], walk.inverted()};
            const Real before = miss;
            miss = condition(1 - end_, {at.u, at.du})[0] / first_miss_;
            // A step function is exact while the equation is linear, and could stride past the
            // layer.
            if (const sample& last = samples_.back();
                stepper_ != nullptr && !walk.inverted() && at.du / last.du > 1)
                walk.resize_step(
                    m::min(walk.step(), 2 * m::abs(at.x - last.x) / m::log(at.du / last.du)));
            samples_.push_back(at);
            if (miss <= 0) {
                cut_last_step(before / (before - miss));
                shortfall = m::ratio(m::abs(target_ - samples_.back().x) / task_.width());
            }
            if (!(miss > 0 && miss < runaway) || outcome != walk_result::advanced) break;
        }
        steps_left_ -= steps;
        failure_ = budget_.spend(steps, static_cast<int>(samples_.size()));
        return shortfall;
    }

    void cut_last_step(const Real& share)
    {
        constexpr double least_share = 0.01; // so that the last interval is not empty

        const Real fraction = m::max(share, Real(least_share));
        const sample& from = samples_[samples_.size() - 2];
        sample& to = samples_.back();
        to = {Real(from.x + fraction * (to.x - from.x)), Real(from.u + fraction * (to.u - from.u)),
              Real(from.du + fraction * (to.du - from.du)), to.inverted};
    }

    /// Stretches the best shot over the whole interval, reckoning x from the far end.
    BOOST_SI_COLD void assemble(curve<Real>& result) const
    {
        const Real last = best_.back().x;
        const Real scale = (target_ - origin_) / (last - origin_);
        const int count = static_cast<int>(best_.size());
        // Only the inverse zone at the far end is a layer.
        int layer = count;
        while (layer > 1 && best_[layer - 1].inverted) --layer;
        result.grid.clear(2);
        for (int i = 0; i < count; ++i) {
            const int index = end_ == 0 ? i : count - 1 - i;
            const sample& at = best_[index];
            const bool inverted = layer < count && (end_ == 0 ? index + 1 : index) >= layer;
            const Real x = index == 0 ? origin_ : Real(target_ - (last - at.x) * scale);
            result.grid.add(std::array<Real, 3>{x, at.u, at.du}.data(),
                            inverted ? 1 : straight_form, i == 0 || i + 1 == count);
        }
        result.connect();
    }

    problem<Real>& task_;
    integrator<Real>* stepper_;
    budget<Real>& budget_;
    std::array<int, 2> rows_;
    int end_;
    int direction_;
    state rest_;
    Real origin_, target_;
    int free_ = 1;
    int steps_left_ = most_steps;
    Real first_miss_ = 0;
    Real unit_ = 0;
    failure failure_ = failure::none;
    list_of<sample> samples_, best_;
};

/// Picks knots among the many steps of a shot, one for each large factor in the slope. That
/// includes the tail, which so keeps most of its digits even where the tolerance does not ask.
template <class Real>
bool keeps_step(const mesh<Real>& shot, int last_kept, int i)
{
    constexpr int factor = 24;
    const Real* last = shot.knot(last_kept);
    const Real* next = shot.knot(i + 1);
    const Real ratio = math<Real>::abs(next[2] / last[2]);
    return ratio > factor || factor * ratio < 1 ||
           3 * (next[0] - last[0]) > shot.x(shot.intervals()) - shot.x(0);
}

/// A scheme with a stepper shoots first in any case, as the paper does.
template <class Real>
bool suits_shooting(const start_input<Real>& in)
{
    return in.task.dimension == 2 && in.task.site_count() == 2 &&
           (in.solver.method().stepper() != nullptr ||
            quiet_end(in.task, in.first.undivided_polynomials().path.grid)) &&
           shooting_rows(in.task, in.first.undivided_polynomials());
}

template <class Real>
BOOST_SI_COLD bool may_shoot(const start_input<Real>& in)
{
    return shooting_rows(in.task, in.first.undivided_polynomials()) && !suits_shooting(in);
}

/// From the quiet end, if there is one; otherwise from either.
template <class Real>
BOOST_SI_COLD result<Real> solve_by_shooting(const start_input<Real>& in)
{
    const initial_iterate<Real>& line = in.first.undivided_polynomials();
    const std::optional<std::array<int, 2>> rows = shooting_rows(in.task, line);
    if (!rows) return in.no_iterate();
    const std::optional<int> quiet = quiet_end(in.task, line.path.grid);

    result<Real> ended{{failure::no_convergence, reason::inconclusive}, {}, line.path};
    for (int end = quiet.value_or(0);
         end <= quiet.value_or(1) && !ended.solved() && !ended.fault.stopped(); ++end) {
        curve<Real> shot;
        const diagnosis fault{
            shooter<Real>(in.task, in.solver.work(), *rows, end, in.solver.method().stepper())
                .find(shot)};
        if (fault.stopped()) ended.fault = fault;
        if (fault.failed()) continue;

        initial_iterate<Real> first{std::move(shot), {}, line.scales, false};
        mesh_along(first.path, keeps_step<Real>, {in.task, in.settings().break_points}, first.plan);
        ended = in.solver.solve(in.task, std::move(first), stopping_at_switches(usual_limits));
    }
    return ended;
}

} // namespace boost_si::detail
