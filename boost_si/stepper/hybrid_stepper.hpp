// An odeint Controlled Stepper for any System, which steps in a component wherever the inverse
// function is tamer.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/common/default_tolerance.hpp>
#include <boost_si/integrate/detail/odeint_types.hpp>
#include <boost_si/integrate/detail/pair_method.hpp>
#include <boost_si/integrate/detail/system_method.hpp>
#include <boost_si/integrate/extrapolation_scheme.hpp>
#include <boost_si/integrate/integration_error.hpp>

#include <boost/numeric/odeint/stepper/controlled_step_result.hpp>

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si {

namespace detail {

/// Unless its type says otherwise.
template <class State>
inline constexpr bool may_be_pair_v = reals_in<State> == 1;
template <template <class, std::size_t> class Array, class Number, std::size_t N>
inline constexpr bool may_be_pair_v<Array<Number, N>> = N == 2 && number_traits<Number>::reals == 1;

} // namespace detail

/// `Scheme` steps a System for u'' = f on {u, u'}. Any other is stepped by extrapolation.
template <class Real = double, class Scheme = extrapolation_scheme<Real>, class Rule = shape_rule,
          class State = std::array<Real, 2>>
class hybrid_stepper
    : public detail::odeint_types<Real, State, boost::numeric::odeint::controlled_stepper_tag> {
    using m = detail::math<Real>;
    using step_result = boost::numeric::odeint::controlled_step_result;
    using pair_method = detail::pair_method<Real, detail::as_scheme<Scheme>, Rule>;
    using system_method =
        detail::system_method<Real, Rule, detail::default_extrapolation_order<Real>>;

public:
    explicit hybrid_stepper(const Real& abs_tol = default_tolerance<Real>(),
                            const Real& rel_tol = default_tolerance<Real>(),
                            Scheme scheme = Scheme(), Rule rule = Rule())
        : pair_(pair_method(detail::as_scheme<Scheme>(std::move(scheme)), rule, abs_tol, rel_tol)),
          general_(system_method(std::move(rule), abs_tol, rel_tol))
    {
        detail::check_tolerances(abs_tol, rel_tol);
    }

    /// A success advances x, by dt at most, and the system is not called beyond that. Throws
    /// `integration_error` where the solution blows up.
    template <class System, class Values>
    step_result try_step(System system, Values& state, Real& x, Real& dt)
    {
        static_assert(detail::is_indexed_v<Values> || std::is_floating_point_v<Values> ||
                          std::is_same_v<Values, Real>,
                      "boost_si: a state must be a number, or have size() and operator[], as "
                      "arrays, vectors and ranges do.");
        if (x + dt == x) {
            dt *= 2;
            return boost::numeric::odeint::success;
        }
        if constexpr (!detail::is_indexed_v<Values>) {
            std::array<Values, 1> one{state};
            const step_result result =
                try_step([&](const std::array<Values, 1>& y, std::array<Values, 1>& dydx,
                             const Real& at) { detail::unwrap(system)(y[0], dydx[0], at); },
                         one, x, dt);
            state = one[0];
            return result;
        } else {
            if constexpr (detail::may_be_pair_v<Values>)
                if (state.size() == 2 &&
                    (second_order_ || general_.at.empty() || x != general_.at.front()))
                    if (const std::optional<step_result> result =
                            step_pair(detail::unwrap(system), state, x, dt))
                        return *result;
            return step_any(detail::unwrap(system), state, x, dt);
        }
    }

    /// Whether the last step was taken in a component.
    bool inverted() const { return second_order_ ? pair_.inverted() : general_.inverted(); }

private:
    /// Steps in u that may pass without x changing in its last digit.
    static constexpr int most_steps_in_place = 20000;

    /// Nothing if the system turns out not to be one for u'' = f.
    template <class System, class Values>
    std::optional<step_result> step_pair(System& system, Values& state, Real& x, Real& dt)
    {
        using pair = detail::pair_state<Real>;
        const pair y = detail::read_pair<Real>(state);
        second_order_ = true;
        auto&& on_pair = detail::on_pairs<Real>(system, state);
        auto watched = [&, low = m::min(x, x + dt), high = m::max(x, x + dt)](
                           const pair& in, pair& out, const Real& at) -> void {
            on_pair(in, out, m::clamp(at, low, high));
            second_order_ = second_order_ && detail::is_slope(in[1], out[0]);
            out[0] = in[1];
        };

        // The step functions need to see the coefficients of a semilinear equation.
        std::optional<step_result> result;
        if constexpr (detail::is_semilinear<std::remove_const_t<System>>::value)
            result = advance(pair_, on_pair, {x, y[0], y[1]}, x, dt);
        else
            result = advance(pair_, watched, {x, y[0], y[1]}, x, dt);
        if (result == boost::numeric::odeint::success)
            detail::write_pair<Real>({pair_.at[1], pair_.at[2]}, state);
        return result;
    }

    template <class System, class Values>
    step_result step_any(System& system, Values& state, Real& x, Real& dt)
    {
        using own = detail::own_state<Values>;

        second_order_ = false;
        own y = detail::make_state<own>(static_cast<int>(state.size()));
        own dydx = y;
        const auto field = [&, low = m::min(x, x + dt), high = m::max(x, x + dt)](
                               const Real& at, const Real* in, Real* out) -> void {
            detail::load_state(in, y);
            system(std::as_const(y), dydx, m::clamp(at, low, high));
            detail::store_state(dydx, out);
        };

        start_.assign(1 + detail::real_count(state), x);
        detail::store_state(state, start_.data() + 1);
        const step_result result = *advance(general_, field, start_, x, dt);
        if (result == boost::numeric::odeint::success)
            detail::load_state(general_.at.data() + 1, state);
        return result;
    }

    /// Walks from `start` until x has changed. Nothing if the system changes its kind on the way.
    template <class Method, class System>
    std::optional<step_result> advance(detail::walker<Real, Method>& walk, System& system,
                                       const typename Method::point& start, Real& x, Real& dt)
    {
        const detail::walk_limit<Real> limit{x + dt, std::nullopt, m::sign(dt), m::huge()};

        // What was learnt holds only if this step goes on from the last.
        if (start != walk.at) walk.restart(dt);
        if (!walk.inverted()) walk.resize_step(dt);
        walk.at = start;

        const bool second_order = second_order_;
        for (int steps = 0; walk.at[0] == x; ++steps) {
            const detail::walk_result result = walk.try_step(system, limit);
            if (second_order_ != second_order) return std::nullopt;

            if (result == detail::walk_result::stuck || steps > most_steps_in_place) {
                walk.restart(dt);
                throw integration_error("the solution blows up or is not defined", x,
                                        walk.at[start.size() > 1 ? 1 : 0]);
            }
            if (result == detail::walk_result::rejected && !walk.inverted() && walk.at == start) {
                dt = limit.direction * walk.step();
                return boost::numeric::odeint::fail;
            }
        }

        // In the inverse form dt is only a cap, and must not follow x down below its rounding.
        dt = limit.direction *
             (walk.inverted() ? m::max(m::abs(dt), walk.step_in_x()) : walk.step());
        x = walk.at[0];
        return boost::numeric::odeint::success;
    }

    detail::walker<Real, pair_method> pair_;
    detail::walker<Real, system_method> general_;
    std::vector<Real> start_;
    bool second_order_ = true; ///< whether the last step found dydx[0] = y[1]
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
