// A branch of solutions, and the ways to say where it starts and ends.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/branch/branch_node.hpp>
#include <boost_si/bvp/solve_error.hpp>
#include <boost_si/detail/message.hpp>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <vector>

namespace boost_si {

/// The branch starts at `from`, and ends where the parameter reaches `to` or returns to `from`.
template <class Real = double>
struct parameter_range {
    Real from;
    Real to;
    double max_step = 0.25; ///< along the branch, relative to the sizes of solution and parameter
    std::size_t max_points = 2000;
    /// The branch has a point exactly at each of these values, each time that it passes one.
    std::vector<Real> marks{};
};

template <class Real, class... Rest>
parameter_range(Real, Real, Rest...) -> parameter_range<Real>;

template <class Solution>
struct branch_point;

} // namespace boost_si

template <class Solution>
struct std::tuple_size<boost_si::branch_point<Solution>> : std::integral_constant<std::size_t, 3> {
};

template <std::size_t I, class Solution>
struct std::tuple_element<I, boost_si::branch_point<Solution>>
    : std::tuple_element<I, std::tuple<typename Solution::value_type, Solution, bool>> {
};

namespace boost_si {

template <class Solution>
struct branch_point {
    typename Solution::value_type parameter;
    Solution solution;
    bool fold;                ///< the parameter turns back here
    bool bifurcation = false; ///< another branch crosses here
    /// For `leaving`.
    std::shared_ptr<const detail::side_exit<typename Solution::value_type>> exit{};

    /// A structured binding names the first three members.
    template <std::size_t I>
    std::tuple_element_t<I, branch_point>& get()
    {
        return std::get<I>(std::tie(parameter, solution, fold));
    }
    template <std::size_t I>
    const std::tuple_element_t<I, branch_point>& get() const
    {
        return std::get<I>(std::tie(parameter, solution, fold));
    }
};

/// Every point is a checked solution. If the branch has ended inside its range, or may have a
/// crossing that is not among the points, `refusal` says so.
template <class Solution>
struct branch {
    std::vector<branch_point<Solution>> points;
    std::optional<solve_error> refusal;
};

/// What `leaving` returns.
template <class Solution>
struct side_course {
    branch_point<Solution> point;
    parameter_range<typename Solution::value_type> range;
    int side;
};

/// What `until` returns.
template <class Course, class Stop>
struct stopped_course {
    Course course;
    Stop stop;
};

/// In place of a range: from a `bifurcation` along the other branch, to the side 1 or -1, while the
/// parameter stays in the range.
template <class Solution>
side_course<Solution> leaving(const branch_point<Solution>& point,
                              const parameter_range<typename Solution::value_type>& range,
                              int side = 1)
{
    if (!point.bifurcation || !point.exit)
        throw std::invalid_argument(detail::message("the point at ", point.parameter,
                                                    " is no bifurcation, so no branch leaves it"));
    if (side != 1 && side != -1)
        throw std::invalid_argument(detail::message("the side is ", side, "; it must be 1 or -1"));
    return {point, range, side};
}

/// In place of a range: the first point for which `stop(point)` is true is the last.
template <class Course, class Stop>
stopped_course<Course, Stop> until(Course course, Stop stop)
{
    return {std::move(course), std::move(stop)};
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
