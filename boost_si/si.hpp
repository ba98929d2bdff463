// boost_si: stiff two-point boundary value problems for Boost.Odeint, by the straight-inverse
// method of Makarov and Dragunov. This header includes the whole library.
//
// Distributed under the Boost Software License, Version 1.0; see LICENSE_1_0.txt.
#pragma once

// Sizes and indices are ints throughout, bounded by max_knots, and index standard containers as
// they are.
#ifdef __GNUC__
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
#endif

#include <boost_si/bvp/continuation.hpp>
#include <boost_si/bvp/eigenmodes.hpp>
#include <boost_si/bvp/find_solutions.hpp>
#include <boost_si/bvp/schemes.hpp>
#include <boost_si/bvp/solve.hpp>
#include <boost_si/bvp/solve_bvp.hpp>
#include <boost_si/bvp/solve_bvp_system.hpp>
#include <boost_si/bvp/solver.hpp>
#include <boost_si/integrate/integrate_hybrid.hpp>
#include <boost_si/problem/conditions.hpp>
#include <boost_si/problem/second_order.hpp>
#include <boost_si/problem/semilinear.hpp>
#include <boost_si/stepper/generation.hpp>
#include <boost_si/stepper/hybrid_stepper.hpp>
#include <boost_si/stepper/step_function_steppers.hpp>
#include <boost_si/version.hpp>

#ifdef __GNUC__
#pragma GCC diagnostic pop
#endif
