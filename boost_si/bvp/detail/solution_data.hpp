// What a solution holds.
#pragma once

#include <boost_si/common/work.hpp>
#include <boost_si/curve/tail.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <memory>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct solution_data {
    curve<Real> path;
    far_field<Real> beyond{};
    Real error_estimate = 0;
    double condition_number = 1;

    /// Of a system: for each interval of an inverse zone, dx/dt as a polynomial; and the same for
    /// the extended curve.
    std::vector<Real> inverse_slopes{}, extended_slopes{};

    work_counts work{};
    Real abs_tol = 0;
    Real rel_tol = 0;
    range_list<Real> ranges{};
    std::vector<unknown_label> labels{}; ///< if any unknown has a name
};

template <class Real>
using shared_solution = std::shared_ptr<const solution_data<Real>>;

} // namespace boost_si::detail
