// Solutions of Carrier's problem, 0.01 u'' + 2 (1 - x^2) u + u^2 = 1. With an argument, writes them
// to that file, one table after the other.
#include <boost_si/si.hpp>

#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    namespace si = boost_si;

    //[all
    auto carrier = [](double x, auto u, auto) { return (1 - u * u - 2 * (1 - x * x) * u) / 0.01; };
    auto all = si::find_solutions(carrier, si::dirichlet(-1.0, 0.0), si::dirichlet(1.0, 0.0), 8);
    //]

    std::ofstream file;
    if (count > 1) file.open(arguments[1]);
    bool right = all.size() >= 4;
    for (const auto& u : all) {
        std::cout << "u(0) = " << u(0) << ", u'(-1) = " << u.derivative(-1) << '\n';
        u.write_csv(file, 20);
        file << "\n\n";
        const double bend = (u.derivative(0.3 + 1e-5) - u.derivative(0.3 - 1e-5)) / 2e-5;
        right = right && std::abs(bend - carrier(0.3, u(0.3), 0.0)) < 1e-2;
    }
    return right ? 0 : 1;
}
