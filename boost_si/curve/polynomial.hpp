// One coordinate over one interval, in theta from 0 to 1:
//
//     y = (1 - theta) c_0 + theta c_1 + theta (1 - theta) sum_m c_{m+2} T_m(2 theta - 1).
//
// The ends are exact, values near a zero at an end keep their relative accuracy, and the last
// Chebyshev coefficients show how well the interval is resolved.
#pragma once

#include <boost_si/detail/band_matrix.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace boost_si::detail {

template <class Real>
Real polynomial_value(const Real* c, int terms, const Real& theta)
{
    const Real twice = 4 * theta - 2;
    Real last = 0;
    Real before = 0;
    for (int m = terms - 1; m > 2; --m) {
        const Real next = c[m] - before + twice * last;
        before = last;
        last = next;
    }
    const Real bubble = terms > 2 ? Real(c[2] - before + twice / 2 * last) : Real(0);
    const Real rest = 1 - theta;
    const Real rise = c[1] - c[0];
    return theta < rest ? Real(c[0] + theta * (rise + rest * bubble))
                        : Real(c[1] - rest * (rise - theta * bubble));
}

/// sum_m c_m T_m(2 theta - 1) by Clenshaw's recurrence, for a number or a pack.
template <class Real, class Numbers>
BOOST_FORCEINLINE void chebyshev_sum(const Real* c, int terms, const Numbers& theta, Numbers& sum)
{
    const Numbers twice = 4 * theta - 2;
    Numbers last = theta * 0;
    Numbers before = last;
    for (int m = terms - 1; m > 0; --m) {
        const Numbers next = (c[m] - before) + twice * last;
        before = last;
        last = next;
    }
    sum = ((terms > 0 ? c[0] : Real(0)) - before) + twice * last / 2;
}

template <class Real>
Real chebyshev_value(const Real* c, int terms, const Real& theta)
{
    Real sum;
    chebyshev_sum(c, terms, theta, sum);
    return sum;
}

/// Several polynomials that follow one another, each at the same points. Both `theta` and the last
/// set of values must have room for a pack more.
template <class Real>
void polynomial_values(const Real* c, int terms, int polynomials, int count, const Real* theta,
                       Real* y)
{
    widely<Real>([=](auto lanes) -> void {
        for (int k = 0; k < polynomials; ++k)
            transform_packs<decltype(lanes)::value>(
                count, y + k * count,
                [own = c + k * terms, terms](auto& out, const auto& t) {
                    chebyshev_sum(own + 2, terms - 2, t, out);
                    // A value near an end keeps its digits.
                    const Real rise = own[1] - own[0];
                    if constexpr (decltype(lanes)::value == 1)
                        out = 2 * t < 1 ? Real(own[0] + t * (rise + (1 - t) * out))
                                        : Real(own[1] - (1 - t) * (rise - t * out));
                    else
                        out = 2 * t < 1 ? own[0] + t * (rise + (1 - t) * out)
                                        : own[1] - (1 - t) * (rise - t * out);
                },
                theta);
    });
}

/// The derivative by theta as a plain Chebyshev series of `terms - 1` coefficients. It follows from
/// theta (1 - theta) T_m = T_m / 8 - (T_{m+2} + T_|m-2|) / 16 and the usual recurrence.
template <class Real>
void polynomial_derivative(const Real* c, int terms, Real* series)
{
    const auto bubble = [&](int m) -> Real { return m >= 0 && m + 2 < terms ? c[m + 2] : Real(0); };
    Real above = 0;
    Real current = 0;
    for (int m = terms - 1; m > 0; --m) {
        Real plain = (2 * bubble(m) - bubble(m - 2) - bubble(m + 2) - bubble(2 - m)) / 16;
        if (m == 1) plain += (c[1] - c[0]) / 2;
        const Real next = above + 4 * m * plain;
        above = current;
        current = next;
        series[m - 1] = next;
    }
    series[0] /= 2;
}

/// The factor from one coefficient to the next, up to `top`. Pairs are compared, since a symmetric
/// function lacks every other one.
template <class Real>
double decay_rate(const Real* top)
{
    using m = math<Real>;
    const Real earlier = m::abs(top[-2]) + m::abs(top[-3]) + m::tiny();
    return std::sqrt(std::min(m::ratio((m::abs(top[0]) + m::abs(top[-1])) / earlier), 1.0));
}

/// Coefficients that fall more slowly than this are not yet those of a smooth function: the
/// interval holds a layer, a kink or a singularity.
inline constexpr double rough_decay = 0.5;

/// From this rate on it may do so.
inline constexpr double layer_decay = 0.33;

/// From this one on it more likely does than not.
inline constexpr double suspect_decay = (layer_decay + rough_decay) / 2;

/// The matrix, stored by columns and padded to `size`, that takes the departures from the chord at
/// `count` inner nodes to the coefficients c_2 onward.
template <class Real>
BOOST_SI_COLD std::vector<Real> fitting_matrix(const Real* theta, int count, int size)
{
    band_matrix<Real> values;
    values.clear(count, count);
    std::vector<Real> weights(count, Real(1));
    for (int j = 0; j < count; ++j) {
        Real* row = values.row(j);
        const Real tau = 2 * theta[j] - 1;
        for (int m = 0; m < count; ++m)
            row[m] = m == 0 ? Real(1) : m == 1 ? tau : Real(2 * tau * row[m - 1] - row[m - 2]);
    }
    values.factor(weights.data());
    std::vector<Real> fit(size * size, Real(0));
    for (int j = 0; j < count; ++j) {
        fit[j * size + j] = 1 / (theta[j] * (1 - theta[j]));
        values.solve(&fit[j * size]);
    }
    return fit;
}

} // namespace boost_si::detail
