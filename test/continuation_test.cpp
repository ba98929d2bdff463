// Branches in a named parameter.
#include "common.hpp"

#include <libs/problems/reference.hpp>

#include <vector>

namespace {

constexpr double bratu_fold = 3.513830719125161;

template <class Branch, class Middle>
void check_bratu(const Branch& found, const Middle& middle)
{
    BOOST_TEST(!found.refusal);
    BOOST_TEST(found.points.front().parameter == 0.5, boost::test_tools::tolerance(1e-12));
    BOOST_TEST(found.points.back().parameter == 0.5, boost::test_tools::tolerance(1e-12));
    int folds = 0;
    double height = 0;
    for (const auto& point : found.points) {
        BOOST_TEST(middle(point.solution) > height);
        height = middle(point.solution);
        BOOST_TEST(std::abs(bratu_lambda(4 * std::acosh(std::exp(height / 2))) - point.parameter) <
                   1e-6);
        folds += int(point.fold);
        if (point.fold) BOOST_TEST(std::abs(point.parameter - bratu_fold) < 5e-8);
    }
    BOOST_TEST(folds == 1);
    BOOST_TEST(height > 5);
}

} // namespace

BOOST_AUTO_TEST_CASE(a_scalar_branch_passes_its_fold)
{
    const auto middle = [](const si::solution<double>& u) { return u(0.5); };
    const si::parameter_range range{0.5, 4.0};
    check_bratu(si::trace_branch([](auto, auto u, auto, auto lambda) { return -lambda * exp(u); },
                                 dirichlet(0, 0), dirichlet(1, 0), range),
                middle);
    check_bratu(si::trace_branch(
                    [](double, double u, double, double lambda) { return -lambda * std::exp(u); },
                    dirichlet(1, 0), dirichlet(0, 0), range),
                middle);
}

BOOST_AUTO_TEST_CASE(the_branch_of_a_system_passes_its_fold)
{
    const auto found = si::trace_branch_system(
        [](const auto& y, auto& dydx, auto, const auto& lambda) {
            dydx = {y[1], -lambda * exp(y[0])};
        },
        [](const auto& ya, const auto& yb, auto& r) {
            r = {ya[0], yb[0]};
        },
        0, 1, si::parameter_range{0.5, 4.0}, within(1e-8),
        [](double) { return std::vector<double>(2); });
    check_bratu(found, [](const auto& y) { return y(0.5)[0]; });
}

BOOST_AUTO_TEST_CASE(a_parameter_is_followed_over_decades)
{
    const auto found =
        si::trace_branch([](auto, auto u, auto du, auto xi) { return u * (1 - du) / xi; },
                         dirichlet(0, -7.0 / 6), dirichlet(1, 1.5), si::parameter_range{1.0, 1e-4});
    BOOST_TEST(!found.refusal);
    BOOST_TEST(found.points.size() < 200);
    BOOST_TEST(si::problems::reference_for(30, 1e-4).error_ratio(found.points.back().solution,
                                                                 1e-8) < slack);
}

BOOST_AUTO_TEST_CASE(the_parameter_may_be_in_a_condition)
{
    const auto found =
        si::trace_branch([](auto, auto u, auto, auto) { return u; }, dirichlet(0, 0),
                         si::condition(1, [](auto u, auto, auto top) { return u - top; }),
                         si::parameter_range{0.0, -3.0});
    BOOST_TEST(std::abs(found.points.back().solution(0.5) + 3 * std::sinh(0.5) / std::sinh(1)) <
               4e-8);
}

BOOST_AUTO_TEST_CASE(a_branch_that_cannot_start_or_end_says_so)
{
    const auto trace = [](const si::parameter_range<double>& range) {
        return si::trace_branch([](auto, auto u, auto, auto lambda) { return -lambda * exp(u); },
                                dirichlet(0, 0), dirichlet(1, 0), range);
    };
    BOOST_CHECK_THROW(trace({4, 5}), si::solve_error);
    BOOST_CHECK_THROW(trace({1, 1}), std::invalid_argument);
    const auto cut = trace({0.5, 4, 0.25, 3});
    BOOST_TEST(cut.points.size() == 3);
    BOOST_TEST((cut.refusal && cut.refusal->cause() == si::failure::work_limit));
}

BOOST_AUTO_TEST_CASE(a_plain_x_leaves_the_derivatives_exact)
{
    bool duals = false;
    const auto f = [&](double, auto u, auto, auto lambda) {
        duals = duals || !std::is_same_v<decltype(u), double>;
        return -lambda * exp(u);
    };
    const auto branch = si::trace_branch(f, dirichlet(0, 0), dirichlet(1, 0),
                                         si::parameter_range<double>{1, bratu_lambda(2)});
    BOOST_TEST(duals);
    BOOST_TEST(right(branch.points.back().solution(0.5), bratu_exact(2, 0.5)));
}
