// Free ends. Values come from closed forms, unless a case names another source.
#include "common.hpp"

#include <boost/math/tools/roots.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

using si::free_end, si::of_order, si::unknowns, std::array;

namespace {

template <class F>
double root_of(F f, double low, double high)
{
    return boost::math::tools::bisect(f, low, high, boost::math::tools::eps_tolerance<double>())
        .first;
}

/// A slab that consumes at a constant rate, up to the depth sqrt(2 / rate).
auto consumption(double rate)
{
    return [rate](double, auto u) { return u[2] - rate; };
}
const auto exhausted = [](auto u, auto end) { return array{u(0) - 1, u(end), u[1](end)}; };

} // namespace

BOOST_AUTO_TEST_CASE(the_guess_and_the_units_matter_little)
{
    for (const double depth : {1e-9, 1.0, 1e5})
        for (const double off : {0.02, 1.0, 50.0}) {
            const auto [u] = si::solve(unknowns(of_order<2>()), consumption(2 / depth / depth),
                                       exhausted, 0.0, free_end(off * depth));
            BOOST_TEST(right(u.domain().second / depth, 1));
            BOOST_TEST(right(u(depth / 4), 0.5625));
            BOOST_TEST(right(u[1](depth / 4) * depth, -1.5));
            BOOST_TEST(right(u[2](depth / 4) * depth * depth, 2, 1e-6));
        }
}

BOOST_AUTO_TEST_CASE(derivatives_keep_their_tolerance_after_a_guess_that_is_far_too_large)
{
    for (const double k : {12.5, 15.0, 18.5})
        for (const double guess : {20.0, 200.0}) {
            const auto [u] = si::solve(
                unknowns(of_order<3>()),
                [k](double x, auto u) { return u[3] + k * k * cos(k * x); },
                [k](auto u, auto end) {
                    return array{u(0), u[1](0) - 1, u[2](end) + k * sin(2 * k), end - 2};
                },
                0.0, free_end(guess));
            // The tolerance is least at the zeros.
            for (int zero = 0; zero * pi / k < 2; ++zero) BOOST_TEST(right(u[2](zero * pi / k), 0));
        }
}

BOOST_AUTO_TEST_CASE(probes_are_even_on_the_interval_that_is_returned)
{
    // The source is faint, so that the end hardly moves when it is found.
    const double width = 0.002, mass = 1e-4;
    for (const double guess : {0.201, 0.21, 1.0})
        for (double centre = 0.4; centre < 0.9; centre += 0.037) {
            const auto found = si::solve(
                unknowns(of_order<1>()),
                [=](double x, auto s) {
                    return s[1] - 1 - mass / width / sqrt(pi) * exp(-pow((x - centre) / width, 2));
                },
                [=](auto s, auto end) {
                    return array{s(0.2) - 0.2, s(end) - 1 - mass};
                },
                0.0, free_end(guess));
            BOOST_TEST(right(found.domain().second, 1));
        }
}

BOOST_AUTO_TEST_CASE(a_break_point_keeps_a_strong_narrow_source_in_its_place)
{
    const auto found = si::solve(
        unknowns(of_order<1>()),
        [](double x, auto s) {
            return s[1] - 1 - 100 / sqrt(pi) * exp(-pow((x - 0.74) / 0.005, 2));
        },
        [](auto s, auto end) {
            return array{s(0), s(end) - 1.5};
        },
        0.0, free_end(1.2), si::options<double>{1e-8, 1e-8, {}, {0.8}});
    BOOST_TEST(right(found.domain().second, 1));
}

BOOST_AUTO_TEST_CASE(a_stefan_front_with_a_left_end_and_plain_numbers)
{
    // Neumann's similarity solution, mirrored: T = 1 - erf(-x) / erf(s) on [-s, 0].
    const double s =
        root_of([](double l) { return l * exp(l * l) * erf(l) - 1 / sqrt(pi); }, 0.1, 2);
    const auto [t] = si::solve(
        unknowns(of_order<2>()),
        [](double x, si::derivatives<double> t) { return t[2] + 2 * x * t[1]; },
        [](si::point_values<double> t, double end) {
            return array{t(0) - 1, t(end), t[1](end) + 2 * end};
        },
        free_end(-2.0), 0.0);
    BOOST_TEST(right(t.domain().first, -s));
    BOOST_TEST(right(t(-0.3), 1 - erf(0.3) / erf(s)));
}

