// cpp_dec_float_50 as it comes, with expression templates.
#include "precision.hpp"

#include <boost/multiprecision/cpp_dec_float.hpp>

using real = boost::multiprecision::cpp_dec_float_50;

BOOST_AUTO_TEST_CASE(solver_steppers_and_systems)
{
    check_solver(real("1e-35"));
    check_steppers(real("1e-35"));
    check_system(real("1e-35"));
}

BOOST_AUTO_TEST_CASE(troesch_to_forty_digits)
{
    const auto slope = [](int lambda) {
        return si::solve_bvp(troesch_in(real(lambda)), dirichlet(real(0), 0), dirichlet(real(1), 1),
                             si::options<real>{0, real("1e-41")})
            .derivative(0);
    };
    // From the closed form in Jacobi's elliptic functions.
    BOOST_TEST(
        relative_error(slope(30), real("7.486093795043811846196291891007305234925599500076e-13")) <
        1e-40);
    BOOST_TEST(
        relative_error(slope(100), real("2.976060780816668770366608627734788364219940824460e-43")) <
        1e-40);
}
