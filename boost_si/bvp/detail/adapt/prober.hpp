// Looks between the nodes for what the mesh has not seen: a narrow source, or a jump next to a
// knot.
//
// The defect of a collocation polynomial is smooth, and about as large everywhere as midway between
// its nodes. A probe at which it is many times larger has met a feature of the equation.
#pragma once

#include <boost_si/bvp/detail/adapt/local_error.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace boost_si::detail {

template <class Real, class Size>
class prober {
    using m = math<Real>;
    static constexpr bool scalar = is_fixed_v<Size>;
    static constexpr int batch = 8;

public:
    /// Returns the theta of the worst suspect point of interval i, or a negative number. A defect
    /// is ignored if its effect on the solution stays below `threshold` tolerances.
    double probe(problem<Real>& task, const collocation<Real, Size>& scheme, int i,
                 const tolerance<Real>& wanted, std::size_t probes, double threshold)
    {
        const curve<Real>& path = scheme.path();
        n_ = make_size<Size>(task.dimension);
        choose_points(task, scheme, i, probes);
        series_.resize(n_ * path.terms);
        for (int j = first_checked(path.grid.form(i)); j < n_; ++j)
            polynomial_derivative(path.polynomial(i, j), path.terms, &series_[j * path.terms]);
        levels_.assign(n_, Real(0));
        double suspect = -1;
        double worst = 0;
        for (std::size_t start = 0; start < thetas_.size(); start += batch) {
            evaluate(task, path, i, &thetas_[start]);
            for (int j = first_checked(path.grid.form(i)); j < n_; ++j) {
                const Real* defects = &defects_[j * batch];
                if (start == 0) levels_[j] = usual_level(defects);
                for (int p = 0; p < batch; ++p) {
                    if (defects[p] <= levels_[j]) continue;
                    const double effect = weigh(task, scheme, i, j, p, thetas_[start + p], wanted);
                    // The far tail of a narrow source is tiny, but stands out from its
                    // surroundings.
                    const bool stands_out = threshold < 2e-3 && start + p >= first_even_ &&
                                            defects[p] > 1024 * levels_[j];
                    if (effect <= worst || (effect <= threshold && !stands_out)) continue;
                    worst = effect;
                    suspect = m::ratio(thetas_[start + p]);
                }
            }
        }
        return suspect;
    }

private:
    /// In the straight form of a scalar problem, u' is the derivative of u by construction.
    static int first_checked(int form) { return scalar && form == straight_form ? 1 : 0; }

    /// From the first three points, of which one may itself lie on a feature.
    static Real usual_level(const Real* defects)
    {
        const Real low = m::min(defects[0], defects[1]);
        const Real high = m::max(defects[0], defects[1]);
        return 32 * m::min(m::max(high, defects[2]), 16 * m::clamp(defects[2], low, high));
    }

    void choose_points(const problem<Real>& task, const collocation<Real, Size>& scheme, int i,
                       std::size_t probes)
    {
        const mesh<Real>& grid = scheme.grid();
        const std::vector<Real>& nodes = scheme.table(scheme.rule(i).radau).nodes;
        const int s = scheme.stages();
        thetas_.clear();
        for (const int gap : {0, s / 2, s - 2}) {
            const Real theta =
                nodes[gap] + (nodes[gap + 1] - nodes[gap]) * Real(gap == 0 ? 0.15 : 0.75);
            thetas_.push_back(scheme.rule(i).reversed ? Real(1 - theta) : theta);
        }
        const Real width = grid.x(i + 1) - grid.x(i);
        for (const int side : {0, 1}) {
            const Real& x = grid.x(i + side);
            const Real rounding = 4 * m::epsilon() * m::max(m::abs(x), task.length());
            const auto add = [&](const Real& distance) -> void {
                if (64 * distance < width)
                    thetas_.push_back(side == 0 ? Real(distance / width)
                                                : Real(1 - distance / width));
            };
            // An end may be singular, and is approached by steps.
            if (i + side == 0 || i + side == grid.intervals())
                for (Real distance = width / 512;
                     distance > 1024 * rounding && distance * Real(1e13) > task.length();
                     distance /= 512)
                    add(distance);
            else
                add(rounding);
        }
        const double share = m::ratio(width / task.length()) * static_cast<double>(probes);
        std::size_t even = share > 0.5 * s ? static_cast<std::size_t>(share) + 1 : 0;
        even += (batch - (thetas_.size() + even) % batch) % batch;
        const Real spacing = Real(1) / static_cast<int>(std::max<std::size_t>(even, 1));
        first_even_ = thetas_.size();
        thetas_.resize(thetas_.size() + even);
        Real* const spread = thetas_.data() + first_even_;
        for (int p = 0; p < static_cast<int>(even); ++p) spread[p] = Real(p + 0.47) * spacing;
    }

