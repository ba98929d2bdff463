// Pseudo-transient continuation: implicit Euler steps of u_t = u'' - f, with growing time steps.
//
// It ends at a stable solution, and it jumps where a homotopy meets a fold, as in ignition.
#pragma once

#include <boost_si/path/follower.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>
#include <boost_si/start/equation_samples.hpp>
#include <boost_si/start/start_input.hpp>

#include <algorithm>
#include <utility>

namespace boost_si::detail {

/// u'' = f + rate (u - previous(x)), for each second-order equation
template <class Real>
class relaxation_problem final : public derived_problem<Real> {
public:
    curve<Real> previous;
    list_of<second_order_pair<Real>> pairs;
    Real rate = 0; ///< one over the time step

    using derived_problem<Real>::derived_problem;

private:
    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        for (int j = 0; j < count; ++j) {
            const place<Real> at = previous.locate_x(x[j]);
            for (const second_order_pair<Real>& pair : pairs) {
                const Real pull = rate / pair.factor;
                f[pair.slope * count + j] +=
                    pull * (y[pair.value * count + j] - previous.value(at, pair.value + 1));
                if (by_y != nullptr)
                    by_y[(pair.slope * this->dimension + pair.value) * count + j] += pull;
            }
        }
    }
};

/// A step's length is its time, in units of that for diffusion across the interval.
template <class Real>
class transient_path final : solution_path {
    static constexpr double first_step = 1.0 / 64;

    /// Beyond this step the time derivative is too small to matter to Newton's method.
    static constexpr double last_step = 1024;

    /// Steps that must shrink this far below the first one taken mean that the transient blows up.
    static constexpr double blow_up = 1e6;
    static constexpr newton_limits limits{6, 0.2, 200};

public:
    explicit transient_path(const start_input<Real>& in) : solver_(in.solver), step_(in.task)
    {
        reached_.next = in.first.polynomials();
        step_.pairs = equation_samples<Real>(in.task, reached_.next).second_order_pairs();
    }

    BOOST_SI_COLD rough_solution<Real> follow()
    {
        const path_end end = follow_path(*this, {first_step});
        if (end == path_end::arrived) return std::move(reached_);
        if (end == path_end::aborted || first_taken_ == 0) return {std::move(failed_)};
        return {{{failure::no_convergence}, {}, std::move(reached_.next.path)}};
    }

private:
    double shortest_step() const override
    {
        return (first_taken_ > 0 ? first_taken_ : first_step / blow_up) / blow_up;
    }

    path_step try_step(double& length) override
    {
        ++solver_.work().work.stages;
        step_.previous = reached_.next.path;
        step_.rate = 1 / step_.width() / step_.width() / Real(length);
        rough_solution<Real> found = solver_.solve_roughly(step_, reached_.next, limits);
        if (!found.ended.solved()) {
            failed_ = std::move(found.ended);
            return {failed_.fault.stopped() ? step_status::aborted : step_status::rejected};
        }

        reached_ = std::move(found);
        if (first_taken_ == 0) first_taken_ = length;
        // Unlike a step in a parameter, a longer one in time is no harder as the transient dies
        // out.
        return {length < last_step ? step_status::taken : step_status::arrived,
                std::max(reached_.effort - 2, 0)};
    }

    adaptive_solver<Real>& solver_;
    relaxation_problem<Real> step_;
    rough_solution<Real> reached_;
    result<Real> failed_;
    double first_taken_ = 0;
};

template <class Real>
BOOST_SI_COLD bool has_second_order(const start_input<Real>& in)
{
    return !equation_samples<Real>(in.task, in.first.polynomials()).second_order_pairs().empty();
}

template <class Real>
result<Real> relax(const start_input<Real>& in)
{
    return in.finish(transient_path<Real>(in).follow());
}

} // namespace boost_si::detail
