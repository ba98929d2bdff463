// Equations that jump where the state crosses a surface: a switching source, a bang-bang control.
//
// Each crossing of the iterate becomes an interface. If the state before it is off the surface, the
// true switch lies a distance d further on, and to first order the state after it differs by
// d (F before - F after). Solving with that condition is a Newton step that moves the switches.
#pragma once

#include <boost_si/adapt/engine.hpp>
#include <boost_si/judge/gaps.hpp>
#include <boost_si/start/first_mesh.hpp>
#include <boost_si/start/natural_sizes.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct crossing {
    std::vector<Real> point;            ///< x and y on the surface
    std::vector<Real> normal;           ///< in x and y, toward the side after the crossing
    std::array<std::vector<Real>, 2> f; ///< before and after
    Real site = 0;                      ///< of the interface that stands for it
    Real window =
        math<Real>::huge(); ///< within this distance from the site, the equation keeps to its side

    /// The signed distance of a state from the surface's tangent plane.
    Real height(const Real& x, const Real* y, int stride = 1) const
    {
        Real sum = normal[0] * (x - point[0]);
        for (std::size_t k = 1; k < point.size(); ++k)
            sum += normal[k] * (y[(k - 1) * stride] - point[k]);
        return sum;
    }
};

/// Finds the jumps of F along a curve by bisection. A point is x followed by y.
template <class Real>
class crossing_finder {
    using m = math<Real>;
    using point = std::vector<Real>;

public:
    explicit crossing_finder(problem<Real>& task)
        : task_(task), n_(task.dimension), scales_(1, task.length())
    {
        scales_.insert(scales_.end(), task.sizes.begin(), task.sizes.end());
    }

    BOOST_SI_COLD std::vector<crossing<Real>> along(const curve<Real>& path)
    {
        // A pair of switches within one part goes unseen until the mesh is refined.
        constexpr int least_each = 8;
        constexpr int least_in_all = 96;
        const int parts = std::max(least_each, least_in_all / path.grid.intervals());
        std::vector<crossing<Real>> found;
        point from(n_ + 1);
        point to(n_ + 1);
        for (int i = 0; i < path.grid.intervals(); ++i)
            for (int part = 0, count = path.grid.gap(i) ? 1 : parts; part < count; ++part) {
                if (part == 0 && count > 1) measure_changes(path, i, count);
                if (count > 1 && !stands_out(part)) continue;
                const auto on_curve = [&](const Real& share, point& z) -> void {
                    const Real theta = (part + share) / count;
                    for (int k = 0; k <= n_; ++k)
                        z[k] = count > 1
                                   ? path.value({i, theta}, k)
                                   : Real(path.grid.knot(i)[k] + share * (path.grid.knot(i + 1)[k] -
                                                                          path.grid.knot(i)[k]));
                };
                if (!narrow(on_curve, from, to)) continue;
                std::optional<crossing<Real>> next = describe(from, to);
                const Real last = found.empty() ? task_.a : found.back().point[0];
                if (next && m::min(next->point[0] - last, task_.b - next->point[0]) >
                                m::sqrt(m::epsilon()) * task_.length())
                    found.push_back(std::move(*next));
            }
        return found;
    }

private:
    /// Of F over each part of an interval.
    void measure_changes(const curve<Real>& path, int i, int parts)
    {
        const int count = parts + 1;
        point batch((2 * n_ + 1) * count);
        for (int k = 0; k <= n_; ++k)
            for (int j = 0; j < count; ++j)
                batch[k * count + j] = path.value({i, Real(j) / parts}, k);
        Real* const f = &batch[(n_ + 1) * count];
        task_.field(count, batch.data(), &batch[count], f);
        changes_.assign(parts, Real(0));
        for (int k = 0; k < n_; ++k)
            for (int j = 0; j < parts; ++j)
                changes_[j] += m::abs(f[k * count + j + 1] - f[k * count + j]) / scales_[k + 1];
    }

    /// Whether that change departs from the line through those of two neighbours.
    bool stands_out(int part) const
    {
        const int last = static_cast<int>(changes_.size()) - 1;
        const int middle = std::clamp(part, 1, last - 1);
        return !(8 * m::abs(changes_[middle - 1] - 2 * changes_[middle] + changes_[middle + 1]) <=
                 changes_[part]);
    }

    point field(const point& z)
    {
        point f(n_);
        task_.field(1, z.data(), &z[1], f.data());
        return f;
    }

    Real apart(const point& one, const point& other) const
    {
        Real sum = 0;
        for (int k = 0; k < n_; ++k) sum += m::abs(one[k] - other[k]) / scales_[k + 1];
        return sum;
    }

