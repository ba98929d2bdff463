#include "precision.hpp"

BOOST_AUTO_TEST_CASE(single_precision)
{
    check_solver(1e-5F);
    check_steppers(1e-5F);
    check_system(1e-5F);
}

BOOST_AUTO_TEST_CASE(extended_precision)
{
    const long double tight = 1000 * std::numeric_limits<long double>::epsilon();
    check_solver(tight);
    check_steppers(tight);
}

BOOST_AUTO_TEST_CASE(
    troesch_past_the_range_of_double,
    *boost::unit_test::enable_if<(std::numeric_limits<long double>::max_exponent10 > 4000)>())
{
    const auto u = si::solve_bvp(troesch_in(1000.0L), dirichlet(0.0L, 0), dirichlet(1.0L, 1),
                                 si::options<long double>{0, 1e-12L});
    // For such a lambda, u'(0) = 8 exp(-lambda) to every digit.
    BOOST_TEST(relative_error(u.derivative(0), 8 * std::exp(-1000.0L)) < 1e-11);
    BOOST_TEST(relative_error(u.derivative(1), std::exp(500.0L)) < 1e-11);
}
