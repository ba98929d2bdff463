// Finds where a curve crosses a surface at which the equation jumps, and that surface's normal.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct crossing {
    std::vector<Real> point;            ///< x and y on the surface
    std::vector<Real> normal;           ///< in x and y, toward the side after the crossing
    std::array<std::vector<Real>, 2> f; ///< before and after
    Real site = 0;                      ///< of the interface that stands for it
    Real window =
        math<Real>::huge(); ///< within this distance from the site, the equation keeps to its side
    Real clearance =
        0; ///< at this distance from the point, the curve is off the surface beyond doubt

    /// The signed distance of a state from the surface's tangent plane.
    Real height(const Real& x, const Real* y) const
    {
        Real sum = normal[0] * (x - point[0]);
        for (std::size_t k = 1; k < point.size(); ++k) sum += normal[k] * (y[k - 1] - point[k]);
        return sum;
    }
};

/// Finds the jumps of F along a curve by bisection. A point is x followed by y.
template <class Real>
class crossing_finder {
    using m = math<Real>;
    using point = std::vector<Real>;

public:
    crossing_finder(problem<Real>& task, const scratch<Real>& sizes)
        : task_(task), n_(task.dimension), scales_(1, task.length())
    {
        scales_.insert(scales_.end(), sizes.begin(), sizes.end());
    }

    BOOST_SI_COLD std::vector<crossing<Real>> along(const curve<Real>& path)
    {
        // A pair of switches within one part goes unseen until the mesh is refined.
        constexpr int least_each = 8;
        constexpr int least_in_all = 96;
        const int parts = std::max(least_each, least_in_all / path.grid.intervals());
        std::vector<crossing<Real>> found;
        point from(n_ + 1);
        point to(n_ + 1);
        for (int i = 0; i < path.grid.intervals(); ++i)
            for (int part = 0, count = path.grid.gap(i) ? 1 : parts; part < count; ++part) {
                if (part == 0 && count > 1) measure_changes(path, i, count);
                if (count > 1 && !stands_out(part)) continue;
                const auto on_curve = [&](const Real& share, point& z) -> void {
                    const Real theta = (part + share) / count;
                    for (int k = 0; k <= n_; ++k)
                        z[k] = count > 1
                                   ? path.value({i, theta}, k)
                                   : Real(path.grid.knot(i)[k] + share * (path.grid.knot(i + 1)[k] -
                                                                          path.grid.knot(i)[k]));
                };
                if (!narrow(on_curve, from, to)) continue;
                std::optional<crossing<Real>> next = describe(from, to);
                if (next) next->clearance = clearance(path, i);
                const Real last = found.empty() ? task_.a : found.back().point[0];
                if (next && m::min(next->point[0] - last, task_.b - next->point[0]) >
                                m::sqrt(m::epsilon()) * task_.length())
                    found.push_back(std::move(*next));
            }
        return found;
    }

private:
    /// So short that F hardly changes over it, and so long that the state does.
    Real clearance(const curve<Real>& path, int i) const
    {
        const Real width = path.grid.x(i + 1) - path.grid.x(i);
        const Real longer =
            path.grid.gap(i) ? Real(path.grid.x(i + 2) - path.grid.x(i - 1)) : width;
        return m::sqrt(m::epsilon()) * longer +
               roundoff::computed * m::epsilon() * m::abs(path.grid.x(i));
    }

    /// Of F over each part of an interval.
    void measure_changes(const curve<Real>& path, int i, int parts)
    {
        const int count = parts + 1;
        point batch((2 * n_ + 1) * count);
        for (int k = 0; k <= n_; ++k)
            for (int j = 0; j < count; ++j)
                batch[k * count + j] = path.value({i, Real(j) / parts}, k);
        Real* const f = &batch[(n_ + 1) * count];
        task_.field(count, batch.data(), &batch[count], f);
        changes_.assign(parts, Real(0));
        for (int k = 0; k < n_; ++k)
            for (int j = 0; j < parts; ++j)
                changes_[j] += m::abs(f[k * count + j + 1] - f[k * count + j]) / scales_[k + 1];
    }

