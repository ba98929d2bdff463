// The unknowns of `solve`, and what its callables receive.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/detail/message.hpp>
#include <boost_si/problem/conditions.hpp>

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

namespace boost_si {

namespace detail {

struct no_guess {};
struct no_range {};

/// In place of an order: a constant; the parameter of a branch, which is real; a free end, which
/// the equations do not receive; and an eigenvalue, for which the user gives no condition.
inline constexpr int constant_order = -1;
inline constexpr int parameter_order = -2;
inline constexpr int end_order = -3;
inline constexpr int eigenvalue_order = -4;

[[noreturn]] BOOST_SI_COLD inline void refuse_derivative(const char* where, int k, int highest)
{
    throw std::invalid_argument(message(
        where, " read derivative ", k, " of an unknown, but its order allows only 0 to ", highest));
}

/// A name heads a column of a CSV file, where other signs would split it or make it a formula.
BOOST_SI_COLD inline void check_name(const std::string& name)
{
    const auto allowed = [](char sign) -> bool {
        constexpr unsigned char ascii = 127;
        return (sign >= 'a' && sign <= 'z') || (sign >= 'A' && sign <= 'Z') ||
               (sign >= '0' && sign <= '9') || sign == '_' ||
               static_cast<unsigned char>(sign) > ascii;
    };
    if (name.empty() || !std::all_of(name.begin(), name.end(), allowed))
        throw std::invalid_argument(
            message("an unknown is named \"", name,
                    "\"; a name consists of letters, digits, _ and text that is not ASCII"));
}

} // namespace detail

/// What `of_order` and `constant` return.
template <int Order, class Guess, class Bound = detail::no_range>
struct unknown {
    static constexpr int order = Order;
    Guess guess;
    std::string name{};
    std::array<Bound, 2> range{};

    /// For messages, summaries and the headers of CSV files.
    unknown named(std::string text) const
    {
        detail::check_name(text);
        return {guess, std::move(text), range};
    }

    /// Only a solution whose values lie in this range, up to the tolerance, is returned.
    template <class Low, class High, class Real = detail::real_for<Low, High>>
    unknown<Order, Guess, Real> within(const Low& low, const High& high) const
    {
        const std::array<Real, 2> bounds{static_cast<Real>(low), static_cast<Real>(high)};
        if (!(bounds[0] < bounds[1]))
            throw std::invalid_argument(
                detail::message("the range from ", bounds[0], " to ", bounds[1],
                                " is empty; its lower bound must come first"));
        return {guess, name, bounds};
    }
};

/// A function whose highest derivative is the `Order`-th; 0 for an algebraic one. The guess is a
/// number or a callable x -> value.
template <int Order, class Guess = detail::no_guess>
unknown<Order, typename detail::evaluated<Guess>::type> of_order(Guess guess = {})
{
    static_assert(Order >= 0, "boost_si: an order must not be negative.");
    return {std::move(guess)};
}

/// An unknown number, such as an eigenvalue or a period.
template <class Number>
unknown<detail::constant_order, typename detail::evaluated<Number>::type>
constant(const Number& guess)
{
    return {guess};
}

template <class... Unknowns>
struct unknown_list {
    std::tuple<Unknowns...> items;
};

template <int... Orders, class... Guesses, class... Bounds>
unknown_list<unknown<Orders, Guesses, Bounds>...> unknowns(unknown<Orders, Guesses, Bounds>... each)
{
    return {{std::move(each)...}};
}

/// What `free_end` returns.
template <class X>
struct unknown_end {
    X guess;
};

/// In place of a or of b: that end is unknown. The conditions take it after the unknowns.
template <class X>
unknown_end<detail::real_for<X>> free_end(const X& guess)
{
    return {static_cast<detail::real_for<X>>(guess)};
}

template <class X>
struct detail::evaluated<unknown_end<X>> {
    using type = X;
};

/// A point that is approached from the left (-1) or from the right (1).
template <class X>
struct one_sided {
    X x;
    int side;
};

template <class X>
one_sided<typename detail::evaluated<X>::type> before(const X& x)
{
    return {x, -1};
}

template <class X>
one_sided<typename detail::evaluated<X>::type> after(const X& x)
{
    return {x, 1};
}

/// A function at one x, as the equations receive it. Declaring `derivatives<double>` in place of
/// `auto` gives them plain numbers, and the solver then takes differences.
template <class Number>
class derivatives {
public:
    derivatives(const Number* values, int order) : values_(values), order_(order) {}

    /// The k-th derivative, up to the order.
    const Number& operator[](int k) const
    {
        if (k < 0 || k > order_) detail::refuse_derivative("the equations", k, order_);
        return values_[k];
    }

private:
    const Number* values_;
    int order_;
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
