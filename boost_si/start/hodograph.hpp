// A monotone solution whose slope passes through infinity, by solving for its inverse function
// throughout. With p = x'(u), the equation u'' = f(x, u, u') reads x'' = -p^3 f(x, u, 1/p).
#pragma once

#include <boost_si/curve/scaling.hpp>
#include <boost_si/start/boundary_polynomial.hpp>
#include <boost_si/start/start_input.hpp>

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// The values at the ends, if the problem is one equation of second order that is given both.
template <class Real>
BOOST_SI_COLD std::optional<std::array<Real, 2>> given_ends(problem<Real>& task)
{
    if (task.dimension != 2 || task.components[1].controlled || task.site_count() > 2)
        return std::nullopt;
    boundary_polynomial<Real> line(task);
    if (!line.meet_conditions()) return std::nullopt;
    const curve<Real> path = line.as_curve();

    std::array<Real, 2> residuals;
    std::array<Real, 8> rows;
    task.conditions(states_at_sites(task, path).data(), residuals.data(), rows.data());
    const std::array<Real, 2> ends{
        path.grid.knot(0)[1] - residuals[0] / rows[two_point_entry(0, 0, 0)],
        path.grid.knot(1)[1] - residuals[1] / rows[two_point_entry(1, 1, 0)]};
    // Each condition must involve its own value and nothing else.
    if (std::count(rows.begin(), rows.end(), Real(0)) != int(rows.size()) - 2 ||
        !(math<Real>::abs(ends[1] - ends[0]) > 0))
        return std::nullopt;
    return ends;
}

/// The unknown is x, as a function of t = u or -u, whichever rises.
template <class Real>
class hodograph final : public problem<Real> {
    using m = math<Real>;

public:
    hodograph(problem<Real>& target, const std::array<Real, 2>& ends)
        : problem<Real>(target.source(), ends[0] * m::sign(ends[1] - ends[0]),
                        ends[1] * m::sign(ends[1] - ends[0])),
          target_(target), sense_(m::sign(ends[1] - ends[0]))
    {
        this->add_function(2, false);
    }

    void field(int count, const Real* t, const Real* y, Real* f) override
    {

        for (int j = 0; j < count; ++j) {
            f[j] = y[count + j];
            f[count + j] = bend(t[j], y[j], y[count + j]);
        }
    }

    void jacobian(int count, const Real* t, const Real* y, Real* f, Real* by_y) override
    {
        field(count, t, y, f);
        for (int j = 0; j < count; ++j) {
            const Real& p = y[count + j];
            const Real step = m::difference_step(y[j], target_.length()) *
                              (2 * y[j] < target_.a + target_.b ? 1 : -1);
            const Real change = m::difference_step(p, m::abs(p));
            by_y[j] = 0;
            by_y[count + j] = 1;
            by_y[2 * count + j] = (bend(t[j], y[j] + step, p) - f[count + j]) / step;
            by_y[3 * count + j] =
                (bend(t[j], y[j], p + change) - bend(t[j], y[j], p - change)) / (2 * change);
        }
    }

    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        residual[0] = states[0] - target_.a;
        residual[1] = states[2] - target_.b;
        for (int k = 0; k < 8 && by_states != nullptr; ++k)
            by_states[k] = int(k == two_point_entry(0, 0, 0) || k == two_point_entry(1, 1, 0));
    }

    /// The user's equation and values, with the roles of x and u exchanged as in any inverse zone.
    bool is_as_written() const override { return target_.is_as_written() && !target_.is_cut(); }

    bool passes_poles() const override { return true; }

    int sense() const { return sense_; }

    /// Where p vanishes, any error of x beyond its rounding is one of u beyond the tolerance. The
    /// pole there magnifies rounding errors, so more than usual are allowed.
    Real resolution() const
    {
        return 2 * roundoff::significant * m::epsilon() *
               m::max(m::abs(target_.a), m::abs(target_.b));
    }

private:
    Real bend(const Real& t, const Real& x, const Real& p)
    {
        const Real at = m::clamp(x, target_.a, target_.b);
        const std::array<Real, 2> y{sense_ * t, sense_ / p};
        std::array<Real, 2> f;
        target_.field(1, &at, y.data(), f.data());
        return -sense_ * f[1] * p * p * p;
    }

    problem<Real>& target_;
    int sense_;
};

/// Whether the slope has run into a pole in an earlier attempt.
template <class Real>
BOOST_SI_COLD bool may_have_vertical_tangent(const start_input<Real>& in)
{
    const auto met_pole = [](const attempt<Real>& one) -> bool {
        return one.ended.fault.cause == failure::not_finite && one.ended.fault.why == reason::none;
    };
    return std::any_of(in.earlier.begin(), in.earlier.end(), met_pole) && !in.task.passes_poles() &&
           in.solver.method().stepper() == nullptr && given_ends(in.task);
}

/// `solve` finds x(u), with all the other starts and with work space and a budget of its own.
template <class Real>
BOOST_SI_COLD result<Real> solve_inverse_function(const start_input<Real>& in,
                                                  bounded_solver<Real> solve)
{
    const options<Real>& settings = in.settings();
    const auto ends = given_ends(in.task);
    if (!ends) return in.no_iterate();
    hodograph<Real> inverse(in.task, *ends);
    const Real fraction = settings.rel_tol + settings.abs_tol / inverse.width();

    options<Real> exact = settings;
    exact.abs_tol = inverse.resolution();
    exact.rel_tol = 0;
    exact.component_abs_tol = {exact.abs_tol, Real(fraction * in.task.width() / inverse.width())};
    exact.break_points.clear();
    exact.switching_rule = [](const curve_point<Real>&) -> bool { return false; };

    const auto own_solver = std::make_unique<adaptive_solver<Real>>();
    result<Real> ended = solve(*own_solver, in.solver.method(), inverse, exact, {});
    if (ended.answer)
        ended.answer = judge<Real>::invert(
            in.task, *ended.answer,
            {in.task.a, in.task.b, inverse.sense(), inverse.resolution(), fraction},
            tolerance<Real>(in.settings(), in.task.dimension));
    if (!ended.answer)
        return inconclusive<Real>(
            {ended.solved() ? diagnosis{failure::no_convergence} : ended.fault,
             {},
             in.earlier.back().ended.last_iterate});

    // The judge's figure is for x. That for u is the same part of its own tolerance.
    ended.report.estimate = Real(ended.report.ratio) * fraction * inverse.width();
    return ended;
}

} // namespace boost_si::detail
