// The solves that take longest: arbitrary problems, most of which have no solution, and waves on a
// half-line.
#include <libs/bench/sections.hpp>
#include <libs/bench/timing.hpp>

#include <boost_si/si.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <limits>
#include <random>
#include <vector>

namespace bench {

namespace {

using boost_si::dirichlet, boost_si::of_order, boost_si::try_solve, boost_si::unknowns;
using std::array;

constexpr double inf = std::numeric_limits<double>::infinity();

class chance {
public:
    explicit chance(unsigned seed) : engine_(seed) {}

    double between(double low, double high)
    {
        return low + (high - low) * std::ldexp(double(engine_()), -32);
    }
    double power_of_ten(double low, double high) { return std::pow(10, between(low, high)); }
    bool happens(double probability) { return between(0, 1) < probability; }

private:
    std::mt19937 engine_;
};

/// About three of ten terms, with either sign.
class random_terms {
public:
    random_terms(chance& draw, double scale)
    {
        for (double& c : c_) {
            if (!draw.happens(0.3)) continue;
            c = scale * draw.power_of_ten(-1, 1);
            if (draw.happens(0.5)) c = -c;
        }
        frequency_ = draw.power_of_ten(-1, 1.5);
        fading_ = draw.happens(0.3) ? 0 : draw.power_of_ten(-3, 0);
    }

    template <class T>
    T operator()(double x, const T& u, const T& du, const T& other) const
    {
        T sum = (c_[0] + c_[1] * x + c_[2] * u + c_[3] * u * u) * u + (c_[4] + c_[5] * u) * du +
                c_[6] * other;
        if (c_[7] != 0) sum += c_[7] * sin(u);
        if (c_[8] != 0) sum += c_[8] * (exp(u) - 1);
        if (c_[9] != 0) sum += c_[9] * std::cos(frequency_ * x) / (1 + fading_ * x * x);
        return sum;
    }

private:
    array<double, 10> c_{};
    double frequency_ = 0;
    double fading_ = 0;
};

/// One equation of order 2, 3 or 4, or two of order 2; two in three on a half-line.
bool solve_random_problem(unsigned seed)
{
    chance draw(seed);
    const double scale = draw.happens(0.5) ? 1 : draw.power_of_ten(0, 6);
    const random_terms f(draw, scale);
    const random_terms g(draw, scale);
    const double b = draw.happens(1.0 / 3) ? draw.power_of_ten(0, 2) : inf;
    const double left = draw.between(-2, 2);
    const double right = draw.happens(0.5) ? 0 : draw.between(-2, 2);
    switch (seed % 4) {
    case 0:
        return bool(
            boost_si::try_solve_bvp([&](double x, auto u, auto du) { return f(x, u, du, 0 * u); },
                                    dirichlet(0.0, left), dirichlet(b, right)));
    case 1:
        return bool(try_solve(
            unknowns(of_order<3>()),
            [&](double x, auto u) { return u[3] - f(x, u[1], u[2], u[0] * u[2]); },
            [&](auto u) {
                return array{u(0), u[1](0) - left, u[1](b) - right};
            },
            0.0, b));
    case 2:
        return bool(try_solve(
            unknowns(of_order<4>()),
            [&](double x, auto u) { return u[4] + f(x, u[0], u[1], u[2]); },
            [&](auto u) {
                return array{u(0) - left, u[1](0), u(b) - right, u[1](b)};
            },
            0.0, b));
    default:
        return bool(try_solve(
            unknowns(of_order<2>(), of_order<2>()),
            [&](double x, auto u, auto v) {
                return array{u[2] - f(x, u[0], u[1], v[0]), v[2] - g(x, v[0], v[1], u[0])};
            },
            [&](auto u, auto v) {
                return array{u(0) - left, u(b) - right, v(0) - 1, v(b)};
            },
            0.0, b));
    }
}

/// Of one run.
template <class Work>
double seconds(const Work& work)
{
    return microseconds(work, std::numeric_limits<double>::min()) * 1e-6;
}

template <class Source>
void report_source(const char* name, const Source& g)
{
    std::size_t knots = 0;
    const double time = seconds([&] {
        const auto u = boost_si::try_solve_bvp([&](double x, auto u, auto) { return u + g(x); },
                                               dirichlet(0.0, 1.0), dirichlet(inf, 0.0));
        if (u) knots = u->size();
    });
    if (knots > 0)
        std::printf("| %s | %zu | %.3f |\n", name, knots, time);
    else
        std::printf("| %s | refused | %.3f |\n", name, time);
}

} // namespace

void refusals()
{
    constexpr unsigned draws = 400;
    std::vector<double> times;
    for (unsigned seed = 0; seed < draws; ++seed) {
        bool solved = false;
        const double time = seconds([&] { solved = solve_random_problem(seed); });
        if (!solved) times.push_back(time);
    }
    std::sort(times.begin(), times.end());
    std::printf("| draws | refused | median, s | 9 in 10, s | over 2 s | longest, s |\n"
                "|---|---|---|---|---|---|\n| %u | %zu | %.2f | %.2f | %td | %.1f |\n",
                draws, times.size(), times[times.size() / 2], times[times.size() * 9 / 10],
                times.end() - std::upper_bound(times.begin(), times.end(), 2.0), times.back());
}

void half_lines()
{
    std::printf("| g | knots | time, s |\n|---|---|---|\n");
    report_source("1 / sqrt(1 + x)", [](double x) { return 1 / std::sqrt(1 + x); });
    report_source("cos(x) / (1 + x)^2", [](double x) { return std::cos(x) / ((1 + x) * (1 + x)); });
    report_source("cos(2x) exp(-x / 1000)",
                  [](double x) { return std::cos(2 * x) * std::exp(-x / 1000); });
    report_source("cos(x) / (1 + x)", [](double x) { return std::cos(x) / (1 + x); });
    report_source("cos(x)", [](double x) { return std::cos(x); });
}

} // namespace bench
