// The algebraic unknowns along a solution, as a curve of their own.
#pragma once

#include <boost_si/curve/form.hpp>
#include <boost_si/curve/interpolator.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/problem/detail/written_problem.hpp>
#include <boost_si/start/result.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct algebraic_table {
    curve<Real> path;
    tail_pair<Real> tails;
    bool resolved = true;
    Real error = 0;  ///< the largest, apart from the effect of rounding x
    double gain = 0; ///< their error in tolerances, if that of the state is one
};

template <class Real>
class tabulator {
    using m = math<Real>;

public:
    /// `own` is their tolerance, and `met` that of the state.
    tabulator(algebraic_problem<Real>& task, const result<Real>& ended, const tolerance<Real>& own,
              const tolerance<Real>& met)
        : task_(task), path_(ended.path), tails_(ended.tails), own_(own), met_(met),
          error_ratio_(ended.found.error_ratio), n_(task.dimension), count_(task.algebraic_count),
          nodes_(std::clamp(ended.path.terms, stages_of_one, most_stages)), samples_(nodes_ + 2),
          y_(n_), values_(count_), by_y_(n_ * count_), piece_(count_ * (nodes_ + 2))
    {
    }

    /// Halves the intervals of the solution until the polynomials are within the tolerance.
    BOOST_SI_COLD algebraic_table<Real> make(std::size_t most_knots)
    {
        const mesh<Real>& grid = path_.grid;
        table_.path.grid.clear(count_);
        table_.path.terms = nodes_ + 2;
        for (int i = 0; i < grid.intervals(); ++i) {
            if (grid.gap(i)) add_piece(grid.x(i), 1, true);
            std::vector<Real> ends{grid.x(i + 1)};
            for (Real left = grid.x(i); !ends.empty() && left < ends.back();) {
                const Real right = ends.back();
                const Real middle = left + (right - left) / 2;
                if (!fit(i, left, right)) {
                    if (right - left <= allowed_roundings * m::epsilon() *
                                            m::max(m::abs(middle), m::epsilon() * task_.length())) {
                        bridge(left == grid.x(0) || right == grid.x(grid.intervals()));
                    } else if (table_.resolved &&
                               std::size_t(table_.path.grid.knots()) < most_knots) {
                        ends.push_back(middle);
                        continue;
                    } else {
                        table_.resolved = false;
                    }
                }
                add_piece(left, 0, left == grid.x(i) && grid.anchored(i));
                left = right;
                ends.pop_back();
            }
        }
        add_piece(grid.x(grid.intervals()), 1, true);
        for (int side = 0; side < 2; ++side)
            if (tails_[side].exists()) add_tail(side);
        return std::move(table_);
    }

private:
    /// Starts at one end of the last piece that was fitted.
    void add_piece(const Real& x, int end, bool anchored)
    {
        std::vector<Real> point{x};
        for (int j = 0; j < count_; ++j) point.push_back(piece_[j * (nodes_ + 2) + end]);
        table_.path.grid.add(point.data(), straight_form, anchored);
        table_.path.coefficients.insert(table_.path.coefficients.end(), piece_.begin(),
                                        piece_.end());
    }

    /// Across a jump within the rounding of x, a line takes only values that the unknown takes
    /// there or jumps over. It may be infinite at an end of the problem alone.
    void bridge(bool at_end)
    {
        for (int j = 0; j < count_; ++j) {
            Real* const c = &piece_[j * (nodes_ + 2)];
            std::fill_n(c + 2, nodes_, Real(0));
            if (!at_end && !m::finite(c, 2)) table_.resolved = false;
        }
    }

    void evaluate(const Real& x) { task_.algebraic(x, y_.data(), values_.data(), by_y_.data()); }

    void evaluate_on(int i, const Real& x)
    {
        const place<Real> at{i, path_.solve(i, 0, x)};
        for (int k = 0; k < n_; ++k) y_[k] = path_.value(at, k + 1);
        evaluate(x);
    }

    bool fit(int i, const Real& left, const Real& right)
    {
        // Last coefficients above this part of the rise are not put down to the rounding of x.
        constexpr double least_jump = 1e-3;
        const int terms = nodes_ + 2;
        std::vector<Real> moves(count_, Real(0));
        for (int node = 0; node < terms; ++node) {
            // The ends are kept off a jump or a singularity.
            const Real width = right - left;
            const Real inset = nudge<Real>(node == 0 ? left : right, width, width);
            evaluate_on(i, node == 0   ? Real(left + inset)
                           : node == 1 ? Real(right - inset)
                                       : Real(left + samples_.theta(node) * width));
            for (int j = 0; j < count_; ++j) {
                piece_[j * terms + node] = values_[j];
                Real move = 0;
                for (int k = 0; k < n_; ++k)
                    move += m::abs(by_y_[j * n_ + k]) * met_.allowed(k, m::abs(y_[k]));
                moves[j] = m::max(moves[j], move);
            }
        }
        bool caught = true;
        for (int j = 0; j < count_; ++j) {
            Real* const c = &piece_[j * terms];
            const value_range<Real> range(c[0], c[1], c + 2, nodes_);
            const Real allowed = own_.allowed(j, range);
            samples_.fit(c);
            const Real shift = m::min(terms * terms * m::epsilon() * m::abs(left) / (right - left),
                                      Real(least_jump));
            const Real noise =
                terms * terms * m::epsilon() * range.largest() + shift * (range.high - range.low);
            const Real tail = m::abs(c[terms - 1]) + m::abs(c[terms - 2]);
            caught = caught && tail < allowed + noise;
            if (!caught) continue;
            table_.gain =
                std::max(table_.gain, m::ratio(moves[j] / own_.allowed(j, range.largest())));
            table_.error =
                m::max(table_.error, m::min(tail, allowed) + moves[j] * Real(error_ratio_));
        }
        return caught;
    }

    /// A limit or a line, which must hold far out.
    void add_tail(int side)
    {
        const mesh<Real>& grid = table_.path.grid;
        const Real* const end = grid.knot(side * grid.intervals());
        const auto evaluate_at = [&](const Real& offset) -> void {
            for (int k = 0; k < n_; ++k) y_[k] = tails_[side].value(k, offset);
            evaluate(end[0] + offset);
        };
        const Real reach = (2 * side - 1) * (grid.x(grid.intervals()) - grid.x(0));
        evaluate_at(4 * reach);
        for (int j = 0; j < count_; ++j) {
            table_.tails[side].polynomials.push_back({end[j + 1]});
            if (m::abs(values_[j] - end[j + 1]) > 4 * own_.allowed(j, m::abs(values_[j])))
                table_.tails[side].polynomials[j].push_back((values_[j] - end[j + 1]) /
                                                            (4 * reach));
        }
        for (const double distance : {0.1, 0.7, 30.0, 1000.0}) {
            evaluate_at(Real(distance) * reach);
            for (int j = 0; j < count_; ++j)
                if (m::abs(values_[j] - table_.tails[side].value(j, Real(distance) * reach)) >
                    4 * own_.allowed(j, m::abs(values_[j])))
                    table_.resolved = false;
        }
    }

    algebraic_problem<Real>& task_;
    const curve<Real>& path_;
    const tail_pair<Real>& tails_;
    const tolerance<Real>&own_, &met_;
    double error_ratio_; ///< of the state
    int n_, count_, nodes_;
    interpolator<Real> samples_;
    std::vector<Real> y_, values_, by_y_, piece_;
    algebraic_table<Real> table_;
};

} // namespace boost_si::detail
