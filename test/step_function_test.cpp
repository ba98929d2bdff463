// U and V against closed forms, and the order of the steppers built on them.
#include "common.hpp"

#include <boost/math/special_functions/airy.hpp>

namespace tt = boost::test_tools;

BOOST_AUTO_TEST_CASE(u_is_an_airy_function)
{
    using boost::math::airy_bi, boost::math::airy_bi_prime;
    // U + 2 solves the equation without E and F.
    const si::straight_step_function<double> u{1, -3, airy_bi_prime(-3.0), airy_bi(-3.0) - 2,
                                               2, -6};
    for (const double s : {1e-3, 0.4, 7.0, -4.0}) {
        BOOST_TEST(u(s)[0] + 2 == airy_bi(s - 3), tt::tolerance(1e-12));
        BOOST_TEST(u(s)[1] == airy_bi_prime(s - 3), tt::tolerance(1e-12));
    }
}

BOOST_AUTO_TEST_CASE(v_is_an_arcsine_or_a_root)
{
    const si::inverse_step_function<double> arcsine{1, 0, 1, 0};
    for (const double s : {1e-3, 0.5, -0.999}) {
        BOOST_TEST(arcsine(s)[0] == std::asin(s), tt::tolerance(1e-13));
        BOOST_TEST(arcsine(s)[1] == 1 / std::sqrt(1 - s * s), tt::tolerance(1e-12));
    }
    BOOST_TEST(std::isnan(arcsine(1.001)[0]));
    const si::inverse_step_function<double> root{0, -2, -0.5, -1};
    BOOST_TEST(root(1e6)[0] == -std::sqrt(1e6 + 1), tt::tolerance(1e-13));
}

BOOST_AUTO_TEST_CASE(a_semilinear_equation_gives_the_papers_coefficients)
{
    const auto system = si::second_order(
        si::semilinear([](auto u, auto x) { return u * u + x; }, [](auto x) { return x * x; }));
    pair y{2, 3};
    si::straight_stepper<double>().do_step(system, y, 0.5, 0.1);
    const pair u = si::straight_step_function<double>{2 * 2 * 3 + 1, 4.5, 3, 2, 1, 0.25}(0.1);
    BOOST_TEST(y == u, tt::tolerance(1e-15) << tt::per_element());

    pair z{0.5, 0.25};
    si::inverse_stepper<double>().do_step(system, z, 2.0, 0.1);
    const pair v = si::inverse_step_function<double>{-(12.5 + 3 * 0.25), -9.25, 0.25, 0.5}(0.1);
    BOOST_TEST(z == v, tt::tolerance(1e-15) << tt::per_element());
}

BOOST_AUTO_TEST_CASE(both_steppers_have_order_two_and_estimate_their_error)
{
    // u = tan x solves u'' = 2 u u'.
    const auto system = [](const pair& y, pair& dydx, double) { dydx = {y[1], 2 * y[0] * y[1]}; };
    const auto check = [&](auto stepper, const auto& exact) {
        const auto error = [&](int steps) {
            pair y = exact(0.25);
            for (int i = 0; i < steps; ++i)
                stepper.do_step(system, y, 0.25 + 0.5 * i / steps, 0.5 / steps);
            return pair{y[0] - exact(0.75)[0], y[1] - exact(0.75)[1]};
        };
        pair y = exact(0.25);
        pair estimate{};
        stepper.do_step(system, y, 0.25, 0.005, estimate);
        for (int k = 0; k < 2; ++k) {
            BOOST_TEST(error(100)[k] / error(200)[k] == 4, tt::tolerance(0.03));
            BOOST_TEST(estimate[k] == y[k] - exact(0.255)[k], tt::tolerance(0.05));
        }
    };
    check(si::straight_stepper<double>(), [](double x) {
        return pair{std::tan(x), 1 + std::pow(std::tan(x), 2)};
    });
    check(si::inverse_stepper<double>(), [](double u) {
        return pair{std::atan(u), 1 / (1 + u * u)};
    });
}
