// Tries the ways of starting a solve, cheapest first, until one ends in a verified solution.
#pragma once

#include <boost_si/bvp/detail/start/guess.hpp>
#include <boost_si/bvp/detail/start/homotopy.hpp>
#include <boost_si/bvp/detail/start/shooting.hpp>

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
    static constexpr int any_knots = std::numeric_limits<int>::max();
    static constexpr patience brief{8, 0.14, 100};
    static constexpr patience steady{40, 1e-3, any_knots};
    static constexpr patience dogged{300, 1e-8, 4000};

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
        if (!start_.given() || !attempt_from_guess()) {
            if constexpr (scalar) attempt_without_guess();
        }
        outcome_.work = budget_.counts();
        return std::move(outcome_);
    }

private:
    /// Each attempt returns true if the solve is over, one way or the other.
    bool attempt_from_guess()
    {
        from_guess_ = true;
        if (start_.exclusive) return direct(brief) || true;
        const bool over = direct(start_.earlier != nullptr ? brief : steady) || is_linear() ||
                          (scalar && start_.function && direct(dogged)) ||
                          (scalar ? start_.earlier != nullptr && direct(steady)
                                  : homotopy() || direct(dogged));
        from_guess_ = false;
        return over;
    }

    void attempt_without_guess()
    {
        // A level of 0 is the natural start; the others serve equations that are singular there.
        for (const int level : {0, 1, -1}) {
            ends_.fill(Real(level));
            on_line_ = fit_line(task_, ends_);
            const std::optional<int> quiet = quiet_end(task_, ends_);
            if ((quiet && shoot(*quiet)) || direct(brief) || is_linear() || homotopy() ||
                (quiet != 0 && shoot(0)) || (quiet != 1 && shoot(1)) || direct(dogged))
                return;
            if (on_line_ && (ends_[0] != 0 || ends_[1] != 0)) return;
        }
    }

    /// Another start cannot help a linear problem, whose first Newton step is exact.
    bool is_linear()
    {
        const bool hopeless = last_cause_ != failure::not_finite && last_cause_ != failure::no_convergence;
        if (!hopeless && last_cause_ != failure::no_convergence) return false;
        first_iterate(core_.path());
        if (!survey<Real>(task_, core_.path()).linear() || !linear_conditions()) return false;
        if (last_cause_ == failure::no_convergence && !direct(steady) &&
            outcome_.cause == failure::no_convergence)
            outcome_.cause = failure::singular;
        return true;
    }

    bool linear_conditions()
    {
        const int n = task_.dimension;
        const mesh<Real>& grid = core_.path().grid;
        std::vector<Real> y(grid.knot(0) + 1, grid.knot(1));
        y.insert(y.end(), grid.knot(grid.intervals()) + 1, grid.knot(grid.knots()));
        std::vector<Real> residual(n);
        std::array<std::vector<Real>, 2> slopes;
        for (std::vector<Real>& by_ends : slopes) {
            by_ends.resize(2 * n * n);
            task_.conditions(y.data(), &y[n], residual.data(), by_ends.data());
            for (int k = 0; k < 2 * n; ++k) y[k] += task_.sizes[k % n] / 128;
        }
        return std::equal(slopes[0].begin(), slopes[0].end(), slopes[1].begin(), nearly_equal<Real>);
    }

    bool direct(const patience& limits)
    {
        failure cause = load_first_iterate(task_);
        if (cause == failure::none) cause = core_.finish(task_, limits);
        return conclude(cause, start_method::direct);
    }

    bool shoot(int end)
    {
        failure cause = shooter<Real>(task_, budget_, end, ends_[end]).find(core_.path());
        if (cause != failure::none && !is_final(cause)) return false;
        if (cause == failure::none) {
            lay_along(core_.path(), keeps_step<Real>,
                      extra_knots(false), core_.plan());
            cause = core_.load(task_, false);
        } else {
            first_iterate(core_.path());
        }
        if (cause == failure::none) cause = core_.finish(task_, steady);
        return conclude(cause, start_method::shooting);
    }

    bool homotopy()
    {
        first_iterate(core_.path());
        const survey<Real> look(task_, core_.path());
        const std::vector<bool> scaled = look.scaled_rows(scalar);
        homotopy_problem<Real> path(task_, scaled,
                                    scalar && !on_line_ ? std::optional(ends_[0]) : std::nullopt);
        failure cause = follow_homotopy(core_, path, budget_, look.mild_parameter(scaled),
                                        [this](problem<Real>& stage) -> failure {
                                            return load_first_iterate(stage);
                                        });
        if (cause == failure::none) cause = core_.finish(task_, steady);
        return conclude(cause, start_method::homotopy);
    }

    void first_iterate(curve<Real>& path)
    {
        if (!from_guess_) {
            make_line(task_, ends_, path);
        } else if (start_.earlier != nullptr) {
            path = *start_.earlier;
            stretch_onto(task_, scalar, path);
        } else {
            guess_fitter<Real>(task_, start_, scalar).fit(path);
        }
    }

    failure load_first_iterate(problem<Real>& task)
    {
        first_iterate(core_.path());
        lay_along(core_.path(), nullptr, extra_knots(!from_guess_),
                  core_.plan());
        return core_.load(task);
    }

    /// The break points and, for a line, a first division. It is uneven, so that the errors of a
    /// symmetric problem cannot cancel unseen.
    std::vector<std::pair<Real, bool>> extra_knots(bool divide) const
    {
        std::vector<std::pair<Real, bool>> knots;
        if (divide)
            for (const double theta : {0.31, 0.66})
                knots.emplace_back(task_.a + task_.length() * Real(theta), false);
        for (const Real& x : budget_.settings().break_points) knots.emplace_back(x, true);
        std::sort(knots.begin(), knots.end());
        return knots;
    }

    /// Keeps the most telling failure: one that came after convergence says more than divergence.
    bool conclude(failure cause, start_method method)
    {
        last_cause_ = cause;
        const int rank = cause == failure::none || is_final(cause) ? 3
                         : core_.found.converged                        ? 2
                         : cause == failure::no_convergence       ? 1
                                                                  : 0;
        TR("== attempt %d: cause %d\n", int(method), int(cause));
        if (rank <= rank_) return false;
        rank_ = rank;
        budget_.work.start = method;
        outcome_.cause = rank == 0 && cause == failure::accuracy ? failure::no_convergence : cause;
        core_.release(outcome_.path, cause == failure::none);
        outcome_.error_estimate = core_.found.error_estimate;
        outcome_.error_ratio = core_.found.error_ratio;
        outcome_.trouble = core_.found.trouble;
        return rank == 3;
    }

    engine<Real, Size>& core_;
    problem<Real>& task_;
    const starting_point<Real>& start_;
    budget<Real> budget_;
    tolerance<Real> wanted_;
    result<Real> outcome_;
    std::array<Real, 2> ends_{};
    bool on_line_ = true;
    bool from_guess_ = false;
    failure last_cause_ = failure::none;
    int rank_ = -1;
};

} // namespace boost_si::detail
