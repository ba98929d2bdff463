// Builds a new mesh along the iterate: cuts what is not resolved, joins what is resolved with room
// to spare, anchors the jumps of the equation, and repairs inverse zones whose junctions have
// drifted.
#pragma once

#include <boost_si/adapt/subdivision.hpp>
#include <boost_si/detail/ablation.hpp>
#include <boost_si/judge/singularity_finder.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

/// Whether the end of an inverse zone has moved past the next knot, so that interval i runs
/// backward.
template <class Real>
bool overtaken(const mesh<Real>& grid, int i)
{
    using m = math<Real>;
    const int form = grid.form(i);
    if (form == straight_form) return false;
    const bool starts = grid.pinned(i) != form;
    if (starts == (grid.pinned(i + 1) != form)) return false;
    int first = i;
    int last = i + 1;
    while (grid.pinned(first) == form) --first;
    while (grid.pinned(last) == form) ++last;
    return m::sign(grid.step(i)) != m::sign(grid.knot(last)[form] - grid.knot(first)[form]);
}

/// How far a plan may go.
struct remesh_options {
    bool trusted; ///< the iterate is close to a solution, and fails if it runs through a pole
    bool join;
    bool stops_at_switches;   ///< otherwise the mesh is just refined there
    bool halve_worst = false; ///< the worst intervals are halved too, whatever they seem to hold
};

template <class Real>
class remesher {
    using m = math<Real>;

    struct cut {
        int piece;
        double theta;
        singular_point<Real> jump;
    };

public:
    /// The form that each present interval is to have; empty to keep them all.
    form_list forms;

    /// Decides on cuts and joins from the fitted iterate and its errors.
    diagnosis plan(problem<Real>& task, const discretisation<Real>& discrete,
                   const local_error_state<Real>& state, remesh_options allowed)
    {
        // If no interval within this factor of the worst was cut, their errors were all put down to
        // others. A second round then cuts those within the smaller factor all the same.
        constexpr double relevant = 1024;
        constexpr double among_worst = 4;

        const iterate<Real>& current = discrete.current;
        const mesh<Real>& grid = current.grid();
        begin(grid);
        const subdivider<Real> divider(current, state);
        bool worst_cut = false;
        for (const bool insist : {false, true}) {
            const double least = insist ? std::max(state.worst / among_worst, 1.0) : 1;
            for (int i = 0; i < grid.intervals(); ++i) {
                const local_error<Real>& error = state.errors[i];
                if ((error.ratio <= least && (insist || !divider.aliased(i))) || overtaken(grid, i))
                    continue;
                const std::size_t before = cuts_.size();
                divider.cut(i, insist, thetas_);
                if (allowed.halve_worst && error.ratio > state.worst / among_worst)
                    divide_widest_part(2, thetas_);
                if (thetas_.empty()) continue;
                if (before + thetas_.size() > discrete.settings().max_knots)
                    return {failure::knot_limit};
                if (error.decay > rough_decay)
                    if (const diagnosis fault = isolate_jump(task, current, i, allowed);
                        fault.failed())
                        return fault;
                if (cuts_.size() == before || allowed.halve_worst)
                    for (const double theta : thetas_) add_cut({i, theta, {}});
                worst_cut = worst_cut || error.ratio > state.worst / relevant;
            }
            if (worst_cut) break;
        }
        if (allowed.join && is_enabled("joining intervals")) plan_joins(current, state);
        return {};
    }

    /// Adds cuts that leave no mode with a |z| above `reach`. Where that would take too many, each
    /// interval gets its share of them, side by side at the knot from which its fastest mode
    /// decays.
    BOOST_SI_COLD void follow_modes(const iterate<Real>& current, double reach, bool cut_interval)
    {
        constexpr double most_cuts = 4000;
        // The mesh of a cut interval is handed on to the next cut, so it gets no more cuts than
        // damp the modes fully.
        const double most_in_each = cut_interval ? 16 : most_cuts;
        const int count = current.grid().intervals();
        const auto parts = [&](int i) -> double {
            double fastest = 0;
            for (const slot at : {left_slot, middle_slot, right_slot})
                fastest = std::max(fastest, current.modes(i, at).radius());
            return std::ceil(fastest / reach);
        };
        double needed = 0;
        for (int i = 0; i < count; ++i) needed += std::max(parts(i) - 1, 0.0);
        const double share =
            needed > most_cuts ? std::clamp(most_cuts / count, 2.0, most_in_each) : most_cuts;
        for (int i = 0; i < count; ++i) {
            const double all = parts(i);
            const int cuts = static_cast<int>(std::min(all - 1, share));
            const bool from_right = current.modes(i).growth() > current.modes(i).decay();
            for (int j = 1; j <= cuts; ++j)
                add_cut({i, from_right ? 1 - (cuts + 1 - j) / all : j / all, {}});
        }
    }

    /// Starts a plan that only repairs the mesh.
    void begin(const mesh<Real>& grid)
    {
        cuts_.clear();
        actions_.assign(grid.knots(), knot_action::kept);
    }

