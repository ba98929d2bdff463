// Pseudo-arclength continuation.
//
// A fold is where the parameter's part of the tangent changes sign. A step that changes the
// orientation has passed a branch point, or has jumped to another branch; halving tells which.
#pragma once

#include <boost_si/branch/corrector.hpp>
#include <boost_si/path/follower.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct branch_course {
    Real from, to; ///< the branch ends where the parameter leaves this range
    double max_step;
    std::size_t most_points; ///< or once there are more points than this
};

template <class Real>
struct traced_branch {
    std::vector<branch_node<Real>> points;
    std::optional<result<Real>> refusal; ///< the solve that has ended it early, if any
};

template <class Real>
class branch_tracer final : solution_path {
    using m = math<Real>;
    using point = branch_node<Real>;

    // Steps, relative to the sizes of the solution and the parameter:
    static constexpr double least_step = 1e-7;
    static constexpr double corner_step = 1e-4; ///< below which a turn is a corner of the branch

    /// The cosines of the largest turn in one step, and of one that allows a longer next step.
    static constexpr double sharpest_turn = 0.9;
    static constexpr double gentle_turn = 0.98;

public:
    branch_tracer(problem<Real>& task, const options<Real>& settings,
                  const branch_course<Real>& course)
        : corrector_(task, settings), from_(course.from), to_(course.to),
          max_step_(course.max_step), most_points_(course.most_points), n_(task.dimension),
          sense_(m::sign(to_ - from_))
    {
    }

    traced_branch<Real> trace(const starting_point<Real>& start)
    {
        now_ = corrector_.at_parameter(start, from_, sense_);
        if (!now_.found()) return {{}, std::move(now_.ended)};

        points_.push_back(now_);
        if (follow_path(*this, {max_step_ / 4, max_step_, most_points_}) == path_end::stalled)
            refusal_ = std::move(rejected_);
        return {std::move(points_), std::move(refusal_)};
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
        sizes.measure(now_.ended.path().grid);
        scales_.resize(n_);
        for (int k = 0; k < n_; ++k) {
            scales_[k] = sizes.largest(k) + tolerances * corrector_.wanted().allowed(k, Real(0));
            if (points_.size() == 1) scales_[k] += now_.motion[k] * parameter_scale() / 2;
        }
        scales_.back() = parameter_scale();
        direction_ = unit(now_.tangent);
    }

    std::vector<Real> unit(const std::vector<Real>& change) const
    {
        return unit_direction(change, scales_);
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

    double shortest_step() const override { return least_step; }

    /// A step is rejected unless nothing can have been missed. Its turn stands for its effort.
    path_step try_step(double& step) override
    {
        constexpr int effort_of_a_turn = 3;

        choose_scales();
        point next = ahead(step);
        if (next.ended.fault.stopped()) {
            refusal_ = std::move(next.ended);
            return {step_status::aborted};
        }

        const double turn = next.found() ? turn_to(next) : 0;
        if (!next.found() ||
            (step > corner_step && (turn < sharpest_turn || may_hide_folds(next, step))) ||
            (next.orientation * now_.orientation < 0 && !pass_branch_point(next, step))) {
            rejected_ = next.found()
                            ? result<Real>{{failure::no_convergence}, {}, next.ended.path()}
                            : std::move(next.ended);
            return {step_status::rejected};
        }

        last_step_ = step;
        if (std::optional<point> fold = find_fold(next); fold && !add(*fold))
            return {step_status::arrived};
        if (refusal_ || !add(next) || points_.size() > most_points_) return {step_status::arrived};
        now_ = std::move(next);
        return {step_status::taken, turn > gentle_turn ? 0 : effort_of_a_turn};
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
            points_.back().fold = true;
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
            if (!trial.found() && !trial.ended.fault.stopped())
                trial = ahead(place = (places[0] + places[1]) / 2);
            if (!trial.found()) {
                if (std::pow(rate(best), 2) < noise()) break;
                refusal_ = std::move(trial.ended);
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
            points_.push_back(next);
            return true;
        }
        point end =
            corrector_.at_parameter(corrector<Real>::start_at(points_.back()),
                                    m::abs(value - from_) < m::abs(value - to_) ? from_ : to_, 1);
        if (end.found())
            points_.push_back(std::move(end));
        else
            refusal_ = std::move(end.ended);
        return false;
    }

    corrector<Real> corrector_;
    Real from_, to_;
    double max_step_;
    std::size_t most_points_;
    double last_step_ = 0;
    int n_;
    int sense_; ///< in which the parameter last moved beyond doubt
    std::vector<Real> scales_, direction_;
    point now_;
    std::optional<point> crossing_;
    std::vector<point> points_;
    result<Real> rejected_; ///< the last step that was
    std::optional<result<Real>> refusal_;
};

template <class Real>
traced_branch<Real> trace_points(problem<Real>& task, const options<Real>& settings,
                                 const starting_point<Real>& start,
                                 const branch_course<Real>& course)
{
    return branch_tracer<Real>(task, settings, course).trace(start);
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template traced_branch<double> trace_points(problem<double>&, const options<double>&,
                                                   const starting_point<double>&,
                                                   const branch_course<double>&);
#endif

} // namespace boost_si::detail
