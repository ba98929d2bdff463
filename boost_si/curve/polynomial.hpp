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

/// Clenshaw's recurrence for sum_m c_m T_m(2 theta - 1) at several points at once.
template <class Real, int N>
inline void chebyshev_sums(const Real* c, int terms, const Real* theta, std::array<Real, N>& sum)
{
    const fixed<N> n;
    std::array<Real, N> twice;
    std::array<Real, N> last;
    std::array<Real, N> before;
    int m = terms - 1;
    const Real top = m % 2 == 1 ? c[m--] : Real(0);
    const Real zero = 0;
    transform(
        n, twice.data(), [](auto& out, const auto& t) { out = 4 * t - 2; }, theta);
    transform(
        n, last.data(), [&](auto& out, const auto& t) { out = zero * t + top; }, theta);
    transform(
        n, before.data(), [&](auto& out, const auto& t) { out = zero * t; }, theta);
    const auto recur = [&](const Real& coefficient, const Real* newer, Real* older) -> void {
        transform(
            n, older,
            [&](auto& out, const auto& t, const auto& a, const auto& b) {
                out = coefficient - b + t * a;
            },
            twice.data(), newer, older);
    };
    for (; m > 0; m -= 2) {
        recur(c[m], last.data(), before.data());
        recur(c[m - 1], before.data(), last.data());
    }
    const Real first = c[0];
    transform(
        n, sum.data(),
        [&](auto& out, const auto& t, const auto& a, const auto& b) {
            out = first - b + t / 2 * a;
        },
        twice.data(), last.data(), before.data());
}

template <class Real, int N>
void polynomial_values(const Real* c, int terms, fixed<N> count, const Real* theta, Real* y)
{
    std::array<Real, N> sum{};
    if (terms > 2) chebyshev_sums<Real, N>(c + 2, terms - 2, theta, sum);
    const Real start = c[0];
    const Real rise = c[1] - c[0];
    transform(
        count, y,
        [&](auto& out, const auto& t, const auto& bubble) {
            out = start + t * (rise + (1 - t) * bubble);
        },
        theta, sum.data());
}

template <class Real>
void polynomial_values(const Real* c, int terms, int count, const Real* theta, Real* y)
{
    for (int j = 0; j < count; ++j) y[j] = polynomial_value(c, terms, theta[j]);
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
inline constexpr double rough_decay = 0.4;

/// From this rate on it may do so.
inline constexpr double layer_decay = 0.3;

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
