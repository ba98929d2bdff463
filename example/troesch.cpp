// Troesch's problem, whose layer is thinner than the rounding of x.
//[troesch
#include <boost_si/si.hpp>

#include <iostream>

int main()
{
    namespace si = boost_si;

    // u'' = 100 sinh(100 u),  u(0) = 0,  u(1) = 1
    auto f = [](auto, auto u, auto) { return 100 * sinh(100 * u); };
    auto u = si::solve_bvp(f, si::dirichlet(0.0, 0.0), si::dirichlet(1.0, 1.0));

    std::cout << u(0.99) << ' ' << u.derivative(1.0) << '\n' << u << '\n';
    //]
    return std::abs(u.derivative(1.0) / (2 * std::sinh(50.0)) - 1) < 1e-7 ? 0 : 1;
    //[troesch
}
//]
