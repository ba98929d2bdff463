// What keeps a solve cheap, in counts of work. Each answer is also set against a closed form.
#include "common.hpp"

#include <complex>
#include <cstddef>
#include <utility>
#include <vector>

namespace {

using si::of_order, si::unknowns, std::array;

/// u_i = unit sin(i + 1) sin(pi x), with cubic springs between neighbours. They are slack at the
/// start, so their entries of the Jacobian appear only later.
template <class Number, std::size_t... I>
std::size_t calls_for_a_ring(Number unit, std::index_sequence<I...> /*indices*/)
{
    constexpr int n = sizeof...(I);
    const auto exact = [unit](int i, double x) { return unit * (sin(i + 1.0) * sin(pi * x)); };
    const auto cube = [](const auto& z) { return z * z * z; };
    const auto equations = [&](double x, auto... u) {
        const array y{u[0]...};
        array residual{u[2]...};
        for (int i = 0; i < n; ++i) {
            const int j = (i + 1) % n;
            const auto force = cube(y[i] - y[j]) - cube(exact(i, x) - exact(j, x));
            residual[i] += pi * pi * exact(i, x) - (y[i] - exact(i, x)) - force;
            residual[j] += force;
        }
        return residual;
    };
    const auto all = si::solve(
        unknowns(((void)I, of_order<2>(Number(0)))...), equations,
        [](auto... u) {
            return array{u(0)..., u(1)...};
        },
        0.0, 1.0);
    for (const double x : {0.1, 0.5, 0.77})
        BOOST_TEST((right(std::get<I>(all)(x), exact(I, x)) && ...));
    return all.work().evaluations;
}

} // namespace

// With full Jacobians these take about 7,000 and 1,700.
BOOST_AUTO_TEST_CASE(many_equations_take_few_calls_if_each_has_few_unknowns)
{
    BOOST_TEST(calls_for_a_ring(1.0, std::make_index_sequence<24>()) < 4000U);
    BOOST_TEST(calls_for_a_ring(std::complex(0.8, 0.3), std::make_index_sequence<8>()) < 1000U);
}

// The layers make the first meshes rough, so each row is searched for a jump or a kink.
BOOST_AUTO_TEST_CASE(the_search_for_jumps_serves_all_rows_at_once)
{
    const auto calls = [](std::size_t n) {
        const double rate = 300;
        const auto exact = [](std::size_t i, double x) { return sin(3 * x + double(i)); };
        const auto y = si::solve_bvp_system(
            [&](const auto& z, auto& dzdx, double x) {
                for (std::size_t i = 0; i < n; ++i)
                    dzdx[i] = rate * (exact(i, x) - z[i]) + 3 * cos(3 * x + double(i));
            },
            [&](const auto& za, const auto&, auto& residual) {
                for (std::size_t i = 0; i < n; ++i) residual[i] = za[i] - exact(i, 0) - 1;
            },
            0.0, 1.0, si::options<double>{}, std::vector<double>(n));
        for (const double x : {0.01, 0.5})
            BOOST_TEST(right(y(x)[n - 1], exact(n - 1, x) + exp(-rate * x)));
        return y.work().evaluations;
    };
    BOOST_TEST(calls(48) < 2 * calls(12));
}

BOOST_AUTO_TEST_CASE(a_probe_takes_one_call_of_the_residuals)
{
    const auto calls = [](std::size_t probes) {
        si::options<double> settings;
        settings.probes = probes;
        const auto all = si::solve(
            unknowns(of_order<2>()), [](double, auto u) { return u[2] - u[0]; },
            [](auto u) {
                return array{u(0), u(1) - sinh(1.0)};
            },
            0.0, 1.0, settings);
        BOOST_TEST(right(std::get<0>(all)(0.5), sinh(0.5)));
        return double(all.work().evaluations);
    };
    BOOST_TEST(calls(3000) - calls(1000) == 2000, boost::test_tools::tolerance(0.02));
}

