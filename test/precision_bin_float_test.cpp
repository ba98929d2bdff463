#include "precision.hpp"

#include <boost/multiprecision/cpp_bin_float.hpp>

using real = boost::multiprecision::cpp_bin_float_quad;

BOOST_AUTO_TEST_CASE(solver_and_steppers)
{
    check_solver(real("1e-25"));
    check_steppers(real("1e-25"));
}
