// Troesch's problem to 100 digits, checked against its solution in elliptic integrals.
#include <libs/problems/exact.hpp>

#include <boost_si/si.hpp>

#include <boost/multiprecision/cpp_dec_float.hpp>

#include <iomanip>
#include <iostream>

int main()
{
    namespace si = boost_si;

    //[digits
    using real = boost::multiprecision::number<boost::multiprecision::cpp_dec_float<110>>;
    si::options<real> options;
    options.abs_tol = 0;
    options.rel_tol = real("1e-101");

    auto f = [](auto, auto u, auto) { return 10 * sinh(10 * u); };
    auto u = si::solve_bvp(f, si::dirichlet(real(0), 0), si::dirichlet(real(1), 1), options);
    std::cout << std::setprecision(100) << "u'(0) = " << u.derivative(0) << '\n';
    //]

    using plain = boost::multiprecision::number<real::backend_type, boost::multiprecision::et_off>;
    const real exact = si::problems::troesch_exact<plain>(10).slope(0);
    return abs(u.derivative(0) / exact - 1) < real("1e-100") ? 0 : 1;
}
