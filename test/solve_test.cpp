// Problems as their owners write them. Values are closed forms unless a source is named.
#include "common.hpp"

#include <complex>
#include <sstream>

using si::constant, si::of_order, si::unknowns;
using std::array;
using complex = std::complex<double>;

BOOST_AUTO_TEST_CASE(a_steel_beam_on_three_supports)
{
    // Each span is a propped cantilever, with the reaction 5 q L / 4 in the middle.
    const double stiffness = 2.1e11 * 8e-6;
    const double load = 5e3;
    const auto bending = [=](double, auto w) { return stiffness * w[4] - load; };
    const auto supports = [](auto w) {
        const auto left = si::before(6.0);
        const auto other = si::after(6.0);
        return array{w(0),
                     w[2](0),
                     w(12),
                     w[2](12),
                     w(left),
                     w(other),
                     w[1](left) - w[1](other),
                     w[2](left) - w[2](other)};
    };
    const auto [w] =
        si::solve(unknowns(of_order<4>()), bending, supports, 0.0, 12.0, within(1e-14, 1e-9));
    BOOST_TEST(right(stiffness * w(3), load * 1296 / 192));
    BOOST_TEST(right(stiffness * (w[3](si::before(6.0)) - w[3](si::after(6.0))), 5 * load * 6 / 4));
    BOOST_TEST(right(stiffness * w[4](2), load, 1e-6));
}

BOOST_AUTO_TEST_CASE(a_periodic_response)
{
    // Duffing's oscillator, forced so that it answers with cos x.
    const auto [u] = si::solve(
        unknowns(of_order<2>()),
        [](double x, auto u) {
            return u[2] + 0.5 * u[1] + 6 * u[0] + pow(u[0], 3) -
                   (5 * cos(x) - 0.5 * sin(x) + pow(cos(x), 3));
        },
        [](auto u) {
            return array{u(0) - u(2 * pi), u[1](0) - u[1](2 * pi)};
        },
        0.0, 2 * pi);
    BOOST_TEST(right(u(1), cos(1.0)));
    BOOST_TEST(right(u[1](4), -sin(4.0)));
}

BOOST_AUTO_TEST_CASE(conditions_couple_distant_points)
{
    const auto [u] = si::solve(
        unknowns(of_order<3>()), [](double, auto u) { return u[3] - u[0]; },
        [](auto u) {
            return array{u(0.25) * u(0.75) - exp(1.0), u[1](0.5) - exp(0.5),
                         u(0) + u[2](1) - 1 - exp(1.0)};
        },
        0, 1, within(1e-9),
        si::solve(
            unknowns(of_order<3>()), [](double, auto u) { return u[3] - 1; },
            [](auto u) {
                return array{u(0) - 1, u[1](0) - 1, u[2](0) - 1};
            },
            0, 1));
    BOOST_TEST(right(u(0.9), exp(0.9)));
}

BOOST_AUTO_TEST_CASE(a_constant_holds_across_an_interface)
{
    // Two materials; the source q is such that the contact is at 3.
    const auto [t, q] = si::solve(
        unknowns(of_order<2>(), constant(0)),
        [](double x, auto t, auto q) { return (x < 1 ? 1 : 4) * t[2] + q; },
        [](auto t, auto) {
            return array{t(0), t(2), t(si::before(1)) - 3, t(si::after(1)) - 3,
                         t[1](si::before(1)) - 4 * t[1](si::after(1))};
        },
        0.0, 2.0);
    BOOST_TEST(right(q, 15));
    BOOST_TEST(right(t(0.5), 1.5 + 15.0 / 8));
}

