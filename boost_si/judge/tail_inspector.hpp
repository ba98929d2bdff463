// Tests a solution on a cut interval against the problem on the infinite one.
//
// Its mesh is continued in geometric progression, a block of intervals at a time, and Newton's
// method solves the problem with the conditions out there. That solution must stay within the
// tolerance of the first, continued by a polynomial. The blocks end at the horizon, where the
// equation overflows, or where rounding errors would outgrow the tolerance. Probes go on from
// there.
#pragma once

#include <boost_si/judge/global_error.hpp>
#include <boost_si/judge/tail_fit.hpp>
#include <boost_si/judge/tail_prober.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace boost_si::detail {

/// A cut problem with other cuts.
template <class Real>
class moved_cuts final : public derived_problem<Real> {
public:
    moved_cuts(problem<Real>& target, const mesh<Real>& grid) : derived_problem<Real>(target)
    {
        this->a = this->sites[0] = grid.x(0);
        this->b = this->sites[this->site_count() - 1] = grid.x(grid.intervals());
    }

    /// A function that grows would spoil the steps of differences.
    void set_difference_sizes(const Real* /*sizes*/) override {}
};

template <class Real>
class tail_inspector {
    using m = math<Real>;

    /// The part of the tolerance that the cut may take.
    static constexpr double share = 0.5;
    /// One sample of the effect of rounding may fall short by this factor.
    static constexpr int noise_margin = 8;
    /// From knot to knot the distance grows by 1.5, 1.5, 2, 2, and then by this factor, over which
    /// the usual nodes resolve a power to five digits.
    static constexpr int widening = 8;
    static constexpr int first_block = 4;

    /// What a block has shown, in tolerances.
    struct outcome {
        std::array<double, 2> errors{};
        double noise = 0;
        int steps = 0;
        bool converged = false;
        tail_pair<Real> tails;
        std::vector<Real> knot_errors;
    };

public:
    // See `far_field`.
    tail_pair<Real> tails;
    curve<Real> extended;
    std::vector<Real> knot_errors;

    int component = -1; ///< one whose tail is off, if any

    /// The iterate has just passed the judge's other tests, with the given `ends`, and with errors
    /// in the state at the left cut and then at the right.
    tail_inspector(problem<Real>& task, discretisation<Real>& discrete, const Real& slope_tolerance,
                   const end_pair<Real>& ends, const std::vector<Real>& errors_at_cuts)
        : task_(task), discrete_(discrete), current_(discrete.current),
          slope_tolerance_(slope_tolerance), ends_(ends), n_(task.dimension),
          stages_(current_.stages()), cuts_{task.a, task.b}, errors_at_cuts_(errors_at_cuts)
    {
    }

    /// The error that each cut makes, over what it may. Uses up the iterate.
    BOOST_SI_COLD std::array<double, 2> inspect()
    {
        const ignoring_domain_faults<Real> trial(task_.source());
        const scratch<Real> sizes = current_.sizes;
        const typename discretisation<Real>::other_scheme for_now(
            discrete_, discrete_.method().for_stiff_intervals());
        std::array<double, 2> errors = extend();

        for (int side = 0; side < 2 && std::max(errors[0], errors[1]) <= 1; ++side)
            if (task_.cut_ends[side])
                errors[side] = std::max(errors[side], tail_prober<Real>(task_, discrete_.wanted(),
                                                                        sizes, tails[side], side)
                                                          .probe(discrete_.settings().probes));
        return errors;
    }

