// Problems that zero solves too, or that have several solutions. Values are closed forms unless a
// source is named.
#include "common.hpp"

#include <complex>

using si::constant, si::of_order, si::unknowns;
using std::array;

BOOST_AUTO_TEST_CASE(the_nearest_eigenvalue_is_found)
{
    const auto ends = [](auto u, auto) { return array{u(0), u(pi), u[1](0) - 1}; };
    for (const double guess : {-3.0, 0.0, 2.4, 2.6, 9.0, 20.4, 20.6, 410.0}) {
        double nearest = 1;
        for (int k = 2; k < 30; ++k)
            if (std::abs(k * k - guess) < std::abs(nearest - guess)) nearest = k * k;
        BOOST_TEST(
            right(std::get<1>(si::solve(
                      unknowns(of_order<2>(), constant(guess)),
                      [](double, auto u, auto c) { return u[2] + c * u[0]; }, ends, 0.0, pi)),
                  nearest));
    }
    for (const double guess : {1.45, 1.55, 7.3})
        BOOST_TEST(
            right(std::get<1>(si::solve(
                      unknowns(of_order<2>(), constant(guess)),
                      [](double, auto u, auto k) { return u[2] + k * k * u[0]; }, ends, 0.0, pi)),
                  std::round(guess)));
}

BOOST_AUTO_TEST_CASE(a_buckling_load_in_si_units)
{
    const double stiffness = 2.1e11 * 8e-6;
    const auto [w, load] = si::solve(
        unknowns(of_order<4>(), constant(1e5)),
        [=](double, auto w, auto p) { return stiffness * w[4] + p * w[2]; },
        [](auto w, auto) {
            return array{w(0), w[1](0), w(6), w[1](6), w(3) - 0.01};
        },
        0.0, 6.0);
    BOOST_TEST(right(load, 4 * pi * pi * stiffness / 36));
}

BOOST_AUTO_TEST_CASE(bound_states_on_infinite_intervals)
{
    for (const int level : {0, 1, 6}) {
        const auto [psi, mass, e] = si::solve(
            unknowns(of_order<2>(), of_order<1>(), constant(2 * level + 1.7)),
            [](double x, auto psi, auto mass, auto e) {
                return array{psi[2] + (e - x * x) * psi[0], mass[1] - psi[0] * psi[0]};
            },
            [](auto psi, auto mass, auto) {
                return array{psi(-inf), psi(inf), mass(-inf), mass(inf) - 1};
            },
            -inf, inf);
        BOOST_TEST(right(e, 2 * level + 1));
        if (level == 0) BOOST_TEST(right(psi(1), exp(-0.5) / pow(pi, 0.25)));
    }
    for (const int level : {1, 2, 4}) {
        const auto [u, e] = si::solve(
            unknowns(of_order<2>(), constant(-0.45 / level / level)),
            [](double r, auto u, auto e) { return u[2] / 2 + (e + 1 / r) * u[0]; },
            [](auto u, auto) {
                return array{u(0), u[1](0) - 1, u(inf)};
            },
            0.0, inf);
        BOOST_TEST(right(e, -0.5 / level / level));
    }
}

BOOST_AUTO_TEST_CASE(a_hump_of_any_height_finds_the_soliton)
{
    for (const double height : {1e-4, 0.3, 0.9, 30.0})
        for (const double end : {30.0, inf}) {
            const auto u = si::solve_bvp([](double, auto u, auto) { return u - u * u * u; },
                                         neumann(0, 0), dirichlet(end, 0), within(1e-8),
                                         [=](double x) { return height * exp(-x * x); });
            BOOST_TEST(right(u(1), sqrt(2.0) / cosh(1.0)));
        }
}

BOOST_AUTO_TEST_CASE(a_buckled_rod_keeps_the_shape_of_the_guess)
{
    // The elastica turns by 60 degrees under the load (2 k K(1/2))^2, in k half waves.
    for (const int halves : {1, 2, 3}) {
        const double load = pow(2 * halves * 1.685750354812596, 2);
        const auto [angle] = si::solve(
            unknowns(of_order<2>([=](double x) { return 0.01 * cos(halves * pi * x); })),
            [=](double, auto a) { return a[2] + load * sin(a[0]); },
            [](auto a) {
                return array{a[1](0), a[1](1)};
            },
            0.0, 1.0);
        BOOST_TEST(right(angle(0), pi / 3));
    }
}

BOOST_AUTO_TEST_CASE(a_thin_wall_slides_to_its_place)
{
    const auto bubble = [](double r, auto u, auto du) {
        return u - 1.5 * u * u + 0.495 * u * u * u - 3 * du / r;
    };
    for (const double radius : {90.0, 100.0, 115.0}) {
        const auto u = si::solve_bvp(bubble, neumann(0, 0), dirichlet(200, 0), within(1e-8),
                                     [=](double r) { return 1 - tanh((r - radius) / 2); });
        BOOST_TEST(right(u(101.5), 0.9815994419882108)); // two independent methods agree on it
    }
}

BOOST_AUTO_TEST_CASE(zero_is_returned_for_a_zero_guess_or_for_want_of_another)
{
    const auto soliton = [](double, auto u, auto) { return u - u * u * u; };
    BOOST_TEST(si::solve_bvp(soliton, neumann(0, 0), dirichlet(30, 0))(0) == 0);
    BOOST_TEST(si::solve_bvp(soliton, neumann(0, 0), dirichlet(30, 0), within(1e-8),
                             [](double) { return 0; })(0) == 0);
    BOOST_TEST(
        right(si::solve_bvp([](double, auto u, auto) { return u + u * u * u; }, neumann(0, 0),
                            dirichlet(3, 0), within(1e-8), [](double) { return 1; })(0),
              0));
}

BOOST_AUTO_TEST_CASE(both_of_bratus_solutions_are_found)
{
    for (const double theta : {5.5, 11.0, 25.0}) {
        const auto all =
            si::find_solutions(bratu(bratu_lambda(theta)), dirichlet(0, 0), dirichlet(1, 0), 5);
        BOOST_TEST_REQUIRE(all.size() == 2);
        BOOST_TEST(right(all[1](0.5), bratu_exact(theta, 0.5)));
    }
    BOOST_TEST(si::find_solutions(bratu(1), dirichlet(0, 0), dirichlet(1, 0), 1).size() == 1);
    BOOST_TEST(si::find_solutions(bratu(4), dirichlet(0, 0), dirichlet(1, 0), 5).empty());
    BOOST_TEST(si::find_solutions(troesch(8), dirichlet(0, 0), dirichlet(1, 1), 5).size() == 1);
}

BOOST_AUTO_TEST_CASE(all_solutions_of_a_pitchfork_are_found)
{
    // Zero, and a pair for each k with (k pi)^2 < 50.
    BOOST_TEST(si::find_solutions([](double, auto u, auto) { return 50 * (u * u * u - u); },
                                  dirichlet(0, 0), dirichlet(1, 0), 10)
                   .size() == 5);
}
