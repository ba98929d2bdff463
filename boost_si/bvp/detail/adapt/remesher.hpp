// Lays a new mesh along the iterate: cuts what is not resolved, joins what is resolved with room to
// spare, anchors the jumps of the equation, and repairs inverse zones whose junctions have drifted.
#pragma once

#include <boost_si/bvp/detail/adapt/singularity_finder.hpp>
#include <boost_si/bvp/detail/adapt/subdivision.hpp>
#include <boost_si/bvp/failure.hpp>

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

template <class Real, class Size>
class remesher {
    using m = math<Real>;
    using scheme_type = collocation<Real, Size>;

    struct cut {
        int piece;
        double theta;
        singular_point<Real> jump;
    };

public:
    /// The form that each present interval is to have; empty to keep them all.
    form_list forms;

    std::size_t most_knots = 0;

    /// Where the last failure happened.
    Real trouble = 0;

    /// Whether a pole in x has been found, which every curve must meet.
    bool unavoidable = false;

    /// Decides on cuts and joins from the scheme's fitted iterate and its errors. A `trusted`
    /// iterate is close to a solution, and fails if it runs through a pole.
    failure plan(problem<Real>& task, const scheme_type& scheme, const local_errors<Real>& errors,
                 const accuracy<Real>& goal, bool trusted, bool join)
    {
        const mesh<Real>& grid = scheme.grid();
        begin(grid);
        const subdivider<Real, Size> divider(scheme, errors, goal);
        double worst = 0;
        for (int i = 0; i < grid.intervals(); ++i) worst = std::max(worst, errors[i].ratio);
        // If every error was handed over from elsewhere, a second round cuts the worst all the
        // same.
        for (const bool insist : {false, true}) {
            bool worst_cut = worst <= 1;
            for (int i = 0; i < grid.intervals(); ++i) {
                const bool among_worst = errors[i].ratio > worst / 4;
                if (insist ? !among_worst || !(errors[i].ratio > 1)
                           : errors[i].ratio <= 1 && !divider.aliased(i))
                    continue;
                if (overtaken(grid, i)) continue;
                const std::size_t before = cuts_.size();
                divider.cut(i, insist, thetas_);
                if (thetas_.empty()) continue;
                if (cuts_.size() + thetas_.size() > most_knots) return failure::knot_limit;
                if (errors[i].decay > 0.4 && !isolate_jump(task, scheme.path(), i, trusted))
                    return failure::not_finite;
                if (cuts_.size() == before)
                    for (const double theta : thetas_) add_cut({i, theta, {}});
                worst_cut = worst_cut || errors[i].ratio > worst / 1024;
            }
            if (worst_cut) break;
        }
        if (join) plan_joins(scheme, errors, goal);
        return failure::none;
    }

    /// Whether the curve runs through a pole of the equation. Errors on its two sides cancel, so
    /// such a curve can pass every other check. In a linear problem only rough intervals can.
    bool meets_pole(problem<Real>& task, const curve<Real>& path, const local_errors<Real>& errors,
                    bool linear)
    {
        for (int i = 0; i < path.grid.intervals(); ++i) {
            if (linear && (errors[i].decay < 0.4 || errors[i].ratio < 1e-4)) continue;
            const singular_point<Real> found = finder_.search(task, path, i);
            if (found.kind != singularity::pole && found.kind != singularity::state_pole) continue;
            trouble = found.x;
            unavoidable = found.kind == singularity::pole;
            return true;
        }
        return false;
    }

    /// Starts a plan that only repairs the mesh.
    void begin(const mesh<Real>& grid)
    {
        cuts_.clear();
        fates_.assign(grid.knots(), fate::kept);
    }

    /// Adds cuts that bring nodes to a place where the equation was found to be off.
    BOOST_SI_COLD bool add_suspect(problem<Real>& task, const curve<Real>& path, int piece,
                                   double theta)
    {
        const std::size_t before = cuts_.size();
        if (!isolate_jump(task, path, piece, true)) return false;
        if (cuts_.size() > before) return true;
        const double distance = std::min(theta, 1 - theta);
        // Near a knot the feature may be of any width below the first node's distance.
        if (distance < 1.0 / 128)
            for (const double cut : {1.0 / 512, 1.0 / 64, 1.0 / 8})
                add_cut({piece, theta < 0.5 ? cut : 1 - cut, {}});
        else
            for (const double offset : {-0.9, 1.0})
                add_cut({piece, theta + offset * std::min(distance / 2, 1.0 / 32), {}});
        return true;
    }

    /// Carries the plan out on a curve with the same intervals. False if a cut falls within the
    /// rounding of a knot, so that nothing could be refined.
    bool lay(const curve<Real>& path, layout<Real>& result)
    {
        const mesh<Real>& grid = path.grid;
        repair(grid);
        result.clear(grid.dimension);
        point_.resize(grid.dimension + 1);
        auto next = cuts_.begin();
        bool refined = cuts_.empty();
        for (int i = 0; i < grid.intervals(); ++i) {
            const int form = forms.empty() ? grid.form(i) : forms[i];
            if (fates_[i] != fate::dropped)
                result.add(grid.knot(i), form, grid.anchored(i) || fates_[i] == fate::anchored,
                           {i, i});
            result.extend_to(i);
            for (; next != cuts_.end() && next->piece == i; ++next) {
                const bool jump = next->jump.kind == singularity::jump;
                if (!locate(path, *next) || !between(result.grid, grid.knot(i + 1), form)) {
                    trouble = grid.x(i);
                    refined = refined || next->theta < 0;
                    continue;
                }
                result.add(point_.data(), form, jump, {i, i});
                refined = true;
            }
        }
        result.add(grid.knot(grid.intervals()), straight_form, true, {0, 0});
        forms.clear();
        return refined;
    }

private:
    enum class fate : char { kept, dropped, anchored };

