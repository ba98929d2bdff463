// The remesher by itself: one pass over the solution of a linear problem on a given mesh.
#include "common.hpp"

#include <functional>
#include <memory>
#include <vector>

namespace {

namespace detail = si::detail;
using equation = std::function<double(double, double, double)>;

struct remeshed {
    detail::diagnosis fault;
    std::vector<double> knots;
    std::vector<double> anchors; ///< inside the interval
};

/// For u'' = f with u(0) = 1 and u(1) = 0, from so many even intervals.
remeshed remesh(equation f, int intervals)
{
    using condition = si::linear_condition<double>;
    detail::scalar_problem<double, equation, condition, condition> task(f, dirichlet(0, 1),
                                                                        dirichlet(1, 0));
    const si::options<double> settings;
    detail::budget<double> work(settings, task);
    detail::collocation_solver<double, 2> space;
    const auto discrete = std::make_unique<detail::discretisation<double>>();
    discrete->begin(space.method(), work);

    auto first =
        detail::iterate_along<double>(task, detail::meeting_conditions<double>(task), settings);
    detail::extra_knots<double> knots(task, {});
    for (int i = 1; i < intervals; ++i) knots.add({double(i) / intervals, false, false});
    mesh_along(first.path, nullptr, knots, first.plan);
    BOOST_TEST_REQUIRE(!discrete->load(task, first, detail::stages_for<double>(1)).failed());
    BOOST_TEST_REQUIRE(!discrete->linearise(task).failed());
    discrete->newton.move(1);
    discrete->current.fit();

    detail::error_indicator<double> indicator;
    detail::remesher<double> remesher;
    remeshed result{remesher.plan(task, *discrete,
                                  indicator.measure(task, *discrete, detail::full_aim, true),
                                  {true, true, false}),
                    {},
                    {}};
    if (result.fault.failed()) return result;

    detail::mesh_plan<double> plan;
    result.fault = remesher.build(discrete->current.path(), plan);
    for (int i = 0; i < plan.grid.knots(); ++i) {
        result.knots.push_back(plan.grid.x(i));
        if (plan.grid.anchored(i) && i > 0 && i < plan.grid.intervals())
            result.anchors.push_back(plan.grid.x(i));
    }
    BOOST_TEST((result.knots.front() == 0 && result.knots.back() == 1));
    BOOST_TEST((std::adjacent_find(result.knots.begin(), result.knots.end(),
                                   std::greater_equal<>()) == result.knots.end()));
    return result;
}

} // namespace

BOOST_AUTO_TEST_CASE(a_layer_is_graded_toward_its_end_in_one_pass)
{
    for (const double width : {1e-3, 1e-6}) {
        const remeshed mesh = remesh([=](double, double, double du) { return -du / width; }, 1);
        BOOST_TEST_REQUIRE(mesh.knots.size() > 2);
        BOOST_TEST(mesh.knots.size() < 10);
        BOOST_TEST((mesh.knots[1] > width && mesh.knots[1] < 20 * width));
        BOOST_TEST(mesh.knots[mesh.knots.size() - 2] < 100 * width);
    }
}

BOOST_AUTO_TEST_CASE(waves_are_cut_evenly)
{
    const remeshed mesh = remesh([](double, double u, double) { return -1e6 * u; }, 2);
    BOOST_TEST(mesh.knots.size() > 1000 / 14);
    BOOST_TEST(mesh.knots.size() < 1000);
}

BOOST_AUTO_TEST_CASE(intervals_with_accuracy_to_spare_are_joined)
{
    BOOST_TEST(remesh([](double, double u, double) { return u; }, 8).knots.size() == 2);
}

BOOST_AUTO_TEST_CASE(a_jump_becomes_an_anchored_knot_and_a_pole_a_fault)
{
    const remeshed jump = remesh([](double x, double, double) { return x < 0.3 ? 5.0 : -5.0; }, 2);
    BOOST_TEST_REQUIRE(jump.anchors.size() == 1);
    BOOST_TEST(std::abs(jump.anchors[0] - 0.3) < 1e-15);

    const detail::diagnosis pole =
        remesh([](double x, double, double) { return 1 / (x - 0.3); }, 2).fault;
    BOOST_TEST((pole.why == detail::reason::pole_in_x));
    BOOST_TEST(std::abs(pole.x.value_or(0) - 0.3) < 1e-12);
}
