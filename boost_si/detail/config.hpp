// What the library asks of the compiler, and hints to it.
#pragma once

#include <boost/assert.hpp>
#include <boost/config.hpp>

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || defined(__ASSOCIATIVE_MATH__) ||              \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error boost_si: the error check needs infinities, NaN and sums in the order written, so compile this file without -ffast-math, -Ofast, -ffinite-math-only, -fassociative-math or /fp:fast.
#endif

/// Without them, as under MSVC, doubles are taken one at a time.
#if defined(__GNUC__) && !defined(BOOST_SI_NO_VECTOR_EXTENSIONS)
#define BOOST_SI_VECTOR_EXTENSIONS
#endif

/// Clang unrolls short loops by itself, and warns where it is asked to and cannot.
#if defined(__GNUC__) && !defined(__clang__)
#define BOOST_SI_UNROLL _Pragma("GCC unroll 16")
#else
#define BOOST_SI_UNROLL
#endif

/// For code that takes no share of a solve's time: compiling it for size takes less of the user's.
#ifdef __GNUC__
#define BOOST_SI_COLD __attribute__((cold, noinline))
#else
#define BOOST_SI_COLD
#endif

/// For a lambda whose arguments become constants once it is inlined.
#ifdef __GNUC__
#define BOOST_SI_INLINE __attribute__((always_inline))
#else
#define BOOST_SI_INLINE
#endif

/// For a function that reads a vector's spare capacity on purpose.
#if defined(__GNUC__) || defined(__clang__)
#define BOOST_SI_UNSANITIZED __attribute__((no_sanitize_address, noinline))
#else
#define BOOST_SI_UNSANITIZED
#endif
