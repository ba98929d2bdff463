// Scales and tolerances, all taken from the solution and the options, so that units do not matter.
#pragma once

#include <boost_si/bvp/detail/core/mesh.hpp>
#include <boost_si/bvp/options.hpp>

#include <algorithm>

namespace boost_si::detail {

/// Component k may be off by `absolute[k] + relative |y_k|`.
template <class Real>
struct tolerance {
    using m = math<Real>;

    scratch<Real> absolute;
    Real relative = 0;

    void assign(const options<Real>& settings, int dimension)
    {
        absolute.assign(dimension, settings.abs_tol);
        std::copy(settings.component_abs_tol.begin(), settings.component_abs_tol.end(),
                  absolute.begin());
        relative = settings.rel_tol;
    }

    Real allowed(int k, const Real& size) const
    {
        return absolute[k] + relative * size + m::tiny();
    }

    /// A size for a component of a system that the iterate says nothing of yet, as with a zero
    /// guess.
    Real assumed_size(int k) const
    {
        return relative > 0 ? Real(absolute[k] / relative / 16) : Real(0);
    }

    /// The tolerance as a fraction of a component's spread.
    Real fraction(int k, const Real& spread) const { return relative + absolute[k] / spread; }
};

/// The size that a relative tolerance refers to, for values between `low` and `high` on one
/// interval. No computation has digits right at a zero, so there the surroundings count.
template <class Real>
Real reference_size(const Real& low, const Real& high)
{
    using m = math<Real>;
    const Real largest = m::max(-low, high);
    if (low <= 0 && high >= 0) return largest / 64;
    return m::max(m::min(m::abs(low), m::abs(high)), largest / 4096);
}

/// The range of each component over the knots.
template <class Real>
class ranges {
    using m = math<Real>;

public:
    void measure(const mesh<Real>& grid)
    {
        low_.assign(grid.knot(0) + 1, grid.knot(1));
        copy_into(high_, low_);
        for (int i = 1; i < grid.knots(); ++i)
            for (int k = 0; k < grid.dimension; ++k) include(k, grid.knot(i)[k + 1]);
    }

    void include(int k, const Real& value)
    {
        low_[k] = m::min(low_[k], value);
        high_[k] = m::max(high_[k], value);
    }

    Real largest(int k) const { return m::max(-low_[k], high_[k]); }

    /// How much a component varies; never zero, and never less than what the user cares about.
    Real spread(int k, const tolerance<Real>& wanted) const
    {
        return m::max(high_[k] - low_[k], largest(k) / 1024) + wanted.absolute[k] + m::tiny();
    }

private:
    scratch<Real> low_, high_;
};

} // namespace boost_si::detail
