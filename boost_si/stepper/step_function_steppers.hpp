// The step functions U and V as odeint Error Steppers of order 2, and as a scheme.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/integrate/detail/odeint_types.hpp>
#include <boost_si/integrate/integration_error.hpp>
#include <boost_si/stepper/detail/freeze.hpp>

#include <array>

namespace boost_si {

namespace detail {

template <class Kind, class Real, class State>
class step_function_stepper
    : public odeint_types<Real, State, boost::numeric::odeint::error_stepper_tag> {
public:
    static constexpr unsigned short order() { return 2; }
    static constexpr unsigned short stepper_order() { return 2; }
    static constexpr unsigned short error_order() { return 2; }

    /// Throws `integration_error` if the step is not finite.
    template <class System, class Values>
    void do_step(System system, Values& state, const Real& t, const Real& dt) const
    {
        do_step(std::ref(unwrap(system)), std::as_const(state), t, state, dt);
    }

    template <class System, class In, class Out>
    auto do_step(System system, const In& in, const Real& t, Out& out, const Real& dt) const
        -> decltype(void(out[0]))
    {
        const pair_state<Real> y = advance(unwrap(system), in, t, dt, nullptr);
        if (!math<Real>::finite(y.data(), 2)) {
            const pair_state<Real> at = Kind::template position<Real>(in[0], t);
            throw integration_error("the solution blows up, turns, or is not defined", at[0],
                                    at[1]);
        }
        write_pair(y, out);
    }

    /// A step that is not finite gives NaN in `error`, for a controller to shorten it.
    template <class System, class Values, class Error>
    auto do_step(System system, Values& state, const Real& t, const Real& dt, Error& error) const
        -> decltype(void(error[0]))
    {
        do_step(std::ref(unwrap(system)), std::as_const(state), t, state, dt, error);
    }

    template <class System, class In, class Out, class Error>
    void do_step(System system, const In& in, const Real& t, Out& out, const Real& dt,
                 Error& error) const
    {
        pair_state<Real> estimate;
        write_pair(advance(unwrap(system), in, t, dt, &estimate), out);
        write_pair(estimate, error);
    }

    template <class Values>
    void adjust_size(const Values& /*state*/) const
    {
    }

private:
    template <class System, class In>
    static pair_state<Real> advance(System& system, const In& in, const Real& t, const Real& dt,
                                    pair_state<Real>* error)
    {
        pair_state<Real> y = read_pair<Real>(in);
        auto&& on_pair = on_pairs<Real>(system, in);
        frozen_step<Kind>(on_pair, y, t, dt, error);
        return y;
    }
};

} // namespace detail

/// Steps {u, u'} in x by the step function U.
template <class Real = double, class State = std::array<Real, 2>>
class straight_stepper : public detail::step_function_stepper<detail::straight_kind, Real, State> {
};

/// Steps {x, x'} in u by the step function V. It takes the straight System.
template <class Real = double, class State = std::array<Real, 2>>
class inverse_stepper : public detail::step_function_stepper<detail::inverse_kind, Real, State> {
};

/// The paper's scheme for the hybrid driver: U in the straight form, V in the inverse form.
struct step_functions {
    static constexpr int order() { return 2; }

    template <class System, class Real>
    static void straight(System& system, std::array<Real, 2>& y, const detail::same_as<Real>& x,
                         const detail::same_as<Real>& dx, std::array<Real, 2>* error)
    {
        detail::frozen_step<detail::straight_kind>(system, y, x, dx, error);
    }

    template <class System, class Real>
    static void inverse(System& system, std::array<Real, 2>& z, const detail::same_as<Real>& u,
                        const detail::same_as<Real>& du, std::array<Real, 2>* error)
    {
        detail::frozen_step<detail::inverse_kind>(system, z, u, du, error);
    }
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
