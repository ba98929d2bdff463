// What odeint's make_controlled and make_dense_output build from the step function steppers.
//
// Odeint's own controller is not used: it takes a NaN error for a success, loops where a solution
// blows up, and does not compile for multiprecision states.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/integrate/detail/step_control.hpp>
#include <boost_si/stepper/step_function_steppers.hpp>

#include <boost/numeric/odeint/stepper/controlled_step_result.hpp>
#include <boost/numeric/odeint/stepper/generation/make_controlled.hpp>
#include <boost/numeric/odeint/stepper/generation/make_dense_output.hpp>

#include <algorithm>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Kind, class Real>
using step_function_of =
    std::conditional_t<std::is_same_v<Kind, straight_kind>, straight_step_function<Real>,
                       inverse_step_function<Real>>;

template <class Kind, class Real, class State>
class controlled_step_function
    : public odeint_types<Real, State, boost::numeric::odeint::controlled_stepper_tag> {
    using m = math<Real>;

public:
    using stepper_type = step_function_stepper<Kind, Real, State>;

    controlled_step_function(const Real& abs_tol, const Real& rel_tol, const stepper_type& stepper)
        : controlled_step_function(abs_tol, rel_tol, Real(0), stepper)
    {
    }

    /// The sign of `max_dt` does not matter; 0 means no limit.
    controlled_step_function(const Real& abs_tol, const Real& rel_tol, const Real& max_dt,
                             const stepper_type& /*stepper*/)
        : abs_tol_{abs_tol, abs_tol}, rel_tol_{rel_tol, rel_tol}, max_dt_(m::abs(max_dt))
    {
        check_tolerances(abs_tol, rel_tol);
    }

    template <class System, class Values>
    boost::numeric::odeint::controlled_step_result try_step(System system, Values& state, Real& t,
                                                            Real& dt)
    {
        const pair_state<Real> start = read_pair<Real>(state);
        dt = limited(dt);
        const Real next = t + dt;
        pair_state<Real> y = start;
        pair_state<Real> error;
        auto&& on_pair = on_pairs<Real>(unwrap(system), state);
        last_ = frozen_step<Kind>(on_pair, y, t, Real(next - t), &error);
        const double ratio = error_ratio(start, y, error, abs_tol_, rel_tol_);
        dt *= Real(step_factor(ratio, 2));
        rejections_ = ratio <= 1 ? 0 : rejections_ + 1;
        if (rejections_ > 200 ||
            (ratio > 0.5 && m::abs(dt) < roundoff::same_number * m::epsilon() * m::abs(t))) {
            rejections_ = 0;
            const pair_state<Real> at = Kind::position(start[0], t);
            throw integration_error("the solution blows up, turns, or is not defined", at[0],
                                    at[1]);
        }
        if (rejections_ > 0) return boost::numeric::odeint::fail;
        write_pair(y, state);
        t = next;
        return boost::numeric::odeint::success;
    }

    const step_function_of<Kind, Real>& last_step() const { return last_; }

    Real limited(const Real& dt) const
    {
        return max_dt_ > 0 ? m::clamp(dt, -max_dt_, max_dt_) : dt;
    }

private:
    pair_state<Real> abs_tol_, rel_tol_;
    Real max_dt_;
    step_function_of<Kind, Real> last_{};
    int rejections_ = 0;
};

/// Lets an observer that was written for vectors look at a stored array.
template <class Real>
struct array_or_vector : pair_state<Real> {
    operator std::vector<Real>() const { return {this->begin(), this->end()}; }
};

