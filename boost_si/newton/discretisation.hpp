// A problem made discrete: the iterate on its mesh, the scheme, and Newton's factors.
#pragma once

#include <boost_si/curve/initial_iterate.hpp>
#include <boost_si/newton/budget.hpp>
#include <boost_si/newton/diagnosis.hpp>
#include <boost_si/newton/newton.hpp>

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class discretisation {
public:
    iterate<Real> current;
    newton_method<Real> newton{current};
    mesh_plan<Real> plan; ///< the next mesh, along `current.path()`

    /// For the solves to come.
    void begin(scheme<Real>& method, budget<Real>& work)
    {
        scheme_ = &method;
        budget_ = &work;
    }

    /// Takes up a first iterate, with so many nodes in each interval.
    diagnosis load(problem<Real>& task, initial_iterate<Real> first, int stages)
    {
        // A path that is followed by arclength adds its log t, which is needed only roughly.
        constexpr double path_tolerance = 1e-6;

        BOOST_ASSERT(scheme_ != nullptr && int(first.scales.sizes.size()) == task.dimension);
        wanted_ = tolerance<Real>(settings(), task.dimension, task.algebraic);
        for (int k = task.source().dimension; k < task.dimension; ++k)
            wanted_.absolute[k] = Real(path_tolerance);
        wanted_.assumed = first.scales.assumed;
        tightness_ = 1;
        stretch_ = 1;
        judged_ = false;
        end_of_root_.reset();
        newton.restart();

        current.sizes = first.scales.sizes;
        current.vanishing_ends = first.scales.vanishing_ends;
        current.path() = std::move(first.path);
        plan = std::move(first.plan);
        task.set_difference_sizes(current.sizes.data());
        return interpolate(task, stages);
    }

    /// Holds the iterate to a multiple of the user's tolerance.
    void loosen(const Real& factor)
    {
        const tolerance<Real> asked(settings(), int(wanted_.assumed.size()),
                                    int(wanted_.absolute.size() - wanted_.assumed.size()));
        wanted_.relative = factor * asked.relative;
        for (std::size_t k = 0; k < asked.absolute.size(); ++k)
            wanted_.absolute[k] = factor * asked.absolute[k];
        stretch_ = 1;
    }

    /// With a free end the state holds derivatives by t, and abs_tol is meant for those by x. Where
    /// the interval has shrunk from its guess, this tightens the tolerance to suit.
    BOOST_SI_COLD void follow_free_end(const problem<Real>& task)
    {
        const end_map<Real>& map = task.source().free_end.value();
        const Real factor =
            math<Real>::min(map.factor(current.grid().knot(0)[map.component + 1]), 1);
        if (!(factor > 0)) return;
        const Real change = factor / std::exchange(stretch_, factor);
        for (int k = 0; k < task.dimension; ++k)
            wanted_.absolute[k] *= whole_power(change, task.components[k].level);
    }

    /// The judge has found fault; see `demands`.
    void tighten(double tightness)
    {
        tightness_ = tightness;
        judged_ = true;
    }

    /// Where the highest derivatives had to change their root, at the last `linearise`.
    const std::optional<Real>& end_of_root() const { return end_of_root_; }

    budget<Real>& work() const { return *budget_; }

    /// Crosses the intervals by another scheme, for as long as it lives.
    class other_scheme {
    public:
        other_scheme(discretisation& owner, scheme<Real>& method)
            : owner_(owner), usual_(std::exchange(owner.scheme_, &method))
        {
        }
        other_scheme(const other_scheme&) = delete;
        other_scheme& operator=(const other_scheme&) = delete;
        ~other_scheme() { owner_.scheme_ = usual_; }

    private:
        discretisation& owner_;
        scheme<Real>* usual_;
    };

    scheme<Real>& method() const { return *scheme_; }
    const options<Real>& settings() const { return budget_->settings(); }
    const tolerance<Real>& wanted() const { return wanted_; }

    /// Moves the iterate to the planned mesh, divided as far as the scheme needs. If the judge is
    /// `checking`, the mesh stays as it is, and so do the rules of intervals that were not cut.
    diagnosis interpolate(problem<Real>& task, int stages, bool checking = false)
    {
        const auto n = std::size_t(task.dimension);
        // A panel of the block solver, and some arrays of values at the nodes.
        const std::size_t knot_bytes = sizeof(Real) * n * (3 * n + 12 * std::size_t(stages));
        const std::size_t most_bytes = memory_limit(settings());
        const std::size_t most_knots = std::min(settings().max_knots, most_bytes / knot_bytes);
        ++budget_->work.meshes;
        do {
            if (std::size_t(plan.grid.knots()) > most_knots) return {failure::knot_limit};
            current.interpolate(
                task, plan, {stages, scheme_->has_inexact_derivatives() ? 0 : task.highest_order()},
                checking, scheme_->slow_modes(), [&](const spectrum& modes) -> crossing_rule {
                    return scheme_->rule_for(modes, stages);
                });
        } while (!checking && scheme_->stepper() != nullptr && divide(task));
        cost_ = scheme_->prepare(
            task, current, {&wanted_, tightness_, checking, judged_, most_bytes, budget_->left()});
        return {};
    }

    /// One Newton iteration's Jacobian and step, if the budget allows it.
    diagnosis linearise(problem<Real>& task)
    {
        ++budget_->work.iterations;
        failure cause = budget_->spend(cost_ + scheme_->extra_work(), current.grid().knots());
        if (cause != failure::none) return {cause};
        if (task.source().has_roots()) follow_root(task);
        cause = newton.linearise(task, *scheme_, wanted_);
        if (cause != failure::none)
            return failure_at(current.grid().x(newton.last_interval()), cause);
        budget_->meter.now.correction = static_cast<double>(newton.step().size);
        return {};
    }

private:
    /// Keeps F on one root along the iterate.
    BOOST_SI_COLD void follow_root(problem<Real>& task)
    {
        const mesh<Real>& grid = current.grid();
        const int s = current.stages();
        int count = 0;
        for (int i = 0; i < grid.intervals(); ++i) count += grid.gap(i) ? 0 : s;
        std::vector<Real> nodes((grid.dimension + 1) * s + most_lanes);
        std::vector<Real> all(std::size_t(grid.dimension + 1) * count);
        for (int i = 0, first = 0; i < grid.intervals(); ++i) {
            if (grid.gap(i)) continue;
            current.points_at_nodes(i, nodes.data());
            for (int k = 0; k <= grid.dimension; ++k)
                for (int j = 0; j < s; ++j)
                    all[std::size_t(k) * count + first + j] =
                        nodes[k * s + (current.rule(i).reversed ? s - 1 - j : j)];
            first += s;
        }
        end_of_root_ = task.source().follow_root(count, all.data(), &all[count]);
    }

    /// Plans the parts that the scheme asks for, a few at a time, since the modes may differ
    /// much within an interval. Returns whether there are any.
    BOOST_SI_COLD bool divide(problem<Real>& task)
    {
        constexpr double most_parts = 8;
        const mesh<Real>& grid = current.grid();
        current.fit();
        plan.clear(grid.dimension);
        for (int i = 0; i < grid.intervals(); ++i) {
            plan.add(grid.knot(i), grid.form(i), grid.anchored(i), {i, i});
            current.observe_nodes(task, i);
            double parts = 0;
            for (const slot at : {left_slot, middle_slot, right_slot})
                parts = std::max(parts, std::ceil(std::min(scheme_->parts_for(current.rule(i),
                                                                              current.modes(i, at)),
                                                           most_parts)));
            for (int part = 1; part < parts; ++part) plan.add_on(current.path(), i, part / parts);
        }
        plan.add(grid.knot(grid.intervals()), straight_form, true, {0, 0});
        return plan.grid.knots() > grid.knots();
    }

    scheme<Real>* scheme_ = nullptr;
    budget<Real>* budget_ = nullptr;
    tolerance<Real> wanted_;
    double tightness_ = 1;
    Real stretch_ = 1; ///< the dx/dt that `wanted_` is meant for
    bool judged_ = false;
    std::optional<Real> end_of_root_;
    std::size_t cost_ = 0;
};

} // namespace boost_si::detail
