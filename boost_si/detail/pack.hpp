// Two doubles in one vector register. Compilers do not find this in short loops at -O2.
#pragma once

#include <boost_si/detail/config.hpp>

#include <cstddef>
#include <cstring>
#include <type_traits>

namespace boost_si::detail {

/// For other types and compilers a pack is a single number.
template <class Real>
struct pack {
    static constexpr int lanes = 1;
    using type = Real;

    static type load(const Real* source) { return *source; }
    static void store(const type& value, Real* target) { *target = value; }
};

#ifdef __GNUC__
template <>
struct pack<double> {
    static constexpr int lanes = 2;
    using type = double __attribute__((vector_size(16)));

    static type load(const double* source) { return *reinterpret_cast<const unaligned*>(source); }
    static void store(type value, double* target) { *reinterpret_cast<unaligned*>(target) = value; }

private:
    // NOLINTNEXTLINE(modernize-use-using): Clang ignores the alignment of an alias
    typedef double unaligned __attribute__((vector_size(16), aligned(8)));
};
#endif

/// Calls `operation(result[j], inputs[j]...)` for j below n, a pack at a time. The operation is
/// generic and assigns to its first argument.
template <class Size, class Real, class Operation, class... Inputs>
BOOST_FORCEINLINE void transform(Size n, Real* result, const Operation& operation,
                                 const Inputs*... inputs)
{
    using p = pack<Real>;
    const std::size_t whole = p::lanes > 1 ? std::size_t(n) / p::lanes * p::lanes : 0;
    if constexpr (p::lanes > 1) {
        typename p::type value;
        if constexpr (std::is_integral_v<Size>) {
            for (std::size_t j = 0; j < whole; j += p::lanes) {
                operation(value, p::load(inputs + j)...);
                p::store(value, result + j);
            }
        } else {
            BOOST_SI_UNROLL
            for (int j = 0; j < Size::value - 1; j += p::lanes) {
                operation(value, p::load(inputs + j)...);
                p::store(value, result + j);
            }
        }
    }
    for (std::size_t j = whole; j < std::size_t(n); ++j) operation(result[j], inputs[j]...);
}

template <class Size, class Real>
inline void copy(Size n, const Real* source, Real* target)
{
    transform(
        n, target, [](auto& out, const auto& in) { out = in; }, source);
}

} // namespace boost_si::detail
