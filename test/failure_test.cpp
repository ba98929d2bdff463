// Refusals and misuse.
#include "common.hpp"

#include <memory>

using si::failure;

namespace {

template <class F>
si::outcome<si::solution<double>> attempt(F f, double ua, double ub,
                                          const si::options<double>& settings = {})
{
    return si::try_solve_bvp(f, dirichlet(0, ua), dirichlet(1, ub), settings);
}

void check(const si::outcome<si::solution<double>>& result, failure cause, const char* text)
{
    BOOST_TEST_REQUIRE(!result);
    BOOST_TEST(int(result.cause()) == int(cause), result.error().what());
    BOOST_CHECK_EXCEPTION(result.value(), si::solve_error, mentions(text));
    const auto* last = result.error().last_iterate();
    BOOST_TEST_REQUIRE(last != nullptr);
    BOOST_TEST(last->size() >= 2);
    BOOST_TEST(std::isinf(last->error_estimate()));
}

} // namespace

BOOST_AUTO_TEST_CASE(problems_without_a_solution)
{
    BOOST_TEST(bool(attempt(bratu(3.5138), 0, 0)));
    for (const double lambda : {3.5139, 4.0, 1000.0})
        check(attempt(bratu(lambda), 0, 0), failure::no_convergence, "may have none");
    check(si::try_solve_bvp([](auto, auto, auto) { return 1; }, neumann(0, 0), neumann(1, 0)),
          failure::singular, "singular");
}

// The iterate sinks for ever, to where the problem looks ill-conditioned. Rounding decides how far.
BOOST_AUTO_TEST_CASE(a_source_that_no_flux_balances)
{
    for (const double strength : {1.0, 0.3, 7.0})
        for (const double length : {1.0, 2.5})
            check(si::try_solve_bvp([=](auto, auto u, auto) { return strength * exp(u); },
                                    neumann(0, 0), neumann(length, 0)),
                  failure::no_convergence, "incompatible");
}

BOOST_AUTO_TEST_CASE(resonance)
{
    const auto f = [](auto, auto u, auto) { return -pi * pi * u; };
    for (const double tolerance : {1e-3, 1e-8})
        for (const pair ends : {pair{0, 1}, pair{1, -1}, pair{0, 0}}) {
            const auto result = attempt(f, ends[0], ends[1], within(tolerance));
            BOOST_CHECK_EXCEPTION(result.value(), si::solve_error, mentions("resonance"));
        }
}

BOOST_AUTO_TEST_CASE(poles_and_nan)
{
    for (const double tolerance : {1e-3, 1e-8}) {
        const auto settings = within(tolerance);
        check(attempt([](auto x, auto, auto) { return 1 / (x - 0.5); }, 0, 0, settings),
              failure::not_finite, "x = 0.5");
        check(attempt([](auto x, auto u, auto) { return u + 1e-3 / (x - 0.4); }, 0, 1, settings),
              failure::not_finite, "x = 0.4");
        check(attempt([](auto x, auto, auto) { return std::sqrt(x - 0.5); }, 0, 0, settings),
              failure::not_finite, "NaN");
        BOOST_TEST(!attempt([](auto, auto u, auto) { return 1 / u; }, -1, 1, settings));
    }
    check(attempt(troesch(1000), 0, 1), failure::not_finite, "wider number type");
}

BOOST_AUTO_TEST_CASE(tolerances_out_of_reach)
{
    check(attempt(troesch(5), 0, 1, within(1e-18)), failure::accuracy, "1e-18");
    // The data decide this Gaussian only through terms of exp(-70).
    check(si::try_solve_bvp([](auto x, auto u, auto du) { return -140 * (x * du + u); },
                            dirichlet(-1, std::exp(-70.0)), dirichlet(1.1, std::exp(-70 * 1.21))),
          failure::accuracy, "ill-conditioned");
}

