// Damped Newton iteration on a mesh, for every scheme.
//
// The unknowns are the free coordinates of the knots and the values at the nodes. The equations are
// the conditions, and that each interval's crossing ends at its second knot.
//
// Steps are judged by Deuflhard's natural monotonicity test: the correction that the old Jacobian
// gives at the new point must be shorter than the step. It does not depend on how rows are scaled.
#pragma once

#include <boost_si/newton/block_solver.hpp>
#include <boost_si/newton/pair_solver.hpp>
#include <boost_si/newton/scales.hpp>
#include <boost_si/scheme/scheme.hpp>
#include <utility>

#include <algorithm>
#include <cmath>
#include <limits>

namespace boost_si::detail {

template <class Real>
struct correction {
    knot_values<Real> knots;
    inner_values<Real> inner;
    relative_size size = 0; ///< root mean square over the knots, relative to the solution
};

template <class Real>
class newton_method {
    using m = math<Real>;

public:
    explicit newton_method(iterate<Real>& current) : current_(current) {}

    /// The iterate is a new one.
    void restart() { stepped_ = false; }

    /// Builds and factors the Jacobian at the iterate, and finds the Newton step.
    failure linearise(problem<Real>& task, scheme<Real>& method, const tolerance<Real>& wanted)
    {
        task_ = &task;
        scheme_ = &method;
        n_ = task.dimension;
        const mesh<Real>& grid = current_.grid();
        const condition_rows<Real> conditions = find_sites();
        right_side_.resize(first_row_ + std::size_t(grid.intervals()) * n_);
        rows_.resize(2 * n_ * n_);
        transfer_.resize(n_ * (n_ + 2));
        scales_.measure_sizes(task, current_, wanted, std::exchange(stepped_, true));

        last_interval_ = 0;
        if (!evaluate_conditions(conditions_.data())) return failure::not_finite;
        failure cause = factor(conditions);
        if (cause == failure::none && !paired_ && scales_.outgrown_by(step_.knots.data()))
            cause = factor(conditions);
        if (cause != failure::none) return cause;
        if (!paired_ && blocks_.met_zero_pivot()) return failure::singular;
        scales_.measure_weights(task, current_, wanted, step_.knots.data(), step_.inner.data());
        step_.size = size_of(step_);
        if (!std::isfinite(step_.size)) return failure::singular;
        copy_into(base_points_, grid.points);
        copy_into(base_inner_, current_.inner());
        return failure::none;
    }

    const correction<Real>& step() const { return step_; }

    /// As of the last `simplified_correction` that was finite.
    const correction<Real>& next() const { return next_; }

    /// The part of the step that moves no unknown by more than `size` times its present spread.
    double fraction_for(double size) const
    {
        return size / scales_.largest_change(*task_, current_, step_.knots.data());
    }

    /// The most that the step moves a value at a node, relative to the solution.
    relative_size largest_at_nodes() const
    {
        return scales_.largest_at_nodes(current_, step_.inner.data());
    }

    /// The unknown, counted along the knots, that the step moves most.
    int largest_correction() const { return scales_.largest(step_.knots.data()); }

    const scratch<int, 4>& site_knots() const { return site_knots_; }

    /// Where `linearise` stopped.
    int last_interval() const { return last_interval_; }

    /// Puts the iterate at the given fraction of the step.
    void move(double fraction)
    {
        place(base_points_.data(), base_inner_.data(), step_, Real(fraction));
    }

    /// The size of the next correction by the old Jacobian; infinite if the equation is not finite.
    relative_size simplified_correction()
    {
        next_.size = std::numeric_limits<relative_size>::infinity();
        if (!evaluate_conditions(nullptr)) return next_.size;
        for (int i = 0; i < current_.grid().intervals(); ++i)
            if (!current_.grid().gap(i) &&
                !(scheme_->cross_again(*task_, current_, i, miss(i)) && m::finite(miss(i), n_)))
                return next_.size;
        solve(next_);
        if (const relative_size size = size_of(next_); std::isfinite(size)) next_.size = size;
        return next_.size;
    }

    /// Applies the correction that `simplified_correction` found.
    void advance()
    {
        place(current_.grid().points.data(), current_.inner().data(), next_, Real(1));
    }

    /// Whether the scheme's derivatives have only the digits of double.
    bool is_inexact() const { return scheme_->has_inexact_derivatives(); }

    /// After a full step with such derivatives: iterative refinement, for as long as it gains many
    /// digits at a time. Returns the estimated distance to the solution on this mesh.
    BOOST_SI_COLD relative_size refine(relative_size enough)
    {
        // A new Jacobian is the better way to gain less.
        constexpr double slowest = 1e-5;
        for (relative_size last = step_.size;;) {
            const relative_size next = simplified_correction();
            if (!(next < slowest * last)) return next;
            advance();
            const relative_size remaining = next * (next / last);
            // What is left is rough, and shows in the last coefficients so many times larger.
            if (remaining * current_.stages() * current_.stages() <= enough) return remaining;
            last = next;
        }
    }

