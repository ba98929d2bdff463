// Crosses a stretch through odeint's integrate functions: with an odeint stepper on its own state
// type, or with a scheme of the hybrid driver.
#pragma once

#include <boost_si/integrate/scheme.hpp>
#include <boost_si/problem/detail/states.hpp>
#include <boost_si/scheme/confined_system.hpp>
#include <boost_si/scheme/integrator.hpp>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// `step(system, state, t, dt)` as an odeint Stepper.
template <class Step>
struct step_adapter {
    using stepper_category = boost::numeric::odeint::stepper_tag;
    Step step;

    template <class System, class State, class Real>
    void do_step(System system, State& y, const Real& t, const Real& dt) const
    {
        step(unwrap(system), y, t, dt);
    }
};

template <class Step, class System, class State, class Real>
void take_steps(const Step& step, System& system, State& y, const Real& t, const Real& span,
                int steps)
{
    boost::numeric::odeint::integrate_n_steps(step_adapter<const Step&>{step}, std::ref(system), y,
                                              t, Real(span / steps), std::size_t(steps));
}

/// Each stretch is run forward from 0 in its own units, so that a stepper's `max_dt` keeps its
/// meaning. Odeint compares times with an absolute epsilon, so a very short one is magnified.
template <class Real, class Stepper>
class stepper_integrator final : public integrator<Real> {
    using state = typename Stepper::state_type;
    using category = typename Stepper::stepper_category;
    static constexpr bool is_plain =
        std::is_base_of_v<boost::numeric::odeint::stepper_tag, category>;
    static_assert(state_traits<state>::supported && !is_implicit<Stepper>::value,
                  "boost_si: multiple_shooting needs an explicit stepper whose state is an array "
                  "or a vector.");

    /// A controlled stepper that takes more calls than this for one step has met a blow-up.
    static constexpr std::size_t most_calls = 1000000;
    struct runaway {};

public:
    /// The state has `count` real numbers; the problem's other components are constants.
    stepper_integrator(const Stepper& stepper, int count)
        : stepper_(stepper), count_(count), y_(make_state<state>(count / reals_in<state>))
    {
        if (real_count(y_) != count)
            throw std::invalid_argument(message("the stepper's state has ", real_count(y_),
                                                " numbers, but the problem's has ", count));
    }

    int order() const override
    {
        // Enough for the only use, which is to scale steps.
        constexpr int usual = 4;
        if constexpr (is_plain) return stepper_.order();
        return usual;
    }

    bool controlled() const override { return !is_plain; }

    void advance(problem<Real>& task, const stretch<Real>& way, int steps, Real* w) override
    {
        w_.assign(w, w + task.dimension);
        rates_.resize(w_.size());
        std::size_t calls = 0;
        const Real length =
            math<Real>::max(math<Real>::abs(way.span), math<Real>::sqrt(math<Real>::epsilon()));
        const Real scale = way.span / length;
        const auto system = [&](const state& y, state& dydt, const Real& t) -> void {
            if (!is_plain && ++calls > most_calls * std::size_t(steps)) throw runaway{};
            store_state(y, w_.data());
            in_field_ = true;
            field_(task, way, way.t + t * scale, w_.data(), rates_.data());
            in_field_ = false;
            for (Real& rate : rates_) rate *= scale;
            load_state(rates_.data(), dydt);
        };
        load_state(w, y_);
        if (run(system, length, steps))
            store_state(y_, w);
        else
            std::fill_n(w, count_, math<Real>::nan());
    }

private:
    template <class System>
    bool run(const System& system, const Real& length, int steps)
    {
        forget_history(stepper_);
        if constexpr (is_plain) {
            const auto step = [this](const System& f, state& y, const Real& t, const Real& dt) {
                step_apart(stepper_, f, y, before_, t, dt);
            };
            take_steps(step, system, y_, Real(0), length, steps);
        } else {
            try {
                for (int part = 0; part < steps; ++part)
                    boost::numeric::odeint::integrate_adaptive(
                        stepper_, system, y_, Real(length * part / steps),
                        Real(length * (part + 1) / steps), Real(length / steps));
            } catch (const runaway&) {
                return false;
            } catch (const boost::numeric::odeint::odeint_error&) {
                if (in_field_) throw; // the user's own
                return false;
            }
        }
        return true;
    }

    Stepper stepper_;
    int count_;
    bool in_field_ = false;
    state y_, before_{};
    std::vector<Real> w_, rates_;
    pointwise_field<Real> field_;
};

/// For one equation of second order. `System` is that equation, or void to go through the problem.
template <class Real, class Scheme, class System = void>
class scheme_integrator final : public integrator<Real> {
    using state = pair_state<Real>;

public:
    explicit scheme_integrator(Scheme scheme, System* system = nullptr)
        : scheme_(std::move(scheme)), system_(system)
    {
        require_scheme<Scheme, Real>();
    }

    int order() const override { return scheme_.order(); }

    void advance(problem<Real>& task, const stretch<Real>& way, int steps, Real* w) override
    {
        const bool inverse = way.form != straight_form;
        const auto step = [&](auto& system, state& y, const Real& t, const Real& dt) -> void {
            state* const no_error = nullptr;
            if (inverse)
                scheme_.inverse(system, y, t, dt, no_error);
            else
                scheme_.straight(system, y, t, dt, no_error);
        };
        // The inverse form of a scheme carries x', where a curve has u'.
        state y{w[0], inverse ? Real(1 / w[1]) : w[1]};
        if constexpr (std::is_void_v<System>) {
            const auto system = [&](const state& at, state& dydx, const Real& x) -> void {
                const Real inside = math<Real>::clamp(x, way.low, way.high);
                task.field(1, &inside, at.data(), dydx.data());
            };
            take_steps(step, system, y, way.t, way.span, steps);
        } else {
            auto system = confined(*system_, task.source().meter, way);
            if (!task.source().within_domain(
                    [&] { take_steps(step, system, y, way.t, way.span, steps); }))
                y.fill(math<Real>::nan());
        }
        w[0] = y[0];
        w[1] = inverse ? Real(1 / y[1]) : y[1];
    }

private:
    Scheme scheme_;
    System* system_;
};

} // namespace boost_si::detail
