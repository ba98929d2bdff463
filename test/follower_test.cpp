// The path follower: its control of the step on paths that are made up, and its three kinds of real
// path on problems with closed forms.
#include "common.hpp"

#include <functional>
#include <vector>

namespace {

namespace detail = si::detail;
using detail::path_end, detail::step_status;

/// A line from 0 to 10, on which a step is taken if it is no longer than `longest(place)`.
struct line final : detail::solution_path {
    std::function<double(double)> longest = [](double) { return inf; };
    int effort = 0;
    double place = 0;
    std::vector<double> steps;

    detail::path_step try_step(double& length) override
    {
        length = std::min(length, 10 - place);
        if (length > longest(place)) return {step_status::rejected};
        steps.push_back(length);
        place += length;
        return {place < 10 ? step_status::taken : step_status::arrived, effort};
    }

    double shortest_step() const override { return 1e-6; }
};

/// u'' = -lambda exp(u) with zero ends, whose fold is at lambda = 3.513830719.
struct bratu_problem {
    struct equation {
        double lambda;
        double operator()(double, double u, double) const { return -lambda * std::exp(u); }
    };
    using condition = si::linear_condition<double>;

    equation f;
    detail::scalar_problem<double, equation, condition, condition> task{f, dirichlet(0, 0),
                                                                        dirichlet(1, 0)};
    si::options<double> settings;
    detail::collocation_solver<double, 2> space;
    detail::budget<double> work{settings, task};
    detail::initial_iterate<double> zero = detail::with_inner_knot<double>(
        task,
        detail::iterate_along<double>(task, detail::meeting_conditions<double>(task), settings),
        settings);
    detail::stiffness_homotopy<double> family{task, {0, 1}, {}, zero.path.grid.knot(0) + 1};

    explicit bratu_problem(double lambda) : f{lambda}
    {
        space.solver().begin(space.method(), work);
    }

    detail::rough_solution<double> follow(double to)
    {
        return detail::follow_parameter<double>(family, space.solver(), zero, {1e-3, to});
    }
};

} // namespace

BOOST_AUTO_TEST_CASE(easy_steps_grow_up_to_the_longest_and_hard_ones_shrink)
{
    line easy;
    BOOST_TEST((follow_path(easy, {0.01, 2}) == path_end::arrived));
    BOOST_TEST(easy.steps.size() < 20);
    BOOST_TEST(*std::max_element(easy.steps.begin(), easy.steps.end()) == 2);

    line hard;
    hard.effort = 9;
    BOOST_TEST((follow_path(hard, {1, 2, 50}) == path_end::creeping));
    BOOST_TEST(hard.steps.size() == 50);
    BOOST_TEST(hard.steps[1] < hard.steps[0]);
}

BOOST_AUTO_TEST_CASE(a_narrow_pass_is_crossed_and_a_wall_is_reached)
{
    line pass;
    pass.longest = [](double place) { return 1e-4 + std::abs(place - 5) / 2; };
    BOOST_TEST((follow_path(pass, {1}) == path_end::arrived));

    line wall;
    wall.longest = [](double place) { return pi - place; };
    BOOST_TEST((follow_path(wall, {1}) == path_end::stalled));
    BOOST_TEST(pi - wall.place < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_parameter_is_followed_to_its_end)
{
    bratu_problem problem(1);
    const detail::rough_solution<double> reached = problem.follow(1);
    BOOST_TEST_REQUIRE(reached.ended.solved());
    const detail::curve<double>& path = reached.next.path;
    BOOST_TEST(right(path.value(path.locate_x(0.5), 1), 0.1405392144, 1e-3));
}

BOOST_AUTO_TEST_CASE(a_parameter_stalls_at_a_fold_and_says_where)
{
    const detail::diagnosis fault = bratu_problem(7).follow(1).ended.fault;
    BOOST_TEST((fault.why == detail::reason::stalled_path));
    BOOST_TEST(right(7 * fault.parameter, 3.513830719, 5e-3));
}

BOOST_AUTO_TEST_CASE(arclength_finds_no_way_where_the_branch_turns_back_for_good)
{
    bratu_problem problem(7);
    const detail::rough_solution<double> before = problem.follow(0.3);
    BOOST_TEST_REQUIRE(before.ended.solved());
    const detail::result<double> ended =
        detail::arclength_path<double>(problem.family, problem.space.solver())
            .follow(before.next.path, 0.3)
            .ended;
    BOOST_TEST(!ended.solved());
    // It has gone far up the other branch; u is 1.19 at the fold.
    BOOST_TEST(ended.last_iterate.value(ended.last_iterate.locate_x(0.5), 1) > 10);
}
