// One problem of each kind that `solve` takes, each checked against its closed form or a published
// value.
#include <boost_si/si.hpp>

#include <iostream>

namespace si = boost_si;
using si::constant, si::of_order, si::unknowns;
using std::array;

namespace {

constexpr double inf = std::numeric_limits<double>::infinity();

bool agrees(const char* name, double found, double known)
{
    std::cout << name << " = " << found << '\n';
    return std::abs(found - known) < 1e-7 * (1 + std::abs(known));
}

bool beam()
{
    //[beam
    // A steel beam of 6 m under 5 kN/m, clamped at both ends
    auto [w] = si::solve(
        unknowns(of_order<4>()), [](double, auto w) { return 2.1e11 * 8e-6 * w[4] - 5e3; },
        [](auto w) {
            return array{w(0), w[1](0), w(6), w[1](6)};
        },
        0.0, 6.0);
    const double sag = w(3);
    //]
    return agrees("sag", sag, 5e3 * 1296 / 384 / (2.1e11 * 8e-6));
}

bool contact()
{
    //[contact
    // Heat through two slabs, of conductivities 1 and 4, with a contact resistance of 0.5
    auto conditions = [](auto t) {
        const auto left = si::before(1.0);
        const auto right = si::after(1.0);
        return array{t(0) - 400, t(3) - 300, t[1](left) - 4 * t[1](right),
                     t(right) - t(left) - 0.5 * t[1](left)};
    };
    auto [t] = si::solve(
        unknowns(of_order<2>()), [](double, auto t) { return t[2]; }, conditions, 0.0, 3.0);
    //]
    return agrees("temperature", t(si::before(1.0)), 350);
}

bool periodic()
{
    //[periodic
    // The daily swing of a room that follows the air outside with a lag of 6 hours
    const double rate = 2 * std::acos(-1.0) / 24;
    auto [t] = si::solve(
        unknowns(of_order<1>()),
        [=](double hour, auto t) { return 6 * t[1] + t[0] - 10 * std::cos(rate * hour); },
        [](auto t) { return t(0) - t(24); }, 0.0, 24.0);
    //]
    return agrees("swing", t(0), 10 / (1 + 36 * rate * rate));
}

bool chain()
{
    //[chain
    // A chain of length 12 between posts 10 apart; s is the length so far
    auto sagging = [](double x) { return x * (x - 10) / 20; };
    auto [y, s, p] = si::solve(
        unknowns(of_order<2>(sagging), of_order<1>(), constant(0.1)),
        [](double, auto y, auto s, auto p) {
            return array{y[2] - p * s[1], s[1] - sqrt(1 + y[1] * y[1])};
        },
        [](auto y, auto s, auto) {
            return array{y(0), y(10), s(0), s(10) - 12};
        },
        0.0, 10.0);
    //]
    return agrees("length", 2 * std::sinh(5 * p) / p, 12) &&
           agrees("sag", y(5), (1 - std::cosh(5 * p)) / p);
}

bool control()
{
    //[control
    // The least effort that moves a mass by 1: position, costate, and the force that follows from
    // it
    auto [x, p, force] = si::solve(
        unknowns(of_order<2>(), of_order<2>(), of_order<0>()),
        [](double, auto x, auto p, auto force) {
            return array{x[2] - force[0], p[2], force[0] + p[0]};
        },
        [](auto x, auto, auto) {
            return array{x(0), x[1](0), x(1) - 1, x[1](1)};
        },
        0.0, 1.0);
    //]
    return agrees("force", force(0.25), 3);
}

bool star()
{
    //[star
    // A polytrope ends at the radius where its density does
    auto star = si::solve(
        unknowns(of_order<2>().within(0, inf)),
        [](double r, auto t) { return t[2] + 2 / r * t[1] + pow(t[0], 3); },
        [](auto t, auto radius) {
            return array{t(0) - 1, t[1](0), t(radius)};
        },
        0.0, si::free_end(5.0));
    const double radius = star.domain().second;
    //]
    //[mass
    const double mass = star.integral([](double r, auto t) { return r * r * pow(t[0], 3); });
    //]
    return agrees("radius", radius, 6.896848619) && agrees("mass", mass, 2.018235951);
}

bool reaction()
{
    //[reaction
    // A reaction of order 3/2, which has no meaning for a negative concentration
    auto [c] = si::solve(
        unknowns(of_order<2>().named("oxygen").within(0, 1)),
        [](double, auto c) { return c[2] - 20 * pow(c[0], 1.5); },
        [](auto c) {
            return array{c(0) - 1, c(1) - 1.0 / 16};
        },
        0.0, 1.0);
    //]
    return agrees("concentration", c(0.5), std::pow(1.5, -4));
}

bool pellet()
{
    //[pellet
    // Diffusion and decay in a sphere
    auto [c] = si::solve(
        unknowns(of_order<2>()), [](double r, auto c) { return c[2] + 2 / r * c[1] - 9 * c[0]; },
        [](auto c) {
            return array{si::bounded(c, 0.0), c(1) - 1};
        },
        0.0, 1.0);
    //]
    return agrees("centre", c(0), 3 / std::sinh(3.0));
}

bool hydrogen()
{
    //[hydrogen
    // The level of hydrogen that is nearest to -0.1 hartree
    auto [u, energy] = si::solve(
        unknowns(of_order<2>(), constant(-0.1)),
        [](double r, auto u, auto energy) { return u[2] / 2 + (energy + 1 / r) * u[0]; },
        [](auto u, auto) {
            return array{u(0), u[1](0) - 1, u(inf)};
        },
        0.0, inf);
    //]
    return agrees("energy", energy, -0.125);
}

} // namespace

int main()
{
    return beam() && contact() && periodic() && chain() && control() && star() && reaction() &&
                   pellet() && hydrogen()
               ? 0
               : 1;
}
