// Forward automatic differentiation: a value with N partial derivatives.
#pragma once

#include <boost_si/detail/real.hpp>

#include <array>
#include <limits>
#include <ostream>
#include <type_traits>

// A namespace of their own keeps these overloads from hiding others; callers find them by ADL.
namespace boost_si::detail::autodiff {

template <class Real, int N>
class dual {
    // Anything that converts to Real is a constant: integers, literals, expression templates.
    template <class T>
    using if_constant = std::enable_if_t<std::is_convertible_v<const T&, Real>, int>;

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
        for (int i = 0; i < N; ++i) result.partial[i] = i == index ? 1 : 0;
        return result;
    }

    /// g(*this), from g and g' at `value`.
    dual chain(const Real& g, const Real& slope) const
    {
        dual result(g);
        for (int i = 0; i < N; ++i) result.partial[i] = slope * partial[i];
        return result;
    }

    /// g(*this, other), from g and its two partial derivatives.
    dual chain(const dual& other, const Real& g, const Real& by_this, const Real& by_other) const
    {
        dual result(g);
        for (int i = 0; i < N; ++i)
            result.partial[i] = by_this * partial[i] + by_other * other.partial[i];
        return result;
    }

    friend dual operator+(const dual& a) { return a; }
    friend dual operator-(const dual& a) { return a.chain(-a.value, -1); }
    friend dual operator+(const dual& a, const dual& b)
    {
        return a.chain(b, a.value + b.value, 1, 1);
    }
    friend dual operator-(const dual& a, const dual& b)
    {
        return a.chain(b, a.value - b.value, 1, -1);
    }
    friend dual operator*(const dual& a, const dual& b)
    {
        return a.chain(b, a.value * b.value, b.value, a.value);
    }
    friend dual operator/(const dual& a, const dual& b)
    {
        const Real quotient = a.value / b.value;
        const Real reciprocal = 1 / b.value;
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
        return a.chain(a.value / divisor, 1 / divisor);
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

} // namespace boost_si::detail::autodiff

namespace boost_si::detail {
using autodiff::dual;
} // namespace boost_si::detail

template <class Real, int N>
class std::numeric_limits<boost_si::detail::dual<Real, N>> : public std::numeric_limits<Real> {
};
