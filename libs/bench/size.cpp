// Sections on how the cost grows with the knots, the equations and the digits.
#include <libs/bench/sections.hpp>
#include <libs/bench/timing.hpp>
#include <libs/problems/lines.hpp>
#include <libs/problems/paper.hpp>

#include <boost_si/si.hpp>

#include <boost/multiprecision/cpp_dec_float.hpp>

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <vector>

namespace bench {
namespace {

namespace si = boost_si;

/// Ends a row with the knots, time and peak memory of one solve. It runs in a process of its own,
/// so that it has its own peak and pays for its pages.
template <class Solve>
void measure_alone(const Solve& solve)
{
    std::fflush(stdout);
    if (fork() == 0) {
        std::size_t knots = 0;
        const double time = microseconds([&] { knots = solve(); }, 1e-9);
        rusage usage{};
        getrusage(RUSAGE_SELF, &usage);
        std::printf(" %zu | %.1f | %.0f |\n", knots, time / 1000, double(usage.ru_maxrss) / 1024);
        std::fflush(stdout);
        _exit(0);
    }
    wait(nullptr);
}

template <unsigned Digits>
void troesch_to_digits()
{
    using real = boost::multiprecision::number<boost::multiprecision::cpp_dec_float<Digits + 10>>;
    const si::options<real> settings{0, pow(real(10), -int(Digits) - 1)};
    std::printf("| %u |", Digits);
    measure_alone([&] {
        return si::solve_bvp([](auto, auto u, auto) { return 10 * sinh(10 * u); },
                             si::dirichlet(real(0), 0), si::dirichlet(real(1), 1), settings)
            .size();
    });
}

} // namespace

void scaling()
{
    std::printf("| problem | knots | time, ms | peak memory, MB |\n|---|---|---|---|\n");
    si::options<double> settings{1e-6, 1e-6};
    settings.max_knots = 1000000;
    for (const double k : {1e4, 1e5}) {
        std::printf("| u'' = -k^2 u, k = %g |", k);
        measure_alone([&] {
            return si::solve_bvp([k](auto, auto u, auto) { return -k * k * u; },
                                 si::dirichlet(0, 1), si::neumann(1, 0), settings)
                .size();
        });
    }
    for (const double k : {1e4, 1e5}) {
        std::printf("| the same as a system, k = %g |", k);
        measure_alone([&] {
            return si::solve_bvp_system(
                       [k](const auto& y, auto& dydx, double) {
                           dydx = {k * y[1], -k * y[0]};
                       },
                       [](const auto& ya, const auto& yb, auto& r) {
                           r = {ya[0] - 1, yb[1]};
                       },
                       0, 1, settings, std::array{0.0, 0.0})
                .size();
        });
    }
    for (const double h : {1.76e-5, 1.76e-6}) {
        std::printf("| Troesch by step functions, h = %g |", h);
        measure_alone(
            [&] { return si::problems::paper_troesch(10, si::step_function_scheme(h)).size(); });
    }
}

void lines()
{
    std::printf("| equations | knots | time, ms | peak memory, MB |\n|---|---|---|---|\n");
    for (const int equations : {20, 50, 200}) {
        std::printf("| %d |", equations);
        measure_alone([&] {
            const si::problems::laplace_by_lines problem{equations / 2};
            const auto ends = [&](const auto& ya, const auto& yb, auto& r) {
                problem.conditions(ya, yb, r);
            };
            const auto y = si::solve_bvp_system(problem, ends, 0, 1, si::options<double>(),
                                                std::vector<double>(equations));
            return std::abs(y(0.01)[0] - problem.exact(0.01)) < 1e-7 ? y.size() : 0;
        });
    }
}

void digits()
{
    std::printf("| digits | knots | time, ms | peak memory, MB |\n|---|---|---|---|\n");
    troesch_to_digits<30>();
    troesch_to_digits<50>();
    troesch_to_digits<100>();
}

} // namespace bench
