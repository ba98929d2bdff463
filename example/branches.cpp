// Bratu's problem has two solutions, one or none.
#include <boost_si/si.hpp>

#include <iostream>

int main()
{
    namespace si = boost_si;

    //[guess
    auto bratu = [](double lambda) { return [=](auto, auto u, auto) { return -lambda * exp(u); }; };
    auto left = si::dirichlet(0.0, 0.0);
    auto right = si::dirichlet(1.0, 0.0);

    auto lower = si::solve_bvp(bratu(1), left, right);
    auto upper = si::solve_bvp(bratu(1), left, right, si::options<double>(),
                               [](double x) { return 16 * x * (1 - x); });
    //]

    //[refusal
    auto none = si::try_solve_bvp(bratu(4), left, right);
    if (!none) std::cout << none.error().what() << '\n';
    //]

    // The height h of either solution satisfies 8 acosh(exp(h/2))^2 = exp(h).
    const auto miss = [](double h) {
        return std::abs(8 * std::pow(std::acosh(std::exp(h / 2)), 2) / std::exp(h) - 1);
    };
    const bool both =
        miss(lower(0.5)) < 1e-7 && miss(upper(0.5)) < 1e-7 && upper(0.5) > lower(0.5) + 1;
    return both && none.cause() == si::failure::no_convergence ? 0 : 1;
}
