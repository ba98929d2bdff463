// Pseudo-arclength continuation.
//
// A step stops short of the next place at which the Jacobian is forecast to be singular, and a
// `crossing_window` passes that. A step that finds such a place behind it has missed something.
#pragma once

#include <algorithm>
#include <boost_si/branch/recorder.hpp>
#include <boost_si/branch/runaway.hpp>
#include <boost_si/path/follower.hpp>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// Why a branch has ended inside its range, unless the user has ended it.
enum class branch_end { none, runs_off, closes, shrinks };

template <class Real>
struct traced_branch {
    std::optional<result<Real>> refusal{}; ///< the solve that has ended it early, if any
    branch_end end = branch_end::none;
    std::optional<Real> doubt{}; ///< a parameter near which a crossing could not be settled
};

/// At a value in its range. A range of several decades is walked in proportional steps.
template <class Real>
Real scale_of_parameter(const Real& from, const Real& to, const Real& value)
{
    using m = math<Real>;
    const Real range = m::abs(to - from);
    return m::sign(from) == m::sign(to) ? m::min(range, m::abs(value)) : range;
}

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
    /// The part of the way to a singular point that a step goes, and the part of a step within
    /// which one behind has been missed.
    static constexpr double approach = 0.85, missed = 0.7;
    /// A step is at most so many times the way back to one, since another branch may still be near.
    static constexpr double departure = 2;
    /// A window opens so many of its spacings ahead. Its spacing may shrink by the second factor.
    static constexpr int window_reach = 6, narrowest = 16;
    /// Leaves the length of the steps as it is.
    static constexpr int usual_effort = 3;

public:
    branch_tracer(problem<Real>& task, const options<Real>& settings,
                  const branch_course<Real>& course)
        : task_(task), course_(course), solver_(task, settings), recorder_(solver_, course, chart_),
          peaks_(task.dimension, Real(0))
    {
    }

    /// The first point, on the way to `to`.
    point first_point(const curve<Real>& start)
    {
        recorder_.sense = m::sign(course_.to - course_.from);
        solver_.parameter_scale = parameter_scale(course_.from);
        solver_.plane().fix_parameter(course_.from, recorder_.sense);
        point first = solver_.solve(start, false);
        if (!first.found()) return first;
        first.chart.back() = course_.from;
        stand_at(first, true);
        return first;
    }

    /// At a point whose tangent leads on toward `to`.
    void resume_at(point at)
    {
        recorder_.sense = m::sign(course_.to - course_.from);
        stand_at(std::move(at), true);
    }

    /// Whether the point at which it stands is too near a singular one to go on from.
    bool is_at_singular_point() const
    {
        return narrowest * std::min(distance(now_, 1), distance(now_, -1)) < spacing();
    }

    /// Goes on from the point at which it stands.
    traced_branch<Real> trace()
    {
        const step_limits limits{course_.max_step / 4, course_.max_step,
                                 std::numeric_limits<std::size_t>::max()};
        if (follow_path(*this, limits) == path_end::stalled) traced_.refusal = std::move(rejected_);
        if (recorder_.refusal) traced_.refusal = std::move(recorder_.refusal);
        return std::move(traced_);
    }

    /// From a crossing at a value of the parameter, along the null vector. The first step is
    /// shortened until it changes the parameter by little, and seems to pass no mark, fold or
    /// crossing.
    traced_branch<Real> leave(side_exit<Real> exit, const Real& value, int side)
    {
        constexpr int shorter = 4, most_tries = 8, careful_tries = 3;
        constexpr double little = 0.02;
        for (curve<Real>* path : {&exit.before, &exit.displaced, &exit.after})
            stretch_onto(cut_problem<Real>(task_, path->grid), *path);
        const local_chart<Real> across = chart_across(exit, value, side);
        solver_.parameter_scale = parameter_scale(value);
        origin_ = across.base;
        Real part = 1;
        for (int count = 0; count < most_tries; ++count, part /= shorter) {
            curve<Real> start = exit.before;
            const auto move = [&](std::vector<Real>& own, const std::vector<Real>& other) -> void {
                for (std::size_t k = 0; k < own.size(); ++k)
                    own[k] += side * part * (other[k] - own[k]);
            };
            move(start.grid.points, exit.displaced.grid.points);
            move(start.coefficients, exit.displaced.coefficients);
            solver_.chart_at({});
            across.place(solver_.plane(), part * exit_length_);
            point first = solver_.solve(start);
            if (!first.found()) {
                traced_.refusal = std::move(first.ended);
                if (traced_.refusal->fault.stopped()) break;
                continue;
            }
            traced_.refusal.reset();
            stand_at(first, false);
            const Real from = recorder_.target_at(value).value_or(value);
            const bool passes_mark = recorder_.has_target_between(from, first.parameter());
            const bool too_long =
                m::abs(first.parameter() - value) > Real(little) * solver_.parameter_scale;
            if ((too_long && count + 1 < most_tries) ||
                (count < careful_tries && (passes_mark || may_have_passed(value, part))))
                continue;
            if (too_long || passes_mark) traced_.doubt = value;
            if ((first.parameter() < course_.from) == (first.parameter() < course_.to) ||
                !course_.take(first))
                break;
            if (std::abs(recorder_.rate(now_)) > recorder_.noise())
                recorder_.sense = math<double>::sign(recorder_.rate(now_));
            return trace();
        }
        return std::move(traced_);
    }

