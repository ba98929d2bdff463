// Problems on which an error check that shares the solver's mesh is blind. Values are closed forms.
#include "common.hpp"

#include <boost/math/quadrature/gauss_kronrod.hpp>

namespace {

auto well(double depth)
{
    return [depth](double x, auto, auto du) { return depth * x * du; };
}

/// u(0) for u(-1) = 0 and u(b) = 1.
double exit_chance(double depth, double b)
{
    const auto part = [&](double from, double to) {
        return boost::math::quadrature::gauss_kronrod<double, 61>::integrate(
            [&](double x) { return std::exp(depth * (x * x - b * b) / 2); }, from, to, 15, 1e-13);
    };
    return part(-1, 0) / (part(-1, 0) + part(0, b));
}

template <class Branch>
int count_folds(const Branch& branch)
{
    return int(std::count_if(branch.points.begin(), branch.points.end(),
                             [](const auto& point) { return point.fold; }));
}

} // namespace

BOOST_AUTO_TEST_CASE(the_exit_from_a_well_is_resolved)
{
    for (const double depth : {30.0, 100.0, 400.0})
        for (const double b : {1.003, 1.1}) {
            const auto u = si::try_solve_bvp(well(depth), dirichlet(-1, 0), dirichlet(b, 1));
            BOOST_TEST((u || depth > 100));
            if (!u) continue;
            BOOST_TEST(right((*u)(0), exit_chance(depth, b)));
            BOOST_TEST(u->condition_number() > 1e3);
        }
    BOOST_TEST(si::solve_bvp(troesch(3), dirichlet(0, 0), dirichlet(1, 1)).condition_number() < 10);
}

BOOST_AUTO_TEST_CASE(a_front_that_rounding_places_is_refused_with_the_way_out)
{
    const auto front = [](double, auto u, auto) { return 2 * u * (u * u - 1); };
    const auto u = si::try_solve_bvp(front, dirichlet(-20, -1), dirichlet(20, 1));
    BOOST_TEST_REQUIRE((u.cause() == si::failure::accuracy));
    BOOST_TEST(mentions("ill-conditioned")(u.error()));
    BOOST_TEST(mentions("wider number type")(u.error()));
    BOOST_TEST(right(si::solve_bvp(front, dirichlet(0, 0), dirichlet(20, 1))(1), tanh(1.0)));
}

BOOST_AUTO_TEST_CASE(data_below_the_tolerance_may_grow)
{
    for (const double rate : {20.0, 40.0, 100.0}) {
        const auto u =
            si::try_solve_bvp([=](double x, auto u, auto du) { return -rate * (x * du + u); },
                              dirichlet(-1, exp(-rate / 2)), dirichlet(1, exp(-rate / 2)));
        BOOST_TEST((u || rate > 20));
        if (u) BOOST_TEST(right((*u)(0), 1));
    }
}

BOOST_AUTO_TEST_CASE(a_flux_at_a_centre_is_refused_by_name)
{
    const auto u = si::try_solve_bvp([](double x, auto u, auto du) { return u - 2 * du / x; },
                                     neumann(0, 1), dirichlet(1, 1));
    BOOST_TEST_REQUIRE(!u);
    BOOST_TEST(mentions("condition on u' at x = 0")(u.error()));
}

BOOST_AUTO_TEST_CASE(the_flux_through_a_low_layer_is_right)
{
    for (const double height : {1e-7, 1e-9, 1e-12})
        BOOST_TEST(right(si::solve_bvp([](double x, auto u, auto) { return 1e12 * (u - x); },
                                       dirichlet(0, height), dirichlet(1, 1))
                             .derivative(0),
                         1 - 1e6 * height));
}

