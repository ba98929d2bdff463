// What the intervals of one form share.
#pragma once

#include <boost_si/detail/scratch.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <vector>

namespace boost_si::detail {

template <class Real>
struct local_shape {
    int functions = 0;
    scratch<component, 8> parts;
    scratch<Real, 8> scales; ///< of each component, for pivoting
    std::vector<Real> ends;  ///< the right sides of the two moving ends; empty if they stand still
    std::vector<Real> sides, column;
};

} // namespace boost_si::detail
