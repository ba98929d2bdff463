// The global error of a solution: the Newton step that a scheme of higher order takes from it, plus
// the response of the whole problem to rounding errors, and to the errors of intervals on which the
// equation is not smooth.
#pragma once

#include <boost_si/bvp/detail/adapt/local_error.hpp>
#include <boost_si/bvp/detail/core/newton.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace boost_si::detail {

struct global_error {
    double ratio = 0;    ///< the worst error in units of the tolerance
    double rounding = 0; ///< the same for the part that no mesh can remove
    int interval = 0;    ///< where the worst is
};

/// An error that a shift of x by this many roundings explains is allowed.
inline constexpr int allowed_roundings = 64;

template <class Real, class Size>
class global_error_meter {
    using m = math<Real>;
    static constexpr bool scalar = is_fixed_v<Size>;

public:
    /// `scheme` holds the corrected solution. `steep` is the relative accuracy wanted of an inverse
    /// zone's slope in a scalar problem.
    global_error_meter(const collocation<Real, Size>& scheme, const tolerance<Real>& wanted,
                       const Real& steep)
        : scheme_(scheme), grid_(scheme.grid()), wanted_(wanted), steep_(steep),
          n_(make_size<Size>(grid_.dimension)), s_(scheme.stages())
    {
    }

    /// `solver` has just taken the step, and still holds its factors.
    global_error measure(newton<Real, Size, collocation<Real, Size>>& solver)
    {
        const correction<Real>& step = solver.step();
        solver.respond([this](int i, int j) -> Real { return rounding_error(i, j); }, noise_);
        solver.respond([this](int i, int j) -> Real { return roughness_error(i, j); }, roughness_);
        for (int i = 0; i < grid_.intervals(); ++i) {
            current_ = i;
            reach_ = allowed_roundings *
                     position_rounding<Real>(grid_.x(i) + (grid_.x(i + 1) - grid_.x(i)) / 2,
                                             grid_.x(0), grid_.x(grid_.intervals()));
            for (int j = 0; j < n_; ++j)
                measure_stages(i, j, &step.inner[(std::size_t(i) * n_ + j) * s_]);
            measure_knot(i, i, step.knots);
            if (i + 1 == grid_.intervals()) measure_knot(i + 1, i, step.knots);
        }
        return worst_;
    }

    /// The largest error in any controlled component, apart from what rounding of x explains.
    const Real& largest() const { return largest_; }

private:
    /// Of random sign and size. A trace of the absolute tolerance is added, so that a resonance
    /// shows in a zero solution too.
    Real rounding_error(int i, int dependent)
    {
        const int k = other_coordinate(grid_.form(i), dependent);
        Real size = m::min(m::abs(grid_.knot(i)[k]), m::abs(grid_.knot(i + 1)[k])) / 2;
        if (k == 1 || (k > 1 && !scalar)) size += 4096 * wanted_.absolute[k - 1];
        random_ = random_ * 1664525U + 1013904223U;
        const double factor = static_cast<double>(random_ >> 8U) / (1U << 23U) - 1;
        return m::epsilon() * size * Real(factor + std::copysign(0.5, factor));
    }

    /// At a kink of the equation the higher order is hardly better, and the two may agree by
    /// chance. The error at the end of such an interval is about its last coefficients.
    Real roughness_error(int i, int dependent) const
    {
        const int form = grid_.form(i);
        const int k = other_coordinate(form, dependent);
        const modes& z = scheme_.stiffness(i)[s_ / 2];
        if (k == 0 || std::abs(z.a) > s_ || std::abs(z.b) > s_ * s_) return 0;
        const Real* c = scheme_.path().polynomial(i, dependent);
        const Real* top = c + scheme_.top_term(form, scheme_.rule(i).radau, k);
        const Real tail = (m::abs(top[0]) + m::abs(top[-1])) / 8;
        // Coefficients that are rounding errors do not decay either.
        const Real noise = 256 * m::epsilon() * (m::abs(c[0]) + m::abs(c[1]) + m::abs(c[2]));
        return tail > noise && decay_rate(top) > 0.4 ? tail : Real(0);
    }

    /// A coordinate along interval i, from its first knot (-1) through the nodes to its last (s).
    Real along(int i, int coordinate, int node) const
    {
        const bool reversed = scheme_.rule(i).reversed;
        const Real& from = grid_.knot(reversed ? i + 1 : i)[coordinate];
        const Real& to = grid_.knot(reversed ? i : i + 1)[coordinate];
        if (node < 0) return from;
        if (node >= s_) return to;
        if (coordinate == grid_.form(i))
            return from + scheme_.table(scheme_.rule(i).radau).nodes[node] * (to - from);
        return scheme_.stage_values(i)[place_among_others(grid_.form(i), coordinate) * s_ + node];
    }

