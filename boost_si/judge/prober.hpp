// Looks between the nodes for what the mesh has not seen: a narrow source, or a jump next to a
// knot.
//
// The defect of an interval's polynomial is smooth, and about as large everywhere as midway between
// its nodes. A probe at which it is many times larger has met a feature of the equation.
#pragma once

#include <boost_si/curve/iterate.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace boost_si::detail {

template <class Real>
class prober {
    using m = math<Real>;

    /// Points are evaluated together, up to so many numbers.
    static constexpr int most_numbers = 512;

    /// A defect is suspect at this multiple of the usual one, if it matters. At the square of that
    /// it is followed in any case: the tail of a narrow source is tiny, but stands out.
    static constexpr int unusual = 32;

    /// Toward an end, which may be singular, probes close in by this factor, down to this part of
    /// the length.
    static constexpr int approach = 512;
    static constexpr double closest = 1e-13;

public:
    double ignored = 0; ///< the largest effect of an unusual defect that was let pass

    /// Returns the theta of the worst suspect point of interval i, or a negative number. A defect
    /// is ignored if its effect stays below `threshold` tolerances, unless it stands out and the
    /// probe is `eager`.
    double probe(problem<Real>& task, const iterate<Real>& current, int i,
                 const tolerance<Real>& wanted, std::size_t probes, double threshold, bool eager)
    {
        const curve<Real>& path = current.path();
        n_ = task.dimension;
        choose_points(task, current, i, probes);
        choose_equations(current, i);
        double suspect = -1;
        double worst = 0;
        const int total = static_cast<int>(thetas_.size());
        for (int start = 0; start < total; start += batch_) {
            batch_ = std::min(total - start, padded(most_numbers / n_ + 1));
            if (evaluate(task, path, i, &thetas_[start], start == 0)) continue;
            for (const int j : checked_) {
                const Real* defects = &defects_[j * batch_];

                for (int p = 0; p < batch_; ++p) {
                    if (defects[p] <= levels_[j]) continue;
                    const double effect = weigh(task, current, i, j, p, thetas_[start + p], wanted);
                    const bool stands_out = eager && start + p >= int(first_even_) &&
                                            defects[p] > unusual * unusual * levels_[j];
                    ignored = std::max(ignored, std::min(effect, threshold));
                    if (effect <= worst || (effect <= threshold && !stands_out)) continue;
                    worst = effect;
                    suspect = m::ratio(thetas_[start + p]);
                }
            }
        }
        return suspect;
    }

private:
    /// In the straight form only highest derivatives have an equation that the user wrote.
    void choose_equations(const iterate<Real>& current, int i)
    {
        const curve<Real>& path = current.path();
        const int form = path.grid.form(i);
        series_.resize(n_ * path.terms);
        levels_.resize(n_);
        checked_.clear();
        for (int j = 0; j < n_; ++j) {
            const int k = other_coordinate(form, j);
            if (k == 0 || current.part(k).depth == 1 ||
                (form != straight_form && current.part(k).depth > 0)) {
                checked_.push_back(j);
                polynomial_derivative(path.polynomial(i, j), path.terms, &series_[j * path.terms]);
            }
        }
    }

    /// From the first three points, of which one may itself lie on a feature.
    static Real usual_level(const Real* defects)
    {
        const Real low = m::min(defects[0], defects[1]);
        const Real high = m::max(defects[0], defects[1]);
        const Real median = m::clamp(defects[2], low, high);
        return unusual * m::min(m::max(high, defects[2]), unusual * median / 2);
    }

    void choose_points(const problem<Real>& task, const iterate<Real>& current, int i,
                       std::size_t probes)
    {
        const mesh<Real>& grid = current.grid();
        const std::vector<Real>& nodes = current.table_of(i).nodes;
        const int s = current.stages();
        thetas_.clear();
        // Off the middle between two nodes, where the defect of the next order would vanish.
        for (const int gap : {0, s / 2, s - 2}) {
            const Real theta =
                nodes[gap] + (nodes[gap + 1] - nodes[gap]) * Real(gap == 0 ? 0.15 : 0.75);
            thetas_.push_back(current.rule(i).reversed ? Real(1 - theta) : theta);
        }
        const Real width = grid.x(i + 1) - grid.x(i);
        for (const int side : {0, 1}) {
            const Real rounding =
                4 * m::epsilon() * m::max(m::abs(grid.x(i + side)), task.length());
            const auto add = [&](const Real& distance) -> void {
                if (distance < width * nodes[0])
                    thetas_.push_back(side == 0 ? Real(distance / width)
                                                : Real(1 - distance / width));
            };
            const Real least = m::max(2 * approach * rounding, Real(closest) * task.length());
            if (i + side == 0 || i + side == grid.intervals())
                for (Real distance = width / approach; distance > least; distance /= approach)
                    add(distance);
            else
                add(rounding);
        }
        // The nodes of both orders do for a share that is half their number.
        // Toward infinity, probes thin out with the distance.
        const Real distance =
            m::max(m::abs(grid.x(i) - task.origin), m::abs(grid.x(i + 1) - task.origin));
        const double share =
            m::ratio(width / m::max(task.length(), distance / 2)) * static_cast<double>(probes);
        std::size_t even = 2 * share > s ? static_cast<std::size_t>(share) + 1 : 0;
        even += (most_lanes - (thetas_.size() + even) % most_lanes) % most_lanes;
        const Real spacing = Real(1) / static_cast<int>(std::max<std::size_t>(even, 1));
        first_even_ = thetas_.size();
        thetas_.reserve(first_even_ + even + most_lanes);
        thetas_.resize(first_even_ + even);
        Real* const spread = thetas_.data() + first_even_;
        // Off round numbers, at which a user's function may be singular.
        const auto count = static_cast<int>(even);
        for (int p = 0; p < std::min(count, most_lanes); ++p) spread[p] = Real(p + 0.47) * spacing;
        for (int p = most_lanes; p < count; p += most_lanes)
            transform_packs<plain_lanes<Real>>(
                plain_lanes<Real> > 1 ? most_lanes : std::min(count - p, most_lanes), spread + p,
                [offset = Real(p * spacing)](auto& out, const auto& first) {
                    out = first + offset;
                },
                spread);
    }

