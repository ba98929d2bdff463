// Hands on the points of a branch in their order, and adds those that lie between two of them:
// folds, marks, and the ends of the range.
#pragma once

#include <algorithm>
#include <boost_si/branch/crossing_window.hpp>
#include <functional>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct branch_course {
    Real from, to; ///< the branch ends where the parameter leaves this range
    double max_step;
    std::vector<Real> marks;
    /// Takes each point, and returns false to end the branch.
    std::function<bool(branch_node<Real>)> take;
};

/// A point with its offset in the present chart.
template <class Real>
struct station {
    Real offset;
    branch_node<Real> node;
};

template <class Real>
class branch_recorder {
    using m = math<Real>;
    using point = branch_node<Real>;
    static constexpr int noise_in_tolerances = 16; ///< see `noise`

public:
    /// The sense in which the parameter last moved beyond doubt; 0 until it has.
    int sense = 0;
    /// The solve that has ended the branch early, if any.
    std::optional<result<Real>> refusal;

    branch_recorder(corrector<Real>& solver, const branch_course<Real>& course,
                    const local_chart<Real>& chart)
        : solver_(solver), course_(course), chart_(chart), targets_(course.marks)
    {
        targets_.insert(targets_.end(), {course.from, course.to});
        std::sort(targets_.begin(), targets_.end());
        targets_.erase(std::unique(targets_.begin(), targets_.end()), targets_.end());
    }

    /// The tolerance of the parameter at a value.
    Real allowed(const Real& value) const
    {
        return solver_.wanted().allowed(solver_.plane().dimension - 1, m::abs(value));
    }

    /// What that leaves uncertain of lengths along the branch, and of the parameter's rate.
    double noise() const
    {
        return noise_in_tolerances * m::ratio(solver_.wanted().fraction(
                                         solver_.plane().dimension - 1, chart_.scales.back()));
    }

    /// Of the parameter, relative to its scale, by the offset.
    double rate(const point& at) const
    {
        Real along = 0;
        for (std::size_t k = 0; k < at.tangent.size(); ++k)
            along += chart_.direction[k] * at.tangent[k] / chart_.scales[k % chart_.scales.size()];
        return m::ratio(at.tangent.back() / chart_.scales.back() / along);
    }

    /// A mark or an end of the range that the tolerance cannot tell from a value.
    std::optional<Real> target_at(const Real& value) const
    {
        const auto found = std::find_if(targets_.begin(), targets_.end(), [&](const Real& target) {
            return m::abs(target - value) <= allowed(target);
        });
        return found == targets_.end() ? std::nullopt : std::optional<Real>(*found);
    }

    bool has_target_between(const Real& one, const Real& other) const
    {
        return std::any_of(targets_.begin(), targets_.end(), [&](const Real& target) {
            return target != one && (target < one) != (target < other);
        });
    }

    /// Records what follows `last`, up to `next`. False if the branch has ended.
    bool advance(const station<Real>& last, const station<Real>& next)
    {
        const int now =
            std::abs(rate(next.node)) > noise() ? math<double>::sign(rate(next.node)) : sense;
        const bool turns = now * std::exchange(sense, now) < 0 && !last.node.fold;
        if (!turns) return follow(last, next);
        const std::optional<station<Real>> fold = find_fold(last, next);
        return fold && follow(last, *fold) && follow(*fold, next);
    }

private:
    station<Real> solve_between(const station<Real>& first, const station<Real>& second,
                                const Real& offset)
    {
        const bool from_first =
            second.node.crossing ||
            (!first.node.crossing && offset - first.offset < second.offset - offset);
        chart_.place(solver_.plane(), offset);
        return {offset, solver_.solve((from_first ? first : second).node.ended.path())};
    }

