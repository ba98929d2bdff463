// Tolerances and limits of a solve.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/common/default_tolerance.hpp>
#include <boost_si/common/switching_rule.hpp>
#include <boost_si/common/work.hpp>
#include <boost_si/detail/real.hpp>

#include <cstddef>
#include <functional>
#include <vector>

namespace boost_si {

template <class Real = double>
struct options {
    static_assert(detail::is_real_v<Real>, "boost_si: options needs a floating-point type.");

    /// The error in u(x) is held below about `abs_tol + rel_tol |u(x)|`.
    Real abs_tol = default_tolerance<Real>();
    Real rel_tol = default_tolerance<Real>();

    /// For a system whose components differ in units: one value each, in place of `abs_tol`.
    std::vector<Real> component_abs_tol{};

    /// Places where the equation jumps or has a narrow feature; each stays a knot.
    std::vector<Real> break_points{};

    /// The equation is checked at this many evenly spread points for features that the mesh missed.
    std::size_t probes = 192;

    std::size_t max_knots = 50000;

    /// Counts each pass over one straight interval of a scalar problem as 1, and others by cost.
    /// It also limits the calls of the user's callables, to 96 for each unit.
    std::size_t max_work = 2000000;

    /// A switching rule in place of `shape_rule`.
    std::function<bool(const curve_point<Real>&)> switching_rule{};

    /// Returns false to cancel the solve.
    std::function<bool(const progress&)> observer{};
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
