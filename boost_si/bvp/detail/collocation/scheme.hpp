// The default scheme: collocation in either form. Its iterate is the knots and the stage values.
#pragma once

#include <boost_si/bvp/detail/collocation/first_order_kernel.hpp>
#include <boost_si/bvp/detail/collocation/second_order_kernel.hpp>
#include <boost_si/bvp/detail/core/curve.hpp>

#include <algorithm>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real, class Size>
class collocation {
    using m = math<Real>;
    static constexpr bool scalar = is_fixed_v<Size>;
    static constexpr std::size_t local_work = 160 * small_mesh;

public:
    /// Built-in types solve with this many stages and check with one more. A system takes fewer,
    /// since its local solves cost (n s)^3.
    static constexpr int usual_stages = scalar ? 10 : 8;

    mesh<Real>& grid() { return path_.grid; }
    const mesh<Real>& grid() const { return path_.grid; }
    inner_values<Real>& inner() { return stages_; }
    int stages() const { return s_; }
    const crossing_rule& rule(int i) const { return rules_[i]; }
    const collocation_table<Real>& table(bool radau) const { return (*tables_)[int(radau)]; }
    const Real* stage_values(int i) const { return stages_.data() + std::ptrdiff_t(i) * n_ * s_; }
    const modes* stiffness(int i) const { return modes_.data() + std::ptrdiff_t(i) * s_; }

    double node(int i, int j) const { return m::ratio(table(rules_[i].radau).nodes[j]); }

    /// The modes at an end (0 or 1, in the order of crossing), extrapolated from the nearest nodes.
    modes modes_at(int i, int end) const
    {
        const int near = end == 0 ? 0 : s_ - 1;
        const int next = end == 0 ? 1 : s_ - 2;
        const modes* z = stiffness(i);
        const double reach = (end - node(i, near)) / (node(i, near) - node(i, next));
        return {z[near].a + reach * (z[near].a - z[next].a),
                z[near].b + reach * (z[near].b - z[next].b)};
    }

    /// The iterate as a curve, as of the last `fit`.
    const curve<Real>& path() const { return path_; }
    curve<Real>& path() { return path_; }

    /// The cost of one pass, in straight intervals of a scalar problem.
    std::size_t cost() const { return cost_; }

    /// Calls `action` with the number of stages, as a constant where that is possible.
    template <class Action>
    decltype(auto) with_stages(const Action& action) const
    {
        if constexpr (std::is_floating_point_v<Real>) {
            if (s_ == usual_stages) return action(fixed<usual_stages>{});
            return action(fixed<usual_stages + 1>{});
        } else {
            return action(s_);
        }
    }

    /// Moves the iterate, given by `path()`, to a new mesh. The plan's mesh is used up.
    void seat(problem<Real>& task, layout<Real>& plan, int stages, bool keep_rules = false)
    {
        std::swap(path_, old_);
        std::swap(path_.grid, plan.grid);
        n_ = make_size<Size>(task.dimension);
        length_ = task.length();
        use_stages(stages);
        if (!keep_rules) choose_rules(task, plan.sources.data());
        allocate();
        with_stages([&](auto s) -> void {
            stage_array<Real, decltype(s)> theta;
            for (int i = 0; i < grid().intervals(); ++i) {
                const interval<Real> span = view(i);
                old_.sample(span.form, plan.sources[i], span.from[span.form], span.step, s,
                            span.table->nodes.data(), theta.data(), span.stages);
            }
        });
    }

    /// The bytes that an interval needs.
    static std::size_t interval_bytes(std::size_t n, std::size_t s)
    {
        const std::size_t order = scalar ? s : n * s;
        return sizeof(Real) * (order * (order + 2 * n + 3) + 12 * n * (n + s));
    }

    bool linearise(problem<Real>& task, int i, const Real* sizes, Real* rows, Real* residual)
    {
        const interval<Real> span = view(i);
        if constexpr (scalar)
            if (span.form == straight_form)
                return with_stages([&](auto s) -> bool {
                    return second_order_kernel<Real>::linearise(
                        s, task, span, rules_[i].reversed ? 2 : 0, rows, residual);
                });
        return kernel_.linearise(task, span, ends(i), sizes, rows, residual);
    }

    bool residual(problem<Real>& task, int i, Real* result)
    {
        const interval<Real> span = view(i);
        if constexpr (scalar)
            if (span.form == straight_form) {
                with_stages([&](auto s) -> void {
                    second_order_kernel<Real>::residual(s, task, span, result);
                });
                return true;
            }
        return kernel_.residual(task, span, result);
    }

    void expand(int i, const Real* d, Real* inner)
    {
        const interval<Real> span = view(i);
        Real* change = inner + std::ptrdiff_t(i) * n_ * s_;
        if constexpr (scalar)
            if (span.form == straight_form)
                return with_stages([&](auto s) -> void {
                    second_order_kernel<Real>::expand(s, span, rules_[i].reversed ? d + 2 : d,
                                                      change);
                });
        kernel_.expand(span, ends(i), d, change);
    }

