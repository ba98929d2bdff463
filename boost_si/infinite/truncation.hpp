// Solves on an infinite interval, by cutting it ever further out until the judge finds the cuts
// harmless.
#pragma once

#include <boost_si/adapt/result.hpp>
#include <boost_si/detail/ablation.hpp>
#include <boost_si/infinite/first_cut.hpp>
#include <boost_si/judge/tail_fit.hpp>
#include <boost_si/start/starting_point.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace boost_si::detail {

template <class Real>
class truncated_solver {
    using m = math<Real>;

    /// The cut moves out by a factor that is squared while its error falls by less than `brisk`.
    /// An exponential decay soon beats that, and one like a power does not.
    static constexpr int least_growth = 2;
    static constexpr int most_growth = 256;
    static constexpr double brisk = 30;

    /// So many cuts that do not halve the error show that there is no limit. They span 40 decades.
    static constexpr int most_stalls = 20;

    /// So does a mesh that grows by this factor meanwhile: it follows an oscillation.
    static constexpr int crowding = 16;

    /// Where no solution has the limit, each longer cut is harder to reach. Steps that fail, and
    /// the other starts that then follow, share this part of `max_work`.
    static constexpr std::size_t share_of_setbacks = 8;

    struct far_end {
        bool infinite = false;
        bool moves = false;
        Real distance = 0; ///< from the finite part to the cut
    };

public:
    truncated_solver(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
                     const options<Real>& settings, const starting_point<Real>& start,
                     bounded_solver<Real> solve)
        : solver_(solver), method_(method), task_(task), settings_(settings), start_(start),
          solve_(solve), for_setbacks_(settings),
          finite_part_(finite_part_of(task, settings.break_points))
    {
        for_setbacks_.max_work /= share_of_setbacks;
        ends_[0].infinite = !m::finite(task.a);
        ends_[1].infinite = !m::finite(task.b);
    }

    BOOST_SI_COLD result<Real> run()
    {
        solve_first();
        const start_method how = now_.work.start;
        if (now_.solved()) widen();
        now_.work.start = how;
        return std::move(now_);
    }

private:
    Real cut(int side) const { return finite_part_[side] + (2 * side - 1) * ends_[side].distance; }

    /// A cut that is too short may leave no solution, and one that is too long no easy start.
    void solve_first()
    {
        length_ = finite_part_[1] - finite_part_[0];
        for (int side = 0; side < 2; ++side) {
            far_end& end = ends_[side];
            if (!(end.moves = end.infinite)) continue;
            end.distance = reach_finder<Real>(task_, start_, finite_part_, side).find();
            length_ += end.distance;
            if (const curve<Real>* path = start_.earlier)
                end.distance = m::max(
                    end.distance, (2 * side - 1) * (path->grid.x(side * path->grid.intervals()) -
                                                    finite_part_[side]));
        }
        task_.source().domain_fault = nullptr;
        now_ = solve_from(start_, {}, settings_);
        const std::array<far_end, 2> first = ends_;
        for (const double factor : {4.0, 0.25, 16.0}) {
            if (now_.solved() || now_.fault.stopped() || now_.fault.hopeless() ||
                start_.exclusive || !is_enabled("other first cuts"))
                break;
            for (int side = 0; side < 2; ++side)
                ends_[side].distance = first[side].distance * Real(factor);
            result<Real> other = solve_from(start_, {}, settings_);
            if (other.solved() || other.fault.stopped()) now_ = std::move(other);
        }
    }

    result<Real> solve_from(starting_point<Real> start, const tail_pair<Real>& tails,
                            const options<Real>& settings)
    {
        cut_problem<Real> posed(task_, {cut(0), cut(1)}, finite_part_, length_);
        curve<Real> path;
        if (start.earlier != nullptr) start.earlier = &(path = fitted(*start.earlier, tails));
        result<Real> ended = solve_(solver_, method_, posed, settings, start);
        if (ended.solved() && !ended.answer) tails_ = steady_tails(posed, ended.path());
        return ended;
    }

