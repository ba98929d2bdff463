// The two ends of the interval: the accuracy of the slopes there, and what a solution does at an
// end where the equation is singular.
//
// Near such an end a component goes like A + B d^q with the distance d. It has a limit if q > 0,
// but no mesh reaches that if q is small: it is then extrapolated. If q <= 0, a derivative or a
// component of a system is infinite there; but no condition on it can hold. Toward a vertical
// tangent d is measured in the function whose value is given there.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/judge/singularity_finder.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace boost_si::detail {

/// abs_tol is in the function's units, so on a long interval it asks more of a slope.
template <class Real>
Real allowed_for_slope(const tolerance<Real>& wanted, int k, const Real& slope, const Real& length)
{
    using m = math<Real>;
    return wanted.absolute[k] * m::min(1 / length, Real(1)) + wanted.relative * m::abs(slope) +
           m::tiny();
}

/// How far a rounding of x moves derivative k where it changes fastest, in units of epsilon.
template <class Real>
BOOST_SI_COLD Real shifted_slope(const mesh<Real>& grid, int k)
{
    using m = math<Real>;
    Real largest = 0;
    for (int i = 0; i < grid.intervals(); ++i)
        if (grid.form(i) == straight_form && !grid.gap(i))
            largest = m::max(largest, m::abs((grid.knot(i + 1)[k + 1] - grid.knot(i)[k + 1]) *
                                             (grid.x(i) / grid.step(i))));
    return largest;
}

/// The error allowed at the left (0) or right (1) end in a derivative k that is controlled only
/// there. That includes what the rounding of x, and of the function across a layer, does to it.
template <class Real>
Real allowed_at_end(const iterate<Real>& current, const tolerance<Real>& wanted, int side, int k)
{
    using m = math<Real>;
    // On a very short interval abs_tol would ask more of a slope than the function's digits give.
    constexpr int gathered_roundings = roundoff::polynomial * roundoff::polynomial;
    // A source in a layer feels the rounding of x as well, which may add so many times as much.
    constexpr int most_from_x = 3;
    const mesh<Real>& grid = current.grid();
    const int i = side == 0 ? 0 : grid.intervals() - 1;
    const Real* end = grid.knot(i + side);
    const Real width = grid.x(i + 1) - grid.x(i);
    const Real& length = current.length();
    Real largest = 0;
    for (int knot = 0; knot < grid.knots(); ++knot)
        largest = m::max(largest, m::abs(grid.knot(knot)[k]));
    Real gathered = gathered_roundings * largest;
    if (gathered * m::epsilon() < wanted.absolute[k] && length < 1)
        gathered += m::min(shifted_slope(grid, k) * length, most_from_x * gathered);
    const Real allowed = allowed_for_slope(wanted, k, end[k + 1], length) +
                         m::min(wanted.absolute[k], gathered * m::epsilon()) / length;
    const Real slopes = current.range(i, k + 1).largest();
    if (grid.form(i) != straight_form) return allowed + roundoff::formula * m::epsilon() * slopes;
    const double rate = std::max(current.modes(i, side == 0 ? left_slot : right_slot).radius(),
                                 m::ratio(current.stages() * width / length));
    const Real values = current.range(i, k).largest() + m::abs(end[0]) * slopes;
    const Real bend = m::abs(grid.knot(i + 1)[k + 1] - grid.knot(i)[k + 1]) * m::abs(end[0]);
    return allowed + roundoff::formula * m::epsilon() *
                         (current.stages() * slopes + (Real(rate) * values + 4 * bend) / width);
}

/// The first condition that involves component k at the left (0) or right (1) end, or -1.
template <class Real>
BOOST_SI_COLD int first_condition_on(problem<Real>& task, const curve<Real>& path, int side, int k)
{
    const int width = task.site_count() * task.dimension;
    const int count = task.condition_count();
    std::vector<Real> states;
    for (const Real& x : task.sites)
        for (int l = 1; l <= task.dimension; ++l) states.push_back(path.value(path.locate_x(x), l));
    std::vector<Real> residual(count);
    std::vector<Real> rows(count * width);
    task.conditions(states.data(), residual.data(), rows.data());
    for (int r = 0; r < count; ++r)
        if (rows[r * width + side * (width - task.dimension) + k] != 0) return r;
    return -1;
}

/// The value of a component at a singular end, in place of the mesh's.
template <class Real>
struct end_limit {
    int component;
    int knot; ///< from which it is extrapolated, unless it is infinite
    Real value;
};

template <class Real>
struct end_behaviour {
    list_of<end_limit<Real>> limits; ///< of the components that the end interval need not resolve
    int unbounded = -1;              ///< a component that must have a limit, and has none
    int condition = -1;              ///< one that asks for that limit
    bool undecided = false; ///< whether a derivative may yet turn out infinite on a finer mesh

