// A shock 1e-8 wide, whose place the solver finds. With an argument, it is written to that CSV
// file.
#include <boost_si/si.hpp>

#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    namespace si = boost_si;

    //[shock
    auto f = [](auto, auto u, auto du) { return (1 - du) * u / 1e-8; };
    auto u = si::solve_bvp(f, si::dirichlet(0.0, -7.0 / 6), si::dirichlet(1.0, 1.5));
    const double place = u.inverse(0.0);
    //]

    if (count > 1) {
        //[csv
        std::ofstream file(arguments[1]);
        u.write_csv(file, 10); // ten more rows between knots
        //]
        if (!file.flush()) {
            std::cerr << "cannot write " << arguments[1] << '\n';
            return 1;
        }
    }

    // The shock joins u = x - 7/6 to u = x + 1/2 where the two are opposite.
    std::cout << "the shock stands at x = " << place << '\n';
    return std::abs(place - 1.0 / 3) < 1e-12 ? 0 : 1;
}
