// Follows Bratu's branch around its fold, and draws the height of the solution against lambda.
#include <boost_si/si.hpp>

#include <cstdio>
#include <string>

int main()
{
    namespace si = boost_si;

    //[trace
    auto bratu = [](auto, auto u, auto, auto lambda) { return -lambda * exp(u); };
    si::parameter_range range{0.0, 4.0};
    range.marks = {1.0}; // a point exactly there, each time
    auto branch = si::trace_branch(
        bratu, si::dirichlet(0.0, 0.0), si::dirichlet(1.0, 0.0),
        si::until(range, [](const auto& point) { return point.solution(0.5) > 6; }));
    double fold = 0;
    for (const auto& point : branch.points)
        if (point.fold) fold = point.parameter;
    //]

    std::printf("   lambda   u(1/2)\n");
    for (const auto& point : branch.points)
        std::printf("%9.7f %8.5f %s%s\n", point.parameter, point.solution(0.5),
                    std::string(std::size_t(15 * point.parameter), ' ').c_str(),
                    point.fold ? "* fold" : "*");
    return !branch.refusal && std::abs(fold - 3.5138307) < 1e-7 ? 0 : 1;
}
