// Multiple shooting: each interval is crossed by an explicit stepper, from node to node.
//
// It is crossed the way in which its fastest mode decays, and is kept so short that no mode grows
// much. The steps are doubled in number until that makes no difference.
#pragma once

#include <boost_si/scheme/collocation.hpp>
#include <boost_si/scheme/scheme.hpp>
#include <boost_si/scheme/variations.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace boost_si::detail {

template <class Real>
class stepping_scheme final : public scheme<Real> {
    using m = math<Real>;

    /// A shot may grow by exp of this.
    static constexpr double most_growth = 3;

    /// The |z| of a step at which every one-step method is stable.
    static constexpr double stable_step = 1.8;

public:
    explicit stepping_scheme(integrator<Real>& stepper) : stepper_(stepper) {}

    integrator<Real>* stepper() override { return &stepper_; }

    scheme<Real>& for_stiff_intervals() override { return implicit_; }

    crossing_rule rule_for(const spectrum& modes, int /*stages*/) const override
    {
        return {false, modes.growth() > modes.decay() + 1, false};
    }

    bool outgrown(const crossing_rule& rule, const spectrum& modes, int /*stages*/) const override
    {
        return (rule.reversed ? modes.decay() : modes.growth()) > 3 * most_growth;
    }

    double parts_for(const crossing_rule& rule, const spectrum& modes) const override
    {
        return (rule.reversed ? modes.decay() : modes.growth()) / most_growth;
    }

    std::size_t prepare(const problem<Real>& task, const iterate<Real>& current,
                        const demands<Real>& asked) override
    {
        asked_ = asked;
        n_ = task.dimension;
        s_ = current.stages();
        const std::size_t count = current.grid().intervals();
        steps_.assign(count, 0);
        shots_.resize(count * n_ * (s_ + 1));
        slopes_.resize(shots_.size() * (n_ + 2));
        charged_ = first_evaluation_ = evaluations_ = task.source().meter.work.evaluations;
        return count;
    }

    std::size_t extra_work() override
    {
        return (evaluations_ - std::exchange(charged_, evaluations_)) / work_meter::calls_in_a_unit;
    }

    failure cross(problem<Real>& task, iterate<Real>& current, int i, const Real* /*sizes*/,
                  Real* miss, Real* transfer) override
    {
        if (slopes_.size() * sizeof(Real) > asked_.most_bytes) return failure::knot_limit;
        if (const failure cause = shoot_accurately(task, current, i); cause != failure::none)
            return cause;
        const interval<Real> span = current.view(i);
        if (span.form == straight_form) observe(task, current, i);
        if (const failure cause = differentiate(task, current, i); cause != failure::none)
            return cause;
        std::copy_n(slopes(i, s_), n_ * (n_ + 2), transfer);
        write_miss(span, i, miss);
        evaluations_ = task.source().meter.work.evaluations;
        return failure::none;
    }

    bool cross_again(problem<Real>& task, iterate<Real>& current, int i, Real* miss) override
    {
        const interval<Real> span = current.view(i);
        const bool finite = shoot(task, span, steps_[i], shot(i, 0));
        write_miss(span, i, miss);
        return finite;
    }

    void expand(iterate<Real>& current, int i, const Real* shift, Real* change) override
    {
        for (int j = 0; j < s_; ++j)
            for (int k = 0; k < n_; ++k)
                change[k * s_ + j] = (shot(i, j)[k] - current.stage_values(i)[k * s_ + j]) +
                                     dot(n_ + 2, slopes(i, j) + k * (n_ + 2), shift);
    }

private:
    /// The dependent coordinates at node j, or for j = s at the end; and their derivatives.
    Real* shot(int i, int j) { return &shots_[(std::size_t(i) * (s_ + 1) + j) * n_]; }
    Real* slopes(int i, int j) { return &slopes_[(std::size_t(i) * (s_ + 1) + j) * n_ * (n_ + 2)]; }

    Real share(const interval<Real>& span, int j) const
    {
        return j < 0 ? Real(0) : j < s_ ? span.table->nodes[j] : Real(1);
    }