    /// A curve cut back, or continued in pieces that grow with their distance from the finite part.
    curve<Real> fitted(const curve<Real>& path, const tail_pair<Real>& tails) const
    {
        constexpr int widening = 4;
        constexpr std::size_t most_pieces = 8;
        const mesh<Real>& grid = path.grid;
        piece_range kept{0, grid.intervals()};
        while (ends_[0].infinite && kept.first < kept.last && grid.x(kept.first) < cut(0))
            ++kept.first;
        while (ends_[1].infinite && kept.last > kept.first && grid.x(kept.last) > cut(1))
            --kept.last;
        std::array<std::vector<Real>, 2> places;
        for (int side = 0; side < 2; ++side) {
            const Real& last = grid.x(side == 0 ? kept.first : kept.last);
            if (!ends_[side].infinite || cut(side) == last) continue;
            places[side] = {cut(side)};
            for (Real reach = ends_[side].distance / widening;
                 reach > 2 * m::abs(last - finite_part_[side]) && places[side].size() < most_pieces;
                 reach /= widening)
                places[side].insert(places[side].begin(),
                                    finite_part_[side] + (2 * side - 1) * reach);
        }
        return continued(path, kept, tails, {grid.x(0), grid.x(grid.intervals())}, places);
    }

    void widen()
    {
        double best = HUGE_VAL;
        double last = HUGE_VAL;
        int knots = now_.path().grid.knots();
        for (int growth = least_growth, stalls = 0; !now_.answer;) {
            const std::array<double, 2> errors = now_.report.beyond_cuts;
            const double error = std::max(errors[0], errors[1]);
            // A cut that is far better than it has to be stays, since the equation may overflow
            // further out.
            for (int side = 0; side < 2; ++side)
                ends_[side].moves = ends_[side].infinite && brisk * errors[side] > 1;
            if (brisk * error > last)
                growth = std::min(growth * growth, most_growth);
            else if (error < brisk * brisk)
                growth = least_growth;
            last = error;
            ++stalls;
            if (2 * error < best) {
                best = error;
                stalls = 0;
                knots = now_.path().grid.knots();
            }
            if (stalls > most_stalls || now_.path().grid.knots() > crowding * (knots + crowding) ||
                m::max(ends_[0].distance, ends_[1].distance) > m::sqrt(m::huge()) / most_growth)
                return give_up();
            result<Real> next = step_out(growth);
            // The shorter cut has shown that the equation is finite there.
            const mesh<Real>& solved = now_.path().grid;
            const bool misplaced = next.fault.cause == failure::not_finite && next.fault.x &&
                                   *next.fault.x >= m::ratio(solved.x(0)) &&
                                   *next.fault.x < m::ratio(solved.x(solved.intervals()));
            if (!next.solved() && (stalls > 1 || misplaced) && !next.fault.stopped())
                return give_up();
            now_ = std::move(next);
            if (!now_.solved()) return;
        }
    }

    void give_up()
    {
        const mesh<Real>& grid = now_.path().grid;
        now_.fault = failure_at(grid.x(ends_[1].moves ? grid.intervals() : 0),
                                failure::no_convergence, reason::no_limit);
    }

    /// Moves the cuts, by less if Newton's method cannot follow.
    result<Real> step_out(int& growth)
    {
        const std::array<far_end, 2> before = ends_;
        const tail_pair<Real> tails = tails_;
        for (;; growth = std::max(growth / 8, least_growth)) {
            for (int side = 0; side < 2; ++side)
                ends_[side].distance = before[side].distance * (before[side].moves ? growth : 1);
            if (now_.restarts_on_longer_cut) {
                result<Real> next = solve_from(start_, {}, settings_);
                if (next.solved() || next.fault.stopped() || growth == least_growth) return next;
                continue;
            }
            starting_point<Real> warm;
            warm.earlier = &now_.path();
            warm.exclusive = true;
            std::size_t passes = task_.source().meter.passes;
            result<Real> next = solve_from(warm, tails, settings_);
            if (next.solved() || next.fault.stopped() || !charge_setback(passes)) return next;
            if (growth > least_growth) continue;
            if (start_.exclusive) return next;

            warm.exclusive = false;
            result<Real> other = solve_from(warm, tails, for_setbacks_);
            return charge_setback(passes) || other.solved() ? std::move(other) : std::move(next);
        }
    }

    /// Takes the work since there were so many `passes` from that for setbacks. False if none is
    /// left.
    bool charge_setback(std::size_t& passes)
    {
        const std::size_t now = task_.source().meter.passes;
        for_setbacks_.max_work -=
            std::min(now - std::exchange(passes, now), for_setbacks_.max_work);
        return for_setbacks_.max_work > 0;
    }

    adaptive_solver<Real>& solver_;
    scheme<Real>& method_;
    problem<Real>& task_;
    const options<Real>& settings_;
    const starting_point<Real>& start_;
    bounded_solver<Real> solve_;
    options<Real> for_setbacks_; ///< with the work that is left for them
    std::array<Real, 2> finite_part_;

    Real length_ = 0;

    std::array<far_end, 2> ends_;
    result<Real> now_;
    tail_pair<Real> tails_; ///< of the last solution
};

} // namespace boost_si::detail
