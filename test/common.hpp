#pragma once

#include <boost_si/si.hpp>

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <limits>
#include <string>

namespace si = boost_si;
using si::dirichlet, si::neumann, si::robin;
using pair = std::array<double, 2>;

inline const double pi = std::acos(-1.0);
inline constexpr double inf = std::numeric_limits<double>::infinity();

inline si::options<double> within(double abs_tol, double rel_tol) { return {abs_tol, rel_tol}; }
inline si::options<double> within(double tolerance) { return {tolerance, tolerance}; }

/// The worst error in units of the promise, sampled evenly and inside every interval.
template <class Exact>
double error_ratio(const si::solution<double>& u, const Exact& exact,
                   const si::options<double>& promised = {})
{
    const double a = u.domain().first;
    const double b = u.domain().second;
    const double rounding =
        16 * std::numeric_limits<double>::epsilon() * std::max(std::abs(a), std::abs(b));
    double worst = 0;
    const auto sample = [&](double x) {
        const double allowed = promised.abs_tol + promised.rel_tol * std::abs(exact(x)) +
                               rounding * std::abs(u.derivative(x)) + 1e-300;
        const double ratio = std::abs(u(x) - exact(x)) / allowed;
        worst = std::isnan(ratio) ? HUGE_VAL : std::max(worst, ratio);
    };
    const auto knots = u.knots();
    for (std::size_t i = 0; i + 1 < knots.size(); ++i)
        for (const double theta : {0.0, 0.004, 0.05, 0.3, 0.61, 0.97})
            sample(knots[i].x + theta * (knots[i + 1].x - knots[i].x));
    for (int i = 0; i <= 200; ++i) sample(std::min(a + (b - a) * i / 200, b));
    return worst;
}

/// The promise is "about" the tolerance; tests allow this many.
constexpr double slack = 4;

/// Within the slack of the given tolerance.
template <class Number>
boost::test_tools::assertion_result
right(const Number& value, const si::detail::same_as<Number>& expected, double tolerance = 1e-8)
{
    boost::test_tools::assertion_result result(std::abs(value - expected) <=
                                               slack * tolerance * (1 + std::abs(expected)));
    result.message().stream().precision(14);
    result.message() << value << " is not " << expected;
    return result;
}

inline unsigned from_environment(const char* name, unsigned usual)
{
    const char* text = std::getenv(name);
    return text == nullptr ? usual : unsigned(std::stoul(text));
}

inline auto mentions(const std::string& text)
{
    return [text](const std::exception& error) {
        return std::string(error.what()).find(text) != std::string::npos;
    };
}

inline auto troesch(double lambda)
{
    return [lambda](auto, auto u, auto) { return lambda * sinh(lambda * u); };
}

inline auto bratu(double lambda)
{
    return [lambda](auto, auto u, auto) { return -lambda * exp(u); };
}

/// Bratu's solution for lambda = theta^2 / (2 cosh^2(theta / 4)).
inline double bratu_exact(double theta, double x)
{
    return -2 * std::log(std::cosh((x - 0.5) * theta / 2) / std::cosh(theta / 4));
}

inline double bratu_lambda(double theta)
{
    return theta * theta / 2 / std::pow(std::cosh(theta / 4), 2);
}
