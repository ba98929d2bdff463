// The Newton homotopy G(y) = w G(y_0), which a known curve y_0 solves at w = 1, and the starts that
// follow it to w = 0.
#pragma once

#include <boost_si/start/direct.hpp>
#include <boost_si/start/roots.hpp>

#include <boost/assert.hpp>

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// What is shifted, and how w depends on t. Either end of the path may span many decades.
enum class defect_kind {
    rising_data, ///< the conditions, with w = 1 - t
    fading_data, ///< the conditions, with w = t
    fading       ///< the equations too, with w = t; the curve must be straight
};

template <class Real>
class defect_homotopy final : public problem_family<Real> {
public:
    defect_homotopy(problem<Real>& target, const curve<Real>& known, defect_kind kind)
        : problem_family<Real>(target), known_(known), kind_(kind),
          offsets_(target.condition_count()), series_(known.terms)
    {
        BOOST_ASSERT(kind != defect_kind::fading || !known.grid.has_inverse_zone());
        target.conditions(states_at_sites(target, known).data(), offsets_.data(), nullptr);
    }

    bool meets_conditions() const
    {
        return std::all_of(offsets_.begin(), offsets_.end(),
                           [](const Real& offset) { return offset == 0; });
    }

private:
    void adjust_field(int count, const Real* x, const Real* /*y*/, Real* f, Real* /*by_y*/) override
    {
        const int n = this->dimension;
        work_.resize(2 * n + 1);
        for (int j = 0; j < count && kind_ == defect_kind::fading; ++j) {
            const place<Real> at = known_.locate_x(x[j]);
            known_.point(at, work_.data());
            this->target().field(1, &x[j], &work_[1], &work_[n + 1]);
            for (int k = 0; k < n; ++k) {
                if (this->components[k].depth != 1) continue;

                polynomial_derivative(known_.polynomial(at.piece, k), known_.terms, series_.data());
                const Real slope = chebyshev_value(series_.data(), known_.terms - 1, at.theta);
                f[k * count + j] +=
                    this->t * (slope / known_.grid.step(at.piece) - work_[n + 1 + k]);
            }
        }
    }

    void adjust_conditions(const Real* /*states*/, Real* residual, Real* /*by_states*/) override
    {
        for (std::size_t k = 0; k < offsets_.size(); ++k)
            residual[k] = kind_ == defect_kind::rising_data
                              ? Real((residual[k] - offsets_[k]) + this->t * offsets_[k])
                              : Real(residual[k] - this->t * offsets_[k]);
    }

    curve<Real> known_;
    defect_kind kind_;
    std::vector<Real> offsets_, series_, work_;
};

template <class Real>
BOOST_SI_COLD bool has_data(const start_input<Real>& in)
{
    const curve<Real> rest =
        boundary_polynomial<Real>(in.task, in.first.state_of_rest().data()).as_curve();
    return !defect_homotopy<Real>(in.task, rest, defect_kind::rising_data).meets_conditions();
}

/// Turns up the data of the conditions from a state of rest.
template <class Real>
BOOST_SI_COLD result<Real> raise_data(const start_input<Real>& in)
{
    constexpr double first = 1.0 / 64;
    constexpr int retries =
        40; // data may have to be turned down by 70 decades before they are mild

    const initial_iterate<Real> rest = in.resting_at(in.first.state_of_rest().data());
    defect_homotopy<Real> family(in.task, rest.path, defect_kind::rising_data);
    return in.finish(follow_parameter(family, in.solver, rest, {Real(first), Real(1), retries}));
}

template <class Real>
bool has_straight_guess(const start_input<Real>& in)
{
    return has_guessed_shape(in) && !in.first.guess().path.grid.has_inverse_zone();
}

/// Fades out the defect of the guess. The way may lead out of the equation's domain, where that is
/// continued by a line.
template <class Real>
BOOST_SI_COLD result<Real> fade_defect(const start_input<Real>& in)
{
    using m = math<Real>;

    const initial_iterate<Real>& guess = in.first.guess();
    secant_roots<Real> open(in.task, find_domain_ends(in.task, guess.path), guess.scales.sizes);
    open.t = m::sqrt(m::epsilon());
    defect_homotopy<Real> family(open, guess.path, defect_kind::fading);

    rough_solution<Real> reached =
        follow_parameter(family, in.solver, guess, {Real(1), m::epsilon()});
    if (!reached.ended.solved()) return inconclusive(std::move(reached.ended));
    result<Real> ended = in.solver.solve(open, std::move(reached.next), usual_limits);
    if (!ended.solved())
        return ended.came_close ? std::move(ended) : inconclusive(std::move(ended));

    initial_iterate<Real> last =
        iterate_along(in.task, std::move(ended.last_iterate), in.settings(), guess.scales);
    last.may_join = false;
    return in.solver.solve(in.task, std::move(last), usual_limits);
}

} // namespace boost_si::detail
