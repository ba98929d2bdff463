// Weighs the starts that have failed: whether another is worth trying, and which failure to report.
#pragma once

#include <boost_si/start/equation_samples.hpp>
#include <boost_si/start/start_input.hpp>

#include <boost/assert.hpp>

#include <cstddef>
#include <string_view>
#include <vector>

namespace boost_si::detail {

/// How much a failure says about the problem, from the least to the most.
enum class evidence {
    none,
    overflow, ///< far from any solution
    singular_start,
    diverged,
    stalled,
    came_close,
    diagnosed, ///< a definite fault of the problem, which another solution might not have
    decisive
};

template <class Real>
evidence weigh(const result<Real>& ended)
{
    // Within so many tolerances the solution is there but for rounding. Another start could only
    // pass the judge by luck.
    constexpr double nearly = 1000;

    const diagnosis& fault = ended.fault;
    if (fault.stopped() || fault.hopeless() ||
        (fault.cause == failure::accuracy && ended.report.rounding > 1 &&
         ended.report.ratio < nearly))
        return evidence::decisive;

    switch (fault.why) {
    case reason::inconclusive:
        return evidence::none;
    case reason::singular_start:
        return evidence::singular_start;
    case reason::near_miss:
    case reason::stalled_path:
        return evidence::stalled;
    case reason::switching:
    case reason::none:
        return fault.cause == failure::no_convergence ? evidence::diverged
               : ended.came_close                     ? evidence::came_close
                                                      : evidence::overflow;
    default:
        return evidence::diagnosed;
    }
}

/// Whether Newton's method has failed on a linear problem. Its first step is exact there, so no
/// other start can help, and only there does a singular Jacobian mean a singular problem.
template <class Real>
BOOST_SI_COLD bool fails_though_linear(const start_input<Real>& in, const result<Real>& ended)
{
    const failure cause = ended.fault.cause;
    if (cause == failure::not_finite || cause == failure::no_convergence || ended.fault.stopped() ||
        (cause == failure::accuracy && !ended.came_close))
        return false;

    const initial_iterate<Real>& first = in.first.guess_or_polynomials();
    return equation_samples<Real>(in.task, ended.last_iterate, first.scales.sizes).linear() &&
           looks_linear(in.task, first);
}

/// Far from any solution of a nonlinear problem, a singular Jacobian or a mesh that cannot be
/// refined is the fault of the iterate.
template <class Real>
void blame_iterate(result<Real>& ended)
{
    diagnosis& fault = ended.fault;
    if (ended.came_close || fault.why != reason::none) return;
    if (fault.cause == failure::singular) fault.why = reason::singular_start;
    if (fault.cause == failure::singular || fault.cause == failure::accuracy)
        fault.cause = failure::no_convergence;
}

/// The first of the attempts that say the most.
template <class Real>
std::size_t most_telling(const std::vector<attempt<Real>>& attempts)
{
    BOOST_ASSERT(!attempts.empty());
    std::size_t best = 0;
    for (std::size_t j = 1; j < attempts.size(); ++j) {
        const evidence so_far = weigh(attempts[best].ended);
        const failure cause = attempts[j].ended.fault.cause;

        // After a start has come close the others get little work. One that is tried after a fold
        // may run wild, and ask for any number of knots.
        const bool expected = (cause == failure::work_limit && so_far >= evidence::came_close) ||
                              (cause == failure::knot_limit && so_far == evidence::stalled);
        if (!expected && weigh(attempts[j].ended) > so_far) best = j;
    }
    return best;
}

/// How a start has ended, in a few words.
inline std::string_view phrase_for(const diagnosis& fault)
{
    switch (fault.why) {
    case reason::ill_conditioned:
        return "ill-conditioned";
    case reason::singular_start:
        return "a singular Jacobian";
    case reason::switching:
        return "a jump of the equation";
    case reason::near_miss:
        return "close, but not settling";
    case reason::root_ends:
        return "a root that ends";
    case reason::out_of_range:
        return "out of range";
    case reason::stalled_path:
        return "stalled";
    case reason::inconclusive:
        return "no iterate";
    default:
        break;
    }

    switch (fault.cause) {
    case failure::singular:
        return "singular";
    case failure::not_finite:
        return "not finite";
    case failure::accuracy:
        return "tolerance not met";
    case failure::knot_limit:
        return "too many knots";
    case failure::work_limit:
        return "out of work";
    case failure::cancelled:
        return "cancelled";
    default:
        return "no convergence";
    }
}

} // namespace boost_si::detail
