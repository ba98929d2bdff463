// How a solve ended.
#pragma once

#include <boost_si/bvp/failure.hpp>
#include <boost_si/bvp/work.hpp>
#include <boost_si/judge/verified_curve.hpp>
#include <boost_si/newton/findings.hpp>

#include <optional>

namespace boost_si::detail {

template <class Real>
struct result {
    failure cause = failure::none;
    /// Missing after a failure, and where an infinite interval was cut too short.
    std::optional<verified_curve<Real>> answer;
    curve<Real> last_iterate; ///< of the most telling attempt, if there is no answer
    findings<Real> found;
    work_counts work;
    bool met_pole = false;    ///< in the state, in any attempt
    bool provisional = false; ///< on a longer interval the user's start may lead elsewhere

    bool solved() const { return cause == failure::none; }
    const curve<Real>& path() const { return answer ? answer->path() : last_iterate; }
};

} // namespace boost_si::detail
