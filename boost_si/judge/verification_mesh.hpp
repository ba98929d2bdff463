// The judge's own mesh: the solver's, with a short interval cut from every stretch on which a mode
// is too fast for the scheme to follow.
//
// On such a stretch the scheme damps the mode by a power of z at most, where the equation does so
// by exp(-|z|), and a higher order is no better. Mostly that is harmless. But an answer that rests
// on exponentially small terms then rests on this incomplete damping instead. A short interval
// follows the mode, and damps it by a further factor of about a million: what depends on it moves.
#pragma once

#include <boost_si/curve/iterate.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace boost_si::detail {

template <class Real>
class verification_mesher {
    /// The |z| of a short interval, for each node: about where the scheme damps the most.
    static constexpr double short_exponent = 1.3;

    /// One short interval serves modes whose rates differ by less than this factor.
    static constexpr double similar = 2.5;

    struct cut {
        int piece;
        double theta;
    };

public:
    /// Builds the mesh along the fitted iterate.
    void build(const iterate<Real>& current, mesh_plan<Real>& plan)
    {
        current_ = &current;
        const mesh<Real>& grid = current.grid();
        limit_ = followed_exponent * current.stages();
        cuts_.clear();
        for (int k = 0; k < current.modes(0).count; ++k) follow_mode(k);
        // Without a knot inside, a response that the conditions hold at both ends would not show.

        if (grid.intervals() == 1 && cuts_.empty()) add({0, first_division});
        plan.clear(grid.dimension);
        auto next = cuts_.begin();
        for (int i = 0; i < grid.intervals(); ++i) {
            plan.add(grid.knot(i), grid.form(i), grid.anchored(i), {i, i});
            plan.grid.kinds.back() = grid.kinds[i];
            for (; next != cuts_.end() && next->piece == i; ++next) {
                const int before = plan.grid.knots();
                plan.add_on(current.path(), i, next->theta);
                if (plan.grid.knots() > before) plan.grid.kinds.back().verifies = true;
            }
        }
        plan.add(grid.knot(grid.intervals()), straight_form, true, {0, 0});
    }

private:
    /// The real part of mode k at the places where it is known, three to an interval.
    double rate(int place, int k) const
    {
        return current_->modes(place / 3, slot(place % 3)).values[k].real;
    }

    int direction(int place, int k) const
    {
        return int(rate(place, k) > limit_) - int(rate(place, k) < -limit_);
    }

    /// Each run of places at which the mode is too fast, in one direction, gets a short interval.
    /// At an end of the problem's interval it stands where a layer would, and so checks the end
    /// slope too. There is one more wherever the mesh coarsens abruptly.
    void follow_mode(int k)
    {
        const int places = 3 * current_->grid().intervals();
        for (int first = 0, end = 0; first < places; first = end) {
            const int sense = direction(first, k);
            for (end = first + 1; end < places && direction(end, k) == sense;) ++end;
            if (sense == 0) continue;
            if (end % 3 != 0 && direction(end, k) != sense) cut_where_it_turns(end / 3, k);
            const int place = sense < 0 ? first : end - 1;
            if (place == 0 || place == places - 1 || !served(first, end, k))
                add_short_interval(place, sense, k);
            for (int inner = std::max(first, 1); inner < std::min(end, places - 1); ++inner)
                if (coarsens_abruptly(inner)) add_short_interval(inner, sense, k);
        }
    }

    /// Whether the neighbour beside a place is shorter than the way to the first node. The rest of
    /// what it resolves may then spill over unseen.
    bool coarsens_abruptly(int place) const
    {
        const mesh<Real>& grid = current_->grid();
        const int i = place / 3;
        const int other = i + place % 3 - 1;
        return other != i &&
               grid.x(other + 1) - grid.x(other) < current_->gauss_table().nodes[0] * grid.step(i);
    }

    /// Between a stretch of decay and one of growth, each side needs its own rule.
    void cut_where_it_turns(int i, int k)
    {
        const double left = rate(3 * i, k);
        const double right = rate(3 * i + 2, k);
        if (direction(3 * i, k) * direction(3 * i + 2, k) >= 0) return;
        const int side = left * rate(3 * i + 1, k) < 0 ? 0 : 1;
        const std::array<double, 2> line = current_->mode_line(i, side, k);
        const double distance = -line[0] / line[1];
        const double theta = side == 0 ? distance : 1 - distance;
        add({i, theta > 0 && theta < 1 ? theta : left / (left - right)});
    }

    /// The length over which a rate that starts at `line[0]` adds up to the exponent of a short
    /// interval.
    double short_width(const std::array<double, 2>& line, int sense) const
    {
        const double exponent = short_exponent * current_->stages();
        const double start = std::max(sense * line[0], 0.0);
        const double rise = std::max(sense * line[1], 0.0);
        return 2 * exponent / (start + std::sqrt(start * start + 2 * rise * exponent));
    }

    /// Whether a run has a short interval of a fitting width already, cut for another mode.
    bool served(int first, int end, int k) const
    {
        const double exponent = short_exponent * current_->stages();
        for (const cut& other : cuts_) {
            const int place = 3 * other.piece + (other.theta < 0.5 ? 0 : 2);
            const double z = std::abs(rate(place, k)) * std::min(other.theta, 1 - other.theta);
            if (place >= first && place < end && z * similar > exponent && z < similar * exponent)
                return true;
        }
        return false;
    }

    /// A run that starts inside an interval gets its short one at the knot toward which it goes on.
    void add_short_interval(int place, int sense, int k)
    {
        const int i = place / 3;
        const int side = place % 3 == middle_slot ? int(sense < 0) : int(place % 3 == right_slot);
        const double width = short_width(current_->mode_line(i, side, k), sense);
        add({i, width > 0.5 ? 0.5 : side == 0 ? width : 1 - width});
    }

    /// Keeps the cuts in order, and drops one that nearly repeats another.
    void add(const cut& where)
    {
        const double reach = std::min(where.theta, 1 - where.theta) / similar;
        for (const cut& other : cuts_)
            if (other.piece == where.piece && std::abs(other.theta - where.theta) < reach) return;
        insert_sorted(cuts_, where, [](const cut& a, const cut& b) -> bool {
            return a.piece != b.piece ? a.piece < b.piece : a.theta < b.theta;
        });
    }

    const iterate<Real>* current_ = nullptr;
    double limit_ = 0;
    scratch<cut> cuts_;
};

} // namespace boost_si::detail
