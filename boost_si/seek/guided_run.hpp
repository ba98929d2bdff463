// Finds the solution that a guess means: the eigenvalue nearest to it, and not zero unless the
// guess is zero or nothing else is found.
#pragma once

#include <boost_si/seek/eigen_start.hpp>
#include <boost_si/seek/nonzero.hpp>
#include <boost_si/seek/orbit.hpp>
#include <boost_si/seek/sliding.hpp>
#include <boost_si/start/starts.hpp>

#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class guided_solver {
    using m = math<Real>;

    /// Curves are compared at so many even places.
    static constexpr int samples = 256;

    /// The search for a shape takes hundreds of Newton steps, too many for a larger system.
    static constexpr int most_components = 32;

public:
    guided_solver(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
                  const options<Real>& settings, const starting_point<Real>& start)
        : solver_(solver), method_(method), task_(task), settings_(settings), start_(start),
          wanted_(settings, task.dimension)
    {
    }

    result<Real> run()
    {
        const bool has_constant = task_.components[task_.dimension - 1].depth == 0;
        if (start_.exclusive || start_.find_mode == nullptr || !from_eigenfunction()) {
            best_ = solve_from(start_);
            if (!start_.exclusive && best_.fault.why == reason::out_of_range) seek_inside();
            if (!start_.given()) return std::move(best_);
            if (!start_.exclusive && !best_.fault.stopped() &&
                (!best_.solved() || zero_solves(best_.path())))
                seek_shape();
            else if (!start_.exclusive && best_.solved() && has_constant)
                if (const curve<Real>& given = guess(); strangeness(given, best_.path()) > 0)
                    from_orbit(given);
        }
        return std::move(best_);
    }

