// An eigenvalue of Mathieu's equation, u'' + (a - 10 cos 2x) u = 0, as an unknown parameter.
#include <boost_si/si.hpp>

#include <iostream>

int main()
{
    namespace si = boost_si;
    const double pi = std::acos(-1.0);

    //[mathieu
    auto mathieu = [](const auto& y, auto& dydx, double x, const auto& p) {
        dydx = {y[1], (10 * std::cos(2 * x) - p[0]) * y[0]};
    };
    // One more condition for the parameter: it fixes the amplitude.
    auto conditions = [](const auto& ya, const auto& yb, const auto&, auto& r) {
        r = {ya[1], yb[1], ya[0] - 1};
    };
    auto guess = [](double x) { return std::array{std::cos(4 * x), -4 * std::sin(4 * x)}; };

    auto y = si::solve_bvp_system(mathieu, conditions, 0.0, pi, si::options<double>(), guess,
                                  std::array{15.0});
    const double a = y.parameters()[0];
    //]

    std::cout << "a = " << a << '\n';
    return std::abs(a - 17.09658168) < 2e-7 ? 0 : 1;
}
