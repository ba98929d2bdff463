// Integrals over solutions, and the quadrature behind them. Values come from closed forms.
#include "common.hpp"

#include <complex>

using si::constant, si::of_order, si::unknowns, std::array;

BOOST_AUTO_TEST_CASE(through_layers_that_are_thinner_than_the_rounding_of_x)
{
    for (const double lambda : {1.0, 30.0, 200.0}) {
        const auto u = si::solve_bvp(troesch(lambda), dirichlet(0, 0), dirichlet(1, 1));
        const double jump = std::hypot(u.derivative(0), 2 * sinh(lambda / 2)) - u.derivative(0);
        BOOST_TEST(right(u.integral(troesch(lambda)), jump));
        BOOST_TEST(right(u.integral([](double, double, double du) { return du; }), 1));
        BOOST_TEST(right(u.integral([](double, double, double) { return 1; }), 1));
    }
    const auto y = si::solve_bvp_system(
        [](const auto& y, auto& dydx, double) {
            dydx = {y[1], 30 * sinh(30 * y[0])};
        },
        [](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0], yb[0] - 1};
        },
        0.0, 1.0, si::options<double>(), pair{});
    BOOST_TEST(right(y.integral([](double, const pair& at) { return at[0] * at[1]; }), 0.5));
    const auto coarse = si::solve_bvp(troesch(5), dirichlet(0, 0), dirichlet(1, 1),
                                      si::step_function_scheme<double>(1e-3));
    BOOST_TEST(
        right(coarse.integral([](double, double u, double du) { return u * du; }), 0.5, 1e-6));
}

BOOST_AUTO_TEST_CASE(integrands_with_features_of_their_own)
{
    const auto u =
        si::solve_bvp([](auto, auto, auto) { return 0; }, dirichlet(0, 0), dirichlet(1, 1));
    const auto of = [&](auto g) {
        return u.integral([&](double, double v, double) { return g(v); });
    };
    BOOST_TEST(right(of([](double v) { return 1 / sqrt(v); }), 2));
    BOOST_TEST(right(of([](double v) { return pow(v, -0.9); }), 10));
    BOOST_TEST(right(of([](double v) { return 1 / sqrt(1 - v); }), 2));
    BOOST_TEST(right(of([](double v) { return 1 / sqrt(v + 1e-12); }), 2 - 2e-6));
    BOOST_TEST(right(of([](double v) { return log(1 - v); }), -1));
    BOOST_TEST(right(of([](double v) { return 1e7 * exp(-1e7 * v); }), 1));
    // Here two rules agree by chance on the panel that holds the singularity.
    const double pole = 0.066654804476633162;
    BOOST_TEST(right(of([=](double v) { return 1 / sqrt(abs(v - pole)); }),
                     2 * sqrt(pole) + 2 * sqrt(1 - pole)));
    BOOST_TEST(right(of([](double v) { return cos(1000 * v); }), sin(1000.0) / 1000));
    BOOST_TEST(right(1e20 * of([](double v) { return 1e-20 * sqrt(v); }), 2.0 / 3));
    for (double c = 0.013; c < 0.99; c += 0.0171) {
        BOOST_TEST(right(of([c](double v) { return v > c; }), 1 - c));
        BOOST_TEST(
            right(of([c](double v) { return exp(-pow((v - c) / 2e-3, 2)); }), 2e-3 * sqrt(pi)));
    }
    BOOST_TEST(right(of([](double v) { return std::polar(1.0, pi * v); }),
                     std::complex<double>(0, 2 / pi)));

    for (const double size : {1.0, 1e-20}) {
        BOOST_CHECK_EXCEPTION(of([size](double v) { return size / v; }), std::domain_error,
                              mentions("diverges"));
        BOOST_CHECK_THROW(of([size](double v) { return size / (1 - v); }), std::domain_error);
        BOOST_CHECK_THROW(of([size](double v) { return size / (v - 0.3); }), std::domain_error);
        BOOST_CHECK_THROW(of([size](double v) { return size / (v - 0.5); }), std::domain_error);
    }
    BOOST_CHECK_EXCEPTION(of([](double v) { return sqrt(v - 0.5); }), std::domain_error,
                          mentions("NaN"));
}