BOOST_AUTO_TEST_CASE(a_penalty_is_not_taken_for_linear)
{
    // Outside the contact u = 4 (|x| - 1/2)^2, up to the softness of the penalty.
    const auto u = si::solve_bvp([](double, auto u, auto) { return 8 + 1e10 * std::min(u, 0.0); },
                                 dirichlet(-1, 1), dirichlet(1, 1), within(1e-8),
                                 [](double x) { return 2 * x * x - 1; });
    BOOST_TEST(right(u(0.75), 0.25, 1e-4));
}

BOOST_AUTO_TEST_CASE(unqualified_functions_keep_their_types)
{
    static_assert(std::is_same_v<decltype(abs(0.5)), double> &&
                  std::is_same_v<decltype(sinh(0.5L)), long double>);
    BOOST_TEST(right(si::solve_bvp([](double x, auto, auto) { return abs(x - 0.5); },
                                   dirichlet(0, 0), dirichlet(1, 0))(0.5),
                     -1.0 / 48));
}

BOOST_AUTO_TEST_CASE(folds_are_marked_where_they_are_at_any_tolerance)
{
    const auto left = dirichlet(0, 0);
    const auto other = dirichlet(1, 0);
    for (const double tolerance : {1e-3, 1e-8}) {
        const auto rising = [](double, auto u, auto, auto lambda) { return -lambda * u - 1; };
        BOOST_TEST(count_folds(si::trace_branch(rising, left, other, si::parameter_range{1.0, 20.0},
                                                within(tolerance))) == 0);
        // The two folds merge at 0.24578.
        const auto cusp = [](double, auto u, auto, auto lambda) {
            return -lambda * exp(u / (1 + 0.245 * u));
        };
        BOOST_TEST(count_folds(si::trace_branch(cusp, left, other, si::parameter_range{0.5, 10.0},
                                                within(tolerance))) == 2);
        const auto imperfect = [](double, auto u, auto, auto lambda) {
            return u * u * u - lambda * u - 0.001;
        };
        BOOST_TEST(si::trace_branch(imperfect, left, other, si::parameter_range{0.0, 20.0},
                                    within(tolerance))
                       .points.back()
                       .solution(0.5) > 3);
    }
}

BOOST_AUTO_TEST_CASE(a_branch_point_is_marked_as_such)
{
    const auto branch =
        si::trace_branch([](double, auto u, auto, auto lambda) { return u * u * u - lambda * u; },
                         dirichlet(0, 0), dirichlet(1, 0), si::parameter_range{1.0, 20.0});
    const auto point = std::find_if(branch.points.begin(), branch.points.end(),
                                    [](const auto& one) { return one.bifurcation; });
    BOOST_TEST_REQUIRE((point != branch.points.end()));
    BOOST_TEST(right(point->parameter, pi * pi, 1e-4));
    BOOST_TEST(count_folds(branch) == 0);
}

BOOST_AUTO_TEST_CASE(an_equation_may_have_no_value_at_the_centre)
{
    // u = cos x, with a coefficient that is 0 / 0 at x = 0.
    const auto u =
        si::solve_bvp([](double x, auto v, auto) { return sin(x) / x * (v - cos(x)) - cos(x); },
                      dirichlet(-1, cos(1.0)), dirichlet(1, cos(1.0)));
    BOOST_TEST(error_ratio(u, [](double x) { return cos(x); }) < slack);
}

BOOST_AUTO_TEST_CASE(a_smooth_solution_near_resonance_shows_its_condition)
{
    // u = x. A source moves it by about 1 / (pi^2 - k^2) = 1e3 times its size.
    const double square = pi * pi - 1e-3;
    const auto u = si::solve_bvp([=](double x, auto v, auto) { return square * (x - v); },
                                 dirichlet(0, 0), dirichlet(1, 1));
    BOOST_TEST(right(u(0.5), 0.5));
    BOOST_TEST(u.condition_number() > 100);
}

