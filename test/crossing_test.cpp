// Folds and crossings of branches, and where a branch starts and ends. Values come from closed
// forms, unless a case names another source.
#include "common.hpp"

#include <boost/math/special_functions/ellint_1.hpp>

#include <vector>

using si::constant, si::leaving, si::of_order, si::unknowns, si::until, std::array;
using range = si::parameter_range<double>;
using list = std::vector<double>;

namespace {

constexpr double bratu_fold = 3.513830719125161;

/// Whether the branch has these folds and crossings, and has ended with such words or else in its
/// range.
template <class Branch>
boost::test_tools::assertion_result has(const Branch& branch, const list& folds,
                                        const list& crossings, const std::string& ending = {})
{
    array<list, 2> found;
    for (const auto& point : branch.points) {
        if (point.fold) found[0].push_back(point.parameter);
        if (point.bifurcation) found[1].push_back(point.parameter);
    }
    const auto same = [](const list& one, const list& other) {
        return std::equal(one.begin(), one.end(), other.begin(), other.end(),
                          [](double a, double b) { return bool(right(a, b)); });
    };
    boost::test_tools::assertion_result result(
        same(found[0], folds) && same(found[1], crossings) &&
        (branch.refusal ? !ending.empty() && mentions(ending)(*branch.refusal) : ending.empty()));
    result.message().stream().precision(12);
    for (const int kind : {0, 1})
        for (const double value : found[kind])
            result.message() << (kind == 0 ? " fold " : " crossing ") << value;
    result.message() << "; " << branch.points.size() << " points up to "
                     << branch.points.back().parameter << "; "
                     << (branch.refusal ? branch.refusal->what() : "");
    return result;
}

template <class Branch>
const auto& crossing_of(const Branch& branch, int count = 0)
{
    for (const auto& point : branch.points)
        if (point.bifurcation && count-- == 0) return point;
    throw std::logic_error("there is no such crossing");
}

/// u'' + f(x, u, lambda) = 0 with u(0) = u(pi) = 0.
template <class F, class Course>
auto reaction(F f, const Course& course)
{
    return si::trace_branch([f](double x, auto u, auto, auto lambda) { return -f(x, u, lambda); },
                            dirichlet(0.0, 0.0), dirichlet(pi, 0.0), course);
}

const auto cubic = [](double, auto u, auto lambda) { return lambda * (u - u * u * u); };

template <class Course>
auto bratu_branch(const Course& course)
{
    return si::trace_branch([](double, auto u, auto, auto lambda) { return -lambda * exp(u); },
                            dirichlet(0.0, 0.0), dirichlet(1.0, 0.0), course);
}

} // namespace

BOOST_AUTO_TEST_CASE(every_pitchfork_of_a_zero_branch)
{
    list squares;
    for (int k = 1; k <= 12; ++k) squares.push_back(k * k);
    BOOST_TEST(has(reaction(cubic, range{-3, 150}), {}, squares));
    BOOST_TEST(has(reaction(cubic, range{30, 2}), {}, {25, 16, 9, 4}));

    // The zero solution does not show this weight. Its modes are sin(k pi log(1 + x) / log(1 +
    // pi)).
    const double unit = pow(pi / log(1 + pi), 2);
    BOOST_TEST(
        has(reaction([](double x, auto u, auto lambda) { return lambda * sin(u) / pow(1 + x, 2); },
                     range{1, 30}),
            {}, {unit + 0.25, 4 * unit + 0.25}));
}

BOOST_AUTO_TEST_CASE(crossings_that_are_close_or_double)
{
    for (const double gap : {0.3, 1e-2, 1e-3, 1e-5, 0.0}) {
        const auto pair = si::trace_branch(
            unknowns(of_order<2>(), of_order<2>()),
            [gap](double, auto u, auto v, auto lambda) {
                return array{u[2] + lambda * u[0] - pow(u[0], 3),
                             v[2] + (lambda - gap) * v[0] - pow(v[0], 3)};
            },
            [](auto u, auto v) {
                return array{u(0), u(pi), v(0), v(pi)};
            },
            0.0, pi, range{0, 3});
        BOOST_TEST(has(pair, {}, gap > 0 ? list{1, 1 + gap} : list{1}));
    }
    BOOST_TEST(has(si::trace_branch(
                       unknowns(of_order<2>()),
                       [](double, auto u, auto lambda) { return u[2] + lambda * sin(u[0]); },
                       [](auto u) {
                           return array{u(0) - u(pi), u[1](0) - u[1](pi)};
                       },
                       0.0, pi, range{-1, 20}),
                   {}, {0, 4, 16}));

    // The lowest mode crosses and comes back, or misses, or touches.
    const auto dip = [](double depth) {
        return reaction(
            [depth](double, auto u, auto lambda) {
                return (1 + depth - (lambda - 1) * (lambda - 1)) * u - u * u * u;
            },
            range{-2, 5});
    };
    BOOST_TEST(has(dip(1e-2), {}, {0.9, 1.1}));
    BOOST_TEST(has(dip(-1e-3), {}, {}));
    const auto touching = dip(0);
    BOOST_TEST((has(touching, {}, {1}) || has(touching, {}, {}, "could not be settled")));
    BOOST_TEST(touching.points.back().parameter == 5);
}

