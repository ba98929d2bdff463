// Loops over several doubles at once. Compilers do not find this in short loops at -O2.
#pragma once

#include <boost_si/detail/config.hpp>

#include <cstddef>
#include <cstring>
#include <type_traits>

namespace boost_si::detail {

/// The width that needs no special instructions.
template <class Real>
inline constexpr int plain_lanes = 1;

template <class Real, int Lanes>
struct pack {
    using type = Real;
};

#ifdef BOOST_SI_VECTOR_EXTENSIONS
template <>
inline constexpr int plain_lanes<double> = 2;

// GCC ignores a size that depends on a parameter of the template, and Clang the alignment of an
// alias.
//
// NOLINTBEGIN(modernize-use-using)
template <>
struct pack<double, 2> {
    using type = double __attribute__((vector_size(16)));
    typedef double loose __attribute__((vector_size(16), aligned(8)));
};
template <>
struct pack<double, 4> {
    using type = double __attribute__((vector_size(32)));
    typedef double loose __attribute__((vector_size(32), aligned(8)));
};
template <>
struct pack<double, 8> {
    using type = double __attribute__((vector_size(64)));
    typedef double loose __attribute__((vector_size(64), aligned(8)));
};
// NOLINTEND(modernize-use-using)
#endif

template <class Pack>
struct loaded {
    Pack value;

    loaded() = default;
    BOOST_FORCEINLINE explicit loaded(const double* source)
    {
        std::memcpy(&value, source, sizeof(value));
    }
};

/// Unlike memcpy, this tells the compiler that only doubles change.
template <class Pack>
BOOST_FORCEINLINE void store(const Pack& value, double* target)
{
    *reinterpret_cast<typename pack<double, sizeof(Pack) / sizeof(double)>::loose*>(target) = value;
}

/// Calls `action` with the start of each pack. A size that is a constant is unrolled.
template <int Lanes, class Size, class Action>
BOOST_FORCEINLINE void for_each_pack(Size n, const Action& action)
{
    if constexpr (std::is_integral_v<Size>) {
        for (Size j = 0; j < n; j += Lanes) action(j);
    } else {
        BOOST_SI_UNROLL
        for (int j = 0; j < Size::value; j += Lanes) action(j);
    }
}

/// Calls `operation(result[j], inputs[j]...)` for j below n, a pack at a time. The operation is
/// generic and assigns to its first argument. No pack is passed by value, which would depend on the
/// target.
template <int Lanes, class Size, class Real, class Operation, class... Inputs>
BOOST_FORCEINLINE void transform_packs(Size n, Real* result, const Operation& operation,
                                       const Inputs*... inputs)
{
    using numbers = typename pack<Real, Lanes>::type;
    for_each_pack<Lanes>(n, [&](std::ptrdiff_t j) BOOST_SI_INLINE {
        if constexpr (Lanes == 1) {
            operation(result[j], inputs[j]...);
        } else {
            numbers value;
            operation(value, loaded<numbers>(inputs + j).value...);
            store(value, result + j);
        }
    });
}

/// The same for an n that need not fill its last pack.
template <int Lanes = 0, class Real, class Operation, class... Inputs>
BOOST_FORCEINLINE void transform(std::ptrdiff_t n, Real* result, const Operation& operation,
                                 const Inputs*... inputs)
{
    constexpr int lanes = Lanes > 0 ? Lanes : plain_lanes<Real>;
    const std::ptrdiff_t whole = n & -std::ptrdiff_t(lanes);
    transform_packs<lanes>(whole, result, operation, inputs...);
    if constexpr (lanes > 1)
        transform<lanes / 2>(n - whole, result + whole, operation, (inputs + whole)...);
}

} // namespace boost_si::detail
