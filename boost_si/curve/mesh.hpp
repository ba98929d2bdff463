// The mesh: knots on the solution curve, and the form in which each interval is crossed.
//
// A knot is a whole point (x, y_1, ..., y_n), whose coordinates are numbered 0 to n. The form of an
// interval is the coordinate that serves as its independent variable: 0 for the straight form, k
// for the inverse form in y_k. Neighbours share their knot, and that is the matching condition.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/detail/scratch.hpp>

#include <cstddef>
#include <vector>

namespace boost_si::detail {

inline constexpr int straight_form = 0;

/// Where a single interval is first divided, as a fraction of it. The parts are uneven, so that the
/// errors of a symmetric problem cannot cancel unseen.
inline constexpr double first_division = 0.46;

/// The j-th of the n coordinates that remain when `omitted` is left out.
constexpr int other_coordinate(int omitted, int j) { return j < omitted ? j : j + 1; }

/// The reverse of `other_coordinate`.
constexpr int place_among_others(int omitted, int coordinate)
{
    return coordinate < omitted ? coordinate : coordinate - 1;
}

/// Work space for the unknowns at the knots, and for those inside the intervals.
template <class Real>
using knot_values = scratch<Real, 3 * small_mesh>;
template <class Real>
using inner_values = scratch<Real, 22 * small_mesh>;

using form_list = scratch<int, small_mesh>;

template <class Real>
struct mesh {
    struct knot_kind {
        int form;      ///< of the interval that starts here
        bool anchored; ///< an end, a condition's place or a break point, which keeps its x
        bool verifies; ///< only the judge needed it
    };

    int dimension = 0;
    std::vector<Real> points;
    list_of<knot_kind> kinds;

    int knots() const { return static_cast<int>(kinds.size()); }
    int intervals() const { return knots() - 1; }
    int form(int i) const { return kinds[i].form; }
    bool anchored(int i) const { return kinds[i].anchored; }
    Real* knot(int i) { return points.data() + std::ptrdiff_t(i) * (dimension + 1); }
    const Real* knot(int i) const { return points.data() + std::ptrdiff_t(i) * (dimension + 1); }
    const Real& x(int i) const { return knot(i)[0]; }

    /// The step of interval i in its independent variable.
    BOOST_FORCEINLINE Real step(int i) const { return knot(i + 1)[form(i)] - knot(i)[form(i)]; }

    /// Whether interval i is an interface: two knots at one x, which only conditions connect.
    bool gap(int i) const { return anchored(i) && anchored(i + 1) && x(i) == x(i + 1); }

    bool has_inverse_zone() const
    {
        for (int i = 0; i < intervals(); ++i)
            if (form(i) != straight_form) return true;
        return false;
    }

    /// The coordinate that Newton's method holds at a knot: the independent variable inside a zone,
    /// x at its ends. Straight intervals therefore never move.
    int pinned(int i) const
    {
        return anchored(i) || form(i - 1) != form(i) ? straight_form : form(i);
    }

    void clear(int n)
    {
        dimension = n;
        points.clear();
        kinds.clear();
        reserve(small_mesh);
    }

    void reserve(int knots)
    {
        points.reserve(std::size_t(knots) * (dimension + 1));
        kinds.reserve(knots);
    }

    void add(const Real* point, int form, bool anchored)
    {
        for (int k = 0; k <= dimension; ++k) points.push_back(point[k]);
        kinds.push_back({form, anchored, false});
    }
};

/// The rounding error of a position. That of an interior layer is worked out from both ends, so it
/// is no smaller for lying near x = 0; but near an end only the distance to that end counts.
template <class Real>
Real position_rounding(const Real& x, const Real& a, const Real& b, const Real& length)
{
    using m = math<Real>;
    const Real interior =
        m::min(4 * m::min(x - a, b - x), m::min(m::max(m::abs(a), m::abs(b)), m::abs(x) + length));
    return m::epsilon() * m::max(m::abs(x), interior);
}

} // namespace boost_si::detail
