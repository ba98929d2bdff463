// The equations of an inverse zone at the nodes of an interval.
//
// With t the independent coordinate and w the others, x among them, they are of first order
// whatever the problem's orders: dw/dt = G = F / F_t. The ends t and t + h may be unknowns too, at
// a junction or a boundary, where x is held instead. Their corrections e_0 and e_1 add
// G (e_1 - e_0) / h + G_t ((1 - c) e_0 + c e_1) to the linearised equations.
#pragma once

#include <boost_si/curve/iterate.hpp>

#include <vector>

namespace boost_si::detail {

template <class Real>
class inverse_equations {
    using m = math<Real>;

public:
    std::vector<Real> rates; ///< G
    std::vector<Real> by_w;  ///< its derivatives, laid out as a problem's

    /// False where the inverse form does not exist, since its slope changes sign.
    bool evaluate(problem<Real>& task, const interval<Real>& span, bool with_jacobian)
    {
        n_ = task.dimension;
        s_ = span.table->stages;
        moved_.resize(s_);
        coordinates_.resize((n_ + 1) * s_);
        field_.resize(n_ * s_);
        rates.resize(n_ * s_ + most_lanes);
        span.nodes(s_, moved_.data());
        arrange<Real>(span.form, n_, s_, moved_.data(), span.stages, coordinates_.data());
        // An unknown x may stray, but the equation is only ever evaluated on its interval.
        Real* x = coordinates_.data();
        for (int j = 0; j < s_; ++j) x[j] = m::clamp(x[j], task.a, task.b);
        if (with_jacobian) {
            by_y_.resize(std::size_t(n_) * n_ * s_);
            task.jacobian(s_, x, x + s_, field_.data(), by_y_.data());
        } else {
            task.field(s_, x, x + s_, field_.data());
        }
        rates_in_form<Real>(span.form, n_, s_, field_.data(), rates.data());
        for (int j = 1; j < s_; ++j)
            if (m::sign(rates[j]) != m::sign(rates[0])) return false;
        return m::finite(rates.data(), n_ * s_);
    }

    /// Fills `by_w`, and `ends` with the terms of e_0 and of e_1 for the first `functions` of w.
    void differentiate(problem<Real>& task, const interval<Real>& span, int functions,
                       std::vector<Real>& ends)
    {
        differentiate_by_x(task, span);
        by_w.resize(by_y_.size() + most_lanes);
        ends.resize(2 * functions * s_);
        const int form = span.form;
        const auto slope = [&](int i, int coordinate, int j) -> Real {
            if (i == 0) return 0;
            return coordinate == 0 ? by_x_[(i - 1) * s_ + j]
                                   : by_y_[((i - 1) * n_ + coordinate - 1) * s_ + j];
        };
        for (int k = 0; k < functions; ++k)
            for (int j = 0; j < s_; ++j) {
                const Real& pace = field_[(form - 1) * s_ + j];
                const Real& rate = rates[k * s_ + j];
                const auto quotient_rule = [&](int coordinate) -> Real {
                    return slope(other_coordinate(form, k), coordinate, j) / pace -
                           rate * (slope(form, coordinate, j) / pace);
                };
                for (int l = 0; l < n_; ++l)
                    by_w[(k * n_ + l) * s_ + j] = quotient_rule(other_coordinate(form, l));
                const Real by_t = quotient_rule(form);
                const Real& node = span.table->nodes[j];
                ends[k * s_ + j] = (1 - node) * by_t - rate / span.step;
                ends[(functions + k) * s_ + j] = node * by_t + rate / span.step;
            }
    }

private:
    /// dF/dx by a difference toward the middle of the problem's interval.
    void differentiate_by_x(problem<Real>& task, const interval<Real>& span)
    {

        const Real extent = m::max(m::abs(span.to[0] - span.from[0]), m::tiny());
        by_x_.resize(n_ * s_);
        for (int j = 0; j < s_; ++j) {
            const Real& x = coordinates_[j];
            const Real step = m::difference_step(x, extent);
            moved_[j] = x - task.a < task.b - x ? Real(x + step) : Real(x - step);
        }
        task.field(s_, moved_.data(), &coordinates_[s_], by_x_.data());
        for (int at = 0; at < n_ * s_; ++at)
            by_x_[at] =
                slope_by_x<Real>(field_[at], by_x_[at], moved_[at % s_] - coordinates_[at % s_]);
    }

    int n_ = 0;
    int s_ = 0;
    std::vector<Real> coordinates_, field_, by_y_, by_x_, moved_;
};

} // namespace boost_si::detail
