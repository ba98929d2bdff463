// The forms of a system's guess other than a function: a state, or a table of x and states.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/states.hpp>

#include <cstddef>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Guess, class = void>
struct table_traits {
    static constexpr bool is_table = false;
};

/// A column of x and a column of states.
template <class X, class State>
struct table_traits<std::pair<std::vector<X>, std::vector<State>>> {
    using table = std::pair<std::vector<X>, std::vector<State>>;
    using state = State;
    static constexpr bool is_table = true;

    static std::size_t rows(const table& guess)
    {
        if (guess.first.size() != guess.second.size())
            throw std::invalid_argument(message("the guess has ", guess.first.size(),
                                                " values of x, but ", guess.second.size(),
                                                " states"));
        return guess.first.size();
    }
    static const X& x(const table& guess, std::size_t row) { return guess.first[row]; }
    static const State& y(const table& guess, std::size_t row) { return guess.second[row]; }
};

/// Rows of (x, state).
template <class X, class State>
struct table_traits<std::vector<std::pair<X, State>>> {
    using table = std::vector<std::pair<X, State>>;
    using state = State;
    static constexpr bool is_table = true;

    static std::size_t rows(const table& guess) { return guess.size(); }
    static const X& x(const table& guess, std::size_t row) { return guess[row].first; }
    static const State& y(const table& guess, std::size_t row) { return guess[row].second; }
};

/// Rows with the members x and y, as `knots()` returns them.
template <class Row>
struct table_traits<std::vector<Row>, std::void_t<decltype(Row::x), decltype(Row::y)>> {
    using table = std::vector<Row>;
    using state = decltype(Row::y);
    static constexpr bool is_table = true;

    static std::size_t rows(const table& guess) { return guess.size(); }
    static const decltype(Row::x)& x(const table& guess, std::size_t row) { return guess[row].x; }
    static const state& y(const table& guess, std::size_t row) { return guess[row].y; }
};

/// Joins the rows by straight lines, and holds the first and the last beyond them.
template <class Real, class Guess>
curve<Real> curve_of_table(const Guess& guess, Real a, Real b)
{
    using traits = table_traits<Guess>;
    const std::size_t rows = traits::rows(guess);
    if (rows == 0) throw std::invalid_argument(message("the guess is a table with 0 rows"));
    const int n = real_count(traits::y(guess, 0));
    curve<Real> whole;
    whole.grid.clear(n);
    std::vector<Real> point(n + 1);
    for (std::size_t row = 0; row < rows; ++row) {
        const auto x = static_cast<Real>(traits::x(guess, row));
        const bool fits = real_count(traits::y(guess, row)) == n && (row == 0 || x >= point[0]);
        point[0] = x;
        if (fits) store_state(traits::y(guess, row), &point[1]);
        if (!fits || !math<Real>::finite(point.data(), n + 1))
            throw std::invalid_argument(message("row ", row, " of the guess, at x = ", x,
                                                ", must follow in x, be finite, and have as many "
                                                "components as the first"));
        for (int copy = 0; copy < (rows == 1 ? 2 : 1); ++copy)
            whole.grid.add(point.data(), straight_form, false);
    }
    whole.connect();

    // Toward an infinite end the curve goes as far as the table does.
    using m = math<Real>;
    constexpr int least_part = 1024; // of the finite end, so that the interval is not empty
    if (!m::finite(a))
        a = m::min(whole.grid.x(0),
                   m::finite(b) ? Real(b - m::max(m::abs(b), 1) / least_part) : m::huge());
    if (!m::finite(b))
        b = m::max(whole.grid.x(whole.grid.intervals()), a + m::max(m::abs(a), 1) / least_part);

    curve<Real> part;
    part.grid.clear(n);
    const auto add = [&](const Real& x) -> void {
        whole.point(whole.locate_x(x), point.data());
        point[0] = x;
        part.grid.add(point.data(), straight_form, x == a || x == b);
    };
    add(a);
    for (int i = 0; i < whole.grid.knots(); ++i)
        if (const Real& x = whole.grid.x(i); x < b && lies_between<Real>(x, x - point[0], b - x))
            add(x);
    add(b);
    part.connect();
    return part;
}

} // namespace boost_si::detail
