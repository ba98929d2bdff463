// Where the conditions of `solve` read the unknowns. A first call of them records the points.
#pragma once

#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/problem.hpp>
#include <boost_si/problem/unknowns.hpp>

#include <stdexcept>
#include <vector>

namespace boost_si::detail {

[[noreturn]] BOOST_SI_COLD inline void refuse_moving_point()
{
    throw std::invalid_argument("boost_si: a point in the conditions depends on the unknowns; only "
                                "an end may, if it is a free_end");
}

/// Finds the site of a point; or, while recording, notes the point.
template <class Real>
class site_finder {
public:
    int free_side = -1; ///< 0 if the left end is free, 1 if the right one is

    explicit site_finder(problem<Real>& task) : task_(task) {}

    bool recording() const { return recording_; }
    const Real& free_end_guess() const { return free_side == 0 ? task_.a : task_.b; }

    BOOST_NOINLINE int operator()(const Real& x, int side)
    {
        if (recording_) return record(x, side), 0;
        for (int site = 0; site < task_.site_count(); ++site)
            if (task_.sites[site] == x) return site + int(side > 0 && task_.interface_at(site));
        refuse_moving_point();
    }

    /// Refuses a point that the guess for a free end does not enclose.
    BOOST_NOINLINE const Real& fixed_point(const Real& x) const
    {
        if (free_side < 0 || (free_side == 0 ? x > task_.a : x < task_.b)) return x;
        if (!recording_) refuse_moving_point();
        throw std::invalid_argument(
            message("the conditions read an unknown at the fixed point x = ", x,
                    ", so the guess for the free end must lie beyond it, but is ", free_end_guess(),
                    "; to read at that end, use the conditions' last argument"));
    }

    /// Makes the recorded points the problem's sites.
    BOOST_SI_COLD void finish()
    {
        recording_ = false;
        task_.sites.clear();
        task_.sites.push_back(task_.a);
        for (const one_sided<Real>& point : points_) {
            if (point.x == task_.a || point.x == task_.b) continue;
            const bool repeated = point.x == task_.sites[task_.sites.size() - 1];
            if (repeated && (point.side != 0) != task_.interface_at(task_.site_count() - 2))
                throw std::invalid_argument(message(
                    "the conditions have an interface at x = ", point.x,
                    ", and also read an unknown right on it; say before(x) or after(x) there"));
            for (int copy = 0; copy <= int(point.side != 0) && !repeated; ++copy)
                task_.sites.push_back(point.x);
        }
        task_.sites.push_back(task_.b);
    }

private:
    BOOST_SI_COLD void record(const Real& x, int side)
    {
        const bool outward =
            math<Real>::finite(x) && ((x == task_.a && side < 0) || (x == task_.b && side > 0));
        if (!(x >= task_.a && x <= task_.b) || outward)
            throw std::invalid_argument(message("the conditions read an unknown ",
                                                side < 0   ? "before"
                                                : side > 0 ? "after"
                                                           : "at",
                                                " x = ", x, ", outside the interval [", task_.a,
                                                ", ", task_.b, "]"));
        insert_sorted(points_, one_sided<Real>{x, side},
                      [](const auto& one, const auto& other) -> bool { return one.x < other.x; });
    }

    problem<Real>& task_;
    bool recording_ = true;
    std::vector<one_sided<Real>> points_;
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class site_finder<double>;
#endif

} // namespace boost_si::detail
