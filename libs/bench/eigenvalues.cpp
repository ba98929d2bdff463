// The modes of Mathieu's equation: many at once, and single ones of a high index.
#include <libs/bench/sections.hpp>
#include <libs/bench/timing.hpp>

#include <boost_si/si.hpp>

#include <cstdio>

void bench::eigenvalues()
{
    namespace si = boost_si;
    const double pi = std::acos(-1.0);
    std::printf("| first index | modes | knots of the last | time, ms |\n|---|---|---|---|\n");
    for (const si::index_range which : {si::by_index(0, 101), si::by_index(0), si::by_index(100),
                                        si::by_index(1000), si::by_index(10000)}) {
        std::size_t knots = 0;
        const double time = microseconds(
            [&] {
                knots = si::eigenmodes(
                            si::unknowns(si::of_order<2>()),
                            [](double x, auto u, auto e) {
                                return u[2] + (e - 2 * std::cos(2 * x)) * u[0];
                            },
                            [pi](auto u) {
                                return std::array{u(0), u(pi)};
                            },
                            0.0, pi, which)
                            .back()
                            .size();
            },
            0.5);
        std::printf("| %d | %d | %zu | %.1f |\n", which.first, which.count, knots, time / 1000);
    }
}