    /// Adds cuts that bring nodes to a place where the equation was found to be off. Fails if it
    /// has a pole there.
    BOOST_SI_COLD diagnosis add_suspect(problem<Real>& task, const iterate<Real>& current,
                                        int piece, double theta, const remesh_options& allowed)
    {
        // The nodes of an interval this many times shorter are as dense as the probes.
        constexpr double finer = 8;
        // So that the place is not midway between two nodes again.
        constexpr std::array<double, 2> uneven{-0.9, 1};
        const std::size_t before = cuts_.size();
        if (const diagnosis fault = isolate_jump(task, current, piece, allowed); fault.failed())
            return fault;
        const auto is_there = [&](const cut& jump) -> bool {
            // One that shaves next to nothing off the interval may be the first of many toward a
            // root.
            return jump.piece == piece && 4 * finer * std::abs(jump.theta - theta) < 1 &&
                   std::min(jump.theta, 1 - jump.theta) > std::pow(finer, -6);
        };
        if (cuts_.size() > before && std::any_of(cuts_.begin(), cuts_.end(), is_there)) return {};
        const double distance = std::min(theta, 1 - theta);
        // Before the first node the feature may be of any width.
        if (distance < m::ratio(current.gauss_table().nodes[0]))
            for (const double cut : {1 / (finer * finer * finer), 1 / (finer * finer), 1 / finer})
                add_cut({piece, theta < 0.5 ? cut : 1 - cut, {}});
        else
            for (const double offset : uneven)
                add_cut({piece, theta + offset * std::min(distance / 2, 1 / (4 * finer)), {}});
        return {};
    }

    /// Carries the plan out on a curve with the same intervals. Fails if every cut falls within the
    /// rounding of a knot, so that nothing could be refined.
    diagnosis build(const curve<Real>& path, mesh_plan<Real>& result)
    {
        const mesh<Real>& grid = path.grid;
        BOOST_ASSERT(int(actions_.size()) == grid.knots() &&
                     (forms.empty() || int(forms.size()) == grid.intervals()));

        repair(grid);
        result.clear(grid.dimension);
        point_.resize(grid.dimension + 1);
        auto next = cuts_.begin();
        bool refined = cuts_.empty();
        int too_short = 0;
        for (int i = 0; i < grid.intervals(); ++i) {
            const int form = forms.empty() ? grid.form(i) : forms[i];
            if (actions_[i] != knot_action::dropped) {
                result.add(grid.knot(i), form,
                           grid.anchored(i) || actions_[i] == knot_action::anchored, {i, i});
                result.grid.kinds.back().verifies = grid.kinds[i].verifies;
            }
            result.extend_to(i);
            for (; next != cuts_.end() && next->piece == i; ++next) {
                const bool jump = next->jump.kind == singularity::jump;
                if (!locate(path, *next) || !between(result.grid, grid.knot(i + 1), form)) {
                    too_short = i;
                    refined = refined || next->theta < 0;
                    continue;
                }
                result.add(point_.data(), form, jump, {i, i});
                refined = true;
            }
        }
        result.add(grid.knot(grid.intervals()), straight_form, true, {0, 0});
        forms.clear();
        return refined ? diagnosis{} : failure_at(grid.x(too_short), failure::accuracy);
    }

private:
    enum class knot_action : char { kept, dropped, anchored };

    /// Keeps the cuts in order along the curve; nearly all arrive that way.
    void add_cut(const cut& where)
    {
        insert_sorted(cuts_, where, [](const cut& a, const cut& b) -> bool {
            return a.piece != b.piece ? a.piece < b.piece : a.theta < b.theta;
        });
    }

    /// Puts the cut's point into `point_`. In the straight form the values belong to x as rounded.
    bool locate(const curve<Real>& path, const cut& where)
    {
        if (where.theta < 0) return false;
        const int i = where.piece;
        const int form = where.jump.kind == singularity::jump ? straight_form : path.grid.form(i);
        const Real t = where.jump.kind == singularity::jump
                           ? where.jump.x
                           : Real(path.grid.knot(i)[form] + Real(where.theta) * path.grid.step(i));
        path.point({i, path.solve(i, form, t)}, point_.data());
        point_[form] = t;
        return true;
    }

    /// Whether `point_` lies clearly between the last new knot and the next old one.
    bool between(const mesh<Real>& laid, const Real* next, int form) const
    {
        const Real& t = point_[form];
        return lies_between<Real>(t, t - laid.knot(laid.knots() - 1)[form], next[form] - t);
    }