BOOST_AUTO_TEST_CASE(a_front_between_two_phases_is_steep_at_a_fixed_x)
{
    // u = exp(k (x - 2)), which ends where it is 1.
    const double k = 2000;
    const auto [u] = si::solve(
        unknowns(of_order<2>()), [k](double, auto u) { return u[2] - k * k * u[0]; },
        [k](auto u, auto end) {
            return array{u(0), u(end) - 1, u[1](end) * end - 2 * k};
        },
        0.0, free_end(1.0));
    for (const double x : {1.0, 1.999, 1.9999}) BOOST_TEST(right(u(x), exp(k * (x - 2))));
}

BOOST_AUTO_TEST_CASE(the_least_time_across_a_current)
{
    // Zermelo's problem with a drift of 1/2: (3 - T/2)^2 + 4^2 = T^2.
    const double time = (-3 + sqrt(84.0)) / 1.5;
    const auto way = si::solve(
        unknowns(of_order<1>(), of_order<1>(), of_order<1>(0.5)),
        [](double, auto x, auto y, auto angle) {
            return array{x[1] - cos(angle[0]) - 0.5, y[1] - sin(angle[0]), angle[1]};
        },
        [](auto x, auto y, auto, auto end) {
            return array{x(0), y(0), x(end) - 3, y(end) - 4};
        },
        0.0, free_end(10.0));
    BOOST_TEST(right(way.domain().second, time));
}

BOOST_AUTO_TEST_CASE(the_least_time_with_a_control_that_switches)
{
    // A mass moves by 1 with a force of at most 1, in the time 2.
    const auto [x, p] = si::solve(
        unknowns(of_order<2>([](double t) { return t / 3; }),
                 of_order<2>([](double t) { return 1 - t / 1.5; })),
        [](double, auto x, auto p) {
            return array{x[2] - (p[0] > 0 ? 1.0 : -1.0), p[2]};
        },
        [](auto x, auto p, auto end) {
            return array{x(0), x[1](0), x(end) - 1, x[1](end), p(0) - 1};
        },
        0.0, free_end(3.0));
    BOOST_TEST(right(x.domain().second, 2));
    BOOST_TEST(right(x(1.5), 0.875));
}

BOOST_AUTO_TEST_CASE(fixed_points_interfaces_and_break_points_stay_where_they_are)
{
    // u = (x - 3)^2 / 2, or twice as bent before x = 1.
    const auto [read] = si::solve(
        unknowns(of_order<2>()), consumption(1),
        [](auto u, auto end) {
            return array{u(1) - 2, u(end), u[1](end)};
        },
        0.0, free_end(7.0));
    BOOST_TEST(right(read.domain().second, 3));
    BOOST_TEST(right(read(0), 4.5));

    const auto [joined] = si::solve(
        unknowns(of_order<2>()), consumption(1),
        [](auto u, auto end) {
            return array{u(si::before(1.0)) - 7, u(si::after(1.0)) - 2, u[1](0), u(end), u[1](end)};
        },
        0.0, free_end(1.5));
    BOOST_TEST(right(joined(2), 0.5));
    BOOST_TEST(right(joined(0), 6.5));

    si::options<double> settings;
    for (const bool told : {false, true}) {
        if (told) settings.break_points = {1.0};
        const auto [bent] = si::solve(
            unknowns(of_order<2>()), [](double x, auto u) { return u[2] - (x < 1 ? 2 : 1); },
            [](auto u, auto end) {
                return array{u(0) - 5, u(end), u[1](end)};
            },
            0.0, free_end(4.0), settings);
        BOOST_TEST(right(bent.domain().second, 3));
        BOOST_TEST(right(bent[1](0.5), -3));
    }
}

BOOST_AUTO_TEST_CASE(a_perpetual_put_has_an_infinite_end_too)
{
    const auto put = si::solve(
        unknowns(of_order<2>()),
        [](auto s, auto v) { return 0.02 * s * s * v[2] + 0.05 * (s * v[1] - v[0]); },
        [](auto v, auto s) {
            return array{v(s) - (100 - s), v[1](s) + 1, v(inf)};
        },
        free_end(50.0), inf);
    const double s = 500.0 / 7;
    BOOST_TEST(right(put.domain().first, s));
    BOOST_TEST(right(std::get<0>(put)(1000), (100 - s) * pow(1000 / s, -2.5)));
    BOOST_TEST(right(put.integral([](double, auto v) { return v[0]; }), (100 - s) * s / 1.5));
}

