// An odeint program in which one line changes.
#include <boost_si/si.hpp>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>

#include <iostream>

namespace odeint = boost::numeric::odeint;
namespace si = boost_si;

//[system
using state = std::array<double, 2>;

// u'' = exp(2u), which u = -log(1 - x) solves
void runaway(const state& y, state& dydx, double /*x*/) { dydx = {y[1], std::exp(2 * y[0])}; }
//]

int main()
{
    //[swap
    state y{0, 1};
    // was: odeint::make_controlled<odeint::runge_kutta_dopri5<state>>(1e-12, 1e-12)
    auto stepper = si::hybrid_stepper<double>(1e-12, 1e-12);
    odeint::integrate_adaptive(stepper, runaway, y, 0.0, 0.999, 0.01);
    //]

    //[driver
    state z{0, 1};
    auto run = si::integrate_hybrid(si::extrapolation_scheme<double>(), runaway, z, 0.0,
                                    si::stop_at{2.0, 50.0}, si::stepping{0.01, 1e-12, 1e-12});
    // run.stopped_on_u: u = 50 is reached at x = 1 - 2e-22
    //]

    std::cout << "u(0.999) = " << y[0] << ", and at u = 50, u' = " << z[1] << '\n';
    const bool right =
        std::abs(y[0] - std::log(1000)) < 1e-8 && std::abs(z[1] / std::exp(50) - 1) < 1e-9;
    return right && run.stopped_on_u ? 0 : 1;
}
