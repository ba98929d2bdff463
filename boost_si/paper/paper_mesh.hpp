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
        point here = grid_point(0);
        for (int i = 0; i < count;) {
            point next = grid_point(++i);
            if (!steep(here, next)) {
                result.add(here.data(), straight_form, result.knots() == 0);
            } else {
                while (i < count && steep(next, grid_point(i + 1))) next = grid_point(++i);
                if (result.knots() + parts(m::abs(next[1] - here[1])) + (count - i) >= most)
                    return false;
                add_zone(here, next, result);
            }
            here = next;
        }
        result.add(here.data(), straight_form, true);
        return true;
    }

private:
    double parts(const Real& length) const
    {
        return std::max(std::ceil(m::ratio(length / h_) - 1e-6), 1.0);
    }

    point grid_point(int i) const
    {
        const int count = static_cast<int>(count_);
        const Real x = i == 0       ? a_
                       : i == count ? b_
                       : reversed_  ? Real(b_ - (count - i) * h_)
                                    : Real(a_ + i * h_);
        point result;
        source_.point(source_.locate_x(x), result.data());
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

    void add_zone(const point& left, const point& right, mesh<Real>& result) const
    {
        const place<Real> first = source_.locate_x(left[0]);
        const place<Real> last = source_.locate_x(right[0]);
        const Real step = m::sign(right[1] - left[1]) * h_;
        const int count = static_cast<int>(parts(m::abs(right[1] - left[1])));
        result.add(left.data(), 1, result.knots() == 0);
        for (int j = 1; j < count; ++j) {
            const Real u =
                reversed_ ? Real(left[1] + j * step) : Real(right[1] - (count - j) * step);
            point knot;
            source_.point(source_.locate_between(1, u, first, last), knot.data());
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