BOOST_AUTO_TEST_CASE(sweeps_earlier_results_and_steppers)
{
    si::solver<double> solver;
    for (double rate = 0.5; rate < 100; rate *= 3)
        BOOST_TEST(right(
            solver.solve(unknowns(of_order<2>()), consumption(rate), exhausted, 0.0, free_end(1.0))
                .domain()
                .second,
            sqrt(2 / rate)));

    const auto fixed = solver.solve(
        unknowns(of_order<2>()), consumption(2),
        [](auto u) {
            return array{u(0) - 1, u(1)};
        },
        0.0, 1.0);
    BOOST_TEST(right(std::get<0>(fixed)(0.5), 0.25));
    const si::multiple_shooting method{
        boost::numeric::odeint::runge_kutta_dopri5<std::vector<double>>()};
    BOOST_TEST(right(si::solve(unknowns(of_order<2>()), consumption(8), exhausted, 0.0,
                               free_end(2.0), method, fixed)
                         .domain()
                         .second,
                     0.5));
}

BOOST_AUTO_TEST_CASE(a_periodic_orbit_passes_a_fold)
{
    // In polar form r' = r (lambda + 2 r^2 - r^4), with the angular speed 1 + r^2. The fold is at r
    // = 1.
    const auto branch = si::trace_branch(
        unknowns(of_order<1>([](double t) { return 1.3 * cos(2 * pi * t / 2.3); }),
                 of_order<1>([](double t) { return 1.3 * sin(2 * pi * t / 2.3); })),
        [](double, auto x, auto y, auto lambda) {
            const auto square = x[0] * x[0] + y[0] * y[0];
            const auto growth = lambda + 2 * square - square * square;
            return array{x[1] - growth * x[0] + (1 + square) * y[0],
                         y[1] - growth * y[0] - (1 + square) * x[0]};
        },
        [](auto x, auto y, auto end) {
            return array{x(0) - x(end), y(0) - y(end), y(0)};
        },
        0.0, free_end(2.3), si::parameter_range{-0.5, -2.0});
    BOOST_TEST(!branch.refusal);
    int folds = 0;
    for (const auto& point : branch.points) {
        const double square = pow(std::get<0>(point.solution)(0), 2);
        BOOST_TEST(right(point.parameter, square * square - 2 * square));
        BOOST_TEST(right(point.solution.domain().second, 2 * pi / (1 + square)));
        folds += int(point.fold);
        if (point.fold) BOOST_TEST(right(point.parameter, -1));
    }
    BOOST_TEST(folds == 1);
    BOOST_TEST(right(pow(std::get<0>(branch.points.back().solution)(0), 2), 1 - sqrt(0.5)));
}

BOOST_AUTO_TEST_CASE(the_end_does_not_cross_the_other)
{
    // u = 1 + x is 0 only at x = -1, and equals u(0) only at x = 0.
    for (const double value : {0.0, 1.0}) {
        const auto none = si::try_solve(
            unknowns(of_order<1>()), [](double, auto u) { return u[1] - 1; },
            [value](auto u, auto end) {
                return array{u(0) - 1, u(end) - value};
            },
            0.0, free_end(1.0));
        BOOST_TEST(!none);
    }
}

BOOST_AUTO_TEST_CASE(misuse_gets_a_sentence)
{
    const auto solve = [](auto conditions, auto a, auto b) {
        si::solve(unknowns(of_order<2>()), consumption(1), conditions, a, b);
    };
    BOOST_CHECK_EXCEPTION(solve(exhausted, free_end(0.0), free_end(1.0)), std::invalid_argument,
                          mentions("both ends are free"));
    BOOST_CHECK_EXCEPTION(solve(exhausted, 0.0, free_end(-1.0)), std::invalid_argument,
                          mentions("to the right of the other end"));
    BOOST_CHECK_EXCEPTION(solve(
                              [](auto u, auto end) {
                                  return array{u(2), u(end), u[1](end)};
                              },
                              0.0, free_end(1.0)),
                          std::invalid_argument, mentions("must lie beyond it"));
    BOOST_CHECK_EXCEPTION(solve(
                              [](auto u, auto end) {
                                  return array{u(end / 2), u(end), u[1](end)};
                              },
                              0.0, free_end(1.0)),
                          std::invalid_argument, mentions("depends on the unknowns"));
    BOOST_CHECK_EXCEPTION(solve(
                              [](auto u, auto end) {
                                  return array{u(0), u(end)};
                              },
                              0.0, free_end(1.0)),
                          std::invalid_argument, mentions("one for the free end"));
}
