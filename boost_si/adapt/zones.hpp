// Chooses the form of each interval by a switching rule.
#pragma once

#include <boost_si/adapt/local_error.hpp>
#include <boost_si/common/switching_rule.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

namespace boost_si::detail {

/// Completes `point` from three samples of a component and its slope, or returns false if the
/// component is not monotone there. With l = log |u'|,
///
///     r = 1 + d log(dl/dx) / dl = 2 + d log(dl/du) / dl.
///
/// The first serves for samples that are even in x. The second needs no difference in x, so an
/// inverse zone may be thinner than its rounding.
template <class Real>
bool describe(const std::array<Real, 3>& u, const std::array<Real, 3>& du, bool even_in_x,
              curve_point<Real>& point)
{
    using m = math<Real>;
    const int direction = m::sign(du[1]);
    if (direction == 0 || m::sign(du[0]) != direction || m::sign(du[2]) != direction ||
        m::sign(u[1] - u[0]) != direction || m::sign(u[2] - u[1]) != direction)
        return false;
    const double first = std::log(m::ratio(du[1] / du[0]));
    const double second = std::log(m::ratio(du[2] / du[1]));
    point.u = u[1];
    point.du = du[1];
    point.growth = du[1] * Real(first + second) / (u[2] - u[0]);
    point.shape = 0;
    if (first * second > 0) {
        const double spacing = even_in_x ? 1 : m::ratio((u[1] - u[0]) / (u[2] - u[1]));
        point.shape =
            Real((even_in_x ? 1 : 2) + 2 * std::log(second / first * spacing) / (first + second));
    }
    return true;
}

/// Where r is constant, the chord's slope is the geometric mean of the slopes at its ends for
/// r = 3/2, and steeper for a lower r. Unlike `describe`, this weighs each part of an interval by
/// its rise, so the end of an exponential layer on a sloping solution does not pass for a
/// logarithm.
template <class Real>
bool has_steep_chord(const std::array<Real, 3>& u, const std::array<Real, 3>& du, const Real& step)
{
    const Real chord = (u[2] - u[0]) / step;
    return chord / du[0] > du[2] / chord;
}

/// Whether interval i lies in an inverse zone, and x would do as the variable there.
template <class Real>
bool can_straighten(const mesh<Real>& grid, int i)
{
    if (grid.form(i) == straight_form) return false;
    for (int j = 0; j < grid.intervals(); ++j)
        if (grid.form(j) == grid.form(i) && !(grid.x(j + 1) > grid.x(j))) return false;
    return true;
}

/// The forms of the mesh, without the zone of interval i.
template <class Real>
void straighten_zone(const mesh<Real>& grid, int i, form_list& forms)
{
    forms.resize(grid.intervals());
    for (int j = 0; j < grid.intervals(); ++j) forms[j] = grid.form(j);
    for (const int way : {-1, 1})
        for (int j = i; j >= 0 && j < grid.intervals() && grid.form(j) == grid.form(i); j += way)
            forms[j] = straight_form;
}

template <class Real>
class zoner {
    using m = math<Real>;

    /// A zone pays for itself only if its slope changes by exp of this; less keeps one that exists,
    /// as the fine meshes of wide types need.
    static constexpr double gain_to_invert = 3;
    static constexpr double gain_to_keep = 2;

    /// A component must change by this many allowed errors to become the variable.
    static constexpr int least_change = 16;

public:
    using rule_type = std::function<bool(const curve_point<Real>&)>;

