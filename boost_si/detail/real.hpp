// Elementary functions for any number type.
#pragma once

#include <boost_si/detail/config.hpp>
#include <boost_si/detail/roundoff.hpp>

#include <cmath>
#include <limits>
#include <type_traits>

// These put all overloads into the global namespace. Without them a user's unqualified abs(0.5)
// finds abs(int), and sinh drops a long double to double.
#include <math.h>   // NOLINT(modernize-deprecated-headers)
#include <stdlib.h> // NOLINT(modernize-deprecated-headers)
#include <utility>

namespace boost_si::detail {

template <class T>
struct identity {
    using type = T;
};

/// Keeps an argument out of template deduction, so that integers and expression templates convert.
template <class T>
using same_as = typename identity<T>::type;

/// Whether the precision is set at run time, as that of mpfr_float. std::numeric_limits may then
/// say nothing.
template <class T, class = void>
inline constexpr bool has_variable_precision_v = false;
template <class T>
inline constexpr bool
    has_variable_precision_v<T, std::void_t<typename T::backend_type::exponent_type,
                                            decltype(T::backend_type::default_precision())>> =
        !std::numeric_limits<T>::is_specialized || std::numeric_limits<T>::digits10 > (1 << 20);

template <class T>
inline constexpr bool is_real_v = has_variable_precision_v<T> ||
                                  (std::numeric_limits<T>::is_specialized &&
                                   !std::numeric_limits<T>::is_integer);

template <class Real, bool = has_variable_precision_v<Real>>
struct limits : std::numeric_limits<Real> {
    static int decimal_digits() { return limits::digits10; }
};

template <class Real>
struct limits<Real, true> {
    static constexpr int digits10 = 50;   ///< for what must be chosen at compile time
    static constexpr int range = 1 << 24; ///< of the binary exponent; far inside any such type's

    static int decimal_digits() { return static_cast<int>(Real::default_precision()); }
    static Real epsilon()
    {
        return ldexp(Real(1), -static_cast<int>(decimal_digits() * std::log2(10.0)));
    }
    static Real infinity() { return Real(std::numeric_limits<double>::infinity()); }
    static Real quiet_NaN() { return Real(std::numeric_limits<double>::quiet_NaN()); }
    static Real(max)() { return ldexp(Real(1), range); }
    static Real(min)() { return ldexp(Real(1), -range); }
};

/// A tolerance or a correction, relative to the solution. Double's range would end at 300 digits.
using relative_size = long double;

/// The least that can steer a decision, with room for its margins.
inline constexpr relative_size least_relative_size =
    (std::numeric_limits<relative_size>::min)() * 1e18L;

/// Whether a number can give its leading digits and its power of ten, as cpp_dec_float can. Its own
/// conversion to a built-in type goes through text.
template <class T, class = void>
inline constexpr bool has_decimal_parts_v = false;

template <class T>
inline constexpr bool has_decimal_parts_v<
    T, std::void_t<decltype(std::declval<const T&>().backend().extract_parts(
           std::declval<double&>(), std::declval<typename T::backend_type::exponent_type&>()))>> =
    true;

/// Arguments and results are plain `Real`, which evaluates expression templates at the call.
template <class Real>
struct math {
    static_assert(is_real_v<Real>, "boost_si: Real must be a floating-point type that specialises "
                                   "std::numeric_limits.");

    static Real epsilon() { return limits<Real>::epsilon(); }
    static Real infinity() { return limits<Real>::infinity(); }
    static Real nan() { return limits<Real>::quiet_NaN(); }
    static Real huge() { return (limits<Real>::max)(); }

    static int digits10() { return limits<Real>::decimal_digits(); }

    /// The smallest size whose rounding error does not underflow.
    static Real tiny()
    {
        if constexpr (std::is_floating_point_v<Real> || has_variable_precision_v<Real>) {
            return (limits<Real>::min)() / epsilon();
        } else {
            static const Real value = (limits<Real>::min)() / epsilon();
            return value;
        }
    }

    static Real max(const Real& a, const Real& b) { return a < b ? b : a; }
    static Real min(const Real& a, const Real& b) { return b < a ? b : a; }
    static Real clamp(const Real& a, const Real& low, const Real& high)
    {
        return min(max(a, low), high);
    }
    static int sign(const Real& a) { return int(a > 0) - int(a < 0); }

    static Real abs(const Real& a)
    {
        using std::abs;
        return abs(a);
    }
    static Real sqrt(const Real& a)
    {
        using std::sqrt;
        return sqrt(a);
    }
    static Real exp(const Real& a)
    {
        using std::exp;
        return exp(a);
    }
    static Real log(const Real& a)
    {
        using std::log;
        return log(a);
    }
    static bool finite(const Real& a)
    {
        using std::isfinite;
        return isfinite(a);
    }
    static bool finite(const Real* values, int count)
    {
        bool all = true;
        for (int i = 0; i < count; ++i) all = all && finite(values[i]);
        return all;
    }

    /// For dimensionless quantities that only steer a decision, where double is enough.
    static double ratio(const Real& a)
    {
        if constexpr (has_decimal_parts_v<Real>)
            return static_cast<double>(relative(a));
        else
            return static_cast<double>(a);
    }

    static relative_size relative(const Real& a)
    {
        if constexpr (has_decimal_parts_v<Real>) {
            if (a == 0 || !finite(a)) return static_cast<double>(a);
            double digits = 0;
            typename Real::backend_type::exponent_type power = 0;
            a.backend().extract_parts(digits, power);
            return digits * std::pow(relative_size(10), static_cast<relative_size>(power));
        } else {
            return static_cast<relative_size>(a);
        }
    }

    /// Epsilon for such decisions.
    static relative_size rounding()
    {
        const relative_size own = relative(epsilon());
        return own > least_relative_size ? own : least_relative_size;
    }

    /// A step for a one-sided difference at `at`, for a function that changes over `length`.
    static Real difference_step(const Real& at, const Real& length)
    {
        const Real rounding = epsilon() * max(abs(at), length);
        return max(max(sqrt(rounding) * sqrt(length), 2 * rounding), tiny());
    }
};

/// A size known at compile time. Code written for a `Size` takes this or an `int`.
template <int N>
using fixed = std::integral_constant<int, N>;

/// Calls `action` with the size, as a constant if it is N.
template <int N, class Action>
decltype(auto) with_size(int size, const Action& action)
{
    if (size == N) return action(fixed<N>{});
    return action(size);
}

} // namespace boost_si::detail
