// Tries the ways of starting a solve, cheapest first, until one ends in a verified solution.
#pragma once

#include <boost_si/bvp/detail/start/guess.hpp>
#include <boost_si/bvp/detail/start/homotopy.hpp>
#include <boost_si/bvp/detail/start/line.hpp>
#include <boost_si/bvp/detail/start/relaxation.hpp>
#include <boost_si/bvp/detail/start/shooting.hpp>
#include <boost_si/bvp/detail/start/survey.hpp>

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// How a solve ended. After a failure the curve is the last iterate of the most promising attempt.
template <class Real>
struct result {
    failure cause = failure::none;
    curve<Real> path;
    Real error_estimate = 0;
    double error_ratio = 0;
    Real trouble = 0;
    work_counts work;
};

template <class Real, class Size>
class strategy {
    static constexpr bool scalar = is_fixed_v<Size>;
    static constexpr patience brief{8, 0.14, 100};
    static constexpr patience steady{40, 1e-3, std::numeric_limits<int>::max()};
    static constexpr patience dogged{300, 1e-8, 2000};

    /// The first iterate: the user's, a line that meets the conditions, or a constant.
    enum class origin { guess, line, rest };

public:
    strategy(engine<Real, Size>& core, problem<Real>& task, const options<Real>& settings,
             const starting_point<Real>& start)
        : core_(core), task_(task), start_(start), budget_(settings, task.evaluations)
    {
        wanted_.assign(settings, task.dimension);
        core.begin(budget_, wanted_);
    }

    result<Real> run()
    {
        if (!start_.given() || !from_guess()) {
            if constexpr (scalar) without_guess();
        }
        outcome_.work = budget_.counts();
        return std::move(outcome_);
    }

private:
    // Each attempt returns true if the solve is over, one way or the other.

    bool from_guess()
    {
        const bool warm = start_.earlier != nullptr;
        if (direct(origin::guess, warm ? brief : steady) || start_.exclusive ||
            is_linear(origin::guess))
            return true;
        if constexpr (scalar)
            return direct(origin::guess, warm ? steady : dogged);
        else
            return raise_stiffness(origin::guess) || raise_data(origin::guess) ||
                   let_relax(origin::guess) || direct(origin::guess, dogged);
    }

    void without_guess()
    {
        // A level of 0 is the natural start; the others serve equations that are singular there.
        for (const int level : {0, 1, -1}) {
            level_ = level;
            ends_.fill(level_);
            on_line_ = fit_line(task_, ends_);
            const std::optional<int> quiet = quiet_end(task_, ends_);
            if ((quiet && shoot(*quiet)) || direct(origin::line, brief) || is_linear(origin::line))
                return;
            // A pole, such as that of u / (K + u), is met by overshooting, but not from below.
            if (last_cause_ == failure::not_finite && direct(origin::rest, steady)) return;
            if (raise_stiffness(origin::line) || raise_data(origin::rest) ||
                (quiet != 0 && shoot(0)) || (quiet != 1 && shoot(1)) || let_relax(origin::line) ||
                direct(origin::line, dogged) || direct(origin::rest, dogged))
                return;
            if (on_line_ && (ends_[0] != 0 || ends_[1] != 0)) return;
        }
    }

    /// Another start cannot help a linear problem, whose first Newton step is exact.
    BOOST_SI_COLD bool is_linear(origin from)
    {
        if (last_cause_ == failure::not_finite) return false;
        first_iterate(from);
        if (!survey<Real>(task_, core_.path()).linear()) return false;
        if (last_cause_ == failure::no_convergence && !direct(from, steady) &&
            outcome_.cause == failure::no_convergence)
            outcome_.cause = failure::singular;
        return true;
    }

    bool direct(origin from, const patience& limits)
    {
        first_iterate(from);
        return conclude(core_.load(task_), start_method::direct, limits);
    }

    BOOST_SI_COLD bool shoot(int end)
    {
        const failure cause = shooter<Real>(task_, budget_, end, level_).find(core_.path());
        if (cause != failure::none) {
            first_iterate(origin::line);
            return is_final(cause) && conclude(cause, start_method::shooting);
        }
        lay_along(core_.path(), keeps_step<Real>, extra_knots(false), core_.plan());
        return conclude(core_.load(task_, false), start_method::shooting);
    }

