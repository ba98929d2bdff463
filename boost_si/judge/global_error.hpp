// The global error of a solution: the Newton step that a scheme of higher order takes from it, plus
// the response of the whole problem to rounding errors, and to the errors of intervals on which the
// equation is not smooth.
#pragma once

#include <boost_si/judge/algebraic_error.hpp>
#include <boost_si/judge/conditioning.hpp>
#include <boost_si/judge/ends.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace boost_si::detail {

template <class Real>
struct global_error {
    double ratio = 0;    ///< the worst error in units of the tolerance
    double rounding = 0; ///< the same for the part that no mesh can remove
    int interval = 0;    ///< where the worst is
    int component = 0;
    Real largest =
        0; ///< in any component that is controlled, apart from what rounding of x explains
};

template <class Real>
class global_error_meter {
    using m = math<Real>;

    /// Rounding that uses more than this part of the tolerance is sampled several times, since one
    /// set of signs may cancel by chance.
    static constexpr double notable_noise = 0.01;
    static constexpr int noise_samples = 4;

public:
    /// The iterate has just taken the step, and the solver still holds its factors.
    /// `slope_tolerance` is the relative accuracy wanted of a slope in an inverse zone.
    global_error_meter(problem<Real>& task, discretisation<Real>& discrete,
                       const Real& slope_tolerance, const end_pair<Real>& ends)
        : task_(task), solver_(discrete.newton), current_(discrete.current), grid_(current_.grid()),
          wanted_(discrete.wanted()), slope_tolerance_(slope_tolerance), ends_(ends),
          n_(grid_.dimension), s_(current_.stages())
    {
    }

    global_error<Real> measure()
    {
        current_.measure(sizes_);
        sample_noise(noise_);
        solver_.respond([this](int i, int j) -> Real { return roughness_error(i, j); }, roughness_);
        measure_all();
        if (worst_.rounding < notable_noise) return worst_;
        knot_values<Real> more;
        for (Real& value : noise_) value = m::abs(value) / noise_samples;
        for (int sample = 1; sample < noise_samples; ++sample) {
            sample_noise(more);
            for (std::size_t k = 0; k < more.size(); ++k)
                noise_[k] += m::abs(more[k]) / noise_samples;
        }
        measure_all();
        return worst_;
    }

    /// The size of a change of the knots from `first` to `last`, in tolerances.
    BOOST_SI_COLD double measure_change(const knot_values<Real>& change, int first, int last)
    {
        current_.measure(sizes_);
        if (noise_.empty()) sample_noise(noise_);
        worst_ = {};
        for (int i = first; i < last; ++i)
            for (int knot = i; knot <= i + 1 && !grid_.gap(i); ++knot) {
                enter(i);
                for (int j = 0; j < n_; ++j)
                    judge(i, node_at(knot, i), grid_.pinned(knot),
                          other_coordinate(grid_.pinned(knot), j),
                          m::abs(change[std::size_t(knot) * n_ + j]), 0,
                          knot == 0 || knot == grid_.intervals());
            }
        return worst_.ratio;
    }

private:
    void enter(int i)
    {
        interval_ = i;
        reach_ = roundoff::computed *
                 position_rounding<Real>(grid_.x(i) + (grid_.x(i + 1) - grid_.x(i)) / 2, grid_.x(0),
                                         grid_.x(grid_.intervals()), current_.length());
    }

    /// See `along`.
    int node_at(int knot, int i) const
    {
        return (knot == i) != current_.rule(i).reversed ? -1 : s_;
    }

    BOOST_SI_COLD void measure_algebraic()
    {
        algebraic_error_meter<Real> meter(task_, current_, wanted_);
        for (int i = 0; i < grid_.intervals(); ++i) {
            if (!holds_algebraic(current_, i)) continue;
            interval_ = i;
            int k = n_;
            for (const auto& one : meter.measure(i, &solver_.step().inner[std::size_t(i) * n_ * s_],
                                                 &noise_[std::size_t(i) * n_]))
                note(++k, one.error, one.noise, one.allowed, one.allowed);
        }
    }

    void sample_noise(knot_values<Real>& response)
    {
        solver_.respond([this](int i, int j) -> Real { return rounding_error(i, j); }, response);
    }

    void measure_all()
    {
        const correction<Real>& step = solver_.step();
        worst_ = {};
        for (int i = 0; i < grid_.intervals(); ++i) {
            if (grid_.gap(i)) continue;
            enter(i);
            for (int j = 0; j < n_; ++j)
                measure_stages(i, j, &step.inner[(std::size_t(i) * n_ + j) * s_]);
            measure_knot(i, i);
            if (i + 1 == grid_.intervals() || grid_.gap(i + 1)) measure_knot(i + 1, i);
        }
        measure_limits();
        if (task_.algebraic > 0) measure_algebraic();
    }

