// Equations that jump where the state crosses a surface: a switching source, a bang-bang control.
//
// Each crossing of the iterate becomes an interface. If the state before it is off the surface, the
// true switch lies a distance d further on, and to first order the state after it differs by
// d (F before - F after). Solving with that condition is a Newton step that moves the switches.
#pragma once

#include <boost_si/adapt/engine.hpp>
#include <boost_si/curve/interpolator.hpp>
#include <boost_si/judge/gaps.hpp>
#include <boost_si/start/crossings.hpp>
#include <boost_si/start/first_mesh.hpp>
#include <boost_si/start/natural_sizes.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// A problem with an interface at each crossing.
template <class Real>
class switched_problem final : public problem<Real> {
    using m = math<Real>;

public:
    /// The `crossings` are those of the `last` curve.
    switched_problem(problem<Real>& target, curve<Real> last, std::vector<crossing<Real>> crossings,
                     bool narrow)
        : problem<Real>(target.source(), target.a, target.b), target_(target),
          last_(std::move(last)), crossings_(std::move(crossings)), narrow_(narrow)
    {
        this->take_shape_of(target);
        for (const crossing<Real>& where : crossings_)
            for (int side = 0; side < 2; ++side)
                insert_sorted(this->sites, where.site, std::less<>());
    }

    const std::vector<crossing<Real>>& crossings() const { return crossings_; }
    const curve<Real>& last() const { return last_; }

    /// Once the windows are too narrow to matter. The judge sees to it that the interfaces close.
    bool is_as_written() const override { return narrow_ && target_.is_as_written(); }

    void exact_field(int count, const Real* x, const Real* y, Real* f, Real* z) override
    {
        target_.exact_field(count, x, y, f, z);
        continue_in_windows(count, x, y, f, nullptr, z);
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        target_.field(count, x, y, f);
        continue_in_windows(count, x, y, f, nullptr, nullptr);
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        target_.jacobian(count, x, y, f, by_y);
        continue_in_windows(count, x, y, f, by_y, nullptr);
    }

    /// The target's conditions come first.
    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int n = this->dimension;
        const int own = target_.condition_count();
        const int width = this->site_count() * n;
        copy_into(target_.sizes, this->sizes);
        if (by_states != nullptr) std::fill_n(by_states, this->condition_count() * width, Real(0));
        std::vector<int> entries;
        std::vector<Real> outer;
        for (int site = 0, next = 0; site < this->site_count(); ++site)
            if (next < int(crossings_.size()) && this->sites[site] == crossings_[next].site) {
                const int row = own + next * n;
                match(crossings_[next++], states + site * n, residual + row,
                      by_states == nullptr ? nullptr : by_states + row * width + site * n, width);
                ++site;
            } else {
                for (int entry = site * n; entry < (site + 1) * n; ++entry) {
                    entries.push_back(entry);
                    outer.push_back(states[entry]);
                }
            }
        std::vector<Real> rows(own * outer.size());
        target_.conditions(outer.data(), residual, by_states == nullptr ? nullptr : rows.data());
        for (std::size_t at = 0; at < rows.size() && by_states != nullptr; ++at)
            by_states[at / outer.size() * width + entries[at % outer.size()]] = rows[at];
    }

