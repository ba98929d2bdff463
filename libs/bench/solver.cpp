// Sections that time the boundary value solver by itself.
#include <libs/bench/sections.hpp>
#include <libs/bench/timing.hpp>
#include <libs/problems/paper.hpp>
#include <libs/problems/reference.hpp>

#include <boost_si/si.hpp>

#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include <cstdio>
#include <utility>

namespace bench {
namespace {

namespace si = boost_si;
using si::problems::cash_mazzia;

template <class Method = si::options<double>>
si::solution<double> solve(int number, double parameter, const Method& method = Method())
{
    const cash_mazzia<> problem(number, parameter);
    return si::solve_bvp(problem, problem.left(), problem.right(), method);
}

} // namespace

void headline()
{
    std::printf("| problem | parameter | knots | error, in tolerances | time, us "
                "|\n|---|---|---|---|---|\n");
    for (const auto& c : {std::pair(23, 100.0), std::pair(21, 1e-6), std::pair(30, 1e-6)}) {
        const si::solution<double> u = solve(c.first, c.second);
        std::printf("| bvpT%d | %g | %zu | %.2f | %.0f |\n", c.first, c.second, u.size(),
                    si::problems::reference_for(c.first, c.second).error_ratio(u, 1e-8),
                    microseconds([&] { solve(c.first, c.second); }));
    }
    geometric_mean all;
    for (const auto& c : si::problems::reference_cases())
        all.add(microseconds([&] { solve(c.number, c.parameter); }, 0.01));
    std::printf("\nGeometric mean of the 120 cases: %.1f us.\n", all.mean());
}

void stiffness()
{
    std::printf("| time, us, at xi = | 1e-2 | 1e-4 | 1e-6 | 1e-8 |\n|---|---|---|---|---|\n");
    for (const int number : {2, 10, 9, 21, 30}) {
        std::printf("| bvpT%d |", number);
        for (const double xi : {1e-2, 1e-4, 1e-6, 1e-8})
            std::printf(" %.0f |", microseconds([&] { solve(number, xi); }));
        std::printf("\n");
    }
}

void schemes()
{
    using fehlberg = boost::numeric::odeint::runge_kutta_fehlberg78<std::array<double, 2>>;
    std::printf("| scheme | knots | relative error of u'(0) | time, us |\n|---|---|---|---|\n");
    const long double exact = si::problems::troesch_exact<>(10).slope(0);
    const auto row = [&](const char* name, const auto& work) {
        const si::solution<double> u = work();
        std::printf("| %s | %zu | %.1Le | %.0f |\n", name, u.size(),
                    std::abs(u.derivative(0) / exact - 1), microseconds(work, 0.2));
    };
    row("collocation", [] { return solve(23, 10); });
    row("multiple shooting, fehlberg78",
        [] { return solve(23, 10, si::multiple_shooting(fehlberg())); });
    row("step functions, h = 1e-3",
        [] { return si::problems::paper_troesch(10, si::step_function_scheme(1e-3)); });
    row("step functions, h = 1e-4",
        [] { return si::problems::paper_troesch(10, si::step_function_scheme(1e-4)); });
}

void sweeps()
{
    struct range {
        int number;
        double first, last;
    };
    std::printf("| problem | 1,000 values | cold, us each | `solver`, us each | ratio "
                "|\n|---|---|---|---|---|\n");
    for (const range& r :
         {range{23, 10, 20}, range{30, 1e-4, 1e-5}, range{24, 1e-3, 1e-4}, range{2, 1e-4, 1e-5}}) {
        const auto each = [&](const auto& work) {
            return microseconds(
                       [&] {
                           for (int i = 0; i < 1000; ++i)
                               work(cash_mazzia<>(r.number,
                                                  r.first * std::pow(r.last / r.first, i / 999.0)));
                       },
                       1) /
                   1000;
        };
        si::solver<double> warm;
        const double cold_time =
            each([](const cash_mazzia<>& p) { si::solve_bvp(p, p.left(), p.right()); });
        const double warm_time =
            each([&](const cash_mazzia<>& p) { warm.solve(p, p.left(), p.right()); });
        std::printf("| bvpT%d | %g to %g | %.0f | %.0f | %.1f |\n", r.number, r.first, r.last,
                    cold_time, warm_time, cold_time / warm_time);
    }
}

} // namespace bench