    /// A function that is zero throughout gets a trace of the absolute tolerance, so that a
    /// resonance shows in a zero solution too.
    Real rounding_error(int i, int dependent)
    {
        constexpr int trace = roundoff::significant;
        const int k = other_coordinate(grid_.form(i), dependent);
        Real size = m::min(m::abs(grid_.knot(i)[k]), m::abs(grid_.knot(i + 1)[k])) / 2;
        if (k > 0 && current_.part(k).depth == 0) return 0;
        if (k > 0 && current_.part(k).controlled && size == 0 && vanishes(k))
            size = trace * wanted_.absolute[k - 1];
        return m::epsilon() * size * Real(random_());
    }

    bool vanishes(int k) const
    {
        for (int i = 0; i < grid_.knots(); ++i)
            if (grid_.knot(i)[k] != 0) return false;
        return true;
    }

    /// The interval at a singular end, and those that rounding cannot tell from it twice over.
    bool excused(int i, int k) const
    {
        if (ends_[0].limits.empty() && ends_[1].limits.empty()) return false;
        const Real beside = m::epsilon() * m::epsilon() * current_.length();
        const int last = grid_.intervals();
        return ((i == 0 || grid_.x(i + 1) - grid_.x(0) < beside) && ends_[0].excuses(k - 1)) ||
               ((i + 1 == last || grid_.x(last) - grid_.x(i) < beside) && ends_[1].excuses(k - 1));
    }

    /// An abs_tol below the rounding of a component holds as far as rounding errors let it. This is
    /// the allowance for them on interval i.
    Real roundoff_floor(int i, int k) const
    {
        constexpr int margin = 8; // by which one sample of their effect may fall short

        const Real rounding =
            m::max(m::epsilon() * sizes_.largest(k - 1), rounding_of_derivative(i, k));
        const Real& absolute = wanted_.absolute[k - 1];
        if (!(absolute > 0 && absolute < rounding && wanted_.relative > margin * m::epsilon()) ||
            grid_.form(i) != straight_form)
            return 0;
        return m::min(
            margin * m::max(m::abs(noise_[i * n_ + k - 1]), m::abs(noise_[(i + 1) * n_ + k - 1])),
            rounding);
    }

    /// A rounding of a function moves its derivative by as much times the fastest rate. That counts
    /// only as far as abs_tol asks more of a derivative than it would if the interval had length 1.
    Real rounding_of_derivative(int i, int k) const
    {
        const int level = current_.part(k).level;
        if (level == 0 || !(current_.length() < 1) || grid_.form(i) != straight_form) return 0;

        const Real rate = Real(current_.modes(i).radius()) / grid_.step(i);
        return m::min(wanted_.at_unit_length(k - 1, level, current_.length()),
                      roundoff::formula * m::epsilon() * sizes_.largest(k - 2) * rate);
    }

    /// A limit is as far off as the knot that it comes from.
    void measure_limits()
    {
        for (const end_behaviour<Real>& end : ends_)
            for (const end_limit<Real>& limit : end.limits)
                if (const int k = limit.component; limit.knot >= 0)
                    note(k + 1, m::abs(solver_.step().knots[limit.knot * n_ + k]), 0,
                         allowed_for_slope(wanted_, k, limit.value, current_.length()), 0);
    }

    /// At a kink of the equation the higher order is hardly better, and the two may agree by
    /// chance. The error at the end of such an interval is about its last coefficients.
    Real roughness_error(int i, int dependent) const
    {
        const int k = other_coordinate(grid_.form(i), dependent);
        if (k == 0 || excused(i, k)) return 0;
        // A stiff interval keeps such an error to itself, unless a drift carries it along. Both
        // orders then end on the same node, and share what is wrong there.
        if (current_.modes(i).radius() > s_ && !current_.rule(i).radau) return 0;
        // Those of a power at an end fall so slowly that the ones to come add up to more.
        constexpr int still_to_come = 8;
        const Real tail = rough_tail(i, dependent);
        const bool slaved = current_.rule(i).radau && current_.part(k).depth == 1;
        if (((i == 0 || i + 1 == grid_.intervals()) && !slaved) || tail == 0)
            return still_to_come * tail;
        // The error at a knot falls away quickly as the coefficients begin to decay.
        const double decay = decay_rate(current_.top(i, dependent));
        return tail * Real(std::min((decay - suspect_decay) / (rough_decay - suspect_decay), 1.0));
    }

