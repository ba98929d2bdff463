// The paper's scheme on the paper's examples.
#include "common.hpp"

#include <libs/problems/paper.hpp>

namespace tt = boost::test_tools;
using namespace si::problems;
using scheme = si::step_function_scheme<double>;

BOOST_AUTO_TEST_CASE(all_three_examples_have_order_two_in_all_four_quantities)
{
    const auto check = [](const auto& solve, const auto& exact, double slope, std::size_t zones) {
        const auto coarse = solve(scheme(1e-3, slope));
        BOOST_TEST(coarse.zones().size() == zones);
        const kappas first = measure_kappas(coarse, exact, 1e-3);
        const kappas second = measure_kappas(solve(scheme(2.5e-4, slope)), exact, 2.5e-4);
        // Were the order off by 0.1, the constants would differ by 15%.
        BOOST_TEST(first.values == second.values, tt::tolerance(0.1) << tt::per_element());
    };
    check([](const scheme& s) { return paper_troesch(10, s); }, troesch_exact<>(10), 1, 2);
    check([](const scheme& s) { return paper_bvpt21(1e-2, s); }, bvpt21_exact(1e-2), 1, 2);
    check([](const scheme& s) { return paper_bvpt30(5e-2, s); }, bvpt30_exact(5e-2), 2, 3);
}

BOOST_AUTO_TEST_CASE(troesch_gives_the_known_table)
{
    // From an independent implementation with steps of exactly h = 1e-4.
    struct row {
        double lambda, c, u;
        std::array<double, 4> kappa;
        double slope_error;
    };
    for (const row& known : {row{1, 0.5898, 0.5283, {0.00679, 0.0132, 0.00684, 0.0263}, 0.0156},
                             row{5, 0.7441, 0.1923, {0.430, 1.68, 0.430, 0.991}, 2.49},
                             row{10, 0.8570, 0.0963, {0.986, 8.12, 0.985, 3.97}, 11.2},
                             row{15, 0.9039, 0.0642, {1.49, 18.5, 1.49, 8.93}, 25.4},
                             row{20, 0.9279, 0.0482, {1.99, 32.9, 1.99, 15.9}, 45.2},
                             row{30, 0.9519, 0.0321, {2.99, 74.1, 2.99, 35.7}, 102}})
        BOOST_TEST_CONTEXT("lambda " << known.lambda)
        {
            const auto u = paper_troesch(known.lambda, scheme(1e-4, 1));
            const troesch_exact<> exact(known.lambda);
            BOOST_TEST(std::abs(u.critical_points().at(0).x - known.c) < 1e-9);
            BOOST_TEST(std::abs(u.critical_points().at(0).u - known.u) < 1e-4);
            BOOST_TEST(measure_kappas(u, exact, 1e-4).values == known.kappa,
                       tt::tolerance(0.1) << tt::per_element());
            BOOST_TEST(double(std::abs(u.derivative(0) / exact.slope(0) - 1)) * 1e8 ==
                           known.slope_error,
                       tt::tolerance(0.1));
        }
}

BOOST_AUTO_TEST_CASE(the_discrete_solution_is_monotone_and_convex)
{
    // Theorem 3 holds for any h.
    for (const double h : {0.03, 1e-3}) {
        const auto knots = paper_troesch(10, scheme(h, 1)).knots();
        BOOST_TEST(knots.front().du > 0);
        for (std::size_t i = 1; i < knots.size(); ++i)
            BOOST_TEST((knots[i].x > knots[i - 1].x && knots[i].u > knots[i - 1].u &&
                        knots[i].du > knots[i - 1].du));
    }
}