/// The dense output is the step function itself. `do_step` always covers `current_time_step()`, in
/// several parts if need be, since odeint would extrapolate past a shorter step.
template <class Kind, class Real, class State>
class dense_step_function
    : public odeint_types<Real, State, boost::numeric::odeint::dense_output_stepper_tag> {
    using m = math<Real>;
    using stored_state =
        std::conditional_t<std::is_same_v<State, pair_state<Real>>, array_or_vector<Real>, State>;

public:
    using stepper_type = step_function_stepper<Kind, Real, State>;

    dense_step_function(const Real& abs_tol, const Real& rel_tol, const stepper_type& stepper)
        : dense_step_function(abs_tol, rel_tol, Real(0), stepper)
    {
    }

    dense_step_function(const Real& abs_tol, const Real& rel_tol, const Real& max_dt,
                        const stepper_type& stepper)
        : controller_(abs_tol, rel_tol, max_dt, stepper)
    {
    }

    template <class Values>
    void initialize(const Values& state, const Real& t, const Real& dt)
    {
        write_pair(read_pair<Real>(state), state_);
        previous_ = state_;
        previous_time_ = time_ = t;
        first_step_ = step_ = dt;
        parts_.clear();
    }

    template <class System>
    std::pair<Real, Real> do_step(System system)
    {
        previous_ = state_;
        previous_time_ = time_;
        parts_.clear();
        const Real end = time_ + current_time_step();
        while (m::abs(end - time_) > m::epsilon() * m::abs(end)) {
            const Real start = time_;
            const bool last = m::abs(end - time_) <= m::abs(step_) * Real(1.01);
            Real dt = last ? Real(end - time_) : step_;
            const bool done =
                controller_.try_step(std::ref(unwrap(system)), static_cast<State&>(state_), time_,
                                     dt) == boost::numeric::odeint::success;
            if (done) parts_.emplace_back(start, controller_.last_step());
            if (!done || !last || parts_.size() == 1) step_ = dt;
        }
        time_ = end;
        if (parts_.empty()) step_ *= 2;
        return {previous_time_, time_};
    }

    template <class Values>
    void calc_state(const Real& t, Values& state) const
    {
        if (parts_.empty()) return write_pair(read_pair<Real>(state_), state);
        const bool forward = time_ > previous_time_;
        const auto after =
            std::partition_point(parts_.begin() + 1, parts_.end(), [&](const part& p) -> bool {
                return forward ? p.first <= t : p.first >= t;
            });
        write_pair((after - 1)->second(t - (after - 1)->first), state);
    }

    const stored_state& current_state() const { return state_; }
    const stored_state& previous_state() const { return previous_; }
    Real current_time() const { return time_; }
    Real previous_time() const { return previous_time_; }

    /// Backward, `integrate_n_steps` reaches the end only if no step is shorter than its own.
    Real current_time_step() const
    {
        return step_ < 0 ? m::min(controller_.limited(step_), first_step_)
                         : controller_.limited(step_);
    }

private:
    using part = std::pair<Real, step_function_of<Kind, Real>>;

    controlled_step_function<Kind, Real, State> controller_;
    stored_state state_{}, previous_{};
    Real time_ = 0, previous_time_ = 0, step_ = 0, first_step_ = 0;
    std::vector<part> parts_;
};

} // namespace boost_si::detail

namespace boost::numeric::odeint {

template <class Real, class State>
struct get_controller<boost_si::straight_stepper<Real, State>> {
    using type =
        boost_si::detail::controlled_step_function<boost_si::detail::straight_kind, Real, State>;
};

template <class Real, class State>
struct get_controller<boost_si::inverse_stepper<Real, State>> {
    using type =
        boost_si::detail::controlled_step_function<boost_si::detail::inverse_kind, Real, State>;
};

template <class Real, class State>
struct get_dense_output<boost_si::straight_stepper<Real, State>> {
    using type =
        boost_si::detail::dense_step_function<boost_si::detail::straight_kind, Real, State>;
};

template <class Real, class State>
struct get_dense_output<boost_si::inverse_stepper<Real, State>> {
    using type = boost_si::detail::dense_step_function<boost_si::detail::inverse_kind, Real, State>;
};

} // namespace boost::numeric::odeint

#include <boost_si/detail/restore_macros.hpp>