    /// |dw/dtheta - h G| at one batch of points, into `defects_`.
    void evaluate(problem<Real>& task, const curve<Real>& path, int i, const Real* theta)
    {
        const int form = path.grid.form(i);
        const Real step = path.grid.step(i);
        const Real start = path.grid.knot(i)[form];
        coordinates_.resize((n_ + 1) * batch);
        field_.resize(n_ * batch);
        defects_.resize(n_ * batch);
        for (int p = 0; p < batch; ++p) coordinates_[form * batch + p] = start + theta[p] * step;
        for (int j = 0; j < n_; ++j)
            polynomial_values(path.polynomial(i, j), path.terms, fixed<batch>{}, theta,
                              &coordinates_[other_coordinate(form, j) * batch]);
        if (form != straight_form)
            for (int p = 0; p < batch; ++p)
                coordinates_[p] = m::clamp(coordinates_[p], task.a, task.b);
        task.field(batch, coordinates_.data(), &coordinates_[batch], field_.data());
        const Real* rates = field_.data();
        if (form != straight_form) {
            rates_in_form<Real>(form, n_, batch, field_.data(), defects_.data());
            rates = defects_.data();
        }
        for (int j = first_checked(form); j < n_; ++j) {
            std::array<Real, batch> slopes;
            chebyshev_sums<Real, batch>(&series_[j * path.terms], path.terms - 1, theta, slopes);
            for (int p = 0; p < batch; ++p)
                slopes[p] = m::abs(slopes[p] - step * rates[j * batch + p]);
            std::copy_n(slopes.data(), batch, &defects_[j * batch]);
        }
    }

    /// The effect, in tolerances, that the defect at point p of the batch could have.
    double weigh(problem<Real>& task, const collocation<Real, Size>& scheme, int i, int dependent,
                 int p, const Real& theta, const tolerance<Real>& wanted)
    {
        const mesh<Real>& grid = scheme.grid();
        const int form = grid.form(i);
        const int k = other_coordinate(form, dependent);
        const Real& defect = defects_[dependent * batch + p];
        const Real nearest_end = m::min(theta, 1 - theta);
        if (!m::finite(defect)) return nearest_end * 256 < 1 ? 0 : 1e200;

        const int s = scheme.stages();
        const value_range<Real> range(grid.knot(i)[k], grid.knot(i + 1)[k],
                                      scheme.stage_values(i) + dependent * s, s);
        Real allowed = m::infinity();
        if (k > 0 && !scalar) allowed = wanted.allowed(k - 1, range.reference());
        if (scalar && k == 2) {
            const Real u = m::abs(coordinates_[batch + p]);
            allowed = wanted.allowed(0, u) / task.length();
        }
        const bool at_boundary = 2 * theta < 1 ? i == 0 : i + 1 == grid.intervals();
        const Real extent = at_boundary ? m::min(32 * nearest_end, 1)
                                        : Real(128 * nearest_end < 1 ? 1.0 / 32 : 1.0);
        const double effect = m::ratio(defect * extent / allowed);
        return defect > 256 * m::epsilon() *
                            (s * s * range.largest() + rounding(task, grid, i, k, p))
                   ? effect
                   : 0;
    }

    /// The size of the terms that cancel in h G, which sets the level of its rounding errors.
    Real rounding(problem<Real>& task, const mesh<Real>& grid, int i, int k, int p)
    {
        point_.resize(n_ * (n_ + 2));
        Real* y = point_.data();
        Real* f = y + n_;
        Real* jacobian = f + n_;
        for (int l = 0; l < n_; ++l) y[l] = coordinates_[(l + 1) * batch + p];
        task.jacobian(1, &coordinates_[p], y, f, jacobian);
        const Real width = m::abs(grid.x(i + 1) - grid.x(i)) + m::tiny();
        const Real shift = m::abs(coordinates_[p]) / width;
        Real sum = m::abs(f[k - 1]) * (1 + shift);
        for (int l = 0; l < n_; ++l) {
            const Real change = m::abs(grid.knot(i + 1)[l + 1] - grid.knot(i)[l + 1]);
            sum += m::abs(jacobian[(k - 1) * n_ + l]) * (m::abs(y[l]) + change * (1 + shift));
        }
        const int form = grid.form(i);
        return m::abs(grid.step(i) * sum / (form == straight_form ? Real(1) : f[form - 1]));
    }

    Size n_{};
    std::size_t first_even_ = 0;
    scratch<Real, 288> thetas_;
    scratch<Real, 32> series_, levels_, coordinates_, field_, defects_, point_;
};

} // namespace boost_si::detail
