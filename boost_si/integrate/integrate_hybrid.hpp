// The hybrid driver. Unlike odeint's loops it can stop on u, and so can enter a layer that is
// thinner than the rounding of x.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/integrate/detail/odeint_types.hpp>
#include <boost_si/integrate/detail/pair_method.hpp>
#include <boost_si/integrate/integration_error.hpp>

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <utility>

namespace boost_si {

/// The run goes toward `x`, and ends there or where the solution meets `u`, whichever comes first.
template <class Real>
struct stop_at {
    Real x;
    std::optional<Real> u{};
};

template <class Real>
stop_at(Real) -> stop_at<Real>;
template <class Real>
stop_at(Real, Real) -> stop_at<Real>;

/// With both tolerances zero every step is `step`, in x and in u alike; otherwise only the first.
template <class Real>
struct stepping {
    Real step;
    Real abs_tol = 0;
    Real rel_tol = 0;
    std::size_t max_steps = 10000000;
};

template <class Real>
stepping(Real) -> stepping<Real>;
template <class Real>
stepping(Real, Real, Real) -> stepping<Real>;

template <class Real>
struct hybrid_result {
    Real x; ///< where the run ended
    bool stopped_on_u = false;
    std::size_t steps = 0;
    std::size_t inverse_steps = 0;
    std::size_t switches = 0;
};

namespace detail {

struct no_observer {
    template <class State, class Real>
    void operator()(const State& /*state*/, const Real& /*x*/) const
    {
    }
};

template <class Real>
void check_run(const std::array<Real, 3>& at, const stop_at<Real>& stop,
               const stepping<Real>& steps)
{
    using m = math<Real>;
    if (!m::finite(at.data(), 3) || !m::finite(stop.x) || (stop.u && !m::finite(*stop.u)))
        throw std::invalid_argument(message("the run from x = ", at[0], ", u = ", at[1],
                                            ", u' = ", at[2], " to x = ", stop.x,
                                            " has a number that is not finite"));
    if (!m::finite(steps.step) || steps.step == 0)
        throw std::invalid_argument(
            message("the step is ", steps.step, "; it must be finite and not 0"));
    if (steps.abs_tol != 0 || steps.rel_tol != 0) check_tolerances(steps.abs_tol, steps.rel_tol);
}

} // namespace detail

/// Advances `state`, which is {u, u'} at `x`, and calls `observer(state, x)` at the start and after
/// each step. Throws `integration_error` where the solution blows up.
template <class Scheme, class System, class State, class Real, class Rule = shape_rule,
          class Observer = detail::no_observer>
hybrid_result<Real> integrate_hybrid(Scheme scheme, System system, State& state,
                                     const detail::same_as<Real>& x, const stop_at<Real>& stop,
                                     const stepping<Real>& steps, Rule rule = {},
                                     Observer observer = {})
{
    using m = detail::math<Real>;
    using detail::walk_result;
    const detail::pair_state<Real> y = detail::read_pair<Real>(state);
    detail::check_run<Real>({x, y[0], y[1]}, stop, steps);

    using method = detail::pair_method<Real, detail::as_scheme<Scheme>, Rule>;
    detail::walker<Real, method> walk(method(detail::as_scheme<Scheme>(std::move(scheme)),
                                             std::move(rule), steps.abs_tol, steps.rel_tol));
    walk.at = {x, y[0], y[1]};
    const auto& [at_x, at_u, at_du] = walk.at;
    walk.restart(steps.step);
    const detail::walk_limit<Real> limit{stop.x, stop.u, m::sign(stop.x - x), m::abs(stop.x - x)};
    auto&& on_pair = detail::on_pairs<Real>(detail::unwrap(system), state);
    hybrid_result<Real> result{x};
    detail::unwrap(observer)(std::as_const(state), x);
    for (bool inverted = false, going = limit.direction != 0; going;) {
        const walk_result outcome = walk.try_step(on_pair, limit);
        if (outcome == walk_result::rejected) continue;
        if (outcome == walk_result::stuck)
            throw integration_error("the solution blows up or is not defined", at_x, at_u);
        if (++result.steps > steps.max_steps)
            throw integration_error("max_steps is used up; the solution may blow up", at_x, at_u);
        result.inverse_steps += std::size_t(walk.inverted());
        result.switches += std::size_t(result.steps > 1 && walk.inverted() != inverted);
        inverted = walk.inverted();
        result.x = at_x;
        result.stopped_on_u = outcome == walk_result::reached_u;
        going = outcome == walk_result::advanced;
        detail::write_pair<Real>({at_u, at_du}, state);
        detail::unwrap(observer)(std::as_const(state), at_x);
    }
    return result;
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
