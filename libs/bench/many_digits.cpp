// many_digits [DIGITS...]: Troesch's problem at lambda = 10 in mpfr_float, to 100, 300 and 1,000
// digits by default. Its slope at 0 is checked by the first integral.
#include <libs/bench/timing.hpp>

#include <boost_si/si.hpp>

#include <boost/multiprecision/mpfr.hpp>

#include <sys/resource.h>

#include <cstdio>
#include <optional>
#include <string>
#include <vector>

namespace {

namespace si = boost_si;
using real = boost::multiprecision::mpfr_float;

/// Carlson's integral R_F, by duplication until its arguments agree.
real carlson(real x, real y, real z, int digits)
{
    while (abs(x - y) + abs(x - z) > pow(real(10), -digits / 2 - 5) * x) {
        const real shift = sqrt(x * y) + sqrt(y * z) + sqrt(z * x);
        x = (x + shift) / 4;
        y = (y + shift) / 4;
        z = (z + shift) / 4;
    }
    return 1 / sqrt((x + y + z) / 3);
}

/// The x at which u = (2 / lambda) asinh((s / 2) sc(lambda x | 1 - s^2 / 4)) reaches 1.
real length_for(const real& slope, int digits)
{
    const real tangent = 2 * sinh(real(5)) / slope;
    return tangent *
           carlson(real(1), 1 + pow(tangent * slope / 2, 2), 1 + tangent * tangent, digits) / 10;
}

bool row(int digits)
{
    real::default_precision(digits + 12);
    si::options<real> settings{0, pow(real(10), -digits)};
    settings.max_knots = 300000; // for the memory that it allows
    std::optional<si::solution<real>> u;
    const double time = bench::microseconds(
        [&] {
            u = si::solve_bvp([](auto, auto u, auto) { return 10 * sinh(10 * u); },
                              si::dirichlet(real(0), 0), si::dirichlet(real(1), 1), settings);
        },
        1e-9);
    // The length changes by a tenth of the slope's relative error.
    const auto right = static_cast<int>(-log10(
        10 * abs(length_for(u->derivative(0), digits + 12) - 1) + pow(real(10), -digits - 12)));
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    std::printf("| %d | %zu | %.1f | %.0f | %d |\n", digits, u->size(), time / 1e6,
                double(usage.ru_maxrss) / 1024, right);
    std::fflush(stdout);
    return right >= digits;
}

} // namespace

int main(int count, char** arguments)
{
    std::vector<std::string> chosen(arguments + 1, arguments + count);
    if (chosen.empty()) chosen = {"100", "300", "1000"};
    std::printf("| digits | knots | time, s | peak memory, MB | digits that are right "
                "|\n|---|---|---|---|---|\n");
    bool all = true;
    for (const std::string& digits : chosen) all = row(std::stoi(digits)) && all;
    return all ? 0 : 1;
}
