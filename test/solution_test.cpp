// The solution object.
#include "common.hpp"

#include <libs/problems/exact.hpp>

#include <iomanip>
#include <sstream>
#include <vector>

namespace {

si::solution<double> layer()
{
    return si::solve_bvp(troesch(20), dirichlet(0, 0), dirichlet(1, 1));
}

struct decimal_comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
};

} // namespace

BOOST_AUTO_TEST_CASE(dense_output_is_accurate_in_both_forms)
{
    const auto u = layer();
    const si::problems::troesch_exact<> exact(20);
    for (int i = 1; i < 200; ++i) {
        const double value = std::pow(i / 200.0, 2);
        const auto x = double(exact.x(value));
        const auto slope = double(exact.slope(value));
        BOOST_TEST(std::abs(u(x) - value) < 2e-8);
        BOOST_TEST(std::abs(u.derivative(x) / slope - 1) < 1e-6);
        BOOST_TEST(std::abs(u.inverse(value) - x) * slope < 2e-8);
    }
    BOOST_TEST(u.error_estimate() > 0);
    BOOST_TEST(u.error_estimate() < 2e-8);
}

BOOST_AUTO_TEST_CASE(knots_zones_and_critical_points_agree)
{
    const auto u = layer();
    const auto knots = u.knots();
    const auto zones = u.zones();
    BOOST_TEST(knots.size() == u.size());
    BOOST_TEST(
        std::is_sorted(knots.begin(), knots.end(), [](auto a, auto b) { return a.x < b.x; }));
    BOOST_TEST_REQUIRE(zones.size() == 2);
    BOOST_TEST((zones[0].form == si::form::straight && zones[1].form == si::form::inverse));
    BOOST_TEST((zones[0].begin == 0 && zones[0].end == zones[1].begin && zones[1].end == 1));
    BOOST_TEST(zones[1].last_knot == u.size() - 1);
    BOOST_TEST_REQUIRE(u.critical_points().size() == 1);
    BOOST_TEST(u.critical_points()[0].x == knots[zones[1].first_knot].x);
    for (const auto& knot : knots) BOOST_TEST(u(knot.x) == knot.u);
}

BOOST_AUTO_TEST_CASE(a_range_gives_the_values_of_single_points)
{
    const auto u = layer();
    std::vector<double> points{1, 0.2};
    for (int i = 0; i <= 300; ++i) points.push_back(1 - std::pow(1 - i / 300.0, 4));
    std::vector<double> values;
    u.evaluate(points.begin(), points.end(), std::back_inserter(values));
    BOOST_TEST_REQUIRE(values.size() == points.size());
    for (std::size_t i = 0; i < points.size(); ++i) BOOST_TEST(values[i] == u(points[i]));
}

BOOST_AUTO_TEST_CASE(evaluation_outside_the_interval_is_refused)
{
    const auto u = layer();
    BOOST_CHECK_EXCEPTION(u(1.5), std::domain_error, mentions("x = 1.5"));
    BOOST_CHECK_THROW(u.derivative(-1e-9), std::domain_error);
    BOOST_CHECK_THROW(u(NAN), std::domain_error);
    BOOST_CHECK_THROW(u.inverse(1.1), std::domain_error);
    BOOST_CHECK_THROW(u.inverse(NAN), std::domain_error);
}

BOOST_AUTO_TEST_CASE(the_inverse_exists_where_it_is_unique)
{
    const auto u = si::solve_bvp([](auto, auto v, auto) { return -v; }, dirichlet(0, 0),
                                 dirichlet(2.5, std::sin(2.5)));
    BOOST_TEST(std::abs(u.inverse(0.5) - pi / 6) < 1e-8);
    BOOST_TEST(u.inverse(0) == 0);
    for (const double twice : {0.7, 0.999, 1 - 1e-7})
        BOOST_CHECK_EXCEPTION(u.inverse(twice), std::domain_error, mentions("more than once"));
    for (const double lambda : {3.0, 10.0, 50.0, 100.0}) {
        const auto v = si::solve_bvp(troesch(lambda), dirichlet(0, 0), dirichlet(1, 1));
        BOOST_TEST(v.inverse(1) == 1);
        BOOST_TEST(v.inverse(0) == 0);
    }
}

BOOST_AUTO_TEST_CASE(csv_round_trips_whatever_the_locale)
{
    const auto u = layer();
    const std::locale before =
        std::locale::global(std::locale(std::locale::classic(), new decimal_comma));
    std::ostringstream out;
    out << std::fixed << std::setprecision(2) << std::setw(40);
    u.write_csv(out);
    std::locale::global(before);
    BOOST_TEST(out.precision() == 2);

    std::istringstream in(out.str());
    std::string line;
    std::getline(in, line);
    BOOST_TEST(line == "x,u,du,zone");
    for (const auto& knot : u.knots()) {
        std::array<double, 3> read{};
        char comma = 0;
        in >> read[0] >> comma >> read[1] >> comma >> read[2] >> comma >> line;
        BOOST_TEST((read == std::array{knot.x, knot.u, knot.du}));
        BOOST_TEST(line == (knot.form == si::form::straight ? "straight" : "inverse"));
    }
    BOOST_TEST(!(in >> line));
}

BOOST_AUTO_TEST_CASE(the_summary_names_knots_and_zones)
{
    std::ostringstream out;
    out << layer();
    BOOST_TEST(out.str().find(std::to_string(layer().size()) + " knots") != std::string::npos);
    BOOST_TEST(out.str().find("inverse") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_reference_from_a_temporary_outcome_lasts)
{
    const auto attempt = [](double lambda) {
        return si::try_solve_bvp(bratu(lambda), dirichlet(0, 0), dirichlet(1, 0));
    };
    static_assert(!std::is_reference_v<decltype(*attempt(1))> &&
                  !std::is_reference_v<decltype(attempt(1).error())>);
    const auto& u = *attempt(bratu_lambda(2));
    BOOST_TEST(right(u(0.5), bratu_exact(2, 0.5)));
}
