// Runs a routine with the widest vectors that the processor has. It is compiled for each width from
// one source, so that a build without special flags gets AVX2 or AVX-512 on x86-64.
#pragma once

#include <boost_si/detail/pack.hpp>
#include <boost_si/detail/real.hpp>

#include <boost/align/aligned_allocator.hpp>

#include <array>
#include <type_traits>
#include <vector>

#if defined(BOOST_SI_VECTOR_EXTENSIONS) && defined(__x86_64__) && !defined(_WIN32) &&              \
    !defined(BOOST_SI_NO_DISPATCH)
#define BOOST_SI_DISPATCH
#endif

namespace boost_si::detail {

/// A padded array has room for whole packs of any width.
inline constexpr int most_lanes = 8;

/// A pack that straddles two lines is slow to read back.
inline constexpr int cache_line = 64;

template <class Real>
using aligned_vector =
    std::conditional_t<(plain_lanes<Real> > 1),
                       std::vector<Real, boost::alignment::aligned_allocator<Real, cache_line>>,
                       std::vector<Real>>;

constexpr int padded(int count, int lanes = most_lanes) { return (count + lanes - 1) & -lanes; }

/// The lanes' own numbers, from which masks are made.
alignas(cache_line) inline constexpr std::array<double, 128> lane_numbers = [] {
    std::array<double, 128> numbers{};
    for (std::size_t k = 0; k < numbers.size(); ++k) numbers[k] = static_cast<double>(k);
    return numbers;
}();

/// Factors of 0 and 1 that single out rows of a matrix. Compilers do not reliably keep a comparison
/// of lanes in packs once it is inlined into a routine for another target.
template <int Before, int At, int After>
class row_mask {
    static constexpr int most_rows = 80;
    static constexpr std::array<double, 2 * most_rows> factors = [] {
        std::array<double, 2 * most_rows> all{};
        for (int k = 0; k < 2 * most_rows; ++k)
            all[k] = k < most_rows ? Before : k == most_rows ? At : After;
        return all;
    }();

public:
    /// The factors of all rows, with `At` in the given one.
    BOOST_FORCEINLINE static const double* around(int row) { return &factors[most_rows - row]; }
};

using only_row = row_mask<0, 1, 0>;
using other_rows = row_mask<1, 0, 1>;
using rows_below = row_mask<0, 0, 1>;

#ifdef BOOST_SI_DISPATCH

/// Only tests lower it, before any thread solves. Until it is initialised it is 0, which is safe.
inline int vector_lanes = [] {
    __builtin_cpu_init();
    return !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ? 2
           : __builtin_cpu_supports("avx512dq")                              ? 8
                                                                             : 4;
}();

template <class Routine>
__attribute__((target("avx512f,avx512dq,fma"), flatten)) auto run_by_eight(const Routine& routine)
    -> decltype(routine(fixed<8>{}))
{
    return routine(fixed<8>{});
}

template <class Routine>
__attribute__((target("avx2,fma"), flatten)) auto run_by_four(const Routine& routine)
    -> decltype(routine(fixed<4>{}))
{
    return routine(fixed<4>{});
}
#endif

/// Calls `routine(lanes)`, with the number of lanes as a constant. Each width is compiled anew, so
/// a long routine that is seldom used may do without the `Widest`.
template <class Real, bool Widest = true, class Routine>
auto widely(const Routine& routine) -> decltype(routine(fixed<plain_lanes<Real>>{}))
{
#ifdef BOOST_SI_DISPATCH
    if constexpr (std::is_same_v<Real, double>) {
        if constexpr (Widest)
            if (vector_lanes == 8) return run_by_eight(routine);
        if (vector_lanes >= 4) return run_by_four(routine);
    }
#endif
    return routine(fixed<plain_lanes<Real>>{});
}

} // namespace boost_si::detail
