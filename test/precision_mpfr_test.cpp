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