    /// What stopped the inspection, other than the problem.
    failure stopped() const { return stopped_; }

private:
    std::array<double, 2> extend()
    {
        const auto unknown = [this](int side) -> double {
            return task_.cut_ends[side] ? HUGE_VAL : 0;
        };
        outcome last;
        last.errors = {unknown(0), unknown(1)};
        // The same scheme takes a step on the cut interval first, so that only the cut makes a
        // difference.
        if (!interpolate(task_, curve<Real>(current_.path())) || !step(task_)) return last.errors;
        cut_solution_ = current_.path();
        tails = steady_tails(task_, cut_solution_);
        for (int side = 0; side < 2; ++side)
            for (int k = 0; k < n_; ++k)
                has_limit_[side].push_back(first_condition_on(task_, cut_solution_, side, k) >= 0);
        extended = cut_solution_;
        knot_errors.assign(extended.grid.knots() * n_, Real(0));
        bool bracketed = false; // whether a block has gone too far, so that the rest is a bisection
        for (int count = first_block; count > 0;) {
            const std::array<std::vector<Real>, 2> places{next_places(extended.grid, 0, count),
                                                          next_places(extended.grid, 1, count)};
            if (places[0].empty() && places[1].empty()) break;
            outcome now =
                solve(continued(extended, {0, extended.grid.intervals()}, tails, cuts_, places));
            // The first block also carries the errors at the cut, which may take the whole
            // tolerance.
            const bool too_noisy = now.noise > (last.steps > 0 ? 1 : 2);
            const bool fails = std::max(now.errors[0], now.errors[1]) > 1;
            if (now.steps == 0 ||
                (fails ? too_noisy && last.steps > 0 : too_noisy || !now.converged)) {
                count /= 2;
                bracketed = last.steps > 0;
                continue;
            }
            tails = now.tails;
            // A tail that is easy and no noisier than before goes to the horizon at once.
            if (bracketed)
                count /= 2;
            else if (last.steps > 0 && now.steps <= 2 && now.noise < 2 * last.noise)
                count *= widening;
            last = std::move(now);
            if (fails) break;
            extended = current_.path();
            knot_errors = last.knot_errors;
            if (noise_margin * last.noise > 1) break;
        }
        return last.errors;
    }

    /// The errors at the knots of the iterate, whose problem must still exist.
    std::vector<Real> remaining_errors()
    {
        // At a root of third order, the next correction is this part of what remains.
        constexpr int slowest = 8;
        const bool known = std::isfinite(discrete_.newton.simplified_correction());
        const knot_values<Real>& next =
            known ? discrete_.newton.next().knots : discrete_.newton.step().knots;
        std::vector<Real> errors(next.size());
        for (std::size_t k = 0; k < errors.size(); ++k) errors[k] = slowest * m::abs(next[k]);
        return errors;
    }

    /// As far as the equation is finite along the tail.
    std::vector<Real> next_places(const mesh<Real>& grid, int side, int count)
    {
        std::vector<Real> places;
        if (!task_.cut_ends[side]) return places;
        const Real& finite_part = task_.finite_part[side];
        const Real farthest = horizon(task_, side);
        std::vector<Real> y(n_), f(n_ + task_.algebraic);
        Real offset = grid.x(side * grid.intervals()) - finite_part;
        while (int(places.size()) < count && m::abs(offset) < farthest) {
            const double so_far = m::ratio(offset / (cuts_[side] - finite_part));
            const Real x = finite_part + (offset *= Real(so_far < 2          ? 1.5
                                                         : so_far < widening ? 2
                                                                             : widening));
            for (int k = 0; k < n_; ++k) y[k] = tails[side].value(k, x - cuts_[side]);
            task_.exact_field(1, &x, y.data(), f.data(), f.data() + n_);
            if (!m::finite(f.data(), int(f.size()))) break;
            places.push_back(x);
        }
        return places;
    }

    bool passes(const diagnosis& fault)
    {
        if (fault.stopped() || fault.cause == failure::knot_limit) stopped_ = fault.cause;
        return !fault.failed();
    }

    bool interpolate(problem<Real>& posed, curve<Real> path)
    {
        discrete_.plan.copy(path.grid);
        current_.path() = std::move(path);
        return passes(discrete_.interpolate(posed, stages_));
    }

    bool step(problem<Real>& posed)
    {
        if (!passes(discrete_.linearise(posed))) return false;
        discrete_.newton.move(1);
        if (discrete_.newton.is_inexact())
            discrete_.newton.refine(math<Real>::relative(slope_tolerance_) / roundoff::computed);
        current_.fit();
        if (posed.algebraic > 0) current_.fit_algebraic(posed);
        return true;
    }

