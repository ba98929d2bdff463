// Adaptive Gauss quadrature over a list of panels.
//
// A panel's error is the difference between one rule over it and the same over its halves. Toward
// an integrable singularity those differences fall geometrically, and where the rounding of the
// variable ends the halving, the rest of that series is added.
#pragma once

#include <boost_si/curve/lagrange.hpp>
#include <boost_si/curve/nodes.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

namespace boost_si::detail {

/// On [0, 1].
template <class Real>
struct gauss_rule {
    std::vector<Real> nodes, weights;

    explicit gauss_rule(int count) : nodes(collocation_nodes<Real>(count, false))
    {
        for (const Real& node : nodes) {
            const Real p = count * legendre_values<Real>(count, 2 * node - 1)[count - 1];
            weights.push_back(4 * node * (1 - node) / (p * p));
        }
    }
};

/// A stretch of one piece of an integrand.
template <class Real>
struct panel {
    int piece;
    Real low, high;
    Real offset = 0; ///< the piece's variable is rounded as offset + t is
};

template <class Real>
struct quadrature_result {
    Real value = 0;
    Real magnitude = 0; ///< the integral of the modulus
    Real error = 0;
    Real singular = 0; ///< the part of that in panels that cannot be halved
};

template <class Real>
class adaptive_quadrature {
    using m = math<Real>;

    /// The halvings of one integral. A singularity at 0 may take a thousand, and a jump fifty.
    static constexpr int most_halvings = 40000;

    /// A series with a ratio above this is taken to diverge.
    static constexpr double slowest_ratio = 0.99;
    /// At a jump the ratio is about 1/2, and may repeat by chance.
    static constexpr double beyond_a_jump = 0.6;

    /// An error is not believed to fall by more than this factor until the next halving agrees.
    static constexpr int fastest_fall = 16;

    struct measured {
        panel<Real> span;
        std::array<Real, 2> halves;
        Real magnitude, difference;
        Real ratio; ///< of the difference to that of the panel that was halved
        Real rest = 0;
        Real error = 0;
    };

public:
    using integrand = std::function<Real(int piece, const Real& t)>;

    adaptive_quadrature(int nodes, integrand g)
        : g_(std::move(g)), gauss_(nodes),
          to_start_(lagrange_values(gauss_.nodes.data(),
                                    barycentric_weights(gauss_.nodes.data(), nodes), Real(0)))
    {
    }

    /// Halves panels until the error is below `aim(so_far)`, or nothing helps.
    template <class Aim>
    quadrature_result<Real> integrate(const std::vector<panel<Real>>& panels, const Aim& aim)
    {
        std::vector<measured> all;
        all.reserve(panels.size());
        for (const panel<Real>& span : panels)
            all.push_back(measure(span, rule(span, false).value));
        for (;;) {
            quadrature_result<Real> sum = add_up(all);
            const Real allowed = aim(sum);
            const std::size_t count = all.size();
            const auto coarse = std::count_if(all.begin(), all.end(),
                                              [](const measured& one) { return one.error > 0; });
            for (std::size_t j = 0; j < count && sum.error > allowed && halvings_ < most_halvings;
                 ++j)
                if (all[j].error * Real(coarse) > allowed && can_halve(all[j].span))
                    all.push_back(halve(all[j]));
            if (all.size() == count) return sum;
        }
    }

private:
    /// One rule over a stretch. Its error is what a jump between an end and the nearest node may
    /// add.
    quadrature_result<Real> rule(const panel<Real>& span, bool with_error) const
    {
        const Real width = span.high - span.low;
        quadrature_result<Real> sum;
        std::array<Real, 2> ends{Real(0), Real(0)};
        for (std::size_t j = 0; j < gauss_.nodes.size(); ++j) {
            const Real value = width * g_(span.piece, Real(span.low + gauss_.nodes[j] * width));
            sum.value += gauss_.weights[j] * value;
            sum.magnitude += gauss_.weights[j] * m::abs(value);
            ends[0] += to_start_[j] * value;
            ends[1] += to_start_[gauss_.nodes.size() - 1 - j] * value;
        }
        for (int side = 0; side < 2 && with_error; ++side)
            sum.error += unseen_at_end(span, side, ends[side]);
        return sum;
    }