    bool excuses(int component) const
    {
        for (const end_limit<Real>& limit : limits)
            if (limit.component == component) return true;
        return false;
    }
};

template <class Real>
using end_pair = std::array<end_behaviour<Real>, 2>;

template <class Real>
class end_inspector {
    using m = math<Real>;

    /// Only a mesh graded down to this part of the length shows the limit.
    static constexpr double graded = 1e-6;

    /// Samples are at least this factor apart, and the first is as far beyond the end interval.
    static constexpr int spacing = 8;

    /// From values alone, a power closer to 0 than this cannot be told from a logarithm.
    static constexpr double least_power = 0.01;

    /// A derivative has settled once it gains this part of its tolerance over the rest of the way.
    static constexpr double negligible = 1e-3;

    struct sample {
        int knot;
        Real distance;
        std::vector<Real> f; ///< over the speed of the variable
    };

public:
    end_inspector(problem<Real>& task, const iterate<Real>& current, const tolerance<Real>& wanted)
        : task_(task), current_(current), grid_(current.grid()), wanted_(wanted)
    {
    }

    void inspect(end_pair<Real>& ends)
    {
        for (side_ = 0; side_ < 2; ++side_) {
            end_behaviour<Real>& end = ends[side_];
            end.limits.clear();
            end.unbounded = -1;
            end.undecided = false;
            const int i = side_ == 0 ? 0 : grid_.intervals() - 1;
            variable_ = 0;
            origin_ = end_knot()[0];
            if (grid_.form(i) == straight_form && within(Real(graded)) && rough(i))
                inspect_closely(grid_.step(i), end);
        }
    }

    /// Adds the limits at each end where a function stops short of its given value by Newton's
    /// `step`, since the equation is singular at that value. Returns whether there are any.
    BOOST_SI_COLD bool inspect_short_ends(const knot_values<Real>& step, end_pair<Real>& ends)
    {
        const int n = task_.dimension;
        bool any = false;
        for (side_ = 0; side_ < 2; ++side_) {
            const Real* const gaps = &step[std::size_t(side_) * grid_.intervals() * n];
            int given = 0;
            while (given < n && !(task_.components[given].controlled && gaps[given] != 0 &&
                                  condition_on(given) >= 0))
                ++given;
            if (given == n || !within(Real(graded))) continue;
            variable_ = given + 1;
            origin_ = end_knot()[variable_] + gaps[given];
            if (!take_samples(m::abs(gaps[given]))) continue;
            for (int k = 0; k < n; ++k) {
                if (task_.components[k].depth == 0 || condition_on(k) >= 0 ||
                    ends[side_].excuses(k))
                    continue;
                find_limit(k, -HUGE_VAL, ends[side_]);
                any = any || ends[side_].excuses(k);
            }
        }
        return any;
    }

private:
    const Real* end_knot() const { return grid_.knot(side_ * grid_.intervals()); }

    bool rough(int i) const
    {
        for (int k = 0; k < task_.dimension; ++k)
            if (decay_rate(current_.top(i, k)) > layer_decay) return true;
        return false;
    }

    BOOST_SI_COLD void inspect_closely(const Real& width, end_behaviour<Real>& end)
    {
        std::vector<Real> f(task_.dimension);
        task_.field(1, end_knot(), end_knot() + 1, f.data());
        if (m::finite(f.data(), task_.dimension) || !take_samples(width)) return;

        for (int k = 0; k < task_.dimension; ++k) {
            const component& part = task_.components[k];
            if (part.depth == 0) continue;
            const double q = power_of_values(k);
            const int condition = condition_on(k);
            if (condition >= 0 || (part.level == 0 && part.depth > 1)) {
                // A thin layer looks the same until the mesh has gone far below it.
                if (q > least_power || !within(Real(graded * graded))) continue;
                end.unbounded = k;
                end.condition = condition;
                return;
            }
            find_limit(k, q, end);
            const bool infinite = end.excuses(k) && end.limits.back().knot < 0;
            if (!part.controlled && !infinite && keeps_moving(k)) end.undecided = true;
        }
    }

    /// Whether F still moves component k much closer to the end, where a layer no longer hides
    /// that.
    bool keeps_moving(int k) const
    {
        const Real part = m::epsilon() * m::epsilon();
        if (within(part)) return false;
        const Real distance = part * task_.length() + 2 * m::epsilon() * m::abs(end_knot()[0]);
        const Real x = end_knot()[0] + (1 - 2 * side_) * distance;
        std::vector<Real> f(task_.dimension);
        task_.field(1, &x, end_knot() + 1, f.data());
        // A term such as sin(u) / x^2 at u = pi is all rounding there.
        const Real noise =
            roundoff::computed * m::epsilon() * size_of_terms(task_, x, end_knot() + 1, k);
        return !(m::abs(f[k]) < noise) &&
               m::abs(distance * f[k]) >
                   Real(negligible) * allowed_at_end(current_, wanted_, side_, k);
    }

