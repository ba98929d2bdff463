// Sections that compare with COLNEW. Its time is that of its fastest right answer among 4, 5 and 7
// collocation points, with and without continuation in the parameter.
#include <libs/bench/colnew.hpp>
#include <libs/bench/sections.hpp>
#include <libs/bench/timing.hpp>
#include <libs/problems/lines.hpp>
#include <libs/problems/reference.hpp>
#include <libs/problems/systems.hpp>

#include <boost_si/si.hpp>

#include <cstdio>

namespace bench {
namespace {

namespace si = boost_si;
using si::problems::reference_case;

constexpr double right_within = 10;

colnew& peer()
{
    static colnew instance;
    return instance;
}

/// `make(parameter)` poses the problem, and `right()` judges the peer's last answer.
template <class Make, class Right>
double peer_time(const Make& make, const std::vector<double>& path, colnew::settings chosen,
                 const Right& right)
{
    double best = NAN;
    const double tolerance = chosen.tolerance;
    for (const int points : {4, 5, 7})
        for (const std::size_t first : {path.size() - 1, std::size_t(0)}) {
            if (!colnew::available()) return best;
            bool solved = true;
            const double time = microseconds(
                [&] {
                    solved = true;
                    for (std::size_t i = first; i < path.size() && solved; ++i) {
                        chosen.points = points;
                        chosen.warm = i > first;
                        chosen.tolerance =
                            i + 1 == path.size() ? tolerance : std::max(tolerance, 1e-5);
                        solved = peer().solve(make(path[i]), chosen);
                    }
                },
                0.005);
            if (solved && right()) best = std::fmin(best, time);
        }
    return best;
}

/// From a mild value to the parameter: xi by factors of 10, lambda by steps of 3.
std::vector<double> continuation_path(int number, double parameter)
{
    std::vector<double> path;
    if (number == 23)
        for (int lambda = 5; lambda < parameter; lambda += 3) path.push_back(lambda);
    else if (number != 16)
        for (int power = number == 17 ? 3 : 1; std::pow(0.1, power) > 1.5 * parameter; ++power)
            path.push_back(std::pow(0.1, power));
    path.push_back(parameter);
    return path;
}

struct comparison {
    double ours, theirs;
};

/// Times are NaN where the answer is missing or wrong.
comparison compare(const reference_case& c, double tolerance)
{
    using posed = posed_with_orders<si::problems::as_system, 2>;
    const si::problems::cash_mazzia<> problem = c.problem();
    const si::options<double> settings{tolerance, tolerance};
    const auto solve = [&] {
        return si::try_solve_bvp(problem, problem.left(), problem.right(), settings);
    };
    const auto solved = solve();
    const bool right = solved && c.error_ratio(*solved, tolerance) <= right_within;
    return {right ? microseconds(solve, 0.01) : NAN,
            peer_time(
                [&](double p) {
                    return posed(si::problems::as_system({c.number, p}));
                },
                continuation_path(c.number, c.parameter),
                {tolerance, 1, 0, problem.is_linear(), false},
                [&] {
                    return c.error_ratio([](double x) { return peer().at<posed::state>(x)[0]; },
                                         tolerance) <= right_within;
                })};
}

template <class System, int... Orders>
double peer_time_for(double xi, const si::system_solution<typename System::state>& ours)
{
    using state = typename System::state;
    return peer_time([](double p) { return posed_with_orders<System, Orders...>(System(p)); },
                     continuation_path(0, xi), {1e-8, std::tuple_size_v<state>, 0, false, false},
                     [&] {
                         const state theirs = peer().at<state>(0.4);
                         return std::abs(theirs[0] - ours(0.4)[0]) < 1e-6;
                     });
}

/// In first-order form, at the most equations that COLNEW takes.
struct twenty_lines : si::problems::laplace_by_lines {
    using state = std::array<double, 20>;
    static constexpr std::array<int, 20> orders{1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
                                                1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    static constexpr int left_conditions = 10;
    static constexpr double a = 0;
    static constexpr double b = 1;

    static state guess(double /*x*/) { return {}; }

    template <class State, class T>
    void highest(double x, const State& y, T* out) const
    {
        State rates;
        (*this)(y, rates, x);
        std::copy(rates.begin(), rates.end(), out);
    }
};

void compare_on_lines()
{
    const twenty_lines problem{{twenty_lines::left_conditions}};
    const double theirs = peer_time(
        [&](double) { return problem; }, std::vector<double>{1}, {1e-8, 20, 0, true, false},
        [&] {
            return std::abs(peer().at<twenty_lines::state>(0.01)[0] - problem.exact(0.01)) < 1e-7;
        });
    const auto ends = [&](const auto& ya, const auto& yb, auto& r) {
        problem.conditions(ya, yb, r);
    };
    const double ours = microseconds([&] {
        si::solve_bvp_system(problem, ends, 0, 1, si::options<double>(), std::vector<double>(20));
    });
    std::printf("\n20 equations from the method of lines: %.1f ms, and COLNEW %.1f ms.\n",
                ours / 1000, theirs / 1000);
}

template <class System, class FirstOrder, class MixedOrder>
void compare_system(const char* name, const FirstOrder& first_order, const MixedOrder& mixed_order,
                    double (*written)(double))
{
    for (const double xi : {1e-1, 1e-2, 1e-3, 1e-4}) {
        const auto solve = [xi] { return si::problems::try_solve(System(xi)); };
        const auto y = solve().value();
        const double ours = microseconds(solve);
        const double theirs = first_order(xi, y);
        const double mixed =
            std::abs(written(xi) - y(0.4)[0]) < 1e-6 ? microseconds([&] { written(xi); }) : NAN;
        const double theirs_mixed = mixed_order(xi, y);
        std::printf("| %s | %g | %.0f | %.1f | %.0f | %.1f |\n", name, xi, ours, theirs / ours,
                    mixed, theirs_mixed / mixed);
    }
}

} // namespace

void test_set()
{
    std::printf("| problem | mildest, us | stiffest, us | times as fast as COLNEW, mild to stiff "
                "|\n|---|---|---|---|\n");
    geometric_mean speedup;
    const auto& cases = si::problems::reference_cases();
    for (std::size_t first = 0; first < cases.size(); first += 4) {
        std::array<comparison, 4> times{};
        for (std::size_t k = 0; k < 4; ++k) times[k] = compare(cases[first + k], 1e-8);
        std::printf("| bvpT%d | %.0f | %.0f |", cases[first].number, times[0].ours, times[3].ours);
        for (const comparison& time : times) {
            speedup.add(time.theirs / time.ours);
            if (std::isnan(time.theirs))
                std::printf(" -");
            else
                std::printf(" %.1f", time.theirs / time.ours);
        }
        std::printf(" |\n");
    }
    std::printf("\nGeometric mean of the %d cases that both solve: %.1f; least %.2f.\n",
                speedup.count(), speedup.mean(), speedup.least());
}

void precision()
{
    std::printf("| tolerance | right | COLNEW right | time, us | COLNEW, us | ratio "
                "|\n|---|---|---|---|---|---|\n");
    for (const double tolerance : {1e-4, 1e-6, 1e-8, 1e-10, 1e-12}) {
        geometric_mean ours;
        geometric_mean theirs;
        std::array<int, 2> right{};
        for (const reference_case& c : si::problems::reference_cases()) {
            const comparison time = compare(c, tolerance);
            right[0] += int(!std::isnan(time.ours));
            right[1] += int(!std::isnan(time.theirs));
            if (std::isnan(time.theirs) && colnew::available()) continue;
            ours.add(time.ours);
            if (!std::isnan(time.ours)) theirs.add(time.theirs);
        }
        std::printf("| %g | %d | %d | %.1f | %.1f | %.1f |\n", tolerance, right[0], right[1],
                    ours.mean(), theirs.mean(), theirs.mean() / ours.mean());
    }
}

void systems()
{
    using namespace si::problems;
    std::printf("| problem | xi | first order, us | times COLNEW | `solve`, us | times COLNEW in "
                "mixed order |\n|---|---|---|---|---|---|\n");
    compare_system<elastic_beam>("bvpT31", peer_time_for<elastic_beam, 1, 1, 1, 1>,
                                 peer_time_for<elastic_beam, 1, 2, 1>, written_beam);
    compare_system<fluid_injection>("bvpT32", peer_time_for<fluid_injection, 1, 1, 1, 1>,
                                    peer_time_for<fluid_injection, 4>, written_injection);
    compare_system<swirling_flow>("bvpT33", peer_time_for<swirling_flow, 1, 1, 1, 1, 1, 1>,
                                  peer_time_for<swirling_flow, 2, 4>, written_swirl);
    int right = 0;
    int refused = 0;
    for (const reference_case& c : reference_cases()) {
        const auto y = try_solve(as_system(c.problem()));
        refused += int(!y);
        right +=
            int(y && c.error_ratio([&](double x) { return (*y)(x)[0]; }, 1e-8) <= right_within);
    }
    compare_on_lines();
    std::printf("\nThe 120 scalar cases as systems: %d right, %d refused, %d wrong.\n", right,
                refused, int(reference_cases().size()) - right - refused);
}

} // namespace bench
