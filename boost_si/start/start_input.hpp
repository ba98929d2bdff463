// What every start reads, and what it returns.
#pragma once

#include <boost_si/start/boundary_polynomial.hpp>
#include <boost_si/start/starting_point.hpp>

#include <limits>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// For an iterate that is either close or of no use: a line, or an earlier solution. It is given up
/// once a step must be damped to 1/8, the shortest that `newton_method::damp` tries first.
inline constexpr newton_limits quick_limits{8, 0.14, 100};

/// An iteration that needs more steps or more damping than these is better left to a homotopy.
inline constexpr newton_limits usual_limits{40, 1e-3, std::numeric_limits<int>::max()};

/// For a start that leaves a switch of the equation to `solve_with_interfaces`.
constexpr newton_limits stopping_at_switches(newton_limits limits)
{
    limits.stops_at_switches = true;
    return limits;
}

/// The iterates that follow from the problem and the guess alone. Each is made when it is first
/// asked for.
template <class Real>
class first_iterates {
public:
    first_iterates(problem<Real>& task, const options<Real>& settings,
                   const starting_point<Real>& given)
        : task_(task), settings_(settings), given_(given)
    {
    }

    bool has_guess() const { return given_.given() && !given_.constants_only; }
    bool is_warm() const { return given_.earlier != nullptr; }
    bool coarsens() const { return is_warm() && given_.mesh == earlier_mesh::coarsened; }

    const initial_iterate<Real>& guess() const
    {
        if (!guess_) {
            guess_ = iterate_along(task_, given_.as_curve(task_, settings_, likeness::faithful),
                                   settings_);
            guess_->may_join = given_.mesh != earlier_mesh::kept;
        }
        return *guess_;
    }

    /// Those of the lowest degree that meet the conditions. One interval is the cheapest look at
    /// the layers.
    const initial_iterate<Real>& undivided_polynomials() const
    {
        if (!undivided_)
            undivided_ =
                iterate_along(task_, meeting_conditions(task_, state_of_rest().data()), settings_);
        return *undivided_;
    }

    const initial_iterate<Real>& polynomials() const
    {
        if (!polynomials_)
            polynomials_ = with_inner_knot(task_, undivided_polynomials(), settings_);
        return *polynomials_;
    }

    const initial_iterate<Real>& guess_or_polynomials() const
    {
        return has_guess() ? guess() : polynomials();
    }

    /// The functions are zero, unless their ranges exclude that, and the constants are the user's
    /// guess.
    scratch<Real> state_of_rest() const
    {
        scratch<Real> state;
        state.assign(task_.dimension, Real(0));
        for (int k = 0; k < task_.dimension && given_.given(); ++k)
            if (task_.components[k].depth == 0) state[k] = guess().path.grid.knot(0)[k + 1];
        if (task_.is_as_written())
            mirror_into(task_.source().ranges, task_.dimension, state.data());
        return state;
    }

private:
    problem<Real>& task_;
    const options<Real>& settings_;
    const starting_point<Real>& given_;
    mutable std::optional<initial_iterate<Real>> guess_, undivided_, polynomials_;
};

/// Marks a failure as one that says nothing of the user's problem.
template <class Real>
result<Real> inconclusive(result<Real> ended)
{
    if (!ended.solved() && !ended.fault.stopped())
        ended.fault = {failure::no_convergence, reason::inconclusive};
    return ended;
}

/// What a start has returned.
template <class Real>
struct attempt {
    std::string_view name;
    result<Real> ended;
};

template <class Real>
struct start_input {
    problem<Real>& task;
    adaptive_solver<Real>& solver;
    const first_iterates<Real>& first;
    const std::vector<attempt<Real>>& earlier;

    const options<Real>& settings() const { return solver.settings(); }

    initial_iterate<Real> along(curve<Real> path) const
    {
        return with_inner_knot(task, iterate_along(task, std::move(path), settings()), settings());
    }

    /// Constant functions at the given state.
    initial_iterate<Real> resting_at(const Real* state) const
    {
        return along(boundary_polynomial<Real>(task, state).as_curve());
    }

    /// Solves the user's problem from the end of a path, if that was reached.
    result<Real> finish(rough_solution<Real> reached,
                        const newton_limits& limits = usual_limits) const
    {
        return reached.ended.solved() ? solver.solve(task, std::move(reached.next), limits)
                                      : std::move(reached.ended);
    }

    /// The same for a path whose failure says nothing of the user's problem.
    result<Real> finish_if_reached(rough_solution<Real> reached,
                                   const newton_limits& limits = usual_limits) const
    {
        return reached.ended.solved() ? finish(std::move(reached), limits)
                                      : inconclusive(std::move(reached.ended));
    }

    /// For a start that has found nothing to iterate on. Its test may have said otherwise, since an
    /// implicit equation can change its root in between.
    result<Real> no_iterate() const
    {
        return {
            {failure::no_convergence, reason::inconclusive}, {}, first.guess_or_polynomials().path};
    }

    /// The latest attempt that failed for a given reason, or null.
    const result<Real>* latest(reason why) const
    {
        for (auto one = earlier.rbegin(); one != earlier.rend(); ++one)
            if (one->ended.fault.why == why) return &one->ended;
        return nullptr;
    }
};

} // namespace boost_si::detail
