// What Newton's method works on, whatever the scheme: the knots, the values at the nodes of each
// interval, and the modes there.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/form.hpp>
#include <boost_si/curve/modes.hpp>
#include <boost_si/curve/nodes.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

namespace boost_si::detail {

/// How an interval is crossed.
struct crossing_rule {
    bool radau;    ///< the last node is the end; otherwise the nodes are Gauss's
    bool reversed; ///< from right to left
    bool skewed;   ///< toward a vanishing end; see `node_kind`

    node_kind kind() const { return skewed ? skewed_nodes : radau ? radau_nodes : gauss_nodes; }
};

/// An interval as a scheme sees it. It is crossed `from` one knot `to` the other, so `step` may be
/// negative, and all that belongs to its nodes is in that order.
template <class Real>
struct interval {
    const node_table<Real>* table;
    int form;
    const Real* from;
    const Real* to;
    Real step;
    Real last_node; ///< where a Radau rule ends; kept off a break point
    Real* stages;   ///< the dependent coordinates at the nodes, one coordinate after the other

    Real node(int j) const
    {
        return table->radau && j + 1 == table->stages ? last_node
                                                      : Real(from[form] + table->nodes[j] * step);
    }

    void nodes(int s, Real* t) const
    {
        const Real start = from[form];
        const Real h = step;
        transform(
            s, t, [&](auto& out, const auto& node) { out = start + node * h; },
            table->nodes.data());
        if (table->radau) t[s - 1] = last_node;
    }
};

/// The nodes of each interval, and how often their values must be integrated; see `node_table`.
struct table_size {
    int stages, depth;
};

/// The nodes of an interval at which its modes are known.
enum slot : int { left_slot, middle_slot, right_slot };

template <class Real>
class iterate {
    using m = math<Real>;

public:
    scratch<Real> sizes; ///< typical of each component, as Newton's method has last measured them
    std::array<bool, 2> vanishing_ends{}; ///< see `scaling`

    mesh<Real>& grid() { return path_.grid; }
    const mesh<Real>& grid() const { return path_.grid; }

    /// The iterate as a curve, as of the last `fit`.
    const curve<Real>& path() const { return path_; }
    curve<Real>& path() { return path_; }

    int stages() const { return s_; }
    const Real& length() const { return length_; }
    inner_values<Real>& inner() { return stages_; }
    const Real* stage_values(int i) const { return stages_.data() + std::ptrdiff_t(i) * n_ * s_; }
    const crossing_rule& rule(int i) const { return rules_[i]; }
    const node_table<Real>& gauss_table() const { return *tables_[gauss_nodes]; }
    const node_table<Real>& table_of(int i) const { return *tables_[rules_[i].kind()]; }
    double node(int i, int j) const { return m::ratio(table_of(i).nodes[j]); }

    /// The range of a coordinate over the knots and nodes of interval i, as of the last `fit`.
    value_range<Real> range(int i, int k) const
    {
        const int form = grid().form(i);
        if (k == form) return {grid().knot(i)[k], grid().knot(i + 1)[k]};
        return ranges_of(i)[place_among_others(form, k)];
    }

    /// Those of the dependent coordinates.
    const value_range<Real>* ranges_of(int i) const { return &ranges_[std::size_t(i) * n_]; }

    /// Whether the mesh is one straight interval.
    bool undivided() const { return grid().intervals() == 1 && grid().form(0) == straight_form; }

    /// The ranges over the knots; and over the nodes if there is no knot inside.
    void measure(ranges<Real>& result) const
    {
        result.measure(grid());
        for (int k = 0; k < n_ && undivided(); ++k) {
            const value_range<Real> nodes(stages_[k * s_], stages_[k * s_], &stages_[k * s_], s_);
            result.include(k, nodes.low);
            result.include(k, nodes.high);
        }
    }

    /// The component that a coordinate other than x stands for.
    const component& part(int coordinate) const { return parts_[coordinate - 1]; }

