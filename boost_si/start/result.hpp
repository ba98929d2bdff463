// How a solve ended.
#pragma once

#include <boost_si/bvp/work.hpp>
#include <boost_si/curve/tail.hpp>
#include <boost_si/newton/findings.hpp>

namespace boost_si::detail {

/// After a failure the curve is the last iterate of the most telling attempt.
template <class Real>
struct result {
    failure cause = failure::none;
    curve<Real> path;
    tail_pair<Real> tails;
    findings<Real> found;
    work_counts work;
    bool met_pole = false;    ///< in the state, in any attempt
    bool provisional = false; ///< on a longer interval the user's start may lead elsewhere

    bool solved() const { return cause == failure::none; }
};

/// Takes in the work of another attempt.
inline void add_work(work_counts& work, const work_counts& more)
{
    work.evaluations += more.evaluations;
    work.iterations += more.iterations;
    work.meshes += more.meshes;
    work.stages += more.stages;
    work.shots += more.shots;
}

} // namespace boost_si::detail
