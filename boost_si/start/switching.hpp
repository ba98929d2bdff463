// Equations that jump where the state crosses a surface: a switching source, a bang-bang control.
// Each crossing of the iterate becomes an interface, and solves move these until they stay.
#pragma once

#include <boost_si/judge/gaps.hpp>
#include <boost_si/start/start_input.hpp>
#include <boost_si/start/switched_problem.hpp>

#include <utility>
#include <vector>

namespace boost_si::detail {

/// Narrows each window to a multiple of the switch's last move, since the tangent plane stands for
/// the surface only nearby. Returns whether F may now be wrong in all of them without an effect.
template <class Real>
bool narrow_windows(const problem<Real>& task, const tolerance<Real>& wanted,
                    const std::vector<crossing<Real>>& posed, std::vector<crossing<Real>>& found)
{
    using m = math<Real>;
    constexpr int moves = 4;
    bool narrow = true;
    for (crossing<Real>& next : found) {
        Real harmless = task.length();
        for (int k = 0; k < task.dimension; ++k)
            harmless =
                m::min(harmless, allowed_gap<Real>(task, wanted, k, m::abs(next.point[k + 1])) /
                                     (m::abs(next.f[0][k] - next.f[1][k]) + m::tiny()));
        harmless +=
            moves * roundoff::computed * m::epsilon() * m::max(m::abs(next.site), task.length());
        for (const crossing<Real>& last : posed)
            next.window =
                m::min(next.window, m::max(moves * m::abs(next.point[0] - last.site), harmless));
        narrow = narrow && next.window == harmless;
    }
    return narrow;
}

/// The longest way, with its sign, from a switch to the nearest one that has been found since.
template <class Real>
Real longest_move(const std::vector<crossing<Real>>& before,
                  const std::vector<crossing<Real>>& found)
{
    using m = math<Real>;
    Real longest = 0;
    for (const crossing<Real>& last : before) {
        Real nearest = m::huge();
        for (const crossing<Real>& next : found)
            if (m::abs(next.site - last.site) < m::abs(nearest)) nearest = next.site - last.site;
        if (m::abs(nearest) > m::abs(longest)) longest = nearest;
    }
    return longest;
}

/// Moves a straight curve halfway back to another.
template <class Real>
void move_halfway_to(const curve<Real>& other, curve<Real>& path)
{
    mesh<Real>& grid = path.grid;
    interpolator<Real> samples(path.terms);
    std::vector<Real> c(path.terms);
    for (int k = 1; k <= grid.dimension; ++k) {
        for (int i = 0; i < grid.intervals(); ++i) {
            for (int j = 0; j < path.terms; ++j)
                c[j] = other.value(other.locate_x(grid.x(i) + samples.theta(j) * grid.step(i)), k);
            samples.fit(c.data());
            for (int j = 0; j < path.terms; ++j)
                path.polynomial(i, k - 1)[j] = (path.polynomial(i, k - 1)[j] + c[j]) / 2;
        }
        for (int i = 0; i < grid.knots(); ++i)
            grid.knot(i)[k] = (grid.knot(i)[k] + other.value(other.locate_x(grid.x(i)), k)) / 2;
    }
}

template <class Real>
std::vector<crossing<Real>> find_crossings(const start_input<Real>& in, const curve<Real>& path)
{
    return crossing_finder<Real>(in.task, find_scaling(in.task, path, in.settings()).sizes)
        .along(path);
}

template <class Real>
BOOST_SI_COLD result<Real> move_switches(const start_input<Real>& in, curve<Real> path)
{
    constexpr int most_moves = 60;
    constexpr int most_halvings = 8;

    const tolerance<Real> wanted(in.settings(), in.task.dimension);
    const auto solve = [&](problem<Real>& posed, const newton_limits& limits) -> result<Real> {
        return in.solver.solve(
            posed,
            iterate_along(posed, path, in.settings(), in.first.guess_or_polynomials().scales),
            stopping_at_switches(limits));
    };

    std::vector<crossing<Real>> crossings = find_crossings(in, path);
    Real last_move = 0;
    bool narrow = false;
    for (int move = 0; move < most_moves; ++move) {
        ++in.solver.work().work.stages;
        switched_problem<Real> pieces(in.task, path, std::move(crossings), narrow);
        const std::vector<crossing<Real>>& before = pieces.crossings();
        result<Real> ended = solve(before.empty() ? in.task : pieces, usual_limits);
        if (ended.solved() && (ended.passed_as_written() || before.empty())) return ended;

        if (!ended.solved() && ended.fault.why != reason::switching) {
            if (ended.fault.stopped() || before.empty() || before[0].window == math<Real>::huge())
                return ended;

            // A switch has left its window.
            crossings = find_crossings(in, path);
            narrow = false;
            continue;
        }

        path = std::move(ended.last_iterate);
        crossings = find_crossings(in, path);
        if (crossings.empty() && !path.grid.has_inverse_zone()) {
            // The step has gone too far, unless the curve does without a switch.
            ended = solve(in.task, path_step_limits(path.grid.knots()));
            if (ended.solved() || ended.fault.stopped()) return ended;
        }

        // A move that turns back must be half as long as the last, or the switch may swing for
        // ever.
        const auto too_far = [&]() -> bool {
            const Real shift = longest_move(before, crossings);
            return crossings.empty() ||
                   (shift * last_move < 0 &&
                    2 * math<Real>::abs(shift) > math<Real>::abs(last_move) && !narrow);
        };
        int halvings = 0;
        for (; halvings < most_halvings && too_far() && !path.grid.has_inverse_zone(); ++halvings) {
            move_halfway_to(pieces.last(), path);
            crossings = find_crossings(in, path);
        }
        last_move = longest_move(before, crossings);
        narrow = halvings == 0 && narrow_windows(in.task, wanted, before, crossings);
    }
    return {{failure::no_convergence}, {}, std::move(path)};
}

/// Those of the first iterate, and of the last one that failed, which cross a switch.
template <class Real>
BOOST_SI_COLD std::vector<const curve<Real>*> switching_curves(const start_input<Real>& in)
{
    std::vector<const curve<Real>*> curves{&in.first.guess_or_polynomials().path};
    if (const result<Real>* stopped = in.latest(reason::switching))
        curves.push_back(&stopped->last_iterate);
    else if (!in.earlier.empty())
        curves.push_back(&in.earlier.back().ended.last_iterate);

    const auto is_smooth = [&](const curve<Real>* path) -> bool {
        return find_crossings(in, *path).empty();
    };
    curves.erase(std::remove_if(curves.begin(), curves.end(), is_smooth), curves.end());
    return curves;
}

template <class Real>
bool meets_switch(const start_input<Real>& in)
{
    return !switching_curves(in).empty();
}

template <class Real>
BOOST_SI_COLD result<Real> solve_with_interfaces(const start_input<Real>& in)
{
    result<Real> ended = in.no_iterate();
    for (const curve<Real>* path : switching_curves(in))
        if (ended = move_switches(in, *path); ended.solved() || ended.fault.stopped()) break;
    return ended;
}

} // namespace boost_si::detail