    /// After a full step has failed `simplified_correction`, finds a shorter one that passes and
    /// moves there.
    bool damp(double least)
    {
        // The estimate of the best fraction is trusted between these parts of the last one.
        constexpr double shortest = 1.0 / 8;
        constexpr double longest = 1.0 / 2;
        for (double fraction = 1;;) {
            const relative_size departure =
                std::isfinite(next_.size) ? norm(next_, 1 - fraction) : next_.size;
            const auto best =
                static_cast<double>(fraction * fraction * step_.size / (2 * departure));
            fraction = std::clamp(best, shortest * fraction, longest * fraction);
            if (fraction < least) return false;
            move(fraction);
            if (simplified_correction() <= (1 - fraction / 4) * step_.size) return true;
        }
    }

    /// How far the knots move when equation j of interval i is off by `disturbance(i, j)`, and the
    /// last condition by `offset`.
    template <class Disturbance>
    void respond(const Disturbance& disturbance, knot_values<Real>& response,
                 const Real& offset = 0)
    {
        std::fill_n(right_side_.begin(), first_row_, Real(0));
        right_side_[first_row_ - 1] = offset;
        bool disturbed = offset != 0;
        for (int i = 0; i < current_.grid().intervals(); ++i)
            for (int j = 0; j < n_; ++j) {
                miss(i)[j] = disturbance(i, j);
                disturbed = disturbed || miss(i)[j] != 0;
            }
        response.assign(scales_.sizes.size(), Real(0));
        if (disturbed) solve_knots(response.data());
    }

private:
    Real* miss(int i) { return &right_side_[first_row_ + std::size_t(i) * n_]; }

    /// Leaves the Newton step.
    failure factor(const condition_rows<Real>& conditions)
    {
        const mesh<Real>& grid = current_.grid();
        paired_ = pairs_.begin(n_, grid.intervals(), conditions, scales_.sizes.data());
        if (!paired_) blocks_.begin(n_, grid.intervals(), conditions, scales_.sizes.data());

        for (int i = 0; i < grid.intervals(); ++i) {
            last_interval_ = i;
            const bool gap = grid.gap(i);
            if (const failure cause = gap ? failure::none : cross(i); cause != failure::none)
                return cause;
            if (!add_rows(i, gap ? nullptr : rows_.data())) return failure::singular;
        }
        if (!add_rows(grid.intervals(), nullptr)) return failure::singular;

        solve(step_);
        return failure::none;
    }

    bool add_rows(int i, const Real* rows)
    {
        return paired_ ? pairs_.add(i, rows) : blocks_.add(i, rows);
    }

    void solve_knots(Real* knots)
    {
        if (paired_)
            pairs_.solve(right_side_.data(), knots);
        else
            blocks_.solve(right_side_.data(), knots);
    }

    /// Each site is an anchored knot.
    condition_rows<Real> find_sites()
    {
        const mesh<Real>& grid = current_.grid();
        const int sites = task_->site_count();
        site_knots_.assign(sites, 0);
        interfaces_.resize(sites);
        for (int site = 0, knot = 0; site < sites; ++site, ++knot) {
            if (site + 1 == sites) knot = grid.intervals();
            while (knot < grid.intervals() &&
                   !(grid.anchored(knot) && grid.x(knot) == task_->sites[site]))
                ++knot;
            BOOST_ASSERT_MSG(grid.anchored(knot) && (knot < grid.intervals() || site + 1 == sites),
                             "each site is a knot");
            site_knots_[site] = knot;
            interfaces_[site] = char(task_->interface_at(site));
        }
        first_row_ = task_->condition_count();
        states_.resize(sites * n_);
        conditions_.resize(first_row_ * states_.size());
        return {first_row_, sites, site_knots_.data(), interfaces_.data(), conditions_.data()};
    }

    bool evaluate_conditions(Real* by_states)
    {
        for (std::size_t site = 0; site < site_knots_.size(); ++site)
            std::copy_n(current_.grid().knot(site_knots_[site]) + 1, n_, &states_[site * n_]);
        task_->conditions(states_.data(), right_side_.data(), by_states);
        for (int k = 0; k < first_row_; ++k) right_side_[k] = -right_side_[k];
        return m::finite(right_side_.data(), first_row_);
    }

    /// Calls `visit(unknown, input, end)` for the 2n unknowns at the knots of an inverse interval
    /// i, counted from the left: `end` is 0 at the knot where the crossing starts, and `input` is
    /// the unknown's place among a crossing's inputs, or the dependent coordinate that it is at the
    /// other knot.
    template <class Visit>
    void for_each_unknown(int i, const Visit& visit) const
    {
        const mesh<Real>& grid = current_.grid();
        const int form = grid.form(i);
        for (int side = 0; side < 2; ++side) {
            const int end = current_.rule(i).reversed ? 1 - side : side;
            const int pinned = grid.pinned(i + side);
            for (int j = 0; j < n_; ++j) {
                const int k = other_coordinate(pinned, j);
                visit(side * n_ + j, k == form ? n_ + end : place_among_others(form, k), end);
            }
        }
    }

