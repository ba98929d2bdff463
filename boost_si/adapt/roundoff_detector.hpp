// Notices a mesh that grows after rounding errors: no refinement removes those.
#pragma once

#include <cmath>

namespace boost_si::detail {

class roundoff_detector {
    /// Rounding errors move an iterate by no more than this many roundings, and roughen it by no
    /// more than this many tolerances. A feature that the mesh has yet to resolve does more.
    static constexpr double noisy_step = 1e6;
    static constexpr double noisy_error = 1e4;

    /// Grading toward a singular end takes up to this many knots before it shows.
    static constexpr int grace = 200;

public:
    /// Whether the knots have doubled since the worst local error last fell to a quarter. The
    /// Newton step is given in roundings.
    bool futile(int knots, double worst, double step)
    {
        if (4 * worst < worst_ || step > noisy_step || worst > noisy_error) {
            worst_ = worst;
            knots_ = knots;
        }
        return knots > 2 * knots_ + grace;
    }

private:
    double worst_ = HUGE_VAL;
    int knots_ = 0;
};

} // namespace boost_si::detail