    Real least_size(int i, int k) const
    {
        const bool own = k == grid_.form(i);
        const Real* values = scheme_.stage_values(i) + place_among_others(grid_.form(i), k) * s_;
        return value_range<Real>(grid_.knot(i)[k], grid_.knot(i + 1)[k], values, own ? 0 : s_)
            .reference();
    }

    /// Judges an error in one coordinate at a node, in a place where `held` is exact.
    void judge(int i, int node, int held, int k, const Real& error, const Real& noise, bool at_end)
    {
        if (scalar && k == 2) {
            if (grid_.form(i) != straight_form)
                note(error, noise, 8 * steep_ * m::abs(along(i, k, node)) + m::tiny());
            return;
        }
        const Real run = m::abs(along(i, 0, node + 1) - along(i, 0, node - 1));
        const int last = k == 0 && !scalar ? int(n_) : std::max(k, 1);
        for (int component = std::max(k, 1); component <= last; ++component) {
            const Real rise = m::abs(along(i, component, node + 1) - along(i, component, node - 1));
            const Real size = m::max(m::abs(along(i, component, node)), least_size(i, component));
            const Real allowed = wanted_.allowed(component - 1, size);
            if (k == 0) {
                // An error in x shows in each component through its slope.
                if (rise > 0)
                    note(error, noise, allowed * (run / rise) + reach_ + m::tiny(), allowed);
            } else {
                const bool exact_x = at_end || held != straight_form;
                const Real shift = exact_x ? Real(0) : Real(reach_ / m::max(run, reach_) * rise);
                note(error, noise, allowed + shift, allowed);
            }
        }
    }

    void note(const Real& error, const Real& noise, const Real& bound, const Real& allowed = 0)
    {
        const double ratio = m::ratio((error + noise) / bound);
        if (!(ratio <= worst_.ratio)) {
            worst_.ratio = ratio < 1e200 ? ratio : 1e200;
            worst_.interval = current_;
        }
        worst_.rounding = std::max(worst_.rounding, m::ratio(noise / bound));
        largest_ = m::max(largest_, (error + noise) / bound * allowed);
    }

    void measure_stages(int i, int dependent, const Real* errors)
    {
        const int form = grid_.form(i);
        const int k = other_coordinate(form, dependent);
        // The rest of a layer may hide between a knot and the nearest node of a stiff interval.
        // Only a part of it shows in the difference of the two orders at that node.
        const modes& z = scheme_.stiffness(i)[s_ / 2];
        const bool radau = scheme_.rule(i).radau;
        const Real hidden(radau ? 3 : z.b > 4 * s_ * s_ ? 1.5 : 1);
        // The difference is the error of the lower order. Where the coefficients decay quickly, the
        // solution that is kept is better by about their rate.
        const Real* top =
            scheme_.path().polynomial(i, dependent) + scheme_.top_term(form, radau, k);
        const Real gain(std::clamp(2.5 * decay_rate(top), 0.33, 1.0));
        const auto error_at = [&](int j) -> Real {
            const bool outer = hidden > 1 && (j == 0 || (j + 1 == s_ && !radau));
            return m::abs(errors[j]) * (outer ? hidden : gain);
        };
        if (form == straight_form) {
            if (scalar && k == 2) return;
            // Most intervals pass at once, by their largest error against their least tolerance.
            Real error = 0;
            for (int j = 0; j < s_; ++j) error = m::max(error_at(j), error);
            const Real allowed = wanted_.allowed(k - 1, least_size(i, k));
            if (4 * error < 3 * allowed) return note(error, 0, allowed, allowed);
        }
        for (int j = 0; j < s_; ++j) judge(i, j, form, k, error_at(j), 0, false);
    }

    void measure_knot(int knot, int i, const knot_values<Real>& errors)
    {
        const int held = grid_.pinned(knot);
        const int node = (knot == i) != scheme_.rule(i).reversed ? -1 : s_;
        for (int j = 0; j < n_; ++j) {
            const std::size_t at = std::size_t(knot) * n_ + j;
            const int k = other_coordinate(held, j);
            const Real own = k == 0 ? Real(0) : Real(m::epsilon() * m::abs(grid_.knot(knot)[k]));
            judge(i, node, held, k, m::abs(errors[at]) + m::abs(roughness_[at]),
                  m::abs(noise_[at]) + own, knot == 0 || knot == grid_.intervals());
        }
    }

    const collocation<Real, Size>& scheme_;
    const mesh<Real>& grid_;
    const tolerance<Real>& wanted_;
    Real steep_;
    Size n_;
    int s_;
    int current_ = 0;
    Real reach_ = 0;
    Real largest_ = 0;
    global_error worst_;
    std::uint32_t random_ = 1;
    knot_values<Real> noise_, roughness_;
};

} // namespace boost_si::detail
