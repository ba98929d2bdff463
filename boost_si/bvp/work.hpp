// What a solve has cost, and how far it has come.
#pragma once

#include <cstddef>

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

/// Shown to `options::observer` before each Newton iteration and each shot, and between them
/// once in some thousand calls.
struct progress {
    work_counts work;
    std::size_t knots = 0;
    double correction = 0; ///< the last Newton correction, relative to the solution's size
};

} // namespace boost_si
