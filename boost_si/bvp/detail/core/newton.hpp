// Damped Newton iteration on a mesh, for every scheme.
//
// The unknowns are the free coordinates of the knots and whatever the scheme keeps inside the
// intervals. A scheme supplies, for interval i:
//   linearise(problem, i, sizes, rows, residual)   n rows [L R] with L d_i + R d_{i+1} = residual
//   residual(problem, i, residual)                 the right side alone, with the Jacobian kept
//   expand(i, d, inner)                            the inner corrections that go with d_i, d_{i+1}
//
// Steps are judged by Deuflhard's natural monotonicity test: the correction that the old Jacobian
// gives at the new point must be shorter than the step. It does not depend on how rows are scaled.
#pragma once

#include <boost_si/bvp/detail/core/block_solver.hpp>
#include <boost_si/bvp/detail/core/tolerance.hpp>
#include <boost_si/bvp/failure.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace boost_si::detail {

template <class Real>
struct correction {
    knot_values<Real> knots;
    inner_values<Real> inner;
    double size = 0; ///< root mean square over the knots, relative to the solution
};

template <class Real, class Size, class Scheme>
class newton {
    using m = math<Real>;
    static constexpr bool scalar = is_fixed_v<Size>;

public:
    /// Builds and factors the Jacobian at the scheme's iterate, and finds the Newton step.
    failure linearise(problem<Real>& task, Scheme& scheme, const tolerance<Real>& wanted)
    {
        task_ = &task;
        scheme_ = &scheme;
        n_ = make_size<Size>(task.dimension);
        const mesh<Real>& grid = scheme.grid();
        right_side_.resize(std::size_t(grid.knots()) * n_);
        conditions_.resize(2 * n_ * n_);
        rows_.resize(2 * n_ * n_);
        measure_sizes(wanted);

        last_interval_ = 0;
        if (!evaluate_conditions(conditions_.data())) return failure::not_finite;
        solver_.begin(n_, grid.intervals(), conditions_.data(), sizes_.data());
        for (int i = 0; i < grid.intervals(); ++i) {
            last_interval_ = i;
            Real* residual = &right_side_[std::size_t(i + 1) * n_];
            if (!scheme.linearise(task, i, &sizes_[std::size_t(i) * n_], rows_.data(), residual) ||
                !m::finite(residual, n_) || !m::finite(rows_.data(), 2 * n_ * n_))
                return failure::not_finite;
            if (!solver_.add(i, rows_.data())) return failure::singular;
        }
        if (!solver_.finish()) return failure::singular;

        solve(step_);
        measure_norm_weights(wanted);
        step_.size = norm(step_.knots.data(), 0);
        if (!std::isfinite(step_.size)) return failure::singular;
        copy_into(base_points_, grid.points);
        copy_into(base_inner_, scheme.inner());
        return failure::none;
    }

    const correction<Real>& step() const { return step_; }

    /// Where `linearise` stopped.
    int last_interval() const { return last_interval_; }

    /// Puts the iterate at the given fraction of the step.
    void move(double fraction)
    {
        place(base_points_.data(), base_inner_.data(), step_, Real(fraction));
    }

    /// The size of the next correction by the old Jacobian; infinite if the equation is not finite.
    double look_ahead()
    {
        next_.size = std::numeric_limits<double>::infinity();
        if (!evaluate_conditions(nullptr)) return next_.size;
        for (int i = 0; i < scheme_->grid().intervals(); ++i) {
            Real* residual = &right_side_[std::size_t(i + 1) * n_];
            if (!scheme_->residual(*task_, i, residual) || !m::finite(residual, n_))
                return next_.size;
        }
        solve(next_);
        if (const double size = norm(next_.knots.data(), 0); std::isfinite(size)) next_.size = size;
        return next_.size;
    }

    /// Applies the correction that `look_ahead` found.
    void advance()
    {
        place(scheme_->grid().points.data(), scheme_->inner().data(), next_, Real(1));
    }

    /// After a full step has failed `look_ahead`, finds a shorter one that passes and moves there.
    bool damp(double least)
    {
        for (double fraction = 1;;) {
            // The departure from the linear model estimates the best fraction.
            const double departure =
                std::isfinite(next_.size) ? norm(next_.knots.data(), 1 - fraction) : next_.size;
            const double best = fraction * fraction * step_.size / (2 * departure);
            fraction = std::clamp(best, fraction / 8, fraction / 2);
            if (fraction < least) return false;
            move(fraction);
            if (look_ahead() <= (1 - fraction / 4) * step_.size) return true;
        }
    }

    /// How far the knots move when equation j of interval i is off by `disturbance(i, j)`.
    template <class Disturbance>
    void respond(const Disturbance& disturbance, knot_values<Real>& response)
    {
        std::fill_n(right_side_.begin(), int(n_), Real(0));
        bool disturbed = false;
        for (int i = 0; i < scheme_->grid().intervals(); ++i)
            for (int j = 0; j < n_; ++j) {
                Real& entry = right_side_[std::size_t(i + 1) * n_ + j];
                entry = disturbance(i, j);
                disturbed = disturbed || entry != 0;
            }
        response.assign(right_side_.size(), Real(0));
        if (disturbed) solver_.solve(right_side_.data(), response.data());
    }

private:
    bool evaluate_conditions(Real* by_ends)
    {
        const mesh<Real>& grid = scheme_->grid();
        task_->conditions(grid.knot(0) + 1, grid.knot(grid.intervals()) + 1, right_side_.data(),
                          by_ends);
        for (int k = 0; k < n_; ++k) right_side_[k] = -right_side_[k];
        return m::finite(right_side_.data(), n_);
    }

