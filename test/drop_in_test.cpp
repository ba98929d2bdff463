// Code that was written for odeint, with our steppers and solvers. Values are closed forms, or come
// from odeint's own steppers.
#include "common.hpp"

#include <boost/array.hpp>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/numeric/odeint.hpp>
#include <boost/range/iterator_range.hpp>

#if __has_include(<eigen3/Eigen/Core>)
#include <eigen3/Eigen/Core>
#define HAS_EIGEN
#endif

#include <complex>
#include <vector>

namespace odeint = boost::numeric::odeint;
namespace tt = boost::test_tools;
using list = std::vector<double>;
// The default storage of Boost 1.74 does not compile as C++20.
using ublas_vector = boost::numeric::ublas::vector<double, list>;

namespace {

const si::hybrid_stepper<double> hybrid(1e-11, 1e-11);

const auto oscillator = [](const auto& y, auto& dydx, double) {
    dydx[0] = y[1];
    dydx[1] = -y[0];
};

void damped(const list& y, list& dydx, double) { dydx = {y[1], -y[0] - 0.15 * y[1]}; }

void lorenz(const boost::array<double, 3>& y, boost::array<double, 3>& dydx, double)
{
    dydx = {{10 * (y[1] - y[0]), 28 * y[0] - y[1] - y[0] * y[2], y[0] * y[1] - 8.0 / 3 * y[2]}};
}

struct phase_chain {
    void operator()(const list& y, list& dydx, double) const
    {
        for (std::size_t k = 0; k < y.size(); ++k)
            dydx[k] = 0.1 * double(k) + (k > 0 ? std::sin(y[k - 1] - y[k]) : 0) +
                      (k + 1 < y.size() ? std::sin(y[k + 1] - y[k]) : 0);
    }
};

template <class System, class State>
void check_every_integrate_function(System system, const State& start)
{
    State expected = start;
    odeint::integrate_const(odeint::runge_kutta_fehlberg78<State>(), system, expected, 0.0, 2.0,
                            1.0 / 512);
    std::vector<State> ends(4, start);
    const list times{0, 0.3, 1.1, 2};
    int seen = 0;
    odeint::integrate_adaptive(hybrid, system, ends[0], 0.0, 2.0, 0.01);
    odeint::integrate_const(hybrid, system, ends[1], 0.0, 2.0, 0.25);
    odeint::integrate_n_steps(hybrid, system, ends[2], 0.0, 0.25, 8);
    odeint::integrate_times(hybrid, system, ends[3], times.begin(), times.end(), 0.01,
                            [&](const State&, double x) { BOOST_TEST(x == times[seen++]); });
    for (const State& end : ends)
        for (std::size_t k = 0; k < end.size(); ++k)
            BOOST_TEST(std::abs(end[k] - expected[k]) < 1e-8);
}

template <class State>
void check_state(State y)
{
    y[0] = 1;
    y[1] = 0;
    State z = y;
    odeint::integrate_adaptive(hybrid, oscillator, y, 0.0, 1.0, 0.01);
    odeint::integrate_const(si::straight_stepper<double>(), oscillator, z, 0.0, 1.0, 0.125);
    BOOST_TEST(y[0] == std::cos(1.0), tt::tolerance(1e-9));
    BOOST_TEST(z[0] == std::cos(1.0), tt::tolerance(1e-9));
    const auto ends = [](const State& ya, const State& yb, State& residual) {
        residual[0] = ya[0];
        residual[1] = yb[0] - std::sin(1.0);
    };
    const auto system = [](const State& at, State& dydx, double x) { oscillator(at, dydx, x); };
    BOOST_TEST(si::solve_bvp_system(system, ends, 0, 1, within(1e-10), y)(0.5)[1] == std::cos(0.5),
               tt::tolerance(1e-9));
}

template <class F>
void check_slope(F f, double at)
{
    const auto result = f(si::detail::dual<double, 1>::variable(at, 0));
    BOOST_TEST(result.value == f(at), tt::tolerance(1e-13));
    BOOST_TEST(std::abs(result.partial[0] - (f(at + 1e-6) - f(at - 1e-6)) / 2e-6) < 1e-7);
}

} // namespace

