// With second.cpp, two translation units that both include the whole library.
#include <boost_si/si.hpp>

static_assert(BOOST_SI_VERSION >= 100);

double stepped_sinh(double x);

int main()
{
    namespace si = boost_si;
    const auto u = si::solve_bvp([](auto, auto v, auto) { return v; }, si::dirichlet(0, 0),
                                 si::dirichlet(1, stepped_sinh(1)));
    return std::abs(u(0.5) - std::sinh(0.5)) < 1e-8 ? 0 : 1;
}
