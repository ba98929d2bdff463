// Solves on an infinite interval, by cutting it ever further out until the judge finds the cuts
// harmless.
#pragma once

#include <boost_si/adapt/result.hpp>
#include <boost_si/detail/ablation.hpp>
#include <boost_si/infinite/far_waves.hpp>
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

    /// Waves are followed on this part of `max_knots` before a forecast may end the search. They
    /// may decay too slowly for a shorter stretch to show it.
    static constexpr std::size_t share_before_forecast = 16;

    /// Where no solution has the limit, each longer cut is harder to reach. Moves that fail or do
    /// not lower the error, and the other starts that then follow, share this part of `max_work`.
    static constexpr std::size_t share_of_setbacks = 8;

    /// A solve that makes progress adds so many times its own work to that.
    static constexpr std::size_t credit_of_progress = 4;

    struct far_end {
        bool infinite = false;
        bool moves = false;
        Real distance = 0; ///< from the finite part to the cut
        far_waves<Real> waves;
    };

public:
    truncated_solver(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
                     const options<Real>& settings, const starting_point<Real>& start,
                     bounded_solver<Real> solve)
        : solver_(solver), method_(method), task_(task), settings_(settings), start_(start),
          solve_(solve), for_setbacks_(settings.max_work / share_of_setbacks),
          finite_part_(finite_part_of(task, settings.break_points))
    {
        ends_[0].infinite = !m::finite(task.a);
        ends_[1].infinite = !m::finite(task.b);
    }

    BOOST_SI_COLD result<Real> run()
    {
        const std::size_t before = passes();
        solve_first();
        for_setbacks_ += credit_of_progress * (passes() - before);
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

    /// A curve cut back, or continued.
    curve<Real> fitted(const curve<Real>& path, const tail_pair<Real>& tails) const
    {
        const mesh<Real>& grid = path.grid;
        piece_range kept{0, grid.intervals()};
        while (ends_[0].infinite && kept.first < kept.last && grid.x(kept.first) < cut(0))
            ++kept.first;
        while (ends_[1].infinite && kept.last > kept.first && grid.x(kept.last) > cut(1))
            --kept.last;
        return continued(path, kept, tails, {grid.x(0), grid.x(grid.intervals())},
                         {new_knots(0, grid.x(kept.first)), new_knots(1, grid.x(kept.last))});
    }

    /// From the `last` outward to the cut: even steps in waves, and otherwise steps that grow with
    /// their distance from the finite part.
    std::vector<Real> new_knots(int side, const Real& last) const
    {
        constexpr int widening = 4;
        constexpr std::size_t most_pieces = 8;
        const far_end& end = ends_[side];
        if (!end.infinite || cut(side) == last) return {};

        std::vector<Real> places{cut(side)};
        if (const Real& step = end.waves.step(); step > 0) {
            const auto parts = static_cast<int>(m::ratio(m::abs(cut(side) - last) / step));
            for (int part = parts - 1; part > 0; --part)
                places.push_back(last + (cut(side) - last) * part / parts);
        } else {
            for (Real reach = end.distance / widening;
                 reach > 2 * m::abs(last - finite_part_[side]) && places.size() < most_pieces;
                 reach /= widening)
                places.push_back(finite_part_[side] + (2 * side - 1) * reach);
        }
        std::reverse(places.begin(), places.end());
        return places;
    }

    /// Decides which cuts move, and returns the knots that waves will take at the least; 0 if there
    /// are none.
    double plan_move()
    {
        double knots = 0;
        for (int side = 0; side < 2; ++side) {
            far_end& end = ends_[side];
            const double error = now_.report.beyond_cuts[side];
            // A cut that is far better than it has to be stays, since the equation may overflow
            // further out.
            end.moves = end.infinite && brisk * error > 1;
            if (!end.moves) continue;
            end.waves.observe(now_.path(), finite_part_[side], (2 * side - 1) * end.distance,
                              tolerance<Real>(settings_, task_.dimension), error);
            // Among waves a move is too dear to be made for a margin.
            if (end.waves.step() > 0 && error <= 1) end.moves = false;
            if (end.moves) knots += end.waves.least_knots();
        }
        return knots;
    }

    void widen()
    {
        const double first = largest_error(now_);
        double least = HUGE_VAL;
        double best = HUGE_VAL;
        double last = HUGE_VAL;
        for (int growth = least_growth, stalls = 0; !now_.answer;) {
            const double error = largest_error(now_);
            least = std::min(least, error);
            const double knots_to_come = plan_move();
            const bool among_waves = knots_to_come > 0;
            if (!among_waves && brisk * error > last)
                growth = std::min(growth * growth, most_growth);
            else if (among_waves || error < brisk * brisk)
                growth = least_growth;
            last = error;
            ++stalls;
            if (2 * error < best) {
                best = error;
                stalls = 0;
            }
            if (knots_to_come > double(settings_.max_knots) &&
                std::size_t(now_.path().grid.knots()) >
                    settings_.max_knots / share_before_forecast) {
                if (error > least || brisk * error > first) return give_up();
                now_.fault = {failure::knot_limit};
                return;
            }
            if (stalls > most_stalls || for_setbacks_ == 0 ||
                m::max(ends_[0].distance, ends_[1].distance) > m::sqrt(m::huge()) / most_growth)
                return give_up();
            result<Real> next = step_out(growth, least);
            // The shorter cut has shown that the equation is finite there.
            const mesh<Real>& solved = now_.path().grid;
            const bool misplaced = next.fault.cause == failure::not_finite && next.fault.x &&
                                   *next.fault.x >= m::ratio(solved.x(0)) &&
                                   *next.fault.x < m::ratio(solved.x(solved.intervals()));
            if (!next.solved() && (stalls > 1 || misplaced) &&
                next.fault.cause != failure::cancelled)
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

    /// Moves the cuts, by less if Newton's method cannot follow. `least` is the least error so far.
    result<Real> step_out(int& growth, double least)
    {
        // A move makes progress if it leaves less than this part of that, as x^-1/2 does.
        constexpr double progress = 0.75;

        const std::array<far_end, 2> before = ends_;
        const tail_pair<Real> tails = tails_;
        const auto attempt = [&](const starting_point<Real>& start) -> result<Real> {
            options<Real> limited = settings_;
            limited.max_work = std::min(for_setbacks_, settings_.max_work);
            const std::size_t first = passes();
            result<Real> next = solve_from(start, tails, limited);
            const std::size_t spent = passes() - first;
            if (next.solved() && largest_error(next) < progress * least)
                for_setbacks_ += credit_of_progress * spent;
            else
                for_setbacks_ -= std::min(spent, for_setbacks_);
            return next;
        };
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
            result<Real> next = attempt(warm);
            if (next.solved() || next.fault.stopped() || for_setbacks_ == 0) return next;
            if (growth > least_growth) continue;
            if (start_.exclusive) return next;

            warm.exclusive = false;
            result<Real> other = attempt(warm);
            return for_setbacks_ > 0 || other.solved() ? std::move(other) : std::move(next);
        }
    }

    std::size_t passes() const { return task_.source().meter.passes; }

    static double largest_error(const result<Real>& ended)
    {
        return std::max(ended.report.beyond_cuts[0], ended.report.beyond_cuts[1]);
    }

    adaptive_solver<Real>& solver_;
    scheme<Real>& method_;
    problem<Real>& task_;
    const options<Real>& settings_;
    const starting_point<Real>& start_;
    bounded_solver<Real> solve_;
    std::size_t for_setbacks_; ///< the work that is left for them
    std::array<Real, 2> finite_part_;

    Real length_ = 0;

    std::array<far_end, 2> ends_;
    result<Real> now_;
    tail_pair<Real> tails_; ///< of the last solution
};

} // namespace boost_si::detail