    BOOST_SI_COLD bool raise_stiffness(origin from)
    {
        first_iterate(from);
        const survey<Real> look(task_, core_.path());
        const std::vector<int> scaled = look.scaled_rows(scalar);
        stiffness_homotopy<Real> path(task_, scaled,
                                      on_line_ ? std::nullopt : std::optional(level_));
        return conclude(follow(path, core_, budget_, look.mild_parameter(scaled), 3),
                        start_method::homotopy);
    }

    BOOST_SI_COLD bool raise_data(origin from)
    {
        first_iterate(from);
        const mesh<Real>& grid = core_.path().grid;
        data_homotopy<Real> path(task_, grid.knot(0) + 1, grid.knot(grid.intervals()) + 1);
        return conclude(follow(path, core_, budget_, Real(1) / 64, scalar ? 40 : 4),
                        start_method::homotopy);
    }

    BOOST_SI_COLD bool let_relax(origin from)
    {
        first_iterate(from);
        return conclude(relax(core_, task_, budget_), start_method::relaxation);
    }

    /// Puts a first iterate and its mesh into the engine.
    void first_iterate(origin from)
    {
        curve<Real>& path = core_.path();
        if (from != origin::guess) {
            make_line(task_, from == origin::line ? ends_ : std::array<Real, 2>{level_, level_},
                      path);
        } else if (start_.earlier != nullptr) {
            path = *start_.earlier;
            stretch_onto(task_, scalar, path);
        } else {
            start_.fit(task_, start_, scalar, path);
        }
        lay_along(path, nullptr, extra_knots(from != origin::guess), core_.plan());
    }

    /// The break points and, for a line, a first division. It is uneven, so that the errors of a
    /// symmetric problem cannot cancel unseen.
    std::vector<extra_knot<Real>> extra_knots(bool divide) const
    {
        std::vector<extra_knot<Real>> knots;
        knots.reserve(2 + budget_.settings().break_points.size());
        const auto add = [&knots](const Real& x, bool anchored) -> void {
            const auto after = [&x](const extra_knot<Real>& knot) -> bool { return x < knot.x; };
            knots.insert(std::find_if(knots.begin(), knots.end(), after), {x, anchored});
        };
        for (int part = 0; divide && part < 2; ++part)
            add(task_.a + task_.length() * Real(first_division[part]), false);
        for (const Real& x : budget_.settings().break_points) add(x, true);
        return knots;
    }

    /// Finishes a start that has succeeded so far. Of several failures it keeps the most telling:
    /// one that came after convergence says more than divergence, and that more than an overflow.
    bool conclude(failure cause, start_method method, const patience& limits = steady)
    {
        if (cause == failure::none) cause = core_.finish(task_, limits);
        if (core_.hopeless()) cause = failure::not_finite;
        last_cause_ = cause;
        const findings<Real>& found = core_.found;
        const int rank = cause == failure::none || is_final(cause) || core_.hopeless() ? 3
                         : found.converged                                             ? 2
                                           : int(cause == failure::no_convergence);
        if (rank <= rank_) return false;
        rank_ = rank;
        budget_.work.start = method;
        outcome_.cause = rank == 0 && cause == failure::accuracy ? failure::no_convergence : cause;
        outcome_.error_estimate = found.error_estimate;
        outcome_.error_ratio = found.error_ratio;
        outcome_.trouble = found.trouble;
        core_.release(outcome_.path, cause == failure::none);
        return rank == 3;
    }

    engine<Real, Size>& core_;
    problem<Real>& task_;
    const starting_point<Real>& start_;
    budget<Real> budget_;
    tolerance<Real> wanted_;
    result<Real> outcome_;
    Real level_ = 0;
    std::array<Real, 2> ends_{};
    bool on_line_ = true;
    failure last_cause_ = failure::none;
    int rank_ = -1;
};

} // namespace boost_si::detail
