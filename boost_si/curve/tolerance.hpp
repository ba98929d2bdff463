// Scales and tolerances, all taken from the problem and the options, so that units do not matter.
#pragma once

#include <boost_si/common/options.hpp>
#include <boost_si/curve/mesh.hpp>
#include <boost_si/detail/pack.hpp>

#include <algorithm>

namespace boost_si::detail {

/// In an inverse zone x is an unknown, and may stray backward or past an end. Such a curve can meet
/// all the equations, but is no function of x.
template <class Real>
bool runs_forward(const mesh<Real>& grid, const Real& length)
{
    for (int i = 0; i < grid.intervals(); ++i)
        if (const Real back = grid.x(i) - grid.x(i + 1);
            back > 0 &&
            back > roundoff::computed *
                       position_rounding(grid.x(i), grid.x(0), grid.x(grid.intervals()), length))
            return false;
    return true;
}

/// The values of one coordinate on one interval.
template <class Real>
struct value_range {
    using m = math<Real>;
    Real low, high;

    value_range() = default;

    value_range(const Real& left, const Real& right, const Real* values = nullptr, int count = 0)
        : low(m::min(left, right)), high(m::max(left, right))
    {
        if constexpr (plain_lanes<Real> == 2)
            if (count > 1) {
                include_in_packs(values, count);
                return;
            }
        for (int j = 0; j < count; ++j) {
            low = m::min(low, values[j]);
            high = m::max(high, values[j]);
        }
    }

    bool has_zero() const { return low <= 0 && high >= 0; }
    Real largest() const { return m::max(-low, high); }
    Real least() const { return has_zero() ? Real(0) : m::min(m::abs(low), m::abs(high)); }

    /// The size that a purely relative tolerance refers to. No computation has digits right at a
    /// zero, so there the surroundings count.
    Real reference() const
    {
        constexpr int at_zero = 64;
        constexpr int widest_range = 4096;
        return m::max(least(), largest() * Real(has_zero() ? 1.0 / at_zero : 1.0 / widest_range));
    }

private:
    void include_in_packs(const Real* values, int count)
    {
        using numbers = typename pack<Real, 2>::type;
        numbers lows{low, low};
        numbers highs{high, high};
        const auto include = [&](int j) BOOST_SI_INLINE {
            const numbers next = loaded<numbers>(values + j).value;
            lows = next < lows ? next : lows;
            highs = next > highs ? next : highs;
        };
        for (int j = 0; j + 2 < count; j += 2) include(j);
        include(count - 2);
        low = m::min(lows[0], lows[1]);
        high = m::max(highs[0], highs[1]);
    }
};

/// Component k may be off by `absolute[k] + relative |y_k|`.
template <class Real>
struct tolerance {
    using m = math<Real>;

    scratch<Real> absolute;
    Real relative = 0;

    /// The size that the problem suggests for a component that starts as zero; otherwise 0.
    scratch<Real> assumed;

    tolerance() = default;

    /// The algebraic unknowns follow the components.
    tolerance(const options<Real>& settings, int dimension, int algebraic = 0)
    {
        absolute.assign(
            std::max<std::size_t>(dimension + algebraic, settings.component_abs_tol.size()),
            settings.abs_tol);
        std::copy(settings.component_abs_tol.begin(), settings.component_abs_tol.end(),
                  absolute.begin());
        relative = settings.rel_tol;
        assumed.assign(dimension, Real(0));
    }

    Real allowed(int k, const Real& size) const
    {
        return absolute[k] + relative * size + m::tiny();
    }

    /// For a value of the given size on an interval. Among large values, a small one is held to
    /// what they lose when they cancel.
    Real allowed(int k, const Real& size, const value_range<Real>& around) const
    {
        Real floor = relative * around.reference();
        if (absolute[k] > 0 || !around.has_zero())
            floor = m::min(floor, roundoff::cancellation * m::epsilon() * around.largest());
        return absolute[k] + m::max(relative * size, floor) + m::tiny();
    }

    /// Everywhere on an interval.
    Real allowed(int k, const value_range<Real>& range) const
    {
        return allowed(k, range.least(), range);
    }

    /// What abs_tol would allow a derivative if an interval that is shorter had length 1.
    Real at_unit_length(int k, int level, const Real& length) const
    {
        Real allowed = absolute[k];
        for (; level > 0 && length < 1; --level) allowed /= length;
        return allowed;
    }

    /// The size at which the two tolerances are equal, or 1 if there is none.
    Real crossover(int k) const
    {
        return absolute[k] > 0 && relative > 0 ? Real(absolute[k] / relative) : Real(1);
    }

    /// The tolerance as a fraction of a component's spread.
    Real fraction(int k, const Real& spread) const { return relative + absolute[k] / spread; }
};

template <class Real>
void scale_tolerances(options<Real>& settings, const same_as<Real>& factor)
{
    settings.abs_tol *= factor;
    settings.rel_tol *= factor;
    for (Real& abs_tol : settings.component_abs_tol) abs_tol *= factor;
}

/// The range of each component over the knots.
template <class Real>
class ranges {
    using m = math<Real>;

public:
    void measure(const mesh<Real>& grid)
    {
        low_.resize(grid.dimension);
        high_.resize(grid.dimension);
        for (int k = 0; k < grid.dimension; ++k) {
            Real low = grid.knot(0)[k + 1];
            Real high = low;
            for (int i = 1; i < grid.knots(); ++i) {
                low = m::min(low, grid.knot(i)[k + 1]);
                high = m::max(high, grid.knot(i)[k + 1]);
            }
            low_[k] = low;
            high_[k] = high;
        }
    }

    void include(int k, const Real& value)
    {
        low_[k] = m::min(low_[k], value);
        high_[k] = m::max(high_[k], value);
    }

    Real largest(int k) const { return m::max(-low_[k], high_[k]); }

    /// The assumed size stands in while a component is no more than its rounding error. A weak
    /// coupling may have suggested one that is far too large, and a Jacobian over such a distance
    /// keeps the component at zero. So if it has stayed there after a Newton step, differences
    /// reach no further than its tolerance.
    Real size(int k, const tolerance<Real>& wanted, bool stepped) const
    {
        if (!is_negligible(k, wanted)) return largest(k);
        if (!stepped) return wanted.assumed[k];
        return m::clamp(wanted.absolute[k] > 0 ? Real(wanted.absolute[k] / m::sqrt(m::epsilon()))
                                               : wanted.crossover(k),
                        largest(k), wanted.assumed[k]);
    }

    /// How much a component varies; never zero, and never less than what the user cares about.
    Real spread(int k, const tolerance<Real>& wanted) const
    {
        // A component that is nearly constant is still taken to vary by this part of its size.
        constexpr int least_part = 1024;
        const Real range = is_negligible(k, wanted) ? wanted.assumed[k] : Real(high_[k] - low_[k]);
        return m::max(range, largest(k) / least_part) + wanted.absolute[k] + m::tiny();
    }

private:
    bool is_negligible(int k, const tolerance<Real>& wanted) const
    {
        return largest(k) < roundoff::cancellation * m::epsilon() * wanted.assumed[k];
    }

    scratch<Real> low_, high_;
};

} // namespace boost_si::detail
