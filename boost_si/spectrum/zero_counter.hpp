// Counts the eigenvalues below a value, by the zeros of solutions that start at the two ends.
//
// The steps are shared by all values, and only ever get finer. An error counts the less the deeper
// it lies: the depth of a place is the e-folds by which a solution decays on its way there from
// the nearest place at which it can be large.
#pragma once

#include <algorithm>
#include <boost_si/curve/lagrange.hpp>
#include <boost_si/spectrum/survey.hpp>
#include <vector>

namespace boost_si::detail {

template <class Real>
class zero_counter {
    /// The error of a step at depth 0, which is one in Pruefer's angle.
    static constexpr double step_error = 1e-7;
    /// Toward a singular end, steps get as short as this part of where solutions oscillate.
    static constexpr double shortest = 1e-30;
    /// An infinite end that lies no deeper belongs to the continuous spectrum.
    static constexpr double confined = 10;
    /// The most e-folds of a step in a barrier, so that its depth is known.
    static constexpr double longest_decay = 5;
    /// An interval of collocation resolves as much as so many steps.
    static constexpr int steps_of_an_interval = 24;

public:
    /// Solutions are followed down to the given depth.
    zero_counter(const sturm_form<Real>& form, const std::vector<double>& knots, double deepest,
                 std::size_t most_knots)
        : form_(form), deepest_(deepest),
          most_steps_(std::min(most_knots, std::size_t(1) << 30U) * steps_of_an_interval)
    {
        for (std::size_t j = 0; j + 1 < knots.size(); ++j)
            steps_.push_back({{knots[j], knots[j + 1]}});
        const frozen_step left{0, 0.5}, right{0.5, 1};
        const std::array<double, 4> nodes{left.node(0), left.node(1), right.node(0), right.node(1)};
        to_start_ = lagrange_values(nodes.data(), barycentric_weights(nodes.data(), 4), 0.0);
        weighted_ = weighted_part();
    }

    /// Is k at eigenvalue k, and between k and k + 1 up to the next; infinite in the continuous
    /// spectrum.
    double position(double t)
    {
        tabulate(t);
        if (std::isinf(steps_.front().depth)) return -1;
        if ((std::isinf(weighted_[0]) && steps_.front().depth < confined) ||
            (std::isinf(weighted_[1]) && steps_.back().depth < confined))
            return HUGE_VAL;
        if (form_.periodic) return count_on_a_ring() - 0.5;

        // The two meet in the middle of the oscillations.
        double half = 0;
        for (const weighted_step& step : steps_) half += waves(step) / 2;
        std::size_t middle = 0;
        for (double sum = 0;
             middle + 1 < steps_.size() &&
             (half > 0 ? (sum += waves(steps_[middle])) < half : steps_[middle].depth > 0);)
            ++middle;
        const double rate = std::sqrt(std::abs(steps_[middle].mean())) + 1 / length_;
        counted_state left = form_.start(0, t), right = form_.start(1, t);
        for (std::size_t j = 0; j < middle; ++j) steps_[j].advance(left, false);
        for (std::size_t j = steps_.size(); j-- > middle;) steps_[j].advance(right, true);
        return left.zeros + right.zeros + (left.angle(rate) + right.angle(rate)) / std::acos(-1.0) -
               1;
    }

    double count_below(double t) { return std::max(std::ceil(position(t)), 0.0); }

    /// Whether the eigenvalues on a ring are real: a turn must leave the Wronskian as it was.
    bool keeps_wronskian(double t)
    {
        constexpr double slack = 1e-3;
        if (!form_.periodic) return true;
        refine(t);
        double change = std::log(determinant(form_.transfer(last_site(), 0, t)));
        for (const weighted_step& step : steps_)
            change += step.width() > 0 ? step.width() * (step.b[0] + step.b[1]) / 2
                                       : std::log(determinant(step.matrix));
        return std::abs(change) < slack;
    }

    /// Halves the steps that are too long for this value. Returns whether there were any.
    bool refine(double t)
    {
        tabulate(t);
        const std::size_t before = steps_.size();

        while (halve_inexact()) {
            if (steps_.size() > most_steps_) throw interruption{failure::knot_limit};
            measure_depths();
        }
        return steps_.size() > before;
    }