private:
    result<Real> solve_from(const starting_point<Real>& start)
    {
        return try_starts(solver_, method_, task_, settings_, start);
    }

    /// Within the tolerance.
    bool is_zero(const curve<Real>& path, bool exactly = false) const
    {
        for (int i = 0; i < path.grid.intervals(); ++i)
            for (int k = 0; k < task_.dimension; ++k)
                for (int part = 0;
                     part < 4 && task_.components[k].level == 0 && task_.components[k].depth > 0;
                     ++part)
                    if (m::abs(path.value({i, Real(part) / 3}, k + 1)) >
                        (exactly ? Real(0) : wanted_.allowed(k, Real(0))))
                        return false;
        return true;
    }

    /// Fitted when it is first needed.
    const curve<Real>& guess()
    {
        if (guess_.grid.knots() == 0) guess_ = start_.as_curve(task_, settings_, likeness::sketch);
        return guess_;
    }

    static std::vector<Real> first_state(const curve<Real>& path)
    {
        return {path.grid.knot(0) + 1, path.grid.knot(1)};
    }

    BOOST_SI_COLD bool from_eigenfunction()
    {
        const curve<Real>& zero = guess();
        const std::optional<int> row =
            is_zero(zero, true) ? normalising_row(task_, first_state(zero)) : std::nullopt;
        if (!row || !is_enabled("the nearest mode")) return false;
        const eigen_start<Real> mode =
            start_.find_mode(solver_, method_, task_, settings_, zero, *row);
        if (!mode.path && !mode.sought) return false;
        best_ = mode.path
                    ? solve_from(starting_point<Real>::at(*mode.path, mode.sought.has_value()))
                    : result<Real>{{}, {}, zero};
        best_.restarts_on_longer_cut = !mode.followed;
        if (!mode.sought || best_.fault.why == reason::out_of_range)
            return best_.fault.cause != failure::no_convergence;

        const Real* const last = best_.path().grid.knot(0) + task_.dimension;
        const complex_number found = task_.reals_in_entry == 2
                                         ? complex_number(m::ratio(last[-1]), m::ratio(*last))
                                         : m::ratio(*last);
        if (!mode.path ||
            (best_.solved() && std::abs(found - mode.sought->centre) > mode.sought->reach))
            best_ = {{failure::no_convergence, reason::other_mode}, {}, best_.path()};
        // The cut is harmless to this mode, but has pushed away one that reaches further out.
        if (best_.answer && task_.is_cut() && task_.source().ranges.empty() &&
            mode.has_nearer(found)) {
            best_.last_iterate = best_.path();
            best_.answer.reset();
            best_.report.beyond_cuts = {HUGE_VAL, HUGE_VAL};
        }
        return true;
    }

    bool zero_solves(const curve<Real>& given)
    {
        const std::vector<Real> residuals =
            residuals_at_zero(task_, first_state(given)).value_or(std::vector<Real>());
        return std::count(residuals.begin(), residuals.end(), Real(0)) == task_.condition_count();
    }

    bool from_orbit(const curve<Real>& given)
    {
        const std::optional<curve<Real>> orbit =
            orbit_finder<Real>(task_, iterate_along(task_, given, settings_)).find();
        if (!orbit || !is_enabled("following the flow")) return false;

        result<Real> ended = solve_from(starting_point<Real>::at(*orbit));
        if (!ended.solved()) return false;
        best_ = std::move(ended);
        return true;
    }

    /// From a solution outside the ranges: its multiples are mirrored into them, and Newton's
    /// method is pushed away from all that it has found.
    BOOST_SI_COLD void seek_inside()
    {
        fixed_mesh<Real> space(method_, task_, settings_);
        if (task_.dimension > most_components || !space.build(best_.path()) ||
            looks_linear(task_, iterate_along(task_, best_.path(), settings_)))
            return;
        const typename fixed_mesh<Real>::values outside = space.sample(best_.path());
        deflation<Real> away(space, task_, outside);
        away.avoid(outside);
        for (const int factor : {-1, 2, 1, 8, 32}) {
            typename fixed_mesh<Real>::values seed = outside;
            space.scale(seed, Real(factor));
            for (const component_range<Real>& range : task_.source().ranges)
                for (int j = 0; j < space.size() && range.component < task_.dimension; ++j) {
                    Real& value = seed[range.component * space.size() + j];
                    value = range.mirrored(value);
                }
            const auto root = away.search(std::move(seed));
            if (!root) continue;
            away.avoid(*root);
            result<Real> ended = solve_from(starting_point<Real>::at(space.curve_of(*root), true));
            if (!ended.solved()) continue;
            best_ = std::move(ended);
            return;
        }
    }

    /// If the usual starts have found nothing, or zero, or in its place a solution of another
    /// shape.
    BOOST_SI_COLD void seek_shape()
    {
        const curve<Real>& given = guess();
        // A solution this much like the guess has its shape.
        constexpr double alike = 0.5;
        double closest =
            best_.solved() && !is_zero(best_.path()) ? cosine(given, best_.path()) : -HUGE_VAL;
        if (closest >= alike || is_zero(given) || best_.fault.hopeless() ||
            task_.dimension > most_components ||
            looks_linear(task_, iterate_along(task_, given, settings_)))
            return;
        if (from_orbit(given)) return;
        fixed_mesh<Real> space(method_, task_, settings_);
        std::vector<curve<Real>> seeds =
            nonzero_seeker<Real>(space, task_).seeds(given, zero_solves(given));
        if (std::optional<curve<Real>> front = slide_front(space, task_, given);
            front && is_enabled("sliding a front"))
            seeds.insert(seeds.begin(), std::move(*front));

        for (std::size_t j = 0; j < seeds.size() && closest < alike; ++j) {
            result<Real> ended = solve_from(starting_point<Real>::at(seeds[j], true));

            if (!ended.solved() || is_zero(ended.path())) continue;
            if (const double likeness = cosine(given, ended.path()); likeness > closest) {
                closest = likeness;
                best_ = std::move(ended);
            }
        }
        best_.restarts_on_longer_cut = closest < alike;
    }

    /// Above 0 if a constant has another sign or size than its guess, as a period that is negative
    /// or covers several turns.
    double strangeness(const curve<Real>& given, const curve<Real>& other) const
    {
        double sum = 0;
        for (int k = 0; k < task_.dimension; ++k)
            if (const Real& guessed = given.grid.knot(0)[k + 1];
                task_.components[k].depth == 0 && guessed != 0) {
                const double factor = m::ratio(other.grid.knot(0)[k + 1] / guessed);
                sum += factor > 0 ? std::max(std::abs(std::log2(factor)) - 1, 0.0) : 2;
            }
        return sum;
    }

    /// Between two curves, in the first function that has a guess; less the strangeness of the
    /// constants.
    double cosine(const curve<Real>& given, const curve<Real>& other) const
    {
        for (int k = 0; k < task_.dimension; ++k) {
            std::array<Real, 3> sums{};
            for (int j = 0; j < samples; ++j) {
                const Real x = task_.a + task_.width() * (2 * j + 1) / (2 * samples);
                const Real one = given.value(given.locate_x(x), k + 1);
                const Real two = other.value(other.locate_x(x), k + 1);
                sums = {sums[0] + one * one, sums[1] + one * two, sums[2] + two * two};
            }
            if (sums[0] > 0)
                return (sums[2] > 0 ? m::ratio(sums[1] / m::sqrt(sums[0]) / m::sqrt(sums[2])) : 0) -
                       strangeness(given, other);
        }
        return 0;
    }

    adaptive_solver<Real>& solver_;
    scheme<Real>& method_;
    problem<Real>& task_;
    const options<Real>& settings_;
    const starting_point<Real>& start_;
    tolerance<Real> wanted_;
    result<Real> best_;

    curve<Real> guess_;
};

/// A `bounded_solver`. Only a program that gives a guess compiles it.
template <class Real>
result<Real> run_guided(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
                        const options<Real>& settings, const starting_point<Real>& start)
{
    return guided_solver<Real>(solver, method, task, settings, start).run();
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template result<double> run_guided(adaptive_solver<double>&, scheme<double>&,
                                          problem<double>&, const options<double>&,
                                          const starting_point<double>&);
#endif

} // namespace boost_si::detail
