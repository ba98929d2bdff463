#include "precision.hpp"

#include <boost/multiprecision/cpp_dec_float.hpp>

using real = boost::multiprecision::number<boost::multiprecision::cpp_dec_float<30>,
                                           boost::multiprecision::et_off>;

BOOST_AUTO_TEST_CASE(solver_and_steppers)
{
    check_solver(real("1e-25"));
    check_steppers(real("1e-25"));
}
