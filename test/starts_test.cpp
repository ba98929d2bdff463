// The table of starts: what a user sees of it, that each start solves the problem that it is kept
// for, and how the refusal is chosen.
#include "common.hpp"

#include <libs/problems/hard_starts.hpp>

#include <set>
#include <string_view>
#include <vector>

namespace detail = si::detail;
using si::failure;

BOOST_AUTO_TEST_CASE(each_start_solves_the_problem_that_it_is_kept_for)
{
    std::set<std::string_view> shown;
    for (const si::problems::hard_start& problem : si::problems::hard_starts())
        BOOST_TEST_CONTEXT(problem.name)
        {
            std::string_view last;
            si::options<double> settings;
            settings.observer = [&](const si::progress& now) { return last = now.start, true; };
            BOOST_TEST(right(problem.solve(settings).value_or(inf), problem.exact));
            if (!problem.start.empty()) BOOST_TEST(last == problem.start);
            shown.insert(problem.start);
        }
    BOOST_TEST(shown.size() > 12);
}

BOOST_AUTO_TEST_CASE(the_observer_and_the_refusal_name_the_starts_that_failed)
{
    std::vector<si::tried_start> seen;
    si::options<double> settings;
    settings.observer = [&](const si::progress& now) {
        const auto& [work, knots, correction] = now;
        BOOST_TEST((work.iterations == now.work.iterations && knots == now.knots &&
                    correction == now.correction));
        seen = now.tried;
        return !now.start.empty();
    };

    // Bratu's problem has no solution beyond 3.51.
    const auto refused = si::try_solve_bvp([](double, auto u, auto) { return -5 * exp(u); },
                                           dirichlet(0, 0), dirichlet(1, 0), settings);
    BOOST_TEST_REQUIRE((refused.cause() == failure::no_convergence));
    const std::vector<si::tried_start>& tried = refused.error().tried();
    BOOST_TEST_REQUIRE(tried.size() == seen.size() + 1);
    for (std::size_t j = 0; j < seen.size(); ++j)
        BOOST_TEST((tried[j].name == seen[j].name && tried[j].cause == seen[j].cause));
    BOOST_TEST(tried[0].name == "Newton from polynomials");
    BOOST_TEST(mentions("stiffness homotopy (stalled)")(refused.error()));
}

BOOST_AUTO_TEST_CASE(a_cancelled_solve_names_the_start_that_was_under_way)
{
    si::options<double> settings;
    settings.observer = [](const si::progress&) { return false; };
    const auto refused = si::try_solve_bvp(troesch(30), dirichlet(0, 0), dirichlet(1, 1), settings);
    BOOST_TEST(mentions("Starts tried: shooting (cancelled)")(refused.error()));
}

BOOST_AUTO_TEST_CASE(a_linear_problem_gets_one_start)
{
    const auto refused =
        si::try_solve_bvp([](double, auto, auto) { return 1.0; }, neumann(0, 0), neumann(1, 0));
    BOOST_TEST((refused.cause() == failure::singular));
    BOOST_TEST(refused.error().tried().size() == 1);
}

BOOST_AUTO_TEST_CASE(the_refusal_is_the_first_that_says_the_most)
{
    using detail::reason;
    const auto choose = [](std::initializer_list<detail::diagnosis> faults) {
        std::vector<detail::attempt<double>> attempts;
        for (const detail::diagnosis& fault : faults) attempts.push_back({"", {fault}});
        return most_telling(attempts);
    };
    const detail::diagnosis diverged{failure::no_convergence};
    const detail::diagnosis stalled{failure::no_convergence, reason::stalled_path};
    const detail::diagnosis ill{failure::accuracy, reason::ill_conditioned};

    BOOST_TEST(choose({{failure::no_convergence, reason::inconclusive}, {failure::not_finite}}) ==
               1);
    BOOST_TEST(choose({diverged, stalled, stalled, diverged}) == 1);
    BOOST_TEST(choose({stalled, {failure::knot_limit}, ill}) == 2);
    BOOST_TEST(choose({diverged, {failure::work_limit}}) == 1);
    BOOST_TEST(choose({ill, {failure::work_limit}}) == 0);
}
