// The error of the algebraic unknowns z(x, y): that of their polynomials between the nodes, and
// that which they take over from the state.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/newton/newton.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace boost_si::detail {

/// Not across an interface, nor so close to an end that z may be infinite.
template <class Real>
bool holds_algebraic(const iterate<Real>& current, int i)
{
    using m = math<Real>;
    const mesh<Real>& grid = current.grid();
    const Real beside = m::epsilon() * m::epsilon() * current.length();
    return !grid.gap(i) &&
           (grid.form(i) != straight_form ||
            (grid.x(i + 1) - grid.x(0) > beside && grid.x(grid.intervals()) - grid.x(i) > beside));
}

/// What rounding does to algebraic unknown j on interval i: its own, and so many of x.
template <class Real>
Real algebraic_rounding(const iterate<Real>& current, int i, int j, const Real& x_roundings)
{
    using m = math<Real>;
    const mesh<Real>& grid = current.grid();
    const value_range<Real>& range = current.algebraic_range(i, j);
    const Real shift =
        x_roundings * m::abs(grid.x(i)) /
        (m::abs(grid.x(i + 1) - grid.x(i)) + m::epsilon() * m::abs(grid.x(i)) + m::tiny());
    return m::epsilon() * (current.stages() * range.largest() + shift * (range.high - range.low));
}

/// The errors of the algebraic unknowns on one interval at a time.
template <class Real>
class algebraic_error_meter {
    using m = math<Real>;

public:
    struct estimate {
        Real error, noise, allowed;
    };

    algebraic_error_meter(problem<Real>& task, iterate<Real>& current,
                          const tolerance<Real>& wanted)
        : task_(task), current_(current), wanted_(wanted), n_(task.dimension), s_(current.stages()),
          count_(task.algebraic), points_((n_ + 1) * s_ + most_lanes), f_(n_ * s_), z_(count_ * s_),
          by_y_(count_ * n_ * s_)
    {
    }

    /// For each unknown, at its worst node. `step` is the error of the state at the nodes, and
    /// `noise` the effect of rounding on it at the interval's two knots.
    const std::vector<estimate>& measure(int i, const Real* step, const Real* noise)
    {
        const mesh<Real>& grid = current_.grid();
        const int form = grid.form(i);
        const std::vector<Real> between = interpolation_errors(i);
        current_.points_at_nodes(i, points_.data());
        task_.source().algebraic_jacobian(s_, points_.data(), &points_[s_], z_.data(),
                                          by_y_.data());
        worst_.assign(count_, {Real(0), Real(0), Real(1)});
        for (int j = 0; j < count_; ++j)
            for (int node = 0; node < s_; ++node) {
                estimate here{Real(0), Real(0),
                              wanted_.allowed(n_ + j, m::abs(z_[j * s_ + node]),
                                              current_.algebraic_range(i, j)) +
                                  algebraic_rounding(current_, i, j, Real(roundoff::computed))};
                for (int k = 1; k <= n_; ++k) {
                    if (k == form) continue;
                    const Real& slope = by_y_[(j * n_ + k - 1) * s_ + node];
                    here.error += slope * step[place_among_others(form, k) * s_ + node];
                    Real rounding = m::epsilon() * m::abs(points_[k * s_ + node]);
                    if (form == straight_form)
                        rounding = m::max(rounding,
                                          m::min(m::abs(noise[k - 1]), m::abs(noise[n_ + k - 1])));
                    here.noise += m::abs(slope) * rounding;
                }
                // The error of the polynomial lies between the nodes, where the tolerance may be
                // less.
                const Real least = wanted_.allowed(n_ + j, current_.algebraic_range(i, j)) +
                                   algebraic_rounding(current_, i, j, Real(roundoff::computed)) +
                                   s_ * here.noise;
                here.error = m::abs(here.error) + between[j] * m::max(here.allowed / least, 1);
                // In an inverse zone x has an error too.
                if (const value_range<Real>& range = current_.algebraic_range(i, j);
                    form != straight_form)
                    here.error += m::abs(step[node]) * (range.high - range.low) /
                                  (m::abs(grid.x(i + 1) - grid.x(i)) +
                                   m::epsilon() * m::abs(grid.x(i)) + m::tiny());
                if (!m::finite(here.error + here.noise + here.allowed))
                    here = {m::sqrt(m::huge()), Real(0), Real(1)};
                if (!((here.error + here.noise) / here.allowed <=
                      (worst_[j].error + worst_[j].noise) / worst_[j].allowed))
                    worst_[j] = here;
            }
        return worst_;
    }

private:
    /// Midway between the nodes, and before the outermost, where a polynomial through them is
    /// worst.
    std::vector<Real> interpolation_errors(int i)
    {
        // The place before the first node, as a part of its distance. The probes go closer.
        constexpr double outside = 0.05;
        // The error of a smooth z is at most so many times larger there. A jump is left to the
        // probes.
        constexpr int smooth_rise = 16;
        const curve<Real>& path = current_.path();
        const std::vector<Real>& nodes = current_.gauss_table().nodes;
        std::vector<Real> theta(s_);
        for (int p = 0; p < s_; ++p) {
            theta[p] = p == 0        ? Real(Real(outside) * nodes[0])
                       : p + 1 == s_ ? Real(1 - theta[0])
                                     : Real((nodes[p] + nodes[p + 1]) / 2);
            for (int k = 0; k <= n_; ++k) points_[k * s_ + p] = path.value({i, theta[p]}, k);
            points_[p] = m::clamp(points_[p], task_.a, task_.b);
        }
        task_.exact_field(s_, points_.data(), &points_[s_], f_.data(), z_.data());
        std::vector<Real> errors(count_, Real(0));
        for (int j = 0; j < count_; ++j) {
            std::array<Real, 2> largest{Real(0), Real(0)}; // inside, and outside
            for (int p = 0; p < s_; ++p) {
                Real& own = largest[int(p == 0 || p + 1 == s_)];
                own = m::max(own, m::abs(z_[j * s_ + p] - path.value({i, theta[p]}, n_ + j + 1)));
            }
            errors[j] = m::clamp(largest[1], largest[0], smooth_rise * largest[0]);
        }
        return errors;
    }

    problem<Real>& task_;
    iterate<Real>& current_;
    const tolerance<Real>& wanted_;
    int n_, s_, count_;
    std::vector<Real> points_, f_, z_, by_y_;
    std::vector<estimate> worst_;
};

} // namespace boost_si::detail