    /// Takes Newton steps until the last is small beside the error that they show, or beside the
    /// tolerance.
    outcome solve(curve<Real> path)
    {
        constexpr double small_part = 0.1;
        // At a root of third order a step only gains a factor of 2/3, and a block may need 1e4.
        constexpr int most_steps = 24;
        outcome found;
        moved_cuts<Real> posed(task_, path.grid);
        first_ = 0;
        while (path.grid.x(first_) < cuts_[0]) ++first_;
        if (!interpolate(posed, std::move(path))) return found;
        while (!found.converged && found.steps < most_steps && step(posed)) {
            ++found.steps;
            global_error_meter<Real> meter(posed, discrete_, slope_tolerance_, ends_);
            compare(meter, found);
            const double size =
                meter.measure_change(discrete_.newton.step().knots, 0, current_.grid().intervals());
            found.converged =
                size <= small_part * std::max({found.errors[0], found.errors[1], share}) +
                            noise_margin * found.noise;
        }
        if (found.converged) found.knot_errors = remaining_errors();
        return found;
    }

    void compare(global_error_meter<Real>& meter, outcome& found)
    {
        sample_noise();
        const int last = first_ + cut_solution_.grid.intervals();
        const double noise = meter.measure_change(noise_, first_, last);
        const double inside = std::max(meter.measure_change(change_inside_cuts(), first_, last),
                                       change_of_algebraic()) /
                              (share + noise_margin * noise);
        found.noise = noise;
        for (int side = 0; side < 2; ++side)
            if (task_.cut_ends[side]) compare_tail(side, found);
        // The cuts answer for the change between them in proportion to their own errors.
        const double worse = std::max(found.errors[0], found.errors[1]);
        for (int side = 0; side < 2; ++side)
            if (task_.cut_ends[side] && !(inside <= worse))
                found.errors[side] =
                    found.errors[side] < worse ? inside * found.errors[side] / worse : inside;
    }

    /// The response to rounding errors everywhere, and to the errors that the curve has at its
    /// cuts.
    void sample_noise()
    {
        const mesh<Real>& grid = current_.grid();
        random_signs random;
        discrete_.newton.respond(
            [&](int i, int k) -> Real {
                if (grid.form(i) != straight_form || grid.gap(i) || current_.part(k + 1).depth == 0)
                    return 0;
                Real size = m::epsilon() *
                            m::min(m::abs(grid.knot(i)[k + 1]), m::abs(grid.knot(i + 1)[k + 1]));
                if (i + 1 == first_) size += errors_at_cuts_[k] / noise_margin;
                if (i == first_ + cut_solution_.grid.intervals())
                    size += errors_at_cuts_[n_ + k] / noise_margin;
                return size * Real(random());
            },
            noise_);
    }

    const knot_values<Real>& change_inside_cuts()
    {
        const mesh<Real>& grid = current_.grid();
        change_.assign(noise_.size(), Real(0));
        for (int i = 0; i < cut_solution_.grid.knots(); ++i)
            for (int j = 0; j < n_; ++j) {
                const int k = other_coordinate(grid.pinned(first_ + i), j);
                change_[(first_ + i) * n_ + j] =
                    grid.knot(first_ + i)[k] - cut_solution_.grid.knot(i)[k];
            }
        return change_;
    }

    double change_of_algebraic() const
    {
        double worst = 0;
        for (int i = 0; i < cut_solution_.grid.intervals(); ++i)
            for (int j = 0; j < task_.algebraic && holds_algebraic(current_, first_ + i); ++j)
                for (int part = 0; part <= 2; ++part) {
                    const Real z = cut_solution_.value({i, Real(part) / 2}, n_ + j + 1);
                    const Real allowed =
                        discrete_.wanted().allowed(n_ + j, m::abs(z),
                                                   current_.algebraic_range(first_ + i, j)) +
                        algebraic_rounding(current_, first_ + i, j, Real(roundoff::computed));
                    worst = std::max(
                        worst, m::ratio(m::abs(current_.path().value({first_ + i, Real(part) / 2},
                                                                     n_ + j + 1) -
                                               z) /
                                        allowed));
                }
        return worst;
    }

    /// The j-th knot beyond a cut, as the end of the interval before it; or a place in that
    /// interval.
    place<Real> outward(int side, int j, const Real& theta = 1) const
    {
        return side == 0 ? place<Real>{first_ - j, Real(1 - theta)}
                         : place<Real>{first_ + cut_solution_.grid.intervals() + j - 1, theta};
    }

