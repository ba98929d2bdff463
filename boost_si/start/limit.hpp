// Problems that are the limit of regular ones: an end with a vertical tangent, and a dead core.
//
// The regular problem is off by a distance that goes to zero. It is followed down to the tolerance,
// and then further until the judge takes its solution for one of the limit.
#pragma once

#include <boost_si/curve/comparison.hpp>
#include <boost_si/start/homotopy.hpp>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// Reaches the distance `goal` at t = 1.
template <class Real>
class regularisation : public homotopy<Real> {
public:
    Real goal = 1;

    using homotopy<Real>::homotopy;

    Real distance() const { return goal / this->t; }

    /// Whether the solution may be off by a low power of the distance. Newton's step to the limit
    /// then shows only that part of the way.
    virtual bool enters_as_power() const { return false; }
};

/// The conditions are moved toward those of a state at which the equation is finite. The layer that
/// remains is an inverse zone up to the end point.
template <class Real>
class lifted_ends final : public regularisation<Real> {
public:
    lifted_ends(problem<Real>& target, const curve<Real>& inside)
        : regularisation<Real>(target), offsets_(target.condition_count())
    {
        target.conditions(states_at_sites(target, inside).data(), offsets_.data(), nullptr);
    }

    bool enters_as_power() const override { return true; }

private:
    void adjust_conditions(const Real* /*states*/, Real* residual, Real* /*by_states*/) override
    {
        for (std::size_t k = 0; k < offsets_.size(); ++k)
            residual[k] -= this->distance() * offsets_[k];
    }

    std::vector<Real> offsets_;
};

/// A state at which the equation is finite, if it is not for the value that a curve has at an end.
template <class Real>
BOOST_SI_COLD std::optional<std::vector<Real>> state_off_dry_end(problem<Real>& task,
                                                                 const curve<Real>& path)
{
    const int n = task.dimension;
    const Real x = ordinary_place(task);
    std::vector<Real> f(n);
    const auto finite_at = [&](const Real* y) -> bool {
        task.field(1, &x, y, f.data());
        return math<Real>::finite(f.data(), n);
    };
    if (finite_at(path.grid.knot(0) + 1) && finite_at(path.grid.knot(path.grid.intervals()) + 1))
        return std::nullopt;
    std::vector<Real> y(n);
    for (const int level : {0, 1, -1}) {
        for (int k = 0; k < n; ++k)
            y[k] = path.value(path.locate_x(x), k + 1) +
                   (task.components[k].depth > 0 ? level : 0) * task.sizes[k];
        if (finite_at(y.data())) return y;
    }
    return std::nullopt;
}

/// A component at whose zero the equation has no bounded slope, as with a reaction of an order
/// below 1. The solution may then be zero over a whole stretch.
struct root_like {
    int component;
    std::array<bool, 2> sides; ///< below and above zero
    bool fence = false;        ///< instead, the domain of the equation ends there
};

/// The components that a curve keeps on one side of zero, where the equation is not finite just
/// beyond.
template <class Real>
BOOST_SI_COLD list_of<root_like> find_fences(problem<Real>& task, const curve<Real>& path)
{
    const int n = task.dimension;
    list_of<root_like> found;
    std::vector<Real> point(2 * n + 1);
    for (int k = 0; k < n; ++k) {
        path.point(path.locate_x(ordinary_place(task)), point.data());
        const bool above = point[k + 1] > 0;
        point[k + 1] *= -math<Real>::sqrt(math<Real>::epsilon());
        task.field(1, point.data(), &point[1], &point[n + 1]);
        if (point[k + 1] != 0 && !math<Real>::finite(&point[n + 1], n))
            found.push_back({k, {!above, above}, true});
    }
    return found;
}

template <class Real>
BOOST_SI_COLD list_of<root_like> find_root_like(problem<Real>& task, const curve<Real>& path)
{
    using m = math<Real>;
    // Over this factor in the distance, the secant of a power below 0.97 grows by a half.
    constexpr double apart = 1e6;
    constexpr double growth = 1.5;
    const int n = task.dimension;
    list_of<root_like> found;
    std::vector<Real> point(n + 1);
    std::vector<Real> f(3 * n);
    for (int k = 0; k < n; ++k) {
        if (task.components[k].level > 0 || task.components[k].depth == 0) continue;
        path.point(path.locate_x(ordinary_place(task)), point.data());
        root_like candidate{k, {}};
        for (const int side : {0, 1}) {
            const Real outer = (2 * side - 1) * task.sizes[k] / Real(apart);
            for (int j = 0; j < 3; ++j) {
                point[k + 1] = j == 0 ? Real(0) : j == 1 ? outer : Real(outer / Real(apart));
                task.field(1, point.data(), &point[1], &f[j * n]);
            }
            for (int i = 0; i < n; ++i) {
                const Real change = m::abs(f[2 * n + i] - f[i]);
                if (m::finite(change) && change > Real(apart) * m::epsilon() * m::abs(f[i]) &&
                    change * Real(apart) > Real(growth) * m::abs(f[n + i] - f[i]))
                    candidate.sides[side] = true;
            }
        }
        if (candidate.sides[0] || candidate.sides[1]) found.push_back(candidate);
    }
    return found;
}

