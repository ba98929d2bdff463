// Looks for a condition that no state can change, as the reason for a failure.
#pragma once

#include <boost_si/judge/conditioning.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// The first condition whose derivatives are all zero, at states of both signs and of many sizes.
template <class Real>
BOOST_SI_COLD std::optional<int> find_empty_condition(problem<Real>& task)
{
    const int count = task.condition_count();
    const int width = task.site_count() * task.dimension;
    std::vector<Real> states(width), residuals(task.condition_count()),
        rows(residuals.size() * width);
    std::vector<int> empty(count, 0); // 1 while it seems so, -1 once it is not
    random_signs random;
    for (const double size : {1.0, 1e-3, 1e3, 1e-9, 1e9})
        for (const bool positive : {true, false}) {
            for (int k = 0; k < width; ++k)
                states[k] = task.source().difference_size(k % task.dimension) *
                            Real(size * (positive ? std::abs(random()) : random()));
            task.conditions(states.data(), residuals.data(), rows.data());
            for (int r = 0; r < count; ++r)
                if (math<Real>::finite(residuals[r]) && empty[r] >= 0)
                    empty[r] =
                        std::count(&rows[r * width], &rows[r * width] + width, Real(0)) == width
                            ? 1
                            : -1;
        }
    const auto found = std::find(empty.begin(), empty.end(), 1);
    if (found == empty.end()) return std::nullopt;
    return static_cast<int>(found - empty.begin()) / task.reals_in_entry;
}

} // namespace boost_si::detail