    /// Fills `forms`, and returns whether any differs from the present one.
    bool choose(problem<Real>& task, const iterate<Real>& current, const rule_type& rule,
                const accuracy<Real>& goal, form_list& forms)
    {
        const curve<Real>& path = current.path();
        const mesh<Real>& grid = path.grid;
        // A knot that is out of order would stay so in the straight form.
        if (!runs_forward(grid, task.length())) return false;
        forms.resize(grid.intervals());
        gains_.resize(grid.intervals());
        for (int i = 0; i < grid.intervals(); ++i) {
            forms[i] = form_for(task, path, i, rule, goal);

            // An inverse form neither damps a fast mode nor has a slope that is clear of its noise.
            const bool stiff =
                !rule && current.modes(i).radius() > followed_exponent * current.stages();
            if (stiff && grid.form(i) == straight_form) forms[i] = straight_form;
        }
        bool changed = false;
        for (int first = 0, end = 0; first < grid.intervals(); first = end) {
            double gain = 0;
            bool kept = false;
            for (end = first; end < grid.intervals() && forms[end] == forms[first]; ++end) {
                gain += gains_[end];
                kept = kept || grid.form(end) == forms[end];
            }
            if (!rule && forms[first] != straight_form &&
                (std::abs(gain) < (kept ? gain_to_keep : gain_to_invert) ||
                 (!kept && slight(grid, forms[first], first, end, goal))))
                std::fill(forms.begin() + first, forms.begin() + end, straight_form);
            for (int i = first; i < end; ++i) changed = changed || forms[i] != grid.form(i);
        }
        return changed;
    }

private:
    /// Whether the variable hardly moves in a zone, as near its extremum, though x resolves it.
    static bool slight(const mesh<Real>& grid, int form, int first, int end,
                       const accuracy<Real>& goal)
    {
        constexpr int small_part = 64;
        return small_part * m::abs(grid.knot(end)[form] - grid.knot(first)[form]) <
                   goal.usual[form - 1] &&
               grid.x(end) - grid.x(first) > m::sqrt(m::epsilon()) * m::abs(grid.x(end));
    }

    int form_for(problem<Real>& task, const curve<Real>& path, int i, const rule_type& rule,
                 const accuracy<Real>& goal)
    {
        const int n = task.dimension;
        gains_[i] = 0;
        if (path.grid.gap(i)) return straight_form;
        values_.resize(3 * (2 * n + 1));
        Real* x = values_.data();
        Real* y = x + 3;
        Real* slopes = y + 3 * n;
        for (int j = 0; j < 3; ++j)
            for (int k = 0; k <= n; ++k) x[3 * k + j] = path.value({i, Real(j * 0.5)}, k);
        // The slope of a component is the next one, unless the equation gives it.
        const auto needs_equation = [](const component& c) -> bool {
            return c.controlled && c.depth == 1;
        };
        if (std::none_of(task.components.begin(), task.components.end(), needs_equation)) {
            slopes = y + 3;
        } else {
            x[0] = m::max(x[0], task.a + nudge<Real>(task.a, task.length(), x[2] - x[0]));
            x[2] = m::min(x[2], task.b - nudge<Real>(task.b, task.length(), x[2] - x[0]));
            task.field(3, x, y, slopes);
        }
        int best = straight_form;
        double best_score = 0;
        for (int k = 0; k < n; ++k) {
            if (!task.components[k].controlled || task.components[k].depth == 0) continue;
            const std::array<Real, 3> u{y[3 * k], y[3 * k + 1], y[3 * k + 2]};
            const std::array<Real, 3> du{slopes[3 * k], slopes[3 * k + 1], slopes[3 * k + 2]};
            const bool inverted = path.grid.form(i) == k + 1;
            curve_point<Real> point{x[1], 0, 0, 0, 0, task.length(), inverted};
            if (!describe(u, du, path.grid.form(i) == straight_form, point)) continue;
            if (!inverted &&
                m::abs(u[2] - u[0]) < least_change * goal.bounds.allowed(k, m::abs(u[1])))
                continue;
            if (path.grid.form(i) == straight_form && has_steep_chord(u, du, path.grid.step(i)))
                point.shape = m::min(point.shape, Real(1.5));
            if (rule) task.source().meter.count_calls(1);
            if (!(rule ? rule(point) : shape_rule{}(point))) continue;
            // Of several components, the one most like a logarithm has the tamest inverse.
            const double score = 1 / (1 + std::abs(m::ratio(point.shape) - 2));
            if (score <= best_score) continue;
            best = k + 1;
            best_score = score;
            gains_[i] = std::log(m::ratio(du[2] / du[0]));
        }
        return best;
    }

    scratch<Real> values_;
    scratch<double, small_mesh> gains_;
};

} // namespace boost_si::detail
