// The branches that libs/tools/auto_peer gives to AUTO.
#include <libs/bench/sections.hpp>
#include <libs/bench/timing.hpp>

#include <boost_si/si.hpp>

#include <cstdio>

namespace {

namespace si = boost_si;

template <class Trace>
void print_row(const char* name, const Trace& trace)
{
    const auto branch = trace();
    std::printf("| %s | %zu |", name, branch.points.size());
    for (const auto& point : branch.points)
        if (point.fold || point.bifurcation) std::printf(" %.10g", point.parameter);
    std::printf(" | %.1f |\n", bench::microseconds(trace, 0.5) / 1000);
}

} // namespace

void bench::branches()
{
    using range = si::parameter_range<double>;
    const auto left = si::dirichlet(0.0, 0.0);
    const auto right = si::dirichlet(1.0, 0.0);
    std::printf("| problem | points | folds and crossings | time, ms |\n|---|---|---|---|\n");
    print_row("exp", [&] {
        return si::trace_branch([](double, auto u, auto, auto lambda) { return -lambda * exp(u); },
                                left, right, range{0.1, 4});
    });
    print_row("ezp", [] {
        return si::trace_branch(
            si::unknowns(si::of_order<2>(), si::of_order<2>()),
            [](double, auto u, auto v, auto lambda) {
                return std::array{u[2] + lambda * exp(u[0]) * cos(v[0]),
                                  v[2] + lambda * exp(u[0]) * sin(v[0])};
            },
            [](auto u, auto v) {
                return std::array{u(0), u(1), v(0), v(1)};
            },
            0.0, 1.0, range{0.1, 4});
    });
    print_row("bvp", [&] {
        return si::trace_branch(
            [](double, auto u, auto, auto lambda) { return u * u - lambda * u; }, left, right,
            range{0, 300});
    });
}