    /// The change of t that moves the phase of its solutions by about 1, from a first estimate.
    double spacing(double t, double estimate)
    {
        constexpr int most_rounds = 40;
        constexpr double near_enough = 3, longest = 1e4;
        tabulate(t);
        const std::vector<weighted_step> here = steps_;
        for (int round = 0; round < most_rounds; ++round) {
            tabulate(form_.high > 0 ? t + estimate : t - estimate);
            double change = 0;
            for (std::size_t j = 0; j < here.size(); ++j) {
                if (here[j].depth > confined) continue;
                const double now = here[j].mean(), then = steps_[j].mean();
                const double roots =
                    now * then > 0 ? std::abs(std::sqrt(std::abs(now)) - std::sqrt(std::abs(then)))
                                   : std::sqrt(std::abs(now - then));
                change += std::exp(-2 * here[j].depth) * here[j].width() * roots;
            }
            estimate /= std::clamp(change, 1 / longest, longest);
            if (change < near_enough && near_enough * change > 1) break;
        }
        return estimate;
    }

    /// For collocation at this value, with the given phase or e-folds in an interval. Toward an
    /// infinite end they stop at the deepest place.
    std::vector<double> knots(double t, double phase, const std::vector<double>& kept)
    {
        constexpr double short_step = 1e-4;
        constexpr int narrow = 128;
        tabulate(t);
        auto first = steps_.begin(), end = steps_.end();
        const auto is_far = [this](const weighted_step& step) -> bool {
            return step.depth > deepest_ ||
                   (step.depth == 0 && (step.left < weighted_[0] || step.right > weighted_[1]));
        };
        while (is_infinite(0) && first + 1 < end && is_far(*first)) ++first;
        while (is_infinite(1) && first + 1 < end && is_far(end[-1])) --end;
        std::vector<double> list{first->left};
        double share = 0; // of an interval, since the last knot
        for (auto step = first; step != end; ++step) {
            // The shortest steps lie at the equation's features, which the nodes must not miss.
            const bool feature = step != first && step + 1 != end &&
                                 step->width() <= std::min(step[-1].width(), step[1].width()) &&
                                 step->width() * narrow < step->right - list.back();
            const bool ends = feature || step + 1 == end ||
                              std::binary_search(kept.begin(), kept.end(), step->right);
            const double exponent =
                step->depth > deepest_ ? 0 : step->width() * std::sqrt(std::abs(step->mean()));
            // Steps at a jump or a singularity are far shorter than intervals need be.
            const bool sliver = step->width() < short_step * length_;
            const double own = std::max(exponent / phase, sliver ? 0 : 1.0 / steps_of_an_interval);
            if (!((double(list.size()) + own) * steps_of_an_interval < double(most_steps_)))
                throw interruption{failure::knot_limit};
            for (double next = 1 - share; next < own - (ends ? 0.1 : 0); ++next)
                list.push_back(step->left + step->width() * next / own);
            share = ends ? 0 : share + own - std::ceil(share + own) + 1;
            if (ends) list.push_back(step->right);
        }
        return list;
    }

private:
    struct weighted_step : frozen_step {
        double depth = 0; ///< of its shallower end
        /// As they were when it was last found exact.
        double checked_mean = math<double>::nan(), checked_depth = 0;
    };

    int last_site() const { return form_.equations.site_count() - 1; }
    bool is_infinite(int side) const
    {
        return !std::isfinite(form_.equations.sites[side * last_site()]);
    }
    static double waves(const frozen_step& step)
    {
        return step.width() * std::sqrt(std::max(-step.mean(), 0.0));
    }

    /// The interval, without the far parts where the eigenvalue turns no phase. No continuous
    /// spectrum comes from those.
    std::array<double, 2> weighted_part()
    {
        constexpr double negligible = 1e-20;
        std::array<double, 2> part{form_.equations.sites.front(), form_.equations.sites.back()};
        if (!form_.affine || std::isfinite(part[1] - part[0])) return part;
        coefficients();
        const auto effect = [this](std::size_t j) -> double {
            return std::abs(lines_[1][2 * j]) * steps_[j].width() * steps_[j].width();
        };
        double largest = 0;
        for (std::size_t j = 0; j < steps_.size(); ++j) largest = std::max(largest, effect(j));
        for (std::size_t j = 0; is_infinite(0) && effect(j) < negligible * largest; ++j)
            part[0] = steps_[j].left;
        for (std::size_t j = steps_.size() - 1; is_infinite(1) && effect(j) < negligible * largest;
             --j)
            part[1] = steps_[j].right;
        return part;
    }

