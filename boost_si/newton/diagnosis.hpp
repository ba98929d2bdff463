// Why a step of a solve has failed, and where.
#pragma once

#include <boost_si/common/failure.hpp>

#include <optional>

namespace boost_si::detail {

/// Tells failures of one kind apart, so that a refusal blames the right thing.
enum class reason {
    none,
    pole_in_x,       ///< not_finite: every curve meets it
    unbounded,       ///< not_finite: a component has no limit at a singular end
    unmet_condition, ///< singular: the equation allows no such value at a singular end
    empty_condition, ///< singular: a condition depends on no unknown
    ill_conditioned, ///< accuracy: rounding errors grow beyond the tolerance
    long_step,       ///< accuracy or no_convergence: a fixed step does not resolve the solution
    too_many_digits, ///< accuracy: the tolerance asks for more than `most_digits`

    // All kinds of no_convergence:
    singular_start,   ///< the Jacobian is singular at the iterate, not at a solution
    switching,        ///< the equation jumps with the state, which needs a start of its own
    near_miss,        ///< short steps that do not settle, as just past a fold
    no_limit,         ///< the solution keeps changing as an infinite interval is cut further out
    root_ends,        ///< a highest derivative would have to hop to another root
    out_of_range,     ///< a solution leaves the range of an unknown
    other_mode,       ///< Newton's method has left the eigenvalue that it was to find
    unsettled_search, ///< the search for eigenvalues has not
    stalled_path,     ///< a homotopy has turned back or run away
    inconclusive      ///< a start has not come far enough to say anything of the problem
};

struct diagnosis {
    failure cause = failure::none;
    reason why = reason::none;
    std::optional<double> x{};
    int component = -1; ///< if it is known
    int condition = -1;
    double parameter = 0; ///< at which a homotopy has stalled, or the value that is out of range

    bool failed() const { return cause != failure::none; }

    /// Whether the limit on work or the observer has ended the whole solve.
    bool stopped() const { return cause == failure::work_limit || cause == failure::cancelled; }

    /// Whether no other start can succeed.
    bool hopeless() const { return why == reason::pole_in_x || why == reason::too_many_digits; }
};

template <class Real>
diagnosis failure_at(const Real& x, failure cause, reason why = reason::none, int component = -1)
{
    return {cause, why, static_cast<double>(x), component};
}

} // namespace boost_si::detail