private:
    void match(const crossing<Real>& where, const Real* before, Real* residual, Real* rows,
               int width) const
    {
        const int n = this->dimension;
        const Real speed = where.normal[0] + dot(n, &where.normal[1], where.f[0].data());
        for (int i = 0; i < n; ++i) {
            const Real gain = (where.f[0][i] - where.f[1][i]) / speed;
            residual[i] = (before[n + i] - before[i]) + gain * where.height(where.site, before);
            if (rows == nullptr) continue;
            for (int k = 0; k < n; ++k)
                rows[i * width + k] = gain * where.normal[k + 1] - int(i == k);
            rows[i * width + n + i] = 1;
        }
    }

    /// If x lies in a window: the nearest place at which the last curve is clearly on the side that
    /// belongs to x.
    std::optional<Real> place_on_own_side(const Real& x) const
    {
        const crossing<Real>& nearest = *std::min_element(
            crossings_.begin(), crossings_.end(), [&](const auto& one, const auto& other) -> bool {
                return m::abs(one.site - x) < m::abs(other.site - x);
            });
        if (m::abs(x - nearest.site) > nearest.window) return std::nullopt;
        return x < nearest.site ? m::min(x, nearest.site - nearest.clearance)
                                : m::max(x, nearest.site + nearest.clearance);
    }

    /// In a window F is linearised about the last curve, and so keeps to one side of the surface.
    void continue_in_windows(int count, const Real* x, const Real* y, Real* f, Real* by_y, Real* z)
    {
        const int n = this->dimension;
        work_.resize(1 + n * (n + 2));
        Real* const state = &work_[1];
        Real* const rates = state + n;
        Real* const slopes = rates + n;
        for (int j = 0; j < count; ++j) {
            const std::optional<Real> own = place_on_own_side(x[j]);
            if (!own) continue;

            if (z != nullptr && this->algebraic > 0)
                extrapolate_algebraic(x[j], *own, y + j, z + j, count);
            last_.point(last_.locate_x(*own), work_.data());

            target_.jacobian(1, &*own, state, rates, slopes);
            for (int k = 0; k < n; ++k) state[k] = y[k * count + j] - state[k];
            for (int i = 0; i < n; ++i)
                if (this->components[i].depth == 1)
                    f[i * count + j] = rates[i] + dot(n, slopes + i * n, state);
            for (int entry = 0; entry < n * n && by_y != nullptr; ++entry)
                by_y[entry * count + j] = slopes[entry];
        }
    }

    /// z(x, y), linearised about the last curve at the place `own` and at one twice as far away.
    void extrapolate_algebraic(const Real& x, const Real& own, const Real* y, Real* z, int stride)
    {
        const int n = this->dimension;
        std::vector<Real> point(n + 1), offset(n), values(this->algebraic), by_y(n * values.size());
        for (int k = 0; k < n; ++k)
            offset[k] = y[k * stride] - last_.value(last_.locate_x(x), k + 1);
        for (const int step : {1, 2}) {
            last_.point(last_.locate_x(x + step * (own - x)), point.data());
            this->source().algebraic_jacobian(1, point.data(), &point[1], values.data(),
                                              by_y.data());
            for (int i = 0; i < this->algebraic; ++i) {
                const Real value = values[i] + dot(n, &by_y[i * n], offset.data());
                z[i * stride] = step == 1 ? value : Real(2 * z[i * stride] - value);
            }
        }
    }

    problem<Real>& target_;
    curve<Real> last_;
    std::vector<crossing<Real>> crossings_;
    bool narrow_;
    std::vector<Real> work_;
};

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
            harmless = m::min(harmless, allowed_gap<Real>(wanted, k, m::abs(next.point[k + 1])) /
                                            (m::abs(next.f[0][k] - next.f[1][k]) + m::tiny()));
        harmless +=
            moves * allowed_roundings * m::epsilon() * m::max(m::abs(next.site), task.length());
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

/// Starts from the curve on the engine's bench. Nothing if that meets no switch.
template <class Real>
BOOST_SI_COLD std::optional<failure> follow_switches(engine<Real>& core, problem<Real>& task,
                                                     const patience& limits, work_counts& work)
{
    constexpr int most_moves = 60;
    constexpr int most_halvings = 8;

    workbench<Real>& bench = core.bench;
    curve<Real>& path = bench.current.path();
    const auto find = [&task](const curve<Real>& along) {
        return crossing_finder<Real>(task).along(along);
    };
    std::vector<crossing<Real>> crossings = find(path);
    if (crossings.empty()) return std::nullopt;
    Real last_move = 0;
    bool narrow = false;
    for (int move = 0; move < most_moves; ++move) {
        ++work.stages;
        switched_problem<Real> pieces(task, path, std::move(crossings), narrow);
        const std::vector<crossing<Real>>& before = pieces.crossings();
        problem<Real>& posed = before.empty() ? task : pieces;
        lay_along(path, nullptr, {posed, bench.settings().break_points}, bench.plan);
        failure cause = core.load(posed);
        if (cause == failure::none) cause = core.finish(posed, limits);
        if (cause == failure::none && (core.is_done() || before.empty())) return cause;
        if (cause != failure::none && bench.found.why != reason::switching) {
            if (is_final(cause) || before.empty() || before[0].window == math<Real>::huge())
                return cause;
            // A switch has left its window.
            path = pieces.last();
            crossings = find(path);
            narrow = false;
            continue;
        }
        crossings = find(path);
        if (crossings.empty() && !path.grid.has_inverse_zone()) {
            // The step has gone too far, unless the curve does without a switch.
            const curve<Real> whole = path;
            lay_along(path, nullptr, {task, bench.settings().break_points}, bench.plan);
            cause = core.load(task);
            if (cause == failure::none) cause = core.finish(task, step_from(path.grid.knots()));
            if (cause == failure::none || is_final(cause)) return cause;
            path = whole;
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
            crossings = find(path);
        }
        last_move = longest_move(before, crossings);
        narrow = halvings == 0 && narrow_windows(task, bench.wanted(), before, crossings);
    }
    return failure::no_convergence;
}

} // namespace boost_si::detail