    /// Cuts interval i at a jump of the equation if it has one. Fails at a pole or a switch.
    diagnosis isolate_jump(problem<Real>& task, const iterate<Real>& current, int i,
                           const remesh_options& allowed)
    {
        const curve<Real>& path = current.path();
        const mesh<Real>& grid = path.grid;
        const singular_point<Real> found =
            finder_.search(task, path, current.sizes.data(), i, allowed.trusted);
        if (found.kind == singularity::pole)
            return failure_at(found.x, failure::not_finite, reason::pole_in_x);
        if (found.kind == singularity::state_pole && allowed.trusted)
            return failure_at(found.x, failure::not_finite);
        if (found.kind == singularity::state_jump && allowed.stops_at_switches)
            return failure_at(found.x, failure::no_convergence, reason::switching);
        if (found.kind != singularity::jump) return {};

        const Real close =
            roundoff::formula * m::epsilon() * m::max(m::abs(found.x), task.length());
        for (const int knot : {i, i + 1})
            if (m::abs(found.x - grid.x(knot)) <= close) {
                actions_[knot] = knot_action::anchored;
                return {};
            }
        add_cut({i, m::ratio(path.solve(i, 0, found.x)), found});
        return {};
    }

    /// Drops the knots that a junction has overtaken, and the cuts in what is left behind.
    void repair(const mesh<Real>& grid)
    {
        for (int i = 0; i < grid.intervals(); ++i) {
            if (!overtaken(grid, i)) continue;
            const int form = grid.form(i);
            const int direction = grid.pinned(i) != form ? 1 : -1;
            const int junction = direction > 0 ? i : i + 1;
            const auto side = [&](int knot) -> int {
                return m::sign(grid.knot(knot)[form] - grid.knot(junction)[form]);
            };
            const int behind = side(junction + direction);
            for (int knot = junction + direction;
                 grid.pinned(knot) == form && (side(knot) == behind || side(knot) == 0);
                 knot += direction) {
                actions_[knot] = knot_action::dropped;
                for (cut& planned : cuts_)
                    if (planned.piece == knot || planned.piece == knot - 1) planned.theta = -1;
            }
            forms.clear();
        }
    }

    void plan_joins(const iterate<Real>& current, const local_error_state<Real>& state)
    {
        // Only intervals this far below the allowed error are tried, and only so many at once.
        constexpr double room = 0.1;
        constexpr int most_joined = 8;
        const mesh<Real>& grid = current.grid();
        const auto spare = [&](int i) -> bool {
            return state.errors[i].ratio < room && !grid.gap(i) &&
                   (forms.empty() || forms[i] == grid.form(i)) &&
                   2 * current.modes(i).frequency(current.stages()) < current.stages() &&
                   !overtaken(grid, i);
        };
        for (int first = 0; first + 1 < grid.intervals(); ++first) {
            if (!spare(first)) continue;
            int last = first;
            while (last + 1 < grid.intervals() && spare(last + 1) && !grid.anchored(last + 1) &&
                   actions_[last + 1] == knot_action::kept &&
                   grid.form(last + 1) == grid.form(first) && last - first < most_joined &&
                   resolved_as_one(current, state.goal, {first, last + 1}))
                actions_[++last] = knot_action::dropped;
            first = last;
        }
    }

    /// Whether one polynomial would do for several pieces, the knots between them included.
    bool resolved_as_one(const iterate<Real>& current, const accuracy<Real>& goal,
                         piece_range pieces)
    {
        // So far below the allowed error, the joined interval is not cut again at once.
        constexpr int margin = 4;
        const mesh<Real>& grid = current.grid();
        const int n = grid.dimension;
        const int s = current.stages();
        const int form = grid.form(pieces.first);
        const Real* left = grid.knot(pieces.first);
        const Real* right = grid.knot(pieces.last + 1);
        const Real step = right[form] - left[form];
        samples_.resize(n * (2 * s + 2) + most_lanes + padded(s));
        Real* values = samples_.data();
        Real* polynomials = values + n * s + most_lanes;
        current.path().sample(form, pieces, left[form], step, s,
                              current.gauss_table().padded_nodes.data(), polynomials, values);
        ranges_.resize(n);
        for (int j = 0; j < n; ++j) {
            const int k = other_coordinate(form, j);
            ranges_[j] = {left[k], right[k], values + j * s, s};
            current.fit_polynomial(current.gauss_table(), left[k], values + j * s, right[k],
                                   polynomials + j * (s + 2));
        }
        const bool radau = current.rule(pieces.first).radau || current.rule(pieces.last).radau;
        const local_error<Real> error =
            measure_piece(current, goal, {form, radau, left, right, polynomials, ranges_.data()});
        if (!(margin * error.ratio < 1)) return false;
        const int k = other_coordinate(form, error.dependent);
        for (int knot = pieces.first + 1; knot <= pieces.last && error.allowed > 0; ++knot) {
            const Real fitted =
                polynomial_value<Real>(polynomials + error.dependent * (s + 2), s + 2,
                                       (grid.knot(knot)[form] - left[form]) / step);
            if (margin * m::abs(fitted - grid.knot(knot)[k]) > error.allowed) return false;
        }
        return true;
    }

    singularity_finder<Real> finder_;
    scratch<cut, 2 * small_mesh> cuts_;
    scratch<knot_action, small_mesh> actions_;
    cut_list thetas_;
    scratch<Real> point_;
    scratch<Real, 96> samples_;
    scratch<value_range<Real>> ranges_;
};

} // namespace boost_si::detail