/// Close to the zero of each such component, the equation is replaced by its secant. If only one
/// side has no bounded slope, that secant goes on across zero.
template <class Real>
class secant_roots final : public regularisation<Real> {
public:
    secant_roots(problem<Real>& target, list_of<root_like> roots)
        : regularisation<Real>(target), target_(target), roots_(std::move(roots)),
          widths_(target.sizes.begin(), target.sizes.end())
    {
    }

private:
    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        const int n = this->dimension;
        const int block = n * (n + 1);
        work_.resize(n + block * (roots_.size() + 1));
        for (int j = 0; j < count; ++j) {
            for (int k = 0; k < n; ++k) work_[k] = y[k * count + j];
            if (std::none_of(roots_.begin(), roots_.end(),
                             [&](const root_like& root) { return edge(root) != 0; }))
                continue;
            blend(x[j], 0, &work_[n]);
            for (int i = 0; i < n; ++i) f[i * count + j] = work_[n + i];
            for (int i = 0; i < n * n && by_y != nullptr; ++i)
                by_y[i * count + j] = work_[2 * n + i];
        }
    }

    /// The far end of the secant for the state in `work_`; 0 if the equation itself holds.
    Real edge(const root_like& root) const
    {
        const Real& y = work_[root.component];
        const Real width = this->distance() * widths_[root.component];
        const int side = root.sides[y > 0] == (y > 0) ? 1 : -1;
        return side * y < width ? Real(side * width) : Real(0);
    }

    /// F and its Jacobian, with the secants from root number `first` on.
    void blend(const Real& x, std::size_t first, Real* result)
    {
        const int n = this->dimension;
        while (first < roots_.size() && edge(roots_[first]) == 0) ++first;
        if (first == roots_.size())
            return target_.jacobian(1, &x, work_.data(), result, result + n);
        const int k = roots_[first].component;
        const Real y = work_[k];
        const Real end = edge(roots_[first]);
        Real* const other = result + n * (n + 1);
        const Real start = roots_[first].fence ? Real(end / 2) : Real(0);
        work_[k] = start;
        blend(x, first + 1, result);
        work_[k] = end;
        blend(x, first + 1, other);
        work_[k] = y;
        for (int i = 0; i < n; ++i)
            result[n + i * n + k] = other[n + i * n + k] = (other[i] - result[i]) / (end - start);
        for (int entry = 0; entry < n * (n + 1); ++entry)
            result[entry] += (other[entry] - result[entry]) * ((y - start) / (end - start));
    }

    problem<Real>& target_;
    list_of<root_like> roots_;
    std::vector<Real> widths_, work_;
};

template <class Real>
class limit_finder {
    using m = math<Real>;

    /// The distance falls by this factor between two solutions that are compared.
    static constexpr int reduction = 256;

    /// The part of the tolerance that a last change may take.
    static constexpr double settled = 0.1;

    /// In tolerances: more than the errors at the edge of a dead core explain.
    static constexpr double far_off = 1000;

public:
    limit_finder(regularisation<Real>& path, problem<Real>& task, engine<Real>& core,
                 work_counts& work)
        : path_(path), task_(task), core_(core), work_(work)
    {
    }

    /// From the iterate that is planned on the engine's bench. Leaves an accepted solution there.
    BOOST_SI_COLD failure find(const patience& limits)
    {
        workbench<Real>& bench = core_.bench;
        double last_error = HUGE_VAL;
        path_.goal = Real(settled);
        for (int k = 0; k < path_.dimension; ++k)
            if (path_.components[k].held)
                path_.goal =
                    m::min(path_.goal, m::max(bench.wanted().allowed(k, Real(0)) / path_.sizes[k],
                                              m::epsilon()));
        for (Real first = 2 * path_.goal; path_.goal > m::sqrt(m::tiny());
             first = Real(1) / reduction) {
            failure cause = path_follower<Real>(path_, core_, work_).follow(m::min(first, 1), 0);
            if (cause == failure::none) cause = core_.finish(path_, limits);
            if (cause != failure::none && !is_final(cause) && last_.grid.knots() > 0)
                cause = finish_from_last(limits);
            if (cause != failure::none) return cause;
            const bool converged =
                !path_.enters_as_power() || (last_.grid.knots() > 0 && has_converged());
            last_ = bench.current.path();
            cause = converged ? core_.finish_limit(path_, task_) : failure::accuracy;
            if (cause == failure::none || is_final(cause)) return cause;
            // A solution that the secant holds on the wrong side of its root comes no closer.
            const double error = bench.found.error_ratio;
            if (!path_.enters_as_power() &&
                error > std::max(std::exchange(last_error, error), far_off))
                return failure::no_convergence;
            bench.current.path() = last_;
            plan_along_current();
            path_.goal /= reduction;
        }
        return failure::accuracy;
    }

private:
    /// Whether the last reduction has changed the solution by less than the tolerance. Close to an
    /// end, a slope may grow for ever.
    bool has_converged() const
    {
        const Real margin = m::sqrt(m::epsilon()) * task_.length();
        return compare(task_, core_.bench.current.path(), last_, core_.bench.wanted(),
                       Real(task_.a + margin), Real(task_.b - margin))
                   .ratio < 1;
    }

    void plan_along_current()
    {
        workbench<Real>& bench = core_.bench;
        lay_along(bench.current.path(), nullptr, {path_, bench.settings().break_points},
                  bench.plan);
    }

    /// The coarse meshes of a homotopy lose the edge of a dead core, and Newton's method only
    /// creeps back to it. The last solution's mesh has it.
    failure finish_from_last(const patience& limits)
    {
        core_.bench.current.path() = last_;
        plan_along_current();
        path_.t = 1;
        const failure cause = core_.load(path_, false);
        return cause == failure::none ? core_.finish(path_, limits) : cause;
    }

    regularisation<Real>& path_;
    problem<Real>& task_;
    engine<Real>& core_;
    work_counts& work_;
    curve<Real> last_;
};

} // namespace boost_si::detail
