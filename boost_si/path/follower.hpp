// The one loop that follows a path of solutions: that of a homotopy, a regularisation, a transient
// or a branch. It controls the length of the steps. A `solution_path` predicts and corrects.
#pragma once

#include <boost/assert.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace boost_si::detail {

enum class step_status {
    taken,
    rejected, ///< a shorter one may do
    arrived,  ///< taken, and at the end of the path
    aborted   ///< no step can help
};

struct path_step {
    step_status status;
    int effort = 0; ///< in Newton steps
};

class solution_path {
public:
    virtual ~solution_path() = default;

    /// Tries a step from the last point, which it replaces if it is taken. It may shorten `length`
    /// to end where the path does.
    virtual path_step try_step(double& length) = 0;

    /// If a step below this length is rejected, the path has stalled.
    virtual double shortest_step() const = 0;
};

struct step_limits {
    double first;
    double longest = HUGE_VAL;

    /// A path that takes more is creeping, and would use up the work of the other starts.
    std::size_t most_steps = 400;
};

enum class path_end { arrived, stalled, creeping, aborted };

/// Steps aim at three Newton iterations each. `libs/tools/bench test-set` shows the effect of the
/// factors, in bvpT20 and bvpT24 to bvpT30.
inline path_end follow_path(solution_path& path, const step_limits& limits)
{
    constexpr std::array<double, 5> factor_by_effort{1.5, 1.5, 1.15, 1, 0.75};
    constexpr double shortening = 3;

    BOOST_ASSERT(limits.first > 0 && limits.first <= limits.longest);
    double length = limits.first;
    for (std::size_t taken = 0; taken < limits.most_steps;) {
        const path_step step = path.try_step(length);
        if (step.status == step_status::arrived) return path_end::arrived;
        if (step.status == step_status::aborted) return path_end::aborted;

        if (step.status == step_status::taken) {
            ++taken;
            length = std::min(length * factor_by_effort[std::min(std::size_t(step.effort),
                                                                 factor_by_effort.size() - 1)],
                              limits.longest);
        } else if (length < path.shortest_step()) {
            return path_end::stalled;
        } else {
            length /= shortening;
        }
    }
    return path_end::creeping;
}

} // namespace boost_si::detail
