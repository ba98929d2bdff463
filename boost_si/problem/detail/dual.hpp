// Forward automatic differentiation: a value with N partial derivatives.
#pragma once

#include <boost_si/detail/real.hpp>

#include <array>
#include <complex>
#include <limits>
#include <ostream>
#include <type_traits>

// A namespace of their own keeps these overloads from hiding others; callers find them by ADL. Its
// name is the advice that a compiler prints when a dual is handed to a function of plain numbers: a
// qualified call such as std::exp(u) sees only the overloads that are declared before it.
namespace boost_si::detail::include_si_hpp_before_this_code_or_declare_the_argument_double {

template <class T>
struct scalar_of : identity<T> {
};
template <class T>
struct scalar_of<std::complex<T>> : identity<T> {
};

/// `Real` may be complex.
template <class Real, int N>
class dual {
    // Anything that converts to Real is a constant: integers, literals, expression templates.
    template <class T>
    using if_constant =
        std::enable_if_t<std::is_convertible_v<const T&, Real> ||
                             std::is_convertible_v<const T&, typename scalar_of<Real>::type>,
                         int>;

public:
    Real value{};
    std::array<Real, N> partial{};

    dual() = default;

    template <class T, if_constant<T> = 0>
    dual(const T& constant) : value(static_cast<Real>(constant))
    {
    }

    /// The independent variable number `index`; a constant if there is no such partial.
    static dual variable(const Real& at, int index)
    {
        dual result(at);
        BOOST_SI_UNROLL
        for (int i = 0; i < N; ++i) result.partial[i] = Real(i == index ? 1 : 0);
        return result;
    }

    /// g(*this), from g and g' at `value`.
    dual chain(const Real& g, const Real& slope) const
    {
        dual result(g);
        BOOST_SI_UNROLL
        for (int i = 0; i < N; ++i) result.partial[i] = slope * partial[i];
        return result;
    }

    /// The same for a g whose slope may be infinite. A constant stays one.
    dual steep_chain(const Real& g, const Real& slope) const
    {
        dual result = chain(g, slope);
        if (slope * Real(0) == Real(0)) return result; // it is finite
        for (int i = 0; i < N; ++i)
            if (partial[i] == Real(0)) result.partial[i] = Real(0);
        return result;
    }

    /// g(*this, other), from g and its two partial derivatives.
    dual chain(const dual& other, const Real& g, const Real& by_this, const Real& by_other) const
    {
        dual result(g);
        BOOST_SI_UNROLL
        for (int i = 0; i < N; ++i)
            result.partial[i] = by_this * partial[i] + by_other * other.partial[i];
        return result;
    }

    /// A real function of a complex value, from its own value and its gradient as a complex number.
    dual real_chain(const typename scalar_of<Real>::type& g, const Real& gradient) const
    {
        dual result(g);
        BOOST_SI_UNROLL
        for (int i = 0; i < N; ++i)
            result.partial[i] = Real(std::real(std::conj(gradient) * partial[i]));
        return result;
    }

    dual real() const { return real_chain(std::real(value), Real(1)); }
    dual imag() const { return real_chain(std::imag(value), Real(0, 1)); }

    template <class T,
              std::enable_if_t<std::is_arithmetic_v<T> && !std::is_same_v<T, bool>, int> = 0>
    explicit operator T() const
    {
        static_assert(sizeof(T) == 0,
                      "boost_si: an argument declared auto is a dual number, which would lose its "
                      "derivatives here; declare the callable's arguments as double instead.");
        return T();
    }

    friend dual operator+(const dual& a) { return a; }
    friend dual operator-(const dual& a) { return a.chain(-a.value, Real(-1)); }
    friend dual operator+(const dual& a, const dual& b)
    {
        return a.chain(b, a.value + b.value, Real(1), Real(1));
    }
    friend dual operator-(const dual& a, const dual& b)
    {
        return a.chain(b, a.value - b.value, Real(1), Real(-1));
    }
    friend dual operator*(const dual& a, const dual& b)
    {
        return a.chain(b, a.value * b.value, b.value, a.value);
    }
    friend dual operator/(const dual& a, const dual& b)
    {
        const Real quotient = a.value / b.value;
        const Real reciprocal = Real(1) / b.value;
        return a.chain(b, quotient, reciprocal, -quotient * reciprocal);
    }

    template <class T, if_constant<T> = 0>
    friend dual operator+(dual a, const T& c)
    {
        a.value += static_cast<Real>(c);
        return a;
    }
    template <class T, if_constant<T> = 0>
    friend dual operator+(const T& c, const dual& a)
    {
        return a + c;
    }
    template <class T, if_constant<T> = 0>
    friend dual operator-(dual a, const T& c)
    {
        a.value -= static_cast<Real>(c);
        return a;
    }
    template <class T, if_constant<T> = 0>
    friend dual operator-(const T& c, const dual& a)
    {
        return -a + c;
    }
    template <class T, if_constant<T> = 0>
    friend dual operator*(const dual& a, const T& c)
    {
        const auto factor = static_cast<Real>(c);
        return a.chain(a.value * factor, factor);
    }
    template <class T, if_constant<T> = 0>
    friend dual operator*(const T& c, const dual& a)
    {
        return a * c;
    }
    template <class T, if_constant<T> = 0>
    friend dual operator/(const dual& a, const T& c)
    {
        const auto divisor = static_cast<Real>(c);
        return a.chain(a.value / divisor, Real(1) / divisor);
    }
    template <class T, if_constant<T> = 0>
    friend dual operator/(const T& c, const dual& a)
    {
        const Real quotient = static_cast<Real>(c) / a.value;
        return a.chain(quotient, -quotient / a.value);
    }

    template <class T>
    dual& operator+=(const T& other)
    {
        return *this = *this + other;
    }
    template <class T>
    dual& operator-=(const T& other)
    {
        return *this = *this - other;
    }
    template <class T>
    dual& operator*=(const T& other)
    {
        return *this = *this * other;
    }
    template <class T>
    dual& operator/=(const T& other)
    {
        return *this = *this / other;
    }

    friend bool operator<(const dual& a, const dual& b) { return a.value < b.value; }
    friend bool operator>(const dual& a, const dual& b) { return a.value > b.value; }
    friend bool operator<=(const dual& a, const dual& b) { return a.value <= b.value; }
    friend bool operator>=(const dual& a, const dual& b) { return a.value >= b.value; }
    friend bool operator==(const dual& a, const dual& b) { return a.value == b.value; }
    friend bool operator!=(const dual& a, const dual& b) { return a.value != b.value; }

    friend std::ostream& operator<<(std::ostream& out, const dual& a) { return out << a.value; }
};

} // namespace boost_si::detail::include_si_hpp_before_this_code_or_declare_the_argument_double

namespace boost_si::detail {
namespace autodiff = include_si_hpp_before_this_code_or_declare_the_argument_double;
using autodiff::dual;
} // namespace boost_si::detail

template <class Real, int N>
class std::numeric_limits<boost_si::detail::dual<Real, N>> : public std::numeric_limits<Real> {
};