    /// Whether that change departs from the line through those of two neighbours.
    bool stands_out(int part) const
    {
        const int last = static_cast<int>(changes_.size()) - 1;
        const int middle = std::clamp(part, 1, last - 1);
        return !(8 * m::abs(changes_[middle - 1] - 2 * changes_[middle] + changes_[middle + 1]) <=
                 changes_[part]);
    }

    point field(const point& z)
    {
        point f(n_);
        task_.field(1, z.data(), &z[1], f.data());
        return f;
    }

    Real apart(const point& one, const point& other) const
    {
        Real sum = 0;
        for (int k = 0; k < n_; ++k) sum += m::abs(one[k] - other[k]) / scales_[k + 1];
        return sum;
    }

    /// Closes in on a jump along `way(share, point)`, for shares from 0 to 1; false if there is
    /// none.
    template <class Way>
    bool narrow(const Way& way, point& from, point& to)
    {
        // The change over a smooth stretch halves with it, and that over a pole grows.
        constexpr int telling = 8;
        std::array<Real, 2> shares{Real(0), Real(1)};
        way(shares[0], from);
        way(shares[1], to);
        std::array<point, 2> f{field(from), field(to)};
        const Real first = apart(f[0], f[1]);
        point middle = from;
        for (Real width = 1; width > m::epsilon(); width /= 2) {
            const Real change = apart(f[0], f[1]);
            const Real level = apart(f[0], point(n_, Real(0)));
            if (!(change > m::sqrt(m::epsilon()) * level) || change > telling * first ||
                telling * telling * change < first)
                return false;
            const Real share = shares[0] + width / 2;
            way(share, middle);
            point there = field(middle);
            const int side = int(apart(f[0], there) > apart(there, f[1]));
            shares[side] = share;
            f[side] = std::move(there);
            (side == 0 ? from : to) = middle;
        }
        return true;
    }

    /// The surface at a jump, from where it is met along the coordinate that crosses it best, when
    /// each of the others is moved a little. Nothing if it does not depend on the state.
    std::optional<crossing<Real>> describe(const point& from, const point& to)
    {
        // Moves, in sizes: along the best coordinate, and along the others.
        const Real reach = m::sqrt(m::sqrt(m::epsilon()));
        constexpr int steepest = 256; // tilt of the surface that stays within the reach
        crossing<Real> found{to, point(n_ + 1, Real(0)), {field(from), field(to)}, to[0]};
        const auto meeting = [&](int axis, int moved, const Real& by) -> std::optional<Real> {
            const auto way = [&](const Real& share, point& z) -> void {
                z = to;
                z[moved] += by * scales_[moved];
                z[axis] += (2 * share - 1) * reach * scales_[axis];
            };
            point low = to;
            point high = to;
            if (!narrow(way, low, high)) return std::nullopt;
            found.normal[axis] =
                (apart(field(high), found.f[1]) < apart(field(low), found.f[1]) ? 1 : -1) /
                scales_[axis];
            return Real(high[axis] - to[axis]);
        };
        for (int axis = 1; axis <= n_; ++axis) {
            bool crosses = meeting(axis, 0, Real(0)).has_value();
            for (int k = 0; k <= n_ && crosses; ++k) {
                if (k == axis) continue;
                // A surface that is steeper still needs a shorter move.
                crosses = false;
                for (Real move = reach / steepest; !crosses && move > reach * reach * reach;
                     move /= steepest) {
                    const std::optional<Real> ahead = meeting(axis, k, move);
                    const std::optional<Real> behind =
                        ahead ? meeting(axis, k, Real(-move)) : std::nullopt;
                    crosses = behind.has_value();
                    if (crosses)
                        found.normal[k] =
                            found.normal[axis] * (*behind - *ahead) / (2 * move * scales_[k]);
                }
            }
            if (crosses) return found;
            found.normal.assign(n_ + 1, Real(0));
        }
        return std::nullopt;
    }

    problem<Real>& task_;
    int n_;
    point scales_, changes_;
};

} // namespace boost_si::detail
