// The integral of a function of x and of a solution, over the solution's domain.
//
// Each interval is integrated in its own variable, so a layer takes no more work than the rest.
// Toward an infinite end the distance is doubled from stretch to stretch. Where the solution's
// errors would add up to the tolerance, the rest is summed as a geometric series.
#pragma once

#include <boost_si/bvp/detail/solution_data.hpp>
#include <boost_si/curve/quadrature.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/numbers.hpp>

#include <algorithm>
#include <array>
#include <complex>
#include <functional>
#include <stdexcept>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// It receives the state, then the algebraic unknowns, and then perhaps the state's slopes.
template <class Real>
using integrand = std::function<Real(const Real& x, const Real* values)>;

template <class Real, class Result>
using integral_type =
    std::conditional_t<number_traits<std::decay_t<Result>>::reals == 2, std::complex<Real>, Real>;

template <class Real>
class solution_integrator {
    using m = math<Real>;

    /// The pieces that stand for the two tails. Their variable is x.
    static constexpr int left_tail = -1;
    static constexpr int right_tail = -2;

    /// The part of the tolerance that the quadrature aims at, and that counts as certain.
    static constexpr double share = 0.01;

    /// The first stretch of an infinite end is this part of the way to the cut.
    static constexpr int first_part = 1024;

    static constexpr int least_nodes = 6;

public:
    solution_integrator(const solution_data<Real>& data, bool with_slopes, const integrand<Real>& g)
        : data_(data), cut_(data.path.grid), infinite_(data.beyond.extended.grid.knots() > 0),
          path_(infinite_ ? data.beyond.extended : data.path),
          inverse_slopes_(infinite_ ? data.extended_slopes : data.inverse_slopes),
          with_slopes_(with_slopes), g_(g), n_(cut_.dimension), values_(2 * n_ + path_.algebraic),
          rule_(std::max(path_.terms / 2 * 2, least_nodes),
                [this](int piece, const Real& t) -> Real { return weighted(piece, t); })
    {
        sizes_.assign(n_ + path_.algebraic, Real(0));
        for (int k = 0; k < int(sizes_.size()); ++k)
            for (int i = 0; i < cut_.intervals(); ++i)
                sizes_[k] = m::max(sizes_[k], m::abs(data.path.value({i, Real(0)}, k + 1)));
    }

    Real integrate()
    {
        // So many panels see a feature of g itself as the judge's probes see one of the equation.
        constexpr int least_panels = 8;
        std::array<Real, 2> ends{cut_.x(0), cut_.x(cut_.intervals())};
        for (const int side : {0, 1})
            if (data_.beyond.tails[side].exists())
                ends[side] = outward(side, reach(side) / first_part);
        sum_ = over(ends[0], ends[1], least_panels);
        if (!m::finite(sum_.value)) refuse("is infinite or NaN");
        for (const int side : {0, 1})
            if (data_.beyond.tails[side].exists()) add_tail(side);

        // What is left at a singularity is weighed in the integral's own units too.
        if (!m::finite(sum_.error) || sum_.error > roundoff::margin * allowed(sum_) ||
            sum_.singular > Real(share * share) * sum_.magnitude)
            refuse("has an integral that diverges, or converges too slowly for the tolerance,");
        return sum_.value;
    }

private:
    [[noreturn]] void refuse(const char* what) const
    {
        throw std::domain_error(
            message("the integrand ", what, " near x = ", largest_at_,
                    "; check it there, or integrate it less its singular part"));
    }

    Real allowed(const quadrature_result<Real>& of) const
    {
        constexpr int at_zero = 64; // see `value_range::reference`
        return data_.abs_tol +
               data_.rel_tol * m::max(m::abs(of.value),
                                      data_.abs_tol > 0 ? Real(0) : Real(of.magnitude / at_zero)) +
               roundoff::cancellation * m::epsilon() * of.magnitude;
    }

    /// abs_tol is in the units of the unknowns, so it may say nothing of the integral.
    Real aim(const quadrature_result<Real>& of) const
    {
        const Real relative = data_.rel_tol > 0 ? data_.rel_tol : m::sqrt(m::epsilon());
        return Real(share) * m::min(allowed(of), relative * of.magnitude);
    }

    Real reach(int side) const
    {
        return m::abs(cut_.x(side * cut_.intervals()) - data_.beyond.finite_part[side]);
    }
    Real outward(int side, const Real& distance) const
    {
        return data_.beyond.finite_part[side] + (2 * side - 1) * distance;
    }

    /// Cancellation leaves a trace of a component's largest values in all the others.
    Real trace(int k) const { return m::epsilon() * m::epsilon() * sizes_[k]; }

