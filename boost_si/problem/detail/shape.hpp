// Where the unknowns of `solve` stand in the state of the one problem form.
//
// A point lists the state, then each function's highest derivative. A complex function is two real
// ones, the imaginary part right after the real one.
#pragma once

#include <boost_si/problem/detail/states.hpp>
#include <boost_si/problem/unknowns.hpp>

#include <algorithm>
#include <array>

namespace boost_si::detail {

struct unknown_place {
    int order = 0;
    int state = 0;     ///< of the value's real part, unless the unknown is algebraic
    int highest = 0;   ///< of the highest derivative's real part, among those
    int algebraic = 0; ///< of an algebraic unknown, among those
    int entry = 0;     ///< of the value, among the numbers that the equations receive

    /// From a real part in the state to the imaginary one.
    constexpr int stride() const { return order > 0 ? order : 1; }
};

template <class Number, int... Orders>
struct shape {
    using number = Number;
    using real = typename number_traits<Number>::real;
    static constexpr int reals = number_traits<Number>::reals;
    static constexpr int count = sizeof...(Orders);
    static constexpr int equations = (int(Orders >= 0) + ... + 0);
    static constexpr int algebraic = reals * (int(Orders == 0) + ... + 0);
    static constexpr int orders = (std::max(Orders, 0) + ... + 0);
    static constexpr int constants = (int(Orders < 0 && Orders != parameter_order) + ... + 0);
    static constexpr int eigenvalues = (int(Orders == eigenvalue_order) + ... + 0);
    static constexpr int free_ends = (int(Orders == end_order) + ... + 0);
    static constexpr int parameters = (int(Orders == parameter_order) + ... + 0);
    static constexpr int dimension = reals * (orders + constants) + parameters;
    static constexpr int highest = reals * equations;
    static constexpr int entries = orders + count;

    /// The unknowns that the user has listed. A free end follows them, and then a parameter.
    static constexpr int listed = count - free_ends - parameters;

    static constexpr std::array<unknown_place, count> places = [] {
        std::array<unknown_place, count> list{unknown_place{Orders}...};
        unknown_place next;
        int next_constant = reals * orders;
        for (unknown_place& one : list) {
            next.order = one.order;
            one = next;
            next.entry += one.order > 0 ? one.order + 1 : 1;
            next.state += one.order > 0 ? reals * one.order : 0;
            next.highest += one.order >= 0 ? reals : 0;
            next.algebraic += one.order == 0 ? reals : 0;
            if (one.order >= 0) continue;
            one.state = next_constant;
            next_constant += reals;
        }
        return list;
    }();

    /// For each entry, the places of its two parts in a point; -1 if it has no imaginary one.
    static constexpr std::array<std::array<int, 2>, entries> parts = [] {
        std::array<std::array<int, 2>, entries> list{};
        for (const unknown_place& one : places)
            for (int k = 0; k <= (one.order > 0 ? one.order : 0); ++k) {
                const int first = k == one.order ? dimension + one.highest : one.state + k;
                const int second = first + (k == one.order ? 1 : one.stride());
                list[one.entry + k] = {first,
                                       reals == 2 && one.order != parameter_order ? second : -1};
            }
        return list;
    }();
};

template <class Guess, class Real>
constexpr bool is_complex_guess()
{
    if constexpr (std::is_invocable_v<const Guess&, Real>)
        return number_traits<std::decay_t<std::invoke_result_t<const Guess&, Real>>>::reals == 2;
    else
        return number_traits<Guess>::reals == 2;
}

template <class Real, class... Unknowns>
using shape_of =
    shape<std::conditional_t<(is_complex_guess<decltype(Unknowns::guess), Real>() || ...),
                             std::complex<Real>, Real>,
          Unknowns::order...>;

} // namespace boost_si::detail