    /// Where `miss` of a point changes its sign, by the Illinois method. Nothing if a solve fails
    /// while the least miss is above `tolerable`.
    template <class Miss>
    std::optional<station<Real>> find_zero(const station<Real>& last, const station<Real>& next,
                                           const Miss& miss, double enough, double tolerable)
    {
        constexpr int most_solves = 40;
        std::array<station<Real>, 2> ends{last, next};
        std::array<double, 2> misses{miss(last.node), miss(next.node)};
        const auto best = [&]() -> station<Real>& {
            return ends[int(std::abs(miss(ends[1].node)) < std::abs(miss(ends[0].node)))];
        };
        for (int count = 0, last_side = -1; count < most_solves && misses[0] * misses[1] < 0;
             ++count) {
            const Real width = ends[1].offset - ends[0].offset;
            if (std::abs(miss(best().node)) < enough || m::ratio(width) < noise()) break;
            station<Real> trial =
                solve_between(ends[0], ends[1],
                              ends[0].offset + width * Real(misses[0] / (misses[0] - misses[1])));
            if (!trial.node.found() && !trial.node.ended.fault.stopped())
                trial = solve_between(ends[0], ends[1], ends[0].offset + width / 2);
            if (!trial.node.found()) {
                if (std::abs(miss(best().node)) < tolerable && !trial.node.ended.fault.stopped())
                    break;
                refusal = std::move(trial.node.ended);
                return std::nullopt;
            }
            const int side = int(miss(trial.node) * misses[1] > 0);
            misses[side] = miss(trial.node);
            ends[side] = std::move(trial);
            if (side == std::exchange(last_side, side)) misses[1 - side] /= 2;
        }
        return std::move(best());
    }

    /// The parameter's error is about the square of the last rate, and the solution's is that rate
    /// over the curvature. A fold that cannot be located ends the branch.
    std::optional<station<Real>> find_fold(const station<Real>& last, const station<Real>& next)
    {
        const double curvature =
            std::abs(rate(next.node) - rate(last.node)) / m::ratio(next.offset - last.offset);
        std::optional<station<Real>> fold = find_zero(
            last, next, [this](const point& at) -> double { return rate(at); },
            noise() / noise_in_tolerances * std::min(curvature, 1.0), std::sqrt(noise()));
        if (fold) fold->node.fold = true;
        return fold;
    }

    /// The same where the parameter does not turn on the way.
    bool follow(const station<Real>& last, const station<Real>& next)
    {
        const bool rising = next.node.parameter() > last.node.parameter();
        const auto stands_at = [this](const point& at, const Real& target) -> bool {
            return at.parameter() == target ||
                   ((at.fold || at.crossing) && m::abs(at.parameter() - target) <= allowed(target));
        };
        const auto is_end = [this](const Real& target) -> bool {
            return target == course_.from || target == course_.to;
        };
        for (std::size_t j = 0; j < targets_.size(); ++j) {
            const Real& target = targets_[rising ? j : targets_.size() - 1 - j];
            if (stands_at(last.node, target)) continue;
            if (stands_at(next.node, target)) return course_.take(next.node) && !is_end(target);
            if ((target < last.node.parameter()) == (target < next.node.parameter())) continue;
            if (!record_at(last, next, target) || is_end(target)) return false;
        }
        return course_.take(next.node);
    }

    /// Beside a fold two solutions have that parameter, so the way there is by arclength.
    bool record_at(const station<Real>& last, const station<Real>& next, const Real& target)
    {
        constexpr double close = 0.05; // of the way to the nearer of the two
        const auto miss = [&](const point& at) -> double {
            return m::ratio((at.parameter() - target) / chart_.scales.back());
        };
        const double enough =
            close * std::min(std::abs(miss(last.node)), std::abs(miss(next.node)));
        const std::optional<station<Real>> start = find_zero(last, next, miss, enough, HUGE_VAL);
        if (!start) return false;
        solver_.plane().fix_parameter(target, 1);
        point found = solver_.solve(start->node.ended.path());
        if (!found.found()) {
            refusal = std::move(found.ended);
            return false;
        }
        found.chart.back() = target;
        return course_.take(std::move(found));
    }

    corrector<Real>& solver_;
    const branch_course<Real>& course_;
    const local_chart<Real>& chart_;
    std::vector<Real> targets_; ///< the marks and the two ends, rising
};

} // namespace boost_si::detail
