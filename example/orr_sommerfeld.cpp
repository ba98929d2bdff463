// The waves of plane Poiseuille flow at a Reynolds number of 10,000 and wave number 1. With an
// argument, writes their speeds to that file.
#include <boost_si/si.hpp>

#include <complex>
#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    namespace si = boost_si;

    //[waves
    const std::complex<double> i(0, 1);
    auto orr_sommerfeld = [=](double y, auto v, auto c) {
        return v[4] - 2 * v[2] + v[0] - 1e4 * i * ((1 - y * y - c) * (v[2] - v[0]) + 2 * v[0]);
    };
    auto walls = [](auto v) { return std::array{v(-1), v[1](-1), v(1), v[1](1)}; };
    si::options<double> options;
    options.abs_tol = options.rel_tol = 1e-5; // where the branches meet, rounding allows no better
    auto waves = si::eigenmodes(si::unknowns(si::of_order<4>()), orr_sommerfeld, walls, -1.0, 1.0,
                                si::nearest(0.6 + 0.5 * i, 34), options);
    //]

    std::ofstream file;
    if (count > 1) file.open(arguments[1]);
    int unstable = 0;
    for (const auto& [v, speed] : waves) {
        (count > 1 ? file : std::cout) << speed.real() << ',' << speed.imag() << '\n';
        if (speed.imag() > 0)
            unstable +=
                std::abs(speed - (0.23752649 + 0.00373967 * i)) < 1e-5 ? 1 : 2; // Orszag, 1971
    }
    return unstable == 1 ? 0 : 1;
}
