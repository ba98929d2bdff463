// One coordinate over one interval, in theta from 0 to 1:
//
//     y = (1 - theta) c_0 + theta c_1 + theta (1 - theta) sum_m c_{m+2} T_m(2 theta - 1).
//
// The ends are exact, values near a zero at an end keep their relative accuracy, and the last
// Chebyshev coefficients show how well the interval is resolved.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/real.hpp>
#include <boost_si/detail/wide.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// sum_m c_m T_m(2 theta - 1). The even and the odd terms each follow Clenshaw's recurrence in T_2,
/// side by side.
template <class Real>
Real chebyshev_value(const Real* c, int terms, const Real& theta)
{
    if (terms < 2) return terms == 1 ? c[0] : Real(0);
    const Real tau = 2 * theta - 1;
    const Real twice = 4 * tau * tau - 2;
    std::array<Real, 2> last{terms % 2 == 1 ? c[terms - 1] : Real(0), Real(0)};
    std::array<Real, 2> before{Real(0), Real(0)};
    Real product = 0;
    for (int m = terms / 2 * 2 - 2; m >= 0; m -= 2)
        for_each_pack<1>(fixed<2>{}, [&](int odd) BOOST_SI_INLINE {
            // In place, since a wide type may allocate each new number.
            before[odd] = c[m + odd] - before[odd];
            before[odd] += product = twice * last[odd];
            std::swap(before[odd], last[odd]);
        });
    return last[0] - twice / 2 * before[0] + tau * (last[1] - before[1]);
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
// Or the linker would give the solver the copy from a user's unoptimised file.
extern template double chebyshev_value(const double*, int, const double&);
#endif

template <class Real>
Real polynomial_value(const Real* c, int terms, const Real& theta)
{
    const Real bubble = chebyshev_value(c + 2, terms - 2, theta);
    const Real rest = 1 - theta;
    const Real rise = c[1] - c[0];
    return theta < rest ? Real(c[0] + theta * (rise + rest * bubble))
                        : Real(c[1] - rest * (rise - theta * bubble));
}

/// Calls `finish(out[j], sum_m c_m T_m(2 theta[j] - 1), theta[j], others[j]...)` for j below
/// `count`, in whole packs. Two packs share each coefficient, and hide each other's latency.
template <int Lanes, class Real, class Finish, class... Others>
BOOST_FORCEINLINE void chebyshev_sums(const Real* c, int terms, int count, const Real* theta,
                                      Real* out, const Finish& finish, const Others*... others)
{
    if constexpr (Lanes == 1) {
        for (int j = 0; j < count; ++j)
            finish(out[j], chebyshev_value(c, terms, theta[j]), theta[j], others[j]...);
    } else {
        using numbers = typename pack<Real, Lanes>::type;
        struct recurrence {
            numbers twice, last, before;
        };
        for (int j = 0; j < count; j += 2 * Lanes) {
            const std::array<int, 2> at{j, j + Lanes < count ? j + Lanes : j};
            std::array<recurrence, 2> both;
            const auto for_both = [&](const auto& action) BOOST_SI_INLINE {
                action(both[0], at[0]);
                action(both[1], at[1]);
            };
            for_both([&](recurrence& one, int first) BOOST_SI_INLINE {
                one = {4 * loaded<numbers>(theta + first).value - 2, numbers{}, numbers{}};
                one.last += terms % 2 == 1 ? c[terms - 1] : 0;
            });
            for (int m = terms / 2 * 2 - 1; m > 0; m -= 2)
                for_both([&](recurrence& one, int /*first*/) BOOST_SI_INLINE {
                    one.before = (c[m] - one.before) + one.twice * one.last;
                    one.last = (c[m - 1] - one.last) + one.twice * one.before;
                });
            // Both are read before either is written, since `out` may be one of the others.
            for_both([&](recurrence& one, int first) BOOST_SI_INLINE {
                const numbers sum = one.last - one.twice / 2 * one.before;
                finish(one.last, sum, loaded<numbers>(theta + first).value,
                       loaded<numbers>(others + first).value...);
            });
            for_both([&](recurrence& one, int first)
                         BOOST_SI_INLINE { store(one.last, out + first); });
        }
    }
}

/// Several polynomials that follow one another, each at the same points. Both `theta` and the last
/// set of values must have room for a pack more.
template <int Lanes, class Real>
BOOST_FORCEINLINE void polynomial_values(const Real* c, int terms, int polynomials, int count,
                                         const Real* theta, Real* y)
{
    for (int k = 0; k < polynomials; ++k, c += terms)
        chebyshev_sums<Lanes>(c + 2, terms - 2, count, theta, y + k * count,
                              [left = c[0], right = c[1], rise = Real(c[1] - c[0])](
                                  auto& out, const auto& bubble, const auto& t) {
                                  // A value near an end keeps its digits.
                                  if constexpr (Lanes == 1)
                                      out = 2 * t < 1 ? Real(left + t * (rise + (1 - t) * bubble))
                                                      : Real(right - (1 - t) * (rise - t * bubble));
                                  else
                                      out = t < 0.5 ? left + t * (rise + (1 - t) * bubble)
                                                    : right - (1 - t) * (rise - t * bubble);
                              });
}

/// The derivative by theta as a plain Chebyshev series of `terms - 1` coefficients. It follows from
/// theta (1 - theta) T_m = T_m / 8 - (T_{m+2} + T_|m-2|) / 16 and the usual recurrence.
template <class Real>
void polynomial_derivative(const Real* c, int terms, Real* series)
{
    // The coefficients of the bubble, from m + 2 down to m - 1.
    std::array<Real, 4> window{Real(0), Real(0), Real(0), Real(0)};
    Real above = 0;
    Real current = 0;
    const auto add = [&](int m, const Real& lower) BOOST_SI_INLINE {
        const Real next = above + (2 * window[2] - lower - window[0]) * m;
        above = current;
        current = next;
        series[m - 1] = next / 4;
        window = {window[1], window[2], window[3], c[m]};
    };
    for (int m = terms - 1; m > 2; --m) add(m, c[m]);
    if (terms > 2) add(2, 2 * c[2]);
    add(1, window[2] - 8 * (c[1] - c[0]));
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

} // namespace boost_si::detail