    /// What lies between an end and the first node, by how much the width times g departs there
    /// from what the nodes predict. A jump may reach up to that node. A thin layer or a singularity
    /// does not settle, and counts as far as it is seen.
    Real unseen_at_end(const panel<Real>& span, int side, const Real& predicted) const
    {
        constexpr int further = 64;
        const Real width = span.high - span.low;
        const Real inset = m::sqrt(m::epsilon()) * width;
        if (!(inset > roundoff::same_number * m::epsilon() * position(span) + m::tiny())) return 0;
        const auto inside = [&](const Real& distance) -> Real {
            return width * g_(span.piece,
                              side == 0 ? Real(span.low + distance) : Real(span.high - distance));
        };
        const Real value = inside(inset);
        const Real jump = m::abs(value - predicted);
        const bool settles = further * m::abs(value - inside(further * inset)) < jump;
        return jump * (settles ? gauss_.nodes[0] : m::sqrt(m::epsilon()));
    }

    measured measure(const panel<Real>& span, const Real& whole) const
    {
        const Real middle = (span.low + span.high) / 2;
        const quadrature_result<Real> left =
            rule({span.piece, span.low, middle, span.offset}, true);
        const quadrature_result<Real> right =
            rule({span.piece, middle, span.high, span.offset}, true);
        measured one{span,
                     {left.value, right.value},
                     Real(left.magnitude + right.magnitude),
                     Real(left.value + right.value - whole),
                     Real(0)};
        one.error = m::max(m::max(m::abs(one.difference), left.error + right.error) -
                               roundoff::computed * m::epsilon() * one.magnitude,
                           0);
        return one;
    }

    static Real position(const panel<Real>& span)
    {
        return m::max(m::abs(span.offset + span.high), m::abs(span.high));
    }

    bool can_halve(const panel<Real>& span) const
    {
        // The first node must stay clear of the end.
        return (span.high - span.low) * gauss_.nodes[0] >
               roundoff::formula * (m::epsilon() * position(span) + m::tiny());
    }

    /// Leaves the left half in its place, and returns the right.
    measured halve(measured& whole)
    {
        ++halvings_;
        const measured parent = whole;
        const auto half = [&](int side) -> measured {
            panel<Real> span = parent.span;
            (side == 0 ? span.high : span.low) = (span.low + span.high) / 2;
            measured one = measure(span, parent.halves[side]);
            one.ratio = one.difference / parent.difference;
            // Around a singularity inside the panel, the two rules may agree by chance.
            if (can_halve(span))
                one.error = m::max(one.error,
                                   m::min(m::abs(parent.difference), parent.error) / fastest_fall);
            if (!(one.ratio > 0.5)) return one;
            const Real gain = 1 / m::max(1 - one.ratio, 1 - Real(slowest_ratio));
            const Real doubt = m::abs(one.ratio - parent.ratio) * gain;
            one.error *= gain;
            // Any wider, and it may only be the flank of a peak.
            const bool narrow = span.high - span.low < m::sqrt(m::epsilon()) * position(span);
            if (narrow && one.ratio > Real(beyond_a_jump) && one.ratio < Real(slowest_ratio) &&
                doubt < 1) {
                one.rest = one.difference * one.ratio * gain;
                one.error *= doubt;
            }
            return one;
        };
        whole = half(0);
        return half(1);
    }

    quadrature_result<Real> add_up(const std::vector<measured>& all) const
    {
        quadrature_result<Real> sum;
        for (const measured& one : all) {
            sum.value += one.halves[0] + one.halves[1] + one.rest;
            sum.magnitude += one.magnitude;
            sum.error += one.error;
            if (!can_halve(one.span)) sum.singular += one.error;
        }
        return sum;
    }

    integrand g_;
    gauss_rule<Real> gauss_;
    std::vector<Real> to_start_;
    int halvings_ = 0;
};

} // namespace boost_si::detail
