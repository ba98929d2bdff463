// Sets the accuracy that the mesh is adapted to, and measures an iterate against it.
#pragma once

#include <boost_si/adapt/local_error.hpp>
#include <boost_si/detail/ablation.hpp>
#include <boost_si/judge/algebraic_error.hpp>
#include <boost_si/judge/ends.hpp>
#include <boost_si/newton/discretisation.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace boost_si::detail {

/// What Newton's method and the mesh aim at.
struct aim {
    double tightness = 0; ///< the local tolerance over the user's; 0 for a rough solution

    double largest_exponent = 0; ///< the |z| that an interval may have; 0 for any

    bool missed = false; ///< whether the last cuts have missed the error that the judge found

    bool exact() const { return tightness > 0; }
};

inline constexpr aim rough_aim{0};
inline constexpr aim full_aim{1};

template <class Real>
struct local_error_state {
    accuracy<Real> goal;
    local_errors<Real> errors;
    end_pair<Real> ends;
    double worst = 0;           ///< of the errors
    relative_size fraction = 0; ///< the user's tolerance relative to the solution's spread
    bool blurred = false;       ///< whether a tail is rounding error that needs another Newton step
};

template <class Real>
class error_indicator {
    using m = math<Real>;

    /// No tolerance is taken to be looser than this, relative to the solution; and so much is asked
    /// of a derivative on which an equation may depend nonlinearly.
    static constexpr double loosest = 1e-3;

    /// The bounds of a rough solution's relative tolerance.
    static constexpr double roughest = 2.5e-4;
    static constexpr double finest_rough = 1e-9;

public:
    /// Measures the fitted iterate.
    const local_error_state<Real>& measure(problem<Real>& task,
                                           const discretisation<Real>& discrete, const aim& target,
                                           bool linear)
    {
        set_goal(task, discrete, target, linear);
        measure_local_errors(discrete.current, last_.goal, last_.errors);
        end_inspector<Real>(task, discrete.current, discrete.wanted()).inspect(last_.ends);
        for (const int side : {0, 1}) {
            include_end(discrete, target, side);
            for (const end_limit<Real>& limit : last_.ends[side].limits)
                if (limit.knot >= 0 && target.exact() &&
                    is_enabled("errors toward a singular limit"))
                    include_approach(discrete, target, side, limit);
        }
        last_.blurred = target.exact() && excuse_cancellation(discrete);
        if (task.algebraic > 0 && target.exact()) include_algebraic(discrete, target);
        last_.worst = 0;
        for (const local_error<Real>& error : last_.errors)
            last_.worst = std::max(last_.worst, error.ratio);
        return last_;
    }

    const local_error_state<Real>& last() const { return last_; }
    /// The relative tolerance until the next measurement; 0 if it is not known.
    void expect(relative_size fraction) { last_.fraction = fraction; }

private:
    void set_goal(const problem<Real>& task, const discretisation<Real>& discrete,
                  const aim& target, bool linear)
    {
        // Below this many roundings of x, a tighter aim only chases noise.
        constexpr double least_roundings = 1e-4;
        const tolerance<Real>& wanted = discrete.wanted();
        accuracy<Real>& goal = last_.goal;
        discrete.current.measure(ranges_);
        const Real loose = rough_tolerance(discrete.current.grid(), task.length(), linear);
        const Real factor(target.tightness);
        goal.bounds.absolute.resize(task.dimension);
        goal.usual.resize(task.dimension);
        goal.bounds.relative = m::min(factor * wanted.relative, loose);
        last_.fraction = loosest;
        bool all_controlled = true;
        for (int k = 0; k < task.dimension; ++k) {
            if (!task.components[k].controlled) {
                all_controlled = false;
                goal.usual[k] = goal.usual[k - 1] / task.length();
                continue;
            }
            const Real spread = goal.usual[k] = ranges_.spread(k, wanted);
            goal.bounds.absolute[k] = m::min(
                loose * spread, target.exact() ? Real(factor * wanted.absolute[k]) : m::huge());
            last_.fraction = std::min(last_.fraction, m::relative(wanted.fraction(k, spread)));
        }
        goal.slope_tolerance = target.exact() && !all_controlled
                                   ? m::min(factor * Real(last_.fraction), loose)
                                   : loose;
        goal.x_roundings =
            Real(target.exact() ? std::max(2 * target.tightness, least_roundings) : 2);
        goal.slope = Real(linear ? 0 : loosest);
    }

