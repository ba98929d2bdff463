// Step-size control that the controlled steppers and the hybrid driver share.
#pragma once

#include <boost_si/detail/message.hpp>
#include <boost_si/detail/real.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace boost_si::detail {

template <class Real>
void check_tolerances(const Real& abs_tol, const Real& rel_tol)
{
    using m = math<Real>;
    if (!(abs_tol >= 0) || !(rel_tol >= 0) || !m::finite(abs_tol + rel_tol) ||
        abs_tol + rel_tol == 0)
        throw std::invalid_argument(
            message("abs_tol is ", abs_tol, " and rel_tol is ", rel_tol,
                    "; they must be finite and not negative, and one must be positive"));
}

/// A step's error in units of the tolerance; infinite where the step is not finite.
template <class Real>
double error_ratio(const std::array<Real, 2>& before, const std::array<Real, 2>& after,
                   const std::array<Real, 2>& error, const std::array<Real, 2>& abs_tol,
                   const std::array<Real, 2>& rel_tol)
{
    using m = math<Real>;
    if (!m::finite(after.data(), 2) || !m::finite(error.data(), 2)) return HUGE_VAL;
    double worst = 0;
    for (int k = 0; k < 2; ++k) {
        const Real size = m::max(m::abs(before[k]), m::abs(after[k]));
        const Real allowed = abs_tol[k] + (rel_tol[k] + m::epsilon()) * size + m::tiny();
        worst = std::max(worst, m::ratio(m::abs(error[k]) / allowed));
    }
    return worst;
}

/// The factor for the next step, after one with the given error ratio.
inline double step_factor(double ratio, int order)
{
    return std::clamp(0.85 * std::pow(std::max(ratio, 1e-30), -1.0 / (order + 1)), 0.2, 4.0);
}

} // namespace boost_si::detail
