// A scheme for Newton's method that crosses each interval by explicit steps: multiple shooting.
// It has no unknowns inside the intervals, and finds its Jacobian by differences.
#pragma once

#include <boost_si/bvp/detail/collocation/table.hpp>
#include <boost_si/bvp/detail/core/curve.hpp>
#include <boost_si/integrate/scheme.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>

#include <array>
#include <cmath>
#include <functional>
#include <vector>

namespace boost_si::detail {

/// One form of a stepping scheme as an odeint Stepper.
template <class Real, class Scheme>
struct form_stepper {
    using stepper_category = boost::numeric::odeint::stepper_tag;
    Scheme* scheme;
    bool inverse;

    template <class System>
    void do_step(System system, pair_state<Real>& y, const Real& t, const Real& dt) const
    {
        pair_state<Real>* const no_error = nullptr;
        if (inverse)
            scheme->inverse(unwrap(system), y, t, dt, no_error);
        else
            scheme->straight(unwrap(system), y, t, dt, no_error);
    }
};

template <class Real>
class crossing_scheme {
    using m = math<Real>;
    using point = std::array<Real, 3>;
    using state = pair_state<Real>;

public:
    /// Takes `steps` steps in the given form, from t over `span`; `range` is the interval in x.
    using stepper = std::function<void(bool inverse, state& y, const Real& t, const Real& span,
                                       int steps, const state& range)>;

    curve<Real> path;
    int steps = 1;         ///< in each interval
    bool reversed = false; ///< whether intervals are crossed from right to left

    explicit crossing_scheme(stepper step) : step_(std::move(step)) {}

    mesh<Real>& grid() { return path.grid; }
    inner_values<Real>& inner() { return none_; }
    void expand(int /*i*/, const Real* /*d*/, Real* /*inner*/) const {}

    bool residual(problem<Real>& /*task*/, int i, Real* result) const
    {
        const state miss = mismatch(i, knot(i + int(reversed)), knot(i + int(!reversed)));
        std::copy(miss.begin(), miss.end(), result);
        return true;
    }

    bool linearise(problem<Real>& task, int i, const Real* sizes, Real* rows, Real* result) const
    {
        residual(task, i, result);
        const int form = path.grid.form(i);
        for (int side = 0; side < 2; ++side)
            for (int j = 0; j < 2; ++j) {
                const int k = other_coordinate(path.grid.pinned(i + side), j);
                state column{};
                if (side != int(reversed) && k != form) {
                    column[place_among_others(form, k)] = 1;
                } else {
                    std::array<point, 2> ends{knot(i), knot(i + 1)};
                    const Real at = ends[side][k];
                    const Real step = m::difference_step(at, sizes[2 * side + j]);
                    ends[side][k] += k == 0 && at - task.a > task.b - at ? Real(-step) : step;
                    const state moved = mismatch(i, ends[int(reversed)], ends[int(!reversed)]);
                    for (int r = 0; r < 2; ++r)
                        column[r] = (result[r] - moved[r]) / (ends[side][k] - at);
                }
                for (int r = 0; r < 2; ++r) rows[4 * r + 2 * side + j] = column[r];
            }
        return true;
    }

    /// Fits the polynomials of `path` to the scheme's own values at `count` inner points.
    void fit(int count)
    {
        const std::vector<Real> theta = collocation_nodes<Real>(count, false);
        const std::vector<Real> matrix = fitting_matrix(theta.data(), count, count);
        std::vector<Real> departures(2 * count);
        path.allocate(count + 2);
        for (int i = 0; i < path.grid.intervals(); ++i) {
            const int form = path.grid.form(i);
            const point left = knot(i);
            const point right = knot(i + 1);
            for (int node = 0; node < count; ++node) {
                const Real share = reversed ? Real(theta[node] - 1) : theta[node];
                const int parts = static_cast<int>(std::ceil(std::abs(m::ratio(share)) * steps));
                const state w = cross(i, reversed ? right : left, share * path.grid.step(i), parts);
                for (int j = 0; j < 2; ++j) {
                    const int k = other_coordinate(form, j);
                    departures[j * count + node] =
                        (w[j] - left[k]) - theta[node] * (right[k] - left[k]);
                }
            }
            for (int j = 0; j < 2; ++j) {
                Real* c = path.polynomial(i, j);
                c[0] = left[other_coordinate(form, j)];
                c[1] = right[other_coordinate(form, j)];
                multiply(count, matrix.data(), &departures[j * count], c + 2);
            }
        }
    }

private:
    point knot(int i) const
    {
        const Real* z = path.grid.knot(i);
        return {z[0], z[1], z[2]};
    }

    /// The dependent coordinates after a span of the independent one. The slope is always u'.
    state cross(int i, const point& from, const Real& span, int parts) const
    {
        const int form = path.grid.form(i);
        const bool inverse = form != straight_form;
        state y{from[1 - form], inverse ? Real(1 / from[2]) : from[2]};
        step_(inverse, y, from[form], span, parts, {path.grid.x(i), path.grid.x(i + 1)});
        if (inverse) y[1] = 1 / y[1];
        return y;
    }

    state mismatch(int i, const point& from, const point& to) const
    {
        const int form = path.grid.form(i);
        const state end = cross(i, from, to[form] - from[form], steps);
        return {Real(end[0] - to[1 - form]), Real(end[1] - to[2])};
    }

    stepper step_;
    inner_values<Real> none_;
};

/// Crosses through odeint's `integrate_n_steps`.
template <class Real, class Scheme, class System>
void take_steps(Scheme& scheme, System& system, bool inverse, pair_state<Real>& y, const Real& t,
                const Real& span, int steps)
{
    boost::numeric::odeint::integrate_n_steps(form_stepper<Real, Scheme>{&scheme, inverse},
                                              std::ref(system), y, t, Real(span / steps),
                                              std::size_t(steps));
}

} // namespace boost_si::detail
