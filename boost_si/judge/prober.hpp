// Looks between the nodes for what the mesh has not seen: a narrow source, or a jump next to a
// knot.
//
// The defect of an interval's polynomial is smooth, and about as large everywhere as midway between
// its nodes. A probe at which it is many times larger has met a feature of the equation.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/judge/algebraic_error.hpp>
#include <boost_si/judge/probe_places.hpp>
#include <boost_si/judge/singularity_finder.hpp>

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

    /// The effect of a defect that is not finite.
    static constexpr double certain = 1e200;

public:
    double ignored = 0;              ///< the largest effect of an unusual defect that was let pass
    bool toward_finite_part = false; ///< see `probe_places`

    /// Returns the theta of the worst suspect point of interval i, or a negative number. A defect
    /// is ignored if its effect stays below `threshold` tolerances, unless it stands out and the
    /// probe is `eager`.
    double probe(problem<Real>& task, const iterate<Real>& current, int i,
                 const tolerance<Real>& wanted, std::size_t probes, double threshold, bool eager)
    {
        const curve<Real>& path = current.path();
        n_ = task.dimension;
        places_.choose(task, current, i, probes, toward_finite_part);
        choose_equations(task, current, i);
        double suspect = -1;
        double worst = 0;
        double least = 0; // the threshold where the tolerance is least, once it is needed
        const int total = static_cast<int>(places_.thetas.size());
        for (int start = 0; start < total; start += batch_) {
            batch_ = std::min(total - start, padded(most_numbers / n_ + 1));
            const bool quiet = evaluate(task, path, i, start);
            if ((task.algebraic == 0 || compare_algebraic(current, wanted, i, start)) && quiet)
                continue;
            for (const int j : checked_) {
                const Real* defects = &defects_[j * batch_];
                for (int p = 0; p < batch_; ++p) {
                    if (defects[p] <= levels_[j]) continue;
                    const Real& theta = places_.thetas[start + p];
                    const double effect = j < n_ ? weigh(task, current, i, j, p, theta, wanted)
                                                 : weigh_algebraic(task, current, i, j, p, wanted);
                    const bool stands_out = eager && start + p >= int(places_.first_even) &&
                                            defects[p] > unusual * unusual * levels_[j] &&
                                            !close_to_finite_part(task, current, i, p);
                    if (effect <= worst) continue;
                    if (least == 0) least = threshold / contrast(task, current, wanted);
                    ignored = std::max(ignored, std::min(effect, least));
                    if ((effect <= (j < n_ ? least : threshold) && !stands_out) ||
                        at_kink(task, current, i, j, p, wanted, least))
                        continue;
                    worst = effect;
                    suspect = m::ratio(theta);
                }
            }
        }
        return suspect;
    }

