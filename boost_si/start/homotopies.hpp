// Starts that make the equations milder, and follow a homotopy from there back to the user's.
#pragma once

#include <boost_si/path/arclength.hpp>
#include <boost_si/start/equation_samples.hpp>
#include <boost_si/start/start_input.hpp>

#include <cstddef>
#include <string_view>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// Multiplies the `scaled` equations by t. For xi u'' = g this is continuation in xi, though the
/// user names no parameter.
template <class Real>
class stiffness_homotopy final : public problem_family<Real> {
public:
    /// Each `undetermined` equation gets (1 - t) (u - rest) / L^2 added to its u'', so that u stays
    /// determined as t goes to 0 though the conditions are on u' alone.
    stiffness_homotopy(problem<Real>& target, std::vector<int> scaled,
                       list_of<second_order_pair<Real>> undetermined, const Real* rest)
        : problem_family<Real>(target), scaled_(std::move(scaled)),
          undetermined_(std::move(undetermined)), rest_(rest, rest + target.dimension)
    {
    }

private:
    void adjust_field(int count, const Real* /*x*/, const Real* y, Real* f, Real* by_y) override
    {
        const Real t = this->t;
        const int row = this->dimension * count;
        for (int k = 0; k < this->dimension; ++k) {
            if (scaled_[k] == 0) continue;
            for (int j = 0; j < count; ++j) f[k * count + j] *= t;
            for (int j = 0; by_y != nullptr && j < row; ++j) by_y[k * row + j] *= t;
        }
        for (const second_order_pair<Real>& pair : undetermined_) {
            const Real reaction = (1 - t) / this->width() / this->width() / pair.factor;
            for (int j = 0; j < count; ++j) {
                f[pair.slope * count + j] +=
                    reaction * (y[pair.value * count + j] - rest_[pair.value]);
                if (by_y != nullptr) by_y[pair.slope * row + pair.value * count + j] += reaction;
            }
        }
    }

    std::vector<int> scaled_;
    list_of<second_order_pair<Real>> undetermined_;
    std::vector<Real> rest_;
};

/// The problem on an interval that is t times as long, stretched back: y' = t F for a system. This
/// keeps the balance among the terms of an equation, which scaling the highest derivative upsets.
template <class Real>
class length_homotopy final : public problem_family<Real> {
public:
    using problem_family<Real>::problem_family;

private:
    /// What a derivative is multiplied by when the interval shrinks.
    Real gain(int level) const
    {
        Real product = 1;
        for (; level > 0; --level) product /= this->t;
        return product;
    }

    void shrink(int points, int count, const Real* y)
    {
        const int n = this->dimension;
        states_.resize(points * n * count);
        for (std::size_t at = 0; at < states_.size(); ++at)
            states_[at] = y[at] * gain(this->components[at / count % n].level);
    }

    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        const int n = this->dimension;
        shrink(1, count, y);
        if (by_y == nullptr)
            this->target().field(count, x, states_.data(), f);
        else
            this->target().jacobian(count, x, states_.data(), f, by_y);
        for (int i = 0; i < n; ++i) {
            const Real factor = 1 / gain(this->components[i].level + 1);
            for (int j = 0; j < count; ++j) f[i * count + j] *= factor;
            for (int at = 0; at < n * count && by_y != nullptr; ++at)
                by_y[i * n * count + at] *= factor * gain(this->components[at / count].level);
        }
    }

    void adjust_conditions(const Real* states, Real* residual, Real* by_states) override
    {
        shrink(this->site_count(), 1, states);
        this->target().conditions(states_.data(), residual, by_states);
        const int entries = this->condition_count() * static_cast<int>(states_.size());
        for (int at = 0; at < entries && by_states != nullptr; ++at)
            by_states[at] *= gain(this->components[at % this->dimension].level);
    }

    std::vector<Real> states_;
};

template <class Real>
stiffness_homotopy<Real> stiffness_homotopy_at(const start_input<Real>& in,
                                               const initial_iterate<Real>& first)
{
    const equation_samples<Real> samples(in.task, first);
    const bool determined =
        boundary_polynomial<Real>(in.task, in.first.state_of_rest().data()).meet_conditions();
    return {in.task, samples.scaled_rows(),
            determined ? list_of<second_order_pair<Real>>() : samples.second_order_pairs(),
            first.path.grid.knot(0) + 1};
}

/// From a t at which the equations are mild.
template <class Real>
rough_solution<Real> follow_stiffness(const start_input<Real>& in, stiffness_homotopy<Real>& family,
                                      const initial_iterate<Real>& first, const Real& to)
{
    // The estimate of that t holds only at the first iterate. These tries span 14 decades.
    constexpr int retries = 8;

    const equation_samples<Real> samples(in.task, first);
    const Real mild = math<Real>::min(samples.mild_parameter(samples.scaled_rows()), to);
    return follow_parameter(family, in.solver, first, {mild, to, retries});
}

template <class Real>
BOOST_SI_COLD result<Real> raise_stiffness(const start_input<Real>& in,
                                           const initial_iterate<Real>& first)
{
    stiffness_homotopy<Real> family = stiffness_homotopy_at(in, first);
    return in.finish(follow_stiffness(in, family, first, Real(1)));
}

template <class Real>
result<Real> raise_stiffness_from_guess(const start_input<Real>& in)
{
    return raise_stiffness(in, in.first.guess());
}

template <class Real>
result<Real> raise_stiffness_from_polynomials(const start_input<Real>& in)
{
    return raise_stiffness(in, in.first.polynomials());
}

inline constexpr std::string_view stiffness_homotopy_name = "stiffness homotopy";

/// That start's result, if it has stalled; otherwise null.
template <class Real>
const result<Real>* stalled_stiffness_homotopy(const start_input<Real>& in)
{
    for (const attempt<Real>& one : in.earlier)
        if (one.name == stiffness_homotopy_name && one.ended.fault.why == reason::stalled_path)
            return &one.ended;
    return nullptr;
}

template <class Real>
bool has_met_fold(const start_input<Real>& in)
{
    return stalled_stiffness_homotopy(in) != nullptr;
}

template <class Real>
bool may_pass_fold(const start_input<Real>& in)
{
    return has_met_fold(in) && in.task.condition_count() == in.task.dimension;
}

template <class Real>
BOOST_SI_COLD result<Real> pass_folds(const start_input<Real>& in)
{
    // The path is taken up at this part of the t of its fold, where the Jacobian is still regular.
    constexpr double before_fold = 0.75;

    const Real t(before_fold * stalled_stiffness_homotopy(in)->fault.parameter);
    stiffness_homotopy<Real> family = stiffness_homotopy_at(in, in.first.polynomials());
    rough_solution<Real> reached = follow_stiffness(in, family, in.first.polynomials(), t);
    if (reached.ended.solved())
        reached = arclength_path<Real>(family, in.solver).follow(reached.next.path, t);
    return in.finish_if_reached(std::move(reached));
}

template <class Real>
BOOST_SI_COLD result<Real> lengthen_interval(const start_input<Real>& in)
{
    constexpr double first = 0.25;

    length_homotopy<Real> family(in.task);
    rough_solution<Real> reached =
        follow_parameter(family, in.solver, in.first.polynomials(), {Real(first), Real(1), 1});
    return in.finish_if_reached(std::move(reached));
}

} // namespace boost_si::detail
