// One suite for each of odeint's concepts, run on all our models of it.
//
// The System is u'' = exp(2u). Its solution u = -log(2 - x) serves the straight steppers, and the
// inverse x = 2 - exp(-u) the inverse ones.
#include "common.hpp"

#include <boost/numeric/odeint/integrate/check_adapter.hpp>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/integrate/integrate_const.hpp>
#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>
#include <boost/numeric/odeint/integrate/integrate_times.hpp>
#include <boost/numeric/odeint/integrate/max_step_checker.hpp>
#include <boost/numeric/odeint/iterator/adaptive_time_iterator.hpp>
#include <boost/numeric/odeint/iterator/const_step_time_iterator.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include <boost/range/iterator_range.hpp>

#include <tuple>
#include <vector>

namespace odeint = boost::numeric::odeint;
using list = std::vector<double>;

namespace {

template <class State>
void equation(const State& y, State& dydx, double /*x*/)
{
    dydx[0] = y[1];
    dydx[1] = std::exp(2 * y[0]);
}

template <class State>
struct straight_curve {
    using state = State;
    static State exact(double x) { return {-std::log(2 - x), 1 / (2 - x)}; }
    static auto plain() { return si::straight_stepper<double, State>(); }
};

template <class State>
struct inverse_curve {
    using state = State;
    static State exact(double u) { return {2 - std::exp(-u), std::exp(-u)}; }
    static auto plain() { return si::inverse_stepper<double, State>(); }
};

template <class Curve>
struct plain : Curve {
    static auto make() { return Curve::plain(); }
};

template <class Curve>
struct controlled : Curve {
    static auto make() { return odeint::make_controlled(1e-10, 1e-10, Curve::plain()); }
};

template <class Curve>
struct dense : Curve {
    static auto make() { return odeint::make_dense_output(1e-10, 1e-10, Curve::plain()); }
};

template <class State>
struct hybrid : straight_curve<State> {
    static auto make() { return si::hybrid_stepper<double>(1e-10, 1e-10); }
};

template <template <class> class Kind>
using both_forms = std::tuple<Kind<straight_curve<pair>>, Kind<inverse_curve<pair>>,
                              Kind<straight_curve<list>>, Kind<inverse_curve<list>>>;
using controlled_models =
    decltype(std::tuple_cat(both_forms<controlled>(), std::tuple<hybrid<pair>, hybrid<list>>()));

template <class Model>
struct checker {
    int* count;

    void operator()(const typename Model::state& y, double t) const
    {
        ++*count;
        BOOST_TEST(std::abs(y[0] - Model::exact(t)[0]) < 2e-4);
        BOOST_TEST(std::abs(y[1] - Model::exact(t)[1]) < 2e-4);
    }
};

/// The four integrate functions, forward and backward, by value and through std::ref.
template <class Model>
void check_integrate_functions(double step)
{
    using state = typename Model::state;
    for (const double start : {0.0, 1.0}) {
        const double end = 1 - start;
        const double dt = (end - start) * step;
        const auto steps = std::size_t(1 / step);
        int count = 0;
        const checker<Model> check{&count};
        auto stepper = Model::make();

        state y = Model::exact(start);
        odeint::integrate_adaptive(Model::make(), equation<state>, y, start, end, dt, check);
        check(y, end);

        y = Model::exact(start);
        count = 0;
        odeint::integrate_const(std::ref(stepper), equation<state>, y, start, end, dt,
                                std::ref(check));
        BOOST_TEST(count == steps + 1);

        y = Model::exact(start);
        count = 0;
        auto system = [](const state& in, state& out, double t) { equation(in, out, t); };
        BOOST_TEST(odeint::integrate_n_steps(stepper, std::ref(system), y, start, dt, steps,
                                             check) == end);
        BOOST_TEST(count == steps + 1);

        y = Model::exact(start);
        count = 0;
        const list times{start, 0.5, end};
        odeint::integrate_times(stepper, system, y, times.begin(), times.end(), dt, check,
                                odeint::max_step_checker(100000));
        BOOST_TEST(count == 3);
    }
}

template <class Model, class Range>
void check_range(const Range& range)
{
    int count = 0;
    double last = 0;
    for (const auto& point : boost::make_iterator_range(range)) {
        last = point.second;
        checker<Model>{&count}(point.first, last);
    }
    BOOST_TEST(last == 1, boost::test_tools::tolerance(1e-14));
}

} // namespace

BOOST_AUTO_TEST_CASE_TEMPLATE(stepper, Model, both_forms<plain>)
{
    check_integrate_functions<Model>(1.0 / 256);
    auto y = Model::exact(0);
    check_range<Model>(odeint::make_const_step_time_range(Model::make(), equation<decltype(y)>, y,
                                                          0.0, 1.0, 1.0 / 256));
    auto out = y;
    Model::make().do_step(equation<decltype(y)>, Model::exact(0.5), 0.5, out, 1e-3);
    BOOST_TEST(std::abs(out[0] - Model::exact(0.501)[0]) < 1e-11);
}

