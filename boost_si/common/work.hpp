// What a solve has cost, and how far it has come.
#pragma once

#include <boost_si/common/failure.hpp>

#include <cstddef>
#include <string_view>
#include <tuple>
#include <vector>

namespace boost_si {

/// How the first approximation was found.
enum class start_method { direct, homotopy, shooting, relaxation, collocation };

struct work_counts {
    std::size_t evaluations = 0; ///< calls of the user's callables
    std::size_t iterations = 0;  ///< Newton iterations, each with a new Jacobian
    std::size_t meshes = 0;
    std::size_t stages = 0; ///< of homotopies and relaxation
    std::size_t shots = 0;
    start_method start = start_method::direct;
};

/// A start that has not led to a solution.
struct tried_start {
    std::string_view name; ///< as in the manual's table of starts
    failure cause;
    std::string_view reason; ///< a phrase such as "stalled"
};

/// Shown to `options::observer` before each Newton iteration and each shot, and between them
/// once in some thousand calls.
struct progress {
    work_counts work;
    std::size_t knots = 0;
    double correction = 0;    ///< the last Newton correction, relative to the solution's size
    std::string_view start{}; ///< the one that is under way
    std::vector<tried_start> tried{}; ///< those before it

    /// A structured binding names the first three members.
    template <std::size_t I>
    std::tuple_element_t<I, std::tuple<work_counts, std::size_t, double>>& get()
    {
        return std::get<I>(std::tie(work, knots, correction));
    }

    template <std::size_t I>
    const std::tuple_element_t<I, std::tuple<work_counts, std::size_t, double>>& get() const
    {
        return std::get<I>(std::tie(work, knots, correction));
    }
};

} // namespace boost_si

template <>
struct std::tuple_size<boost_si::progress> : std::integral_constant<std::size_t, 3> {
};

template <std::size_t I>
struct std::tuple_element<I, boost_si::progress>
    : std::tuple_element<I, std::tuple<boost_si::work_counts, std::size_t, double>> {
};