BOOST_AUTO_TEST_CASE(a_branch_keeps_to_its_curve)
{
    // u = lambda^2 sin(2 x) is crossed at an angle, where lambda is 1.
    const auto f = [](double x, auto u, auto lambda) {
        const auto off = u - lambda * lambda * sin(2 * x);
        return 4 * lambda * lambda * sin(2 * x) + lambda * off + off * off;
    };
    const auto branch = reaction(f, range{0, 3});
    BOOST_TEST(has(branch, {}, {1}));
    for (const auto& point : branch.points)
        BOOST_TEST(right(point.solution(1), point.parameter * point.parameter * sin(2.0)));

    for (const int side : {1, -1}) {
        const auto other = reaction(f, leaving(crossing_of(branch), range{0.5, 1.5}, side));
        BOOST_TEST(has(other, {}, {1}));
        BOOST_TEST(other.points.back().parameter == 1 - side * 0.5);
        BOOST_TEST(side * other.points.back().solution(pi / 2) > 0.4);
    }

    // A small imperfection opens the crossing.
    const auto open = reaction(
        [](double, auto u, auto lambda) { return lambda * (u - u * u * u) + 1e-5; }, range{0, 3});
    BOOST_TEST(has(open, {}, {}));
    BOOST_TEST(open.points.back().solution(pi / 2) > 0.8);
}

BOOST_AUTO_TEST_CASE(a_fold_may_be_a_crossing_too)
{
    // Bratu's problem for a complex u.
    BOOST_TEST(has(si::trace_branch(
                       unknowns(of_order<2>(), of_order<2>()),
                       [](double, auto u, auto v, auto lambda) {
                           return array{u[2] + lambda * exp(u[0]) * cos(v[0]),
                                        v[2] + lambda * exp(u[0]) * sin(v[0])};
                       },
                       [](auto u, auto v) {
                           return array{u(0), u(1), v(0), v(1)};
                       },
                       0.0, 1.0, range{0.5, 6}),
                   {bratu_fold}, {bratu_fold}));
}

BOOST_AUTO_TEST_CASE(nothing_crosses_the_branch_of_a_pellet)
{
    // Weisz and Hicks's sphere; the folds are by shooting in SciPy.
    BOOST_TEST(has(si::trace_branch(
                       [](double r, auto y, auto dy, auto phi) {
                           return phi * phi * y * exp(12 * (1 - y) / (1 + 0.6 * (1 - y))) -
                                  2 * dy / r;
                       },
                       neumann(0.0, 0.0), dirichlet(1.0, 1.0), range{0.05, 2}),
                   {0.57185855034, 0.29732096765}, {}));
}

