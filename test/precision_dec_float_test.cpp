// cpp_dec_float_50 as it comes, with expression templates.
#include "precision.hpp"

#include <boost/multiprecision/cpp_dec_float.hpp>

using real = boost::multiprecision::cpp_dec_float_50;

BOOST_AUTO_TEST_CASE(solver_steppers_and_systems)
{
    check_solver(real("1e-35"));
    check_steppers(real("1e-35"));
    check_system(real("1e-35"));
}

BOOST_AUTO_TEST_CASE(troesch_to_forty_digits)
{
    const auto slope = [](int lambda) {
        return si::solve_bvp(troesch_in(real(lambda)), dirichlet(real(0), 0), dirichlet(real(1), 1),
                             si::options<real>{0, real("1e-41")})
            .derivative(0);
    };
    // From the closed form in Jacobi's elliptic functions.
    BOOST_TEST(
        relative_error(slope(30), real("7.486093795043811846196291891007305234925599500076e-13")) <
        1e-40);
    BOOST_TEST(
        relative_error(slope(100), real("2.976060780816668770366608627734788364219940824460e-43")) <
        1e-40);
}

BOOST_AUTO_TEST_CASE(blasius_constant_to_thirty_digits)
{
    const real far_away = std::numeric_limits<real>::infinity();
    const auto [f] = si::solve(
        si::unknowns(si::of_order<3>()), [](const real&, auto f) { return f[3] + f[0] * f[2] / 2; },
        [&](auto f) {
            return std::array{f(0), f[1](0), f[1](far_away) - 1};
        },
        real(0), far_away, si::options<real>{real("1e-31"), real("1e-31")});
    // By Toepfer's scaling of a Taylor series integration in mpmath.
    BOOST_TEST(relative_error(f[2](0), real("0.3320573362151962989371800620105829665471")) < 1e-30);
}

BOOST_AUTO_TEST_CASE(a_wider_type_solves_what_is_too_ill_conditioned_for_double)
{
    // u = exp(-50 x^2), from data of 2e-22.
    const auto f = [](const auto& x, const auto& u, const auto& du) { return -100 * (x * du + u); };
    BOOST_TEST((si::try_solve_bvp(f, dirichlet(-1, exp(-50.0)), dirichlet(1, exp(-50.0))).cause() ==
                si::failure::accuracy));
    const real tiny = exp(real(-50));
    const auto u = si::solve_bvp(f, dirichlet(real(-1), tiny), dirichlet(real(1), tiny),
                                 si::options<real>{real("1e-8"), real("1e-8")});
    BOOST_TEST(relative_error(u(0), real(1)) < 4e-8);
}

BOOST_AUTO_TEST_CASE(factors_in_double_give_way_where_the_condition_number_is_large)
{
    // u = 1 + x^2, whose level rests on the weak reaction alone.
    for (const real& weak : {real("1e-7"), real("1e-9"), real("1e-13")}) {
        const auto u = si::solve_bvp([&](const real& x, const auto& u,
                                         const auto&) { return 2 + weak * (u - real(1 + x * x)); },
                                     si::neumann(real(0), 0), si::neumann(real(1), 2),
                                     si::options<real>{real("1e-20"), real("1e-20")});
        BOOST_TEST(relative_error(u(0), real(1)) < 4e-20);
    }
}

BOOST_AUTO_TEST_CASE(free_ends_modes_and_crossings)
{
    using si::of_order, si::unknowns, std::array;
    using wide = boost::multiprecision::cpp_dec_float_50;
    const si::options<wide> settings{wide(1e-30), wide(1e-30)};
    const wide turn = 2 * acos(wide(-1));

    const auto arch = si::solve(
        unknowns(of_order<2>().within(0, inf)), [](const auto&, auto u) { return u[2] + u[0]; },
        [](auto u, auto end) {
            return array{u(0), u[1](0) - 1, u(end)};
        },
        wide(0), si::free_end(wide(2)), settings);
    BOOST_TEST(relative_error<wide>(2 * arch.domain().second, turn) < 1e-29);
    BOOST_TEST(relative_error<wide>(arch.integral([](const wide&, auto u) { return u[0]; }), 2) <
               1e-29);

    const auto ring = si::eigenmodes(
        unknowns(of_order<2>()), [](const auto&, auto u, auto e) { return u[2] + e * u[0]; },
        [&](auto u) {
            return array{u(0) - u(turn), u[1](0) - u[1](turn)};
        },
        wide(0), turn, si::by_index(1, 2), settings);
    BOOST_REQUIRE(ring.size() == 2U);
    for (const auto& mode : ring) BOOST_TEST(relative_error<wide>(std::get<1>(mode), 1) < 1e-29);
    BOOST_TEST(
        relative_error<wide>(pow(std::get<0>(ring[0])(1), 2) + pow(std::get<0>(ring[1])(1), 2),
                             2 / turn) < 1e-28);

    const auto zero = si::trace_branch(
        [](const auto&, auto u, auto, auto lambda) { return u * u * u - lambda * u; },
        dirichlet(wide(0), 0), dirichlet(wide(turn / 2), 0),
        si::parameter_range{wide(0.9), wide(1.1)});
    BOOST_TEST(!zero.refusal, (zero.refusal ? zero.refusal->what() : ""));
    const auto crossing = std::find_if(zero.points.begin(), zero.points.end(),
                                       [](const auto& point) { return point.bifurcation; });
    BOOST_REQUIRE((crossing != zero.points.end()));
    BOOST_TEST(relative_error<wide>(crossing->parameter, 1) < 1e-19);
}
