// Blasius's boundary layer on a flat plate. With an argument, writes the solution to that file.
#include <boost_si/si.hpp>

#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    namespace si = boost_si;

    //[blasius
    // f''' + f f'' / 2 = 0,  f(0) = f'(0) = 0,  f'(inf) = 1
    const double inf = std::numeric_limits<double>::infinity();
    auto result = si::solve(
        si::unknowns(si::of_order<3>()), [](double, auto f) { return f[3] + f[0] * f[2] / 2; },
        [=](auto f) {
            return std::array{f(0), f[1](0), f[1](inf) - 1};
        },
        0.0, inf);
    auto [f] = result;
    std::cout << f[2](0) << '\n'; // 0.332057
    //]

    if (count > 1) {
        std::ofstream file(arguments[1]);
        result.write_csv(file, 20);
    }
    return std::abs(f[2](0) - 0.332057336215196) < 2e-8 ? 0 : 1; // Boyd, 1999
}