    /// The way to node j.
    stretch<Real> way_to(const problem<Real>& task, const interval<Real>& span, int j) const
    {
        const bool straight = span.form == straight_form;
        const Real low = straight ? m::min(span.from[0], span.to[0]) : task.a;
        const Real high = straight ? m::max(span.from[0], span.to[0]) : task.b;
        const Real margin = straight ? nudge<Real>(high, task.length(), high - low) : Real(0);
        return {span.form, span.from[span.form] + share(span, j - 1) * span.step,
                (share(span, j) - share(span, j - 1)) * span.step, low + margin, high - margin};
    }

    /// Of the way to node j, which is at most twice the average.
    int steps_to(const interval<Real>& span, int j, double each) const
    {
        return static_cast<int>(
            std::ceil(each * (s_ + 1) * m::ratio(share(span, j) - share(span, j - 1))));
    }

    void write_start(const interval<Real>& span, Real* w) const
    {
        for (int k = 0; k < n_; ++k) w[k] = span.from[other_coordinate(span.form, k)];
    }

    void write_miss(const interval<Real>& span, int i, Real* miss)
    {
        for (int k = 0; k < n_; ++k)
            miss[k] = shot(i, s_)[k] - span.to[other_coordinate(span.form, k)];
    }

    /// With about `each` steps from node to node.
    bool shoot(problem<Real>& task, const interval<Real>& span, double each, Real* w)
    {
        write_start(span, w);
        for (int j = 0; j <= s_; ++j, w += n_) {
            if (j > 0) std::copy_n(w - n_, n_, w);
            stepper_.advance(task, way_to(task, span, j), steps_to(span, j, each), w);
            if (!m::finite(w, n_)) return false;
        }
        return true;
    }

    static double fastest(const iterate<Real>& current, int i)
    {
        return std::max({current.modes(i, left_slot).radius(), current.modes(i).radius(),
                         current.modes(i, right_slot).radius()});
    }

    /// Whether so many more steps fit the budget, at four evaluations each.
    bool affordable(const problem<Real>& task, double steps) const
    {
        constexpr double most_steps = 1e9;
        const auto done =
            static_cast<double>(task.source().meter.work.evaluations - first_evaluation_);
        return steps < most_steps && done + 4 * steps < static_cast<double>(asked_.work_left) *
                                                            work_meter::calls_in_a_unit;
    }

    /// Settles the number of steps, once for each mesh.
    failure shoot_accurately(problem<Real>& task, iterate<Real>& current, int i)
    {
        // Doublings that do not halve the difference: it is rounding, or the shot blows up.
        constexpr int most_setbacks = 4;
        const interval<Real> span = current.view(i);
        if (steps_[i] == 0 && asked_.checking) current.observe_nodes(task, i);
        const double least = fastest(current, i) / stable_step / (s_ + 1);
        // A solve crosses an interval at least so many times.
        constexpr int crossings = 8;
        if (!affordable(task, crossings * least * (s_ + 1))) return failure::work_limit;
        double& each = steps_[i];
        if (each > least && shoot(task, span, each, shot(i, 0))) return failure::none;
        each = stepper_.controlled() ? 1 : std::max(least, 1.0);
        bool finite = shoot(task, span, each, shot(i, 0));
        // So many steps for the sake of stability are accurate too, unless the judge finds
        // otherwise.
        constexpr double plenty = 64;
        const bool trusted = each > plenty && asked_.tightness == 1;
        double last = HUGE_VAL;
        for (int setbacks = 0; setbacks < most_setbacks && !trusted;) {
            coarse_.assign(shot(i, 0), shot(i, s_) + n_);
            if (!affordable(task, (each *= 2) * (s_ + 1))) return failure::work_limit;
            const bool was_finite = std::exchange(finite, shoot(task, span, each, shot(i, 0)));
            const double error = finite && was_finite ? difference(task, current, i) : HUGE_VAL;
            if (error <= 1) break;
            setbacks += int(!(1.5 * error < last));
            last = error;
        }
        if (asked_.checking && finite) finite = shoot(task, span, each *= 2, shot(i, 0));
        return finite ? failure::none : failure::not_finite;
    }

