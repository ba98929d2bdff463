// The entries to the tracer: from the start of a range, and from a crossing.
#pragma once

#include <boost_si/branch/tracer.hpp>
#include <vector>

namespace boost_si::detail {

/// Where a branch is picked up if its start is singular.
template <class Real>
Real beside_start(const Real& from, const Real& to)
{
    using m = math<Real>;
    constexpr int parts = 32;
    return from + m::sign(to - from) * scale_of_parameter(from, to, from) / parts;
}

/// From a solution at the start of the range, or `beside` it. In the second case, and if the start
/// is nearly singular, the branch is first followed back to there. No point is taken if that fails.
template <class Real>
traced_branch<Real> trace_points(problem<Real>& task, const options<Real>& settings,
                                 const curve<Real>& start, bool beside,
                                 const branch_course<Real>& course)
{
    branch_tracer<Real> tracer(task, settings, course);
    branch_node<Real> first;
    if (!beside) first = tracer.first_point(start);
    if (!beside &&
        (first.ended.fault.stopped() || (first.found() && !tracer.is_at_singular_point()))) {
        if (!first.found()) return {std::move(first.ended)};
        return course.take(std::move(first)) ? tracer.trace() : traced_branch<Real>{};
    }

    constexpr std::size_t most_points = 200;
    std::vector<branch_node<Real>> way;
    const branch_course<Real> back{beside_start(course.from, course.to), course.from,
                                   course.max_step, course.marks,
                                   [&way](branch_node<Real> point) -> bool {
                                       way.push_back(std::move(point));
                                       return way.size() < most_points;
                                   }};
    branch_tracer<Real> returning(task, settings, back);
    way.push_back(returning.first_point(start));
    const traced_branch<Real> returned =
        way[0].found() ? returning.trace() : traced_branch<Real>{way[0].ended};
    if (returned.refusal || returned.end != branch_end::none || way.size() == most_points ||
        math<Real>::abs(way.back().parameter() - back.from) <
            math<Real>::abs(way.back().parameter() - back.to)) {
        if (beside) return {};
        if (!first.found()) return {std::move(first.ended)};
        return course.take(std::move(first)) ? tracer.trace() : traced_branch<Real>{};
    }
    for (auto point = way.rbegin(); point != way.rend(); ++point)
        if (!course.take(*point)) return {};
    for (Real& rate : way[0].tangent) rate = -rate;
    for (complex_number& offset : way[0].singular) offset = -offset;
    tracer.resume_at(std::move(way[0]));
    return tracer.trace();
}

/// From a crossing at a value of the parameter, which itself is not taken.
template <class Real>
traced_branch<Real> trace_side_branch(problem<Real>& task, const options<Real>& settings,
                                      const side_exit<Real>& exit, const Real& value, int side,
                                      const branch_course<Real>& course)
{
    return branch_tracer<Real>(task, settings, course).leave(exit, value, side);
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template traced_branch<double> trace_points(problem<double>&, const options<double>&,
                                                   const curve<double>&, bool,
                                                   const branch_course<double>&);
extern template traced_branch<double> trace_side_branch(problem<double>&, const options<double>&,
                                                        const side_exit<double>&, const double&,
                                                        int, const branch_course<double>&);
#endif

} // namespace boost_si::detail
