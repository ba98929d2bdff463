// Shocks whose place is not given, from no guess. Outside a shock the solution is that of the
// reduced equation.
#include "common.hpp"

#include <random>

using si::of_order, si::unknowns, std::array;

namespace {

struct draw {
    std::mt19937 engine;

    /// The engine's output is the same everywhere, and that of a distribution is not.
    double between(double low, double high)
    {
        return low + (high - low) * double(engine()) / double(std::mt19937::max());
    }
    double power_of_ten(double low, double high) { return std::pow(10, between(low, high)); }
};

auto end_values(double left, double right)
{
    return [=](auto u) { return array{u(0) - left, u(1) - right}; };
}

} // namespace

// Two lines of slope r, with a jump where their values are opposite.
BOOST_AUTO_TEST_CASE(a_shock_between_sloping_lines_stays_straight)
{
    for (unsigned seed = 0; seed < 300; ++seed) {
        draw random{std::mt19937(seed)};
        const double xi = random.power_of_ten(-5.5, -3.7);
        const double r = random.between(0.3, 2);
        const double place = random.between(0.2, 0.8);
        const double height = random.between(0.5, 2);
        const auto outer = [=](double x) {
            return r * (x - place) + (x < place ? -height : height);
        };
        BOOST_TEST_CONTEXT("seed " << seed)
        {
            const auto all = si::try_solve(
                unknowns(of_order<2>()),
                [=](double, auto u) { return xi * u[2] + u[0] * u[1] - r * u[0]; },
                end_values(outer(0), outer(1)), 0.0, 1.0);
            BOOST_TEST_REQUIRE(bool(all));
            BOOST_TEST(all->zones().size() == 1U);
            for (const double x : {place - 0.02, place + 0.02})
                BOOST_TEST(right(std::get<0>(*all)(x), outer(x)));
        }
    }
}

// A gas in a nozzle, as in bvpT24. The flux of mass is constant on either side, up to O(xi).
BOOST_AUTO_TEST_CASE(a_homotopy_keeps_hold_of_a_very_thin_shock)
{
    const auto flux = [](double x, double u) {
        return (1 + x * x) * u * std::pow(1 - 0.2 * u * u, 2.5);
    };
    for (unsigned seed = 0; seed < 80; ++seed) {
        const double inlet = seed < 40 ? 0.93 : 0.9129; // The second is the speed of sound.
        draw random{std::mt19937(seed)};
        const double xi = random.power_of_ten(-7, -6);
        const double outlet = random.between(0.33, 0.43);
        BOOST_TEST_CONTEXT("seed " << seed)
        {
            const auto all = si::try_solve(
                unknowns(of_order<2>()),
                [=](double x, auto u) {
                    const double area = 1 + x * x;
                    return xi * area * u[0] * u[2] - (1.2 - 2 * xi * x) * u[0] * u[1] +
                           u[1] / u[0] + 2 * x / area * (1 - 0.2 * u[0] * u[0]);
                },
                end_values(inlet, outlet), 0.0, 1.0);
            BOOST_TEST_REQUIRE(bool(all));
            const auto& u = std::get<0>(*all);
            BOOST_TEST(u(0.2) > inlet);
            BOOST_TEST(right(flux(0.2, u(0.2)), flux(0, inlet), xi));
            BOOST_TEST(right(flux(0.9, u(0.9)), flux(1, outlet), xi));
        }
    }
}
