// Blasius's boundary layer, f''' + f f'' / 2 = 0, as an odeint System.
#include <boost_si/si.hpp>

#include <iostream>

int main()
{
    namespace si = boost_si;

    //[blasius
    using state = std::array<double, 3>;
    auto blasius = [](const auto& y, auto& dydx, double) { dydx = {y[1], y[2], -y[0] * y[2] / 2}; };
    auto conditions = [](const auto& ya, const auto& yb, auto& r) {
        r = {ya[0], ya[1], yb[1] - 1};
    };
    auto guess = [](double x) { return state{x, 1, 0}; };

    auto y = si::solve_bvp_system(blasius, conditions, 0.0, 20.0, si::options<double>(), guess);
    const double wall_shear = y(0.0)[2];
    //]

    std::cout << "f''(0) = " << wall_shear << '\n';
    return std::abs(wall_shear - 0.332057336215) < 2e-8 ? 0 : 1;
}
