// The paper's three problems, each checked against independent values.
#include <libs/bench/timing.hpp>
#include <libs/problems/reference.hpp>

#include <boost_si/si.hpp>

#include <cstdio>

namespace si = boost_si;

namespace {

bool show(const char* title, int number, double parameter)
{
    const auto& known = si::problems::reference_for(number, parameter);
    const auto problem = known.problem();
    const auto solve = [&] { return si::solve_bvp(problem, problem.left(), problem.right()); };
    const auto u = solve();
    const double error = known.error_ratio(u, 1e-8);
    std::printf("%s\n  error %.1e (tolerance 1e-8), %zu knots, %.3f ms\n", title, error * 1e-8,
                u.size(), bench::microseconds(solve) / 1000);
    for (const auto& zone : u.zones())
        std::printf("  %-8s zone from x = %g to %g\n",
                    zone.form == si::form::straight ? "straight" : "inverse", zone.begin, zone.end);
    return error < 2;
}

} // namespace

int main()
{
    bool right = show("Troesch: u'' = 100 sinh(100 u)", 23, 100);
    right &= show("bvpT21: xi u'' = (u + 1) u - exp(-2x / sqrt(xi)), xi = 1e-6", 21, 1e-6);
    right &= show("bvpT30: xi u'' = (1 - u') u, xi = 1e-6", 30, 1e-6);
    return right ? 0 : 1;
}