BOOST_AUTO_TEST_CASE(equations_need_not_be_solved_for_the_highest_derivatives)
{
    const auto ends = [](auto u) { return array{u(0) - 1, u(1) - exp(1.0)}; };
    const auto [u] = si::solve(
        unknowns(of_order<2>()),
        [](double x, auto u) { return pow(u[2], 3) + u[2] - u[0] - exp(3 * x); }, ends, 0.0, 1.0);
    BOOST_TEST(right(u(0.5), exp(0.5)));
    for (const double sign : {-1.0, 1.0}) {
        const auto [v] = si::solve(
            unknowns(of_order<1>([=](double x) { return sign * x; })),
            [](double, auto v) { return v[1] * v[1] - 1 - v[0] * v[0]; },
            [](auto v) { return v(0); }, 0.0, 1.0);
        BOOST_TEST(right(v(1), sign * sinh(1.0)));
    }
    const auto [p, r] = si::solve(
        unknowns(of_order<1>(), of_order<1>()),
        [](double, auto p, auto r) {
            return array{1e-20 * (r[1] + p[0]), 1e9 * (p[1] + r[1] - r[0] + p[0])};
        },
        [](auto p, auto r) {
            return array{p(0), r(1) - cos(1.0)};
        },
        0.0, 1.0);
    BOOST_TEST(right(p(1), sin(1.0)));
}

BOOST_AUTO_TEST_CASE(an_algebraic_unknown_is_held_to_the_tolerance)
{
    // z magnifies the error of y, and c is a control that saturates.
    const auto [y, z, c] = si::solve(
        unknowns(of_order<2>(), of_order<0>(), of_order<0>()),
        [](double x, auto y, auto z, auto c) {
            return array{y[2] + 900 * y[0], z[0] - 1e5 * (y[0] - sin(30 * x)) - x,
                         c[0] - min(y[0], 0.5)};
        },
        [](auto y, auto, auto) {
            return array{y(0), y(1) - sin(30.0)};
        },
        0.0, 1.0, within(1e-6));
    for (int j = 0; j <= 200; ++j) {
        BOOST_TEST(right(z(j / 200.0), j / 200.0, 1e-6));
        BOOST_TEST(right(c(j / 200.0), std::min(sin(0.15 * j), 0.5), 1e-6));
    }
}

BOOST_AUTO_TEST_CASE(the_estimate_covers_an_algebraic_unknown)
{
    const auto found = si::solve(
        unknowns(of_order<1>(), of_order<0>(), of_order<0>()),
        [](double x, auto y, auto z, auto step) {
            return array{y[1] - 1, z[0] - y[0] * std::sqrt(std::abs(x - 0.3)),
                         step[0] - (x < 0.7 ? 0 : 1)};
        },
        [](auto y, auto, auto) { return array{y(0)}; }, 0.0, 1.0, within(1e-5));
    const auto& [y, z, step] = found;
    for (int j = 0; j <= 997; ++j) {
        const double x = j / 997.0;
        BOOST_TEST(std::abs(z(x) - x * std::sqrt(std::abs(x - 0.3))) <
                   slack * found.error_estimate());
    }
    for (int j = -200; j <= 200; ++j)
        BOOST_TEST(std::abs(step(0.7 + j * 1.1e-16) - 0.5) < 0.5 + 1e-5);
}

BOOST_AUTO_TEST_CASE(stiff_problems_need_no_guess)
{
    const auto [u] = si::solve(
        unknowns(of_order<2>()), [](double, auto u) { return u[2] - 30 * sinh(30 * u[0]); },
        [](auto u) {
            return array{u(0), u(1) - 1};
        },
        0.0, 1.0);
    BOOST_TEST(right(u[1](1), 3.269017372471804737e6));
    const double e = 1e-4;
    const auto [w] = si::solve(
        unknowns(of_order<4>()), [=](double, auto w) { return e * e * w[4] - w[2] - 1; },
        [](auto w) {
            return array{w(0), w[1](0), w(1), w[1](1)};
        },
        0.0, 1.0);
    BOOST_TEST(right(w(0.5), 0.125 - e / 2));
}

