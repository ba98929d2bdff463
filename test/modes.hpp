// What the tests of eigenvalues share.
#pragma once

#include "common.hpp"

#include <complex>
#include <functional>
#include <vector>

template <class Mode>
auto eigenvalue_of(const Mode& mode)
{
    return std::get<std::tuple_size_v<Mode> - 1>(mode);
}

/// Whether the modes have these eigenvalues, in this order.
template <class Mode>
boost::test_tools::assertion_result
have(const std::vector<Mode>& modes,
     const std::vector<std::tuple_element_t<std::tuple_size_v<Mode> - 1, Mode>>& values,
     double tolerance = 1e-8)
{
    bool same = modes.size() == values.size();
    for (std::size_t k = 0; k < modes.size() && same; ++k)
        same = right(eigenvalue_of(modes[k]), values[k], tolerance);
    boost::test_tools::assertion_result result(same);
    result.message().stream().precision(12);
    for (const Mode& mode : modes) result.message() << ' ' << eigenvalue_of(mode);
    return result;
}

/// How far real modes of one function are from being orthonormal.
template <class Mode>
double worst_overlap(const std::vector<Mode>& modes)
{
    double worst = 0;
    for (std::size_t k = 0; k < modes.size(); ++k)
        for (std::size_t l = k - std::min<std::size_t>(k, 2); l <= k; ++l) {
            const auto& other = std::get<0>(modes[l]);
            worst = std::max(worst, std::abs(modes[k].integral([&](double x, auto u, double) {
                                 return u[0] * other(x);
                             }) - int(k == l)));
        }
    return worst;
}
