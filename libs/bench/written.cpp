// The systems of the test set in mixed order, as `solve` takes them.
#include <libs/bench/sections.hpp>

#include <boost_si/si.hpp>

namespace bench {

using boost_si::of_order, boost_si::solve, boost_si::unknowns;
using std::array;

double written_beam(double xi)
{
    const auto equations = [xi](double, auto y, auto t, auto q) {
        return array{y[1] - sin(t[0]), xi * t[2] + q[0],
                     xi * q[1] - (y[0] - 1) * cos(t[0]) +
                         t[1] * (1 + xi * q[0] * sin(t[0])) / cos(t[0])};
    };
    const auto ends = [](auto y, auto t, auto) { return array{y(0), t[1](0), y(1), t[1](1)}; };
    return std::get<0>(
        solve(unknowns(of_order<1>(), of_order<2>(), of_order<1>()), equations, ends, 0, 1))(0.4);
}

double written_injection(double xi)
{
    const auto equation = [xi](double, auto u) { return xi * u[4] - u[1] * u[2] + u[0] * u[3]; };
    const auto ends = [](auto u) { return array{u(0), u[1](0), u(1) - 1, u[1](1)}; };
    return std::get<0>(solve(unknowns(of_order<4>()), equation, ends, 0, 1))(0.4);
}

double written_swirl(double xi)
{
    const auto equations = [xi](double, auto g, auto f) {
        return array{xi * g[2] - g[0] * f[1] + f[0] * g[1], xi * f[4] + f[0] * f[3] + g[0] * g[1]};
    };
    const auto ends = [](auto g, auto f) {
        return array{g(0) + 1, f(0), f[1](0), g(1) - 1, f(1), f[1](1)};
    };
    return std::get<0>(solve(unknowns(of_order<2>(), of_order<4>()), equations, ends, 0, 1))(0.4);
}

} // namespace bench
