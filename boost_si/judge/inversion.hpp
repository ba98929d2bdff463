// Writes a curve x(t), with t = u or -u, as one inverse zone of the problem for u(x).
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/interpolator.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <array>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct inversion {
    Real a, b;           ///< the ends in x
    int sense;           ///< t = sense u
    Real resolution;     ///< to which x is known
    Real slope_accuracy; ///< relative
};

/// Whether each residual is no more than an error in u explains, of that part of its range.
template <class Real>
BOOST_SI_COLD bool meets_conditions(problem<Real>& task, const mesh<Real>& grid, const Real& part)
{
    using m = math<Real>;

    const Real* const left = grid.knot(0);
    const Real* const right = grid.knot(grid.intervals());
    std::array<Real, 2> residuals;
    std::array<Real, 8> rows;
    task.conditions(std::array<Real, 4>{left[1], left[2], right[1], right[2]}.data(),
                    residuals.data(), rows.data());
    for (const int end : {0, 1})
        if (!(m::abs(residuals[end]) <=
              part * m::abs((right[1] - left[1]) * rows[two_point_entry(end, end, 0)])))
            return false;
    return true;
}

/// Intervals are halved until a polynomial can stand for u' = 1 / x'. Nothing unless x rises
/// throughout.
template <class Real>
BOOST_SI_COLD std::optional<curve<Real>> invert(const curve<Real>& path, const inversion<Real>& how)
{
    using m = math<Real>;
    if (path.grid.has_inverse_zone()) return std::nullopt;
    const int terms = path.terms;
    interpolator<Real> samples(terms);
    curve<Real> result;
    result.grid.clear(2);
    result.terms = terms;
    std::vector<Real> c(2 * terms);
    for (int i = 0; i < path.grid.intervals(); ++i) {
        const auto fit = [&](const Real& left, const Real& right) -> piece_fit {
            for (int j = 0; j < terms; ++j) {
                const place<Real> at{i, left + samples.theta(j) * (right - left)};
                c[j] = path.value(at, 1);
                c[terms + j] = how.sense / m::max(path.value(at, 2), m::sqrt(m::tiny()));
            }
            samples.fit(c.data());
            samples.fit(&c[terms]);

            const Real rise = (c[1] - c[0]) / how.resolution;
            if (!(rise > -1)) return piece_fit::impossible;
            if (rise > 1 && m::abs(c[2 * terms - 1]) + m::abs(c[2 * terms - 2]) >
                                how.slope_accuracy *
                                    m::min(m::abs(c[terms]), m::abs(c[terms + 1])) /
                                    m::min(rise * how.slope_accuracy, 1))
                return piece_fit::too_long;

            const std::array<Real, 3> knot{result.grid.knots() == 0 ? how.a : c[0],
                                           how.sense * path.value({i, left}, 0), c[terms]};
            result.grid.add(knot.data(), 1, result.grid.knots() == 0);
            result.coefficients.insert(result.coefficients.end(), c.begin(), c.end());
            return piece_fit::taken;
        };
        if (!fit_by_halving<Real>(0, {Real(1)}, fit)) return std::nullopt;
    }
    result.grid.add(
        std::array<Real, 3>{how.b, how.sense * path.grid.x(path.grid.intervals()), c[terms + 1]}
            .data(),
        straight_form, true);
    return result;
}

} // namespace boost_si::detail
