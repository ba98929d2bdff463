// Every vector width that the processor has gives right answers.
#include "common.hpp"

#include <libs/problems/lines.hpp>

#include <vector>

namespace {

/// A linear beam of eighth order in SI units, whose components range from 1e-20 to 1e27. The value
/// is from two independent methods.
void check_nanobeam()
{
    using state = std::array<double, 8>;
    const double length = 7.272e-9;
    const double s = 1.1359050167481756e-20;
    const double k = 4.5658446004224e-18;
    const double t = 6.458060439248632e-41;
    const double j = 8.121881025893931e-39;
    const auto beam = [=](const auto& y, auto& dydx, double x) {
        for (int level = 0; level < 7; ++level) dydx[level] = y[level + 1];
        dydx[7] = (1e-5 * std::sin(pi * x / length) - s * y[4] + (k - 2 * t) * y[6]) / j;
    };
    const auto supports = [=](const auto& ya, const auto& yb, auto& r) {
        for (const int end : {0, 4}) {
            const auto& y = end == 0 ? ya : yb;
            r[end] = y[0];
            r[end + 1] = s * y[2] - (k - 2 * t) * y[4] + j * y[6];
            r[end + 2] = (k - t) * y[3] - j * y[5];
            r[end + 3] = t * y[2] + j * y[4];
        }
    };
    for (const double rel_tol : {1e-8, 1.1e-8, 3e-8, 1e-6}) {
        const auto y =
            si::solve_bvp_system(beam, supports, 0, length, within(1e-10, rel_tol), state{});
        BOOST_TEST(right(y(2e-9)[5], 3291.085690319278, rel_tol));
    }
}

/// A skyrmion (mathematica.stackexchange.com/q/108975), whose equation is singular at its centre.
/// The value is from two independent methods.
void check_skyrmion()
{
    const auto f = [](double x, auto u, auto du) {
        const auto s = sin(u);
        return (sin(2 * u) * (0.25 + s * s / (x * x) - du * du) + 0.263 * 0.263 / 4 * x * x * s -
                x * du / 2) /
               (x * x / 4 + 2 * s * s);
    };
    BOOST_TEST(
        right(si::solve_bvp(f, dirichlet(0.0, pi), dirichlet(60.0, 0.0))(2), 1.2166499877160284));
}

/// A cantilever with its exact curvature, under almost the largest load
/// (mathematica.stackexchange.com/q/147063). The sine of its angle is load (1 - (1 - x)^3) / 6.
void check_cantilever()
{
    const double load = 5.99;
    const auto [w] = si::solve(
        si::unknowns(si::of_order<4>()),
        [=](double, auto w) {
            const auto m = 1 + w[1] * w[1];
            const auto c = pow(w[2], 3);
            return w[4] - load * m * sqrt(m) -
                   (3 * c + 9 * w[1] * w[2] * w[3] - 15 * w[1] * w[1] * c / m) / m;
        },
        [](auto w) {
            return std::array{w(0), w[1](0), w[2](1), w[3](1)};
        },
        0.0, 1.0);
    BOOST_TEST(right(w[1](1), std::tan(std::asin(load / 6))));
}

void check_every_shape()
{
    check_nanobeam();
    check_skyrmion();
    check_cantilever();
    BOOST_TEST(right(si::solve_bvp(troesch(30), dirichlet(0, 0), dirichlet(1, 1)).derivative(1),
                     3.269017372471804737e6));
    const auto layer = si::solve_bvp([](double, auto, auto du) { return -1e6 * du; },
                                     dirichlet(0, 1), dirichlet(1, 0));
    BOOST_TEST(error_ratio(layer, [](double x) { return std::exp(-1e6 * x); }) < slack);
    for (const int lines : {1, 2, 3, 9}) {
        const si::problems::laplace_by_lines problem{lines};
        const auto ends = [&](const auto& ya, const auto& yb, auto& r) {
            problem.conditions(ya, yb, r);
        };
        BOOST_TEST(right(si::solve_bvp_system(problem, ends, 0, 1, within(1e-8),
                                              std::vector<double>(2 * lines))(0.1)[0],
                         problem.exact(0.1)));
    }
}

} // namespace

BOOST_AUTO_TEST_CASE(at_every_width)
{
    check_every_shape();
#ifdef BOOST_SI_DISPATCH
    while (si::detail::vector_lanes > 2) {
        si::detail::vector_lanes /= 2;
        BOOST_TEST_CONTEXT(si::detail::vector_lanes << " lanes") check_every_shape();
    }
#endif
}
