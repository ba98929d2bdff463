// Starts that hand a first iterate straight to Newton's method.
#pragma once

#include <boost_si/start/start_input.hpp>

#include <algorithm>

namespace boost_si::detail {

template <class Real>
bool always(const start_input<Real>& /*in*/)
{
    return true;
}

template <class Real>
bool has_guess(const start_input<Real>& in)
{
    return in.first.has_guess();
}

template <class Real>
bool has_no_guess(const start_input<Real>& in)
{
    return !in.first.has_guess();
}

/// A guess of zero has no shape to be kept.
template <class Real>
BOOST_SI_COLD bool has_guessed_shape(const start_input<Real>& in)
{
    if (!in.first.has_guess()) return false;
    const mesh<Real>& grid = in.first.guess().path.grid;
    for (int i = 0; i < grid.knots(); ++i)
        for (int k = 0; k < grid.dimension; ++k)
            if (in.task.components[k].depth > 0 && grid.knot(i)[k + 1] != 0) return true;
    return false;
}

template <class Real>
result<Real> solve_from_guess(const start_input<Real>& in)
{
    newton_limits limits = stopping_at_switches(in.first.is_warm() ? quick_limits : usual_limits);
    limits.coarsens = in.first.coarsens();
    return in.solver.solve(in.task, in.first.guess(), limits);
}

template <class Real>
result<Real> solve_from_polynomials(const start_input<Real>& in)
{
    return in.solver.solve(in.task, in.first.undivided_polynomials(),
                           stopping_at_switches(quick_limits));
}

/// Damped steps may lead into a valley that holds no solution. These move each unknown by up to
/// half its size, whatever that does to the residuals.
template <class Real>
BOOST_SI_COLD result<Real> solve_without_damping(const start_input<Real>& in)
{
    constexpr newton_limits limits{100, 1e-3, 400, 0.5};
    return in.solver.solve(in.task, in.first.guess(), limits);
}

/// A long iteration with very short steps, from functions that are zero. Where the equation or its
/// Jacobian is singular there, they start at plus or minus their typical sizes.
template <class Real>
BOOST_SI_COLD result<Real> solve_from_level(const start_input<Real>& in)
{
    constexpr newton_limits limits{300, 1e-8, 2000};

    result<Real> ended;
    for (const int sign : {0, 1, -1}) {
        scratch<Real> state = in.first.state_of_rest();
        for (int k = 0; k < in.task.dimension; ++k)
            if (in.task.components[k].depth > 0)
                state[k] = sign * in.first.polynomials().scales.sizes[k];

        ended = in.solver.solve(in.task, in.resting_at(state.data()), limits);
        if (ended.came_close ||
            (ended.fault.cause != failure::singular && ended.fault.cause != failure::not_finite))
            break;
    }
    return ended;
}

} // namespace boost_si::detail