    /// |dw/dtheta - h G| at one batch of points, into `defects_`. The `first` sets the usual
    /// levels. Returns whether no defect is above them.
    bool evaluate(problem<Real>& task, const curve<Real>& path, int i, const Real* theta,
                  bool first)
    {
        const int batch = batch_;
        const int form = path.grid.form(i);
        const Real step = path.grid.step(i);
        coordinates_.resize((n_ + 1) * batch);
        field_.resize(n_ * batch);
        defects_.resize(n_ * batch);
        widely<Real>([&](auto lanes) -> void {
            constexpr int each = decltype(lanes)::value;
            transform_packs<each>(
                batch, &coordinates_[form * batch],
                [step, start = path.grid.knot(i)[form]](auto& out, const auto& t) {
                    out = start + t * step;
                },
                theta);
            for (int j = 0; j < n_; ++j)
                polynomial_values<each>(path.polynomial(i, j), path.terms, 1, batch, theta,
                                        &coordinates_[other_coordinate(form, j) * batch]);
        });
        if (form != straight_form)
            for (int p = 0; p < batch; ++p)
                coordinates_[p] = m::clamp(coordinates_[p], task.a, task.b);
        task.field(batch, coordinates_.data(), &coordinates_[batch], field_.data());
        const Real* rates = field_.data();
        if (form != straight_form) {
            rates_in_form<Real>(form, n_, batch, field_.data(), defects_.data());
            rates = defects_.data();
        }
        bool quiet = true;
        widely<Real>([&](auto lanes) -> void {
            for (const int j : checked_) {
                constexpr int each = decltype(lanes)::value;
                Real* const defects = &defects_[j * batch];
                chebyshev_sums<each>(
                    &series_[j * path.terms], path.terms - 1, batch, theta, defects,
                    [step](auto& out, const auto& slope, const auto& /*theta*/, const auto& rate) {
                        out = slope - rate * step;
                        if constexpr (each == 1)
                            out = m::abs(out);
                        else
                            out = out < 0 ? -out : out;
                    },
                    rates + j * batch);
                if (first) levels_[j] = usual_level(defects);
                quiet = quiet && all_within<each>(batch, defects, levels_[j]);
            }
        });
        return quiet;
    }

    /// The effect, in tolerances, that the defect at point p of the batch could have.
    double weigh(problem<Real>& task, const iterate<Real>& current, int i, int dependent, int p,
                 const Real& theta, const tolerance<Real>& wanted)
    {
        // A defect of fewer roundings than this says nothing.
        constexpr int roundings = 256;
        constexpr double certain = 1e200;
        const mesh<Real>& grid = current.grid();
        const int k = other_coordinate(grid.form(i), dependent);
        const Real& defect = defects_[dependent * batch_ + p];
        const Real to_knot = m::min(theta, 1 - theta);
        const bool beside_knot = to_knot < current.gauss_table().nodes[0] / 2;
        // Beside a knot the polynomial may just leave the equation's domain.
        if (!m::finite(defect)) return beside_knot ? 0 : certain;
        if (k == 0) return 0;

        const value_range<Real> range = current.range(i, k);
        Real allowed = wanted.allowed(k - 1, range);
        if (!current.part(k).held)
            allowed = wanted.allowed(k - 2, m::abs(coordinates_[(k - 1) * batch_ + p])) /
                      m::max(task.length(), Real(1));
        // What lies before the first node is no wider than that, or than the next probe's distance.
        const bool at_boundary = 2 * theta < 1 ? i == 0 : i + 1 == grid.intervals();
        Real extent = at_boundary   ? m::min(unusual * to_knot, 1)
                      : beside_knot ? Real(Real(1) / unusual)
                                    : Real(1);
        const int s = current.stages();
        const Real noise =
            roundings * m::epsilon() * (s * s * range.largest() + cancelling(task, grid, i, k, p));
        // Toward a singular end a mode may grow so fast that it undoes any defect at once.
        if (at_boundary && beside_knot && grid.form(i) == straight_form)
            extent /= m::max(m::abs(grid.step(i) * point_[n_ * (k + 1) + k - 1]) * extent, 1);
        return defect > noise ? m::ratio(defect * extent / allowed) : 0;
    }

    /// The size of the terms that cancel in h G, which sets the level of its rounding errors.
    /// Leaves y, F and its Jacobian in `point_`.
    Real cancelling(problem<Real>& task, const mesh<Real>& grid, int i, int k, int p)
    {
        point_.resize(n_ * (n_ + 2));
        Real* y = point_.data();
        Real* f = y + n_;
        Real* jacobian = f + n_;
        for (int l = 0; l < n_; ++l) y[l] = coordinates_[(l + 1) * batch_ + p];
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

    int n_ = 0;
    int batch_ = 0; ///< a whole number of packs
    std::size_t first_even_ = 0;
    scratch<int> checked_;
    scratch<Real, 224> thetas_;
    scratch<Real, 40> series_, levels_, point_;
    scratch<Real, 3 * 216> coordinates_;
    scratch<Real, 2 * 216> field_, defects_;
};

} // namespace boost_si::detail