    /// Moves the iterate, given by `path()`, to a new mesh, which is used up. `choose(modes)`
    /// gives the rule of an interval from the modes in its middle. With `keep_rules`, it is not
    /// asked about intervals that are what they were. See `mode_table` for `slow`.
    template <class Choose>
    void interpolate(problem<Real>& task, mesh_plan<Real>& plan, table_size size, bool keep_rules,
                     double slow, const Choose& choose)
    {
        BOOST_ASSERT(plan.grid.dimension == task.dimension && plan.grid.knots() >= 2);
        BOOST_ASSERT(int(plan.sources.size()) == plan.grid.knots());
        const auto [stages, depth] = size;

        std::swap(path_, old_);
        std::swap(path_.grid, plan.grid);
        n_ = task.dimension;
        s_ = stages;
        length_ = task.length();
        copy_into(parts_, task.components);
        if constexpr (!std::is_floating_point_v<Real>) work_.resize(2 * padded(stages));
        BOOST_ASSERT(2 * padded(stages) <= int(work_.size()));
        tables_ = {&store_.get(stages, gauss_nodes, depth)};
        const auto count = std::size_t(grid().intervals());
        stages_.reserve(count * n_ * s_ + most_lanes);
        stages_.resize(count * n_ * s_);
        traces_.resize(count * 2 * trace_spacing(s_));
        std::fill(traces_.begin(), traces_.end(), 0.0);
        modes_.clear(n_, 3 * count, slow);
        copy_into(old_rules_, rules_);
        rules_.assign(count, crossing_rule{});
        for (int i = 0; i < grid().intervals(); ++i) {
            const piece_range source = plan.sources[i];
            if (grid().form(i) != straight_form || grid().gap(i)) continue;
            const bool same = keep_rules && grid().step(i) == old_.grid.step(source.first);
            rules_[i] = same ? old_rules_[source.first] : choose(first_modes(task, i, source));
            for (int side = 0; side < 2; ++side)
                if (vanishing_ends[side] && i + side == side * grid().intervals())
                    rules_[i] = {false, side == 0, true};
        }
        for (int i = 0; i < grid().intervals(); ++i) {
            if (const node_kind kind = rules_[i].kind(); tables_[kind] == nullptr)
                tables_[kind] = &store_.get(stages, kind, depth);
            const interval<Real> span = view(i);
            old_.sample(span.form, plan.sources[i], span.from[span.form], span.step, s_,
                        span.table->padded_nodes.data(), work_.data(), span.stages);
        }
    }

    void cross_all_by(const crossing_rule& rule) { rules_.assign(rules_.size(), rule); }

    BOOST_FORCEINLINE interval<Real> view(int i)
    {
        const crossing_rule rule = rules_[i];
        const int form = grid().form(i);
        const int target = rule.reversed ? i : i + 1;
        const Real* from = grid().knot(rule.reversed ? i + 1 : i);
        const Real* to = grid().knot(target);
        const Real step = to[form] - from[form];
        Real last = to[form];
        if (rule.radau && grid().anchored(target))
            last -= m::sign(step) * nudge(last, length_, step);
        return {&table_of(i), form, from, to, step, last, stages_.data() + i * n_ * s_};
    }

    /// A scheme hands over F_y at the nodes of a straight interval, with room for a pack more.
    void observe(int i, const Real* by_y)
    {
        const Real h = grid().step(i);
        double* const sums = &traces_[std::size_t(i) * 2 * trace_spacing(s_)];
        traces_at_nodes(n_, s_, by_y, h, sums, sums + trace_spacing(s_));
        for (const slot at : {left_slot, middle_slot, right_slot})
            modes_.observe(3 * std::size_t(i) + at, by_y + node_of(i, at), s_, h);
    }

    /// The same without a scheme.
    BOOST_SI_COLD void observe_nodes(problem<Real>& task, int i)
    {
        if (grid().form(i) != straight_form || grid().gap(i)) return;
        point_.resize((1 + n_ + n_ * n_) * s_ + most_lanes);
        const interval<Real> span = view(i);
        span.nodes(s_, point_.data());
        task.jacobian(s_, point_.data(), span.stages, &point_[s_], &point_[(1 + n_) * s_]);
        observe(i, &point_[(1 + n_) * s_]);
    }

    /// All zero in an inverse zone.
    spectrum modes(int i, slot at = middle_slot) const
    {
        return modes_.at(3 * std::size_t(i) + at);
    }

