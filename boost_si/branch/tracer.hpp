// Pseudo-arclength continuation.
//
// A fold is where the parameter's part of the tangent changes sign. A step that changes the
// orientation has passed a branch point, or has jumped to another branch; halving tells which.
#pragma once

#include <boost_si/branch/corrector.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class branch_tracer {
    using m = math<Real>;
    using point = station<Real>;

    // Steps, relative to the sizes of the solution and the parameter:
    static constexpr double least_step = 1e-7;
    static constexpr double corner_step = 1e-4; ///< below which a turn is a corner of the branch

    /// The cosines of the largest turn in one step, and of one that allows a longer next step.
    static constexpr double sharpest_turn = 0.9;
    static constexpr double gentle_turn = 0.98;

public:
    std::vector<point> points;

    branch_tracer(problem<Real>& task, const options<Real>& settings, const Real& from,
                  const Real& to, double max_step)
        : corrector_(task, settings), from_(from), to_(to), max_step_(max_step), n_(task.dimension),
          sense_(m::sign(to - from))
    {
    }

    /// Follows the branch until the parameter leaves [from, to], or there are more than `most`
    /// points. Returns the solve that failed, if any.
    std::optional<result<Real>> trace(const starting_point<Real>& start, std::size_t most)
    {
        now_ = corrector_.at_parameter(start, from_, sense_);
        if (!now_.found()) return std::move(now_.solved);
        points.push_back(now_);
        for (double step = max_step_ / 4; points.size() <= most;) {
            point next = advance(step);
            if (!next.found()) return std::move(next.solved);
            if (std::optional<point> fold = find_fold(next); fold && !add(*fold)) break;
            if (refusal_ || !add(next)) break;
            now_ = std::move(next);
        }
        return std::move(refusal_);
    }

