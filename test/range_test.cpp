// Ranges and names of unknowns, and the words of refusals.
#include "common.hpp"

#include <complex>
#include <sstream>

using si::constant, si::of_order, si::unknowns, std::array;

namespace {

/// u = 4 / (1 + x)^2, and a second solution that dips below -10.
template <class Unknown>
auto two_roots(Unknown u)
{
    return si::try_solve(
        unknowns(u), [](double, auto u) { return u[2] - 1.5 * u[0] * u[0]; },
        [](auto u) {
            return array{u(0) - 4, u(1) - 1};
        },
        0.0, 1.0);
}

double dip(double x) { return 4 - 3 * x - 13 * sin(pi * x); }

} // namespace

BOOST_AUTO_TEST_CASE(a_range_wins_over_a_guess)
{
    BOOST_TEST(std::get<0>(*two_roots(of_order<2>(dip)))(0.5) < -10);
    BOOST_TEST(right(std::get<0>(*two_roots(of_order<2>(dip).within(0, inf)))(0.5), 16.0 / 9));
    // Its end value lies on the bound.
    BOOST_TEST(right(std::get<0>(*two_roots(of_order<2>(dip).within(1, 4)))(0.5), 16.0 / 9));
}

BOOST_AUTO_TEST_CASE(the_search_goes_on_from_a_solution_outside)
{
    // The peak of Bratu's upper solution is a constant.
    const double theta = 9;
    const auto [u, peak] = si::solve(
        unknowns(of_order<2>(), constant(0.0).within(1.5, inf)),
        [&](double, auto u, auto) { return u[2] + bratu_lambda(theta) * exp(u[0]); },
        [](auto u, auto peak) {
            return array{u(0), u(1), u(0.5) - peak};
        },
        0.0, 1.0);
    BOOST_TEST(right(peak, bratu_exact(theta, 0.5)));

    // Of the modes of a string, only the first has one sign.
    const auto [mode, square] = si::solve(
        unknowns(of_order<2>().within(0, inf), constant(90.0)),
        [](double, auto u, auto c) { return u[2] + c * u[0]; },
        [](auto u, auto) {
            return array{u(0), u(1), u[1](0) - 1};
        },
        0.0, 1.0);
    BOOST_TEST(right(square, pi * pi));

    // u^3 = u has three constant solutions.
    const auto [level] = si::solve(
        unknowns(of_order<2>().within(-3, -0.5)),
        [](double, auto u) { return u[2] + u[0] - pow(u[0], 3); },
        [](auto u) {
            return array{u[1](0), u[1](1)};
        },
        0.0, 1.0);
    BOOST_TEST(right(level(0.3), -1));
}

BOOST_AUTO_TEST_CASE(a_range_is_not_tested_behind_a_cut_that_is_too_short)
{
    for (const double length : {1.0, 100.0, 1000.0}) {
        // u = exp(-3 x / length), and the constant is 2.
        const auto [u, c] = si::solve(
            unknowns(of_order<2>(), constant(1.0).within(0, 10)),
            [=](double x, auto u, auto c) {
                const double t = x / length;
                return length * length * u[2] - 9 * exp(-3 * t) -
                       3 * (u[0] - exp(-3 * t)) / (1 + t) / (1 + t) + (c - 2) * exp(-t);
            },
            [=](auto u, auto) {
                return array{u(0) - 1, u[1](0) + 3 / length, u(inf)};
            },
            0.0, inf);
        BOOST_TEST(right(c, 2));
        BOOST_TEST(right(u(length), exp(-3.0)));
    }
}

BOOST_AUTO_TEST_CASE(a_ground_state_is_the_positive_one)
{
    // From shooting with SciPy's DOP853 at 1e-13.
    for (const double guess : {-0.3, -1.0, -5.0}) {
        const auto [psi, phi, mu] = si::solve(
            unknowns(of_order<2>().within(0, inf), of_order<2>(), constant(guess)),
            [](double r, auto psi, auto phi, auto mu) {
                return array{mu * psi[0] + (psi[2] + 2 / r * psi[1]) / 2 - psi[0] * phi[0],
                             phi[2] + 2 / r * phi[1] - 4 * pi * psi[0] * psi[0]};
            },
            [](auto psi, auto phi, auto) {
                return array{psi[1](0), psi(0) - 1, psi(inf), phi[1](0), phi(inf)};
            },
            0.0, inf);
        BOOST_TEST(right(mu, -2.453886796));
    }
}

BOOST_AUTO_TEST_CASE(the_callables_see_only_values_inside)
{
    // c = (1 + sqrt(20) x)^-4.
    double lowest = 1;
    const auto [c] = si::solve(
        unknowns(of_order<2>().within(0, 1)),
        [&](double, si::derivatives<double> c) {
            lowest = std::min(lowest, c[0]);
            return c[2] - 400 * sqrt(c[0]) * sqrt(c[0]) * sqrt(c[0]);
        },
        [](auto c) {
            return array{c(0) - 1, c(1) - pow(1 + sqrt(20.0), -4)};
        },
        0.0, 1.0);
    BOOST_TEST(right(c(0.5), pow(1 + sqrt(5.0), -4)));
    BOOST_TEST(lowest >= 0);
}

