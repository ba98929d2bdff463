// Pseudo-arclength continuation. The parameter is the last component of the system, and its
// condition is a plane in the space of the boundary values (y(a), y(b)), the parameter among them.
// Those values determine a solution, so they chart the branch, around a fold too.
#pragma once

#include <boost_si/bvp/detail/run.hpp>

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// Replaces the last condition of a problem by normal . (v - origin) = offset.
template <class Real>
class plane_problem final : public derived_problem<Real> {
public:
    std::vector<Real> normal, origin;
    Real offset = 0;

    using derived_problem<Real>::derived_problem;

    void hold_parameter(const Real& value)
    {
        normal.assign(2 * this->dimension, Real(0));
        origin = normal;
        normal[this->dimension - 1] = 1;
        offset = value;
    }

private:
    void adjust_conditions(const Real* ya, const Real* yb, Real* residual, Real* by_ends) override
    {
        const int n = this->dimension;
        residual[n - 1] = -offset;
        for (int k = 0; k < n; ++k)
            residual[n - 1] +=
                normal[k] * (ya[k] - origin[k]) + normal[n + k] * (yb[k] - origin[n + k]);
        if (by_ends != nullptr) std::copy(normal.begin(), normal.end(), by_ends + 2 * n * (n - 1));
    }
};

template <class Real>
class branch_tracer {
    using m = math<Real>;

public:
    /// Receives each point, and whether it is a fold; returns false to stop.
    using sink = std::function<bool(const result<Real>& point, bool fold)>;

    branch_tracer(problem<Real>& task, const options<Real>& settings, const Real& from,
                  const Real& to, double max_step)
        : task_(task), settings_(settings), from_(from), to_(to), max_step_(max_step),
          n_(task.dimension)
    {
        wanted_.assign(settings, n_);
    }

    /// Follows the branch until the parameter leaves [from, to]. Returns the failed solve, if any.
    result<Real> trace(const starting_point<Real>& start, const sink& emit)
    {
        task_.hold_parameter(from_);
        before_ = run(core_, task_, settings_, start);
        if (before_.cause != failure::none || !emit(before_, false)) return before_;
        Real first_step = parameter_scale(from_) * Real(max_step_ / 8) * m::sign(to_ - from_);
        for (int count = 0; count < 12 && (count == 0 || now_.cause != failure::none); ++count) {
            now_ = solve_at(before_, from_ + first_step);
            if (is_final(now_.cause)) break;
            first_step /= 4;
        }
        if (now_.cause != failure::none) return now_;
        for (double step = max_step_ / 4;;) {
            result<Real> next = advance(step);
            if (next.cause != failure::none) {
                emit(now_, false);
                return next;
            }
            if (!pass_on(next, emit)) return end_;
        }
    }

private:
    Real parameter(const result<Real>& point) const { return point.path.grid.knot(0)[n_]; }

    /// A range of several decades is walked in proportional steps.
    Real parameter_scale(const Real& value) const
    {
        const Real range = m::abs(to_ - from_);
        return m::sign(from_) == m::sign(to_) ? m::min(range, m::abs(value)) : range;
    }

    std::vector<Real> boundary_values(const result<Real>& point) const
    {
        const mesh<Real>& grid = point.path.grid;
        std::vector<Real> values(grid.knot(0) + 1, grid.knot(1));
        values.insert(values.end(), grid.knot(grid.intervals()) + 1, grid.knot(grid.knots()));
        return values;
    }

    /// The unit secant between two points, with each component measured by its size.
    std::vector<Real> secant(const result<Real>& one, const result<Real>& other) const
    {
        std::vector<Real> direction = boundary_values(other);
        const std::vector<Real> base = boundary_values(one);
        for (int k = 0; k < 2 * n_; ++k) direction[k] = (direction[k] - base[k]) / scales_[k % n_];
        const Real length = m::sqrt(dot(2 * n_, direction.data(), direction.data()));
        for (Real& entry : direction) entry /= length;
        return direction;
    }

    result<Real> correct(const result<Real>& near)
    {
        starting_point<Real> start;
        start.earlier = &near.path;
        start.exclusive = true;
        task_.evaluations = 0;
        return run(core_, task_, settings_, start);
    }

    result<Real> solve_at(const result<Real>& near, const Real& value)
    {
        task_.hold_parameter(value);
        return correct(near);
    }

