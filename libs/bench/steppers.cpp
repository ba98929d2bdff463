// hybrid_stepper beside odeint's steppers, on initial value problems with known solutions. Each
// stepper gets the loosest tolerance, in half decades, at which it reaches the same error.
#include <libs/bench/sections.hpp>
#include <libs/bench/timing.hpp>

#include <boost_si/si.hpp>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include <cstdio>

namespace bench {
namespace {

namespace odeint = boost::numeric::odeint;
namespace si = boost_si;
using state = std::array<double, 2>;
using fehlberg = odeint::runge_kutta_fehlberg78<state>;

struct initial_value_problem {
    const char* name;
    double (*f)(double, double, double);
    state start;
    double end, exact;
};

template <class Make>
void cell(const initial_value_problem& problem, const Make& make)
{
    for (int half_decades = 8; half_decades <= 30; ++half_decades) {
        state y{};
        std::size_t steps = 0;
        const auto run = [&] {
            y = problem.start;
            steps =
                odeint::integrate_adaptive(make(std::pow(10, -half_decades / 2.0)),
                                           si::second_order(problem.f), y, 0.0, problem.end, 1e-3);
        };
        try {
            run();
        } catch (const std::runtime_error&) {
            continue;
        }
        if (std::abs(y[0] / problem.exact - 1) < 1e-7) {
            std::printf(" %zu, %.1f |", steps, microseconds(run));
            return;
        }
    }
    std::printf(" - |");
}

} // namespace

void steppers()
{
    const double near_pole = 1 - 1e-6;
    const std::array<initial_value_problem, 4> problems{
        {{"logarithmic pole",
          [](double, double u, double) { return std::exp(2 * u); },
          {0, 1},
          near_pole,
          -std::log(1 - near_pole)},
         {"square-root pole",
          [](double, double, double du) { return 2 * du * du * du; },
          {0, 0.5},
          near_pole,
          1 - std::sqrt(1 - near_pole)},
         {"exponential",
          [](double, double u, double) { return 400 * u; },
          {1, 20},
          1,
          std::exp(20)},
         {"oscillator", [](double, double u, double) { return -u; }, {0, 1}, 20, std::sin(20)}}};
    std::printf("| steps, us | hybrid | hybrid on fehlberg78 | hybrid on step functions | dopri5 | "
                "fehlberg78 |\n|---|---|---|---|---|---|\n");
    for (const initial_value_problem& problem : problems) {
        std::printf("| %s |", problem.name);
        cell(problem, [](double t) { return si::hybrid_stepper<double>(t, t); });
        cell(problem, [](double t) { return si::hybrid_stepper<double, fehlberg>(t, t); });
        cell(problem,
             [](double t) { return si::hybrid_stepper<double, si::step_functions>(t, t); });
        cell(problem, [](double t) {
            return odeint::make_controlled<odeint::runge_kutta_dopri5<state>>(t, t);
        });
        cell(problem, [](double t) { return odeint::make_controlled<fehlberg>(t, t); });
        std::printf("\n");
    }
}

} // namespace bench
