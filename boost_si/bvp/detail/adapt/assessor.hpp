// Sets the accuracy that the mesh is adapted to, and measures an iterate against it.
#pragma once

#include <boost_si/bvp/detail/adapt/local_error.hpp>
#include <boost_si/bvp/detail/core/newton.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace boost_si::detail {

template <class Real, class Size>
class assessor {
    using m = math<Real>;
    static constexpr bool scalar = is_fixed_v<Size>;

public:
    accuracy<Real> goal;
    local_errors<Real> errors;
    double worst = 0;    ///< of the errors
    double fraction = 0; ///< the user's tolerance relative to the solution's spread

    /// A factor on the tolerance of rough solutions, for a start to lower when it meets trouble.
    double caution = 1;

    /// `tightness` is the local tolerance over the user's, or 0 for a rough solution.
    void measure(const collocation<Real, Size>& scheme, const tolerance<Real>& wanted,
                 double tightness, bool linear)
    {
        const mesh<Real>& grid = scheme.grid();
        const Real length = grid.x(grid.intervals()) - grid.x(0);
        ranges_.measure(grid);
        const bool exact = tightness > 0;
        const Real loose = rough_tolerance(grid, length, linear);
        const Real factor(tightness);
        goal.bounds.absolute.resize(grid.dimension);
        goal.bounds.relative = m::min(factor * wanted.relative, loose);
        fraction = 1e-3;
        for (int k = 0; k < (scalar ? 1 : grid.dimension); ++k) {
            const Real spread = ranges_.spread(k, wanted);
            const Real own = exact ? Real(factor * wanted.absolute[k]) : m::huge();
            goal.bounds.absolute[k] = m::min(loose * spread, own);
            const Real size = scalar ? spread : Real(spread + wanted.assumed_size(k));
            fraction = std::min(fraction, m::ratio(wanted.fraction(k, size)));
        }
        goal.steep = exact && scalar ? m::min(factor * Real(fraction), loose) : loose;
        goal.x_roundings = Real(exact ? std::max(2 * tightness, 1e-4) : 2);
        // An equation that is nonlinear in u' needs that resolved too, even where u hardly shows
        // it.
        goal.slope = Real(linear ? 0 : 1e-3);
        goal.usual_slope = ranges_.spread(0, wanted) / length;
        worst = measure_local_errors(scheme, goal, errors);
    }

    /// A tail far below the last correction is the rounding error of that subtraction. Under a
    /// relative tolerance it needs another Newton step, not a finer mesh. Returns whether any is.
    bool excuse_cancellation(const correction<Real>& step, int stages)
    {
        const std::size_t block = step.inner.size() / errors.size();
        bool any = false;
        worst = 0;
        for (std::size_t i = 0; i < errors.size(); ++i) {
            local_error<Real>& error = errors[i];
            if (error.ratio > 1 && error.decay > 0.3) {
                const Real* change = &step.inner[i * block + error.dependent * stages];
                const Real size = value_range<Real>(*change, *change, change, stages).largest();
                if (m::ratio(256 * m::epsilon() * size / error.allowed) > error.ratio) {
                    error.ratio = 1;
                    any = true;
                }
            }
            worst = std::max(worst, error.ratio);
        }
        return any;
    }

private:
    /// An error anywhere shifts an interior layer by about as much, and Newton's method can only
    /// follow a shift of less than the layer's width. Errors at the knots are about the square of
    /// those between them.
    Real rough_tolerance(const mesh<Real>& grid, const Real& length, bool linear) const
    {
        Real thinnest = length;
        for (int i = 0; i < grid.intervals() && !linear; ++i)
            if (grid.form(i) == straight_form) thinnest = m::min(thinnest, grid.step(i));
        return Real(std::clamp(std::sqrt(m::ratio(thinnest / length)) / 50, 1e-9, 1e-4) * caution);
    }

    ranges<Real> ranges_;
};

} // namespace boost_si::detail