    /// The size of the last terms of a polynomial, unless they fall quickly or are
    /// rounding errors.
    Real rough_tail(int i, int dependent) const
    {
        // theta (1 - theta) T_m is at most 1/4, and two coefficients are averaged.
        constexpr int bubble = 8;
        const Real* c = current_.path().polynomial(i, dependent);
        const Real* top = current_.top(i, dependent);
        const Real tail = (m::abs(top[0]) + m::abs(top[-1])) / bubble;
        const Real shift = m::abs(grid_.knot(i)[grid_.form(i)] / grid_.step(i) * (c[1] - c[0]));
        const Real noise =
            m::epsilon() *
            (roundoff::polynomial * (m::abs(c[0]) + m::abs(c[1]) + m::abs(c[2])) + s_ * shift);
        return tail > noise && decay_rate(top) > suspect_decay ? tail : Real(0);
    }

    /// A coordinate along interval i, from its first knot (-1) through the nodes to its last (s).
    Real along(int i, int coordinate, int node) const
    {
        const bool reversed = current_.rule(i).reversed;
        const Real& from = grid_.knot(reversed ? i + 1 : i)[coordinate];
        const Real& to = grid_.knot(reversed ? i : i + 1)[coordinate];
        if (node < 0) return from;
        if (node >= s_) return to;
        if (coordinate == grid_.form(i))
            return from + current_.table_of(i).nodes[node] * (to - from);
        return current_.stage_values(i)[place_among_others(grid_.form(i), coordinate) * s_ + node];
    }

    /// Judges an error in coordinate k at a node, in a place where the coordinate `exact` has none.
    void judge(int i, int node, int exact, int k, const Real& error, const Real& noise, bool at_end)
    {
        if (excused(i, k)) return;
        if (k > 0 && !current_.part(k).controlled)
            return judge_slope(i, node, k, error, noise, at_end);
        const Real run = m::abs(along(i, 0, node + 1) - along(i, 0, node - 1));
        // An error in x shows in each component through its slope.
        for (int c = std::max(k, 1); c <= (k == 0 ? n_ : k); ++c) {
            if (!current_.part(c).controlled || excused(i, c)) continue;
            const Real rise = m::abs(along(i, c, node + 1) - along(i, c, node - 1));
            const Real allowed =
                wanted_.allowed(c - 1, m::abs(along(i, c, node)), current_.range(i, c)) +
                roundoff_floor(i, c);
            if (k > 0) {
                const bool exact_x = at_end || exact != straight_form;
                const Real shift = exact_x ? Real(0) : Real(reach_ / m::max(run, reach_) * rise);
                note(c, error, noise, allowed + shift, allowed);
            } else if (rise > 0) {
                note(c, error, noise, allowed * (run / rise) + reach_ + m::tiny(), allowed);
            }
        }
    }

    /// Judges an error where coordinate k passes through zero, after the given node. The tolerance
    /// may be far smaller there than at any node.
    void judge_zero(int i, int node, int k, const Real& error)
    {
        // The error is known only at the nodes on both sides.
        constexpr int margin = 2;
        // One sample of the effect of rounding may fall short by this factor.
        constexpr int noise_margin = 8;

        const Real run = m::abs(along(i, 0, node + 1) - along(i, 0, node));
        const Real shift =
            reach_ / m::max(run, reach_) * m::abs(along(i, k, node + 1) - along(i, k, node));
        const Real noise = m::abs(noise_[i * n_ + k - 1]) + m::abs(noise_[(i + 1) * n_ + k - 1]);
        const Real allowed = wanted_.allowed(k - 1, current_.range(i, k)) + roundoff_floor(i, k);
        note(k, error, 0, margin * allowed + shift + noise_margin * noise, allowed);
    }

    /// Where a Radau rule ends, a derivative obeys the equation with the next one from its
    /// polynomial. The two orders may agree on that by chance; the last coefficients do not.
    Real slaved_error(int i, int node, int k) const
    {
        if (!current_.rule(i).radau || node < 0) return 0;
        const Real* top = current_.top(i, k - 1);
        if (decay_rate(top) > rough_decay) return 0;
        return (m::abs(top[0]) + m::abs(top[-1])) /
               Real(std::max(current_.modes(i).radius(), double(s_)));
    }