BOOST_AUTO_TEST_CASE(callables_on_plain_numbers_serve)
{
    const auto source = [](double u) { return std::exp(u); };
    const double theta = 1.5;
    const auto [u, lambda] = si::solve(
        unknowns(of_order<2>([](double x) { return x * (1 - x); }), constant(1.0)),
        [&](double, si::derivatives<double> u, double lambda) {
            return 1e12 * (u[2] + lambda * source(u[0]));
        },
        [&](si::point_values<double> u, double) {
            return array{u(0), u(1), u(0.5) - bratu_exact(theta, 0.5)};
        },
        0.0, 1.0);
    BOOST_TEST(right(lambda, bratu_lambda(theta)));
}

BOOST_AUTO_TEST_CASE(orr_and_sommerfelds_eigenvalue)
{
    const complex i(0, 1);
    const auto equation = [=](double y, auto v, auto c) {
        return v[4] - 2 * v[2] + v[0] - 1e4 * i * ((1 - y * y - c) * (v[2] - v[0]) + 2 * v[0]);
    };
    const auto even = [](auto v, auto) { return array{v(0) - 1, v[1](0), v[3](0), v(1), v[1](1)}; };
    const auto [v, c] =
        si::solve(unknowns(of_order<4>(), constant(complex(0.25, 0))), equation, even, 0.0, 1.0);
    BOOST_TEST(right(c, complex(0.23752649, 0.00373967))); // Orszag, 1971
}

BOOST_AUTO_TEST_CASE(a_complex_equation_may_use_the_modulus)
{
    // u = 2 exp(3 i x)
    const auto [u] = si::solve(
        unknowns(of_order<2>(complex())),
        [](double, auto u) { return u[2] + (13 - norm(u[0])) * u[0] + 0 * conj(u[1]); },
        [](auto u) {
            return array{u(0) - 2, u[1](0) - complex(0, 6)};
        },
        0.0, 0.5);
    BOOST_TEST(right(u(0.5), 2.0 * std::exp(complex(0, 1.5))));
}

BOOST_AUTO_TEST_CASE(a_sweep_starts_from_the_last_result)
{
    si::solver<double> sweep;
    for (const double theta : {6.0, 6.1, 6.2}) {
        const auto result = sweep.solve(
            unknowns(of_order<2>([=](double x) { return theta == 6 ? 7 * x * (1 - x) : 0; })),
            [=](double, auto u) { return u[2] + bratu_lambda(theta) * exp(u[0]); },
            [](auto u) {
                return array{u(0), u(1)};
            },
            0.0, 1.0);
        BOOST_TEST(right(std::get<0>(result)(0.5), bratu_exact(theta, 0.5)));
    }
}

BOOST_AUTO_TEST_CASE(a_branch_is_traced_through_its_fold)
{
    const auto bratu = si::trace_branch(
        unknowns(of_order<2>(), of_order<0>()),
        [](double, auto u, auto heat, auto lambda) {
            return array{u[2] + heat[0], heat[0] - lambda * exp(u[0])};
        },
        [](auto u, auto) {
            return array{u(0), u(1)};
        },
        0.0, 1.0, si::parameter_range{1.0, 4.0});
    BOOST_TEST(!bratu.refusal);
    int folds = 0;
    for (const auto& [lambda, result, fold] : bratu.points) {
        folds += int(fold);
        if (fold) BOOST_TEST(right(lambda, 3.513830719125161));
        BOOST_TEST(right(std::get<1>(result)(0), lambda));
    }
    BOOST_TEST(folds == 1);
}

