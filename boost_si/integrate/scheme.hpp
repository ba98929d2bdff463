// Stepping schemes: policies that say how one step is taken in either form.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/problem/detail/pair_system.hpp>

#include <functional>
#include <type_traits>
#include <utility>

namespace boost_si {

namespace detail {

template <class Real>
using system_archetype = void (&)(const pair_state<Real>&, pair_state<Real>&, const Real&);

template <class Scheme, class Real, class = void>
struct is_scheme : std::false_type {
};

template <class Scheme, class Real>
struct is_scheme<
    Scheme, Real,
    std::void_t<decltype(int(std::declval<const Scheme&>().order())),
                decltype(std::declval<Scheme&>().straight(
                    std::declval<system_archetype<Real>>(), std::declval<pair_state<Real>&>(),
                    Real(), Real(), std::declval<pair_state<Real>*>())),
                decltype(std::declval<Scheme&>().inverse(
                    std::declval<system_archetype<Real>>(), std::declval<pair_state<Real>&>(),
                    Real(), Real(), std::declval<pair_state<Real>*>()))>> : std::true_type {
};

template <class T, class = void>
struct is_odeint_stepper : std::false_type {
};

template <class T>
struct is_odeint_stepper<
    T, std::void_t<typename T::stepper_category, decltype(std::declval<const T&>().order())>>
    : std::true_type {
};

template <class T, class = void>
struct has_error_order : std::false_type {
};

template <class T>
struct has_error_order<T, std::void_t<decltype(std::declval<const T&>().error_order())>>
    : std::true_type {
};

template <class T, class = void>
struct has_reset : std::false_type {
};

template <class T>
struct has_reset<T, std::void_t<decltype(std::declval<T&>().reset())>> : std::true_type {
};

template <class T, class = void>
struct is_implicit : std::false_type {
};

template <class T>
struct is_implicit<T, std::void_t<typename T::matrix_type>> : std::true_type {
};

/// A stepper that keeps derivatives must not carry them to another curve or into another form.
template <class Stepper>
void forget_history([[maybe_unused]] Stepper& stepper)
{
    if constexpr (has_reset<Stepper>::value) stepper.reset();
}

template <class Stepper, class System, class State, class Real, class = void>
struct steps_apart : std::false_type {
};

template <class Stepper, class System, class State, class Real>
struct steps_apart<Stepper, System, State, Real,
                   std::void_t<typename Stepper::deriv_type,
                               decltype(std::declval<Stepper&>().do_step(
                                   std::declval<const System&>(), std::declval<const State&>(),
                                   Real(), std::declval<State&>(), Real()))>> : std::true_type {
};

/// One step, from a copy of y if the stepper allows that. Odeint's extrapolation_stepper, which
/// also starts its Adams methods, reads its input after it has written its output.
template <class Stepper, class System, class State, class Real, class... Error>
void step_apart(Stepper& stepper, const System& system, State& y, [[maybe_unused]] State& copy,
                const Real& t, const Real& dt, Error&... error)
{
    if constexpr (steps_apart<Stepper, System, State, Real>::value) {
        copy = y;
        stepper.do_step(system, std::as_const(copy), t, y, dt, error...);
    } else {
        stepper.do_step(system, y, t, dt, error...);
    }
}

} // namespace detail

/// A scheme has `order()`, `straight(system, {u, u'}, x, dx, error)` and
/// `inverse(system, {x, x'}, u, du, error)`. Both take the straight System and advance the state in
/// place; `error` is null or points to a state for the estimate of the step's error.
template <class Scheme, class Real>
inline constexpr bool is_scheme_v = detail::is_scheme<Scheme, Real>::value;

/// An explicit odeint stepper as a scheme. Its state type is `std::array<Real, 2>`.
template <class Stepper>
class odeint_scheme {
    using real = typename Stepper::value_type;
    using state = detail::pair_state<real>;
    static_assert(std::is_same_v<typename Stepper::state_type, state>,
                  "boost_si: an odeint stepper that serves as a scheme must have the state type "
                  "std::array<Real, 2>.");

public:
    explicit odeint_scheme(Stepper stepper = Stepper()) : stepper_(std::move(stepper)) {}

    int order() const { return stepper_.order(); }

    template <class System>
    void straight(System& system, state& y, const real& x, const real& dx, state* error)
    {
        step(std::ref(system), y, x, dx, error);
    }

    template <class System>
    void inverse(System& system, state& z, const real& u, const real& du, state* error)
    {
        step(inverted(std::ref(system)), z, u, du, error);
    }

private:
    template <class System>
    void step(const System& system, state& y, const real& t, const real& dt, state* error)
    {
        if (error == nullptr) return plain_step(system, y, t, dt);
        if constexpr (detail::has_error_order<Stepper>::value) {
            detail::forget_history(stepper_);
            detail::step_apart(stepper_, wrap(system), y, before_, t, dt, *error);
        } else {
            // Richardson's estimate from two half steps.
            state whole = y;
            const real half = dt / 2;
            plain_step(system, whole, t, dt);
            plain_step(system, y, t, half);
            plain_step(system, y, t + half, half);
            for (int k = 0; k < 2; ++k) (*error)[k] = (whole[k] - y[k]) / ((1 << order()) - 1);
        }
    }

    template <class System>
    void plain_step(const System& system, state& y, const real& t, const real& dt)
    {
        detail::forget_history(stepper_);
        detail::step_apart(stepper_, wrap(system), y, before_, t, dt);
    }

    /// Odeint may pass the time as an expression template.
    template <class System>
    static auto wrap(const System& system)
    {
        return [&system](const state& y, state& dydt, const real& t) { system(y, dydt, t); };
    }

    Stepper stepper_;
    state before_{};
};

namespace detail {

/// Wherever a scheme is expected, an odeint stepper may stand.
template <class T>
using as_scheme = std::conditional_t<is_odeint_stepper<T>::value, odeint_scheme<T>, T>;

template <class Scheme, class Real>
constexpr void require_scheme()
{
    static_assert(
        is_scheme_v<Scheme, Real>,
        "boost_si: a scheme must be an explicit odeint stepper, or have order(), "
        "straight(system, state, x, dx, error) and inverse(system, state, u, du, error).");
}

} // namespace detail

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
