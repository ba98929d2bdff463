// The paper's mesh: steps of h in x, and of h in u between the critical points.
#pragma once

#include <boost_si/curve/curve.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

namespace boost_si::detail {

/// Builds the mesh along a curve. Steps are counted from the end at which the march starts, so the
/// odd interval in x is the last, and the odd interval in u is the one at the critical point.
template <class Real>
class paper_mesher {
    using m = math<Real>;
    using point = std::array<Real, 3>;

public:
    paper_mesher(const curve<Real>& source, const Real& h, const Real& critical_slope,
                 bool reversed)
        : source_(source), h_(h), critical_slope_(critical_slope), reversed_(reversed),
          a_(source.grid.x(0)), b_(source.grid.x(source.grid.intervals())), count_(parts(b_ - a_))
    {
    }

    /// False if there would be more than `most_knots`.
    bool build(std::size_t most_knots, mesh<Real>& result) const
    {
        const auto most = static_cast<double>(most_knots);
        if (count_ >= most) return false;
        result.clear(2);
        const int count = static_cast<int>(count_);
        result.reserve(count + 1);
        return walk(
            [&](const point& left, const point& right, int inverse_steps, int rest) -> bool {
                if (result.knots() + inverse_steps + double(rest) >= most) return false;
                if (inverse_steps == 0)
                    result.add(left.data(), straight_form, result.knots() == 0);
                else
                    add_zone(left, right, inverse_steps, result);
                if (rest == 0) result.add(right.data(), straight_form, true);
                return true;
            });
    }

    /// Whether the curve's own mesh has the intervals that `build` would give it, and none has
    /// turned over.
    bool keeps_zones() const
    {
        const mesh<Real>& grid = source_.grid;
        for (int j = 0; j < grid.intervals(); ++j)
            if (grid.form(j) != straight_form &&
                (grid.knot(j + 1)[1] - grid.knot(j)[1]) * grid.knot(j)[2] < 0)
                return false;
        int i = 0;
        return walk([&](const point& /*left*/, const point& /*right*/, int inverse_steps,
                        int rest) -> bool {
            for (int j = 0; j < std::max(inverse_steps, 1); ++j, ++i)
                if (i == grid.intervals() || grid.form(i) != int(inverse_steps > 0)) return false;
            return rest > 0 || i == grid.intervals();
        });
    }

private:
    /// Calls `visit(left, right, inverse_steps, rest)` for each straight interval and each inverse
    /// zone, until it returns false. `rest` counts the steps in x that remain.
    template <class Visit>
    bool walk(const Visit& visit) const
    {
        constexpr double most_steps = 1e9;
        const int count = static_cast<int>(count_);
        int piece = 0;
        point here = grid_point(0, piece);
        point next = grid_point(1, piece);
        for (int i = 1; i <= count; ++i) {
            const bool inverse = steep(here, next);
            point right = next;
            while (i < count && (next = grid_point(i + 1, piece), inverse && steep(right, next))) {
                right = next;
                ++i;
            }
            const double steps =
                inverse ? std::min(parts(m::abs(right[1] - here[1])), most_steps) : 0;
            if (!visit(here, right, static_cast<int>(steps), count - i)) return false;
            here = right;
        }
        return true;
    }

    double parts(const Real& length) const
    {
        return std::max(std::ceil(m::ratio(length / h_) - 1e-6), 1.0);
    }

    /// The search goes on from `piece`.
    point grid_point(int i, int& piece) const
    {
        const int count = static_cast<int>(count_);
        const Real x = i == 0       ? a_
                       : i == count ? b_
                       : reversed_  ? Real(b_ - (count - i) * h_)
                                    : Real(a_ + i * h_);
        point result;
        const mesh<Real>& grid = source_.grid;
        // The odd interval of a zone may have turned over. Its x is then that of the critical
        // point.
        const auto opens_zone = [&](int knot) -> bool {
            return grid.x(knot) == x && grid.form(knot - 1) == straight_form &&
                   grid.form(knot) != straight_form;
        };
        while (piece + 1 < grid.intervals() && i > 0 && grid.x(piece + 1) <= x &&
               !opens_zone(piece + 1))
            ++piece;
        source_.point(i == 0 || i == count ? source_.locate_x(x)
                                           : place<Real>{piece, source_.solve(piece, 0, x)},
                      result.data());
        result[0] = x;
        return result;
    }

    /// Both ends have reached the critical slope, or a layer thinner than h lies between them.
    bool steep(const point& left, const point& right) const
    {
        if (m::sign(left[2]) * m::sign(right[2]) <= 0) return false;
        return m::min(m::abs(left[2]), m::abs(right[2])) >= critical_slope_ ||
               (right[1] - left[1]) * m::sign(left[2]) > 4 * critical_slope_ * h_;
    }

    void add_zone(const point& left, const point& right, int count, mesh<Real>& result) const
    {
        place<Real> at = source_.locate_x(left[0]);
        const place<Real> last = source_.locate_x(right[0]);
        const Real step = m::sign(right[1] - left[1]) * h_;

        result.add(left.data(), 1, result.knots() == 0);
        for (int j = 1; j < count; ++j) {
            const Real u =
                reversed_ ? Real(left[1] + j * step) : Real(right[1] - (count - j) * step);
            point knot;
            while (at.piece < last.piece && (source_.grid.knot(at.piece + 1)[1] - u) * step <= 0)
                at = {at.piece + 1, Real(0)};
            source_.point({at.piece, source_.solve(at.piece, 1, u,
                                                   {at.theta, at.piece == last.piece ? last.theta
                                                                                     : Real(1)})},
                          knot.data());
            knot[1] = u;
            result.add(knot.data(), 1, false);
        }
    }

    const curve<Real>& source_;
    Real h_, critical_slope_;
    bool reversed_;
    Real a_, b_;
    double count_;
};

} // namespace boost_si::detail