BOOST_AUTO_TEST_CASE(odeints_examples_run_under_every_integrate_function)
{
    check_every_integrate_function(damped, list{1, 0});
    check_every_integrate_function(lorenz, boost::array<double, 3>{{10, 1, 1}});
    check_every_integrate_function(phase_chain(), list{0, 1, -2, 0.5, 3, 0.1, 1.5, -1});
    check_every_integrate_function(
        [](const pair& y, pair& dydx, double) {
            dydx = {y[0] * (1 - y[1]), y[1] * (y[0] - 1)};
        },
        pair{2, 1});
}

BOOST_AUTO_TEST_CASE(a_component_that_runs_away_becomes_the_independent_variable)
{
    // y = (exp(-x), -log(1 - x), x)
    const auto system = [](const list& y, list& dydx, double) {
        dydx = {-y[0], std::exp(y[1]), 1};
    };
    auto stepper = hybrid;
    list y{1, 0, 0};
    odeint::integrate_adaptive(std::ref(stepper), system, y, 0.0, 1 - 1.0 / 1024, 0.01);
    BOOST_TEST(stepper.inverted());
    BOOST_TEST(y[1] == std::log(1024.0), tt::tolerance(1e-8));
    BOOST_TEST(y[0] == std::exp(-y[2]), tt::tolerance(1e-9));
    BOOST_CHECK_THROW(odeint::integrate_adaptive(hybrid, system, y, 0.0, 1.0, 0.01),
                      si::integration_error);
}

BOOST_AUTO_TEST_CASE(the_system_is_not_called_past_the_end)
{
    for (const std::size_t size : {2, 3}) {
        list y(size, 0.0);
        y[1] = 1;
        double last = 0;
        const auto system = [&](const list& at, list& dydx, double x) {
            last = std::max(last, x);
            dydx[0] = at[1];
            dydx[1] = std::exp(2 * at[0]);
        };
        odeint::integrate_adaptive(hybrid, system, y, 0.0, 0.999, 0.01);
        BOOST_TEST(last <= 0.999 + 1e-15);
        BOOST_TEST(y[0] == std::log(1000.0), tt::tolerance(1e-8));
    }
}

