// Conditions that read the equations: bounded, highest derivatives and algebraic unknowns.
#include "common.hpp"

#include <boost/math/special_functions/bessel.hpp>

#include <complex>

using boost::math::cyl_bessel_i;
using si::bounded, si::constant, si::of_order, si::unknowns, std::array;

BOOST_AUTO_TEST_CASE(bounded_on_an_axis_for_any_order_of_bessel)
{
    for (const double order : {0.0, 0.5, 1.0, 2.5, 20.0}) {
        const auto [u] = si::solve(
            unknowns(of_order<2>()),
            [order](double r, auto u) {
                return u[2] + u[1] / r - (4 + order * order / r / r) * u[0];
            },
            [](auto u) {
                return array{bounded(u, 0.0), u(1) - 1};
            },
            0.0, 1.0);
        for (const double r : {0.0, 0.01, 0.9})
            BOOST_TEST(right(u(r), cyl_bessel_i(order, 2 * r) / cyl_bessel_i(order, 2.0)));
    }
}

BOOST_AUTO_TEST_CASE(bounded_gives_the_cusp_of_hydrogen_and_legendres_polynomials)
{
    const auto [psi, energy] = si::solve(
        unknowns(of_order<2>(), constant(-0.4)),
        [](double r, auto u, auto e) { return u[2] / 2 + u[1] / r + (e + 1 / r) * u[0]; },
        [](auto u, auto) {
            return array{bounded(u, 0.0), u(0) - 1, bounded(u, inf)};
        },
        0.0, inf);
    BOOST_TEST(right(energy, -0.5));
    BOOST_TEST(right(psi[1](0), -1));

    const auto [p, degree] = si::solve(
        unknowns(of_order<2>(), constant(11.0)),
        [](double x, auto u, auto c) { return (1 - x * x) * u[2] - 2 * x * u[1] + c * u[0]; },
        [](auto u, auto) {
            return array{bounded(u, -1.0), bounded(u, 1.0), u(1) - 1};
        },
        -1.0, 1.0);
    BOOST_TEST(right(degree, 12));
    BOOST_TEST(right(p(0.5), -0.4375));

    // The same in the angle, whose pole at pi is not a double.
    const auto [q] = si::solve(
        unknowns(of_order<2>()),
        [](double t, auto u) { return u[2] + u[1] / tan(t) - u[0] + 3 * cos(t); },
        [](auto u) {
            return array{bounded(u, 0.0), bounded(u, pi)};
        },
        0.0, pi);
    BOOST_TEST(right(q(3), cos(3.0)));
}

BOOST_AUTO_TEST_CASE(bounded_in_a_system_with_complex_numbers_and_with_a_free_end)
{
    // u = sinh(r) / r, with its slope as an unknown of its own.
    const auto [u, slope] = si::solve(
        unknowns(of_order<1>(), of_order<1>()),
        [](double r, auto u, auto v) {
            return array{u[1] - v[0], v[1] + 2 / r * v[0] - u[0]};
        },
        [](auto u, auto) {
            return array{bounded(u, 0.0), u(1) - sinh(1.0)};
        },
        0.0, 1.0);
    BOOST_TEST(right(u(0), 1));

    const std::complex<double> k(1, 2);
    const auto [w] = si::solve(
        unknowns(of_order<2>(k)),
        [k](double r, auto u) { return u[2] + 2 / r * u[1] - k * k * u[0]; },
        [k](auto u) {
            return array{bounded(u, 0.0), u(1) - sinh(k)};
        },
        0.0, 1.0);
    BOOST_TEST(right(w(0), k));

    // The polytrope of index 1 is sin(r) / r.
    const auto star = si::solve(
        unknowns(of_order<2>().within(0, inf)),
        [](double r, auto t) { return t[2] + 2 / r * t[1] + t[0]; },
        [](auto t, auto radius) {
            return array{bounded(t, 0.0), t(0) - 1, t(radius)};
        },
        0.0, si::free_end(7.0));
    BOOST_TEST(right(star.domain().second, pi));
}

