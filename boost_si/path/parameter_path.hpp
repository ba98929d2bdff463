// Follows a family of problems by its parameter t, in steps of log t. Each stage starts from the
// solution of the last.
#pragma once

#include <boost_si/adapt/adaptive_solver.hpp>
#include <boost_si/detail/ablation.hpp>
#include <boost_si/path/follower.hpp>
#include <boost_si/path/layer_predictor.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>

#include <boost/assert.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace boost_si::detail {

/// A homotopy is the user's problem at t = 1, and a regularisation in the limit of t = 0.
template <class Real>
class problem_family : public derived_problem<Real> {
public:
    Real t = 1;

    using derived_problem<Real>::derived_problem;
};

template <class Real>
struct parameter_course {
    Real from, to;
    int retries = 0; ///< of the first stage, each further away from `to`

    /// Unless this is null, each stage is solved to the user's tolerance, within these limits.
    const newton_limits* exactly = nullptr;
};

template <class Real>
class parameter_path final : solution_path {
    using m = math<Real>;

    /// A first stage that fails is tried again at a t so many times lower.
    static constexpr int retry_factor = 64;
    static constexpr newton_limits first_stage{12, 1e-3, 400};

    /// Steps in log t: the first is a factor of 16; below the least the path has met a fold.
    static constexpr double first_step = 2.8;
    static constexpr double least_step = 3e-3;

public:
    parameter_path(problem_family<Real>& family, adaptive_solver<Real>& solver,
                   const parameter_course<Real>& course)
        : family_(family), solver_(solver), course_(course), t_(course.from)
    {
        BOOST_ASSERT(course.from > 0 && course.to > 0 &&
                     (course.retries == 0 || course.from <= course.to));
    }

    /// On success the family is left at the last t.
    BOOST_SI_COLD rough_solution<Real> follow(const initial_iterate<Real>& first)
    {
        path_step step = solve_stage(t_, first, first_stage);
        for (int count = 0; count < course_.retries && step.status == step_status::rejected;
             ++count)
            step = solve_stage(t_ /= retry_factor, first, first_stage);

        if (step.status == step_status::taken) {
            const path_end end = follow_path(*this, {first_step});
            if (end == path_end::stalled) explain_stall();
            if (end == path_end::creeping) failed_ = {{failure::no_convergence}, {}, reached_.path};
            if (end == path_end::arrived) step.status = step_status::arrived;
        }
        if (step.status != step_status::arrived) return {std::move(failed_)};
        return {{}, std::move(reached_)};
    }

private:
    double remaining() const { return std::abs(m::ratio(m::log(course_.to / t_))); }

    /// Close to its end a path is not given up before it has tried a small part of the rest.
    double shortest_step() const override
    {
        constexpr int parts_of_rest = 16;
        return std::clamp(remaining() / parts_of_rest, least_step * least_step, least_step);
    }

    path_step try_step(double& length) override
    {
        // A step goes all the way if so much more would get there.
        constexpr double stretch = 1.2;

        length = std::min(length, remaining());
        const Real next = stretch * length >= remaining()
                              ? course_.to
                              : Real(t_ * m::exp(Real(course_.to > t_ ? length : -length)));

        initial_iterate<Real> predicted = reached_;
        family_.t = next;
        if (next > t_ && predictor_.has_layers() && is_enabled("predicting thinner layers"))
            predictor_.apply(family_, Real(next / t_), predicted.path, predicted.plan.grid);
        return solve_stage(next, predicted, path_step_limits(reached_.plan.grid.knots()));
    }

    path_step solve_stage(const Real& t, const initial_iterate<Real>& first,
                          const newton_limits& limits)
    {
        ++solver_.work().work.stages;
        family_.t = t;
        rough_solution<Real> found =
            course_.exactly != nullptr
                ? solve_exactly(first)
                : solver_.solve_roughly(family_, first, limits, t != course_.to);
        if (!found.ended.solved()) {
            failed_ = std::move(found.ended);
            return {failed_.fault.stopped() ? step_status::aborted : step_status::rejected};
        }

        t_ = t;
        reached_ = std::move(found.next);
        if (t_ == course_.to) return {step_status::arrived};
        if (course_.to > t_) predictor_.study(family_, reached_.path);
        return {step_status::taken, found.effort};
    }

    /// The effort of such a stage says little about the step, which so keeps its length.
    rough_solution<Real> solve_exactly(const initial_iterate<Real>& first)
    {
        constexpr int usual_effort = 3;

        result<Real> ended = solver_.solve(family_, first, *course_.exactly);
        if (!ended.solved()) return {std::move(ended)};
        return {{},
                iterate_along<Real>(family_, std::move(ended.last_iterate), solver_.settings(),
                                    first.scales),
                usual_effort};
    }

    /// Tells a fold from an overflow, and from a solution that is too ill-conditioned to follow.
    void explain_stall()
    {
        // A least step away from a fold, the condition number stays below this.
        constexpr double at_a_fold = 500;

        diagnosis& fault = failed_.fault;
        if (fault.cause != failure::singular && fault.cause != failure::no_convergence) return;

        const std::vector<Real>& values = reached_.path.grid.points;
        const Real largest = value_range<Real>(0, 0, values.data(), int(values.size())).largest();
        if (largest > m::sqrt(m::huge()) * m::epsilon()) {
            fault = {failure::not_finite, reason::none, fault.x};
            return;
        }

        family_.t = t_;
        const double condition = failed_.report.condition_number =
            solver_.condition_number(family_, reached_);

        // Rounding bounds that of a solution. Beyond, the iterate has run off to where nothing
        // holds it.
        const bool ill = condition > at_a_fold * least_step / shortest_step() &&
                         condition * m::ratio(m::epsilon() * m::epsilon()) < 1;
        fault.cause = ill ? failure::accuracy : failure::no_convergence;
        fault.why = ill ? reason::ill_conditioned : reason::stalled_path;
        fault.parameter = m::ratio(t_);
    }

    problem_family<Real>& family_;
    adaptive_solver<Real>& solver_;
    parameter_course<Real> course_;
    Real t_;
    initial_iterate<Real> reached_;
    result<Real> failed_; ///< the last stage that did
    layer_predictor<Real> predictor_;
};

template <class Real>
rough_solution<Real> follow_parameter(problem_family<Real>& family, adaptive_solver<Real>& solver,
                                      const initial_iterate<Real>& first,
                                      const same_as<parameter_course<Real>>& course)
{
    return parameter_path<Real>(family, solver, course).follow(first);
}

} // namespace boost_si::detail