    /// At the nodes of all steps. Those that are affine in t are evaluated once for all values.
    const double* coefficients()
    {
        places_.clear();
        for (const weighted_step& step : steps_)
            places_.insert(places_.end(), {step.node(0), step.node(1)});
        if (!form_.affine) return form_.coefficients(places_, t_);
        if (lines_[1].size() != places_.size()) lines_ = form_.lines(places_);
        values_ = lines_[0];
        add_multiple(places_.size(), values_.data(), t_, lines_[1].data(), values_.data());
        return values_.data();
    }

    void tabulate(double t)
    {
        if (t == t_) return;
        t_ = t;
        const double* next = coefficients();
        for (weighted_step& step : steps_) {
            if (step.width() > 0) take(next, step);
            next += 2;
        }
        auto step = steps_.begin();
        for (const int site : form_.interfaces) {
            while (step->width() > 0) ++step;
            (step++)->matrix = form_.transfer(site, site + 1, t);
        }
        measure_depths();
    }

    void take(const double* a, frozen_step& step) const
    {
        step.a = {a[0], a[1]};
        step.b = {a[places_.size()], a[places_.size() + 1]};
        // A well like -1/x^2 at an end would get a state of its own from being frozen.
        constexpr double steeper = 8;
        for (const int side : {0, 1})
            if ((side == 0 ? step.left : step.right) == form_.equations.sites[side * last_site()] &&
                a[side] < steeper * a[1 - side] && a[1 - side] < 0)
                step.a = {0, 0};
        step.freeze();
    }

    /// A solution can be large where it oscillates, and at a condition that has a slope in it.
    void measure_depths()
    {
        length_ = 0;

        for (weighted_step& step : steps_) {
            const bool large = step.lowest() <= 0;
            step.depth = large ? 0 : HUGE_VAL;
            length_ += large ? step.width() : 0;
        }
        const double oscillating = length_ = std::min(length_, weighted_[1] - weighted_[0]);
        for (const int side : {0, 1})
            if (weighted_step& end = side == 0 ? steps_.front() : steps_.back();
                form_.periodic || form_.start(side, t_).u != 0)
                end.depth = 0;
        for (std::size_t j = 1; j < steps_.size(); ++j)
            steps_[j].depth =
                std::min(steps_[j].depth, steps_[j - 1].depth + steps_[j - 1].decay());
        for (std::size_t j = steps_.size() - 1; j > 0; --j)
            steps_[j - 1].depth =
                std::min(steps_[j - 1].depth, steps_[j].depth + steps_[j].decay());
        for (const weighted_step& step : steps_)
            if (step.depth == 0 && step.width() > 0 && step.lowest() > 0)
                length_ = std::max(length_, std::min(steps_.back().right - steps_.front().left,
                                                     1 / std::sqrt(step.mean())));
        // Just below a continuous spectrum, solutions stay large for any distance beyond the well.
        least_width_ = shortest * (oscillating > 0 ? oscillating : length_);
    }

    double rounding(const frozen_step& step) const
    {
        return form_.equations.epsilon() * std::max(std::abs(step.left), std::abs(step.right));
    }