BOOST_AUTO_TEST_CASE(step_functions_refuse_other_systems)
{
    const auto heavy = [](const pair& y, pair& dydx, double) { dydx = {y[1] / 4, -y[0]}; };
    pair y{1, 1};
    BOOST_CHECK_EXCEPTION(si::straight_stepper<double>().do_step(heavy, y, 0.0, 0.1),
                          std::invalid_argument, mentions("dydx[0]"));
    BOOST_CHECK_THROW(si::inverse_stepper<double>().do_step(heavy, y, 0.0, 0.1),
                      std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(states_of_other_libraries_serve)
{
    check_state(boost::array<double, 2>());
    check_state(ublas_vector(2));
#ifdef HAS_EIGEN
    check_state(Eigen::Vector2d());
    check_state(Eigen::VectorXd(2));
#endif
    double y = 1;
    odeint::integrate_adaptive(
        hybrid, [](double at, double& rate, double) { rate = -at; }, y, 0.0, 1.0, 0.1);
    BOOST_TEST(y == std::exp(-1.0), tt::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(complex_states_serve)
{
    using wave = std::vector<std::complex<double>>;
    const std::complex<double> i(0, 1);
    const auto system = [i](const wave& y, wave& dydx, double) { dydx[0] = 3.0 * i * y[0]; };
    wave y{1.0};
    odeint::integrate_adaptive(hybrid, system, y, 0.0, 1.0, 0.01);
    BOOST_TEST(std::abs(y[0] - std::exp(3.0 * i)) < 1e-9);
    const auto ends = [](const wave& ya, const wave& yb, wave& residual) {
        residual[0] = ya[0] + yb[0] - 1.0;
    };
    BOOST_TEST(std::abs(si::solve_bvp_system(system, ends, 0, 1, within(1e-10), y)(0)[0] -
                        1.0 / (1.0 + std::exp(3.0 * i))) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_view_is_stepped_in_place_and_no_further)
{
    const auto check = [](auto stepper, auto view_of) {
        list all{1, 0, 7};
        auto view = view_of(all);
        odeint::integrate_const(stepper, oscillator, view, 0.0, 1.0, 0.125);
        BOOST_TEST(all[0] == std::cos(1.0), tt::tolerance(1e-9));
        BOOST_TEST(all[2] == 7);
    };
    const auto range = [](list& all) {
        return boost::make_iterator_range(all.begin(), all.begin() + 2);
    };
    check(hybrid, range);
    check(si::straight_stepper<double>(), range);
#ifdef HAS_EIGEN
    const auto map = [](list& all) { return Eigen::Map<Eigen::VectorXd>(all.data(), 2); };
    check(hybrid, map);
    check(si::straight_stepper<double>(), map);
#endif
}

BOOST_AUTO_TEST_CASE(a_system_may_be_passed_by_reference)
{
    struct counting {
        int calls = 0;
        void operator()(const pair& y, pair& dydx, double x)
        {
            ++calls;
            oscillator(y, dydx, x);
        }
    } system;
    const auto ends = [](const pair& ya, const pair& yb, pair& residual) {
        residual = {ya[0], yb[0] - 1};
    };
    const auto check = [&](auto reference) {
        pair y{1, 0};
        system.calls = 0;
        odeint::integrate_adaptive(hybrid, reference, y, 0.0, 1.0, 0.01);
        BOOST_TEST(std::exchange(system.calls, 0) > 0);
        si::straight_stepper<double>().do_step(reference, y, 0.0, 0.1);
        BOOST_TEST(std::exchange(system.calls, 0) > 0);
        si::solve_bvp_system(reference, ends, 0, 1, within(1e-8), y);
        BOOST_TEST(system.calls > 0);
    };
    check(std::ref(system));
    check(boost::ref(system));
}

BOOST_AUTO_TEST_CASE(dense_output_keeps_to_max_dt_on_any_state)
{
    ublas_vector y(2, 0);
    y[0] = 1;
    double before = 0;
    odeint::integrate_adaptive(
        odeint::make_dense_output(1e-6, 1e-6, 0.1, si::straight_stepper<double, ublas_vector>()),
        oscillator, y, 0.0, 20.0, 0.01, [&](const ublas_vector&, double x) {
            BOOST_TEST(x - before <= 0.1 + 1e-12);
            before = x;
        });
    BOOST_TEST(y[0] == std::cos(20.0), tt::tolerance(1e-6));
}

BOOST_AUTO_TEST_CASE(qualified_functions_take_dual_numbers)
{
    check_slope([](auto u) { return std::exp(u) * std::pow(u, 3) + std::abs(-u) / std::sqrt(u); },
                0.7);
    check_slope(
        [](auto u) {
            return std::max(u, 0.0) + std::min(2.0, u * u) + std::clamp(u, 0.0, 0.5) +
                   std::max(u, -u);
        },
        0.7);
    check_slope(
        [](auto u) { return boost::math::erf(u) + boost::math::tgamma(u) + std::erfc(2 * u); },
        0.7);
    for (const double order : {0.0, 0.5, 2.0}) {
        check_slope(
            [=](auto u) {
                return boost::math::cyl_bessel_j(order, u) + boost::math::cyl_bessel_i(order, u);
            },
            1.7);
        check_slope(
            [=](auto u) {
                return boost::math::cyl_bessel_k(order, u) + boost::math::cyl_neumann(order, u);
            },
            1.7);
    }
}

BOOST_AUTO_TEST_CASE(an_exception_at_a_trial_point_is_kept_for_a_refusal)
{
    // u = 1 / (2 - x), which fills the range of the table.
    const auto f = [](double, double u, double) {
        return u >= 0.5 && u <= 1 ? 2 * u * u * u : throw std::domain_error("outside the table");
    };
    BOOST_TEST(si::solve_bvp(f, dirichlet(0, 0.5), dirichlet(1, 1))(0.5) == 2.0 / 3,
               tt::tolerance(1e-7));
    BOOST_CHECK_EXCEPTION(si::solve_bvp(f, dirichlet(0, 2), dirichlet(1, 3)), std::domain_error,
                          mentions("outside the table"));
}

BOOST_AUTO_TEST_CASE(steppers_with_history_or_in_place_give_right_steps)
{
    const auto check = [](auto stepper) {
        pair y{1, 0};
        odeint::integrate_adaptive(si::hybrid_stepper<double, decltype(stepper)>(1e-9, 1e-9),
                                   oscillator, y, 0.0, 1.0, 0.01);
        BOOST_TEST(y[0] == std::cos(1.0), tt::tolerance(1e-6));
        const auto u = si::solve_bvp(troesch(5), dirichlet(0, 0), dirichlet(1, 1),
                                     si::multiple_shooting(stepper, within(1e-7)));
        BOOST_TEST(u.derivative(0) == 4.575046140631874e-2, tt::tolerance(1e-5));
    };
    check(odeint::adams_bashforth<4, pair>());
    check(odeint::extrapolation_stepper<6, pair>());
}
