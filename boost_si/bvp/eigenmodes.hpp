// Eigenvalues and their functions, with no guess and no condition on the amplitude.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/branch/named_parameter.hpp>
#include <boost_si/bvp/detail/posed_problem.hpp>
#include <boost_si/eigen/find_modes.hpp>
#include <cmath>
#include <complex>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>

namespace boost_si {

/// What `by_index` returns.
struct index_range {
    int first, count;
};

/// What `nearest` returns.
template <class Number>
struct nearest_values {
    Number value;
    int count;
};

namespace detail {

BOOST_SI_COLD inline int checked_count(const char* what, long long value)
{
    constexpr long long most = 100000000;
    if (value < 0 || value > most)
        throw std::invalid_argument(
            message(what, " is ", value, "; it must lie between 0 and ", most));
    return static_cast<int>(value);
}

inline mode_request request_of(const index_range& which) { return {which.first, 0.0, which.count}; }

template <class Number>
mode_request request_of(const nearest_values<Number>& which)
{
    const complex_number value(
        static_cast<double>(part_of(which.value, 0)),
        number_traits<Number>::reals == 2 ? static_cast<double>(part_of(which.value, 1)) : 0);
    if (!std::isfinite(std::abs(value)))
        throw std::invalid_argument(
            message("the eigenvalues are to be nearest to ", value, ", which is not finite"));
    return {std::nullopt, value, which.count};
}

template <class Real, class Which>
struct eigenvalue_type : identity<Real> {
};

template <class Real, class Part>
struct eigenvalue_type<Real, nearest_values<std::complex<Part>>> : identity<std::complex<Real>> {
};

template <class Real, class Which, class... Unknowns>
using mode_for =
    solve_result<typename eigenvalue_type<Real, Which>::type, Unknowns::order..., constant_order>;

/// Says which mode a refusal is of, and which tolerance rounding would allow.
template <class Real>
BOOST_SI_COLD std::string explain_mode(const found_modes<Real>& found,
                                       const options<Real>& settings, bool complex)
{

    if (!found.failed_at) return {};
    const result<Real>& ended = found.modes.back();
    std::string text =
        complex
            ? message("mode ", found.index, ", with an eigenvalue near ", *found.failed_at)
            : message("mode ", found.index, ", with an eigenvalue near ", found.failed_at->real());
    if (ended.fault.cause == failure::accuracy) {
        const std::string advice =
            found.enough > 0 ? message("abs_tol = ", settings.abs_tol * Real(found.enough),
                                       " and rel_tol = ", settings.rel_tol * Real(found.enough),
                                       ", which do for all, or a wider type")
                             : message("a wider type");
        text += ", needs " + without_prefix(advice);
    }
    return text + ":";
}

} // namespace detail

/// In Sturm and Liouville's order: mode k has k zeros inside the interval, if the conditions are
/// separated.
inline index_range by_index(long long first, long long count = 1)
{
    return {detail::checked_count("the first index", first),
            detail::checked_count("the count", count)};
}

/// A complex value makes everything complex, and a real one asks for real eigenvalues.
template <class Number>
nearest_values<typename detail::evaluated<Number>::type> nearest(const Number& value,
                                                                 long long count = 1)
{
    return {value, detail::checked_count("the count", count)};
}

/// The modes that `which` asks for, or as many as there are, each with its eigenvalue last; or
/// throws `solve_error`. The equations, and optionally the conditions, take the eigenvalue last.
template <class... Unknowns, class Equations, class Conditions, class A, class B, class Which,
          class Real = detail::real_for<A, B>>
std::vector<detail::mode_for<Real, Which, Unknowns...>>
eigenmodes(const unknown_list<Unknowns...>& list, Equations equations, Conditions conditions,
           const A& a, const B& b, const Which& which, const options<Real>& settings = {})
{
    static_assert(((Unknowns::order >= 0 &&
                    std::is_same_v<Unknowns, unknown<Unknowns::order, detail::no_guess>>)&&...) &&
                      !detail::is_free_end_v<A> && !detail::is_free_end_v<B>,
                  "boost_si: eigenmodes takes functions alone, with no guess, range or free end.");
    using number = typename detail::eigenvalue_type<Real, Which>::type;
    using mode = detail::mode_for<Real, Which, Unknowns...>;
    const detail::mode_request request = detail::request_of(which);
    const std::array<Real, 2> parts{Real(request.value.real()), Real(request.value.imag())};
    const unknown_list<Unknowns..., unknown<detail::eigenvalue_order, number>> all{std::tuple_cat(
        list.items, std::tuple<unknown<detail::eigenvalue_order, number>>(
                        {detail::make_number<number, number>(parts.data(), {0, 1}, 0)}))};
    detail::last_is_optional<Conditions, std::index_sequence_for<Unknowns...>> ends{conditions};
    options<Real> widened = settings;
    if (widened.component_abs_tol.size() == sizeof...(Unknowns))
        widened.component_abs_tol.push_back(settings.abs_tol);
    detail::posed_problem<Real, Equations, decltype(ends), std::decay_t<decltype(all)>> posed(
        all, equations, ends, detail::ends_of<Real>(a, b), widened);

    std::vector<mode> modes;
    if (request.count == 0) return modes;
    detail::found_modes<Real> found =
        detail::find_modes<Real>(posed.task(), posed.settings(), request);
    const std::string subject =
        detail::explain_mode(found, settings, detail::number_traits<number>::reals == 2);
    for (detail::result<Real>& ended : found.modes) {
        const outcome<mode> one = detail::report<mode>(std::move(ended), posed.task(),
                                                       posed.settings(), detail::with_rates{});
        if (!one && !subject.empty())
            throw solve_error(one.cause(),
                              subject + " " + detail::without_prefix(one.error().what()),
                              *one.error().template last_iterate<mode>(), one.error().tried());
        modes.push_back(one.value());
    }
    return modes;
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