BOOST_AUTO_TEST_CASE(the_result_is_a_table_too)
{
    const auto result = si::solve(
        unknowns(of_order<2>(), constant(0), of_order<0>()),
        [](double, auto u, auto c, auto z) {
            return array{u[2], z[0] - c};
        },
        [](auto u, auto c, auto) {
            return array{u(0), u(1) - 2, c - 5};
        },
        0.0, 1.0);
    std::stringstream text;
    result.write_csv(text);
    std::string field;
    std::getline(text, field);
    BOOST_TEST(field == "x,u0,u0_1,u1,u2,zone");
    for (const double value : {0, 0, 2, 5, 5}) {
        std::getline(text, field, ',');
        BOOST_TEST(std::abs(std::stod(field) - value) < 1e-14);
    }
    std::getline(text, field);
    BOOST_TEST(field == "straight");
    BOOST_TEST(result.size() >= 2);
    BOOST_TEST(result.error_estimate() < 1e-8);
    BOOST_TEST(result.work().iterations > 0);
    BOOST_CHECK_THROW(std::get<0>(result)[3], std::invalid_argument);
    BOOST_CHECK_THROW(std::get<0>(result)(1.5), std::domain_error);
}

BOOST_AUTO_TEST_CASE(misuse_gets_a_sentence)
{
    const auto one = unknowns(of_order<2>());
    const auto flat = [](double, auto u) { return u[2]; };
    const auto ends = [](auto u) { return array{u(0), u(1)}; };
    const auto refuses = [](const char* words, const auto&... arguments) {
        BOOST_CHECK_EXCEPTION(si::try_solve(arguments..., 0.0, 1.0), std::invalid_argument,
                              mentions(words));
    };
    refuses("3 conditions, but 2", one, flat, [](auto u) { return array{u(0), u(1), u(0.5)}; });
    refuses(
        "2 equations, but 1", one,
        [](double, auto u) {
            return array{u[2], u[1]};
        },
        ends);
    refuses(
        "derivative 3", one, [](double, auto u) { return u[3]; }, ends);
    refuses("derivative 3", one, flat, [](auto u) { return array{u(0), u[3](1)}; });
    refuses("outside the interval", one, flat, [](auto u) { return array{u(0), u(2)}; });
    refuses("depends on the unknowns", one, flat, [](auto u) { return array{u(0), u(u(1))}; });
    refuses(
        "appears in no equation", one, [](double, auto u) { return u[1] - u[0]; }, ends);
    refuses("say before(x) or after(x)", one, flat, [](auto u) {
        return array{u(0), u(1), u(0.5), u(si::after(0.5))};
    });
    refuses(
        "index is higher", unknowns(of_order<1>(), of_order<0>()),
        [](double x, auto y, auto z) {
            return array{y[1] - z[0], y[0] - x};
        },
        [](auto y, auto) { return y(0); });
}

BOOST_AUTO_TEST_CASE(a_highest_derivative_keeps_to_one_root)
{
    // The roots cos(4 x) - gap and cos(4 x) + gap never meet; with -x for gap^2 there is none
    // beyond x = 1/4.
    const auto roots = [](double gap, double fall) {
        return si::try_solve(
            unknowns(of_order<1>()),
            [=](double x, auto u) { return pow(u[1] - cos(4 * x), 2) - gap * gap + fall * x; },
            [](auto u) { return u(0); }, 0.0, 1.0);
    };
    BOOST_TEST(right(std::abs(std::get<0>(*roots(0.5, 0))(1) - sin(4.0) / 4), 0.5));
    BOOST_TEST(!roots(0.5, 1));
    // Each root of p^3 - 3 p = 6 x - 3 ends at a fold, so a solution would have to hop.
    const auto folded = si::try_solve(
        unknowns(of_order<1>()),
        [](double x, auto u) { return pow(u[1], 3) - 3 * u[1] - 6 * x + 3; },
        [](auto u) { return u(0); }, 0.0, 1.0);
    BOOST_TEST((folded.cause() == si::failure::no_convergence));
}

BOOST_AUTO_TEST_CASE(a_condition_that_constrains_nothing_is_named)
{
    BOOST_CHECK_EXCEPTION(
        si::solve(
            unknowns(of_order<2>()), [](double, auto u) { return u[2] - exp(u[0]); },
            [](auto u) {
                return array{u(0), 0 * u(1)};
            },
            0.0, 1.0),
        si::solve_error, mentions("condition 1 (counted from 0) constrains nothing"));
}
