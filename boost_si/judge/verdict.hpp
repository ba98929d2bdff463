// What the judge is told, and what it says.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/newton/diagnosis.hpp>

#include <array>

namespace boost_si::detail {

/// The solve so far.
struct solve_summary {
    relative_size fraction; ///< the tolerance relative to the solution's spread
    bool linear;            ///< whether Newton's method has met no nonlinearity
    bool exactly_linear;    ///< not even one as weak as a pole that is far away
    int round;              ///< how often the judge has been asked
};

enum class verdict_kind {
    accepted,       ///< the mesh needs no more work; there need not be an answer yet
    too_coarse,     ///< the error is above the tolerance
    too_noisy,      ///< so is the effect of rounding alone
    mesh_dependent, ///< the answer rests on a stiff mode that the mesh damps too little
    unconverged,    ///< Newton's method creeps along a kink, or the residuals prove nonlinear
    suspicious,     ///< the equation has features that the mesh has not seen
    failed
};

struct verdict {
    verdict_kind kind;
    diagnosis fault{}; ///< if it failed
};

/// A place inside an interval that needs nodes.
struct suspect {
    int interval;
    double theta;
};

/// The judge's latest measurements of one solve.
template <class Real>
struct error_report {
    Real estimate = 0;
    double ratio = 0;    ///< the worst error, in tolerances
    double rounding = 0; ///< the part of that which no mesh can remove
    double x = 0;        ///< where it is
    int component = -1;
    double condition_number = 0;

    /// The error that each cut of an infinite interval makes, in tolerances.
    std::array<double, 2> beyond_cuts{};
};

} // namespace boost_si::detail