    void solve(correction<Real>& result)
    {
        result.knots.resize(right_side_.size());
        result.inner.resize(scheme_->inner().size());
        solver_.solve(right_side_.data(), result.knots.data());
        for (int i = 0; i < scheme_->grid().intervals(); ++i)
            scheme_->expand(i, &result.knots[std::size_t(i) * n_], result.inner.data());
    }

    void place(const Real* points, const Real* inner, const correction<Real>& by,
               const Real& fraction)
    {
        mesh<Real>& grid = scheme_->grid();
        for (int i = 0; i < grid.knots(); ++i) {
            const int pinned = grid.pinned(i);
            for (int j = 0; j < n_; ++j) {
                const std::size_t k = std::size_t(i) * (n_ + 1) + other_coordinate(pinned, j);
                grid.points[k] = points[k] + fraction * by.knots[std::size_t(i) * n_ + j];
            }
        }
        inner_values<Real>& target = scheme_->inner();
        add_multiple(target.size(), inner, fraction, by.inner.data(), target.data());
    }

    /// The local size of each unknown, which scales the rows for pivoting. It follows a decaying
    /// tail as far down as the tolerance does, and that keeps the tail's digits.
    void measure_sizes(const tolerance<Real>& wanted)
    {
        const mesh<Real>& grid = scheme_->grid();
        ranges_.measure(grid);
        floors_.resize(n_);
        for (int k = 0; k < n_; ++k) {
            const bool crossover = wanted.absolute[k] > 0 && wanted.relative > 0;
            Real size = ranges_.largest(k);
            if (scalar && k == 1)
                size = task_->sizes[0] / task_->length();
            else if (!(size > wanted.absolute[k]))
                size = crossover ? Real(wanted.absolute[k] / wanted.relative) : Real(1);
            task_->sizes[k] = size;
            floors_[k] =
                wanted.relative > 0 ? m::min(size, wanted.absolute[k] / wanted.relative) : size;
        }
        sizes_.resize(right_side_.size());
        const Real per_length = 1 / task_->length();
        for (int i = 0; i < grid.knots(); ++i) {
            const int pinned = grid.pinned(i);
            const Real* point = grid.knot(i);
            Real* sizes = &sizes_[std::size_t(i) * n_];
            for (int j = 0; j < n_; ++j) {
                const int k = other_coordinate(pinned, j);
                if (k == 0)
                    sizes[j] = m::abs(grid.x(i + 1) - grid.x(i - 1));
                else if (scalar && k == 2)
                    sizes[j] = pinned == straight_form ? Real(sizes[0] * per_length) : Real(0);
                else
                    sizes[j] = floors_[k - 1];
                sizes[j] += m::abs(point[k]) + m::tiny();
            }
        }
    }

    /// Corrections are measured against the spread of the solution before and after the step.
    void measure_norm_weights(const tolerance<Real>& wanted)
    {
        const mesh<Real>& grid = scheme_->grid();
        const auto for_each_unknown = [&](const auto& visit) -> void {
            for (int i = 0; i < grid.knots(); ++i) {
                const int pinned = grid.pinned(i);
                for (int j = 0; j < n_; ++j)
                    visit(std::size_t(i) * n_ + j, other_coordinate(pinned, j), pinned,
                          grid.knot(i)[other_coordinate(pinned, j)]);
            }
        };
        for_each_unknown([&](std::size_t at, int k, int /*pinned*/, const Real& value) {
            if (k > 0) ranges_.include(k - 1, value + step_.knots[at]);
        });
        for (int k = 0; k < n_; ++k) {
            floors_[k] = ranges_.spread(k, wanted);
            if constexpr (!scalar) {
                floors_[k] += wanted.assumed_size(k);
                if (ranges_.largest(k) == 0) floors_[k] = m::max(floors_[k], task_->sizes[k] / 16);
            }
        }
        if constexpr (scalar) floors_[1] = floors_[0] / task_->length();
        weights_.resize(right_side_.size());
        for_each_unknown([&](std::size_t at, int k, int pinned, const Real& value) {
            const Real local = m::max(m::abs(value), m::abs(value + step_.knots[at]));
            if (k == 0)
                weights_[at] = 1 / task_->length();
            else if (scalar && k == 2)
                weights_[at] = 1 / (floors_[1] + local);
            else if (pinned != straight_form)
                weights_[at] = 1 / (local + wanted.absolute[k - 1] + m::tiny());
            else
                weights_[at] = 1 / floors_[k - 1];
        });
    }

    /// The norm of `values` less a multiple of the Newton step.
    double norm(const Real* values, double steps) const
    {
        const Real multiple(steps);
        Real sum = 0;
        for (std::size_t k = 0; k < weights_.size(); ++k) {
            const Real scaled = (values[k] - multiple * step_.knots[k]) * weights_[k];
            sum += scaled * scaled;
        }
        return m::ratio(m::sqrt(sum / static_cast<int>(weights_.size())));
    }

    problem<Real>* task_ = nullptr;
    Scheme* scheme_ = nullptr;
    Size n_{};
    int last_interval_ = 0;
    block_solver<Real, Size> solver_;
    ranges<Real> ranges_;
    correction<Real> step_, next_;
    scratch<Real> conditions_, rows_, floors_;
    knot_values<Real> right_side_, sizes_, weights_, base_points_;
    inner_values<Real> base_inner_;
};

} // namespace boost_si::detail
