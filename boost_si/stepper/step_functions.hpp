// The paper's step functions U and V, by Taylor series to the precision of the number type.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/detail/real.hpp>

#include <array>
#include <cmath>
#include <limits>
#include <type_traits>

namespace boost_si {

namespace detail {

template <class Real>
std::array<Real, 2> not_a_state()
{
    return {limits<Real>::quiet_NaN(), limits<Real>::quiet_NaN()};
}

/// A built-in type has the reciprocal ready before the value, which shortens a recurrence.
template <class Real>
Real divided(const Real& value, int divisor)
{
    if constexpr (std::is_floating_point_v<Real>)
        return value * (1 / Real(divisor));
    else
        return value / divisor;
}

/// Series are summed over parts short enough for quick convergence; this many are too many.
inline constexpr int most_series_parts = 10000;

} // namespace detail

/// U'' = (A s + B) U + E s + F,  U(0) = D,  U'(0) = C
template <class Real>
struct straight_step_function {
    Real A, B, C, D, E = 0, F = 0;

    /// {U(s), U'(s)}, or NaN if s is so long that the series cannot reach it.
    std::array<Real, 2> operator()(const Real& s) const
    {
        using m = detail::math<Real>;
        const double exponent = std::sqrt(m::ratio((m::abs(A * s) + m::abs(B)) * s * s));
        if (!(exponent < detail::most_series_parts)) return detail::not_a_state<Real>();
        const int parts = static_cast<int>(exponent) + 1;
        const Real h = s / parts;
        std::array<Real, 2> y{D, C};
        for (int part = 0; part < parts && h != 0; ++part) {
            const Real start = part * h;
            y = sum_series(A * start + B, E * start + F, h, y);
        }
        return y;
    }

    Real second_derivative(const Real& s, const std::array<Real, 2>& y) const
    {
        return (A * s + B) * y[0] + E * s + F;
    }

private:
    /// With t_k the terms of the series, (k + 1)(k + 2) t_{k+2} = b h^2 t_k + A h^3 t_{k-1} + ...
    std::array<Real, 2> sum_series(const Real& b, const Real& f, const Real& h,
                                   const std::array<Real, 2>& y) const
    {
        using m = detail::math<Real>;
        const Real square = b * h * h;
        const Real cube = A * h * h * h;
        const Real first = y[1] * h;
        std::array<Real, 3> last{first, Real((b * y[0] + f) * h * h / 2),
                                 Real((square * first + (A * y[0] + E) * h * h * h) / 6)};
        Real rise = last[1] + last[2];
        Real turn = 2 * last[1] + 3 * last[2];
        const Real negligible =
            m::epsilon() * (m::abs(last[0]) + m::abs(last[1]) + m::abs(last[2])) / 8;
        for (int k = 4; m::abs(last[0]) + m::abs(last[1]) + m::abs(last[2]) > negligible; ++k) {
            last = {last[1], last[2],
                    detail::divided<Real>(square * last[1] + cube * last[0], k * (k - 1))};
            rise += last[2];
            turn += k * last[2];
        }
        return {Real(y[0] + (first + rise)), Real(y[1] + turn / h)};
    }
};

/// V'' = (A s + B) V'^3,  V(0) = D,  V'(0) = C
template <class Real>
struct inverse_step_function {
    Real A, B, C, D;

    /// {V(s), V'(s)}, or NaN if V' becomes infinite on the way: there u(x) has an extremum.
    std::array<Real, 2> operator()(const Real& s) const
    {
        using m = detail::math<Real>;
        // Bernoulli's substitution gives V' = C / sqrt(1 + alpha s + beta s^2).
        std::array<Real, 2> y{D, C};
        Real rise = 0;
        Real start = 0;
        for (int part = 0; part < detail::most_series_parts; ++part) {
            const Real rest = s - start;
            const Real alpha = -2 * (A * start + B) * y[1] * y[1] * rest;
            const Real beta = -A * y[1] * y[1] * rest * rest;
            const Real reach = 4 * (m::abs(alpha) + m::sqrt(m::abs(beta)));
            if (!m::finite(reach)) break;
            const Real share = reach > 1 ? Real(1 / reach) : Real(1);
            rise += y[1] * rest * share * mean(alpha * share, beta * share * share);
            y[1] /= m::sqrt(1 + (alpha + beta * share) * share);
            if (share == 1) return {Real(D + rise), y[1]};
            if (share < m::epsilon() && alpha < 0) break;
            start += rest * share;
        }
        return detail::not_a_state<Real>();
    }

    Real second_derivative(const Real& s, const std::array<Real, 2>& y) const
    {
        const Real pull = (A * s + B) * y[1];
        return Real(pull * y[1]) * y[1];
    }

private:
    /// The mean of (1 + alpha t + beta t^2)^(-1/2) over [0, 1], whose coefficients obey
    /// (k + 1) c_{k+1} = -(k + 1/2) alpha c_k - k beta c_{k-1}.
    static Real mean(const Real& alpha, const Real& beta)
    {
        using m = detail::math<Real>;
        Real before = 0;
        Real term = 1;
        Real sum = 0;
        for (int k = 0; m::abs(term) + m::abs(before) > m::epsilon() / 4; ++k) {
            const Real next =
                detail::divided<Real>((2 * k + 1) * alpha / 2 * term + k * beta * before, -(k + 1));
            before = term;
            term = next;
            sum += detail::divided(term, k + 2);
        }
        return 1 + sum;
    }
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
