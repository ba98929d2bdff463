// Predicts the next stage of a homotopy for u'' = f by making the layers of the last one thinner.
//
// As the stiffness rises, u(x) changes wholly within a layer, but x(u) only shrinks. By how much
// follows from the balance of terms: with x shrunk k times, u' grows k times and u'' k^2 times, and
// the new f must keep up with that.
#pragma once

#include <boost_si/curve/curve.hpp>

#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace boost_si::detail {

template <class Real>
class layer_predictor {
    using m = math<Real>;

    static constexpr int samples = 5;

    /// A run of steep intervals.
    struct layer {
        int first, end;
        Real centre; ///< which stays in place
        std::array<Real, samples> x;
        std::array<Real, 2 * samples> y;
        Real bend; ///< the sum of |f| at the samples
    };

public:
    /// Notes the layers of a curve that solves `task`.
    BOOST_SI_COLD void study(problem<Real>& task, const curve<Real>& path)
    {
        // An interval is steep at this multiple of the mean slope.
        constexpr double steep_slope = 2.5;
        layers_.clear();
        const mesh<Real>& grid = path.grid;
        if (task.dimension != 2 || grid.has_inverse_zone()) return;

        Real travel = 0;
        for (int i = 0; i < grid.intervals(); ++i) {
            if (i > 0 && grid.anchored(i)) return;
            travel += rise(grid, i);
        }
        const auto steep = [&](int i) -> bool {
            return i < grid.intervals() &&
                   rise(grid, i) * task.width() > Real(steep_slope) * travel * grid.step(i);
        };
        for (int first = 0; first < grid.intervals(); ++first) {
            if (!steep(first)) continue;
            int end = first + 1;
            while (steep(end)) ++end;
            layers_.push_back(describe(task, path, first, end));
            first = end;
        }
    }

    bool has_layers() const { return !layers_.empty(); }

    /// Shrinks them in that curve, and in a plan along it, to suit a task that is up to `stiffer`
    /// times as stiff.
    BOOST_SI_COLD void apply(problem<Real>& task, const Real& stiffer, curve<Real>& path,
                             mesh<Real>& plan)
    {
        mesh<Real>& grid = path.grid;
        old_.resize(grid.knots());
        for (int i = 0; i < grid.knots(); ++i) old_[i] = grid.x(i);

        int fixed = 0; // the end of the last layer that was shrunk
        for (const layer& one : layers_) {
            const Real factor = shrinking(task, one, stiffer);
            if (!(factor > 1)) continue;

            for (int i = one.first; i <= one.end; ++i)
                grid.knot(i)[0] = one.centre + (old_[i] - one.centre) / factor;
            stretch(grid, fixed, one.first);
            fixed = one.end;
        }
        if (fixed == 0) return;
        stretch(grid, fixed, grid.intervals());
        for (int knot = 0, i = 0; knot < plan.knots(); ++knot) {
            while (i + 1 < grid.intervals() && old_[i + 1] <= plan.x(knot)) ++i;
            Real* const point = plan.knot(knot);
            if (knot + 1 < plan.knots())
                point[0] = grid.x(i) + (point[0] - old_[i]) / gain(grid, i);
            point[2] *= gain(grid, i);
        }
        for (int i = 0; i < grid.intervals(); ++i)
            for (int term = 0; term < path.terms; ++term)
                path.polynomial(i, 1)[term] *= gain(grid, i);
        for (int i = 0; i < grid.knots(); ++i)
            grid.knot(i)[2] *= gain(grid, std::min(i, grid.intervals() - 1));
    }

private:
    static Real rise(const mesh<Real>& grid, int i)
    {
        return m::abs(grid.knot(i + 1)[1] - grid.knot(i)[1]);
    }

    /// Of the slope on interval i.
    Real gain(const mesh<Real>& grid, int i) const
    {
        return (old_[i + 1] - old_[i]) / grid.step(i);
    }

    /// Spreads the knots between two others as they were.
    void stretch(mesh<Real>& grid, int first, int last) const
    {
        for (int i = first + 1; i < last; ++i)
            grid.knot(i)[0] =
                grid.x(first) + (grid.x(last) - grid.x(first)) *
                                    ((old_[i] - old_[first]) / (old_[last] - old_[first]));
    }

    static layer describe(problem<Real>& task, const curve<Real>& path, int first, int end)
    {
        const mesh<Real>& grid = path.grid;
        layer one{first, end, grid.x(first == 0 ? 0 : end), {}, {}, Real(0)};
        const Real low = grid.knot(first)[1];
        const Real rise = grid.knot(end)[1] - low;
        for (int j = 0; j < samples; ++j) {
            const place<Real> at =
                path.locate(1, low + rise * (2 * j + 1) / (2 * samples), first, end - 1);
            one.x[j] = path.value(at, 0);
            for (int k = 0; k < 2; ++k) one.y[k * samples + j] = path.value(at, k + 1);
        }
        if (first > 0 && end < grid.intervals())
            one.centre = steepest(path, one.x[1], one.x[samples - 2]);
        one.bend = bend(task, one, Real(1));
        return one;
    }

    /// The place of the largest slope, by parabolas through ever closer points.
    static Real steepest(const curve<Real>& path, const Real& left, const Real& right)
    {
        Real centre = (left + right) / 2;
        Real reach = (right - left) / 2;
        const auto slope = [&](const Real& x) -> Real {
            return m::abs(path.value(path.locate_x(x), 2));
        };
        constexpr int rounds = 3;
        for (int round = 0; round < rounds; ++round, reach /= 4) {
            const Real behind = slope(centre - reach);
            const Real ahead = slope(centre + reach);
            const Real arch = 2 * slope(centre) - behind - ahead;
            if (arch > 0) centre += reach * m::clamp((ahead - behind) / (2 * arch), -1, 1);
        }
        return m::clamp(centre, left, right);
    }

    /// The sum of |f| / k^2 with slopes that are k times as steep; 0 for a system of another form.
    static Real bend(problem<Real>& task, const layer& one, const Real& k)
    {
        std::array<Real, 2 * samples> y = one.y;
        std::array<Real, 2 * samples> f;
        for (int j = 0; j < samples; ++j) y[samples + j] *= k;
        task.field(samples, one.x.data(), y.data(), f.data());
        Real sum = 0;
        for (int j = 0; j < samples; ++j) {
            if (f[j] != y[samples + j]) return 0;
            sum += m::abs(f[samples + j]) / k / k;
        }
        return sum;
    }

    /// The k that restores the balance, if f goes like a power of the slope.
    static Real shrinking(problem<Real>& task, const layer& one, const Real& stiffer)
    {
        const double unchanged = std::log(m::ratio(bend(task, one, Real(1)) / one.bend));
        const double full = std::log(m::ratio(bend(task, one, stiffer) / one.bend));
        if (!(unchanged > 0 && full < unchanged / 2)) return 1;
        return m::exp(m::log(stiffer) * Real(std::min(unchanged / (unchanged - full), 1.0)));
    }

    scratch<layer, 4> layers_;
    scratch<Real, small_mesh> old_;
};

} // namespace boost_si::detail
