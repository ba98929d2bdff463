// Solves on an infinite interval, by cutting it ever further out until a solution with its tails
// foretells the next one within the tolerance.
#pragma once

#include <boost_si/curve/comparison.hpp>
#include <boost_si/infinite/far_field.hpp>
#include <boost_si/infinite/first_cut.hpp>
#include <boost_si/judge/ends.hpp>
#include <boost_si/newton/budget.hpp>
#include <boost_si/start/result.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace boost_si::detail {

template <class Real>
class widener {
    using m = math<Real>;

    /// The cut moves out by a factor that is squared while the change falls by less than `brisk`.
    /// An exponential decay soon beats that, and one like a power does not.
    static constexpr int least_growth = 2;
    static constexpr int most_growth = 256;
    static constexpr double brisk = 30;

    /// So many cuts that do not halve the change show that there is no limit. They span 40 decades.
    static constexpr int most_stalls = 20;

    /// So does a mesh that grows by this factor meanwhile: it follows an oscillation.
    static constexpr int crowding = 16;

    struct far_end {
        bool infinite = false;
        bool moves = false;
        Real reach = 0;                   ///< from home to the cut
        std::vector<Real> rates, earlier; ///< at this cut and at the one before
    };

public:
    widener(engine<Real>& core, scheme<Real>& method, problem<Real>& task,
            const options<Real>& settings, const starting_point<Real>& start,
            bounded_solver<Real> solver)
        : core_(core), method_(method), task_(task), settings_(settings), start_(start),
          solver_(solver), home_(home_of(task, settings.break_points)),
          origin_(home_[0] + (home_[1] - home_[0]) / 2)
    {
        wanted_.assign(settings, task.dimension);
        ends_[0].infinite = !m::finite(task.a);
        ends_[1].infinite = !m::finite(task.b);
    }

    BOOST_SI_COLD result<Real> run()
    {
        solve_first();
        if (now_.solved()) widen();
        now_.work = work_;
        return std::move(now_);
    }

private:
    Real cut(int side) const { return home_[side] + (2 * side - 1) * ends_[side].reach; }

    /// A cut that is too short may leave no solution, and one that is too long no easy start.
    void solve_first()
    {
        // An earlier solution is cut back by this factor, so that a sweep does not creep outward.
        constexpr int cut_back = 2;
        length_ = home_[1] - home_[0];
        for (int side = 0; side < 2; ++side) {
            far_end& end = ends_[side];
            if (!(end.moves = end.infinite)) continue;
            end.reach = reach_finder<Real>(task_, start_, home_, side).find();
            length_ += end.reach;
            if (const curve<Real>* path = start_.earlier)
                end.reach = m::max(end.reach,
                                   (2 * side - 1) *
                                       (path->grid.x(side * path->grid.intervals()) - home_[side]) /
                                       cut_back);
        }
        task_.domain_fault = nullptr;
        now_ = solve_from(start_, {});
        const std::array<far_end, 2> first = ends_;
        for (const double factor : {4.0, 0.25, 16.0}) {
            if (now_.solved() || is_final(now_.cause) || is_hopeless(now_.found.why) ||
                start_.exclusive)
                break;
            for (int side = 0; side < 2; ++side)
                ends_[side].reach = first[side].reach * Real(factor);
            result<Real> other = solve_from(start_, {});
            if (other.solved() || is_final(other.cause)) now_ = std::move(other);
        }
        work_.start = now_.work.start;
        if (now_.solved()) add_tails(now_);
    }

    result<Real> solve_from(starting_point<Real> start, const tail_pair<Real>& tails)
    {
        curve<Real> path;
        if (start.earlier != nullptr) {
            const mesh<Real>& old = start.earlier->grid;
            path = fitted_to(*start.earlier, tails, origin_, ends_[0].infinite ? cut(0) : old.x(0),
                             ends_[1].infinite ? cut(1) : old.x(old.intervals()));
            start.earlier = &path;
        }
        cut_problem<Real> posed(task_, cut(0), cut(1), origin_, length_);
        result<Real> ended = solver_(core_, method_, posed, settings_, start);
        add_work(work_, ended.work);
        return ended;
    }

    void add_tails(result<Real>& ended)
    {
        for (int side = 0; side < 2; ++side) {
            far_end& end = ends_[side];
            if (!end.infinite) continue;
            const Real* knot = ended.path.grid.knot(side * ended.path.grid.intervals());
            if (end.rates.empty()) {
                // The first solution is compared with itself, a little further in.
                std::vector<Real> inside(task_.dimension + 1);
                ended.path.point(ended.path.locate_x(cut(side) - (2 * side - 1) * end.reach / 5),
                                 inside.data());
                end.rates = rates_at(task_, inside.data());
            }
            if (end.moves) end.earlier = std::move(end.rates);
            end.rates = rates_at(task_, knot);
            ended.tails[side] = make_tail(task_, knot, end.rates, end.earlier, end.reach, wanted_);
        }
    }

