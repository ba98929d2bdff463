// Solves with a crossing scheme. The default scheme's solution gives the first guess and the
// critical points, and afterwards serves to measure the error.
#pragma once

#include <boost_si/bvp/detail/crossing/paper_mesh.hpp>
#include <boost_si/bvp/detail/crossing/scheme.hpp>
#include <boost_si/bvp/detail/run.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace boost_si::detail {

template <class Real>
class crossing_solver {
    using m = math<Real>;

public:
    /// `reference` is the default scheme's result, which must be a solution.
    crossing_solver(problem<Real>& task, const options<Real>& settings, result<Real> reference,
                    typename crossing_scheme<Real>::stepper step)
        : task_(task), settings_(settings), reference_(std::move(reference)),
          scheme_(std::move(step)), budget_(settings, task.evaluations)
    {
        wanted_.assign(settings, 2);
        budget_.work = reference_.work;
    }

    /// The paper's discretisation. It marches from the end with the smaller slope.
    result<Real> solve_with_steps(const Real& h, const Real& critical_slope)
    {
        const mesh<Real>& known = reference_.path.grid;
        scheme_.reversed =
            m::abs(known.knot(0)[2]) > m::abs(known.knot(known.intervals())[2]) * Real(1.001);
        // The critical points belong to the discrete solution, so the mesh is laid anew along it
        // until they stop drifting.
        for (int round = 0; round < 4; ++round) {
            mesh<Real> grid;
            const curve<Real>& source = round == 0 ? reference_.path : scheme_.path;
            if (!paper_mesher<Real>(source, h, critical_slope, scheme_.reversed)
                     .lay(settings_.max_knots, grid))
                return conclude(failure::knot_limit);
            if (round > 0 && same_zones(grid, scheme_.grid())) break;
            scheme_.grid() = std::move(grid);
            if (const failure cause = converge(0); cause != failure::none) return conclude(cause);
            scheme_.fit(2);
        }
        compare();
        return conclude(m::finite(error_) ? failure::none : failure::no_convergence);
    }

    /// Multiple shooting, with as many steps in each interval as the tolerance needs.
    result<Real> solve_to_tolerance(int order)
    {
        if (!lay_shooting_mesh()) return conclude(failure::knot_limit);
        const mesh<Real> first = scheme_.grid();
        double best = HUGE_VAL;
        for (scheme_.steps = 4;;) {
            const failure cause = converge(std::size_t(scheme_.steps));
            if (is_final(cause) || (cause != failure::none && scheme_.steps > 256))
                return conclude(cause);
            double growth = 4;
            if (cause == failure::none) {
                scheme_.fit(reference_.path.terms - 2);
                compare();
                if (ratio_ <= 1) return conclude(failure::none);
                if (!(ratio_ < 0.8 * best)) return conclude(failure::accuracy);
                best = ratio_;
                growth = std::clamp(std::pow(2 * ratio_, 1.0 / order), 2.0, 16.0);
            } else {
                scheme_.grid() = first;
            }
            scheme_.steps = static_cast<int>(std::min(scheme_.steps * growth, 1e9));
        }
    }

private:
    static bool same_zones(const mesh<Real>& one, const mesh<Real>& other)
    {
        return std::equal(one.kinds.begin(), one.kinds.end(), other.kinds.begin(),
                          other.kinds.end(),
                          [](const auto& a, const auto& b) -> bool { return a.form == b.form; });
    }

