// Every vector width that the processor has gives right answers.
#include "common.hpp"

#include <libs/problems/lines.hpp>

#include <vector>

namespace {

void check_every_shape()
{
    BOOST_TEST(right(si::solve_bvp(troesch(30), dirichlet(0, 0), dirichlet(1, 1)).derivative(1),
                     3.269017372471804737e6));
    const auto layer = si::solve_bvp([](double, auto, auto du) { return -1e6 * du; },
                                     dirichlet(0, 1), dirichlet(1, 0));
    BOOST_TEST(error_ratio(layer, [](double x) { return std::exp(-1e6 * x); }) < slack);
    for (const int lines : {1, 2, 3, 9}) {
        const si::problems::laplace_by_lines problem{lines};
        const auto ends = [&](const auto& ya, const auto& yb, auto& r) {
            problem.conditions(ya, yb, r);
        };
        BOOST_TEST(right(si::solve_bvp_system(problem, ends, 0, 1, within(1e-8),
                                              std::vector<double>(2 * lines))(0.1)[0],
                         problem.exact(0.1)));
    }
}

} // namespace

BOOST_AUTO_TEST_CASE(at_every_width)
{
    check_every_shape();
#ifdef BOOST_SI_DISPATCH
    while (si::detail::vector_lanes > 2) {
        si::detail::vector_lanes /= 2;
        BOOST_TEST_CONTEXT(si::detail::vector_lanes << " lanes") check_every_shape();
    }
#endif
}
