// How a solve ended.
#pragma once

#include <boost_si/common/work.hpp>
#include <boost_si/judge/verdict.hpp>
#include <boost_si/judge/verified_curve.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct result {
    diagnosis fault;

    /// Missing after a failure, for a problem that is not the user's, and where an infinite
    /// interval was cut too short.
    std::optional<verified_curve<Real>> answer{};
    curve<Real> last_iterate{}; ///< if there is no answer
    error_report<Real> report{};
    bool came_close = false;             ///< to a solution, at any time
    bool restarts_on_longer_cut = false; ///< from the user's guess, which may lead elsewhere there

    work_counts work{};
    std::vector<tried_start> tried{}; ///< for a refusal

    /// A cut that is too short counts as solved, but gives no answer; the `truncated_solver` then
    /// goes on.
    bool solved() const { return !fault.failed(); }
    const curve<Real>& path() const { return answer ? answer->path() : last_iterate; }

    /// Whether there is an answer, or would be but for a cut that is too short.
    bool passed_as_written() const
    {
        return answer || std::max(report.beyond_cuts[0], report.beyond_cuts[1]) > 1;
    }
};

} // namespace boost_si::detail