    /// The rows [L R] of interval i, with L d_i + R d_{i+1} = miss.
    failure cross(int i)
    {
        const Real* transfer = transfer_.data();
        const failure cause = scheme_->cross(
            *task_, current_, i, &scales_.sizes[std::size_t(i) * n_], miss(i), transfer_.data());
        if (cause != failure::none) return cause;
        if (current_.grid().form(i) == straight_form) return straight_rows(i);
        for_each_unknown(i, [&](int unknown, int input, int end) {
            for (int k = 0; k < n_; ++k)
                rows_[k * 2 * n_ + unknown] = end == 0 || input >= n_
                                                  ? Real(-transfer[k * (n_ + 2) + input])
                                                  : Real(int(input == k));
        });
        const bool finite = m::finite(miss(i), n_) && m::finite(rows_.data(), 2 * n_ * n_);
        return finite ? failure::none : failure::not_finite;
    }

    /// The ends of a straight interval stand still, so its rows are the transfer and the identity.
    failure straight_rows(int i)
    {
        return with_size<2>(n_, [&](auto n) -> failure {
            Real* const from = &rows_[current_.rule(i).reversed ? int(n) : 0];
            Real* const to = &rows_[current_.rule(i).reversed ? 0 : int(n)];
            bool finite = true;
            for_each_pack<1>(n, [&](int k) BOOST_SI_INLINE {
                finite = finite && m::finite(miss(i)[k]);
                for_each_pack<1>(n, [&](int j) BOOST_SI_INLINE {
                    const Real entry = -transfer_[k * (n + 2) + j];
                    finite = finite && m::finite(entry);
                    from[2 * n * k + j] = entry;
                    to[2 * n * k + j] = Real(int(j == k));
                });
            });
            return finite ? failure::none : failure::not_finite;
        });
    }

    void solve(correction<Real>& result)
    {
        const std::size_t block = std::size_t(n_) * current_.stages();
        result.knots.resize(scales_.sizes.size());
        result.inner.reserve(current_.inner().size() + most_lanes);
        result.inner.resize(current_.inner().size());
        solve_knots(result.knots.data());
        Real* const shift = transfer_.data();
        for (int i = 0; i < current_.grid().intervals(); ++i) {
            Real* const change = result.inner.data() + i * block;
            if (current_.grid().form(i) == straight_form) {
                const Real* const first =
                    &result.knots[std::size_t(i + int(current_.rule(i).reversed)) * n_];
                for (int k = 0; k < n_ + 2; ++k) shift[k] = k < n_ ? first[k] : Real(0);
            } else {
                std::fill_n(shift, n_ + 2, Real(0));
                for_each_unknown(i, [&](int unknown, int input, int end) {
                    if (end == 0 || input >= n_)
                        shift[input] = result.knots[std::size_t(i) * n_ + unknown];
                });
            }
            if (current_.grid().gap(i))
                std::fill_n(change, block, Real(0));
            else
                scheme_->expand(current_, i, shift, change);
        }
    }

    void place(const Real* points, const Real* inner, const correction<Real>& by,
               const Real& fraction)
    {
        mesh<Real>& grid = current_.grid();
        for (int i = 0; i < grid.knots(); ++i) {
            const int pinned = grid.pinned(i);
            for (int j = 0; j < n_; ++j) {
                const std::size_t k = std::size_t(i) * (n_ + 1) + other_coordinate(pinned, j);
                grid.points[k] = points[k] + fraction * by.knots[std::size_t(i) * n_ + j];
            }
        }
        inner_values<Real>& target = current_.inner();
        add_multiple(target.size(), inner, fraction, by.inner.data(), target.data());
    }

    relative_size size_of(const correction<Real>& change) const
    {
        if constexpr (!std::is_floating_point_v<Real>)
            if (is_inexact())
                return std::max(norm(change, 0),
                                scales_.largest_at_nodes(current_, change.inner.data()));
        return norm(change, 0);
    }

    /// The norm of a correction less a multiple of the Newton step.
    relative_size norm(const correction<Real>& of, double steps) const
    {
        return scales_.norm(of.knots.data(), Real(steps), step_.knots.data());
    }

    iterate<Real>& current_;
    problem<Real>* task_ = nullptr;
    scheme<Real>* scheme_ = nullptr;
    int n_ = 0;
    int first_row_ = 0; ///< of the intervals in the right side, after the conditions
    int last_interval_ = 0;
    bool stepped_ = false;
    bool paired_ = false; ///< which of the two solvers holds the factors
    pair_solver<Real> pairs_;
    block_solver<Real> blocks_;
    scales<Real> scales_;
    correction<Real> step_, next_;
    scratch<int, 4> site_knots_;
    scratch<char, 4> interfaces_;
    scratch<Real> states_, conditions_, rows_, transfer_;
    knot_values<Real> right_side_, base_points_;
    inner_values<Real> base_inner_;
};

} // namespace boost_si::detail