    /// At each node, in the order of crossing.
    trace_list traces(int i) const
    {
        const double* const sums = &traces_[std::size_t(i) * 2 * trace_spacing(s_)];
        return {sums, sums + trace_spacing(s_)};
    }

    /// The drift at an end (0 or 1, in the order of crossing), from the two nearest nodes.
    double trace_at(int i, int end) const
    {
        const int outer = end == 0 ? 0 : s_ - 1;
        const int next = end == 0 ? 1 : s_ - 2;
        const double reach = (end - node(i, outer)) / (node(i, outer) - node(i, next));
        return traces(i)[outer].trace + reach * (traces(i)[outer].trace - traces(i)[next].trace);
    }

    /// The real part of mode k near the left (0) or right (1) knot, as a line: its value at that
    /// knot, and its change over the length of the interval.
    std::array<double, 2> mode_line(int i, int side, int k) const
    {
        const slot outer = side == 0 ? left_slot : right_slot;
        const double there = modes(i, outer).values[k].real;
        const double place = node(i, node_of(i, outer));
        const double slope = (modes(i).values[k].real - there) / std::abs(node(i, s_ / 2) - place);
        return {there - slope * std::min(place, 1 - place), slope};
    }

    /// Brings `path()` up to date: on each interval, the polynomial through knots and stage values.
    void fit()
    {
        path_.allocate(s_ + 2);
        ranges_.resize(std::size_t(grid().intervals()) * n_);
        widely<Real>([&](auto lanes) -> void {
            for (int i = 0; i < grid().intervals(); ++i) fit_interval<decltype(lanes)::value>(i);
        });
    }

    /// x and y at the nodes of interval i, in the order of crossing, as a batch.
    void points_at_nodes(int i, Real* coordinates)
    {
        const interval<Real> span = view(i);
        span.nodes(s_, coordinates + span.form * s_);
        for (int j = 0; j < n_; ++j)
            std::copy_n(span.stages + j * s_, s_,
                        coordinates + other_coordinate(span.form, j) * s_);
        for (int j = 0; j < s_ && span.form != straight_form; ++j)
            coordinates[j] = m::clamp(coordinates[j], grid().x(0), grid().x(grid().intervals()));
    }

    /// After `fit`: the algebraic unknowns at the nodes, and the polynomials through those alone.
    BOOST_SI_COLD void fit_algebraic(problem<Real>& task)
    {
        const int count = task.algebraic;
        path_.allocate_algebraic(count);
        algebraic_ranges_.assign(std::size_t(grid().intervals()) * count, {Real(0), Real(0)});
        point_.resize((1 + 2 * n_ + count) * s_ + most_lanes);
        Real* const z = &point_[(1 + 2 * n_) * s_];
        for (int i = 0; i < grid().intervals(); ++i) {
            if (grid().gap(i)) {
                for (int j = 0; j < count; ++j)
                    std::fill_n(path_.algebraic_polynomial(i, j), 2,
                                path_.algebraic_polynomial(i - 1, j)[1]);
                continue;
            }
            points_at_nodes(i, point_.data());
            task.exact_field(s_, point_.data(), &point_[s_], &point_[(1 + n_) * s_], z);
            const node_table<Real>& nodes = table_of(i);
            for (int j = 0; j < count; ++j) {
                const Real* const values = z + j * s_;
                const Real start = dot(s_, nodes.to_ends[0].data(), values);
                const Real end = dot(s_, nodes.to_ends[1].data(), values);
                algebraic_ranges_[i * count + j] = {start, end, values, s_};
                fit_polynomial(nodes, start, values, end, path_.algebraic_polynomial(i, j));
                if (rules_[i].reversed) reverse(path_.algebraic_polynomial(i, j));
            }
        }
    }

    /// As of the last `fit_algebraic`.
    const value_range<Real>& algebraic_range(int i, int j) const
    {
        return algebraic_ranges_[std::size_t(i) * path_.algebraic + j];
    }