    /// Whether the end interval is this part of the length, or as short as x allows. What is
    /// controlled at every x is only excused there.
    bool within(const Real& part) const
    {
        const int i = side_ * (grid_.intervals() - 1);
        return grid_.x(i + 1) - grid_.x(i) < part * task_.length() + roundoff::cancellation *
                                                                         m::epsilon() *
                                                                         m::abs(end_knot()[0]);
    }

    /// The error of the end interval spreads in proportion to its width, so samples keep further
    /// off once there is room.
    bool take_samples(Real distance)
    {
        constexpr int clearance = 4096;
        if (within(Real(graded * graded / clearance))) distance *= clearance;
        int knot = side_ * grid_.intervals();
        for (sample& next : samples_) {
            const Real least = Real(spacing - 1) * distance;
            do {
                knot += side_ == 0 ? 1 : -1;
                if (grid_.anchored(knot)) return false;
                distance = m::abs(grid_.knot(knot)[variable_] - origin_);
            } while (distance < least);
            next = {knot, distance, std::vector<Real>(task_.dimension)};
            const Real x = m::clamp(grid_.x(knot), task_.a, task_.b);
            task_.field(1, &x, grid_.knot(knot) + 1, next.f.data());
            const Real pace = variable_ == 0 ? Real(1) : m::abs(next.f[variable_ - 1]);
            for (Real& rate : next.f) rate /= pace;
        }
        return true;
    }

    /// d F goes like q B d^q, which gives q to the accuracy of the equation itself. The two pairs
    /// of samples must agree.
    void find_limit(int k, double rough_power, end_behaviour<Real>& end) const
    {
        constexpr int agreement = 8;
        std::array<Real, 2> q;
        std::array<Real, 2> limit;
        for (int j = 0; j < 2; ++j) {
            const Real apart = samples_[j + 1].distance / samples_[j].distance;
            q[j] =
                m::log(m::abs(apart * (samples_[j + 1].f[k] / samples_[j].f[k]))) / m::log(apart);
            limit[j] = grid_.knot(samples_[j].knot)[k + 1] -
                       (side_ == 0 ? 1 : -1) * samples_[j].distance * samples_[j].f[k] / q[j];
        }
        const Real doubt = agreement * m::abs(q[0] - q[1]);
        // The root of a logarithm has a q that falls toward 0 without reaching it.
        const bool fades = q[1] - q[0] > m::sqrt(m::epsilon()) && 4 * q[0] < Real(least_power);
        const bool infinite =
            doubt < Real(least_power)
                ? fades || q[0] + doubt < m::sqrt(m::epsilon())
                : rough_power < -least_power && m::max(q[0], q[1]) < 0 && doubt < -q[0];
        const bool controlled = task_.components[k].controlled;
        if (infinite) {
            // A thin layer looks the same until the mesh has gone far below it.
            if (!within(Real(graded * graded)) ||
                (controlled && !within(m::epsilon() * m::epsilon())))
                return;
            const bool rises = (samples_[0].f[k] < 0) == (side_ == 0);
            end.limits.push_back({k, -1, rises ? m::infinity() : Real(-m::infinity())});
        } else if ((!controlled || within(m::sqrt(m::tiny()))) && q[0] > doubt &&
                   agreement * m::abs(limit[0] - limit[1]) <
                       allowed_for_slope(wanted_, k, limit[0], task_.length())) {
            end.limits.push_back({k, samples_[0].knot, limit[0]});
        }
    }

    /// q for component k; large if it hardly changes.
    double power_of_values(int k) const
    {
        std::array<Real, 3> values;
        Real distance = samples_[0].distance;
        for (Real& value : values) {
            const Real x = side_ == 0 ? Real(task_.a + distance) : Real(task_.b - distance);
            value = current_.path().value(current_.path().locate_x(x), k + 1);
            distance *= spacing;
        }
        const Real inner = values[1] - values[0];
        const Real outer = values[2] - values[1];
        const Real rest = m::abs(values[0] - end_knot()[k + 1]);
        if (m::abs(inner) + rest < wanted_.allowed(k, m::abs(values[0]))) return HUGE_VAL;
        // A value at the end that its neighbours do not approach is no limit either.
        if (rest * Real(least_power) > m::abs(outer)) return 0;
        return std::log(m::ratio(m::abs(outer / inner))) / std::log(spacing);
    }

    int condition_on(int k) const { return first_condition_on(task_, current_.path(), side_, k); }

    problem<Real>& task_;
    const iterate<Real>& current_;
    const mesh<Real>& grid_;
    const tolerance<Real>& wanted_;
    int side_ = 0;
    int variable_ = 0; ///< the coordinate in which distances from the end are measured
    Real origin_ = 0;  ///< its value at the end
    std::array<sample, 3> samples_;
};

} // namespace boost_si::detail