    /// Keeps the cuts in order along the curve; nearly all arrive that way.
    void add_cut(const cut& where)
    {
        cuts_.push_back(where);
        const auto before = [](const cut& a, const cut& b) -> bool {
            return a.piece != b.piece ? a.piece < b.piece : a.theta < b.theta;
        };
        for (std::size_t i = cuts_.size() - 1; i > 0 && before(cuts_[i], cuts_[i - 1]); --i)
            std::swap(cuts_[i], cuts_[i - 1]);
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
        const Real behind = t - laid.knot(laid.knots() - 1)[form];
        const Real ahead = next[form] - t;
        const Real least = 8 * m::epsilon() * m::abs(t) + m::tiny();
        return m::sign(behind) == m::sign(ahead) && m::min(m::abs(behind), m::abs(ahead)) > least;
    }

    /// Cuts interval i at a jump of the equation if it has one. False if it has a pole instead.
    bool isolate_jump(problem<Real>& task, const curve<Real>& path, int i, bool trusted)
    {
        const mesh<Real>& grid = path.grid;
        const singular_point<Real> found = finder_.search(task, path, i);
        if (found.kind == singularity::none || (found.kind == singularity::state_pole && !trusted))
            return true;
        const Real close = 16 * m::epsilon() * m::max(m::abs(found.x), task.length());
        trouble = found.x;
        unavoidable = found.kind == singularity::pole;
        if (found.kind != singularity::jump) return false;
        for (const int knot : {i, i + 1})
            if (m::abs(found.x - grid.x(knot)) <= close) {
                fates_[knot] = fate::anchored;
                return true;
            }
        add_cut({i, m::ratio(path.solve(i, 0, found.x)), found});
        return true;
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
                fates_[knot] = fate::dropped;
                for (cut& planned : cuts_)
                    if (planned.piece == knot || planned.piece == knot - 1) planned.theta = -1;
            }
            forms.clear();
        }
    }

    void plan_joins(const scheme_type& scheme, const local_errors<Real>& errors,
                    const accuracy<Real>& goal)
    {
        const mesh<Real>& grid = scheme.grid();
        const auto spare = [&](int i) -> bool {
            return errors[i].ratio < 0.1 && (forms.empty() || forms[i] == grid.form(i)) &&
                   scheme.stiffness(i)[0].frequency() < 0.5 * scheme.stages() &&
                   !overtaken(grid, i);
        };
        for (int first = 0; first + 1 < grid.intervals(); ++first) {
            if (!spare(first)) continue;
            int last = first;
            while (last + 1 < grid.intervals() && spare(last + 1) && !grid.anchored(last + 1) &&
                   fates_[last + 1] == fate::kept && grid.form(last + 1) == grid.form(first) &&
                   last - first < 8 && resolved_as_one(scheme, goal, {first, last + 1}))
                fates_[++last] = fate::dropped;
            first = last;
        }
    }

    /// Whether one polynomial would do for several pieces, the knots between them included.
    bool resolved_as_one(const scheme_type& scheme, const accuracy<Real>& goal, piece_range pieces)
    {
        const mesh<Real>& grid = scheme.grid();
        const int n = grid.dimension;
        const int s = scheme.stages();
        const int form = grid.form(pieces.first);
        const Real* left = grid.knot(pieces.first);
        const Real* right = grid.knot(pieces.last + 1);
        const Real step = right[form] - left[form];
        samples_.resize(n * (2 * s + 2));
        Real* values = samples_.data();
        Real* polynomials = values + n * s;
        scheme.path().sample(form, pieces, left[form], step, s, scheme.table(false).nodes.data(),
                             polynomials, values);
        for (int j = 0; j < n; ++j) {
            const int k = other_coordinate(form, j);
            scheme.fit_polynomial(scheme.table(false), left[k], values + j * s, right[k],
                                  polynomials + j * (s + 2));
        }
        const bool radau = scheme.rule(pieces.first).radau || scheme.rule(pieces.last).radau;
        const local_error<Real> error =
            measure_piece(scheme, goal, {form, radau, left, right, polynomials, values});
        if (!(error.ratio < 0.25)) return false;
        const int k = other_coordinate(form, error.dependent);
        for (int knot = pieces.first + 1; knot <= pieces.last && error.allowed > 0; ++knot) {
            const Real fitted =
                polynomial_value<Real>(polynomials + error.dependent * (s + 2), s + 2,
                                       (grid.knot(knot)[form] - left[form]) / step);
            if (4 * m::abs(fitted - grid.knot(knot)[k]) > error.allowed) return false;
        }
        return true;
    }

    singularity_finder<Real> finder_;
    scratch<cut, 2 * small_mesh> cuts_;
    scratch<fate, small_mesh> fates_;
    cut_list thetas_;
    scratch<Real> point_;
    scratch<Real, 48> samples_;
};

} // namespace boost_si::detail
