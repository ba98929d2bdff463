// Freezes an equation at the start of a step into the coefficients of a step function.
//
// The equation is replaced by one whose coefficients are linear in the step variable s and agree
// with the true ones to first order along the solution, which makes the method second order. For
// u'' = N(u, x) u + g(x) these are the paper's formulas. For any other f, df/du takes N's place.
#pragma once

#include <boost_si/problem/detail/pair_system.hpp>
#include <boost_si/problem/semilinear.hpp>
#include <boost_si/stepper/step_functions.hpp>

#include <array>
#include <type_traits>

namespace boost_si::detail {

/// g(0) and g'(0), by a difference of second order that stays inside a step of length h.
template <class Real, class Function>
dual<Real, 1> difference_along(const Function& g, const Real& h)
{
    const Real delta = h / 64;
    dual<Real, 1> result(g(Real(0)));
    const Real first_rise = g(delta) - result.value;
    const Real second_rise = g(Real(2 * delta)) - result.value;
    result.partial[0] = (4 * first_rise - second_rise) / (2 * delta);
    return result;
}

/// g(v + s dv, ...) and its derivative at s = 0; exact if g is generic.
template <class G, class Real, class... Pairs>
dual<Real, 1> along_tangent(const G& g, const Real& h, const Pairs&... value_and_rate)
{
    using number = dual<Real, 1>;
    if constexpr (std::is_invocable_v<const G&, std::conditional_t<true, number, Pairs>...>)
        return number(g(number::variable(0, 0).chain(value_and_rate[0], value_and_rate[1])...));
    else
        return difference_along(
            [&](const Real& s) -> Real {
                return static_cast<Real>(g(Real(value_and_rate[0] + s * value_and_rate[1])...));
            },
            h);
}

template <class System, class Real>
straight_step_function<Real> freeze_straight(System& system, const pair_state<Real>& y,
                                             const Real& x, const Real& h)
{
    using m = math<Real>;
    if constexpr (is_semilinear<std::remove_const_t<System>>::value) {
        const pair_state<Real> place{x, Real(1)};
        const dual<Real, 1> n = along_tangent(system.f.coefficient, h, y, place);
        const dual<Real, 1> g = along_tangent(system.f.source, h, place);
        return {n.partial[0], n.value, y[1], y[0], g.partial[0], g.value};
    } else {
        const Real f = acceleration(system, x, y[0], y[1]);
        // A secant over a part of the step's rise in u is as good as df/du, and less noisy.
        const Real offset = m::max((m::abs(h * y[1]) + m::abs(h * f * h)) / 16,
                                   m::difference_step(y[0], m::abs(y[0])));
        std::array<Real, 3> values;
        int count = 0;
        const dual<Real, 1> b = difference_along(
            [&](const Real& s) -> Real {
                const Real u = y[0] + s * y[1];
                const Real du = y[1] + s * f;
                const Real value =
                    count == 0 ? f : acceleration<System, Real>(system, x + s, u, du);
                const Real moved = u + offset;
                const Real slope = finite_or_zero<Real>(
                    (acceleration<System, Real>(system, x + s, moved, du) - value) / (moved - u));
                values[count++] = value;
                return slope;
            },
            h);
        count = 0;
        const Real change =
            difference_along([&](const Real& /*s*/) -> Real { return values[count++]; }, h)
                .partial[0];
        // E and F make the frozen equation agree with f and its rate of change at the start.
        return {b.partial[0],
                b.value,
                y[1],
                y[0],
                Real(change - b.partial[0] * y[0] - b.value * y[1]),
                Real(f - b.value * y[0])};
    }
}

template <class System, class Real>
inverse_step_function<Real> freeze_inverse(System& system, const pair_state<Real>& z, const Real& u,
                                           const Real& h)
{
    dual<Real, 1> f;
    if constexpr (is_semilinear<std::remove_const_t<System>>::value) {
        f = along_tangent(system.f.coefficient, h, pair_state<Real>{u, Real(1)}, z) *
                dual<Real, 1>::variable(u, 0) +
            along_tangent(system.f.source, h, z);
    } else {
        const Real du = 1 / z[1];
        const Real start = acceleration(system, z[0], u, du);
        f = difference_along(
            [&](const Real& s) -> Real {
                if (s == 0) return start;
                return acceleration<System, Real>(system, z[0] + s * z[1], u + s,
                                                  du + s * start * z[1]);
            },
            h);
    }
    return {Real(-f.partial[0]), Real(-f.value), z[1], z[0]};
}

/// The two forms, as policies of the steppers.
struct straight_kind {
    template <class System, class Real>
    static straight_step_function<Real> freeze(System& system, const pair_state<Real>& y,
                                               const Real& x, const Real& h)
    {
        return freeze_straight(system, y, x, h);
    }

    template <class System, class Real>
    static Real second_derivative(System& system, const pair_state<Real>& y, const Real& x)
    {
        return acceleration(system, x, y[0], y[1]);
    }

    /// {x, u}
    template <class Real>
    static pair_state<Real> position(const Real& value, const Real& x)
    {
        return {x, value};
    }
};

struct inverse_kind {
    template <class System, class Real>
    static inverse_step_function<Real> freeze(System& system, const pair_state<Real>& z,
                                              const Real& u, const Real& h)
    {
        return freeze_inverse(system, z, u, h);
    }

    template <class System, class Real>
    static Real second_derivative(System& system, const pair_state<Real>& z, const Real& u)
    {
        auto inverse = inverted(std::ref(system));
        return acceleration(inverse, u, z[0], z[1]);
    }

    template <class Real>
    static pair_state<Real> position(const Real& value, const Real& u)
    {
        return {value, u};
    }
};

/// Advances y by one step function, which is returned. The true equation differs from the frozen
/// one by about d (s/h)^2, with d measured at the end; integrating that gives the error.
template <class Kind, class System, class Real>
auto frozen_step(System& system, pair_state<Real>& y, const Real& t, const Real& h,
                 pair_state<Real>* error) -> decltype(Kind::freeze(system, y, t, h))
{
    auto function = Kind::freeze(system, y, t, h);
    if (h != 0) y = function(h);
    if (error != nullptr) {
        *error = h == 0 ? pair_state<Real>{} : not_a_state<Real>();
        if (h == 0 || !math<Real>::finite(y.data(), 2)) return function;
        const Real defect =
            function.second_derivative(h, y) - Kind::second_derivative(system, y, Real(t + h));
        *error = {Real(defect * h * h / 12), Real(defect * h / 3)};
    }
    return function;
}

} // namespace boost_si::detail
