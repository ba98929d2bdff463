// The judge is given curves that are wrong on purpose. Each test first shows that it takes the
// right one.
#include "common.hpp"

#include <optional>
#include <type_traits>

namespace {

namespace detail = si::detail;
using curve = detail::curve<double>;
using si::of_order, si::unknowns, std::array;

static_assert(
    !std::is_default_constructible_v<detail::verified_curve<double>> &&
    !std::is_constructible_v<detail::verified_curve<double>, curve, detail::tail_pair<double>>);

/// u'' = stiffness u + source bell(x) + root sqrt(max(u, 0)), and z = u^2 + offset bell(x).
struct model {
    double stiffness = 25;
    double source = 0;
    double offset = 0;
    double root = 0;
    double centre = 0.371;
    double at_a = 1;
    double at_b = 0;
    double b = 1;

    auto equations() const
    {
        return [*this](double x, auto u, auto z) {
            const double bell = std::exp(-std::pow((x / centre - 1) * 200, 2));
            return array{u[2] - stiffness * u[0] - source * bell -
                             (u[0] > 0 ? root * sqrt(u[0]) : 0 * u[0]),
                         z[0] - u[0] * u[0] - offset * bell};
        };
    }

    auto conditions() const
    {
        return [*this](auto u, auto) { return array{u(0) - at_a, u(b) - at_b}; };
    }

    static auto list() { return unknowns(of_order<2>(), of_order<0>()); }

    curve solution() const
    {
        return detail::access::data(si::solve(list(), equations(), conditions(), 0.0, b)).path;
    }
};

/// A judge for one model, without the solver that would mend a curve.
class trial {
public:
    explicit trial(const model& written)
        : equations_(written.equations()), conditions_(written.conditions()),
          posed_(list_, equations_, conditions_, {0.0, written.b}, settings_),
          work_(settings_, task())
    {
        discrete_.begin(method_, work_);
    }

    detail::problem<double>& task() { return posed_.task(); }

    detail::verdict_kind examine(detail::problem<double>& posed, const curve& path)
    {
        detail::initial_iterate<double> first = detail::iterate_along(posed, path, settings_);
        first.plan.copy(path.grid);
        BOOST_TEST_REQUIRE(!discrete_.load(posed, first, detail::stages_for<double>(1)).failed());
        BOOST_TEST_REQUIRE(!discrete_.linearise(posed).failed());
        discrete_.current.fit();
        return judge_.examine(posed, discrete_, summary).kind;
    }

    bool has_answer() const { return judge_.has_answer(); }

    bool accepts(const curve& path)
    {
        if (task().bounded())
            return examine(task(), path) == detail::verdict_kind::accepted && has_answer();
        detail::cut_problem<double> cut(task(), {0.0, path.grid.x(path.grid.intervals())},
                                        {0.0, 0.0}, 1.0);
        return examine(cut, path) == detail::verdict_kind::accepted && has_answer();
    }

    /// The curve solves `regular`.
    bool accepts_as_limit(trial& regular, const curve& path)
    {
        detail::derived_problem<double> other(regular.task());
        BOOST_TEST_REQUIRE((examine(other, path) == detail::verdict_kind::accepted));
        BOOST_TEST(!has_answer());
        judge_.examine_limit(other, task(), {0.0, 0.0}, discrete_, summary);
        return has_answer();
    }

private:
    static constexpr detail::solve_summary summary{1e-8, false, false, 0};
    using equations = decltype(model().equations());
    using conditions = decltype(model().conditions());

    decltype(model::list()) list_ = model::list();
    equations equations_;
    conditions conditions_;
    si::options<double> settings_;
    detail::posed_problem<double, equations, conditions, decltype(model::list())> posed_;
    detail::budget<double> work_;

    detail::collocation<double> method_;
    detail::discretisation<double> discrete_;
    detail::judge<double> judge_;
};

model with(double model::*member, double value, model base = {})
{
    base.*member = value;
    return base;
}

/// Whether the judge of one model takes its own solution, and not that of the other.
bool tells_apart(const model& written, const model& other)
{
    return trial(written).accepts(written.solution()) && !trial(written).accepts(other.solution());
}

} // namespace

