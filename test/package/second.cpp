#include <boost_si/si.hpp>

double stepped_sinh(double x)
{
    namespace si = boost_si;
    std::array<double, 2> y{0, 1};
    si::straight_stepper<double>().do_step(si::second_order([](auto, auto u, auto) { return u; }),
                                           y, 0.0, x);
    return y[0];
}
