// The unknowns of `solve`, and what its callables receive.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/detail/message.hpp>
#include <boost_si/problem/conditions.hpp>

#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>

namespace boost_si {

namespace detail {

struct no_guess {};

/// In place of an order: a constant, and the parameter of a branch, which is real.
inline constexpr int constant_order = -1;
inline constexpr int parameter_order = -2;

[[noreturn]] BOOST_SI_COLD inline void refuse_derivative(const char* where, int k, int highest)
{
    throw std::invalid_argument(
        highest < 0
            ? message(
                  where,
                  " read an algebraic unknown; only an unknown of order 1 or more takes conditions")
            : message(where, " read derivative ", k,
                      " of an unknown, but its order allows only 0 to ", highest, " there"));
}

} // namespace detail

/// What `of_order` and `constant` return.
template <int Order, class Guess>
struct unknown {
    static constexpr int order = Order;
    Guess guess;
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

template <int... Orders, class... Guesses>
unknown_list<unknown<Orders, Guesses>...> unknowns(unknown<Orders, Guesses>... each)
{
    return {{std::move(each)...}};
}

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
