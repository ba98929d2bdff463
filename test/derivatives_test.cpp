// Dual numbers, and the kinds of callable that the solver accepts.
#include "common.hpp"

#include <functional>

using number = si::detail::dual<double, 2>;

namespace {

template <class F>
void check_derivatives(const char* name, const F& f, double a, double b)
{
    BOOST_TEST_CONTEXT(name)
    {
        const number result = f(number::variable(a, 0), number::variable(b, 1));
        const double h = 1e-6;
        BOOST_TEST(std::abs(result.value - f(a, b)) <= 1e-14 * std::abs(f(a, b)));
        BOOST_TEST(std::abs(result.partial[0] - (f(a + h, b) - f(a - h, b)) / (2 * h)) < 1e-7);
        BOOST_TEST(std::abs(result.partial[1] - (f(a, b + h) - f(a, b - h)) / (2 * h)) < 1e-7);
    }
}

double plain_function(double x, double u, double /*du*/) { return 2 * u * u * u + 0 * x; }

struct one_type {
    template <class T>
    T operator()(T x, T u, T /*du*/) const
    {
        const T cube = u * u * u;
        return x < -1 ? x : 2 * cube;
    }
};

} // namespace

#define CHECK_DERIVATIVES(expression)                                                              \
    check_derivatives(                                                                             \
        #expression,                                                                               \
        []([[maybe_unused]] auto a, [[maybe_unused]] auto b) {                                     \
            using namespace std;                                                                   \
            return expression;                                                                     \
        },                                                                                         \
        0.3, 1.7)

BOOST_AUTO_TEST_CASE(duals_agree_with_central_differences)
{
    CHECK_DERIVATIVES((a + b) * (a - b) / (2 - a) + 3 / b - a / 4.0F + (-a) * 2L);
    CHECK_DERIVATIVES(sqrt(a) + cbrt(b) + abs(a - b) + fabs(-a));
    CHECK_DERIVATIVES(exp(a) + exp2(b) + expm1(a * b));
    CHECK_DERIVATIVES(log(a) + log2(b) + log10(a * b) + log1p(b));
    CHECK_DERIVATIVES(sin(a) * cos(b) + tan(a * b));
    CHECK_DERIVATIVES(asin(a) + acos(a * b) + atan(b) + atan2(a, b) + atan2(a, 2.0));
    CHECK_DERIVATIVES(sinh(a) + sinh(-b) + cosh(a) + cosh(b) + tanh(a * b));
    CHECK_DERIVATIVES(asinh(a) + acosh(b) + atanh(a));
    CHECK_DERIVATIVES(erf(a) + erfc(b) + lgamma(b) + tgamma(a + b));
    CHECK_DERIVATIVES(pow(a, b) + pow(a, 3) + pow(2, b) + pow(-a, 2.0) + hypot(a, b));
    CHECK_DERIVATIVES(max(a, b) + 2 * min(a, b) + fmax(a, 0.0) + fmin(1.0, b) + fdim(b, a));
    CHECK_DERIVATIVES(floor(b) * a + ceil(a) + round(b) + trunc(b) + fmod(b, a) + copysign(a, -b));
    CHECK_DERIVATIVES(a < b && b >= 1 && 0 != a ? a * a : b);
}

BOOST_AUTO_TEST_CASE(duals_stay_finite_where_the_functions_are)
{
    BOOST_TEST(tanh(number::variable(400, 0)).partial[0] == 0);
    BOOST_TEST(pow(number::variable(0, 0), 2).partial[0] == 0);
    BOOST_TEST(sinh(number::variable(1e-300, 0)).value == 1e-300);
    BOOST_TEST(sinh(number::variable(710, 0)).value == std::sinh(710));
}

BOOST_AUTO_TEST_CASE(every_kind_of_callable_is_accepted)
{
    const auto check = [](auto f) {
        const auto u = si::solve_bvp(f, dirichlet(0.0, 10.0), dirichlet(1.0, 1 / 1.1));
        BOOST_TEST(error_ratio(u, [](double x) { return 1 / (x + 0.1); }) < slack);
    };
    check([](auto, auto u, auto) { return 2 * pow(u, 3); });
    check([](const auto& x, const auto& u, const auto&) {
        return 2 * u * u / (x + 0.1) + 0 * std::sin(x);
    });
    check([](double, auto u, auto) { return 2 * u * u * u; });
    check([](auto x, auto, auto) { return 2 / std::pow(x + 0.1, 3); });
    check(
        [calls = 0](double, double u, double) mutable { return ++calls > 0 ? 2 * u * u * u : 0; });
    check(one_type{});
    check(plain_function);
    check(std::function<double(double, double, double)>(plain_function));
    check(si::semilinear([](auto u, auto) { return 2 * u * u; }));
    check(si::semilinear([](double u, double) { return u * u; },
                         [](double x) { return std::pow(x + 0.1, -3); }));
}

BOOST_AUTO_TEST_CASE(integers_in_conditions_mean_double)
{
    const si::solution<double> u =
        si::solve_bvp([](auto, auto, auto) { return 2; }, dirichlet(0, 0), dirichlet(1.0, 1));
    BOOST_TEST(u(0.5) == 0.25, boost::test_tools::tolerance(1e-12));
}

BOOST_AUTO_TEST_CASE(an_infinite_slope_spoils_no_other_term)
{
    using dual = si::detail::dual<double, 2>;
    const dual u = dual::variable(-1, 0);
    const dual sum = 100 * u + sqrt(std::max(u, 0.0)) + pow(dual(0), 0.3) + dual::variable(2, 1);
    BOOST_TEST(sum.partial[0] == 100);
    BOOST_TEST(sum.partial[1] == 1);
}

BOOST_AUTO_TEST_CASE(the_gamma_functions_have_exact_slopes)
{
    const double euler = 0.57721566490153286;
    const auto one = si::detail::dual<double, 1>::variable(1, 0);
    BOOST_TEST(right(lgamma(one).partial[0], -euler, 1e-15));
    BOOST_TEST(right(tgamma(one + 2).partial[0], 3 - 2 * euler, 1e-15));
}