    /// A limit that no condition gives has been fitted, and may be no more than that trace.
    Real tail_value(int k, const Real& x) const
    {
        const int side = int(x > cut_.x(0));
        const Real value = data_.beyond.tails[side].value(k, x - cut_.x(side * cut_.intervals()));
        return m::abs(value) > roundoff::cancellation * trace(k) ? value : Real(0);
    }

    /// Beyond a stretch on which a component has fallen to its tail faster than any likely power,
    /// what remains of it is error. An integrand may magnify that.
    void note_decays(int side, const Real& distance)
    {
        constexpr int faster = 10000;
        for (int k = 0; k < n_ + path_.algebraic; ++k) {
            const auto rest = [&](const Real& factor) -> Real {
                const Real x = outward(side, factor * distance);
                return m::abs(path_.value(path_.locate_x(x), k + 1) - tail_value(k, x));
            };
            if (faster * (rest(Real(1.5)) + rest(Real(2))) < rest(Real(1)) &&
                std::count(decayed_.begin(), decayed_.end(), k) == 0)
                decayed_.push_back(k);
        }
    }

    /// Sets `values_`, and returns x and dx/dt.
    std::array<Real, 2> stand_at(int piece, const Real& t)
    {
        const int count = n_ + path_.algebraic;
        Real x = t;
        Real pace = 1;
        if (piece < 0) {
            const int side = int(piece == right_tail);
            for (int k = 0; k < count + n_; ++k)
                values_[k] = data_.beyond.tails[side].value(
                    k % count, t - cut_.x(side * cut_.intervals()), k >= count);
        } else {
            const place<Real> at{piece, t};
            x = m::clamp(path_.value(at, 0), path_.grid.x(0), path_.grid.x(path_.grid.intervals()));
            for (int k = 0; k < count; ++k) values_[k] = path_.value(at, k + 1);
            // The second component of a scalar problem is the slope of the first.
            if (path_.grid.form(piece) != straight_form)
                pace = inverse_slopes_.empty()
                           ? Real(1 / values_[1])
                           : polynomial_value(&inverse_slopes_[std::size_t(piece) * path_.terms],
                                              path_.terms, t);
            for (int k = 0; k < n_ && with_slopes_; ++k)
                values_[count + k] = path_.rate(at, k + 1) / pace;
            pace *= path_.grid.step(piece);
        }
        for (const int k : decayed_) values_[k] = tail_value(k, x);
        for (const component_range<Real>& range : data_.ranges)
            values_[range.component] = range.clamped(values_[range.component]);
        return {x, pace};
    }

    Real weighted(int piece, const Real& t)
    {
        const auto [x, pace] = stand_at(piece, t);
        const Real value = g_(x, values_.data());
        if (m::finite(largest_) && !(m::abs(value) <= largest_)) {
            largest_ = m::abs(value);
            largest_at_ = x;
        }
        return value * pace;
    }

    quadrature_result<Real> over(const Real& from, const Real& to, int least_panels)
    {
        const mesh<Real>& grid = path_.grid;
        const Real& first = grid.x(0);
        const Real& last = grid.x(grid.intervals());
        std::vector<panel<Real>> panels;
        if (from < first) panels.push_back({left_tail, from, m::min(to, first)});
        if (to > last) panels.push_back({right_tail, m::max(from, last), to});
        const place<Real> begin = path_.locate_x(from);
        const place<Real> end = path_.locate_x(to);
        for (int i = begin.piece; i <= end.piece; ++i) {
            const Real low = i == begin.piece ? begin.theta : Real(0);
            const Real high = i == end.piece ? end.theta : Real(1);
            if (grid.step(i) == 0 || !(low < high)) continue;
            const int parts =
                1 + static_cast<int>(
                        least_panels *
                        m::ratio((high - low) * (grid.x(i + 1) - grid.x(i)) / (to - from)));
            for (int part = 0; part < parts; ++part)
                panels.push_back({i, Real(low + (high - low) * part / parts),
                                  Real(low + (high - low) * (part + 1) / parts),
                                  Real(grid.knot(i)[grid.form(i)] / grid.step(i))});
        }
        return rule_.integrate(panels, [this](quadrature_result<Real> part) -> Real {
            part.value += sum_.value;
            part.magnitude += sum_.magnitude;
            return aim(part);
        });
    }

