// Seeded random problems with manufactured solutions, in random units and orientation.
#include "common.hpp"

#include <functional>
#include <random>

namespace {

using function = std::function<double(double)>;

/// A solution on [0, 1] with its two derivatives.
struct shape {
    function u, du, ddu;
};

class generator {
public:
    explicit generator(unsigned seed) : random_(seed) {}

    /// The engine's output is the same everywhere; that of the standard distributions is not.
    double between(double low, double high)
    {
        return low + (high - low) * double(random_()) / 4294967296.0;
    }
    double decades(double low, double high) { return std::pow(10, between(low, high)); }
    bool chance() { return between(0, 1) < 0.5; }
    double unit() { return std::array{1.0, 1e-9, 1e6}.at(random_() % 3) * (chance() ? 1 : -1); }

    /// Poses u'' = f for the shape, with reaction and convection, and checks the solution.
    void check(const shape& exact, double feature)
    {
        const double reaction = chance() ? decades(-1, 5) : 0;
        const double cubic = chance() ? 1 : 0;
        const double drift = chance() ? between(-1, 1) * decades(0, 3) : 0;
        const double sx = unit();
        const double su = unit();
        const auto f = [&](double scaled_x, auto scaled_u, auto scaled_du) {
            const double x = scaled_x / sx;
            const auto u = scaled_u / su;
            const double known = exact.u(x);
            return (exact.ddu(x) +
                    reaction * (u - known + cubic * (u * u * u - known * known * known)) +
                    drift * (scaled_du * (sx / su) - exact.du(x))) *
                   (su / sx / sx);
        };
        const double tolerance = decades(-9, -4);
        const auto settings = within(tolerance * std::abs(su), tolerance);
        const double beta = chance() ? 0.1 : 0;
        const auto u = si::try_solve_bvp(
            f, dirichlet(0, su * exact.u(0)),
            robin(sx, 1, beta * sx, su * (exact.u(1) + beta * exact.du(1))), settings);
        BOOST_TEST_REQUIRE(bool(u), (u ? "" : u.error().what()));
        const auto scaled = [&](double x) { return su * exact.u(x / sx); };
        BOOST_TEST(error_ratio(*u, scaled, settings) < slack);
        const double error = std::abs((*u)(feature * sx) - scaled(feature * sx));
        BOOST_TEST(error < slack * tolerance * (std::abs(su) + std::abs(scaled(feature * sx))));
        BOOST_TEST(error < 10 * u->error_estimate() + 1e-11 * std::abs(su));
    }

private:
    std::mt19937 random_;
};

template <class Make>
void check_many(unsigned seed, const Make& make)
{
    generator random(seed);
    for (int i = 0; i < 100; ++i) BOOST_TEST_CONTEXT("seed " << seed << ", case " << i)
        {
            const double place = random.between(0.03, 0.97);
            random.check(make(random, place), place);
        }
}

} // namespace

BOOST_AUTO_TEST_CASE(interior_layers)
{
    check_many(1, [](generator& random, double c) {
        const double w = random.decades(-3.5, -1);
        const auto slope = [=](double x) { return 1 / std::pow(std::cosh((x - c) / w), 2) / w; };
        return shape{[=](double x) { return x * x + std::tanh((x - c) / w); },
                     [=](double x) { return 2 * x + slope(x); },
                     [=](double x) { return 2 - 2 * std::tanh((x - c) / w) * slope(x) / w; }};
    });
}

BOOST_AUTO_TEST_CASE(spikes_between_the_points_of_the_first_mesh)
{
    check_many(2, [](generator& random, double c) {
        const double w = random.decades(-3, -2);
        const double level = random.chance() ? 1 : 0;
        const auto bump = [=](double x) { return std::exp(-std::pow((x - c) / w, 2)); };
        return shape{
            [=](double x) { return level * std::sin(3 * x) + bump(x); },
            [=](double x) { return 3 * level * std::cos(3 * x) - 2 * (x - c) / (w * w) * bump(x); },
            [=](double x) {
                return -9 * level * std::sin(3 * x) +
                       (4 * std::pow((x - c) / w, 2) - 2) / (w * w) * bump(x);
            }};
    });
}

BOOST_AUTO_TEST_CASE(wall_layers_that_only_the_source_shows)
{
    check_many(3, [](generator& random, double) {
        const double w = random.decades(-5, -1);
        return shape{[=](double x) { return x + std::exp(-x / w); },
                     [=](double x) { return 1 - std::exp(-x / w) / w; },
                     [=](double x) { return std::exp(-x / w) / (w * w); }};
    });
}

BOOST_AUTO_TEST_CASE(jumps_of_the_equation)
{
    check_many(4, [](generator& random, double c) {
        const double jump = random.decades(-2, 2);
        const auto past = [=](double x) { return std::max(x - c, 0.0); };
        return shape{[=](double x) { return std::sin(3 * x) + jump * past(x) * past(x) / 2; },
                     [=](double x) { return 3 * std::cos(3 * x) + jump * past(x); },
                     [=](double x) { return -9 * std::sin(3 * x) + (x > c ? jump : 0); }};
    });
}

BOOST_AUTO_TEST_CASE(kinks_of_the_equation)
{
    check_many(5, [](generator& random, double c) {
        const double size = random.decades(-1, 1.5);
        return shape{[=](double x) { return size * std::pow(std::abs(x - c), 3); },
                     [=](double x) { return 3 * size * (x - c) * std::abs(x - c); },
                     [=](double x) { return 6 * size * std::abs(x - c); }};
    });
}

BOOST_AUTO_TEST_CASE(oscillations)
{
    check_many(6, [](generator& random, double) {
        const double k = random.decades(0, 2.3);
        return shape{[=](double x) { return std::cos(k * x); },
                     [=](double x) { return -k * std::sin(k * x); },
                     [=](double x) { return -k * k * std::cos(k * x); }};
    });
}
