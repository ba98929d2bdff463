// What a solve has found out: the quality of its answer, or the reason why there is none.
#pragma once

#include <array>
#include <boost_si/bvp/failure.hpp>

namespace boost_si::detail {

/// Tells failures of one kind apart, so that a refusal blames the right thing.
enum class reason {
    plain,
    pole_in_x,       ///< not_finite: every curve meets it
    unmet_condition, ///< singular: the equation allows no such value at a singular end
    unbounded,       ///< not_finite: a component has no limit at a singular end
    ill_conditioned, ///< accuracy: rounding errors grow beyond the tolerance
    long_step,       ///< accuracy: a fixed step does not resolve the solution
    flat_start,      ///< no_convergence: the Jacobian is singular at the iterate, not the solution
    switching, ///< no_convergence: the equation jumps with the state, which needs a start of its
               ///< own
    near_miss, ///< no_convergence: short steps that do not settle, as just past a fold
    no_limit,  ///< no_convergence: the solution keeps changing as an infinite interval is cut
               ///< further out
    too_many_digits, ///< accuracy: the tolerance is below `least_ratio`
    root_ends,       ///< no_convergence: a highest derivative would have to hop to another root
    empty_condition, ///< singular: a condition depends on no unknown
    stalled_path     ///< no_convergence: a homotopy turned back or ran away
};

template <class Real>
struct findings {
    reason why = reason::plain;
    Real x = 0;         ///< where the error was worst, or the attempt failed
    int component = -1; ///< the same, if it is known
    int condition = -1;
    Real error_estimate = 0;
    double error_ratio = 0;    ///< in tolerances
    double rounding_ratio = 0; ///< the part of that which no mesh can remove
    double condition_number = 0;
    double progress = 0; ///< the parameter at which a homotopy stalled
                         /// The error that each cut of an infinite interval makes, in tolerances.
    std::array<double, 2> beyond_cuts{};

    bool converged = false; ///< whether an iterate came close to a solution
};

/// Whether no other start can succeed.
constexpr bool is_hopeless(reason why)
{
    return why == reason::pole_in_x || why == reason::too_many_digits;
}

} // namespace boost_si::detail
