#include "precision.hpp"

#include <boost/multiprecision/float128.hpp>

using real = boost::multiprecision::float128;

BOOST_AUTO_TEST_CASE(solver_and_steppers)
{
    check_solver(real("1e-25"));
    check_steppers(real("1e-25"));
}