BOOST_AUTO_TEST_CASE(a_curve_that_is_off_by_thirty_tolerances_is_refused)
{
    const curve right = model().solution();
    BOOST_TEST(trial({}).accepts(right));
    for (int component = 0; component < 2; ++component) {
        // The tolerance of the slope is up to six times that of the function.
        const double error = component == 0 ? 6e-7 : 2e-6;
        for (int i = 1; i < right.grid.intervals(); ++i) {
            curve wrong = right;
            wrong.grid.knot(i)[component + 1] += error;
            BOOST_TEST(!trial({}).accepts(wrong), "knot " << i);
        }
        for (int i = 0; i < right.grid.intervals(); ++i) {
            curve wrong = right;
            wrong.polynomial(i, component)[2] += 4 * error;
            BOOST_TEST(!trial({}).accepts(wrong), "interval " << i);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_solution_of_a_nearby_problem_is_refused)
{
    BOOST_TEST(tells_apart({}, with(&model::stiffness, 25.0001)));
    BOOST_TEST(tells_apart({}, with(&model::at_a, 1 + 1e-6)));
    BOOST_TEST(tells_apart({}, with(&model::at_b, 1e-6)));
}

BOOST_AUTO_TEST_CASE(a_curve_that_misses_a_narrow_feature_is_refused)
{
    for (const double centre : {0.23, 0.371, 0.9}) {
        BOOST_TEST(tells_apart(with(&model::source, 1e-2, with(&model::centre, centre)), {}));
        BOOST_TEST(tells_apart(with(&model::offset, 1e-3, with(&model::centre, centre)), {}));
    }
}

BOOST_AUTO_TEST_CASE(a_cut_that_is_too_short_gives_no_answer)
{
    const model half_line = with(&model::b, inf);
    BOOST_TEST(trial(half_line).accepts(with(&model::b, 8).solution()));
    // exp(-5 x) is 300 tolerances there.
    BOOST_TEST(!trial(half_line).accepts(with(&model::b, 2.5).solution()));
}

BOOST_AUTO_TEST_CASE(a_feature_is_missed_at_no_distance_from_the_cut)
{
    const curve without = with(&model::b, 8).solution();
    for (const double centre : {1e-3, 3.0, 40.0, 7e5, 3e12}) {
        const model far = with(&model::centre, centre, with(&model::b, inf));
        BOOST_TEST(trial(far).accepts(without));
        BOOST_TEST(!trial(with(&model::source, 10, far)).accepts(without), "source at " << centre);
        BOOST_TEST(!trial(with(&model::offset, 1e-3, far)).accepts(without), "z at " << centre);
    }
}

BOOST_AUTO_TEST_CASE(a_derived_problem_gives_no_answer)
{
    trial judge({});
    detail::derived_problem<double> derived(judge.task());
    BOOST_TEST((judge.examine(derived, model().solution()) == detail::verdict_kind::accepted));
    BOOST_TEST(!judge.has_answer());
}

BOOST_AUTO_TEST_CASE(a_limit_is_judged_on_the_users_problem)
{
    for (const double distance : {1e-11, 1e-6}) {
        const model lifted = with(&model::at_b, distance);
        trial regular(lifted);
        BOOST_TEST(trial({}).accepts_as_limit(regular, lifted.solution()) == (distance < 1e-8));
    }
    // A stiff spring holds u within the tolerance of zero, where the user's equation lets it go to
    // -0.05.
    model written;
    written.at_a = written.at_b = -1e-9;
    written.stiffness = -std::pow(pi - 4e-8, 2);
    written.root = 1;
    model spring = with(&model::stiffness, 1e6, with(&model::root, 0, written));
    trial regular(spring);
    BOOST_TEST(!trial(written).accepts_as_limit(regular, spring.solution()));
}