    /// Closes in on a jump along `way(share, point)`, for shares from 0 to 1; false if there is
    /// none.
    template <class Way>
    bool narrow(const Way& way, point& from, point& to)
    {
        // The change over a smooth stretch halves with it, and that over a pole grows.
        constexpr int telling = 8;
        std::array<Real, 2> shares{Real(0), Real(1)};
        way(shares[0], from);
        way(shares[1], to);
        std::array<point, 2> f{field(from), field(to)};
        const Real first = apart(f[0], f[1]);
        point middle = from;
        for (Real width = 1; width > m::epsilon(); width /= 2) {
            const Real change = apart(f[0], f[1]);
            const Real level = apart(f[0], point(n_, Real(0)));
            if (!(change > m::sqrt(m::epsilon()) * level) || change > telling * first ||
                telling * telling * change < first)
                return false;
            const Real share = shares[0] + width / 2;
            way(share, middle);
            point there = field(middle);
            const int side = int(apart(f[0], there) > apart(there, f[1]));
            shares[side] = share;
            f[side] = std::move(there);
            (side == 0 ? from : to) = middle;
        }
        return true;
    }

    /// The surface at a jump, from where it is met along the coordinate that crosses it best, when
    /// each of the others is moved a little. Nothing if it does not depend on the state.
    std::optional<crossing<Real>> describe(const point& from, const point& to)
    {
        // Moves, in sizes: along the best coordinate, and along the others.
        const Real reach = m::sqrt(m::sqrt(m::epsilon()));
        constexpr int steepest = 256; // tilt of the surface that stays within the reach
        const Real move = reach / steepest;
        crossing<Real> found{to, point(n_ + 1, Real(0)), {field(from), field(to)}, to[0]};
        const auto meeting = [&](int axis, int moved, const Real& by) -> std::optional<Real> {
            const auto way = [&](const Real& share, point& z) -> void {
                z = to;
                z[moved] += by * scales_[moved];
                z[axis] += (2 * share - 1) * reach * scales_[axis];
            };
            point low = to;
            point high = to;
            if (!narrow(way, low, high)) return std::nullopt;
            found.normal[axis] =
                (apart(field(high), found.f[1]) < apart(field(low), found.f[1]) ? 1 : -1) /
                scales_[axis];
            return Real(high[axis] - to[axis]);
        };
        for (int axis = 1; axis <= n_; ++axis) {
            bool crosses = meeting(axis, 0, Real(0)).has_value();
            for (int k = 0; k <= n_ && crosses; ++k) {
                if (k == axis) continue;
                const std::optional<Real> ahead = meeting(axis, k, move);
                const std::optional<Real> behind = meeting(axis, k, Real(-move));
                crosses = ahead && behind;
                if (crosses)
                    found.normal[k] =
                        found.normal[axis] * (*behind - *ahead) / (2 * move * scales_[k]);
            }
            if (crosses) return found;
            found.normal.assign(n_ + 1, Real(0));
        }
        return std::nullopt;
    }

    problem<Real>& task_;
    int n_;
    point scales_, changes_;
};

/// A problem with an interface at each crossing.
template <class Real>
class switched_problem final : public problem<Real> {
    using m = math<Real>;

    /// A state is moved by this multiple of its depth, which leaves room for a curved surface.
    static constexpr double overshoot = 2;

public:
    switched_problem(problem<Real>& target, std::vector<crossing<Real>> crossings, bool narrow)
        : problem<Real>(target.source(), target.a, target.b), target_(target),
          crossings_(std::move(crossings)), narrow_(narrow)
    {
        this->take_shape_of(target);
        for (const crossing<Real>& where : crossings_)
            for (int side = 0; side < 2; ++side)
                insert_sorted(this->sites, where.site, std::less<>());
    }

    const std::vector<crossing<Real>>& crossings() const { return crossings_; }

    /// Once the windows are too narrow to matter. The judge sees to it that the interfaces close.
    bool is_as_written() const override { return narrow_ && target_.is_as_written(); }

