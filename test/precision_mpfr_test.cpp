// mpfr_float, whose precision is set at run time.
#include "precision.hpp"

#include <boost/multiprecision/mpfr.hpp>

using real = boost::multiprecision::mpfr_float;

BOOST_AUTO_TEST_CASE(the_precision_may_change_between_solves)
{
    for (const int digits : {30, 60}) {
        real::default_precision(digits);
        const real tolerance = pow(real(10), 12 - digits);
        check_steppers(tolerance);
        const auto u = si::solve_bvp(troesch_in(real(10)), dirichlet(real(0), 0),
                                     dirichlet(real(1), 1), si::options<real>{0, tolerance});
        // From the closed form in Jacobi's elliptic functions.
        BOOST_TEST(relative_error(u.derivative(1),
                                  real("148.4064211560101338977701972826096764140010616133")) <
                   static_cast<double>(10 * tolerance));
    }
}

BOOST_AUTO_TEST_CASE(a_solver_follows_a_rising_precision)
{
    real::default_precision(110);
    si::solver<real> solver;
    // The rough solves take the same number of nodes, which must be computed anew.
    for (const int digits : {110, 150}) {
        real::default_precision(digits);
        solver.settings = {real(0), pow(real(10), 10 - digits)};
        solver.reset();
        const auto u = solver.solve([](auto, auto v, auto) { return v; }, dirichlet(real(0), 1),
                                    dirichlet(real(1), exp(real(1))));
        BOOST_TEST(relative_error(u(real(1) / 3), exp(real(1) / 3)) < std::pow(10.0, 11 - digits));
    }
}

BOOST_AUTO_TEST_CASE(more_digits_than_the_range_of_double_and_a_refusal_beyond)
{
    const auto solve = [](int digits) {
        real::default_precision(digits + 12);
        return si::try_solve_bvp([](auto, auto v, auto) { return v; }, dirichlet(real(0), 1),
                                 dirichlet(real(1), exp(real(1))),
                                 si::options<real>{0, pow(real(10), -digits)});
    };
    const auto u = solve(330).value();
    BOOST_TEST(static_cast<double>(log10(abs(u(real(1) / 3) - exp(real(1) / 3)))) < -329);
    BOOST_CHECK_EXCEPTION(solve(2000).value(), si::solve_error, mentions("more than 1100 digits"));
}