// u'' + b(x) u''^3 = 1, where b is a narrow bell.
BOOST_AUTO_TEST_CASE(a_probe_finds_a_narrow_term_that_is_not_linear_in_the_highest_derivative)
{
    constexpr double width = 0.003;
    for (const double centre : {0.13, 0.37, 0.52, 0.81}) {
        // With u'' = 1 - bell / 2, the equation holds for this factor of the cube.
        const auto factor = [centre](double x) {
            const double half = exp(-pow((x - centre) / width, 2)) / 2;
            return half / pow(1 - half, 3);
        };
        const auto [u] = si::solve(
            unknowns(of_order<2>()),
            [&](double x, auto w) { return w[2] + factor(x) * w[2] * w[2] * w[2] - 1; },
            [](auto w) {
                return array{w(0), w[1](0)};
            },
            0.0, 1.0);
        BOOST_TEST(right(u(1), 0.5 - sqrt(pi) * width / 2 * (1 - centre)));
    }
}

BOOST_AUTO_TEST_CASE(the_layer_at_a_turning_point_is_graded_after_the_first_look)
{
    for (const double centre : {0.0, 0.2})
        for (const double xi : {1e-2, 1e-4, 1e-6, 1e-8}) {
            const auto exact = [=](double x) { return erf((x - centre) / sqrt(2 * xi)); };
            const auto u =
                si::solve_bvp([=](double x, auto, auto du) { return (centre - x) * du / xi; },
                              dirichlet(-1, exact(-1)), dirichlet(1, exact(1)));
            BOOST_TEST(error_ratio(u, exact) < slack);
            BOOST_TEST(u.work().meshes <= 3U);
            BOOST_TEST(u.size() <= 13U);
        }
}

// On a long stiff interval, waves that the nodes miss look like layers at its ends.
BOOST_AUTO_TEST_CASE(an_oscillating_source_is_not_resolved_one_wave_at_a_time)
{
    constexpr double rate = 1e6;
    constexpr double frequency = 3000;
    const auto u = si::solve_bvp(
        [](double x, auto w, auto) {
            return rate * rate * (w - cos(frequency * x)) -
                   frequency * frequency * cos(frequency * x);
        },
        dirichlet(0, 2), dirichlet(1, cos(frequency)));
    BOOST_TEST(error_ratio(u, [](double x) { return cos(frequency * x) + exp(-rate * x); }) <
               slack);
    BOOST_TEST(u.work().meshes <= 16U);
}

// A pendulum keeps its energy, and van der Pol's equation has a stable cycle.
BOOST_AUTO_TEST_CASE(setbacks_toward_infinity_share_a_part_of_the_work)
{
    constexpr std::size_t most = 12000000; // a sixteenth of what max_work allows
    const auto calls = [](auto f) {
        std::size_t count = 0;
        const auto counted = [&](double, auto u, auto du) { return ++count, f(u, du); };
        BOOST_TEST((si::try_solve_bvp(counted, dirichlet(0, 1), dirichlet(inf, 0)).cause() ==
                    si::failure::no_convergence));
        return count;
    };
    BOOST_TEST(calls([](auto u, auto) { return -sin(u); }) < most);
    BOOST_TEST(calls([](auto u, auto du) { return (1 - u * u) * du - u; }) < most);
}

// The integral of u'' is 0, and that of the right side is not.
BOOST_AUTO_TEST_CASE(a_path_that_runs_off_is_given_up)
{
    std::size_t calls = 0;
    const auto ended = si::try_solve(
        unknowns(of_order<2>()), [&](double, auto u) { return ++calls, u[2] - 23 - u[0] * u[0]; },
        [](auto u) {
            return array{u[1](0), u[1](1)};
        },
        0.0, 1.0);
    BOOST_TEST((ended.cause() == si::failure::no_convergence));
    BOOST_TEST(calls < 30000000U);
}