BOOST_AUTO_TEST_CASE(limits)
{
    const auto fast = [](auto, auto u, auto) { return -1e6 * u; };
    si::options<double> settings;
    settings.max_knots = 100;
    check(attempt(fast, 0, 1, settings), failure::knot_limit, "max_knots = 100");
    settings = {};
    settings.max_work = 50;
    check(attempt(fast, 0, 1, settings), failure::work_limit, "max_work = 50");
    check(attempt([](auto, auto u, auto) { return -1e14 * u; }, 0, 1), failure::knot_limit,
          "50000");
}

BOOST_AUTO_TEST_CASE(an_observer_sees_progress_and_can_cancel)
{
    std::size_t calls = 0;
    si::options<double> settings;
    settings.observer = [&](const si::progress& now) { return ++calls > 0 && now.knots >= 2; };
    const auto u = attempt(troesch(20), 0, 1, settings);
    BOOST_TEST(calls == u->work().iterations + u->work().shots);
    for (std::size_t stop = 1, all = calls; stop <= all; ++stop) {
        calls = 0;
        settings.observer = [&](const si::progress&) { return ++calls != stop; };
        check(attempt(troesch(20), 0, 1, settings), failure::cancelled, "cancelled");
        BOOST_TEST(calls == stop);
    }
}

BOOST_AUTO_TEST_CASE(exceptions_of_the_user_pass_through)
{
    struct own_error {};
    const auto token = std::make_shared<int>();
    si::solver<double> reused;
    for (const int fatal : {1, 30, 300, 3000}) {
        const auto f = [token, fatal, calls = 0](double, double u, double du) mutable {
            if (++calls == fatal) throw own_error{};
            return 1e4 * u * (1 - du);
        };
        BOOST_CHECK_THROW(reused.solve(f, dirichlet(0, -7.0 / 6), dirichlet(1, 1.5)), own_error);
    }
    BOOST_TEST(token.use_count() == 1);
    const auto u = reused.solve(bratu(bratu_lambda(2)), dirichlet(0, 0), dirichlet(1, 0));
    BOOST_TEST(error_ratio(u, [](double x) { return bratu_exact(2, x); }) < slack);
}

BOOST_AUTO_TEST_CASE(misuse_is_a_logic_error)
{
    using std::invalid_argument;
    const auto f = troesch(1);
    BOOST_CHECK_EXCEPTION(si::solve_bvp(f, dirichlet(1, 0), dirichlet(1, 1)), invalid_argument,
                          mentions("[1, 1]"));
    BOOST_CHECK_THROW(dirichlet(NAN, 0), invalid_argument);
    BOOST_CHECK_THROW(neumann(0, NAN), invalid_argument);
    BOOST_CHECK_THROW(robin(0, 0, 0, 1), invalid_argument);
    BOOST_CHECK_EXCEPTION(attempt(f, 0, 1, within(-1e-3, 1e-8)), invalid_argument,
                          mentions("-0.001"));
    BOOST_CHECK_THROW(attempt(f, 0, 1, within(0)), invalid_argument);
    BOOST_CHECK_THROW(attempt(f, 0, 1, within(1e-8, NAN)), invalid_argument);
    si::options<double> settings;
    settings.break_points = {2};
    BOOST_CHECK_EXCEPTION(attempt(f, 0, 1, settings), invalid_argument, mentions("break point 2"));
    BOOST_CHECK_THROW(si::solve_bvp(f, dirichlet(0, 0), dirichlet(1, 1), within(1e-8),
                                    [](double) { return NAN; }),
                      invalid_argument);
    BOOST_CHECK_THROW(si::step_function_scheme<double>(0, 1), invalid_argument);
    BOOST_CHECK_THROW(attempt(f, 0, 1).error(), std::logic_error);
}

BOOST_AUTO_TEST_CASE(conditions_may_come_right_end_first)
{
    const auto u = si::solve_bvp([](auto, auto v, auto) { return v; }, neumann(1, std::cosh(1)),
                                 dirichlet(0, 0));
    BOOST_TEST(error_ratio(u, [](double x) { return std::sinh(x); }) < slack);
}