BOOST_AUTO_TEST_CASE(the_knots_are_joined_by_single_steps_of_h)
{
    const double h = 0.01;
    const auto f = si::semilinear([](auto u, auto x) { return 30 * (1 + u * u + x); });
    const auto u = si::solve_bvp(f, dirichlet(0, 0), dirichlet(1, 1), scheme(h, 1));
    const auto knots = u.knots();
    const std::size_t critical = u.zones().at(1).first_knot;
    BOOST_TEST((knots[critical - 1].du < 1 && knots[critical].du >= 1));
    for (std::size_t i = 0; i + 1 < knots.size(); ++i) {
        const auto& from = knots[i];
        const auto& to = knots[i + 1];
        const double step = i < critical ? to.x - from.x : to.u - from.u;
        BOOST_TEST((i == critical ? step > 0 && step <= h : std::abs(step - h) < 1e-13));
        pair y = i < critical ? pair{from.u, from.du} : pair{from.x, 1 / from.du};
        if (i < critical)
            si::straight_stepper<double>().do_step(si::second_order(f), y, from.x, step);
        else
            si::inverse_stepper<double>().do_step(si::second_order(f), y, from.u, step);
        BOOST_TEST(y == (i < critical ? pair{to.u, to.du} : pair{to.x, 1 / to.du}),
                   tt::tolerance(1e-12) << tt::per_element());
    }
}

BOOST_AUTO_TEST_CASE(newton_converges_in_double_where_the_authors_stalled)
{
    for (const double xi : {5e-3, 3e-3, 1e-3}) {
        const auto u = paper_bvpt30(xi, scheme(1e-4, 2));
        BOOST_TEST((u.work().start == si::start_method::homotopy));
        const kappas measured = measure_kappas(u, bvpt30_exact(xi), 1e-4);
        // kappa_S0 grows like 1/xi; a stall at 1e-6 would add 100 to it.
        BOOST_TEST(measured.values[0] * xi < 0.3);
        BOOST_TEST(u.error_estimate() > measured.values[0] * 1e-8 * 0.9);
    }
}

BOOST_AUTO_TEST_CASE(the_error_estimate_is_close_on_smooth_problems)
{
    for (const double h : {3e-3, 1e-3, 2e-4}) {
        const auto u =
            si::solve_bvp(bratu(bratu_lambda(3)), dirichlet(0, 0), dirichlet(1, 0), scheme(h, 10));
        double worst = 0;
        for (const auto& knot : u.knots())
            worst = std::max(worst, std::abs(knot.u - bratu_exact(3, knot.x)));
        BOOST_TEST(u.error_estimate() == worst, tt::tolerance(0.1));
    }
}

BOOST_AUTO_TEST_CASE(the_error_estimate_covers_a_jump_anywhere_in_a_step)
{
    // u'' = 1 beyond c, and 0 before. Where the changes do not fall, the step is called too long.
    int solved = 0;
    for (double c = 0.6403; c < 0.66; c += 0.0017) {
        const auto u = si::try_solve_bvp([c](double x, auto, auto) { return x > c ? 1.0 : 0.0; },
                                         dirichlet(0, 0), dirichlet(1, (1 - c) * (1 - c) / 2),
                                         scheme(0.02, 10));
        if (!u) {
            BOOST_TEST(int(u.cause()) == int(si::failure::accuracy));
            continue;
        }
        ++solved;
        BOOST_TEST(std::abs(u.value()(0.6)) < 4 * u.value().error_estimate());
    }
    BOOST_TEST(solved >= 6);
}

BOOST_AUTO_TEST_CASE(the_error_estimate_covers_a_layer_between_knots)
{
    const auto thin = si::solve_bvp([](auto, auto u, auto) { return 1e7 * u; }, dirichlet(0, 1),
                                    dirichlet(1, 0), scheme(1e-3, 1e9));
    BOOST_TEST(std::abs(thin(5e-4) - std::exp(-5e-4 * std::sqrt(1e7))) < 2 * thin.error_estimate());
}

BOOST_AUTO_TEST_CASE(the_odd_interval_of_a_zone_does_not_stay_turned_over)
{
    // Here Newton's method moves the critical point past the first knot of its zone.
    const auto u = si::problems::paper_bvpt30(3e-3, si::step_function_scheme<double>(1e-4, 2));
    const auto found = si::problems::measure_kappas(u, si::problems::bvpt30_exact(3e-3L), 1e-4);
    // An error in x is one in u over the slope, which is at least 2.
    BOOST_TEST(found.values[2] < 0.6 * found.values[0]);
}