    /// One step along the last secant, shortened until the branch turns by less than 25 degrees.
    result<Real> advance(double& step)
    {
        ranges<Real> sizes;
        sizes.measure(now_.path.grid);
        scales_.resize(n_);
        for (int k = 0; k < n_; ++k)
            scales_[k] = sizes.largest(k) + 64 * wanted_.absolute[k] + m::tiny();
        scales_.back() = parameter_scale(parameter(now_));
        const std::vector<Real> tangent = secant(before_, now_);
        task_.origin = boundary_values(now_);
        task_.normal = tangent;
        for (int k = 0; k < 2 * n_; ++k) task_.normal[k] /= scales_[k % n_];
        for (int setbacks = 0;; ++setbacks, step /= 2) {
            task_.offset = Real(step);
            result<Real> next = correct(now_);
            if (next.cause == failure::none) {
                const double cosine =
                    m::ratio(dot(2 * n_, tangent.data(), secant(now_, next).data()));
                // After a few halvings a remaining turn is the secant's own error.
                if (cosine > (setbacks < 4 ? 0.9 : 0.5)) {
                    step = std::min(cosine > 0.98 ? 1.5 * step : step, max_step_);
                    return next;
                }
                next.cause = failure::no_convergence;
            }
            if (is_final(next.cause) || step < 1e-6) return next;
        }
    }

    /// The extremum of the parameter between `before_` and the last solve, by Brent's method.
    result<Real> find_fold()
    {
        std::vector<Real> back = boundary_values(before_);
        for (int k = 0; k < 2 * n_; ++k) back[k] -= task_.origin[k];
        const Real low = dot(2 * n_, task_.normal.data(), back.data());
        const Real high = task_.offset;
        const int rising = m::sign(parameter(now_) - parameter(before_));
        result<Real> best = now_;
        std::uintmax_t count = 100;
        const double fraction = m::ratio(wanted_.fraction(n_ - 1, scales_.back()));
        boost::math::tools::brent_find_minima(
            [&](double offset) -> double {
                task_.offset = Real(offset);
                result<Real> point = correct(best);
                if (point.cause != failure::none) return 1.0;
                const double height =
                    m::ratio(rising * (parameter(point) - parameter(now_)) / scales_.back());
                if (rising * (parameter(point) - parameter(best)) > 0) best = std::move(point);
                return -height;
            },
            m::ratio(low), m::ratio(high), 6 - static_cast<int>(std::log2(fraction) / 2), count);
        return best;
    }

    bool outside(const Real& value) const
    {
        return value > m::max(from_, to_) || value < m::min(from_, to_);
    }

    /// Emits `now_`, and a fold beside it, in their order along the branch. False at the end.
    bool pass_on(result<Real>& next, const sink& emit)
    {
        const Real here = parameter(now_);
        std::vector<std::pair<const result<Real>*, bool>> points{{&now_, false}};
        result<Real> fold;
        if (m::sign(here - parameter(before_)) * m::sign(parameter(next) - here) < 0) {
            fold = find_fold();
            std::vector<Real> way = boundary_values(fold);
            for (int k = 0; k < 2 * n_; ++k) way[k] -= task_.origin[k];
            const bool ahead = dot(2 * n_, task_.normal.data(), way.data()) > 0;
            points.insert(ahead ? points.end() : points.begin(), {&fold, true});
        }
        const result<Real>* last = &before_;
        points.emplace_back(&next, false);
        for (const auto& [point, is_fold] : points) {
            if (const Real value = parameter(*point); outside(value)) {
                const bool at_start = m::abs(value - from_) < m::abs(value - to_);
                end_ = solve_at(*last, at_start ? from_ : to_);
                if (end_.cause == failure::none) emit(end_, false);
                return false;
            }
            if (point != &next && !emit(*point, is_fold)) return false;
            last = point;
        }
        before_ = std::exchange(now_, std::move(next));
        return true;
    }

    plane_problem<Real> task_;
    const options<Real>& settings_;
    Real from_, to_;
    double max_step_;
    int n_;
    engine<Real, int> core_;
    tolerance<Real> wanted_;
    std::vector<Real> scales_;
    result<Real> before_, now_, end_;
};

} // namespace boost_si::detail
