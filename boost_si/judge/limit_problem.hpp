// The user's problem, prepared for one Newton step from the solution of a regular one.
//
// That solution may run along the zero of a root such as sqrt(u), and stray across by its errors.
// The slope of the equation is then unbounded at some nodes and zero at their neighbours, or the
// equation has no value there at all.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

template <class Real>
class limit_problem final : public derived_problem<Real> {
    using m = math<Real>;

public:
    /// `roots` holds for each component the value at which the equation has no bounded slope.
    limit_problem(problem<Real>& task, problem<Real>& regular, const std::vector<Real>& roots,
                  iterate<Real>& current, const tolerance<Real>& wanted)
        : derived_problem<Real>(task), regular_(regular), roots_(roots), wanted_(wanted),
          n_(task.dimension), point_(n_ + 1), f_(n_), by_y_(n_ * n_), regular_f_(n_),
          regular_by_y_(n_ * n_)
    {
        const mesh<Real>& grid = current.grid();
        const int s = current.stages();
        std::vector<Real> nodes((n_ + 1) * s + most_lanes);
        for (int i = 0; i < grid.intervals(); ++i) {
            if (grid.gap(i) || grid.form(i) != straight_form) continue;
            current.points_at_nodes(i, nodes.data());
            bool stiff = false;
            for (int j = 0; j < s && !stiff; ++j) {
                for (int k = 0; k <= n_; ++k) point_[k] = nodes[k * s + j];
                stiff = is_as_stiff();
            }
            if (stiff) stiff_spans_.insert(stiff_spans_.end(), {grid.x(i), grid.x(i + 1)});
        }
    }

    /// In tolerances: how far the knots lie inside the states at which the two equations differ.
    double excursion(const mesh<Real>& grid)
    {
        double farthest = 0;
        for (int i = 0; i < grid.knots(); ++i) {
            std::copy_n(grid.knot(i), n_ + 1, point_.begin());
            evaluate_both();
            for (int row = 0; row < n_; ++row)
                if (const Real change = weighted(regular_by_y_, row); change > 0)
                    farthest =
                        std::max(farthest, m::ratio(m::abs(f_[row] - regular_f_[row]) / change));
        }
        return farthest;
    }

private:
    /// On an interval where the root holds the curve at any node, the regular Jacobian stands for
    /// it at all of them. Elsewhere nothing but the user's equation holds the curve.
    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        for (int j = 0; j < count; ++j) {
            point_[0] = x[j];
            for (int k = 0; k < n_; ++k) point_[k + 1] = y[k * count + j];
            evaluate_both();
            const bool stiff = (std::upper_bound(stiff_spans_.begin(), stiff_spans_.end(), x[j]) -
                                stiff_spans_.begin()) %
                                   2 ==
                               1;
            for (int i = 0; i < n_; ++i) f[i * count + j] = f_[i];
            for (int entry = 0; entry < n_ * n_ && by_y != nullptr; ++entry)
                by_y[entry * count + j] = (stiff ? regular_by_y_ : by_y_)[entry];
        }
    }

    /// At `point_`. Beyond the edge of its domain the user's equation goes on level, as far as the
    /// tolerance reaches.
    void evaluate_both()
    {
        regular_.jacobian(1, point_.data(), &point_[1], regular_f_.data(), regular_by_y_.data());
        this->target().jacobian(1, point_.data(), &point_[1], f_.data(), by_y_.data());
        if (m::finite(f_.data(), n_)) return;
        std::vector<Real> edge(point_.begin() + 1, point_.end());
        std::vector<Real> f(n_), by_y(n_ * n_);
        for (int k = 0; k < n_; ++k)
            if (this->components[k].controlled &&
                m::abs(edge[k] - roots_[k]) < wanted_.allowed(k, m::abs(roots_[k])))
                edge[k] = roots_[k];
        this->target().jacobian(1, point_.data(), edge.data(), f.data(), by_y.data());
        for (int i = 0; i < n_; ++i) {
            if (m::finite(f_[i])) continue;
            f_[i] = f[i];
            for (int k = 0; k < n_; ++k)
                by_y_[i * n_ + k] = edge[k] == roots_[k] ? Real(0) : by_y[i * n_ + k];
        }
    }

    /// The change of a row of F with errors of one tolerance.
    Real weighted(const std::vector<Real>& by_y, int row) const
    {
        Real sum = 0;
        for (int k = 0; k < n_; ++k)
            if (this->components[k].controlled)
                sum += m::abs(by_y[row * n_ + k]) * wanted_.allowed(k, m::abs(point_[k + 1]));
        return sum;
    }

    /// Whether the user's equation is at least about as stiff at `point_` as the regular one.
    bool is_as_stiff()
    {
        evaluate_both();
        for (int row = 0; row < n_; ++row)
            if (2 * weighted(by_y_, row) < weighted(regular_by_y_, row)) return false;
        return true;
    }

    problem<Real>& regular_;
    const std::vector<Real>& roots_;
    const tolerance<Real>& wanted_;
    int n_;
    std::vector<Real>
        stiff_spans_; ///< the two ends of each interval that takes the regular Jacobian
    std::vector<Real> point_, f_, by_y_, regular_f_, regular_by_y_;
};

} // namespace boost_si::detail