    /// Up to a pack beyond the values is read.
    template <int Lanes = plain_lanes<Real>>
    void fit_polynomial(const node_table<Real>& nodes, const Real& start, const Real* values,
                        const Real& end, Real* c) const
    {
        Real* const bubble = &work_[work_.size() / 2];
        transform_packs<Lanes>(
            s_, work_.data(),
            [first = start, rise = Real(end - start)](auto& out, const auto& value,
                                                      const auto& node) {
                out = (value - first) - node * rise;
            },
            values, nodes.padded_nodes.data());
        multiply_packs<Lanes>(s_, s_, nodes.fit.data(), padded(s_), work_.data(), bubble);
        transform<Lanes>(
            s_, c + 2, [](auto& out, const auto& value) { out = value; }, bubble);
        c[0] = start;
        c[1] = end;
    }

    /// The highest coefficient that the method itself determines, for a coordinate of an interval.
    int top_term(int form, bool radau, int coordinate) const
    {
        if (form != straight_form) return s_;
        return radau ? s_ - int(damped(radau, coordinate)) : s_ + int(part(coordinate).depth > 1);
    }

    /// That coefficient of a dependent coordinate, as of the last `fit`.
    const Real* top(int i, int dependent) const
    {
        const int form = grid().form(i);
        return path_.polynomial(i, dependent) +
               top_term(form, rules_[i].radau, other_coordinate(form, dependent));
    }

    /// In the order of crossing.
    int node_of(int i, slot at) const
    {
        return at == middle_slot ? s_ / 2 : (at == left_slot) != rules_[i].reversed ? 0 : s_ - 1;
    }

private:
    /// At the first knot of a Radau rule a derivative carries a fast mode that is gone by the first
    /// node. Unless the derivative is held to the tolerance, its polynomial leaves that out.
    bool damped(bool radau, int coordinate) const { return radau && !part(coordinate).controlled; }

    template <int Lanes>
    void fit_interval(int i)
    {
        const int form = grid().form(i);
        const bool reversed = rules_[i].reversed;
        const node_table<Real>& nodes = table_of(i);
        const Real* const from = grid().knot(i + int(reversed));
        const Real* const to = grid().knot(i + int(!reversed));
        const bool empty = from[form] == to[form];
        for (int j = 0; j < n_; ++j) {
            const int k = other_coordinate(form, j);
            Real* const values = &stages_[(std::size_t(i) * n_ + j) * s_];
            if (empty) std::fill_n(values, s_, from[k]);
            ranges_[std::size_t(i) * n_ + j] = {from[k], to[k], values, s_};
            const Real start =
                damped(nodes.radau, k) ? long_dot(s_, nodes.to_ends[0].data(), values) : from[k];
            Real* c = path_.polynomial(i, j);
            fit_polynomial<Lanes>(nodes, start, values, empty ? start : to[k], c);
            if (reversed) reverse(c);
        }
    }

    /// From theta to 1 - theta.
    void reverse(Real* c) const
    {
        std::swap(c[0], c[1]);
        for (int term = 3; term < s_ + 2; term += 2) c[term] = -c[term];
    }

    /// The modes in the middle of a new interval, along the old curve.
    spectrum first_modes(problem<Real>& task, int i, piece_range source)
    {
        point_.resize(n_ * (n_ + 2) + 1);
        Real* y = point_.data() + 1;
        const Real h = grid().step(i);
        const Real x = grid().x(i) + h / 2;
        old_.point(old_.locate(0, x, source.first, source.last), point_.data());
        task.jacobian(1, &x, y, y + n_, y + 2 * n_);
        modes_.observe(3 * std::size_t(i) + middle_slot, y + 2 * n_, 1, h);
        return modes(i);
    }

    int n_ = 0;
    int s_ = 0;
    Real length_ = 0;
    scratch<component, 4> parts_;
    table_store<Real> store_;
    table_set<Real> tables_{};
    curve<Real> path_, old_;
    scratch<crossing_rule, small_mesh> rules_, old_rules_;
    inner_values<Real> stages_;
    scratch<value_range<Real>, 2 * small_mesh> ranges_;
    list_of<value_range<Real>> algebraic_ranges_;
    mode_table modes_;
    scratch<double, 32 * small_mesh> traces_;
    scratch<Real> point_;
    alignas(cache_line) mutable std::conditional_t<std::is_floating_point_v<Real>,
                                                   std::array<Real, 128>, std::vector<Real>> work_;
};

} // namespace boost_si::detail