private:
    /// A range of several decades is walked in proportional steps.
    Real parameter_scale() const
    {
        const Real range = m::abs(to_ - from_);
        return m::sign(from_) == m::sign(to_) ? m::min(range, m::abs(now_.parameter())) : range;
    }

    /// A component that starts from zero is measured by where a first step would take it.
    void choose_scales()
    {
        constexpr int tolerances = 64;
        ranges<Real> sizes;
        sizes.measure(now_.solved.path().grid);
        scales_.resize(n_);
        for (int k = 0; k < n_; ++k) {
            scales_[k] = sizes.largest(k) + tolerances * corrector_.wanted().allowed(k, Real(0));
            if (points.size() == 1) scales_[k] += now_.motion[k] * parameter_scale() / 2;
        }
        scales_.back() = parameter_scale();
        direction_ = unit(now_.tangent);
    }

    std::vector<Real> unit(std::vector<Real> change) const
    {
        for (std::size_t k = 0; k < change.size(); ++k) change[k] /= scales_[k % scales_.size()];
        const Real length = m::sqrt(dot(int(change.size()), change.data(), change.data()));
        for (Real& entry : change) entry /= length;
        return change;
    }

    double cosine(const std::vector<Real>& change) const
    {
        return m::ratio(dot(int(change.size()), direction_.data(), unit(change).data()));
    }

    /// The rate of the parameter along the present direction.
    double rate(const point& at) const
    {
        return m::ratio(unit(at.tangent).back()) / cosine(at.tangent);
    }

    /// What the parameter's tolerance leaves uncertain of its changes and rates.
    double noise() const
    {
        constexpr int tolerances = 16;
        return tolerances * m::ratio(corrector_.wanted().fraction(n_ - 1, scales_.back()));
    }

    point ahead(double step) { return corrector_.ahead_of(now_, direction_, scales_, Real(step)); }

    /// The cosine of the turn from `now_`, by the tangent or by the chord.
    double turn_to(const point& next) const
    {
        std::vector<Real> chord = next.chart;
        for (std::size_t k = 0; k < chord.size(); ++k) chord[k] -= now_.chart[k];
        return std::min(cosine(next.tangent), cosine(chord));
    }

    /// Whether the cubic through the parameter's values and rates nearly stops between two points.
    /// A pair of folds may then lie there.
    bool may_hide_folds(const point& next, double step) const
    {
        constexpr double deep = 0.25;
        const double first = sense_ * rate(now_);
        const double last = sense_ * rate(next);
        const double mean =
            sense_ * m::ratio((next.parameter() - now_.parameter()) / scales_.back()) / step;
        const double bend = 3 * (first + last) - 6 * mean;
        const double slope = last - first - bend;
        const double lowest = -slope / (2 * bend);
        return last > 0 && bend * step > noise() && lowest > 0 && lowest < 1 &&
               first + slope * lowest / 2 < deep * std::max(first, last);
    }

    /// One step, shortened until nothing can have been missed.
    point advance(double& step)
    {
        for (choose_scales();; step /= 2) {
            point next = ahead(step);
            if (is_final(next.solved.cause) || (!next.found() && step < least_step)) return next;
            if (!next.found()) continue;
            const double turn = turn_to(next);
            if (step > corner_step && (turn < sharpest_turn || may_hide_folds(next, step)))
                continue;
            if (next.orientation * now_.orientation < 0 && !pass_branch_point(next, step)) continue;
            last_step_ = step;
            step = std::min(turn > gentle_turn ? 1.5 * step : step, max_step_);
            return next;
        }
    }

    /// Closes in on the change of orientation before `next`. If the two sides meet, that is a
    /// branch point, and is added; otherwise the step has jumped.
    bool pass_branch_point(const point& next, double step)
    {
        // Solves fail close to the point. If they do so sooner than this, there is a gap.
        constexpr double widest_gap = 1e-4;
        point before = now_;
        point after = next;
        const std::vector<Real> direction = direction_;
        for (; step > noise() / 4; step /= 2) {
            point middle = corrector_.ahead_of(before, direction, scales_, Real(step / 2));
            if (!middle.found() || cosine(middle.tangent) < sharpest_turn) break;
            (middle.orientation == now_.orientation ? before : after) = std::move(middle);
        }
        for (std::size_t k = 0; k < after.chart.size(); ++k)
            if (m::abs(after.chart[k] - before.chart[k]) >
                Real(std::max(widest_gap, noise())) * scales_[k % scales_.size()])
                return false;
        before.bifurcation = true;
        crossing_ = std::move(before);
        return true;
    }

    /// The fold or the branch point between `now_` and `next`, if there is one.
    std::optional<point> find_fold(const point& next)
    {
        const bool turns = sense_ * rate(next) < -noise();
        if (turns) sense_ = -sense_;
        if (crossing_ || !turns) return std::exchange(crossing_, std::nullopt);
        if (sense_ * rate(now_) >= 0) {
            points.back().fold = true;
            return std::nullopt;
        }
        return where_rate_vanishes(next);
    }

    /// By the Illinois method. The parameter's error is about the square of the last rate. A fold
    /// that cannot be located ends the branch.
    std::optional<point> where_rate_vanishes(const point& next)
    {
        constexpr int most_solves = 40;
        std::array<double, 2> places{0, last_step_};
        std::array<double, 2> rates{rate(now_), rate(next)};
        point best = next;
        for (int count = 0, last_side = -1; count < most_solves; ++count) {
            double place = places[0] + (places[1] - places[0]) * rates[0] / (rates[0] - rates[1]);
            point trial = ahead(place);
            if (!trial.found() && !is_final(trial.solved.cause))
                trial = ahead(place = (places[0] + places[1]) / 2);
            if (!trial.found()) {
                if (std::pow(rate(best), 2) < noise()) break;
                refusal_ = std::move(trial.solved);
                return std::nullopt;
            }
            best = std::move(trial);
            const int side = int(rate(best) * rates[1] > 0);
            places[side] = place;
            rates[side] = rate(best);
            if (std::abs(rates[side]) < noise() || places[1] - places[0] < noise()) break;
            if (side == last_side) rates[1 - side] /= 2;
            last_side = side;
        }
        best.fold = true;
        return best;
    }

    /// Adds a point, or the end of the range if it lies beyond. False at that end.
    bool add(const point& next)
    {
        const Real& value = next.parameter();
        if (value > m::min(from_, to_) && value < m::max(from_, to_)) {
            points.push_back(next);
            return true;
        }
        point end =
            corrector_.at_parameter(corrector<Real>::start_at(points.back()),
                                    m::abs(value - from_) < m::abs(value - to_) ? from_ : to_, 1);
        if (end.found())
            points.push_back(std::move(end));
        else
            refusal_ = std::move(end.solved);
        return false;
    }

    corrector<Real> corrector_;
    Real from_, to_;
    double max_step_;
    double last_step_ = 0;
    int n_;
    int sense_; ///< in which the parameter last moved beyond doubt
    std::vector<Real> scales_, direction_;
    point now_;
    std::optional<point> crossing_;
    std::optional<result<Real>> refusal_;
};

} // namespace boost_si::detail