BOOST_AUTO_TEST_CASE(tails_that_decay_like_powers)
{
    for (const double p : {0.7, 1.5, 2.0, 5.0})
        for (const double limit : {0.0, 1.0})
            BOOST_TEST_CONTEXT("power " << p << ", limit " << limit)
            {
                // u = limit + x^-p.
                const auto u = si::solve_bvp(
                    [=](double x, auto u, auto) { return p * (p + 1) * (u - limit) / x / x; },
                    dirichlet(1.0, limit + 1), dirichlet(inf, limit));
                const auto excess = [limit](double, double v, double) { return v - limit; };
                if (p > 1)
                    BOOST_TEST(right(u.integral(excess), 1 / (p - 1)));
                else
                    BOOST_CHECK_EXCEPTION(u.integral(excess), std::domain_error,
                                          mentions("diverges"));
                BOOST_TEST(right(
                    u.integral([](double x, double, double) { return 1 / (1 + x * x); }), pi / 4));
                BOOST_CHECK_THROW(u.integral([](double x, double, double) { return 1 / x; }),
                                  std::domain_error);
                BOOST_CHECK_THROW(u.integral([](double, double, double) { return 1; }),
                                  std::domain_error);
            }

    for (const double p : {1.8, 2.0, 2.3, 3.0})
        BOOST_TEST(right(si::solve(
                             unknowns(of_order<1>()),
                             [p](double x, auto u) { return u[1] + p / (x + 1) * u[0]; },
                             [](auto u) { return u(0) - 1; }, 0.0, inf)
                             .integral([](double, auto u) { return u[0]; }),
                         1 / (p - 1)));

    BOOST_TEST(right(si::solve(
                         unknowns(of_order<1>(), of_order<0>()),
                         [](double x, auto u, auto z) {
                             return array{u[1] + 3 / (x + 1) * u[0], z[0] - 2 * u[0]};
                         },
                         [](auto u, auto) { return u(0) - 1; }, 0.0, inf)
                         .integral([](double, auto, auto z) { return z[0]; }),
                     1));

    // High moments magnify what is left of an exponential.
    for (const double tolerance : {1e-5, 1e-8})
        BOOST_TEST(right(si::solve_bvp([](double, auto u, auto) { return u; }, dirichlet(0.0, 1),
                                       dirichlet(inf, 0), within(tolerance))
                             .integral([](double x, double u, double) { return pow(x, 5) * u; }),
                         120, tolerance));

    // The Thomas-Fermi atom is neutral.
    const auto atom = si::solve(
        unknowns(of_order<2>().within(0, inf)),
        [](double x, auto u) { return u[2] - pow(u[0], 1.5) / sqrt(x); },
        [](auto u) {
            return array{u(0) - 1, u(inf)};
        },
        0.0, inf);
    BOOST_TEST(right(atom.integral([](double x, auto u) { return pow(u[0], 1.5) * sqrt(x); }), 1));
}

BOOST_AUTO_TEST_CASE(every_kind_of_unknown_on_the_whole_line)
{
    // u = exp(-x^2 / 2), z = u^2, and the constant is 1.
    const auto all = si::solve(
        unknowns(of_order<2>(), of_order<0>(), constant(0.8)),
        [](double x, auto u, auto z, auto c) {
            return array{u[2] + (c - x * x) * u[0], z[0] - u[0] * u[0]};
        },
        [](auto u, auto, auto) {
            return array{u(-inf), u(inf), u(0) - 1};
        },
        -inf, inf);
    BOOST_TEST(
        right(all.integral([](double, auto, auto z, double c) { return c * z[0]; }), sqrt(pi)));
    BOOST_TEST(right(all.integral([](double, auto u, auto, double) { return u[0] * u[2]; }),
                     -sqrt(pi) / 2));
    BOOST_TEST(
        right(all.integral([](double x, auto u, auto, double) { return pow(x, 6) * u[0] * u[0]; }),
              15 * sqrt(pi) / 8));
}

BOOST_AUTO_TEST_CASE(the_thicknesses_of_blasius_layer)
{
    const auto flow = si::solve(
        unknowns(of_order<3>()), [](double, auto f) { return f[3] + f[0] * f[2] / 2; },
        [](auto f) {
            return array{f(0), f[1](0), f[1](inf) - 1};
        },
        0.0, inf);
    // The momentum balance, and the displacement thickness by Boyd (1999).
    BOOST_TEST(right(flow.integral([](double, auto f) { return f[1] * (1 - f[1]); }),
                     2 * 0.3320573362151963));
    BOOST_TEST(right(flow.integral([](double, auto f) { return 1 - f[1]; }), 1.7207876575205));
}
