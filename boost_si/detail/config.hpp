// Hints to the compiler.
#pragma once

#include <boost/config.hpp>

#if defined(__clang__)
#define BOOST_SI_UNROLL _Pragma("unroll")
#elif defined(__GNUC__)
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
