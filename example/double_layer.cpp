// The electric double layer at a charged wall in water, in SI units. Grahame's equation checks it.
#include <boost_si/si.hpp>

#include <iostream>

int main()
{
    namespace si = boost_si;
    const double permittivity = 78.4 * 8.8541878128e-12; // F/m
    const double ion_charge = 96485.33212 * 1.0;         // C/m^3, for 1 mol/m^3 of salt
    const double thermal = 0.025693;                     // V
    const double wall_charge = 0.2;                      // C/m^2

    //[units
    auto poisson = [&](auto, auto potential, auto) {
        return 2 * ion_charge / permittivity * sinh(potential / thermal);
    };
    si::options<double> options;
    options.abs_tol = 1e-10; // volts
    auto potential = si::solve_bvp(poisson, si::neumann(0.0, -wall_charge / permittivity),
                                   si::dirichlet(1e-6, 0.0), options);
    //]

    const double grahame =
        2 * thermal * std::asinh(wall_charge / std::sqrt(8 * permittivity * thermal * ion_charge));
    std::cout << "wall potential " << potential(0.0) << " V\n";
    return std::abs(potential(0.0) - grahame) < 3e-9 ? 0 : 1;
}
