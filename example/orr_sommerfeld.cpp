// The unstable wave of plane Poiseuille flow at a Reynolds number of 10,000 and wave number 1. With
// an argument, writes the eigenfunction to that file.
#include <boost_si/si.hpp>

#include <complex>
#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    namespace si = boost_si;

    //[wave
    const std::complex<double> i(0, 1);
    auto orr_sommerfeld = [=](double y, auto v, auto c) {
        return v[4] - 2 * v[2] + v[0] - 1e4 * i * ((1 - y * y - c) * (v[2] - v[0]) + 2 * v[0]);
    };
    auto even = [](auto v, auto) { return std::array{v(0) - 1, v[1](0), v[3](0), v(1), v[1](1)}; };
    auto result = si::solve(si::unknowns(si::of_order<4>(), si::constant(0.25 + 0.0 * i)),
                            orr_sommerfeld, even, 0.0, 1.0);
    auto [v, speed] = result; // 0.237526 + 0.003740 i
    //]

    std::cout << "c = " << speed << ", v''(1) = " << v[2](1) << '\n';
    if (count > 1) {
        std::ofstream file(arguments[1]);
        result.write_csv(file, 4);
    }
    return std::abs(speed - (0.23752649 + 0.00373967 * i)) < 3e-8 ? 0 : 1; // Orszag, 1971
}
