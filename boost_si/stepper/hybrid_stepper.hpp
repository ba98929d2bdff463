// An odeint Controlled Stepper on {u, u'} that steps in u wherever the inverse function is tamer.
#pragma once

#include <boost_si/integrate/default_tolerance.hpp>
#include <boost_si/integrate/detail/odeint_types.hpp>
#include <boost_si/integrate/detail/walker.hpp>
#include <boost_si/integrate/extrapolation_scheme.hpp>
#include <boost_si/integrate/integration_error.hpp>

#include <boost/numeric/odeint/stepper/controlled_step_result.hpp>

#include <array>
#include <limits>
#include <optional>
#include <utility>

namespace boost_si {

template <class Real = double, class Scheme = extrapolation_scheme<Real>, class Rule = shape_rule,
          class State = std::array<Real, 2>>
class hybrid_stepper
    : public detail::odeint_types<Real, State, boost::numeric::odeint::controlled_stepper_tag> {
    using m = detail::math<Real>;

public:
    explicit hybrid_stepper(const Real& abs_tol = default_tolerance<Real>(),
                            const Real& rel_tol = default_tolerance<Real>(),
                            Scheme scheme = Scheme(), Rule rule = Rule())
        : walker_(detail::as_scheme<Scheme>(std::move(scheme)), std::move(rule), abs_tol, rel_tol)
    {
        detail::check_tolerances(abs_tol, rel_tol);
    }

    /// A success advances x, by dt at most. Throws `integration_error` where the solution blows up.
    template <class System, class Values>
    boost::numeric::odeint::controlled_step_result try_step(System system, Values& state, Real& x,
                                                            Real& dt)
    {
        const detail::pair_state<Real> y = detail::read_pair<Real>(state);
        const detail::walk_limit<Real> limit{x + dt, std::nullopt, m::sign(dt), m::huge()};
        if (limit.x == x) {
            dt *= 2;
            return boost::numeric::odeint::success;
        }
        // What was learnt holds only if this step goes on from the last.
        if (x != at_.x || y[0] != at_.u || y[1] != at_.du) walker_.restart(dt);
        if (!walker_.inverted()) walker_.resize_step(dt);
        at_ = {x, y[0], y[1]};
        auto&& on_pair = detail::on_pairs<Real>(detail::unwrap(system), state);
        for (int steps = 0; at_.x == x; ++steps) {
            const detail::walk_result result = walker_.try_step(on_pair, at_, limit);
            if (result == detail::walk_result::stuck || steps > most_steps_in_place) {
                walker_.restart(dt);
                throw integration_error("the solution blows up or is not defined", at_.x, at_.u);
            }
            if (result == detail::walk_result::rejected && !walker_.inverted() && at_.u == y[0]) {
                dt = limit.direction * walker_.step();
                return boost::numeric::odeint::fail;
            }
        }
        // In the inverse form dt is only a cap, and must not follow x down below its rounding.
        dt = limit.direction * (walker_.inverted()
                                    ? m::max(m::abs(dt), walker_.step() / m::abs(at_.du))
                                    : walker_.step());
        x = at_.x;
        detail::write_pair<Real>({at_.u, at_.du}, state);
        return boost::numeric::odeint::success;
    }

    /// Whether the last step was taken in u.
    bool inverted() const { return walker_.inverted(); }

private:
    /// Steps in u that may pass without x changing in its last digit.
    static constexpr int most_steps_in_place = 20000;

    detail::walker<Real, detail::as_scheme<Scheme>, Rule> walker_;
    detail::walk_point<Real> at_{std::numeric_limits<Real>::quiet_NaN(), 0, 0};
};

} // namespace boost_si