    /// The effect of rounding on component k, or on an algebraic unknown, at the j-th knot beyond a
    /// cut.
    Real noise_at(int side, int j, int k) const
    {
        const int knot = side == 0 ? first_ - j : first_ + cut_solution_.grid.intervals() + j;
        if (k < n_) return m::abs(noise_[knot * n_ + k]);
        const Real* const point = current_.grid().knot(knot);
        std::vector<Real> z(task_.algebraic), by_y(task_.algebraic * n_);
        task_.source().algebraic_jacobian(1, point, point + 1, z.data(), by_y.data());
        Real sum = 0;
        for (int l = 0; l < n_; ++l)
            sum += m::abs(by_y[(k - n_) * n_ + l]) *
                   (noise_at(side, j, l) + m::epsilon() * m::abs(point[l + 1]));
        return sum;
    }

    /// A function that grows for ever outgrows abs_tol, so its rate must hold to rel_tol alone.
    double error_of_growth(int k, const Real& growth, const Real& noise) const
    {
        const tolerance<Real>& wanted = discrete_.wanted();
        const Real relative = wanted.relative + roundoff::cancellation * m::epsilon();
        const double ratio = m::ratio(noise / (noise_margin * relative * m::abs(growth)));
        // That is known once rounding keeps the blocks from going further.
        return noise_margin * noise > wanted.allowed(k, m::abs(growth)) ? ratio : 0;
    }

    void compare_tail(int side, outcome& found)
    {
        constexpr int samples = 4; // in each interval
        const curve<Real>& path = current_.path();
        const tolerance<Real>& wanted = discrete_.wanted();
        const int count =
            side == 0 ? first_ : path.grid.intervals() - first_ - cut_solution_.grid.intervals();
        tail<Real>& fitted = found.tails[side] = {};
        double& worst = found.errors[side] = count > 0 ? 0 : HUGE_VAL;
        std::vector<Real> x(count + 1), y(x), noise(x);
        for (int k = 0; k < n_ + task_.algebraic; ++k) {
            for (int j = 0; j <= count; ++j) {
                x[j] = path.value(outward(side, j), 0);
                y[j] = path.value(outward(side, j), k + 1);
                noise[j] = m::max(noise_at(side, j, k), noise[std::max(j - 1, 0)] * int(j > 0));
            }
            if (k < n_ && task_.components[k].level > 0)
                fitted.add_derivative();
            else if (k < n_ && has_limit_[side][k])
                fitted.polynomials.push_back({y[count]});
            else
                fitted.polynomials.push_back(
                    polynomial_through<Real>(x, y, task_.finite_part[side],
                                             Real(share / 2) * wanted.allowed(k, m::abs(y[0])) +
                                                 noise_margin * noise[count]));
            if (k < n_ && task_.components[k].level == 0 && fitted.polynomials[k].size() > 1)
                worst = std::max(worst, error_of_growth(k, y[count] - y[0], noise[count]));
            for (int j = 1; j <= count && (k >= n_ || task_.components[k].controlled); ++j) {
                const value_range<Real> around(y[j - 1], y[j]);
                found.noise =
                    std::max(found.noise, m::ratio(noise[j] / wanted.allowed(k, around.largest())));
                for (int part = 0; part <= samples; ++part) {
                    const place<Real> at = outward(side, j, Real(part) / samples);
                    const Real value = path.value(at, k + 1);
                    const Real allowed =
                        Real(share) * wanted.allowed(k, m::abs(value), around) +
                        noise_margin * noise[fitted.polynomials[k].size() > 1 ? j : count];
                    const double ratio = m::ratio(
                        m::abs(value - fitted.value(k, path.value(at, 0) - x[0])) / allowed);
                    if (ratio <= worst) continue;
                    worst = std::isnan(ratio) ? HUGE_VAL : ratio;
                    if (worst > 1) component = k;
                }
            }
        }
    }

    problem<Real>& task_;
    discretisation<Real>& discrete_;
    iterate<Real>& current_;
    Real slope_tolerance_;
    const end_pair<Real>& ends_;
    int n_, stages_;
    std::array<Real, 2> cuts_;
    const std::vector<Real>& errors_at_cuts_;
    std::array<std::vector<bool>, 2>
        has_limit_;            ///< for each component: whether a condition asks for it
    curve<Real> cut_solution_; ///< the solution on the cut interval
    int first_ = 0;            ///< the knot at which it begins in the present mesh
    knot_values<Real> noise_, change_;
    failure stopped_ = failure::none;
};

} // namespace boost_si::detail
