// What each start, search and steering rule is for: each problem is solved again without each one
// that it has used.
#include <libs/bench/sections.hpp>
#include <libs/bench/timing.hpp>
#include <libs/problems/hard_starts.hpp>
#include <libs/problems/manufactured.hpp>
#include <libs/problems/reference.hpp>
#include <libs/problems/written_draw.hpp>

#include <cstdio>
#include <functional>
#include <map>
#include <set>
#include <string_view>
#include <vector>

namespace bench {
namespace {

namespace si = boost_si;
using si::problems::reference_case;

/// Returns whether the answer is right.
using trial = std::function<bool()>;

constexpr double tolerance = 1e-6;
constexpr double right_within = 10;

bool as_scalar(const reference_case& c)
{
    const auto problem = c.problem();
    const auto u =
        si::try_solve_bvp(problem, problem.left(), problem.right(), {tolerance, tolerance});
    return u && c.error_ratio(*u, tolerance) < right_within;
}

/// From a line, which is a guess and so takes other starts.
bool as_system(const reference_case& c)
{
    const auto problem = c.problem();
    const si::problems::reference_value a = c.values.front();
    const si::problems::reference_value b = c.values.back();
    const double slope = (b.u - a.u) / (b.x - a.x);
    const auto y = si::try_solve_bvp_system(
        [&](const auto& at, auto& dydx, double x) {
            dydx = {at[1], problem(x, at[0], at[1])};
        },
        [&](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0] - a.u, yb[0] - b.u};
        },
        a.x, b.x, si::options<double>{tolerance, tolerance},
        [&](double x) {
            return std::array{a.u + slope * (x - a.x), slope};
        });
    return y && c.error_ratio([&](double x) { return (*y)(x)[0]; }, tolerance) < right_within;
}

std::vector<trial> trials()
{
    std::vector<trial> all;
    for (const reference_case& c : si::problems::reference_cases()) {
        all.emplace_back([&c] { return as_scalar(c); });
        all.emplace_back([&c] { return as_system(c); });
    }
    for (const si::problems::hard_start& problem : si::problems::hard_starts())
        all.emplace_back([problem] {
            const double miss = std::abs(problem.solve({}).value_or(HUGE_VAL) - problem.exact);
            return miss < right_within * 1e-8 * (1 + std::abs(problem.exact));
        });
    for (unsigned seed = 0; seed < 1000; ++seed)
        all.emplace_back([seed] {
            const si::problems::draw_result result = si::problems::manufactured(seed).solve();
            return result.solved && result.error < right_within;
        });
    for (unsigned seed = 0; seed < 200; ++seed)
        if (const si::problems::written_model model(seed); model.well_conditioned())
            all.emplace_back([model] {
                const si::problems::written_result result = solve_written(model);
                return result.solved && result.error < right_within;
            });
    return all;
}

std::string_view left_out;
std::set<std::string_view> used;

struct effect {
    int used = 0;
    int lost = 0;
    geometric_mean slower;
};

} // namespace

void starts()
{
    constexpr double seconds = 1e-3; // for the repeats of one quick solve

    si::detail::mechanism_filter = [](std::string_view name) {
        return used.insert(name), name != left_out;
    };
    std::map<std::string_view, effect> effects;
    int solved = 0;
    for (const trial& solve : trials()) {
        bool right = false;
        left_out = {};
        used.clear();
        const double time = microseconds([&] { right = solve(); }, seconds);
        if (!right) continue;

        ++solved;
        for (const std::string_view name : std::set(used)) {
            left_out = name;
            const double without = microseconds([&] { right = solve(); }, seconds);
            ++effects[name].used;
            effects[name].lost += int(!right);
            if (right) effects[name].slower.add(without / time);
        }
    }
    si::detail::mechanism_filter = nullptr;

    std::printf("| mechanism | used in | lost without it | time without it, on the rest "
                "|\n|---|---|---|---|\n");
    for (const auto& [name, one] : effects)
        std::printf("| %.*s | %d | %d | %.2f |\n", int(name.size()), name.data(), one.used,
                    one.lost, one.slower.mean());
    std::printf("\n%d problems.\n", solved);
}

} // namespace bench
