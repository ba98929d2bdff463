// The 120 cases of Cash and Mazzia's test set, with no guess.
#include "common.hpp"

#include <libs/problems/exact.hpp>
#include <libs/problems/reference.hpp>

using si::problems::reference_cases;

BOOST_AUTO_TEST_CASE(all_cases_are_right_at_three_tolerances)
{
    BOOST_TEST(reference_cases().size() == 120);
    for (const auto& c : reference_cases())
        for (const double tolerance : {1e-4, 1e-8, 1e-10})
            BOOST_TEST_CONTEXT("bvpT" << c.number << " at " << c.parameter << ", tolerance "
                                      << tolerance)
            {
                const auto problem = c.problem();
                const auto u =
                    si::try_solve_bvp(problem, problem.left(), problem.right(), within(tolerance));
                BOOST_TEST((u ? c.error_ratio(*u, tolerance) : HUGE_VAL) < slack);
            }
}

BOOST_AUTO_TEST_CASE(units_and_orientation_change_neither_the_answer_nor_the_cost)
{
    double log_ratios = 0;
    for (const auto& c : reference_cases()) {
        const auto problem = c.problem();
        const auto cost =
            double(si::solve_bvp(problem, problem.left(), problem.right()).work().evaluations);
        for (const pair scale : {pair{-1, 1}, pair{1e-9, -1e6}, pair{-1e6, 1e-9}})
            BOOST_TEST_CONTEXT("bvpT" << c.number << " at " << c.parameter << ", x times "
                                      << scale[0])
            {
                const double sx = scale[0];
                const double su = scale[1];
                const auto f = [&](double x, auto u, auto du) {
                    return problem(x / sx, u / su, du * (sx / su)) * (su / sx / sx);
                };
                const auto end = [&](const auto& at) { return dirichlet(at.x * sx, at.u * su); };
                const auto u = si::solve_bvp(f, end(c.values.front()), end(c.values.back()),
                                             within(1e-8 * std::abs(su), 1e-8));
                BOOST_TEST(c.error_ratio([&](double x) { return u(x * sx) / su; }, 1e-8) < slack);
                const double ratio = double(u.work().evaluations) / cost;
                BOOST_TEST(ratio < 4);
                log_ratios += std::log(ratio);
            }
    }
    BOOST_TEST(std::abs(log_ratios / 360) < 0.1);
}

BOOST_AUTO_TEST_CASE(differences_serve_as_well_as_duals)
{
    for (const auto& c : reference_cases())
        BOOST_TEST_CONTEXT("bvpT" << c.number << " at " << c.parameter)
        {
            const auto problem = c.problem();
            const auto f = [&](double x, double u, double du) { return problem(x, u, du); };
            BOOST_TEST(c.error_ratio(si::solve_bvp(f, problem.left(), problem.right()), 1e-8) <
                       slack);
        }
}

BOOST_AUTO_TEST_CASE(troesch_keeps_eight_digits_of_both_slopes)
{
    for (const double lambda :
         {1.0, 2.5, 5.0, 7.3, 10.0, 17.0, 30.0, 55.5, 71.0, 100.0, 163.0, 250.0, 377.0, 500.0}) {
        const si::problems::troesch_exact<> exact(lambda);
        for (const double top : {1.0, -1.0})
            for (const double wall : {1.0, 0.0})
                BOOST_TEST_CONTEXT("lambda " << lambda << ", u(" << wall << ") = " << top)
                {
                    const auto u = si::solve_bvp(troesch(lambda), dirichlet(1 - wall, 0.0),
                                                 dirichlet(wall, top), within(0, 1e-10));
                    const double sign = top * (2 * wall - 1);
                    BOOST_TEST(std::abs(sign * u.derivative(1 - wall) / exact.slope(0) - 1) < 1e-8);
                    BOOST_TEST(std::abs(sign * u.derivative(wall) / exact.slope(1) - 1) < 1e-8);
                    BOOST_TEST(u(wall) == top, boost::test_tools::tolerance(1e-14));
                }
    }
}

BOOST_AUTO_TEST_CASE(the_exact_troesch_solution_has_the_published_slopes)
{
    BOOST_TEST(std::abs(si::problems::troesch_exact<>(10).slope(0) / 3.5833778463081369e-4 - 1) <
               1e-14);
    BOOST_TEST(std::abs(si::problems::troesch_exact<>(500).slope(0) / 5.6996611253930284e-217 - 1) <
               1e-14);
}

BOOST_AUTO_TEST_CASE(a_layer_at_the_origin_is_resolved_however_thin)
{
    // Deep in Troesch's layer, x = (2 / lambda) (exp(-lambda u / 2) - exp(-lambda / 2)).
    const auto u = si::solve_bvp(troesch(200), dirichlet(0.0, 1.0), dirichlet(1.0, 0.0));
    for (const double value : {0.3, 0.6, 0.99}) {
        const double x = (std::exp(-100 * value) - std::exp(-100)) / 100;
        BOOST_TEST(std::abs(u(x) - value) < 2e-8);
        BOOST_TEST(std::abs(u.inverse(value) / x - 1) < 2e-6);
    }
}
