// One problem for each start and search of the solver that needs more than the test set. Values are
// closed forms, or for the reported problems come from two independent methods.
#pragma once

#include <boost_si/si.hpp>

#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

namespace boost_si::problems {

struct hard_start {
    std::string_view name;
    std::string_view start; ///< the one that solves it; empty if a search comes first or after
    double exact;
    std::function<std::optional<double>(const options<double>&)> solve;
};

/// u(x) of a scalar problem.
template <class F, class Left, class Right, class... Guess>
auto value_at(double x, F f, Left left, Right right, Guess... guess)
{
    return [=](const options<double>& settings) -> std::optional<double> {
        const auto u = try_solve_bvp(f, left, right, settings, guess...);
        return u ? std::optional((*u)(x)) : std::nullopt;
    };
}

/// The field in the middle of a p-i-n diode in avalanche
/// (mathematica.stackexchange.com/questions/283133). The state is the holes, their flux, the
/// electrons and the field.
inline std::optional<double> avalanche_field(options<double> settings)
{
    constexpr double majority = 9.999999979388465e17;
    constexpr double minority = 33.640000069337205;
    constexpr double flux = 1.25e19;
    const auto doping = [](double x) {
        return 0.5e18 * (std::tanh(1e5 * (0.01 - x)) - std::tanh(1e5 * x));
    };
    const auto diode = [=](const auto& y, auto& dydx, double x) {
        const auto& [p, j, n, e] = y;
        const auto holes = 1e7 / (23200 + e);
        const auto electrons = 1e7 / (8000 + e);
        const auto impact =
            e * (7.25e5 * exp(-2.2e6 / e) * holes * p + 7.4e5 * exp(-1.1e6 / e) * electrons * n);
        dydx = {(e * p - j / holes) / 0.025875,
                impact - (p * n - 5.8e9 * 5.8e9) / (1e-5 * (p + n + 11.6e9)),
                ((flux - j) / electrons - e * n) / 0.025875,
                1.6e-19 / (12 * 8.82e-14) * (doping(x) + p - n)};
    };
    const auto contacts = [=](const auto& ya, const auto& yb, auto& r) {
        r = {ya[0] - minority, ya[2] - majority, yb[0] - majority, yb[2] - minority};
    };
    const auto guess = [=](double x) {
        return std::array{std::fmax(-doping(x), 0) + 1e12, flux / 2, std::fmax(doping(x), 0) + 1e12,
                          1.5e5};
    };
    settings.abs_tol /= 100;
    const auto y = try_solve_bvp_system(diode, contacts, -1e-4, 0.0101, settings, guess);
    return y ? std::optional((*y)(0.005)[3]) : std::nullopt;
}

/// The thickness, in units of 4 um, of a film that is spun over a ridge
/// (a MathGroup thread, as copied in NVIDIA's data set Nemotron-CC-Math-v1).
inline std::optional<double> film_thickness(options<double> settings)
{
    constexpr double film = 4e-6;
    constexpr double b = 0.0508;
    const auto edge = [](double z) { return (6 * z * z - 2) / std::pow(1 + z * z, 3); };
    const auto flow = [=](const auto& y, auto& dydx, double x) {
        const auto cube = y[0] * y[0] * y[0] / (film * film * film);
        const double ridge =
            1.05e15 / std::acos(-1.0) * (edge((x - 5e-5) * 1e7) - edge((-x - 5e-5) * 1e7));
        dydx = {y[1], y[2], ((1 - cube) * 1.5361856479843714 + ridge) / cube};
    };
    const auto ends = [=](const auto& ya, const auto& yb, auto& r) {
        r = {ya[0] - film, ya[1], yb[0] - film};
    };
    const auto guess = [=](double x) {
        return std::array{film + 0.256 * (x + b) * (x + b) * (b - x), 0.256 * (x + b) * (b - 3 * x),
                          -0.512 * (b + 3 * x)};
    };
    settings.abs_tol /= 100;
    const auto y = try_solve_bvp_system(flow, ends, -b, b, settings, guess);
    return y ? std::optional((*y)(0.02)[0]) : std::nullopt;
}

/// The slope at the tip of a beam with its exact curvature, whose angle has the sine load / 6.
inline std::optional<double> cantilever_slope(const options<double>& settings)
{
    const auto beam = [](double, auto w) {
        const auto m = 1 + w[1] * w[1];
        const auto c = pow(w[2], 3);
        return w[4] - 5.99 * m * sqrt(m) -
               (3 * c + 9 * w[1] * w[2] * w[3] - 15 * w[1] * w[1] * c / m) / m;
    };
    const auto ends = [](auto w) { return std::array{w(0), w[1](0), w[2](1), w[3](1)}; };
    const auto found = try_solve(unknowns(of_order<4>()), beam, ends, 0.0, 1.0, settings);
    return found ? std::optional(std::get<0>(*found)[1](1)) : std::nullopt;
}

/// u' = 8 - u^3 on a ring, whose Jacobian is singular at zero.
inline std::optional<double> level_on_ring(const options<double>& settings)
{
    const auto found = try_solve(
        unknowns(of_order<1>()), [](double, auto u) { return u[1] - 8 + pow(u[0], 3); },
        [](auto u) { return u(0) - u(1); }, 0.0, 1.0, settings);
    return found ? std::optional(std::get<0>(*found)(0.5)) : std::nullopt;
}

/// Where a constant rate of consumption has used up the supply.
inline std::optional<double> depth_of_consumption(const options<double>& settings)
{
    const auto found = try_solve(
        unknowns(of_order<2>()), [](double, auto u) { return u[2] - 2; },
        [](auto u, auto end) {
            return std::array{u(0) - 1, u[1](end), u(end)};
        },
        0.0, free_end(1000.0), settings);
    return found ? std::optional(found->domain().second) : std::nullopt;
}

/// The price at which a perpetual put is exercised.
inline std::optional<double> exercise_price(const options<double>& settings)
{
    static constexpr double inf = std::numeric_limits<double>::infinity();
    const auto found = try_solve(
        unknowns(of_order<2>()),
        [](double s, auto v) { return 0.02 * s * s * v[2] + 0.05 * (s * v[1] - v[0]); },
        [](auto v, auto s) {
            return std::array{v(s) - (100 - s), v[1](s) + 1, v(inf)};
        },
        free_end(50.0), inf, settings);
    return found ? std::optional(found->domain().first) : std::nullopt;
}

/// The eigenvalue of a string that is nearest to 20.4.
inline std::optional<double> string_eigenvalue(const options<double>& settings)
{
    const double pi = std::acos(-1.0);
    const auto found = try_solve(
        unknowns(of_order<2>(), constant(20.4)),
        [](double, auto u, auto c) { return u[2] + c * u[0]; },
        [=](auto u, auto) {
            return std::array{u(0), u(pi), u[1](0) - 1};
        },
        0.0, pi, settings);
    return found ? std::optional(std::get<1>(*found)) : std::nullopt;
}

/// Of van der Pol's orbit at mu = 20, from a circle. SciPy's DOP853 gives the value.
inline std::optional<double> orbit_period(const options<double>& settings)
{
    const double turn = 2 * std::acos(-1.0);
    const auto orbit = try_solve_bvp_system(
        [](const auto& y, auto& dydx, double, const auto& t) {
            dydx = {t[0] * y[1], t[0] * (20 * (1 - y[0] * y[0]) * y[1] - y[0])};
        },
        [](const auto& ya, const auto& yb, const auto&, auto& r) {
            r = {ya[0] - yb[0], ya[1] - yb[1], ya[1]};
        },
        0, 1, settings,
        [=](double x) {
            return std::array{std::cos(turn * x), -std::sin(turn * x)};
        },
        std::array{turn});
    return orbit ? std::optional(orbit->parameters()[0]) : std::nullopt;
}

inline std::vector<hard_start> hard_starts()
{
    const auto cubic = [](double, auto u, auto) { return u - u * u * u; };
    const auto bubble = [](double r, auto u, auto du) {
        return u - 1.5 * u * u + 0.495 * u * u * u - 3 * du / r;
    };
    // At a distance d beyond the contact u = 8e-4 d + 4 d^2, which is 1 at the end.
    const auto obstacle = [](double, auto u, auto) { return u < 0 ? 8 + 1e8 * u : 8 + 0 * u; };
    const double gap = (std::sqrt(16 + 64e-8) - 8e-4) / 8 - 0.25;

    return {
        {"Bratu's upper solution", "Newton from the guess", 4.091467246189,
         value_at(
             0.5, [](double, auto u, auto) { return -exp(u); }, dirichlet(0, 0), dirichlet(1, 0),
             [](double x) { return 16 * x * (1 - x); })},
        {"a logarithm", "shooting", -std::log(0.5 + 1e-9),
         value_at(
             0.5, [](double, auto u, auto) { return exp(2 * u); },
             dirichlet(0, -std::log(1 + 1e-9)), dirichlet(1, -std::log(1e-9)))},
        {"a source that switches", "interfaces at switches", 6,
         value_at(
             1, [](double, auto u, auto) { return (u > 0 ? 10 : -10) + 0 * u; }, dirichlet(-1, -6),
             dirichlet(2, 22))},
        {"a dry end", "lifted end values", 0.5,
         value_at(
             0.25, [](double, auto u, auto du) { return -du * du / u; }, dirichlet(0, 0),
             dirichlet(1, 1))},
        {"a dead core at 300", "secants for roots", 300.03125,
         value_at(
             0.625, [](double, auto u, auto) { return u > 300 ? 15 * pow(u - 300, 0.2) : 0 * u; },
             neumann(0, 0), dirichlet(1, 301))},
        {"a diode in avalanche", "defect homotopy", 157870.2984239475, avalanche_field},
        {"a film over a ridge", "undamped Newton", 4.201168859046578e-05, film_thickness},
        {"a corner", "stiffness homotopy", 1,
         value_at(
             0.75, [](double, auto, auto du) { return 1e4 * (1 - du * du); },
             dirichlet(0, 1.75 - 1e-4 * std::log(2.0)), dirichlet(1, 1.25 - 1e-4 * std::log(2.0)))},
        {"a stiff obstacle", "softened penalty", 8e-4 * gap + 4 * gap * gap,
         value_at(0.75, obstacle, dirichlet(-1, 1), dirichlet(1, 1))},
        {"saturating kinetics", "data homotopy", 0,
         value_at(
             0.3, [](double, auto u, auto) { return 100 * u / (0.01 + u); }, neumann(0, 0),
             dirichlet(1, 1))},
        {"a front between two wells", "time steps", std::tanh(1.0),
         value_at(
             1, [](double, auto u, auto) { return 2 * u * (u * u - 1); },
             dirichlet(-3, -std::tanh(3.0)), dirichlet(5, std::tanh(5.0)))},
        {"ignition", "arclength around folds", 303227692.615,
         value_at(
             0.5, [](double, auto u, auto) { return -5 * exp(u / (1 + 0.05 * u)); },
             dirichlet(0, 0), dirichlet(1, 0))},
        {"a cantilever", "length homotopy", std::tan(std::asin(5.99 / 6)), cantilever_slope},
        {"a free end from afar", "constants held at first", 1, depth_of_consumption},
        {"a perpetual put", "", 500.0 / 7, exercise_price},
        {"a ring", "Newton from a level", 2, level_on_ring},
        {"a cube root", "", 1,
         value_at(
             1, [](double, auto u, auto du) { return -2 * du * du / u; }, dirichlet(-1, -1),
             dirichlet(8, 2))},
        {"a string", "", 16, string_eigenvalue},
        {"a soliton from a low hump", "", std::sqrt(2.0) / std::cosh(1.0),
         value_at(1, cubic, neumann(0, 0), dirichlet(30, 0),
                  [](double x) { return 1e-4 * std::exp(-x * x); })},
        {"a thin wall", "", 0.9815994419882108,
         value_at(101.5, bubble, neumann(0, 0), dirichlet(200, 0),
                  [](double r) { return 1 - std::tanh((r - 115) / 2); })},
        {"an orbit", "", 34.6823233117, orbit_period}};
}

} // namespace boost_si::problems