    /// Between the last two shots, in units of the interval's share of the tolerance.
    double difference(const problem<Real>& task, iterate<Real>& current, int i)
    {
        const interval<Real> span = current.view(i);
        const tolerance<Real>& wanted = *asked_.wanted;
        const Real part(asked_.tightness * std::min(std::pow(2.0, stepper_.order()) - 1, 8.0) /
                        (4 * std::sqrt(current.grid().intervals())));
        const Real rounding = m::epsilon() * Real(roundoff::computed + steps_[i]);
        double worst = 0;
        for (int k = 0; k < n_; ++k) {
            const int coordinate = other_coordinate(span.form, k);
            value_range<Real> range(span.from[coordinate], span.from[coordinate]);
            Real error = 0;
            for (int j = 0; j <= s_; ++j) {
                range = {range.low, range.high, shot(i, j) + k, 1};
                error = m::max(error, m::abs(shot(i, j)[k] - coarse_[j * n_ + k]));
            }
            Real allowed = 0;
            if (coordinate == 0)
                allowed = wanted.allowed(span.form - 1, m::abs(span.from[span.form])) *
                          (range.high - range.low) / m::abs(span.step);
            else if (task.components[coordinate - 1].controlled)
                allowed = wanted.allowed(coordinate - 1, range.reference());
            else
                allowed = wanted.allowed(coordinate - 1, range.largest());
            worst =
                std::max(worst, m::ratio(error / (part * allowed + rounding * range.largest())));
        }
        return worst;
    }

    void observe(problem<Real>& task, iterate<Real>& current, int i)
    {
        work_.resize(std::size_t(1 + 2 * n_ + n_ * n_) * s_ + most_lanes);
        Real* const y = &work_[s_];
        current.view(i).nodes(s_, work_.data());
        for (int j = 0; j < s_; ++j)
            for (int k = 0; k < n_; ++k) y[k * s_ + j] = shot(i, j)[k];
        task.jacobian(s_, work_.data(), y, y + n_ * s_, y + 2 * n_ * s_);
        current.observe(i, y + 2 * n_ * s_);
    }

    /// The derivatives by the moving ends follow from the rates G at the start and at the node.
    failure differentiate(problem<Real>& task, iterate<Real>& current, int i)
    {
        // Steps follow a mode unless it dies out beyond the range of double; then they only damp
        // it.
        constexpr double dies_out = 700;
        constexpr double following = 0.7;
        constexpr double damping = 2.8;
        const interval<Real> span = current.view(i);
        const double rate = fastest(current, i);
        const double steps = rate / (rate < dies_out ? following : damping);
        if (!affordable(task, steps)) return failure::work_limit;
        work_.assign(3 * n_, Real(0));
        Real* const start = work_.data();
        Real* const first = start + n_;
        Real* const here = first + n_;
        write_start(span, start);
        variations_.begin(n_);
        const bool moves = span.form != straight_form;
        if (moves) field_(task, way_to(task, span, 0), span.from[span.form], start, first);
        for (int j = 0; j <= s_; ++j) {
            const stretch<Real> way = way_to(task, span, j);
            variations_.advance(task, way, steps_to(span, j, std::max(steps / (s_ + 1), 0.5)),
                                j == 0 ? start : shot(i, j - 1));
            if (moves) field_(task, way, way.t + way.span, shot(i, j), here);
            for (int k = 0; k < n_; ++k) {
                Real* const row = slopes(i, j) + k * (n_ + 2);
                std::copy_n(variations_.matrix() + k * n_, n_, row);
                row[n_] = (1 - share(span, j)) * here[k] - dot(n_, row, first);
                row[n_ + 1] = share(span, j) * here[k];
            }
        }
        return failure::none;
    }

    integrator<Real>& stepper_;
    collocation<Real> implicit_;
    demands<Real> asked_{};
    int n_ = 0;
    int s_ = 0;
    std::size_t first_evaluation_ = 0;
    std::size_t evaluations_ = 0;
    std::size_t charged_ = 0;
    std::vector<double> steps_; ///< from node to node; 0 while unknown
    std::vector<Real> shots_, slopes_, coarse_, work_;
    variations<Real> variations_;
    pointwise_field<Real> field_;
};

} // namespace boost_si::detail