private:
    /// On the first step from a crossing. The parameter and the least eigenvalue change as the
    /// first or second power of the way, unless they have turned or had a zero on it.
    bool may_have_passed(const Real& value, const Real& part) const
    {
        constexpr double below_half = 0.47;
        const double way = m::ratio(part * exit_length_);
        const double change = m::ratio((now_.parameter() - value) / chart_.scales.back());
        const double forecast = way * m::ratio(now_.tangent.back() / chart_.scales.back());
        return distance(now_, -1) < below_half * way * length(now_.tangent) ||
               (std::abs(forecast) > recorder_.noise() && change / forecast < below_half);
    }

    Real parameter_scale(const Real& value) const
    {
        return scale_of_parameter(course_.from, course_.to, value);
    }

    std::vector<Real> sizes_of(const curve<Real>& path) const
    {
        constexpr int tolerances = 64;
        std::vector<Real> sizes(task_.dimension);
        for (int k = 0; k < task_.dimension; ++k) {
            for (int i = 0; i < path.grid.intervals(); ++i)
                for (int half = 0; half <= 2; ++half)
                    sizes[k] = m::max(
                        sizes[k], m::abs(finite_or_zero(path.value({i, Real(half) / 2}, k + 1))));
            sizes[k] += tolerances * solver_.wanted().allowed(k, Real(0));
        }
        return sizes;
    }

    /// Planes that the old branch runs along, through the crossing.
    local_chart<Real> chart_across(const side_exit<Real>& exit, const Real& value, int side)
    {
        const std::vector<Real> before = chart_of(task_, exit.before);
        std::vector<Real> along = chart_of(task_, exit.after),
                          across = chart_of(task_, exit.displaced);
        const auto size = static_cast<int>(before.size());
        subtract_multiple(size, Real(1), before.data(), along.data());
        subtract_multiple(size, Real(1), before.data(), across.data());
        local_chart<Real> chart{before, {}, sizes_of(exit.displaced)};
        chart.scales.back() = parameter_scale(value);
        subtract_multiple(size, Real(-0.5), along.data(), chart.base.data());
        along = unit_direction(along, chart.scales);
        for (int k = 0; k < size; ++k) across[k] *= side / chart.scales[k % task_.dimension];
        subtract_multiple(size, dot(size, along.data(), across.data()), along.data(),
                          across.data());
        exit_length_ = m::sqrt(dot(size, across.data(), across.data()));
        chart.direction = unit_direction(across, std::vector<Real>{Real(1)});
        return chart;
    }

    /// A component is measured by its size; by a part of its largest so far, so that it can pass
    /// through zero; and at the `first` point by where a step would take it.
    void stand_at(point at, bool first)
    {
        constexpr int part_of_peak = 8;
        now_ = std::move(at);
        sizes_ = sizes_of(now_.ended.path());
        solver_.parameter_scale = sizes_.back() = parameter_scale(now_.parameter());
        chart_.scales = sizes_;
        for (int k = 0; k + 1 < task_.dimension; ++k) {
            peaks_[k] = m::max(peaks_[k], sizes_[k]);
            chart_.scales[k] = m::max(sizes_[k], peaks_[k] / part_of_peak);
            if (first) chart_.scales[k] += now_.motion[k] * sizes_.back() / 2;
        }
        chart_inside();
        chart_.base = now_.chart;
        chart_.direction = unit_direction(now_.tangent, chart_.scales);
    }

    /// Leaves the chart with the user's sites, and with the knot that moves most if they hardly do.
    void chart_inside()
    {
        constexpr int blind = 8;
        constexpr int coarser =
            4; // the scales there, so that a front may move by its width in a step
        const int n = task_.dimension;
        if (const int more = inner_site_;
            more >= 0 && int(now_.chart.size()) > task_.site_count() * n)
            for (std::vector<Real>* list : {&now_.chart, &now_.tangent})
                list->erase(list->begin() + more * n, list->begin() + (more + 1) * n);
        const std::vector<Real> scales = chart_.scales;
        const Real* best = nullptr;
        double most = blind * length(now_.tangent);
        for (const Real* knot = now_.inside.data(); knot != now_.inside.data() + now_.inside.size();
             knot += 2 * n + 1)
            if (const double moves = length({knot + n + 1, knot + 2 * n + 1}); moves > most)
                std::tie(best, most) = std::pair(knot, moves);
        solver_.chart_at(best == nullptr ? std::vector<Real>() : std::vector<Real>{*best});
        inner_site_ = best == nullptr
                          ? -1
                          : int(std::lower_bound(task_.sites.begin(), task_.sites.end(), *best) -
                                task_.sites.begin());
        if (best == nullptr) return;
        now_.chart.insert(now_.chart.begin() + inner_site_ * n, best + 1, best + n + 1);
        now_.tangent.insert(now_.tangent.begin() + inner_site_ * n, best + n + 1, best + 2 * n + 1);
        chart_.scales.clear();
        for (int site = 0; site <= task_.site_count(); ++site)
            for (const Real& scale : scales)
                chart_.scales.push_back(site == inner_site_ ? Real(coarser * scale) : scale);
    }

    double cosine(const std::vector<Real>& change) const
    {
        return m::ratio(dot(int(change.size()), chart_.direction.data(),
                            unit_direction(change, chart_.scales).data()));
    }

    double length(const std::vector<Real>& change) const
    {
        Real square = 0;
        for (std::size_t k = 0; k < change.size(); ++k)
            square += whole_power(Real(change[k] / chart_.scales[k % chart_.scales.size()]), 2);
        return std::sqrt(m::ratio(square));
    }

    /// Along the branch, to the nearest singular point that is forecast ahead (1) or behind (-1).
    double distance(const point& at, int way) const
    {
        for (const complex_number& offset : at.singular)
            if (way * offset.real() > std::abs(offset.imag()))
                return way * offset.real() * length(at.tangent);
        return HUGE_VAL;
    }

    /// Of a window, whose cubics then hold the tolerance.
    double spacing() const { return narrowing_ * std::sqrt(std::sqrt(recorder_.noise())) / 8; }

    /// The cosine of the turn from `now_`, by the tangent or by the chord.
    double turn_to(const point& next) const
    {
        std::vector<Real> chord = next.chart;
        subtract_multiple(int(chord.size()), Real(1), now_.chart.data(), chord.data());
        return std::min(cosine(next.tangent), cosine(chord));
    }

    /// Along one branch the trapezoidal rule gives the chord better than Euler's does.
    bool may_have_jumped(const point& next, double step) const
    {
        constexpr double gain = 0.6, negligible = 3e-4;
        const auto size = static_cast<int>(next.chart.size());
        std::vector<Real> euler = next.chart;
        subtract_multiple(size, Real(1), now_.chart.data(), euler.data());
        std::vector<Real> trapezoid = euler;
        const Real first(step / length(now_.tangent));
        const Real last(step / (length(next.tangent) * cosine(next.tangent)));
        subtract_multiple(size, first, now_.tangent.data(), euler.data());
        subtract_multiple(size, Real(first / 2), now_.tangent.data(), trapezoid.data());
        subtract_multiple(size, Real(last / 2), next.tangent.data(), trapezoid.data());
        return length(trapezoid) > gain * length(euler) + negligible * step + recorder_.noise();
    }

    /// Whether the cubic through the parameter's values and rates nearly stops between two points.
    /// A pair of folds may then lie there.
    bool may_hide_folds(const point& next, double step) const
    {
        constexpr double deep = 0.25;
        const double first = recorder_.sense * recorder_.rate(now_);
        const double last = recorder_.sense * recorder_.rate(next);
        const double mean = recorder_.sense *
                            m::ratio((next.parameter() - now_.parameter()) / chart_.scales.back()) /
                            step;
        const double bend = 3 * (first + last) - 6 * mean;
        const double slope = last - first - bend;
        const double lowest = -slope / (2 * bend);
        return last > 0 && bend * step > recorder_.noise() && lowest > 0 && lowest < 1 &&
               first + slope * lowest / 2 < deep * std::max(first, last);
    }

    double shortest_step() const override { return least_step; }

    path_step reject(point& failed)
    {
        if (failed.found()) failed.ended = {{failure::no_convergence}, {}, failed.ended.path()};
        if (!failed.ended.fault.stopped()) {
            rejected_ = std::move(failed.ended);
            return {step_status::rejected};
        }
        traced_.refusal = std::move(failed.ended);
        return {step_status::aborted};
    }

    path_step go_on_from(point next, int effort)
    {
        constexpr int tolerances = 64;
        stand_at(std::move(next), false);
        if (!runaway_.runs_off(task_, now_, sizes_,
                               tolerances * recorder_.allowed(now_.parameter())))
            return {step_status::taken, effort};
        return end(branch_end::runs_off);
    }

    path_step end(branch_end why)
    {
        traced_.end = why;
        return {step_status::arrived};
    }

    /// A step is rejected unless nothing can have been missed. Its turn stands for its effort.
    path_step try_step(double& longest) override
    {
        const double ahead = distance(now_, 1);
        solver_.analyser().way =
            std::min(spacing() / 2, std::min(ahead, distance(now_, -1)) / narrowest);
        const double step = std::min(
            {longest, approach * ahead, std::max(departure * distance(now_, -1), spacing())});
        if (approach * ahead < longest && ahead < window_reach * spacing()) {
            const path_step passed = pass(ahead);
            if (passed.status == step_status::rejected) longest = step;
            return passed;
        }
        chart_.place(solver_.plane(), Real(step));
        point next = solver_.solve(now_.ended.path());
        const double turn = next.found() ? turn_to(next) : 0;

        if (!next.found() ||
            (step > corner_step &&
             (turn < sharpest_turn || may_hide_folds(next, step) || may_have_jumped(next, step) ||
              distance(next, -1) < missed * step))) {
            longest = step;
            return reject(next);
        }
        // At a corner the Jacobian jumps, which looks like a singular point but is harmless.
        if (distance(next, -1) < missed * step &&
            next.ended.report.condition_number > ill_conditioned)
            traced_.doubt = next.parameter();
        if (!recorder_.advance({Real(0), now_}, {Real(step), next})) return {step_status::arrived};
        return go_on_from(std::move(next),
                          turn > gentle_turn && step == longest ? 0 : usual_effort);
    }

    /// A window that does not serve is tried a little wider, since a point may lie on a second
    /// crossing; and much wider, since rounding errors grow toward the first.
    path_step pass(double ahead)
    {
        const double narrow = spacing() / narrowest;
        const double usual = std::clamp(ahead / 3, narrow, spacing());
        point failed;
        for (const double factor : {1.0, 1.37, 4.0}) {
            crossing_window<Real> window(solver_, chart_, ahead, factor * usual);
            point* const fault = window.survey(now_.ended.path(), recorder_.noise() / 4);
            const auto strays = [this](const point& one) -> bool {
                return cosine(one.tangent) < sharpest_turn;
            };
            const bool unclear =
                fault == nullptr &&
                (std::any_of(window.points.begin(), window.points.end(), strays) ||
                 ((window.doubtful || window.oversteps) && usual > narrow && !window.flattens));

            const double excess =
                window.error / m::ratio(recorder_.allowed(now_.parameter()) / chart_.scales.back());
            if (fault == nullptr && !unclear && excess > 1 && factor < 2 &&
                narrowing_ * narrowest * narrowest > 1) {
                narrowing_ *= factor * usual / spacing() / (2 * std::sqrt(std::sqrt(excess)));
                return {step_status::taken, usual_effort};
            }
            if (fault == nullptr && !unclear) {
                narrowing_ = 1;
                window.doubtful = window.doubtful || excess > narrowest;
                return record(window);
            }
            failed = std::move(fault != nullptr ? *fault : window.points[0]);
            if (failed.ended.fault.stopped() || (unclear && factor > 1)) break;
        }
        return reject(failed);
    }

    path_step record(const crossing_window<Real>& window)
    {
        const bool shrinks = window.flattens && is_orbit();
        if (window.doubtful && !shrinks) traced_.doubt = now_.parameter();
        station<Real> last{Real(0), now_};
        const auto go_to = [&](station<Real> next) -> bool {
            const bool goes_on = recorder_.advance(last, next);
            last = std::move(next);
            return goes_on;
        };
        auto crossing = window.crossings.begin();
        for (std::size_t j = 0; j < window.points.size(); ++j) {
            for (; crossing != window.crossings.end() && crossing->offset < window.offsets[j];
                 ++crossing) {
                if (crossing->offset < 0) continue;
                point found = solve_crossing(window, *crossing);
                if (found.ended.fault.stopped()) return reject(found);
                if (found.found() && !go_to({crossing->offset, found}))
                    return {step_status::arrived};
                if (shrinks) return end(branch_end::shrinks);
                if (!found.found()) traced_.doubt = window.points[j].parameter();
                if (!found.found() || origin_.empty()) continue;
                if (is_origin(found)) return end(branch_end::closes);
            }
            if (shrinks && j == 2) return end(branch_end::shrinks);
            if (window.offsets[j] > 0 && !go_to({window.offsets[j], window.points[j]}))
                return {step_status::arrived};
        }
        return go_on_from(window.points.back(), usual_effort);
    }

    point solve_crossing(const crossing_window<Real>& window,
                         const typename crossing_window<Real>::crossing& place)
    {
        // The tangents beside a crossing have fewer digits than the tolerance.
        constexpr double at_rest = 1e-3;
        point found = window.solve_at(place.offset);
        if (!found.found()) return found;
        const double before = recorder_.rate(window.points.front()),
                     after = recorder_.rate(window.points.back());
        const bool fold = before * after < 0 &&
                          std::abs(recorder_.rate(found)) < at_rest * std::abs(after - before);
        if (const std::optional<Real> target = recorder_.target_at(found.parameter());
            target && !fold)
            if (point exact = window.solve_at(place.offset, target); exact.found())
                (found = std::move(exact)).chart.back() = *target;
        if ((found.fold = fold)) found.tangent.back() = 0;
        found.crossing = place.exit;
        return found;
    }

    bool is_origin(const point& at) const
    {
        constexpr double same_place = 1e-3;
        const std::vector<Real> chart = chart_of(task_, at.ended.path());
        for (std::size_t k = 0; k < chart.size(); ++k)
            if (m::abs(chart[k] - origin_[k]) >
                Real(same_place) * chart_.scales[k % task_.dimension])
                return false;
        return true;
    }

    /// Whether there is a constant beside the parameter, and a condition that joins the two ends.
    bool is_orbit()
    {
        const int n = task_.dimension;
        const int width = task_.site_count() * n;
        std::vector<Real> residuals(task_.condition_count()), rows(residuals.size() * width);
        task_.conditions(chart_of(task_, now_.ended.path()).data(), residuals.data(), rows.data());
        for (std::size_t r = 0; r < residuals.size() && task_.components[n - 2].depth == 0; ++r)
            if (rows[r * width] != 0 && rows[(r + 1) * width - n] != 0) return true;
        return false;
    }

    problem<Real>& task_;
    const branch_course<Real>& course_;
    corrector<Real> solver_;
    local_chart<Real> chart_;
    branch_recorder<Real> recorder_;
    runaway_detector<Real> runaway_;

    point now_;
    std::vector<Real> sizes_, peaks_; ///< of each component: now, and at any point
    std::vector<Real> origin_;        ///< the chart of the crossing that a side branch has left
    Real exit_length_ = 0;            ///< of the displacement there
    int inner_site_ = -1;   ///< among those of the chart, if it has one more than the user
    double narrowing_ = 1;  ///< of the next window, if the last was too wide for the tolerance
    result<Real> rejected_; ///< the last step that was
    traced_branch<Real> traced_;
};

} // namespace boost_si::detail
