// The whole bifurcation diagram of u'' + lambda (u + u^2 - u^3) = 0 with u(0) = u(pi) = 0, from no
// guess. With an argument, writes lambda and u'(0) to that file, a table for each branch.
#include <boost_si/si.hpp>

#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    namespace si = boost_si;
    const double pi = std::acos(-1.0);

    //[diagram
    auto trace = [&](const auto& course) {
        return si::trace_branch(
            [](double, auto u, auto, auto lambda) { return -lambda * (u + u * u - u * u * u); },
            si::dirichlet(0.0, 0.0), si::dirichlet(pi, 0.0), course);
    };
    const si::parameter_range range{0.0, 12.0, 0.08}; // with short steps, for a smooth picture
    const auto zero = trace(range);
    std::vector branches{zero};
    for (const auto& point : zero.points)
        if (point.bifurcation)
            for (const int side : {1, -1})
                branches.push_back(trace(si::leaving(point, range, side)));
    //]

    std::ofstream file;
    if (count > 1) file.open(arguments[1]);
    bool right = branches.size() == 7;
    for (std::size_t j = 0; j < branches.size(); ++j) {
        for (const auto& point : branches[j].points) {
            file << point.parameter << ',' << point.solution.derivative(0) << ',' << point.fold
                 << ',' << point.bifurcation << '\n';
            if (point.fold) std::cout << "a fold at " << point.parameter << '\n';
        }
        file << "\n\n";
        const double start = j == 0 ? 0 : std::pow(std::ceil(double(j) / 2), 2);
        right = right && !branches[j].refusal &&
                std::abs(branches[j].points.front().parameter - start) < 1e-7 &&
                branches[j].points.back().parameter == 12;
    }
    return right ? 0 : 1;
}