// A weak coupling suggests that the function which it reads is vast. All are sin(pi x) here.
BOOST_AUTO_TEST_CASE(a_weak_coupling_does_not_spoil_the_steps_of_differences)
{
    using state = std::array<double, 8>;
    for (const double tolerance : {1e-3, 1e-5, 1e-8})
        for (const double weak : {1e-1, 1e-3, 1e-4, 1e-5, 1e-6}) {
            const auto chain = [weak](const state& y, state& dydx, double x) {
                const double s = sin(pi * x);
                for (int k = 0; k < 8; k += 2) {
                    dydx[k] = y[k + 1];
                    dydx[k + 1] = y[k] + pow(y[k], 3) - pow(s, 3) - (1 + pi * pi) * s +
                                  (k < 6 ? weak * (y[k + 2] - s) : 0);
                }
            };
            const auto ends = [](const state& a, const state& b, state& r) {
                r = {a[0], a[2], a[4], a[6], b[0], b[2], b[4], b[6]};
            };
            const auto y = si::solve_bvp_system(chain, ends, 0.0, 1.0, within(tolerance), state{});
            for (int k = 0; k < 8; k += 2) BOOST_TEST(right(y(0.3)[k], sin(0.3 * pi), tolerance));
        }
}

namespace {

/// Seven functions of different units, and a constant. Two narrow bells couple the last to others.
/// The third feels the second only above a threshold, and not while the constant is 0.
template <std::size_t... I>
void check_hidden_coupling(double tolerance, std::index_sequence<I...> /*indices*/)
{
    constexpr double constant = 0.82;
    static constexpr std::array<double, 7> unit{1, 8.4e-6, 4e5, 1, 1, 1, 1};
    static constexpr std::array<double, 7> waves{2, 2, 2, 1, 2, 2, 1};
    static constexpr std::array<double, 7> height{0.53, 1.06, 0.94, 0.37, 1.13, 0.43, 0.38};
    const auto exact = [](std::size_t i, double x) { return height[i] * sin(waves[i] * pi * x); };
    const auto forces = [](double x, const auto& u, const auto& p) {
        std::array f{(3 * u[I] + u[I] * u[I] * u[I])...};
        f[0] += p - 0.013 * exp(-pow((x - 0.077) / 0.023, 2)) * u[6];
        f[2] += 0.3 * exp(-pow((x - 0.107) / 0.033, 2)) * pow(u[6], 3) / (1 + u[6] * u[6]);
        if (u[1] > 0.415) f[2] += 0.29 * tanh(p) * tanh(u[1] - 0.415);
        return f;
    };
    si::options<double> settings = within(tolerance);
    settings.component_abs_tol = {(tolerance * unit[I])..., tolerance};
    const auto all = si::solve(
        si::unknowns(((void)I, si::of_order<2>(0.0))..., si::constant(0.0)),
        [&](double x, auto... unknowns) {
            const auto u = std::tie(unknowns...);
            const auto f = forces(x, std::array{(std::get<I>(u)[0] / unit[I])...}, std::get<7>(u));
            const auto g = forces(x, std::array{exact(I, x)...}, constant);
            return std::array{(std::get<I>(u)[2] / unit[I] - f[I] + g[I] +
                               pow(waves[I] * pi, 2) * exact(I, x))...};
        },
        [](auto... unknowns) {
            const auto u = std::tie(unknowns...);
            return std::array{std::get<I>(u)(0)..., std::get<I>(u)(1)...,
                              std::get<0>(u)[1](0) - height[0] * waves[0] * pi};
        },
        0.0, 1.0, settings);
    BOOST_TEST(right(std::get<2>(all)(0.25) / unit[2], exact(2, 0.25), tolerance));
}

} // namespace

// Nor may that size hide an entry of the Jacobian that is zero at the start.
BOOST_AUTO_TEST_CASE(a_weak_coupling_does_not_spoil_the_colours)
{
    for (const double tolerance : {1e-5, 1e-6, 1e-7})
        check_hidden_coupling(tolerance, std::make_index_sequence<7>());
}