BOOST_AUTO_TEST_CASE(a_range_picks_the_root_of_an_algebraic_unknown)
{
    for (const double sign : {-1.0, 1.0}) {
        const auto [u, z] = si::solve(
            unknowns(of_order<1>(), of_order<0>().within(sign < 0 ? -inf : 0, sign < 0 ? 0 : inf)),
            [](double x, auto u, auto z) {
                return array{u[1] - z[0], z[0] * z[0] - (1 + x)};
            },
            [](auto u, auto) { return u(0); }, 0.0, 3.0);
        BOOST_TEST(right(u(3), sign * 14 / 3));
    }
}

BOOST_AUTO_TEST_CASE(a_narrow_excursion_is_refused_and_described)
{
    // u = x (1 - x) peaks at 1/4.
    const auto solve = [](double high) {
        return si::try_solve(
            unknowns(of_order<2>().within(0, high).named("height")),
            [](double, auto u) { return u[2] + 2; },
            [](auto u) {
                return array{u(0), u(1)};
            },
            0.0, 1.0);
    };
    BOOST_TEST(bool(solve(0.25)));
    const auto none = solve(0.25 - 1e-7);
    BOOST_REQUIRE(!none);
    BOOST_TEST(mentions("height in its range [0, 0.2499999]; one was found outside, with height = "
                        "0.25 at x = 0.")(none.error()),
               none.error().what());
}

BOOST_AUTO_TEST_CASE(names_head_columns_and_summaries)
{
    const auto all = si::solve(
        unknowns(of_order<2>().named("\xcf\x88"), of_order<0>(), constant(1.0).named("load")),
        [](double, auto u, auto z, auto load) {
            return array{u[2] - load, z[0] - u[0]};
        },
        [](auto u, auto, auto) {
            return array{u(0), u[1](0), u(1) - 1};
        },
        0.0, 1.0);
    std::ostringstream csv, summary;
    all.write_csv(csv);
    summary << all;
    BOOST_TEST(csv.str().rfind("x,\xcf\x88,\xcf\x88_1,u1,load,zone\n", 0) == 0U);
    BOOST_TEST(summary.str().rfind("solution for \xcf\x88, u1, load on [0, 1]", 0) == 0U);
}

BOOST_AUTO_TEST_CASE(refusals_name_the_unknown_and_the_end)
{
    const auto flux = si::try_solve(
        unknowns(of_order<2>().named("heat")), [](double r, auto t) { return t[2] + 2 / r * t[1]; },
        [](auto t) {
            return array{t[1](0) - 1, t(1)};
        },
        0.0, 1.0);
    BOOST_TEST(mentions("condition on heat[1] at x = 0 (the left end)")(flux.error()),
               flux.error().what());

    // The potential of a charged wire grows like a logarithm.
    const auto wire = si::try_solve(
        unknowns(of_order<2>()), [](double r, auto v) { return v[2] + v[1] / r - exp(-r * r); },
        [](auto v) {
            return array{v[1](0), v(inf)};
        },
        0.0, inf);
    BOOST_TEST(mentions("no solution has the limit")(wire.error()), wire.error().what());
}

BOOST_AUTO_TEST_CASE(a_refusal_for_nan_advises_a_range_where_one_can_be_given)
{
    const auto f = [](double, auto u, auto) { return log(-1 - u * u); };
    const auto advice = mentions("within");
    const auto refusal = [&](auto unknown) {
        return si::try_solve(
                   unknowns(unknown), [&](double x, auto u) { return u[2] - f(x, u[0], u[1]); },
                   [](auto u) {
                       return array{u(0), u(1)};
                   },
                   0.0, 1.0)
            .error();
    };
    BOOST_TEST(advice(refusal(of_order<2>())));
    BOOST_TEST(!advice(refusal(of_order<2>().within(-1, 1))));
    BOOST_TEST(!advice(si::try_solve_bvp(f, dirichlet(0.0, 0.0), dirichlet(1.0, 0.0)).error()));
}

BOOST_AUTO_TEST_CASE(misuse_gets_a_sentence)
{
    for (const char* name : {"", "=A1", "a,b", "a b", "a\n"})
        BOOST_CHECK_EXCEPTION(of_order<1>().named(name), std::invalid_argument,
                              mentions("a name consists of"));
    BOOST_CHECK_EXCEPTION(of_order<1>().within(1, 0), std::invalid_argument, mentions("is empty"));
    BOOST_CHECK_EXCEPTION(of_order<1>().within(0, std::nan("")), std::invalid_argument,
                          mentions("is empty"));
    const auto solve = [](auto first, auto second) {
        si::solve(
            unknowns(first, second), [](double, auto u, auto c) { return u[1] - c; },
            [](auto u, auto) {
                return array{u(0), u(1)};
            },
            0.0, 1.0);
    };
    BOOST_CHECK_EXCEPTION(solve(of_order<1>().named("a"), constant(1.0).named("a")),
                          std::invalid_argument, mentions("both named a"));
    BOOST_CHECK_EXCEPTION(solve(of_order<1>().within(0, 1), constant(std::complex<double>(1))),
                          std::invalid_argument, mentions("a range needs real unknowns"));
}