    void exact_field(int count, const Real* x, const Real* y, Real* f, Real* z) override
    {
        target_.exact_field(count, x, on_own_side(count, x, y), f, z);
        if (mirrored_) field(count, x, y, f);
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        const Real* const moved = on_own_side(count, x, y);
        if (!mirrored_) return target_.field(count, x, moved, f);
        std::vector<Real> by_y(this->dimension * this->dimension * count);
        jacobian(count, x, y, f, by_y.data());
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        target_.jacobian(count, x, on_own_side(count, x, y), f, by_y);
        // To first order F is continued from the mirror image.
        const int n = this->dimension;
        for (int entry = 0; entry < n * n * count && mirrored_; ++entry) {
            const int at = entry % (n * count);
            f[entry / (n * count) * count + entry % count] += by_y[entry] * (y[at] - moved_[at]);
        }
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

    /// In the window of the nearest crossing, a state on the wrong side of its plane is mirrored in
    /// it.
    const Real* on_own_side(int count, const Real* x, const Real* y)
    {
        const int n = this->dimension;

        moved_.assign(y, y + n * count);
        mirrored_ = false;
        for (int j = 0; j < count; ++j) {
            const crossing<Real>& nearest =
                *std::min_element(crossings_.begin(), crossings_.end(),
                                  [&](const auto& one, const auto& other) -> bool {
                                      return m::abs(one.site - x[j]) < m::abs(other.site - x[j]);
                                  });
            const int side = x[j] < nearest.site ? -1 : 1;
            // The surface is known to a few roundings of the state.
            const Real depth =
                allowed_roundings * m::epsilon() - side * nearest.height(x[j], y + j, count);
            if (depth < 0 || m::abs(x[j] - nearest.site) > nearest.window) continue;
            mirrored_ = true;
            Real length = 0;
            for (int k = 0; k < n; ++k)
                length +=
                    nearest.normal[k + 1] * nearest.normal[k + 1] * this->sizes[k] * this->sizes[k];
            for (int k = 0; k < n; ++k)
                moved_[k * count + j] += side * depth * Real(overshoot) * nearest.normal[k + 1] *
                                         this->sizes[k] * this->sizes[k] / length;
        }
        return moved_.data();
    }

    problem<Real>& target_;
    std::vector<crossing<Real>> crossings_;
    bool narrow_;
    std::vector<Real> moved_;
    bool mirrored_ = false;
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
            harmless =
                m::min(harmless, Real(allowed_gap) * wanted.allowed(k, m::abs(next.point[k + 1])) /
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

/// A switch that has jumped to and fro is put where the secant through its last two moves vanishes.
/// `moves` keeps the last site and move of each.
template <class Real>
void damp_moves(const std::vector<crossing<Real>>& posed, std::vector<crossing<Real>>& found,
                list_of<std::array<Real, 2>>& moves)
{
    if (moves.size() != found.size()) moves.assign(found.size(), {Real(0), Real(0)});
    for (std::size_t j = 0; j < found.size() && posed.size() == found.size(); ++j) {
        const Real& site = posed[j].site;
        const Real move = found[j].site - site;
        const Real secant = site + (moves[j][0] - site) * move / (move - moves[j][1]);
        const bool in_order = (j == 0 || secant > found[j - 1].site) &&
                              (j + 1 == found.size() || secant < found[j + 1].site);
        if (move * moves[j][1] < 0 && 4 * math<Real>::abs(move) > math<Real>::abs(moves[j][1]) &&
            in_order)
            found[j].site = secant;
        moves[j] = {site, move};
    }
}

/// Starts from the curve on the engine's bench. Nothing if that meets no switch.
template <class Real>
BOOST_SI_COLD std::optional<failure> follow_switches(engine<Real>& core, problem<Real>& task,
                                                     const patience& limits, work_counts& work)
{
    constexpr int most_moves = 60;
    workbench<Real>& bench = core.bench;
    curve<Real>& path = bench.current.path();
    std::vector<crossing<Real>> crossings = crossing_finder<Real>(task).along(path);
    if (crossings.empty()) return std::nullopt;
    list_of<std::array<Real, 2>> moves;
    bool narrow = false;
    for (int move = 0; move < most_moves; ++move) {
        ++work.stages;
        switched_problem<Real> pieces(task, std::move(crossings), narrow);
        problem<Real>& posed = pieces.crossings().empty() ? task : pieces;
        lay_along(path, nullptr, {posed, bench.settings().break_points}, bench.plan);
        failure cause = core.load(posed);
        if (cause == failure::none) cause = core.finish(posed, limits);
        if (cause != failure::none && bench.found.why != reason::switching) return cause;
        if (cause == failure::none && (core.is_done() || &posed == &task)) return cause;
        crossings = crossing_finder<Real>(task).along(path);
        narrow = narrow_windows(task, bench.wanted(), pieces.crossings(), crossings);
        damp_moves(pieces.crossings(), crossings, moves);
    }
    return failure::no_convergence;
}

} // namespace boost_si::detail
