// What the three forms of `trace_branch` share: the course that the user has set, and the branch
// that comes of it.
#pragma once

#include <algorithm>
#include <boost_si/branch/trace.hpp>
#include <boost_si/bvp/branch.hpp>
#include <functional>
#include <optional>
#include <string>

namespace boost_si::detail {

/// The number type of a range, or of what stands in its place.
template <class Course>
struct course_traits {
};

template <class Real>
struct course_traits<parameter_range<Real>> : identity<Real> {
};

template <class Solution>
struct course_traits<side_course<Solution>> : identity<typename Solution::value_type> {
};

template <class Course, class Stop>
struct course_traits<stopped_course<Course, Stop>> : course_traits<Course> {
};

template <class Course>
using real_of_course = typename course_traits<Course>::type;

template <class Solution>
class branch_builder {
    using real = typename Solution::value_type;
    using m = math<real>;
    using point = branch_point<Solution>;

public:
    explicit branch_builder(const parameter_range<real>& range) : range_(range)
    {
        if (!m::finite(range.to - range.from) || range.from == range.to ||
            !(range.max_step > 0 && range.max_step <= 1))
            throw std::invalid_argument(
                message("the parameter is to go from ", range.from, " to ", range.to,
                        " with max_step = ", range.max_step,
                        "; the ends must be finite and differ, and the step lie in (0, 1]"));
        for (const real& mark : range.marks)
            if (!m::finite(mark))
                throw std::invalid_argument(message("a mark is ", mark, "; it must be finite"));
    }

    explicit branch_builder(const side_course<Solution>& course) : branch_builder(course.range)
    {
        const real& value = course.point.parameter;
        const real slack = default_tolerance<real>() * m::abs(range_.to - range_.from);
        if (value < m::min(range_.from, range_.to) - slack ||
            value > m::max(range_.from, range_.to) + slack)
            throw std::invalid_argument(message("the bifurcation at ", value,
                                                " lies outside the range from ", range_.from,
                                                " to ", range_.to));
        origin_ = &course;
    }

    template <class Course, class Stop>
    explicit branch_builder(const stopped_course<Course, Stop>& course)
        : branch_builder(course.course)
    {
        stop_ = [inner = std::move(stop_), own = course.stop](const point& at) mutable -> bool {
            return (inner && inner(at)) || own(at);
        };
    }

    /// The parameter is held relative to the range, or to the end of it that is nearer to 0.
    real parameter_tolerance(const options<real>& settings) const
    {
        const real span = m::abs(range_.to - range_.from) / 64;
        return m::max(settings.rel_tol, m::epsilon()) *
               (range_.from * range_.to > 0
                    ? m::min(span, m::min(m::abs(range_.from), m::abs(range_.to)))
                    : span);
    }

    /// The solution to start from, and its parameter. `solve(value)` returns an `outcome`. A range
    /// that starts at a crossing or a fold has none there that can be checked alone.
    template <class Solve>
    std::pair<Solution, real> start(const Solve& solve)
    {
        if (origin_ != nullptr) return {origin_->point.solution, origin_->point.parameter};
        const outcome<Solution> first = solve(range_.from);
        if (first || first.cause() == failure::cancelled || first.cause() == failure::work_limit)
            return {*first, range_.from};
        at_start_ = first.error();
        const real value = beside_start(range_.from, range_.to);
        const outcome<Solution> second = solve(value);
        if (!second) throw solve_error(*at_start_);
        return {*second, value};
    }

    /// `pack` turns a `result` into an `outcome`. Throws if not even the first point is found.
    branch<Solution> trace(problem<real>& task, const options<real>& settings,
                           const curve<real>& start,
                           const std::function<outcome<Solution>(result<real>)>& pack)
    {
        if (origin_ != nullptr && origin_->point.exit->before.grid.dimension != task.dimension)
            throw std::invalid_argument(
                "boost_si: the point that is to be left belongs to another problem");
        const branch_course<real> course{
            range_.from, range_.to, range_.max_step, range_.marks,
            [&](branch_node<real> node) -> bool {
                const outcome<Solution> packed = pack(std::move(node.ended));
                if (!packed) found_.refusal = packed.error();
                return packed && take({node.parameter(), *packed, node.fold,
                                       node.crossing != nullptr, node.crossing});
            }};
        traced_branch<real> traced;
        if (origin_ == nullptr)
            traced = trace_points<real>(task, settings, start, at_start_.has_value(), course);
        else if (point first = origin_->point; first.fold = false, take(first))
            traced = trace_side_branch<real>(task, settings, *first.exit, first.parameter,
                                             origin_->side, course);

        // The points found so far are worth more than an exception from a trial point.
        if (!found_.points.empty()) task.source().domain_fault = nullptr;
        if (traced.refusal)
            found_.refusal = pack(std::move(*traced.refusal)).error();
        else if (traced.end != branch_end::none)
            found_.refusal.emplace(failure::no_convergence,
                                   explain_end(traced.end, found_.points.back().parameter));
        if (traced.doubt) add_doubt(*traced.doubt);
        if (found_.points.empty() && (at_start_ || found_.refusal))
            throw solve_error(at_start_ ? *at_start_ : *found_.refusal);
        return std::move(found_);
    }

private:
    bool take(point next)
    {
        if (found_.points.size() == range_.max_points) {
            found_.refusal.emplace(failure::work_limit,
                                   message("the branch has not ended after max_points = ",
                                           range_.max_points, "; raise it, or narrow the range"));
            return false;
        }
        found_.points.push_back(std::move(next));
        return !(stop_ && stop_(found_.points.back()));
    }

    static std::string explain_end(branch_end end, const real& value)
    {
        if (end == branch_end::closes)
            return message("the branch closes on itself: it is back at the bifurcation at ", value,
                           " from which it started");
        if (end == branch_end::shrinks)
            return message(
                "the branch ends where its orbit shrinks to a point, at a parameter of about ",
                value, " (a Hopf bifurcation)");
        return message("the branch runs off: its solutions grow or move out without bound while "
                       "the parameter comes to rest near ",
                       value, "; end it sooner with until, or with a narrower range");
    }

    void add_doubt(const real& value)
    {
        const std::string text =
            message("the Jacobian is singular or nearly so near a parameter of ", value,
                    ", and it could not be settled whether another branch crosses there");
        if (const std::optional<solve_error> first = found_.refusal)
            found_.refusal.emplace(first->cause(),
                                   first->what() + (". Also," + text.substr(text.find(' '))),
                                   std::any(), first->tried());
        else
            found_.refusal.emplace(failure::accuracy, text);
    }

    const parameter_range<real>& range_;
    const side_course<Solution>* origin_ = nullptr;
    std::function<bool(const point&)> stop_;
    std::optional<solve_error> at_start_; ///< why there was no solution there
    branch<Solution> found_;
};

} // namespace boost_si::detail