    /// The reference's mesh, divided so that no mode changes by much over an interval.
    bool lay_shooting_mesh()
    {
        const curve<Real>& known = reference_.path;
        mesh<Real>& grid = scheme_.grid();
        grid.clear(2);
        mode_finder finder;
        std::array<Real, 3> z;
        for (int i = 0; i < known.grid.intervals(); ++i) {
            double rate = 0;
            for (const double theta : {0.05, 0.5, 0.95}) {
                if (known.grid.form(i) != straight_form) break;
                std::array<Real, 6> slopes;
                known.point({i, Real(theta)}, z.data());
                task_.jacobian(1, z.data(), &z[1], slopes.data(), &slopes[2]);
                const modes fast = finder(2, &slopes[2], 2, 1, known.grid.step(i));
                rate = std::max({rate, fast.decay(), fast.growth(), fast.frequency()});
            }
            if (!(grid.knots() + rate / 3 + 2 <= static_cast<double>(settings_.max_knots)))
                return false;
            const int parts = static_cast<int>(rate / 3) + 1;
            for (int part = 0; part < parts; ++part) {
                known.point({i, Real(part) / parts}, z.data());
                grid.add(z.data(), known.grid.form(i), part == 0 && known.grid.anchored(i));
            }
        }
        grid.add(known.grid.knot(known.grid.intervals()), straight_form, true);
        return true;
    }

    /// Newton's method, down to the level of rounding. `cost` is the work counted for an interval.
    failure converge(std::size_t cost)
    {
        ++budget_.work.meshes;
        const double rounding = 16 * m::ratio(m::epsilon());
        const double noise = 16 * std::sqrt(rounding);
        for (int count = 0; count < 60; ++count) {
            ++budget_.work.iterations;
            const int knots = scheme_.grid().knots();
            failure cause = budget_.spend(cost * knots, knots);
            if (cause == failure::none) cause = newton_.linearise(task_, scheme_, wanted_);
            if (cause != failure::none) return is_final(cause) ? cause : failure::no_convergence;
            const double size = newton_.step().size;
            newton_.move(1);
            const double next = newton_.look_ahead();
            budget_.correction = size;
            if (next < 0.75 * size) {
                newton_.advance();
                if (next * next <= rounding * size && next < noise) return failure::none;
            } else if (size < noise && next < noise) {
                return failure::none;
            } else if (!newton_.damp(1e-4)) {
                break;
            }
        }
        return failure::no_convergence;
    }

    /// Measures the error against the reference, at the knots and between them.
    void compare()
    {
        const curve<Real>& path = scheme_.path;
        const int samples = path.terms > 4 ? path.terms : 1;
        error_ = 0;
        ratio_ = 0;
        std::array<Real, 3> z;
        for (int i = 0; i < path.grid.intervals(); ++i) {
            const Real least =
                reference_size<Real>(m::min(path.grid.knot(i)[1], path.grid.knot(i + 1)[1]),
                                     m::max(path.grid.knot(i)[1], path.grid.knot(i + 1)[1]));
            for (int j = 0; j < samples; ++j) {
                path.point({i, Real(j) / samples}, z.data());
                const Real shift = allowed_roundings * position_rounding(z[0], task_.a, task_.b);
                const Real exact = reference_.path.value(reference_.path.locate_x(z[0]), 1);
                const Real error = m::abs(z[1] - exact) - shift * m::abs(z[2]);
                const double ratio =
                    m::ratio(error / wanted_.allowed(0, m::max(m::abs(exact), least)));
                if (!(error <= error_)) error_ = error;
                if (ratio <= ratio_) continue;
                ratio_ = ratio;
                reference_.trouble = z[0];
            }
        }
    }

    result<Real> conclude(failure cause)
    {
        result<Real> ended{
            cause,           {}, error_ + reference_.error_estimate, ratio_, reference_.trouble,
            budget_.counts()};
        ended.path = std::move(cause == failure::knot_limit ? reference_.path : scheme_.path);
        if (cause != failure::none) ended.path.connect();
        return ended;
    }

    problem<Real>& task_;
    const options<Real>& settings_;
    result<Real> reference_;
    crossing_scheme<Real> scheme_;
    newton<Real, fixed<2>, crossing_scheme<Real>> newton_;
    budget<Real> budget_;
    tolerance<Real> wanted_;
    Real error_ = 0;
    double ratio_ = 0;
};

} // namespace boost_si::detail
