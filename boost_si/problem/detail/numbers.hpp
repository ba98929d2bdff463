// Between lists of reals and the numbers that the callables of `solve` work with: real or complex,
// plain or dual. The derivatives of a complex number are those by its two parts, so abs and conj
// may be used.
#pragma once

#include <boost_si/problem/detail/dual_qualified.hpp>
#include <boost_si/problem/detail/states.hpp>

#include <array>
#include <type_traits>

namespace boost_si::detail {

template <class T>
inline constexpr int lanes_of = 0;
template <class Number, int Lanes>
inline constexpr int lanes_of<dual<Number, Lanes>> = Lanes;

template <class T>
inline constexpr bool is_dual_v = false;
template <class Number, int Lanes>
inline constexpr bool is_dual_v<dual<Number, Lanes>> = true;

template <class Number>
typename number_traits<Number>::real part_of(const Number& z, [[maybe_unused]] int part)
{
    if constexpr (number_traits<Number>::reals == 2)
        return part == 0 ? z.real() : z.imag();
    else
        return z;
}

/// From its parts in `reals`. Lane 0 of a dual holds the derivative by real number `first`.
template <class T, class Number, class Real>
BOOST_FORCEINLINE T make_number(const Real* reals, const std::array<int, 2>& parts,
                                [[maybe_unused]] int first)
{
    Number value(reals[parts[0]]);
    if constexpr (number_traits<Number>::reals == 2)
        if (parts[1] >= 0) value.imag(reals[parts[1]]);
    if constexpr (is_dual_v<T>) {
        T result = T::variable(value, parts[0] - first);
        if constexpr (number_traits<Number>::reals == 2)
            if (const int lane = parts[1] - first; parts[1] >= 0 && lane >= 0 && lane < lanes_of<T>)
                result.partial[lane] = Number(0, 1);
        return result;
    } else {
        return value;
    }
}

/// To those of the real (0) or the imaginary (1) part.
template <class Number, int Lanes, class Reals>
void add_partials(dual<Number, Lanes>& number, [[maybe_unused]] int part, const Reals& partials)
{
    for (int lane = 0; lane < Lanes; ++lane)
        if constexpr (number_traits<Number>::reals == 1)
            number.partial[lane] += partials[lane];
        else
            number.partial[lane] +=
                part == 0 ? Number(partials[lane], 0) : Number(0, partials[lane]);
}

/// A callable returns one residual, or a list of them.
template <class Results>
int count_results([[maybe_unused]] const Results& results)
{
    if constexpr (is_indexed_v<Results>)
        return static_cast<int>(results.size());
    else
        return 1;
}

template <class Results>
BOOST_FORCEINLINE auto result_at(const Results& results, int i)
    -> std::enable_if_t<is_indexed_v<Results>, decltype(results[i])>
{
    return results[i];
}

template <class Results>
BOOST_FORCEINLINE auto result_at(const Results& result, int /*i*/)
    -> std::enable_if_t<!is_indexed_v<Results>, const Results&>
{
    return result;
}

/// Without a copy, if it is one already.
template <class T, class Value>
BOOST_FORCEINLINE std::conditional_t<std::is_same_v<Value, const T&>, const T&, T>
as_number(Value&& value)
{
    return static_cast<std::conditional_t<std::is_same_v<Value, const T&>, const T&, T>>(value);
}

/// Stores the parts of `count` residuals, and in rows of `width` their derivatives by the real
/// numbers from `first` on.
template <class T, class Number, class Results, class Real>
BOOST_FORCEINLINE void store_results(const Results& results, int count, Real* values,
                                     [[maybe_unused]] Real* rows, [[maybe_unused]] int width,
                                     [[maybe_unused]] int first)
{
    constexpr int reals = number_traits<Number>::reals;
    BOOST_SI_UNROLL
    for (int i = 0; i < count; ++i) {
        const T& result = as_number<T>(result_at(results, i));
        for (int part = 0; part < reals; ++part)
            if constexpr (is_dual_v<T>) {
                values[i * reals + part] = part_of(result.value, part);
                BOOST_SI_UNROLL
                for (int lane = 0; lane < lanes_of<T>; ++lane)
                    if (first + lane < width)
                        rows[(i * reals + part) * width + first + lane] =
                            part_of(result.partial[lane], part);
            } else {
                values[i * reals + part] = part_of(result, part);
            }
    }
}

} // namespace boost_si::detail
