// The two ends that `solve` is given, of which one may be free.
#pragma once

#include <boost_si/detail/message.hpp>
#include <boost_si/problem/unknowns.hpp>

#include <stdexcept>
#include <tuple>
#include <type_traits>

namespace boost_si::detail {

template <class End>
inline constexpr bool is_free_end_v = false;

template <class X>
inline constexpr bool is_free_end_v<unknown_end<X>> = true;

template <class Real>
struct interval_ends {
    Real a, b;          ///< a free one is its guess
    int free_side = -1; ///< 0 if a is free, 1 if b is

    const Real& guess() const { return free_side == 0 ? a : b; }
};

template <class Real, class End>
Real value_of_end(const End& end)
{
    if constexpr (is_free_end_v<End>)
        return static_cast<Real>(end.guess);
    else
        return static_cast<Real>(end);
}

template <class Real, class A, class B>
interval_ends<Real> ends_of(const A& a, const B& b)
{
    if (is_free_end_v<A> && is_free_end_v<B>)
        throw std::invalid_argument("boost_si: both ends are free, but only one may be; fix the "
                                    "other, and shift x by a constant if its place is unknown too");
    interval_ends<Real> ends{value_of_end<Real>(a), value_of_end<Real>(b),
                             is_free_end_v<B>   ? 1
                             : is_free_end_v<A> ? 0
                                                : -1};
    if (ends.free_side >= 0 && !(math<Real>::finite(ends.guess()) && ends.a < ends.b))
        throw std::invalid_argument(
            message("the guess for the free end is ", ends.guess(),
                    "; it must be finite and lie to the ", ends.free_side == 0 ? "left" : "right",
                    " of the other end, which is ", ends.free_side == 0 ? ends.b : ends.a));
    return ends;
}

/// The user's unknowns, with a free end as one more constant.
template <class Real, class A, class B, class... Unknowns>
using list_with_end = std::conditional_t<is_free_end_v<A> || is_free_end_v<B>,
                                         unknown_list<Unknowns..., unknown<end_order, Real>>,
                                         const unknown_list<Unknowns...>&>;

template <class Real, class A, class B, class... Unknowns>
list_with_end<Real, A, B, Unknowns...> with_end(const unknown_list<Unknowns...>& list)
{
    if constexpr (is_free_end_v<A> || is_free_end_v<B>)
        return {std::tuple_cat(list.items, std::tuple<unknown<end_order, Real>>({Real(0)}))};
    else
        return list;
}

} // namespace boost_si::detail