    /// An error anywhere shifts an interior layer by about as much, and Newton's method can only
    /// follow a shift of a small part of the layer's width. Errors at the knots are about the
    /// square of those between them. With 0.02 in place of the `small_part`, 4 in 100 shocks in
    /// a nozzle are lost; with 0.002, 4 in 1,000; and this one costs 5% more work.
    static Real rough_tolerance(const mesh<Real>& grid, const Real& length, bool linear)
    {
        constexpr double small_part = 0.001;
        Real thinnest = length;
        for (int i = 0; i < grid.intervals() && !linear; ++i)
            if (grid.form(i) == straight_form && !grid.gap(i))
                thinnest = m::min(thinnest, grid.step(i));
        const double fitting = small_part * std::sqrt(m::ratio(thinnest / length));
        return Real(std::clamp(fitting, finest_rough, roughest));
    }

    /// A slope at an end is far better than its polynomial while that is smooth. Otherwise the
    /// polynomial must meet the end's tolerance; unless its limit is known.
    void include_end(const discretisation<Real>& discrete, const aim& target, int side)
    {
        const iterate<Real>& current = discrete.current;
        const int i = side == 0 ? 0 : current.grid().intervals() - 1;
        local_error<Real>& error = last_.errors[i];
        const end_behaviour<Real>& end = last_.ends[side];
        if (!end.limits.empty()) error = {};
        for (int k = 0; k < current.grid().dimension && current.grid().form(i) == straight_form;
             ++k) {
            const bool controlled = current.part(k + 1).controlled;
            if (controlled ? end.limits.empty()
                           : !target.exact() || decay_rate(current.top(i, k)) < layer_decay)
                continue;
            if (end.excuses(k) || current.part(k + 1).depth == 0) continue;
            const Real allowed = controlled
                                     ? last_.goal.bounds.allowed(k, current.range(i, k + 1))
                                     : Real(Real(target.tightness) *
                                            allowed_at_end(current, discrete.wanted(), side, k));
            const local_error<Real> own = tail_error(current.top(i, k), false, k, allowed);
            if (own.ratio > error.ratio) error = own;
        }
    }

    /// A limit gathers the errors at all the knots that lead to it, which are about the squares of
    /// those between them.
    BOOST_SI_COLD void include_approach(const discretisation<Real>& discrete, const aim& target,
                                        int side, const end_limit<Real>& limit)
    {
        const iterate<Real>& current = discrete.current;
        const mesh<Real>& grid = current.grid();
        const int k = limit.component;
        const Real share = Real(target.tightness / grid.intervals()) *
                           allowed_for_slope(discrete.wanted(), k, limit.value, current.length());
        for (int i = 1 - side; i < grid.intervals() - side; ++i) {
            if (grid.form(i) != straight_form || grid.gap(i)) continue;
            const value_range<Real> range = current.range(i, k + 1);
            const local_error<Real> own = tail_error<Real>(
                current.top(i, k), false, k,
                m::max(m::sqrt(share * (range.high - range.low)) / 8,
                       share + roundoff::cancellation * m::epsilon() * range.largest()));
            if (own.ratio > last_.errors[i].ratio) last_.errors[i] = own;
        }
    }

    BOOST_SI_COLD void include_algebraic(const discretisation<Real>& discrete, const aim& target)
    {
        const iterate<Real>& current = discrete.current;
        const curve<Real>& path = current.path();
        for (int i = 0; i < path.grid.intervals(); ++i)
            for (int j = 0; j < path.algebraic && holds_algebraic(current, i); ++j) {
                const Real allowed = Real(target.tightness) *
                                         discrete.wanted().allowed(path.grid.dimension + j,
                                                                   current.algebraic_range(i, j)) +
                                     algebraic_rounding(current, i, j, last_.goal.x_roundings);
                local_error<Real> own = tail_error(
                    path.algebraic_polynomial(i, j) + current.stages() - 1, false, 0, allowed);
                own.algebraic = true;
                if (own.ratio > last_.errors[i].ratio) last_.errors[i] = own;
            }
    }

    /// A tail far below the last correction is the rounding error of that subtraction. Under a
    /// relative tolerance it needs another Newton step, not a finer mesh. Returns whether any is.
    bool excuse_cancellation(const discretisation<Real>& discrete)
    {
        const int s = discrete.current.stages();
        const std::size_t block = std::size_t(discrete.current.grid().dimension) * s;
        bool any = false;
        for (std::size_t i = 0; i < last_.errors.size(); ++i) {
            local_error<Real>& error = last_.errors[i];
            if (error.ratio <= 1 || error.decay < rough_decay) continue;
            const Real* change = &discrete.newton.step().inner[i * block + error.dependent * s];
            const Real size = value_range<Real>(*change, *change, change, s).largest();
            if (m::ratio(roundoff::polynomial * m::epsilon() * size / error.allowed) >
                    error.ratio &&
                is_enabled("excusing cancellation")) {
                error.ratio = 1;
                any = true;
            }
        }
        return any;
    }

    local_error_state<Real> last_;
    ranges<Real> ranges_;
};

} // namespace boost_si::detail