BOOST_AUTO_TEST_CASE(side_branches_in_each_form)
{
    // A rod whose ends have turned by a bears the load (2 K(sin(a / 2)) / pi)^2.
    const auto check = [](const auto& trace, const auto& angle) {
        const auto straight = trace(range{0.5, 2});
        for (const int side : {1, -1}) {
            range loads{0.5, 2};
            loads.marks = {1.001, 1.5};
            const auto bent = trace(leaving(crossing_of(straight), loads, side));
            BOOST_TEST(has(bent, {}, {1}));
            BOOST_TEST(std::count_if(bent.points.begin(), bent.points.end(), [](const auto& point) {
                           return point.parameter == 1.001 || point.parameter == 1.5 ||
                                  point.parameter == 2;
                       }) == 3);
            BOOST_TEST(side * angle(bent.points.back().solution) > 2);
            for (const auto& point : bent.points)
                BOOST_TEST(
                    right(point.parameter,
                          pow(2 * boost::math::ellint_1(sin(angle(point.solution) / 2)) / pi, 2)));
        }
    };
    check(
        [](const auto& course) {
            return si::trace_branch([](double, auto u, auto, auto load) { return -load * sin(u); },
                                    neumann(0.0, 0.0), neumann(pi, 0.0), course);
        },
        [](const auto& u) { return u(0); });
    check(
        [](const auto& course) {
            return si::trace_branch(
                unknowns(of_order<2>()),
                [](double, si::derivatives<double> u, double load) {
                    return u[2] + load * sin(u[0]);
                },
                [](auto u) {
                    return array{u[1](0), u[1](pi)};
                },
                0.0, pi, course);
        },
        [](const auto& all) { return std::get<0>(all)(0); });
    check(
        [](const auto& course) {
            return si::trace_branch_system(
                [](const auto& y, auto& dydx, double, const auto& load) {
                    dydx = {y[1], -load * sin(y[0])};
                },
                [](const auto& ya, const auto& yb, auto& r) {
                    r = {ya[1], yb[1]};
                },
                0.0, pi, course, within(1e-8), pair{});
        },
        [](const auto& y) { return y(0)[0]; });
}

BOOST_AUTO_TEST_CASE(marks_and_stops)
{
    range heat{0, 4};
    heat.marks = {1, 3.5138, 7};
    const auto branch =
        bratu_branch(until(heat, [](const auto& point) { return point.solution(0.5) > 6; }));
    BOOST_TEST(has(branch, {bratu_fold}, {}));
    list marked;
    double height = -1;
    for (const auto& point : branch.points) {
        BOOST_TEST(height < 6);
        BOOST_TEST(point.solution(0.5) > std::exchange(height, point.solution(0.5)));
        BOOST_TEST(right(point.parameter, bratu_lambda(4 * acosh(exp(height / 2))), 1e-7));
        if (std::count(heat.marks.begin(), heat.marks.end(), point.parameter) > 0)
            marked.push_back(point.parameter);
    }
    BOOST_TEST(marked == list({1, 3.5138, 3.5138, 1}));
    BOOST_TEST(height > 6);
    BOOST_TEST(bratu_branch(until(heat, [](const auto&) { return true; })).points.size() == 1U);
}

BOOST_AUTO_TEST_CASE(a_range_may_start_and_end_at_singular_points)
{
    const auto between = reaction(cubic, range{1, 9});
    BOOST_TEST(has(between, {}, {1, 4, 9}));
    BOOST_TEST((between.points.front().bifurcation && between.points.back().bifurcation));
    BOOST_TEST(has(bratu_branch(range{bratu_fold, 1}), {bratu_fold}, {}));
}

BOOST_AUTO_TEST_CASE(a_branch_starts_from_any_guess_that_solve_takes)
{
    // An eigenvalue with no guess for its function.
    const auto levels = si::trace_branch(
        unknowns(of_order<2>(), constant(8.0)),
        [](double, auto u, auto e, auto shift) { return u[2] + (e - shift) * u[0]; },
        [](auto u, auto) {
            return array{u(0), u(pi), u[1](0) - 1};
        },
        0.0, pi, range{0, 5});
    BOOST_TEST(has(levels, {}, {}));
    BOOST_TEST(right(std::get<1>(levels.points.back().solution), 14));
}