BOOST_AUTO_TEST_CASE_TEMPLATE(controlled_stepper, Model, controlled_models)
{
    check_integrate_functions<Model>(0.125);
    auto y = Model::exact(0);
    double t = 0;
    double dt = 1.9;
    auto stepper = Model::make();
    // Far too long a step either fails and changes only dt, or is cut short.
    if (stepper.try_step(equation<decltype(y)>, y, t, dt) == odeint::fail)
        BOOST_TEST((t == 0 && dt > 0 && dt < 1.9 && y == Model::exact(0)));
    else
        BOOST_TEST((t > 0 && t < 1 && std::abs(y[0] - Model::exact(t)[0]) < 1e-9));
    odeint::integrate_adaptive(stepper, equation<decltype(y)>, y, t, 1.0, dt);
    BOOST_TEST(std::abs(y[0] - Model::exact(1)[0]) < 1e-6);
    if constexpr (std::is_same_v<typename decltype(stepper)::state_type, decltype(y)>) {
        y = Model::exact(0);
        check_range<Model>(
            odeint::make_adaptive_time_range(stepper, equation<decltype(y)>, y, 0.0, 1.0, 0.1));
    }
}

BOOST_AUTO_TEST_CASE_TEMPLATE(dense_output_stepper, Model, both_forms<dense>)
{
    check_integrate_functions<Model>(0.125);
    auto y = Model::exact(0);
    auto stepper = Model::make();
    stepper.initialize(y, 0.0, 0.5);
    const auto covered = stepper.do_step(equation<decltype(y)>);
    BOOST_TEST((covered.first == 0 && covered.second == 0.5 && stepper.current_time() == 0.5));
    stepper.calc_state(0.3, y);
    BOOST_TEST(std::abs(y[0] - Model::exact(0.3)[0]) < 1e-7);
    y = Model::exact(0);
    check_range<Model>(
        odeint::make_const_step_time_range(stepper, equation<decltype(y)>, y, 0.0, 1.0, 0.125));
}

BOOST_AUTO_TEST_CASE(dense_output_on_vectors_needs_no_state_type)
{
    struct model : straight_curve<list> {
        static auto make() { return dense<straight_curve<pair>>::make(); }
    };
    check_integrate_functions<model>(0.125);
}

BOOST_AUTO_TEST_CASE(our_systems_work_with_odeints_steppers)
{
    const auto system = si::second_order([](auto, auto u, auto) { return exp(2 * u); });
    const auto check = [](const auto& equations, auto curve) {
        auto y = curve.exact(0);
        odeint::integrate_adaptive(
            odeint::make_controlled<odeint::runge_kutta_dopri5<decltype(y)>>(1e-12, 1e-12),
            equations, y, 0.0, 1.0, 0.1);
        BOOST_TEST(std::abs(y[0] - curve.exact(1)[0]) < 1e-10);
    };
    check(system, straight_curve<pair>());
    check(si::inverted(system), inverse_curve<pair>());
    check(si::inverted(equation<list>), inverse_curve<list>());
}

BOOST_AUTO_TEST_CASE(a_blow_up_is_reported_with_its_place)
{
    const auto near_two = [](const si::integration_error& error) {
        return std::abs(error.x() - 2) < 0.05;
    };
    const auto run = [](auto stepper, auto system) {
        pair y{0.5, 0.25};
        odeint::integrate_adaptive(stepper, system, y, 0.0, 3.0, 0.01);
    };
    // u = 1 / (2 - x), and u = 0.5 + log(2 / (2 - x)) / 2.
    const auto pole = si::second_order([](double, double u, double) { return 2 * u * u * u; });
    const auto logarithm = si::second_order([](double, double, double du) { return 2 * du * du; });
    const auto each_stepper = [&](const auto& system) {
        const si::straight_stepper<double> straight;
        BOOST_CHECK_EXCEPTION(run(si::hybrid_stepper<double>(1e-8, 1e-8), system),
                              si::integration_error, near_two);
        BOOST_CHECK_EXCEPTION(run(odeint::make_controlled(1e-6, 1e-6, straight), system),
                              si::integration_error, near_two);
        BOOST_CHECK_EXCEPTION(run(odeint::make_dense_output(1e-6, 1e-6, straight), system),
                              si::integration_error, near_two);
        BOOST_CHECK_THROW(run(straight, system), si::integration_error);
    };
    each_stepper(pole);
    each_stepper(logarithm);
}

BOOST_AUTO_TEST_CASE(a_state_of_the_wrong_size_is_refused)
{
    list y{1, 2, 3};
    BOOST_CHECK_EXCEPTION(si::straight_stepper<double>().do_step(equation<list>, y, 0.0, 0.1),
                          std::invalid_argument, mentions("3 components"));
}

BOOST_AUTO_TEST_CASE(a_stepper_goes_on_after_its_system_has_thrown)
{
    // The system is not of second order, so the stepper turns to its general walker.
    for (int fatal_call = 1; fatal_call < 6; ++fatal_call) {
        si::hybrid_stepper<double> stepper(1e-10, 1e-10);
        int calls = 0;
        const auto decay = [&](const pair& y, pair& dydx, double) {
            if (++calls == fatal_call) throw std::runtime_error("mine");
            dydx = {-y[0], -2 * y[1]};
        };
        pair y{1, 1};
        double x = 0;
        double dx = 0.1;
        BOOST_CHECK_THROW(stepper.try_step(decay, y, x, dx), std::runtime_error);
        odeint::integrate_adaptive(std::ref(stepper), decay, y, 0.0, 1.0, 0.1);
        BOOST_TEST(right(y[1], std::exp(-2.0)));
    }
}