    /// Brings `path()` up to date: on each interval, the polynomial through knots and stage values.
    void fit()
    {
        path_.allocate(s_ + 2);
        for (int i = 0; i < grid().intervals(); ++i) {
            const interval<Real> span = view(i);
            for (int j = 0; j < n_; ++j) {
                const int k = other_coordinate(span.form, j);
                const Real* values = span.stages + j * s_;
                // The slope at the first knot holds a fast mode that is gone by the first node.
                const bool damped = scalar && k == 2 && span.table->radau;
                const Real start =
                    damped ? dot(s_, span.table->to_ends[0].data(), values) : span.from[k];
                Real* c = path_.polynomial(i, j);
                fit_polynomial(*span.table, start, values, span.to[k], c);
                if (!rules_[i].reversed) continue;
                std::swap(c[0], c[1]);
                for (int term = 3; term < s_ + 2; term += 2) c[term] = -c[term];
            }
        }
    }

    void fit_polynomial(const collocation_table<Real>& nodes, const Real& start, const Real* values,
                        const Real& end, Real* c) const
    {
        with_stages([&](auto s) -> void {
            stage_array<Real, decltype(s)> departure;
            const Real rise = end - start;
            transform(
                s, departure.data(),
                [&](auto& out, const auto& value, const auto& node) {
                    out = (value - start) - node * rise;
                },
                values, nodes.nodes.data());
            multiply(s, nodes.fit.data(), departure.data(), c + 2);
        });
        c[0] = start;
        c[1] = end;
    }

    /// The highest coefficient that the method itself determines, for a coordinate of an interval.
    int top_term(int form, bool radau, int coordinate) const
    {
        if (!scalar || form != straight_form) return s_;
        return s_ + 2 - coordinate - int(radau);
    }

private:
    interval<Real> view(int i)
    {
        const crossing_rule rule = rules_[i];
        const int form = grid().form(i);
        const int target = rule.reversed ? i : i + 1;
        const Real* from = grid().knot(rule.reversed ? i + 1 : i);
        const Real* to = grid().knot(target);
        const collocation_table<Real>& nodes = table(rule.radau);
        const Real step = to[form] - from[form];
        Real last = to[form];
        if (rule.radau && grid().anchored(target))
            last -= m::sign(step) * nudge(last, length_, step);
        const std::ptrdiff_t first = std::ptrdiff_t(i) * s_;
        return {&nodes,
                form,
                from,
                to,
                step,
                last,
                stages_.data() + first * n_,
                work_.data() + offsets_[i],
                pivots_.data() + first * n_,
                modes_.data() + first};
    }

    knot_pair ends(int i) const
    {
        const int left = grid().pinned(i);
        const int right = grid().pinned(i + 1);
        return rules_[i].reversed ? knot_pair{{right, left}, {n_, 0}}
                                  : knot_pair{{left, right}, {0, n_}};
    }

    void use_stages(int stages)
    {
        s_ = stages;
        kernel_.resize(n_, s_);
        if constexpr (std::is_floating_point_v<Real>) {
            tables_ = s_ == usual_stages ? &shared_tables<Real, usual_stages>()
                                         : &shared_tables<Real, usual_stages + 1>();
        } else {
            if (own_tables_.count(s_) == 0)
                own_tables_[s_] = {collocation_table<Real>(s_, false),
                                   collocation_table<Real>(s_, true)};
            tables_ = &own_tables_[s_];
        }
    }

    /// By the modes in the middle of each straight interval.
    void choose_rules(problem<Real>& task, const piece_range* sources)
    {
        rules_.assign(grid().intervals(), crossing_rule{});
        point_.resize(n_ * (n_ + 2));
        Real* y = point_.data();
        Real* jacobian = y + 2 * n_;
        for (int i = 0; i < grid().intervals(); ++i) {
            if (grid().form(i) != straight_form) continue;
            const Real h = grid().step(i);
            const Real x = grid().x(i) + h / 2;
            const place<Real> at = old_.locate(0, x, sources[i].first, sources[i].last);
            for (int k = 0; k < n_; ++k) y[k] = old_.value(at, k + 1);
            task.jacobian(1, &x, y, y + n_, jacobian);
            rules_[i] = rule_for(finder_(n_, jacobian, n_, 1, h), s_);
        }
    }

    void allocate()
    {
        const int count = grid().intervals();
        offsets_.resize(count);
        std::size_t size = 0;
        cost_ = 0;
        for (int i = 0; i < count; ++i) {
            const bool second_order = scalar && grid().form(i) == straight_form;
            offsets_[i] = size;
            size += second_order ? second_order_kernel<Real>::work_size(s_) : kernel_.work_size();
            cost_ += second_order ? 1 : 2 * n_ * std::min(int(n_), 10);
        }
        work_.clear();
        // Allocators keep freed pages in proportion to the largest block they have seen. Without
        // one large block, each solve of middling size would pay for its pages anew.
        if (size > local_work) work_.reserve(std::size_t(1) << 17U);
        work_.resize(size);
        stages_.resize(std::size_t(count) * n_ * s_);
        pivots_.resize(stages_.size());
        modes_.resize(std::size_t(count) * s_);
    }

    Size n_{};
    int s_ = 0;
    Real length_ = 0;
    std::size_t cost_ = 0;
    const table_pair<Real>* tables_ = nullptr;
    std::map<int, table_pair<Real>> own_tables_;
    curve<Real> path_, old_;
    first_order_kernel<Real, Size> kernel_;
    mode_finder finder_;
    scratch<crossing_rule, small_mesh> rules_;
    scratch<std::size_t, small_mesh> offsets_;
    inner_values<Real> stages_;
    scratch<Real, local_work> work_;
    scratch<Real> point_;
    scratch<int, 22 * small_mesh> pivots_;
    scratch<modes, 11 * small_mesh> modes_;
};

} // namespace boost_si::detail