BOOST_AUTO_TEST_CASE(a_branch_says_how_it_ends)
{
    const auto hot = bratu_branch(range{0, 4});
    BOOST_TEST(has(hot, {bratu_fold}, {}, "runs off"));
    BOOST_TEST(hot.points.size() < 200U);

    // Falkner and Skan's reversed flows; the fold is by Asaithambi (1998).
    const auto flow = si::trace_branch(
        unknowns(of_order<3>()),
        [](double, auto f, auto beta) { return f[3] + f[0] * f[2] + beta * (1 - f[1] * f[1]); },
        [](auto f) {
            return array{f(0), f[1](0), f[1](inf) - 1};
        },
        0.0, inf, range{0.5, -1});
    BOOST_TEST(has(flow, {-0.198837735}, {}, "runs off"));
    BOOST_TEST(flow.points.size() < 200U);

    // The side branch of a mode that is unstable for a while is a loop.
    const auto window = [](double, auto u, auto lambda) {
        return (2 - lambda * lambda) * u - u * u * u;
    };
    const auto zero = reaction(window, range{-2, 2});
    BOOST_TEST(has(reaction(window, leaving(crossing_of(zero), range{-2, 2})), {1, -1}, {-1, 1, -1},
                   "closes on itself"));

    // Circles of radius sqrt(lambda) around (1, 0).
    const auto orbits = si::trace_branch(
        unknowns(of_order<1>([](double t) { return 1 + cos(t); }),
                 of_order<1>([](double t) { return sin(t); })),
        [](double, auto x, auto y, auto lambda) {
            const auto growth = lambda - pow(x[0] - 1, 2) - y[0] * y[0];
            return array{x[1] - growth * (x[0] - 1) + y[0], y[1] - growth * y[0] - (x[0] - 1)};
        },
        [](auto x, auto y, auto end) {
            return array{x(0) - x(end), y(0) - y(end), y(0)};
        },
        0.0, si::free_end(6.0), range{1, -1});
    BOOST_REQUIRE(orbits.refusal.has_value());
    BOOST_TEST(mentions("shrinks to a point")(*orbits.refusal), orbits.refusal->what());
    BOOST_TEST(std::abs(orbits.points.back().parameter) < 1e-4);
}

BOOST_AUTO_TEST_CASE(misuse_gets_a_sentence)
{
    const auto zero = reaction(cubic, range{0, 2});
    BOOST_CHECK_EXCEPTION(leaving(zero.points[0], range{0, 2}), std::invalid_argument,
                          mentions("no bifurcation"));
    BOOST_CHECK_EXCEPTION(leaving(crossing_of(zero), range{0, 2}, 0), std::invalid_argument,
                          mentions("1 or -1"));
    BOOST_CHECK_EXCEPTION(reaction(cubic, leaving(crossing_of(zero), range{2, 3})),
                          std::invalid_argument, mentions("outside the range"));
    BOOST_CHECK_EXCEPTION(reaction(cubic, range{0, 2, 0.25, 100, {inf}}), std::invalid_argument,
                          mentions("a mark"));
}

BOOST_AUTO_TEST_CASE(a_sweep_gives_up_the_knots_of_a_layer_that_has_widened)
{
    const auto sweep = [](auto family) {
        si::solver<double> solver;
        std::size_t knots = 0;
        for (double xi = 1e-7; xi < 0.1; xi *= 1.2)
            knots = solver.solve(family(xi), dirichlet(0.0, -7.0 / 6), dirichlet(1.0, 1.5)).size();
        BOOST_TEST(
            knots <
            2 * si::solve_bvp(family(0.1), dirichlet(0.0, -7.0 / 6), dirichlet(1.0, 1.5)).size() +
                4);
    };
    sweep([](double xi) { return [xi](double, auto u, auto du) { return (1 - du) * u / xi; }; });
    sweep([](double xi) { return [xi](double x, auto u, auto) { return (u - x * x) / xi; }; });
}

namespace {

/// u'' = g(u, lambda) with u' = 0 at the ends, whose constant solutions are the roots of g.
template <class G, class Course>
auto roots(G g, const Course& course, double guess = 0)
{
    return si::trace_branch([g](double, auto u, auto, auto lambda) { return g(u, lambda); },
                            si::neumann(0.0, 0.0), si::neumann(1.0, 0.0), course,
                            si::options<double>(), [guess](double) { return guess; });
}

} // namespace

BOOST_AUTO_TEST_CASE(a_shallow_crossing_does_not_divert_the_branch)
{
    const double root = 0.78668307204921; // of sin(x) = 0.9 x
    const auto found =
        roots([](auto u, auto l) { return (u - sin(l)) * (u - 0.9 * l); }, range{-1, 1}, sin(-1.0));
    BOOST_TEST(has(found, {}, {-root, 0, root}));
    for (const auto& point : found.points)
        BOOST_TEST(right(point.solution(0.5), sin(point.parameter)));
}

BOOST_AUTO_TEST_CASE(one_eigenvalue_may_vanish_twice_in_a_short_way)
{
    BOOST_TEST(has(
        roots([](auto u, auto l) { return u * (u * u + (l - 1) * (l - 1) - 4e-4); }, range{-2, 2}),
        {}, {0.98, 1.02}));
}

