// Independent values for 120 cases of the test set, and the distance of a solution from them.
#pragma once

#include <libs/problems/cash_mazzia.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace boost_si::problems {

struct reference_value {
    int number;
    double parameter, x, u, du;
};

struct reference_case {
    int number;
    double parameter;
    std::vector<reference_value> values;

    cash_mazzia<> problem() const { return {number, parameter}; }

    /// The worst error of u(x) in units of tolerance (1 + |u|), plus 16 roundings of an inner x.
    template <class Function>
    double error_ratio(const Function& u, double tolerance) const
    {
        double worst = 0;
        for (const reference_value& at : values) {
            const bool inner = at.x > values.front().x && at.x < values.back().x;
            const double shift = inner ? 16 * std::numeric_limits<double>::epsilon() : 0;
            const double allowed = tolerance * (1 + std::abs(at.u)) + shift * std::abs(at.du);
            const double ratio = std::abs(u(at.x) - at.u) / allowed;
            worst = std::isnan(ratio) ? HUGE_VAL : std::max(worst, ratio);
        }
        return worst;
    }
};

/// Four values of the parameter for each problem, from mild to very stiff.
inline const std::vector<reference_case>& reference_cases()
{
    static const std::vector<reference_case> cases = [] {
        // NOLINTNEXTLINE(modernize-avoid-c-arrays): the size is that of the data
        static constexpr reference_value table[] = {
#include <libs/problems/reference_values.inc>
        };
        std::vector<reference_case> all;
        for (const reference_value& row : table) {
            if (all.empty() || all.back().number != row.number ||
                all.back().parameter != row.parameter)
                all.push_back({row.number, row.parameter, {}});
            all.back().values.push_back(row);
        }
        return all;
    }();
    return cases;
}

inline const reference_case& reference_for(int number, double parameter)
{
    for (const reference_case& candidate : reference_cases())
        if (candidate.number == number && candidate.parameter == parameter) return candidate;
    throw std::out_of_range("there are no reference values for this case");
}

} // namespace boost_si::problems
