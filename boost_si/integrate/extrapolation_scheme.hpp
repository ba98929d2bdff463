// A scheme whose order follows the precision: Gragg's midpoint rule, extrapolated to step zero.
//
// Odeint's own steppers can serve as schemes too, but including one triples the time that the
// library takes to parse, so none is the default.
#pragma once

#include <boost_si/problem/detail/pair_system.hpp>

#include <algorithm>
#include <array>
#include <functional>
#include <limits>

namespace boost_si {

template <class Real,
          int Order = std::clamp(std::numeric_limits<Real>::digits10 / 4 * 2 + 2, 4, 40)>
class extrapolation_scheme {
    static_assert(Order >= 4 && Order % 2 == 0, "boost_si: the order must be even and at least 4.");
    using state = detail::pair_state<Real>;

public:
    /// The order of the error estimate; the step itself has `Order`.
    static constexpr int order() { return Order - 2; }

    template <class System>
    static void straight(System& system, state& y, const Real& x, const Real& dx, state* error)
    {
        step(system, y, x, dx, error);
    }

    template <class System>
    static void inverse(System& system, state& z, const Real& u, const Real& du, state* error)
    {
        auto inverse_system = inverted(std::ref(system));
        step(inverse_system, z, u, du, error);
    }

private:
    /// Works on the increments of y, which keeps their digits in a thin layer.
    template <class System>
    static void step(System& system, state& y, const Real& t, const Real& dt, state* error)
    {
        state first;
        system(std::as_const(y), first, t);
        std::array<state, Order / 2> table;
        for (int row = 0; row < Order / 2; ++row) {
            table[row] = midpoint_rule(system, y, first, t, dt, 2 * (row + 1));
            for (int earlier = row - 1; earlier >= 0; --earlier) {
                const int coarse = (earlier + 1) * (earlier + 1);
                const Real factor = Real(coarse) / ((row + 1) * (row + 1) - coarse);
                for (int k = 0; k < 2; ++k)
                    table[earlier][k] = table[earlier + 1][k] +
                                        factor * (table[earlier + 1][k] - table[earlier][k]);
            }
        }
        for (int k = 0; k < 2; ++k) {
            y[k] += table[0][k];
            if (error != nullptr) (*error)[k] = table[1][k] - table[0][k];
        }
    }

    template <class System>
    static state midpoint_rule(System& system, const state& y, const state& first, const Real& t,
                               const Real& dt, int parts)
    {
        const Real h = dt / parts;
        state before{};
        state now{Real(h * first[0]), Real(h * first[1])};
        for (int part = 1; part < parts; ++part) {
            const state at{Real(y[0] + now[0]), Real(y[1] + now[1])};
            state rate;
            system(at, rate, Real(t + part * h));
            for (int k = 0; k < 2; ++k) before[k] += 2 * h * rate[k];
            std::swap(before, now);
        }
        return now;
    }
};

} // namespace boost_si
