// Where an interval is probed: at three points that show its usual defect, beside its knots, and
// evenly. Toward an infinite end, evenly means in the logarithm of the distance.
#pragma once

#include <boost_si/curve/iterate.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace boost_si::detail {

/// Of x from the nearer of the outermost places that a problem on a cut interval names.
template <class Real>
Real distance_from_finite_part(const problem<Real>& task, const Real& x)
{
    using m = math<Real>;
    return m::min(m::abs(x - task.finite_part[0]), m::abs(x - task.finite_part[1]));
}

template <class Real>
class probe_places {
    using m = math<Real>;

    /// Toward an end, which may be singular, probes close in by this factor, down to this part of
    /// the length.
    static constexpr int approach = 512;
    static constexpr double closest = 1e-13;

    /// The least distance from the finite part that is probed, in lengths: a metre in 10,000 light
    /// years.
    static constexpr double least_distance = 1e-20;

public:
    scratch<Real, 224> thetas; ///< a whole number of packs
    std::vector<Real> exact_x; ///< where theta is too coarse to give x; otherwise empty
    std::size_t first_even = 0;
    bool geometric = false; ///< whether they close in on the finite part

    /// Only if `toward_finite_part` is set do they close in on the places that a cut problem names.
    /// That takes fifty times as many.
    void choose(const problem<Real>& task, const iterate<Real>& current, int i, std::size_t probes,
                bool toward_finite_part)
    {
        const mesh<Real>& grid = current.grid();
        const std::vector<Real>& nodes = current.table_of(i).nodes;
        const int s = current.stages();
        thetas.clear();
        exact_x.clear();
        geometric = false;
        // Off the middle between two nodes, where the defect of the next order would vanish.
        for (const int gap : {0, s / 2, s - 2}) {
            const Real theta =
                nodes[gap] + (nodes[gap + 1] - nodes[gap]) * Real(gap == 0 ? 0.15 : 0.75);
            thetas.push_back(current.rule(i).reversed ? Real(1 - theta) : theta);
        }
        const Real width = grid.x(i + 1) - grid.x(i);
        for (const int side : {0, 1}) {
            const Real rounding = roundoff::same_number * m::epsilon() *
                                  m::max(m::abs(grid.x(i + side)), task.length());
            const auto add = [&](const Real& distance) -> void {
                if (distance < width * nodes[0])
                    thetas.push_back(side == 0 ? Real(distance / width)
                                               : Real(1 - distance / width));
            };
            const Real least = m::max(2 * approach * rounding, Real(closest) * task.length());
            if (i + side == 0 || i + side == grid.intervals())
                for (Real distance = width / approach; distance > least; distance /= approach)
                    add(distance);
            else
                add(rounding);
        }
        first_even = thetas.size();
        if (!task.is_cut())
            return add_even(part_of_interval(task, grid, i) * static_cast<double>(probes), s);
        const auto holds = [&](const Real& x) -> bool {
            return grid.x(i) <= x && x <= grid.x(i + 1);
        };
        const Real nearest = holds(task.finite_part[0]) || holds(task.finite_part[1])
                                 ? Real(0)
                                 : m::min(distance_from_finite_part(task, grid.x(i)),
                                          distance_from_finite_part(task, grid.x(i + 1)));
        geometric = toward_finite_part && width > nearest;
        const bool straight = grid.form(i) == straight_form;
        if (!geometric || !straight)
            add_even(width > 0
                         ? m::ratio(width / m::max(nearest, width)) * static_cast<double>(probes)
                         : 0,
                     s);
        if (geometric) add_geometric(task, grid.x(i), grid.x(i + 1), probes);
        // In an inverse zone x follows from theta, to which it is proportional close to a knot.
        if (!straight) exact_x.clear();
    }

private:
    /// In the user's x, which a free end may have stretched unevenly.
    static double part_of_interval(const problem<Real>& task, const mesh<Real>& grid, int i)
    {
        const std::optional<end_map<Real>>& map = task.source().free_end;
        if (!map || !task.is_as_written())
            return m::ratio((grid.x(i + 1) - grid.x(i)) / task.length());
        const auto x = [&](int knot) -> Real {
            return map->x(grid.x(knot), grid.knot(0)[map->component + 1]);
        };
        return m::ratio((x(i + 1) - x(i)) / (x(grid.intervals()) - x(0)));
    }

    /// The nodes of both orders do for a share that is half their number.
    void add_even(double share, int stages)
    {
        std::size_t even = 2 * share > stages ? static_cast<std::size_t>(share) + 1 : 0;
        even += (most_lanes - (thetas.size() + even) % most_lanes) % most_lanes;
        const Real spacing = Real(1) / static_cast<int>(std::max<std::size_t>(even, 1));
        thetas.reserve(first_even + even + most_lanes);
        thetas.resize(first_even + even);
        Real* const spread = thetas.data() + first_even;
        // Off round numbers, at which a user's function may be singular.
        const auto count = static_cast<int>(even);
        for (int p = 0; p < std::min(count, most_lanes); ++p) spread[p] = Real(p + 0.47) * spacing;
        for (int p = most_lanes; p < count; p += most_lanes)
            transform_packs<plain_lanes<Real>>(
                plain_lanes<Real> > 1 ? most_lanes : std::min(count - p, most_lanes), spread + p,
                [offset = Real(p * spacing)](auto& out, const auto& first) {
                    out = first + offset;
                },
                spread);
    }

    BOOST_SI_COLD void add_geometric(const problem<Real>& task, const Real& left, const Real& right,
                                     std::size_t probes)
    {
        for (const Real& theta : thetas) exact_x.push_back(left + theta * (right - left));
        const Real shrink(1 - 1 / (static_cast<double>(probes) + 2));
        for (const int side : {0, 1})
            for (const int sense : {-1, 1}) {
                const Real& from = task.finite_part[side];
                const Real least = m::max(m::max(Real(least_distance) * task.length(),
                                                 2 * approach * m::epsilon() * m::abs(from)),
                                          sense * ((sense < 0 ? right : left) - from));
                Real distance = sense * ((sense < 0 ? left : right) - from);
                if (sense != 2 * side - 1)
                    distance = m::min(distance, (task.finite_part[1] - task.finite_part[0]) / 2);
                for (distance *= m::sqrt(shrink); distance > least; distance *= shrink)
                    exact_x.push_back(from + sense * distance);
            }
        while (exact_x.size() % most_lanes != 0) exact_x.push_back(exact_x[0]);
        for (std::size_t p = thetas.size(); p < exact_x.size(); ++p)
            thetas.push_back((exact_x[p] - left) / (right - left));
    }
};

} // namespace boost_si::detail
