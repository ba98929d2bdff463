// The bound states of Morse's well. With an argument, writes them to that file, each at the height
// of its energy.
#include <boost_si/si.hpp>

#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    namespace si = boost_si;
    const double inf = std::numeric_limits<double>::infinity();

    //[well
    auto well = [](double x) { return 25 * (std::exp(-2 * x) - 2 * std::exp(-x)); };
    auto states = si::eigenmodes(
        si::unknowns(si::of_order<2>()),
        [&](double x, auto u, auto energy) { return u[2] + (energy - well(x)) * u[0]; },
        [&](auto u) {
            return std::array{u(-inf), u(inf)};
        },
        -inf, inf, si::by_index(0, 10));
    for (const auto& [u, energy] : states) std::cout << energy << '\n'; // there are only five
    //]

    if (count > 1) {
        std::ofstream file(arguments[1]);
        for (int j = -80; j <= 700; ++j) {
            file << j / 100.0 << ',' << std::min(well(j / 100.0), 3.0);
            for (const auto& [u, energy] : states) file << ',' << energy + 2.5 * u(j / 100.0);
            file << '\n';
        }
    }
    bool right = states.size() == 5;
    for (std::size_t k = 0; k < states.size(); ++k)
        right = right && std::abs(std::get<1>(states[k]) + std::pow(4.5 - double(k), 2)) < 1e-7;
    return right ? 0 : 1;
}