BOOST_AUTO_TEST_CASE(the_first_step_from_a_crossing_passes_nothing_unseen)
{
    const auto side = [](auto g, const range& course) {
        return roots(g, leaving(crossing_of(roots(g, course)), course, 1));
    };
    BOOST_TEST(has(side([](auto u, auto l) { return u * (u - l + 0.5) * (u + l - 0.53); }, {-1, 2}),
                   {}, {0.5, 0.515}));
    BOOST_TEST(has(side([](auto u, auto l) { return u * (l - 1 - 0.03 * u + u * u); }, {0, 2}),
                   {1.000225}, {1}));

    range marked{-1, 2};
    marked.marks = {0.5 + 1e-7};
    const auto past = side([](auto u, auto l) { return u * (u - l + 0.5); }, marked);
    BOOST_TEST(has(past, {}, {0.5}, "could not be settled"));
    BOOST_TEST(past.points.back().parameter == 2);
}

BOOST_AUTO_TEST_CASE(a_null_vector_may_reach_further_than_the_solution)
{
    BOOST_TEST(has(
        si::trace_branch(
            unknowns(of_order<2>()),
            [](double x, auto u, auto l) { return u[2] + (l - x * x) * u[0] - u[0] * u[0] * u[0]; },
            [](auto u) {
                return array{u(-inf), u(inf)};
            },
            -inf, inf, range{0, 6}),
        {}, {1, 3, 5}));
}

BOOST_AUTO_TEST_CASE(a_systems_parameter_may_be_in_any_unit)
{
    const auto found = si::trace_branch_system(
        [](const auto& y, auto& dydx, double, auto l) {
            dydx[0] = y[1];
            dydx[1] = -1e8 * l * y[0] + y[0] * y[0] * y[0];
        },
        [](const auto& ya, const auto& yb, auto& residual) {
            residual[0] = ya[0];
            residual[1] = yb[0];
        },
        0.0, pi, range{0, 12e-8}, si::options<double>(), array{0.0, 0.0});
    for (const int k : {1, 2, 3})
        BOOST_TEST(right(1e8 * crossing_of(found, k - 1).parameter, double(k * k)));
}

BOOST_AUTO_TEST_CASE(a_jump_that_the_solution_does_not_feel)
{
    // The slopes of sin(w x) and sin(2 w (pi - x)) match at x = 1.
    const auto found =
        reaction([](double x, auto u, auto l) { return (x < 1 ? 1 : 4) * (l * u - u * u * u); },
                 range{0, 0.5});
    const double w = std::sqrt(crossing_of(found).parameter);
    BOOST_TEST(!found.refusal);
    BOOST_TEST(std::abs(1 / tan(w) + 2 / tan(2 * w * (pi - 1))) < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_crossing_may_come_from_a_condition_alone)
{
    // A sinh(k x) leaves zero at lambda = k coth k.
    for (const double k : {0.1, 2.0})
        BOOST_TEST(
            has(si::trace_branch(
                    [k](double, auto u, auto, auto) { return k * k * u; }, dirichlet(0.0, 0.0),
                    si::condition(1.0, [](auto u, auto du,
                                          auto lambda) { return du - lambda * u + u * u * u; }),
                    range{0.1, 3.3}),
                {}, {k / tanh(k)}));
}

BOOST_AUTO_TEST_CASE(a_flat_fold_has_its_solution_too_and_is_no_end)
{
    for (const double level : {0.0, 266.0}) {
        // u is constant, and lambda = level + u^3 - 0.003 u.
        const auto value = [level](auto u) { return level + u * u * u - 0.003 * u; };
        const auto branch = si::trace_branch(
            [=](double, auto u, auto, auto lambda) { return 0.05 * (value(u) - lambda); },
            neumann(0.0, 0.0), neumann(1.0, 0.0), range{value(-2.3), level + 5},
            si::options<double>(), [](double) { return -2.3; });
        const double at_fold = sqrt(0.001);
        BOOST_TEST(has(branch, {value(-at_fold), value(at_fold)}, {}));
        for (const auto& point : branch.points)
            if (point.fold) BOOST_TEST(right(std::abs(point.solution(0.5)), at_fold));
    }
}

BOOST_AUTO_TEST_CASE(crossings_in_a_ball)
{
    BOOST_TEST(has(si::trace_branch(
                       unknowns(of_order<2>()),
                       [](double r, auto u, auto l) { return u[2] + 2 / r * u[1] + l * sin(u[0]); },
                       [](auto u) {
                           return array{si::bounded(u, 0.0), u(1)};
                       },
                       0.0, 1.0, range{0, 100}),
                   {}, {pi * pi, 4 * pi * pi, 9 * pi * pi}));
}