    /// A derivative that is not controlled everywhere still is at the ends, and roughly in inverse
    /// zones, where the place of every knot follows from it.
    void judge_slope(int i, int node, int k, const Real& error, const Real& noise, bool at_end)
    {
        constexpr int inverse_slack = 8;
        if (at_end) {
            const int side = (node < 0) == current_.rule(i).reversed ? 1 : 0;
            const Real allowed = allowed_at_end(current_, wanted_, side, k - 1);
            // Rounding may take the slope so many times beyond what is allowed.
            constexpr int rounding_slack = 3;
            note(k, m::max(error, slaved_error(i, node, k)), noise,
                 allowed + rounding_slack * m::min(noise, allowed), 0);
        } else if (grid_.form(i) != straight_form) {
            note(k, error, noise,
                 inverse_slack * slope_tolerance_ * m::abs(along(i, k, node)) + m::tiny(), 0);
        }
    }

    void note(int k, const Real& error, const Real& noise, const Real& bound, const Real& allowed)
    {
        constexpr double beyond_all = 1e200;
        const Real share = (error + noise) / bound;
        if (const double ratio = m::ratio(share); !(ratio <= worst_.ratio)) {
            worst_.ratio = ratio < beyond_all ? ratio : beyond_all;
            worst_.interval = interval_;
            worst_.component = k - 1;
        }
        worst_.rounding = std::max(worst_.rounding, m::ratio(noise / bound));
        worst_.largest = m::max(worst_.largest, share * allowed);
    }

    void measure_stages(int i, int dependent, const Real* errors)
    {
        // The rest of a layer may hide between a knot and the nearest node of a stiff interval.
        // Only a part of it shows in the difference of the two orders at that node.
        constexpr double hidden_by_radau = 3;
        constexpr double hidden_by_gauss = 1.5;
        // The difference is the error of the lower order. Where the coefficients decay quickly, the
        // solution that is kept is better by about their rate; but only so much is counted on.
        constexpr double best_gain = 0.33;
        const int form = grid_.form(i);
        const int k = other_coordinate(form, dependent);
        const bool straight = form == straight_form;
        if (straight && (!current_.part(k).controlled || excused(i, k))) return;
        const bool radau = current_.rule(i).radau;
        const bool stiff = radau || current_.modes(i).radius() > followed_exponent * s_;
        const Real hidden(radau ? hidden_by_radau : hidden_by_gauss);
        const Real gain(
            std::clamp(decay_rate(current_.top(i, dependent)) / rough_decay, best_gain, 1.0));
        // The rest of a layer in the source roughens both orders alike. A fast mode damps that in
        // all but the highest component of a function.
        const Real least = straight && (!stiff || current_.part(k).depth == 1)
                               ? rough_tail(i, dependent)
                               : Real(0);
        const auto error_at = [&](int j) -> Real {
            const bool outer = stiff && (j == 0 || (j + 1 == s_ && !radau));
            return m::max(m::abs(errors[j]) * (outer ? hidden : gain), least);
        };
        if (straight) {
            // Most intervals pass at once, by their largest error against their least tolerance.
            Real error = 0;
            for (int j = 0; j < s_; ++j) error = m::max(error_at(j), error);
            const Real allowed =
                wanted_.allowed(k - 1, current_.range(i, k)) + roundoff_floor(i, k);
            if (error < allowed) return note(k, error, 0, allowed, allowed);
        }
        for (int j = 0; j < s_; ++j) judge(i, j, form, k, error_at(j), 0, false);
        for (int j = -1; j < s_ && straight; ++j)
            if (m::sign(along(i, k, j)) * m::sign(along(i, k, j + 1)) < 0)
                judge_zero(i, j, k,
                           m::min(m::abs(errors[std::max(j, 0)]),
                                  m::abs(errors[std::min(j + 1, s_ - 1)])) *
                               gain);
    }

    void measure_knot(int knot, int i)
    {
        const int exact = grid_.pinned(knot);
        const int node = node_at(knot, i);
        for (int j = 0; j < n_; ++j) {
            const std::size_t at = std::size_t(knot) * n_ + j;
            const int k = other_coordinate(exact, j);
            const Real own = k == 0 ? Real(0) : Real(m::epsilon() * m::abs(grid_.knot(knot)[k]));
            judge(i, node, exact, k, m::abs(solver_.step().knots[at]) + m::abs(roughness_[at]),
                  m::abs(noise_[at]) + own, knot == 0 || knot == grid_.intervals());
        }
    }

    problem<Real>& task_;
    newton_method<Real>& solver_;
    iterate<Real>& current_;
    const mesh<Real>& grid_;
    const tolerance<Real>& wanted_;
    Real slope_tolerance_;
    const end_pair<Real>& ends_;
    int n_;
    int s_;
    int interval_ = 0;
    Real reach_ = 0;
    global_error<Real> worst_;
    random_signs random_;
    ranges<Real> sizes_;
    knot_values<Real> noise_, roughness_;
};

} // namespace boost_si::detail
