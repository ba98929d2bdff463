// A switching rule and a scheme of one's own.
#include <boost_si/si.hpp>

#include <iostream>

namespace si = boost_si;
using state = std::array<double, 2>;

//[rule
struct invert_when_hot {
    bool operator()(const si::curve_point<double>& point) const { return point.u > 0.3; }
};
//]

//[scheme
struct midpoint_rule {
    static int order() { return 2; }

    template <class System>
    static void straight(System& system, state& y, double t, double dt, state* error)
    {
        state first{};
        state middle{};
        system(y, first, t);
        system(state{y[0] + dt / 2 * first[0], y[1] + dt / 2 * first[1]}, middle, t + dt / 2);
        y = {y[0] + dt * middle[0], y[1] + dt * middle[1]};
        if (error != nullptr) *error = {dt * (middle[0] - first[0]), dt * (middle[1] - first[1])};
    }

    template <class System>
    static void inverse(System& system, state& z, double u, double du, state* error)
    {
        auto in_u = si::inverted(std::ref(system));
        straight(in_u, z, u, du, error);
    }
};
//]

int main()
{
    //[use
    auto f = [](auto, auto u, auto) { return 10 * sinh(10 * u); };
    si::options<double> options{1e-6, 1e-6};
    options.switching_rule = invert_when_hot();
    auto u = si::solve_bvp(f, si::dirichlet(0.0, 0.0), si::dirichlet(1.0, 1.0),
                           si::multiple_shooting(midpoint_rule(), options));
    //]

    std::cout << u << '\n';
    const bool switched = std::abs(u.critical_points().at(0).u - 0.3) < 0.15;
    return switched && std::abs(u.derivative(1.0) / 148.40642115601 - 1) < 1e-4 ? 0 : 1;
}
