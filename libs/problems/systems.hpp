// The systems bvpT31 to bvpT33 of Cash and Mazzia's test set, all on [0, 1], and any scalar problem
// written as a system. Each is an odeint System with `conditions` and a crude `guess`.
#pragma once

#include <libs/problems/cash_mazzia.hpp>

#include <boost_si/bvp/solve_bvp_system.hpp>

#include <array>
#include <cmath>

namespace boost_si::problems {

struct on_unit_interval {
    static constexpr double a = 0;
    static constexpr double b = 1;
};

/// bvpT31: an elastic beam, with deflection, angle, moment and shear.
struct elastic_beam : on_unit_interval {
    using state = std::array<double, 4>;
    double xi;

    explicit elastic_beam(double parameter) : xi(parameter) {}

    template <class State>
    void operator()(const State& y, State& dydx, double /*x*/) const
    {
        using std::cos, std::sin;
        const auto sine = sin(y[1]);
        const auto cosine = cos(y[1]);
        dydx = {sine, y[2], -y[3] / xi,
                ((y[0] - 1) * cosine - y[2] * (1 + xi * y[3] * sine) / cosine) / xi};
    }

    template <class State>
    static void conditions(const State& ya, const State& yb, State& residual)
    {
        residual = {ya[0], ya[2], yb[0], yb[2]};
    }

    static state guess(double /*x*/) { return {}; }
};

/// bvpT32: fluid injected through one wall of a channel, xi u'''' = u' u'' - u u'''.
struct fluid_injection : on_unit_interval {
    using state = std::array<double, 4>;
    double xi;

    explicit fluid_injection(double parameter) : xi(parameter) {}

    template <class State>
    void operator()(const State& y, State& dydx, double /*x*/) const
    {
        dydx = {y[1], y[2], y[3], (y[1] * y[2] - y[0] * y[3]) / xi};
    }

    template <class State>
    static void conditions(const State& ya, const State& yb, State& residual)
    {
        residual = {ya[0], ya[1], yb[0] - 1, yb[1]};
    }

    static state guess(double /*x*/) { return {}; }
};

/// bvpT33: swirling flow between counter-rotating disks, in (g, g', f, f', f'', f''').
struct swirling_flow : on_unit_interval {
    using state = std::array<double, 6>;
    double xi;

    explicit swirling_flow(double parameter) : xi(parameter) {}

    template <class State>
    void operator()(const State& y, State& dydx, double /*x*/) const
    {
        dydx = {y[1], (y[0] * y[3] - y[2] * y[1]) / xi, y[3], y[4],
                y[5], -(y[2] * y[5] + y[0] * y[1]) / xi};
    }

    template <class State>
    static void conditions(const State& ya, const State& yb, State& residual)
    {
        residual = {ya[0] + 1, ya[2], ya[3], yb[0] - 1, yb[2], yb[3]};
    }

    static state guess(double /*x*/) { return {}; }
};

/// A scalar problem in y = (u, u'), with the line between its ends as the guess.
struct as_system {
    using state = std::array<double, 2>;
    cash_mazzia<> scalar;
    double a, b, ua, ub;

    explicit as_system(const cash_mazzia<>& problem)
        : scalar(problem), a(problem.left().x), b(problem.right().x),
          ua(-problem.left().residual(0.0, 0.0)), ub(-problem.right().residual(0.0, 0.0))
    {
    }

    template <class State>
    void operator()(const State& y, State& dydx, double x) const
    {
        dydx = {y[1], scalar(x, y[0], y[1])};
    }

    template <class State>
    void conditions(const State& ya, const State& yb, State& residual) const
    {
        residual = {ya[0] - ua, yb[0] - ub};
    }

    state guess(double x) const
    {
        return {ua + (ub - ua) * (x - a) / (b - a), (ub - ua) / (b - a)};
    }
};

template <class Problem>
outcome<system_solution<typename Problem::state>> try_solve(const Problem& problem,
                                                            const options<double>& settings = {})
{
    return try_solve_bvp_system(
        problem,
        [&](const auto& ya, const auto& yb, auto& residual) {
            problem.conditions(ya, yb, residual);
        },
        problem.a, problem.b, settings, [&](double x) { return problem.guess(x); });
}

} // namespace boost_si::problems