BOOST_AUTO_TEST_CASE(a_circular_plate_has_two_conditions_on_its_axis)
{
    for (const double k : {1.0, 4.0, 20.0}) {
        // The square of Laplace's operator takes J_0(k r) to k^4 times itself.
        const auto bessel = [k](int order, double r) {
            return boost::math::cyl_bessel_j(order, k * r);
        };
        const auto [u] = si::solve(
            unknowns(of_order<4>()),
            [=](double r, auto u) {
                return u[4] + 2 * u[3] / r - u[2] / r / r + u[1] / r / r / r -
                       pow(k, 4) * bessel(0, r);
            },
            [=](auto u) {
                return array{bounded(u, 0.0), u[3](0), u(1) - bessel(0, 1),
                             u[1](1) + k * bessel(1, 1)};
            },
            0.0, 1.0);
        for (const double r : {0.0, 0.01, 0.6}) BOOST_TEST(right(u(r), bessel(0, r)));
        BOOST_TEST(right(u[2](0), -k * k / 2));
    }
}

BOOST_AUTO_TEST_CASE(bounded_is_refused_where_it_excludes_nothing)
{
    // The solutions without the source are 1 and x^(1 - c).
    for (const double c : {0.0, 0.5, 0.9, -1.0}) {
        const auto none = si::try_solve(
            unknowns(of_order<2>()), [c](double x, auto u) { return u[2] + c / x * u[1] - 1; },
            [](auto u) {
                return array{bounded(u, 0.0), u(1) - 1};
            },
            0.0, 1.0);
        BOOST_REQUIRE(!none);
        BOOST_TEST(mentions("bounded excludes none")(none.error()), none.error().what());
    }

    const auto [u] = si::solve(
        unknowns(of_order<2>()), [](double x, auto u) { return u[2] + 0.5 / x * u[1] - 3; },
        [](auto u) {
            return array{bounded(u[1], 0.0), u(1) - 1};
        },
        0.0, 1.0);
    BOOST_TEST(right(u(0.5), 0.25));

    BOOST_CHECK_EXCEPTION(si::solve(
                              unknowns(of_order<2>()), [](double, auto u) { return u[2]; },
                              [](auto u) {
                                  return array{bounded(u, 0.5), u(1)};
                              },
                              0.0, 1.0),
                          std::invalid_argument, mentions("no end of the interval"));
}

BOOST_AUTO_TEST_CASE(conditions_read_highest_derivatives_and_algebraic_unknowns)
{
    // u = exp(x), and z = u^2.
    const auto [u, z] = si::solve(
        unknowns(of_order<2>(1.0), of_order<0>()),
        [](double, auto u, auto z) {
            return array{u[2] - u[0], z[0] - u[0] * u[0]};
        },
        [](auto u, auto z) {
            return array{z(0) - 1, u[2](0.5) - exp(0.5)};
        },
        0.0, 1.0);
    BOOST_TEST(right(u(1), exp(1.0)));

    const auto [v] = si::solve(
        unknowns(of_order<2>()),
        [](double x, si::derivatives<double> u) { return u[2] - x * u[0] + (x - 1) * exp(x); },
        [](si::point_values<double> u, double end) {
            return array{u(0) - 1, u[1](0) - 1, u[2](end) - 3};
        },
        0.0, si::free_end(1.0));
    BOOST_TEST(right(v.domain().second, log(3.0)));

    // The equation jumps at an interface, where each side has its own.
    const auto [w] = si::solve(
        unknowns(of_order<1>()), [](double x, auto u) { return u[1] - (x < 1 ? 1 : 2) * u[0]; },
        [](auto u) {
            return array{u[1](si::before(1.0)) - 1, u[1](si::after(1.0)) - 1};
        },
        0.0, 2.0);
    BOOST_TEST(right(w(si::before(1.0)), 1));
    BOOST_TEST(right(w(si::after(1.0)), 0.5));
    BOOST_TEST(right(w[1](si::before(1.0)), 1));

    const auto [f] = si::solve(
        unknowns(of_order<2>()), [](double, auto u) { return u[2] - u[0]; },
        [](auto u) {
            return array{u(0) - 1, u[2](inf)};
        },
        0.0, inf);
    BOOST_TEST(right(f(2), exp(-2.0)));
}
