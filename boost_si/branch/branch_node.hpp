// A point of a branch.
//
// The parameter is the last component of the problem. Its condition is a plane in the space of the
// states at the sites. Those determine a solution, so they chart the branch, around a fold too.
// Where the solution moves far more inside than at the sites, one more site is put there.
#pragma once

#include <boost_si/adapt/result.hpp>
#include <boost_si/curve/scaling.hpp>
#include <boost_si/detail/complex_matrix.hpp>
#include <boost_si/problem/detail/pinned_problem.hpp>
#include <memory>
#include <vector>

namespace boost_si::detail {

/// What it takes to leave a branch at a crossing: two solutions on either side of it, and the first
/// of them moved along the null vector by `displacement` times its size.
template <class Real>
struct side_exit {
    static constexpr double displacement = 1.0 / 64;
    curve<Real> before, displaced, after;
};

template <class Real>
struct branch_node {
    result<Real> ended;
    std::vector<Real> chart;   ///< the states at the sites
    std::vector<Real> tangent; ///< their derivatives by the plane's offset
    std::vector<Real> motion;  ///< the largest such derivative of each component, at any knot
    /// The knots that may serve as that site: x, the state and its derivative, one after the other.
    std::vector<Real> inside;
    /// The changes of that offset at which the Jacobian is forecast to be singular, nearest first.
    complex_vector singular;
    bool fold = false;
    std::shared_ptr<const side_exit<Real>> crossing; ///< null unless it is one

    bool found() const { return ended.solved(); }
    const Real& parameter() const { return chart.back(); }
};

/// The states at the sites. Values at a cut depend on where it is, and chart nothing.
template <class Real>
std::vector<Real> without_cuts(const problem<Real>& task, std::vector<Real> states)
{
    for (std::size_t k = 0; k < states.size(); ++k)
        if (!math<Real>::finite(states[k]) ||
            (!math<Real>::finite(task.sites[k / task.dimension]) &&
             task.components[k % task.dimension].depth > 0))
            states[k] = 0;
    return states;
}

template <class Real>
std::vector<Real> chart_of(const problem<Real>& task, const curve<Real>& path)
{
    return without_cuts(task, states_at_sites(task, path));
}

} // namespace boost_si::detail
