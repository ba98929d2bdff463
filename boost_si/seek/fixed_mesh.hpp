// Newton steps on one straight mesh that follows the modes, with iterates as plain vectors. The
// searches for a particular solution work on it, and hand what they find to the usual solver.
#pragma once

#include <boost_si/adapt/engine.hpp>
#include <boost_si/problem/detail/differences.hpp>
#include <boost_si/start/first_mesh.hpp>
#include <boost_si/start/natural_sizes.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace boost_si::detail {

template <class Real>
class fixed_mesh {
    using m = math<Real>;

public:
    /// Each component in turn, at the knots and then at the nodes.
    using values = std::vector<Real>;

    failure stopped = failure::none; ///< by the limit on work

    fixed_mesh(engine<Real>& core, scheme<Real>& method, problem<Real>& task,
               const options<Real>& settings)
        : core_(core), bench_(core.bench), method_(method), task_(task), budget_(settings, task)
    {
        wanted_.assign(settings, task.dimension);
    }

    /// Takes over the engine, with a mesh that has the knots of a curve, among others.
    BOOST_SI_COLD bool lay(const curve<Real>& along)
    {
        constexpr int even_parts = 23;
        constexpr int rounds = 2;
        bench_.begin(method_, budget_, wanted_);
        curve<Real>& path = bench_.current.path();
        path = straightened(along);
        extra_knots<Real> knots(task_, budget_.settings().break_points);
        for (int part = 1; part < even_parts; ++part)
            knots.add({task_.a + task_.width() * part / even_parts, false, false});
        lay_along(path, nullptr, knots, bench_.plan);
        assume_sizes(task_, path, wanted_);
        find_vanishing_ends(task_, path);
        for (int round = 0; round <= rounds; ++round) {
            if (round > 0) divide_by_modes();
            if (core_.load(task_, false) != failure::none) return false;
        }
        list_places();
        return true;
    }

    int size() const { return static_cast<int>(places_.size()); }
    const Real& x(int point) const { return places_[point]; }
    int knots() const { return bench_.current.grid().knots(); }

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
        const failure cause = stopped != failure::none ? stopped : bench_.linearise(posed);
        if (is_final(cause)) stopped = cause;
        if (cause != failure::none) return false;
        bench_.solver.move(1);
        exchange(y, false);
        return true;
    }

    /// The same with the Jacobian of the last `newton_step`.
    bool chord_step(values& y)
    {
        exchange(y, true);
        if (!std::isfinite(bench_.solver.look_ahead())) return false;
        bench_.solver.advance();
        exchange(y, false);
        return true;
    }

    curve<Real> curve_of(values y)
    {
        exchange(y, true);
        bench_.current.fit();
        return bench_.current.path();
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
            if (i == 0 || m::min(grid.x(i) - line.grid.x(line.grid.intervals()),
                                 grid.x(grid.intervals()) - grid.x(i)) > closest)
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
        iterate<Real>& current = bench_.current;
        const mesh<Real>& grid = current.grid();
        current.fit();
        bench_.plan.clear(grid.dimension);
        for (int i = 0; i < grid.intervals(); ++i) {
            bench_.plan.add(grid.knot(i), straight_form, grid.anchored(i), {i, i});
            const spectrum modes = current.modes(i);
            const double waves = modes.frequency(current.stages() * followed_exponent);
            const int parts = static_cast<int>(std::ceil(std::min(
                std::max(waves / exponent, std::min(modes.radius() / exponent, most_for_decay)),
                most_parts)));
            for (int part = 1; part < parts; ++part)
                bench_.plan.add_on(current.path(), i, double(part) / parts);
        }
        bench_.plan.add(grid.knot(grid.intervals()), straight_form, true, {0, 0});
    }

    void list_places()
    {
        iterate<Real>& current = bench_.current;
        const int s = current.stages();
        places_.resize(knots() + (knots() - 1) * s);
        for (int i = 0; i < knots(); ++i) places_[i] = current.grid().x(i);
        for (int i = 0; i + 1 < knots(); ++i) current.view(i).nodes(s, &places_[knots() + i * s]);
    }

    void exchange(values& y, bool into_iterate)
    {
        iterate<Real>& current = bench_.current;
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

    engine<Real>& core_;
    workbench<Real>& bench_;
    scheme<Real>& method_;
    problem<Real>& task_;
    budget<Real> budget_;
    tolerance<Real> wanted_;
    std::vector<Real> places_;
};

} // namespace boost_si::detail