    bool halve_inexact()
    {
        constexpr double inset = 1e-6;
        const auto halves = [](const frozen_step& step) -> std::array<weighted_step, 2> {
            const double middle = (step.left + step.right) / 2;
            return {weighted_step{{step.left, middle}}, weighted_step{{middle, step.right}}};
        };
        const auto is_open = [this](const weighted_step& step) -> bool {
            const bool checked =
                2 * std::abs(step.mean() - step.checked_mean) <= std::abs(step.checked_mean) &&
                2 * (step.checked_depth - step.depth) < 1;
            return !checked && step.depth <= deepest_ &&
                   step.width() > std::max(roundoff::cancellation * rounding(step), least_width_);
        };
        places_.clear();
        for (const weighted_step& step : steps_) {
            if (!is_open(step)) continue;
            for (const weighted_step& half : halves(step))
                places_.insert(places_.end(), {half.node(0), half.node(1)});
            const double offset =
                std::max(inset * step.width(), roundoff::same_number * rounding(step));
            places_.insert(places_.end(), {step.left + offset, step.right - offset});
        }
        if (places_.empty()) return false;
        const double* next = form_.coefficients(places_, t_);
        std::vector<weighted_step> finer;
        for (const weighted_step& step : steps_) {
            finer.push_back(step);
            if (!is_open(step)) continue;
            std::array<weighted_step, 2> parts = halves(step);
            take(next, parts[0]);
            take(next + 2, parts[1]);
            const bool exact = is_exact(step, parts, next);
            next += 6;
            finer.back().checked_mean = step.mean();
            finer.back().checked_depth = step.depth;
            if (exact) continue;
            finer.back() = parts[0];
            finer.push_back(parts[1]);
        }
        return std::exchange(steps_, std::move(finer)).size() < steps_.size();
    }

    /// By its two halves, and by the samples of a beside its ends, where a jump may hide from them.
    bool is_exact(const weighted_step& step, const std::array<weighted_step, 2>& parts,
                  const double* a) const
    {
        const double h = step.width();
        const double highest = std::max(parts[0].barrier(0), parts[1].barrier(1));
        if (highest * h * h > longest_decay * longest_decay && step.depth + step.decay() > 0)
            return false;
        const double rate =
            std::sqrt(std::abs(step.mean())) + std::abs(step.b[0] + step.b[1]) / 2 + 1 / length_;
        const transfer_matrix both = product(parts[1].matrix, parts[0].matrix);
        const transfer_matrix scales{1, rate, 1 / rate, 1};
        const double gain = std::exp(parts[0].growth + parts[1].growth - step.growth);
        double error = 0;
        for (int k = 0; k < 4; ++k) error += std::abs(both[k] * gain - step.matrix[k]) * scales[k];
        for (const double* const c : {a, a + places_.size()})
            for (const int end : {0, 1}) {
                double miss = c[4 + end];
                for (int j = 0; j < 4; ++j) miss -= to_start_[end == 0 ? j : 3 - j] * c[j];
                if (std::isfinite(miss))
                    error += std::abs(miss) * frozen_step::first_node / 2 * h / (c == a ? rate : 1);
            }
        const double noise =
            roundoff::computed * (rounding(step) / h + form_.equations.epsilon()) * (1 + rate * h);
        return !(error > step_error * std::exp(2 * step.depth) + noise);
    }

    /// One eigenvalue lies between each two of those for u = 0 at the ends, and the trace of a turn
    /// tells on which side.
    double count_on_a_ring() const
    {
        frozen_step join;
        join.matrix = form_.transfer(last_site(), 0, t_);
        counted_state state{0, 1};
        transfer_matrix turn{1, 0, 0, 1};
        double growth = 0;
        for (std::size_t j = 0; j <= steps_.size(); ++j) {
            const frozen_step& step =
                j < steps_.size() ? static_cast<const frozen_step&>(steps_[j]) : join;
            step.advance(state, false);
            turn = product(step.matrix, turn);
            const double size =
                std::abs(turn[0]) + std::abs(turn[3]) + std::sqrt(std::abs(turn[1] * turn[2]));
            for (double& entry : turn) entry /= size;
            growth += std::log(size) +
                      (step.width() > 0 ? step.growth : -std::log(determinant(step.matrix)) / 2);
        }
        return state.zeros + int((2 * std::exp(-growth) - turn[0] - turn[3]) * state.u > 0);
    }

    const sturm_form<Real>& form_;
    double deepest_;
    std::size_t most_steps_;
    std::vector<weighted_step> steps_;
    double t_ = math<double>::nan(); ///< for which they are tabulated
    double length_ = 0;              ///< of where solutions are large
    double least_width_ = 0;
    std::array<double, 2> weighted_{};
    std::array<std::vector<double>, 2> lines_;
    std::vector<double> places_, values_, to_start_;
};

} // namespace boost_si::detail
