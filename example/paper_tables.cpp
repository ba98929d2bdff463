// Recomputes the tables of Makarov and Dragunov's paper with its own scheme, at h = 1e-4, and
// checks each row's error estimate against the exact solution. The last table runs in cpp_dec_float
// and needs -DPAPER_TABLE_4 (the target paper_tables_wide).
#include <libs/bench/timing.hpp>
#include <libs/problems/paper.hpp>

#ifdef PAPER_TABLE_4
#include <boost/multiprecision/cpp_dec_float.hpp>
#endif

#include <cstdio>
#include <optional>
#include <set>

namespace {

namespace si = boost_si;
using namespace si::problems;

constexpr double h = 1e-4;
int wrong_rows = 0;

void heading(const char* title, const char* parameter)
{
    std::printf("\n%s\n\n| %s | critical points | N_S | N_I | kappa_S0 | kappa_S1 | kappa_I0 | "
                "kappa_I1 | ms |\n"
                "|---|---|---|---|---|---|---|---|---|\n",
                title, parameter);
}

template <class Solve, class Exact>
void row(double parameter, const Solve& solve, const Exact& exact)
{
    std::optional<decltype(solve())> u;
    const double time = bench::microseconds([&] { u = solve(); });
    const kappas measured = measure_kappas(*u, exact, h);
    std::printf("| %g |", parameter);
    for (const auto& point : u->critical_points())
        std::printf(" %.4f", static_cast<double>(point.x));
    std::printf(" | %zu | %zu |", measured.intervals[0], measured.intervals[1]);
    for (const double kappa : measured.values) std::printf(" %.4g |", kappa);
    std::printf(" %.0f |\n", time / 1000);
    wrong_rows +=
        int(!(static_cast<double>(u->error_estimate()) > 0.9 * measured.values[0] * h * h));
}

template <class Real>
void shock_table(const char* title, std::initializer_list<int> thousandths)
{
    heading(title, "xi");
    for (const int xi : thousandths)
        row(
            xi / 1000.0,
            [&] {
                return paper_bvpt30<Real>(Real(xi) / 1000,
                                          si::step_function_scheme<Real>(Real(1) / 10000, 2));
            },
            bvpt30_exact(xi / 1000.0L));
}

/// From x = 0 to the shock, an error in u' grows like u' - 1 does. Newton's method is unaffected.
void conditioning_table()
{
    std::printf("\nGrowth in bvpT30\n\n| xi | growth up to the shock | Newton iterations at h "
                "|\n|---|---|---|\n");
    for (const double xi : {1e-2, 5e-3, 3e-3, 1e-3}) {
        si::step_function_scheme<double> scheme(h, 2);
        std::set<std::size_t> iterations; // on the finest mesh
        scheme.settings.observer = [&](const si::progress& now) {
            if (now.knots > 10000) iterations.insert(now.work.iterations);
            return true;
        };
        paper_bvpt30(xi, scheme);
        std::printf("| %g | 1e%.0Lf | %zu |\n", xi,
                    -bvpt30_exact(xi).log_excess(-7.0L / 6) / std::log(10.0L), iterations.size());
    }
}

} // namespace

int main()
{
    const si::step_function_scheme<double> scheme(h, 1);
    heading("Table 1: Troesch's problem", "lambda");
    for (const double lambda : {1, 5, 10, 15, 20, 30})
        row(
            lambda, [&] { return paper_troesch(lambda, scheme); }, troesch_exact<>(lambda));
    heading("Table 2: bvpT21", "xi");
    for (const double xi : {7.5e-2, 1e-2, 1e-3, 1e-4, 1e-5})
        row(
            xi, [&] { return paper_bvpt21(xi, scheme); }, bvpt21_exact(xi));
    shock_table<double>("Table 3: bvpT30 in double", {50, 10, 5, 4, 3, 2, 1});
    conditioning_table();
#ifdef PAPER_TABLE_4
    shock_table<boost::multiprecision::cpp_dec_float_50>("Table 4: bvpT30 in cpp_dec_float_50",
                                                         {5, 4, 3, 2, 1});
#endif
    return wrong_rows;
}
