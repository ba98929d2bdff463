// The three examples of Makarov and Dragunov's paper under its own scheme, and the constants kappa
// of its tables.
#pragma once

#include <libs/problems/cash_mazzia.hpp>
#include <libs/problems/exact.hpp>

#include <boost_si/bvp/schemes.hpp>
#include <boost_si/problem/semilinear.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <type_traits>

namespace boost_si::problems {

/// Example 1, with N = lambda sinh(lambda u) / u.
inline solution<double> paper_troesch(double lambda, const step_function_scheme<double>& scheme)
{
    const auto n = [lambda](auto u, auto /*x*/) {
        using std::sinh;
        const auto z = lambda * u;
        return lambda * lambda * (z * z < 1e-8 ? 1 + z * z / 6 : sinh(z) / z);
    };
    return solve_bvp(semilinear(n), dirichlet(0.0, 0.0), dirichlet(1.0, 1.0), scheme);
}

/// Example 2, with N = (u + 1) / xi and g = -exp(-2x / sqrt(xi)) / xi.
inline solution<double> paper_bvpt21(double xi, const step_function_scheme<double>& scheme)
{
    const auto n = [xi](auto u, auto /*x*/) { return (u + 1) / xi; };
    const auto g = [xi](auto x) {
        using std::exp;
        return -exp(-2 * x / std::sqrt(xi)) / xi;
    };
    const cash_mazzia<> problem(21, xi);
    return solve_bvp(semilinear(n, g), problem.left(), problem.right(), scheme);
}

/// Example 3, which is not semilinear.
template <class Real>
solution<Real> paper_bvpt30(const Real& xi, const step_function_scheme<Real>& scheme)
{
    const cash_mazzia<Real> problem(30, xi);
    return solve_bvp(problem, problem.left(), problem.right(), scheme);
}

/// The largest errors at the knots, over h^2: in u and u' on the straight zones, in x and x' on the
/// inverse ones. A critical point belongs to both.
struct kappas {
    std::array<double, 4> values{};
    std::array<std::size_t, 2> intervals{}; ///< straight, inverse
};

template <class Real, class Exact>
kappas measure_kappas(const solution<Real>& solved, const Exact& exact, double h)
{
    using real = long double;
    kappas result;
    const auto note = [&](std::size_t index, real error) {
        result.values[index] = std::max(result.values[index], double(std::abs(error)) / (h * h));
    };
    const auto knots = solved.knots();
    for (const auto& part : solved.zones()) {
        result.intervals[part.form == form::straight ? 0 : 1] += part.last_knot - part.first_knot;
        for (std::size_t i = part.first_knot; i <= part.last_knot; ++i) {
            const auto x = static_cast<real>(knots[i].x);
            const auto u = static_cast<real>(knots[i].u);
            const auto du = static_cast<real>(knots[i].du);
            if (part.form == form::inverse) {
                note(2, x - exact.x(u));
                note(3, 1 / du - 1 / exact.slope(u));
                continue;
            }
            // One Newton step on x(u) gives u(x), to the square of an error that is itself tiny.
            real true_u = 0;
            if constexpr (std::is_same_v<Exact, bvpt21_exact>)
                true_u = exact.u(x);
            else
                true_u = u - (exact.x(u) - x) * exact.slope(u);
            note(0, u - true_u);
            note(1, du - exact.slope(true_u));
        }
    }
    return result;
}

} // namespace boost_si::problems