private:
    /// In the straight form only highest derivatives have an equation that the user wrote.
    void choose_equations(const problem<Real>& task, const iterate<Real>& current, int i)
    {
        const curve<Real>& path = current.path();
        const int form = path.grid.form(i);
        series_.resize(n_ * path.terms);
        levels_.resize(n_ + task.algebraic);
        checked_.clear();
        for (int j = 0; j < n_; ++j) {
            const int k = other_coordinate(form, j);
            if (k == 0 || current.part(k).depth == 1 ||
                (form != straight_form && current.part(k).depth > 0)) {
                checked_.push_back(j);
                polynomial_derivative(path.polynomial(i, j), path.terms, &series_[j * path.terms]);
            }
        }
        equations_ = checked_.size();
        for (int j = 0; j < task.algebraic && holds_algebraic(current, i); ++j)
            checked_.push_back(n_ + j);
    }

    /// From the first three points, of which one may itself lie on a feature.
    static Real usual_level(const Real* defects)
    {
        const Real low = m::min(defects[0], defects[1]);
        const Real high = m::max(defects[0], defects[1]);
        const Real median = m::clamp(defects[2], low, high);
        return unusual * m::min(m::max(high, defects[2]), unusual * median / 2);
    }

    /// |dw/dtheta - h G| at one batch of points, into `defects_`. The first sets the usual
    /// levels. Returns whether no defect is above them.
    bool evaluate(problem<Real>& task, const curve<Real>& path, int i, int start)
    {
        const Real* const theta = &places_.thetas[start];
        const int batch = batch_;
        const int form = path.grid.form(i);
        const Real step = path.grid.step(i);
        const bool from_curve = form == straight_form && task.algebraic == 0;
        coordinates_.resize((n_ + 1) * batch);
        field_.resize((n_ + task.algebraic) * batch);
        defects_.resize(field_.size());
        slopes_.resize(n_ * batch);
        widely<Real>([&](auto lanes) -> void {
            constexpr int each = decltype(lanes)::value;
            transform_packs<each>(
                batch, &coordinates_[form * batch],
                [step, first = path.grid.knot(i)[form]](auto& out, const auto& t) {
                    out = first + t * step;
                },
                theta);
            for (int j = 0; j < n_; ++j)
                polynomial_values<each>(path.polynomial(i, j), path.terms, 1, batch, theta,
                                        &coordinates_[other_coordinate(form, j) * batch]);
            for (std::size_t e = 0; e < equations_; ++e) {
                const int j = checked_[e];
                chebyshev_sums<each>(
                    &series_[j * path.terms], path.terms - 1, batch, theta, &slopes_[j * batch],
                    [](auto& out, const auto& slope, const auto& /*theta*/) { out = slope; });
                if (from_curve)
                    transform_packs<each>(
                        batch, &field_[j * batch],
                        [per_step = Real(1 / step)](auto& out, const auto& slope) {
                            out = slope * per_step;
                        },
                        &slopes_[j * batch]);
            }
        });
        if (form != straight_form)
            for (int p = 0; p < batch; ++p)
                coordinates_[p] = m::clamp(coordinates_[p], task.a, task.b);
        if (!places_.exact_x.empty())
            std::copy_n(&places_.exact_x[start], batch, coordinates_.data());
        if (from_curve)
            task.field_from_curve(batch, coordinates_.data(), &coordinates_[batch], field_.data());
        else
            task.exact_field(batch, coordinates_.data(), &coordinates_[batch], field_.data(),
                             field_.data() + n_ * batch);
        const Real* rates = field_.data();
        if (form != straight_form) {
            rates_in_form<Real>(form, n_, batch, field_.data(), defects_.data());
            rates = defects_.data();
        }
        bool quiet = true;
        widely<Real>([&](auto lanes) -> void {
            for (std::size_t e = 0; e < equations_; ++e) {
                const int j = checked_[e];
                constexpr int each = decltype(lanes)::value;
                Real* const defects = &defects_[j * batch];
                transform_packs<each>(
                    batch, defects,
                    [step](auto& out, const auto& slope, const auto& rate) {
                        out = slope - rate * step;
                        if constexpr (each == 1)
                            out = m::abs(out);
                        else
                            out = out < 0 ? -out : out;
                    },
                    &slopes_[j * batch], rates + j * batch);
                // The defect x' - h / F of an inverse zone is bounded whatever F does, so F x' - h
                // stands for it.
                for (int p = 0; p < batch && form != straight_form && j == 0; ++p)
                    defects[p] *= m::abs(field_[(form - 1) * batch + p]);
                if (start == 0) levels_[j] = usual_level(defects);
                quiet = quiet && all_within<each>(batch, defects, levels_[j]);
            }
        });
        return quiet;
    }

    /// The same for |z - its polynomial|, which is the error itself.
    BOOST_SI_COLD bool compare_algebraic(const iterate<Real>& current,
                                         const tolerance<Real>& wanted, int i, int start)
    {
        bool quiet = true;
        for (std::size_t e = equations_; e < checked_.size(); ++e) {
            const int j = checked_[e];
            Real* const defects = &defects_[j * batch_];
            polynomial_values<plain_lanes<Real>>(current.path().algebraic_polynomial(i, j - n_),
                                                 current.path().terms, 1, batch_,
                                                 &places_.thetas[start], defects);
            for (int p = 0; p < batch_; ++p)
                defects[p] = m::abs(defects[p] - field_[j * batch_ + p]);
            if (start == 0)
                levels_[j] = m::min(usual_level(defects),
                                    2 * wanted.allowed(j, current.algebraic_range(i, j - n_)));
            quiet = quiet && all_within<1>(batch_, defects, levels_[j]);
        }
        return quiet;
    }

    std::vector<Real> state_at(int p) const
    {
        std::vector<Real> y(n_);
        for (int l = 0; l < n_; ++l) y[l] = coordinates_[(l + 1) * batch_ + p];
        return y;
    }

    BOOST_SI_COLD double weigh_algebraic(problem<Real>& task, const iterate<Real>& current, int i,
                                         int j, int p, const tolerance<Real>& wanted) const
    {
        const Real& defect = defects_[j * batch_ + p];
        const Real& z = field_[j * batch_ + p];
        const Real from_end = m::min(coordinates_[p] - task.a, task.b - coordinates_[p]);
        if (!m::finite(defect))
            return from_end > roundoff::polynomial * m::epsilon() * m::abs(coordinates_[p])
                       ? certain
                       : 0;
        const Real noise =
            algebraic_rounding(current, i, j - n_, Real(roundoff::computed)) +
            roundoff::polynomial * m::epsilon() *
                (m::abs(z) + size_of_terms(task, coordinates_[p], state_at(p).data(), j));
        return defect > noise
                   ? m::ratio(defect /
                              wanted.allowed(j, m::abs(z), current.algebraic_range(i, j - n_)))
                   : 0;
    }

    /// Whether the defect is that of a jump or a root in the state, or of the edge of the
    /// equation's domain, which lies no further from the curve than `shift` tolerances.
    BOOST_SI_COLD bool at_kink(problem<Real>& task, const iterate<Real>& current, int i, int j,
                               int p, const tolerance<Real>& wanted, double shift) const
    {
        if (j < n_ && current.grid().form(i) != straight_form) return false;
        const Real& here = field_[j * batch_ + p];
        const Real defect = j < n_ ? Real(defects_[j * batch_ + p] / current.grid().step(i))
                                   : defects_[j * batch_ + p];
        std::vector<Real> f(n_ + task.algebraic);
        for (int l = 0; l < n_; ++l) {
            if (!task.components[l].controlled || task.components[l].depth == 0) continue;
            std::array<Real, 2> change;
            for (const int side : {0, 1}) {
                std::vector<Real> y = state_at(p);
                y[l] += (2 * side - 1) * m::max(Real(shift) * wanted.allowed(l, m::abs(y[l])),
                                                roundoff::computed * m::epsilon() * m::abs(y[l]));
                task.exact_field(1, &coordinates_[p], y.data(), f.data(), f.data() + n_);
                if (!m::finite(here) && m::finite(f[j])) return true;
                change[side] = m::finite(f[j]) ? Real(f[j] - here) : Real(0);
            }
            const Real largest = m::max(m::abs(change[0]), m::abs(change[1]));
            if (2 * largest > defect && 2 * m::abs(change[0] + change[1]) > largest) return true;
        }
        return false;
    }

    /// By how much the tolerance of a component differs along the curve. An error that is slight
    /// where it is made may count where that component is zero.
    BOOST_SI_COLD static double contrast(const problem<Real>& task, const iterate<Real>& current,
                                         const tolerance<Real>& wanted)
    {
        ranges<Real> sizes;
        current.measure(sizes);
        double largest = 1;
        for (int k = 0; k < task.dimension; ++k)
            if (task.components[k].controlled && wanted.absolute[k] > 0)
                largest = std::max(
                    largest, m::ratio(wanted.allowed(k, sizes.largest(k)) / wanted.absolute[k]));
        return largest;
    }

    /// There the equation may be singular.
    bool close_to_finite_part(const problem<Real>& task, const iterate<Real>& current, int i,
                              int p) const
    {
        return places_.geometric &&
               distance_from_finite_part(task, coordinates_[p]) <
                   current.gauss_table().nodes[0] * (current.grid().x(i + 1) - current.grid().x(i));
    }

    /// The part of the interval that a feature at a probe may take up. What lies before the first
    /// node is no wider than that, or than the next probe's distance.
    Real extent(const problem<Real>& task, const iterate<Real>& current, int i, int p,
                const Real& theta) const
    {
        const mesh<Real>& grid = current.grid();
        const Real to_knot = m::min(theta, 1 - theta);
        if (close_to_finite_part(task, current, i, p))
            return unusual * distance_from_finite_part(task, coordinates_[p]) /
                   (grid.x(i + 1) - grid.x(i));
        if (2 * theta < 1 ? i == 0 : i + 1 == grid.intervals()) return m::min(unusual * to_knot, 1);
        return to_knot < current.gauss_table().nodes[0] / 2 ? Real(Real(1) / unusual) : Real(1);
    }

    /// The effect, in tolerances, that the defect at point p of the batch could have.
    double weigh(problem<Real>& task, const iterate<Real>& current, int i, int dependent, int p,
                 const Real& theta, const tolerance<Real>& wanted)
    {
        const mesh<Real>& grid = current.grid();
        int k = other_coordinate(grid.form(i), dependent);
        const Real& defect = defects_[dependent * batch_ + p];
        const Real to_knot = m::min(theta, 1 - theta);
        const bool beside_knot = to_knot < current.gauss_table().nodes[0] / 2;
        // Beside a knot the polynomial may just leave the equation's domain.
        if (!m::finite(defect)) return beside_knot ? 0 : certain;
        const int s = current.stages();
        Real rounding_of_x = 0;
        if (k == 0) {
            k = grid.form(i);
            if (current.part(k).depth > 1) return 0;
            rounding_of_x = current.range(i, 0).largest() * m::abs(field_[(k - 1) * batch_ + p]);
        }
        const value_range<Real> range = current.range(i, k);
        Real allowed = wanted.allowed(k - 1, range);
        if (!current.part(k).controlled)
            allowed = wanted.allowed(k - 2, m::abs(coordinates_[(k - 1) * batch_ + p])) /
                      m::max(task.length(), Real(1));
        // Toward infinity an error in a derivative adds up over the distance.
        if (task.is_cut()) {
            const Real reach =
                m::max(task.length(), distance_from_finite_part(task, coordinates_[p]));
            Real of_function =
                wanted.allowed(k - 1 - current.part(k).level,
                               m::abs(coordinates_[(k - current.part(k).level) * batch_ + p]));
            for (int level = current.part(k).level; level > 0; --level) of_function /= reach;
            allowed = m::min(allowed, of_function);
        }
        const bool at_boundary = 2 * theta < 1 ? i == 0 : i + 1 == grid.intervals();
        Real width = extent(task, current, i, p, theta);
        const Real noise = roundoff::polynomial * m::epsilon() *
                           (s * s * (range.largest() + rounding_of_x) +
                            cancelling(task, current, i, k, p, wanted));
        // Toward a singular end a mode may grow so fast that it undoes any defect at once.
        if (at_boundary && beside_knot && grid.form(i) == straight_form)
            width /= m::max(m::abs(grid.step(i) * point_[n_ * (k + 1) + k - 1]) * width, 1);
        return defect > noise ? m::ratio(defect * width / allowed) : 0;
    }

    /// The size of the terms that cancel in h G, which sets the level of its rounding errors.
    /// Leaves y, F and its Jacobian in `point_`.
    Real cancelling(problem<Real>& task, const iterate<Real>& current, int i, int k, int p,
                    const tolerance<Real>& wanted)
    {
        // Terms of a component's usual size may cancel unseen, as long as their rounding is this
        // far below abs_tol.
        constexpr int below_tolerance = 1024;

        const mesh<Real>& grid = current.grid();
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
            const Real unseen =
                task.components[l].controlled
                    ? m::min(current.sizes[l],
                             wanted.absolute[l] /
                                 (below_tolerance * roundoff::polynomial * m::epsilon()))
                    : Real(0);
            sum +=
                m::abs(jacobian[(k - 1) * n_ + l]) * (m::abs(y[l]) + change * (1 + shift) + unseen);
        }
        const int form = grid.form(i);
        return m::abs(grid.step(i) * sum / (form == straight_form ? Real(1) : f[form - 1]));
    }

    int n_ = 0;
    int batch_ = 0; ///< a whole number of packs
    probe_places<Real> places_;
    scratch<int> checked_;      ///< dependent coordinates, then algebraic unknowns
    std::size_t equations_ = 0; ///< how many of the first kind
    scratch<Real, 40> series_, levels_, point_;
    scratch<Real, 3 * 216> coordinates_;
    scratch<Real, 2 * 216> field_, slopes_, defects_;
};

} // namespace boost_si::detail
