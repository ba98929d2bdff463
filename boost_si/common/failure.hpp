// The reasons for which a problem is refused.
#pragma once

namespace boost_si {

enum class failure {
    none,
    no_convergence, ///< no start led to a solution: there may be none
    singular,       ///< the linearised problem has no unique solution
    not_finite,     ///< the equation or a condition has a pole, overflows or is NaN on the way
    accuracy,       ///< precision or conditioning does not allow the tolerance
    knot_limit,
    work_limit,
    cancelled
};

} // namespace boost_si