    /// How far the errors of the solution at x move g.
    Real doubt_at(const Real& x)
    {
        const mesh<Real>& grid = path_.grid;
        const place<Real> at = path_.locate_x(x);
        const bool inside = x > grid.x(0) && x < grid.x(grid.intervals());
        stand_at(inside           ? at.piece
                 : x <= grid.x(0) ? left_tail
                                  : right_tail,
                 inside ? at.theta : x);
        const Real base = g_(x, values_.data());
        const Real* const knot_errors = &data_.beyond.knot_errors[std::size_t(at.piece) * n_];
        Real sum = 0;
        for (int k = 0; k < n_ + path_.algebraic; ++k) {
            if (std::count(decayed_.begin(), decayed_.end(), k) > 0) continue;
            const Real value = values_[k];
            const Real error = trace(k) + roundoff::formula * m::epsilon() * m::abs(value) +
                               (k < n_ && inside && grid.form(at.piece) == straight_form
                                    ? m::max(knot_errors[k], knot_errors[n_ + k])
                                    : Real(0));
            values_[k] += value < 0 ? Real(-error) : error;
            for (const component_range<Real>& range : data_.ranges)
                if (range.component == k && range.clamped(values_[k]) != values_[k])
                    values_[k] = range.clamped(2 * value - values_[k]);
            sum += finite_or_zero(m::abs(g_(x, values_.data()) - base));
            values_[k] = value;
        }
        return sum;
    }

    /// How far out the stretches go. The conditions at the end of the extended curve bend the last
    /// of it.
    Real farthest(int side) const
    {
        constexpr int bent = 64;
        constexpr double horizon = 1e30;
        const Real extended =
            m::abs(path_.grid.x(side * path_.grid.intervals()) - data_.beyond.finite_part[side]);
        return extended > bent * bent * reach(side)
                   ? Real(extended / bent)
                   : m::min(Real(horizon) * reach(side), m::sqrt(m::huge()));
    }

    /// Each stretch gives an estimate of the whole. The last is taken of those that are certain, or
    /// else the one with the least error.
    void add_tail(int side)
    {
        constexpr double slowest_ratio = 0.98;
        Real best = 0;
        Real best_error = m::infinity();
        Real best_rest = 0;
        Real doubts = 0;
        Real last = 0;
        Real last_estimate = sum_.value;
        Real magnitude = sum_.magnitude;
        for (Real distance = reach(side) / first_part; distance < farthest(side); distance *= 2) {
            const value_range<Real> span(outward(side, distance), outward(side, 2 * distance));
            const quadrature_result<Real> part = over(span.low, span.high, 1);
            if (!m::finite(part.value) && distance < reach(side)) refuse("is infinite or NaN");
            if (!m::finite(part.value)) break;
            const Real doubt = distance * doubt_at((span.low + span.high) / 2) + part.error;
            sum_.value += part.value;
            sum_.magnitude += part.magnitude;
            doubts += doubt;

            const Real ratio = part.value / std::exchange(last, part.value);
            const bool negligible =
                m::abs(part.value) <= roundoff::margin * doubt + Real(share) * aim(sum_);
            if (negligible && distance >= reach(side)) note_decays(side, distance);
            const Real gain = negligible                            ? Real(1)
                              : m::abs(ratio) < Real(slowest_ratio) ? Real(1 / (1 - ratio))
                                                                    : m::infinity();
            const Real rest = negligible ? Real(0) : Real(part.value * ratio * gain);
            const Real change =
                sum_.value + rest - std::exchange(last_estimate, Real(sum_.value + rest));
            const Real error = m::finite(change)
                                   ? Real(doubts + doubt * gain * gain + m::abs(change) * gain)
                                   : m::infinity();
            if (doubts < aim(sum_) || error < best_error) {
                best = last_estimate;
                best_error = error;
                best_rest = m::abs(rest);
                magnitude = sum_.magnitude;
            } else {
                // No later stretch can hold more than all the rest.
                best_error =
                    m::max(best_error, m::abs(part.value) - best_rest - roundoff::formula * doubt);
            }
        }
        decayed_.clear();
        sum_ = {best, magnitude, Real(sum_.error + best_error), sum_.singular};
        if (!(best_error < allowed(sum_))) largest_at_ = (2 * side - 1) * m::infinity();
    }

    const solution_data<Real>& data_;
    const mesh<Real>& cut_; ///< the solution's own mesh
    bool infinite_;
    const curve<Real>& path_;
    const std::vector<Real>& inverse_slopes_;
    bool with_slopes_;
    const integrand<Real>& g_;
    int n_;
    std::vector<Real> values_;
    std::vector<Real> sizes_;  ///< the largest of each component and algebraic unknown at the knots
    std::vector<int> decayed_; ///< the components that follow their tails from here on
    adaptive_quadrature<Real> rule_;
    quadrature_result<Real> sum_;
    Real largest_ = 0; ///< of the integrand
    Real largest_at_ = 0;
};

template <class Real>
Real integral_over(const solution_data<Real>& data, bool with_slopes, const integrand<Real>& g)
{
    return solution_integrator<Real>(data, with_slopes, g).integrate();
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template double integral_over(const solution_data<double>&, bool, const integrand<double>&);
#endif

} // namespace boost_si::detail
