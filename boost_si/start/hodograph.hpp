// A monotone solution whose slope passes through infinity, by solving for its inverse function
// throughout. With p = x'(u), the equation u'' = f(x, u, u') reads x'' = -p^3 f(x, u, 1/p).
#pragma once

#include <boost_si/curve/interpolator.hpp>
#include <boost_si/start/natural_sizes.hpp>
#include <boost_si/start/plain_curve.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// The values at the ends, if the problem is one equation of second order that is given both.
template <class Real>
BOOST_SI_COLD std::optional<std::array<Real, 2>> given_ends(problem<Real>& task)
{
    if (task.dimension != 2 || task.components[1].held || task.site_count() > 2)
        return std::nullopt;
    plain_curve<Real> line(task);
    curve<Real> path;
    line.rest_at(std::array<Real, 2>{}.data());
    if (!line.meet_conditions()) return std::nullopt;
    line.write(path);
    std::array<Real, 2> residuals;
    std::array<Real, 8> rows;
    task.conditions(states_at_sites(task, path).data(), residuals.data(), rows.data());
    const std::array<Real, 2> ends{path.grid.knot(0)[1] - residuals[0] / rows[0],
                                   path.grid.knot(1)[1] - residuals[1] / rows[6]};
    if (std::count(rows.begin(), rows.end(), Real(0)) != 6 ||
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
        : problem<Real>(ends[0] * m::sign(ends[1] - ends[0]), ends[1] * m::sign(ends[1] - ends[0])),
          target_(target), sense_(m::sign(ends[1] - ends[0]))
    {
        this->add_function(2, false);
        this->passes_poles = true;
    }

    void field(int count, const Real* t, const Real* y, Real* f) override
    {
        this->evaluations += count;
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
        for (int k = 0; k < 8 && by_states != nullptr; ++k) by_states[k] = int(k == 0 || k == 6);
    }

    /// The solution as one inverse zone, whose intervals are halved until a polynomial can stand
    /// for 1/p to a relative accuracy. Nothing unless x rises throughout.
    BOOST_SI_COLD std::optional<curve<Real>> invert(const curve<Real>& path,
                                                    const Real& slope_accuracy) const
    {
        if (path.grid.has_inverse_zone()) return std::nullopt;
        const int terms = path.terms;
        interpolator<Real> samples(terms);
        curve<Real> result;
        result.grid.clear(2);
        result.terms = terms;
        std::vector<Real> c(2 * terms);

        for (int i = 0; i < path.grid.intervals(); ++i) {
            std::vector<Real> ends{Real(1)};
            for (Real left = 0; !ends.empty();) {
                bool rises = true;
                for (int k = 0; k < 2; ++k) {
                    Real* const own = &c[k * terms];
                    for (int j = 0; j < terms; ++j) {
                        own[j] =
                            path.value({i, left + samples.theta(j) * (ends.back() - left)}, k + 1);
                        if (k == 1) own[j] = sense_ / m::max(own[j], m::sqrt(m::tiny()));
                    }
                    samples.fit(own);
                    rises = rises && c[1] - c[0] > -resolution();
                }
                if (!rises) return std::nullopt;
                if (c[1] - c[0] > resolution() &&
                    m::abs(c[2 * terms - 1]) + m::abs(c[2 * terms - 2]) >
                        slope_accuracy * m::min(m::abs(c[terms]), m::abs(c[terms + 1])) /
                            m::min((c[1] - c[0]) / resolution() * slope_accuracy, 1)) {
                    ends.push_back((left + ends.back()) / 2);
                    continue;
                }
                const std::array<Real, 3> knot{result.grid.knots() == 0 ? target_.a : c[0],
                                               sense_ * path.value({i, left}, 0), c[terms]};
                result.grid.add(knot.data(), 1, result.grid.knots() == 0);
                result.coefficients.insert(result.coefficients.end(), c.begin(), c.end());
                left = ends.back();
                ends.pop_back();
            }
        }
        result.grid.add(std::array<Real, 3>{target_.b, sense_ * this->b, c[terms + 1]}.data(),
                        straight_form, true);
        return result;
    }

    /// Where p vanishes, any error of x beyond its rounding is one of u beyond the tolerance. The
    /// pole there magnifies rounding errors, so more than usual are allowed.
    Real resolution() const
    {
        constexpr int roundings = 8192;
        return roundings * m::epsilon() * m::max(m::abs(target_.a), m::abs(target_.b));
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

} // namespace boost_si::detail