    void widen()
    {
        double best = HUGE_VAL;
        double last = HUGE_VAL;
        int knots = now_.path.grid.knots();
        departure<Real> change;
        for (int growth = least_growth, stalls = 0;
             stalls < most_stalls && now_.path.grid.knots() < crowding * (knots + crowding);) {
            result<Real> next = step_out(growth);
            if (!next.solved()) {
                if (stalls > 1 && !is_final(next.cause)) break;
                now_ = std::move(next);
                return;
            }
            change = compare_sides(next);
            now_ = std::move(next);
            // With changes that fall by a third or more, those to come add up to half of this one.
            const bool settled = change.ratio <= 1 && (3 * change.ratio < last || last <= 1);
            if (settled && tails_hold()) {
                now_.found.error_estimate += change.largest;
                return;
            }
            if (settled || brisk * change.ratio > last)
                growth = std::min(growth * growth, most_growth);
            else if (change.ratio < brisk * brisk)
                growth = least_growth;
            last = change.ratio;
            ++stalls;
            if (2 * last < best && !settled) {
                best = last;
                stalls = 0;
                knots = now_.path.grid.knots();
            }
            if (m::max(ends_[0].reach, ends_[1].reach) > m::sqrt(m::huge()) / most_growth) break;
        }
        now_.cause = failure::no_convergence;
        now_.found.why = reason::no_limit;
        now_.found.x = cut(ends_[1].moves ? 1 : 0);
        now_.found.component = change.component;
    }

    /// Moves the cuts, by less if Newton's method cannot follow.
    result<Real> step_out(int& growth)
    {
        const std::array<far_end, 2> before = ends_;
        for (;; growth = std::max(growth / 8, least_growth)) {
            for (int side = 0; side < 2; ++side)
                ends_[side].reach = before[side].reach * (before[side].moves ? growth : 1);
            starting_point<Real> warm;
            warm.earlier = &now_.path;
            warm.exclusive = growth > least_growth || start_.exclusive;
            warm.guide = start_.guide;
            result<Real> next =
                now_.provisional ? solve_from(start_, {}) : solve_from(warm, now_.tails);
            if (next.solved()) add_tails(next);
            if (next.solved() || is_final(next.cause) || growth == least_growth) return next;
        }
    }

    /// A side on which next to nothing has changed stays where it is, since it may overflow.
    departure<Real> compare_sides(const result<Real>& next)
    {
        constexpr double unchanged = 0.1;
        const auto read = [this](const Real& x, int k) -> Real {
            return value_with_tails(now_.path, now_.tails, x, k);
        };
        std::array<departure<Real>, 2> sides{
            compare_with(task_, next.path, read, wanted_, task_.a, origin_),
            compare_with(task_, next.path, read, wanted_, origin_, task_.b)};
        for (int side = 0; side < 2; ++side)
            for (int k = 0; k < task_.dimension && !ends_[side].infinite; ++k) {
                const Real& slope = next.path.grid.knot(side * next.path.grid.intervals())[k + 1];
                if (!task_.components[k].held && m::finite(slope))
                    sides[side].ratio = std::max(
                        sides[side].ratio, m::ratio(m::abs(slope - read(home_[side], k)) /
                                                    allowed_for_slope(wanted_, k, slope, length_)));
            }
        const int worse = int(sides[1].ratio > sides[0].ratio);
        for (int side = 0; side < 2; ++side) {
            const Real middle =
                now_.path.grid.x(side * now_.path.grid.intervals()) / 2 + origin_ / 2;
            ends_[side].moves =
                ends_[side].infinite &&
                (!ends_[1 - side].infinite ||
                 compare_with(task_, next.path, read, wanted_, side == 0 ? task_.a : middle,
                              side == 0 ? middle : task_.b)
                         .ratio > unchanged);
        }
        if (!ends_[0].moves && !ends_[1].moves) ends_[0].moves = ends_[1].moves = true;
        return sides[worse];
    }

    bool tails_hold()
    {
        const std::exception_ptr fault = task_.domain_fault;
        for (int side = 0; side < 2; ++side)
            ends_[side].moves = ends_[side].infinite &&
                                first_miss(task_, now_.tails[side], origin_, cut(side), wanted_);
        task_.domain_fault = fault;
        return !ends_[0].moves && !ends_[1].moves;
    }

    engine<Real>& core_;
    scheme<Real>& method_;
    problem<Real>& task_;
    const options<Real>& settings_;
    const starting_point<Real>& start_;
    bounded_solver<Real> solver_;
    std::array<Real, 2> home_;
    Real origin_;
    Real length_ = 0;
    tolerance<Real> wanted_;
    std::array<far_end, 2> ends_;
    result<Real> now_;
    work_counts work_;
};

} // namespace boost_si::detail
