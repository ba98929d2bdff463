// The hybrid driver, and its two policies with models from outside the library.
#include "common.hpp"

#include <libs/problems/exact.hpp>
#include <libs/problems/reference.hpp>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include <tuple>
#include <vector>

namespace odeint = boost::numeric::odeint;

namespace {

/// Heun's method, with Euler's for the error.
struct heun {
    static int order() { return 2; }

    template <class System>
    static void straight(System& system, pair& y, double t, double dt, pair* error)
    {
        pair first{};
        pair second{};
        system(y, first, t);
        system(pair{y[0] + dt * first[0], y[1] + dt * first[1]}, second, t + dt);
        for (int k = 0; k < 2; ++k) {
            y[k] += dt * (first[k] + second[k]) / 2;
            if (error != nullptr) (*error)[k] = dt * (second[k] - first[k]) / 2;
        }
    }

    template <class System>
    static void inverse(System& system, pair& z, double u, double du, pair* error)
    {
        auto in_u = si::inverted(std::ref(system));
        straight(in_u, z, u, du, error);
    }
};

struct above_half {
    bool operator()(const si::curve_point<double>& point) const { return point.u > 0.5; }
};

using schemes =
    std::tuple<si::step_functions, si::extrapolation_scheme<double>, odeint::runge_kutta4<pair>,
               odeint::runge_kutta_dopri5<pair>, odeint::runge_kutta_fehlberg78<pair>, heun>;

const auto oscillator = si::second_order([](auto, auto u, auto) { return -u; });

} // namespace

static_assert(si::is_scheme_v<heun, double> && !si::is_scheme_v<above_half, double>);
static_assert(si::is_switching_rule_v<above_half, double> &&
              !si::is_switching_rule_v<heun, double>);
static_assert(si::is_equation_v<double (*)(double, double, double), double> &&
              !si::is_equation_v<heun, double>);
static_assert(si::is_condition_v<si::linear_condition<double>> && !si::is_condition_v<double>);
static_assert(si::is_guess_v<si::solution<double>, double> && !si::is_guess_v<double, double>);

BOOST_AUTO_TEST_CASE_TEMPLATE(forms_alternate_for_both_slopes_and_directions, Scheme, schemes)
{
    for (const double end : {10.0, -10.0})
        for (const auto steps : {si::stepping{1e-3}, si::stepping{1e-3, 1e-9, 1e-9}}) {
            pair y{0, 2};
            double worst = 0;
            std::size_t calls = 0;
            const auto result =
                si::integrate_hybrid(Scheme(), oscillator, y, 0.0, si::stop_at{end}, steps,
                                     si::critical_slope(1.0), [&](const pair& at, double x) {
                                         ++calls;
                                         worst = std::max(worst, std::abs(at[0] - 2 * std::sin(x)));
                                     });
            BOOST_TEST(result.x == end);
            // An exact scheme may stride over a whole zone.
            BOOST_TEST((steps.rel_tol == 0 ? result.switches == 6 : result.switches >= 2));
            BOOST_TEST(calls == result.steps + 1);
            BOOST_TEST(worst < 1e-4);
        }
}

BOOST_AUTO_TEST_CASE(a_run_stops_on_u_in_either_form)
{
    for (const double slope : {0.1, 10.0}) {
        std::vector<double> y{0, 1};
        const auto result = si::integrate_hybrid(
            si::extrapolation_scheme<double>(), oscillator, y, 0.0, si::stop_at{9.0, -0.5},
            si::stepping{0.1, 1e-12, 1e-12}, si::critical_slope(slope));
        BOOST_TEST((result.stopped_on_u && y[0] == -0.5));
        BOOST_TEST(std::abs(result.x - 7 * pi / 6) < 1e-9);
    }
}

BOOST_AUTO_TEST_CASE(a_layer_thinner_than_the_rounding_of_x_is_crossed)
{
    const si::problems::troesch_exact<> exact(100);
    pair y{0, double(exact.slope(0))};
    const auto result =
        si::integrate_hybrid(odeint::runge_kutta_fehlberg78<pair>(), si::second_order(troesch(100)),
                             y, 0.0, si::stop_at{2.0, 1.0}, si::stepping{1e-3, 0.0, 1e-12});
    BOOST_TEST(result.stopped_on_u);
    BOOST_TEST(std::abs(result.x - 1) < 1e-9);
    BOOST_TEST(std::abs(y[1] / exact.slope(1) - 1) < 1e-9);
}

BOOST_AUTO_TEST_CASE(the_driver_reports_blow_up_and_misuse)
{
    const auto run = [](si::stepping<double> steps) {
        pair y{0, 1};
        si::integrate_hybrid(si::step_functions(),
                             si::second_order([](auto, auto u, auto) { return exp(2 * u); }), y,
                             0.0, si::stop_at{2.0}, steps);
    };
    BOOST_CHECK_EXCEPTION(run({0.01, 1e-6, 1e-6}), si::integration_error,
                          [](const auto& error) { return std::abs(error.x() - 1) < 1e-3; });
    BOOST_CHECK_EXCEPTION(run({1e-4, 0, 0, 100}), si::integration_error, mentions("max_steps"));
    BOOST_CHECK_THROW(run({0}), std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(the_hybrid_stepper_takes_own_policies_and_lands_on_the_end)
{
    si::hybrid_stepper<double, heun, above_half> stepper(1e-7, 1e-7);
    pair y{0, 1};
    double last = 0;
    odeint::integrate_adaptive(std::ref(stepper),
                               si::second_order([](auto, auto u, auto) { return exp(2 * u); }), y,
                               0.0, 0.99, 0.1, [&](const pair&, double x) { last = x; });
    BOOST_TEST(stepper.inverted());
    BOOST_TEST(last == 0.99);
    BOOST_TEST(std::abs(y[0] - std::log(100)) < 1e-4);
}

BOOST_AUTO_TEST_CASE(the_solver_takes_an_own_rule)
{
    si::options<double> settings;
    settings.switching_rule = above_half();
    const auto u = si::solve_bvp([](auto, auto v, auto) { return 100 * v; }, dirichlet(0, 0),
                                 dirichlet(1, 100), settings);
    BOOST_TEST((u.zones().back().form == si::form::inverse));
    BOOST_TEST(error_ratio(u, [](double x) { return 100 * std::sinh(10 * x) / std::sinh(10); }) <
               slack);

    settings.switching_rule = si::critical_slope(2.0);
    const auto& shock = si::problems::reference_for(30, 1e-2);
    const auto v =
        si::solve_bvp(shock.problem(), shock.problem().left(), shock.problem().right(), settings);
    BOOST_TEST(v.zones().size() == 3);
    BOOST_TEST(shock.error_ratio(v, 1e-8) < slack);
}

BOOST_AUTO_TEST_CASE_TEMPLATE(multiple_shooting_meets_the_tolerance, Scheme, schemes)
{
    for (const auto& chosen : {std::pair(23, 30.0), std::pair(21, 1e-4), std::pair(30, 1e-2)}) {
        const auto& c = si::problems::reference_for(chosen.first, chosen.second);
        const auto u = si::solve_bvp(c.problem(), c.problem().left(), c.problem().right(),
                                     si::multiple_shooting(Scheme(), within(1e-6)));
        BOOST_TEST(c.error_ratio(u, 1e-6) < slack);
    }
}
