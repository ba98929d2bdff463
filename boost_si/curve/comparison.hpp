// How far two curves are apart.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/problem/detail/problem.hpp>

namespace boost_si::detail {

template <class Real>
struct departure {
    double ratio = 0; ///< in tolerances
    Real largest = 0;
    Real x = 0;
    int component = 0;
};

/// In the components that are controlled at every x, at the knots of the first curve between `from`
/// and `to` and midway between them, apart from what the rounding of x explains. `read(x, k)` gives
/// component k of the second.
template <class Real, class Read>
BOOST_SI_COLD departure<Real> compare_with(const problem<Real>& task, const curve<Real>& path,
                                           const Read& read, const tolerance<Real>& wanted,
                                           const Real& from, const Real& to)
{
    using m = math<Real>;

    departure<Real> worst;
    for (int i = 0; i < path.grid.intervals(); ++i)
        for (int half = 0; half < (i + 1 < path.grid.intervals() ? 2 : 3) && !path.grid.gap(i);
             ++half) {
            const place<Real> at{i, Real(half) / 2};
            const Real x = path.value(at, 0);
            const Real reach = roundoff::computed * m::epsilon() * m::abs(x);
            for (int k = 0; k < task.dimension && x >= from && x <= to; ++k) {
                if (!task.components[k].controlled) continue;
                const Real y = path.value(at, k + 1);
                const value_range<Real> other(read(Real(x - reach), k), read(Real(x + reach), k));
                const Real apart = m::max(m::max(other.low - y, y - other.high), 0);
                const value_range<Real> around(path.grid.knot(i)[k + 1],
                                               path.grid.knot(i + 1)[k + 1]);
                const double ratio = m::ratio(apart / wanted.allowed(k, m::abs(y), around));
                if (!m::finite(y) || ratio <= worst.ratio) continue;
                worst = {std::isnan(ratio) ? HUGE_VAL : ratio, m::max(worst.largest, apart), x, k};
            }
        }
    return worst;
}

template <class Real>
departure<Real> compare(const problem<Real>& task, const curve<Real>& path,
                        const curve<Real>& other, const tolerance<Real>& wanted, const Real& from,
                        const Real& to)
{
    const auto read = [&other](const Real& x, int k) -> Real {
        return other.value(other.locate_x(x), k + 1);
    };
    return compare_with(task, path, read, wanted, from, to);
}

} // namespace boost_si::detail
