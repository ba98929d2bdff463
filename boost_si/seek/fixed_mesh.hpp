// Newton steps on one straight mesh that follows the modes, with iterates as plain vectors. The
// searches for a particular solution work on it, and hand what they find to the usual solver.
#pragma once

#include <boost_si/newton/discretisation.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

namespace boost_si::detail {

template <class Real>
class fixed_mesh {
    using m = math<Real>;

public:
    /// Each component in turn, at the knots and then at the nodes.
    using values = std::vector<Real>;

    fixed_mesh(scheme<Real>& method, problem<Real>& task, const options<Real>& settings)
        : task_(task), budget_(settings, task)
    {
        discrete_.begin(method, budget_);
    }

    /// By the limit on work.
    bool stopped() const { return stopped_; }

    /// Typical of each component.
    const scratch<Real>& sizes() const { return discrete_.current.sizes; }

    /// Makes a mesh that has the knots of a curve, among others.
    BOOST_SI_COLD bool build(const curve<Real>& along)
    {
        constexpr int even_parts = 23;
        constexpr int rounds = 2;
        initial_iterate<Real> first{straightened(along), {}, {}};
        extra_knots<Real> knots(task_, budget_.settings().break_points);
        for (int part = 1; part < even_parts; ++part)
            knots.add({task_.a + task_.width() * part / even_parts, false, false});
        mesh_along(first.path, nullptr, knots, first.plan);
        first.scales = find_scaling(task_, first.path, budget_.settings());

        const int stages = stages_for<Real>(task_.functions);
        if (discrete_.load(task_, std::move(first), stages).failed()) return false;
        for (int round = 0; round < rounds; ++round) {
            divide_by_modes();
            if (discrete_.interpolate(task_, stages).failed()) return false;
        }
        list_places();
        return true;
    }

    int size() const { return static_cast<int>(places_.size()); }
    const Real& x(int point) const { return places_[point]; }
    int knots() const { return discrete_.current.grid().knots(); }

    /// Of path(x + shift), which goes on level beyond its ends.
    values sample(const curve<Real>& path, const Real& shift = 0) const
    {
        values y(places_.size() * task_.dimension);
        for (int point = 0; point < size(); ++point) {
            const place<Real> at = path.locate_x(x(point) + shift);
            for (int k = 0; k < task_.dimension; ++k)
                y[k * size() + point] = finite_or_zero(path.value(at, k + 1));
        }
        return y;
    }

    Real largest(const values& y, int k) const
    {
        return value_range<Real>(0, 0, &y[k * size()], size()).largest();
    }

    /// Multiplies the functions, and leaves the constants.
    void scale(values& y, const Real& factor) const
    {
        for (int k = 0; k < task_.dimension; ++k)
            for (int point = 0; point < size() && task_.components[k].depth > 0; ++point)
                y[k * size() + point] *= factor;
    }

    /// Takes a full step for a problem of the same shape.
    bool newton_step(problem<Real>& posed, values& y)
    {
        exchange(y, true);
        if (stopped_) return false;
        const diagnosis fault = discrete_.linearise(posed);
        stopped_ = fault.stopped();
        if (fault.failed()) return false;

        discrete_.newton.move(1);
        exchange(y, false);
        return true;
    }

    /// The same with the Jacobian of the last `newton_step`.
    bool chord_step(values& y)
    {
        exchange(y, true);
        if (!std::isfinite(discrete_.newton.simplified_correction())) return false;
        discrete_.newton.advance();
        exchange(y, false);
        return true;
    }

    curve<Real> curve_of(values y)
    {
        exchange(y, true);
        discrete_.current.fit();
        return discrete_.current.path();
    }

private:
    static curve<Real> straightened(const curve<Real>& path)
    {
        constexpr int most_knots = 200;
        const mesh<Real>& grid = path.grid;
        const Real closest = m::sqrt(m::epsilon()) * (grid.x(grid.intervals()) - grid.x(0));
        curve<Real> line;
        line.grid.clear(grid.dimension);
        for (int i = 0; i < grid.intervals(); i += 1 + grid.knots() / most_knots)
            if (i == 0 ||
                (!grid.kinds[i].verifies && m::min(grid.x(i) - line.grid.x(line.grid.intervals()),
                                                   grid.x(grid.intervals()) - grid.x(i)) > closest))
                line.grid.add(grid.knot(i), straight_form, i == 0);
        line.grid.add(grid.knot(grid.intervals()), straight_form, true);
        for (Real& value : line.grid.points) value = finite_or_zero(value);
        line.connect();
        return line;
    }

    /// Oscillations are followed in any case. A decay needs no more than a few parts.
    void divide_by_modes()
    {
        constexpr double exponent = 4;
        constexpr double most_for_decay = 3;
        constexpr double most_parts = 64;
        iterate<Real>& current = discrete_.current;
        const mesh<Real>& grid = current.grid();
        current.fit();
        discrete_.plan.clear(grid.dimension);
        for (int i = 0; i < grid.intervals(); ++i) {
            discrete_.plan.add(grid.knot(i), straight_form, grid.anchored(i), {i, i});
            const spectrum modes = current.modes(i);
            const double waves = modes.frequency(current.stages() * followed_exponent);
            const int parts = static_cast<int>(std::ceil(std::min(
                std::max(waves / exponent, std::min(modes.radius() / exponent, most_for_decay)),
                most_parts)));
            for (int part = 1; part < parts; ++part)
                discrete_.plan.add_on(current.path(), i, double(part) / parts);
        }
        discrete_.plan.add(grid.knot(grid.intervals()), straight_form, true, {0, 0});
    }

    void list_places()
    {
        iterate<Real>& current = discrete_.current;
        const int s = current.stages();
        places_.resize(knots() + (knots() - 1) * s);
        for (int i = 0; i < knots(); ++i) places_[i] = current.grid().x(i);
        for (int i = 0; i + 1 < knots(); ++i) current.view(i).nodes(s, &places_[knots() + i * s]);
    }

    void exchange(values& y, bool into_iterate)
    {
        iterate<Real>& current = discrete_.current;
        const int n = task_.dimension;
        const int s = current.stages();
        for (int k = 0; k < n; ++k)
            for (int point = 0; point < size(); ++point) {
                const int node = point - knots();
                Real& kept = node < 0 ? current.grid().knot(point)[k + 1]
                                      : current.inner()[(node / s * n + k) * s + node % s];
                if (into_iterate)
                    kept = y[k * size() + point];
                else
                    y[k * size() + point] = kept;
            }
    }

    std::unique_ptr<discretisation<Real>> storage_ = std::make_unique<discretisation<Real>>();
    discretisation<Real>& discrete_ = *storage_;
    problem<Real>& task_;
    budget<Real> budget_;
    bool stopped_ = false;
    std::vector<Real> places_;
};

} // namespace boost_si::detail
