// The default scheme: collocation at the nodes, in either form.
#pragma once

#include <boost_si/scheme/inverse_equations.hpp>
#include <boost_si/scheme/kernel.hpp>
#include <boost_si/scheme/scheme.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace boost_si::detail {

/// If the problem is one function and no constant, its `Order` selects an unrolled instance of the
/// kernel. 0 serves every problem.
template <class Real, int Order = 0>
class collocation final : public scheme<Real> {
    using m = math<Real>;
    static constexpr bool unrolled = Order > 0 && std::is_floating_point_v<Real>;

public:
    /// Gauss nodes do not damp a fast mode. Radau nodes do, if they include the end toward which it
    /// decays; but they would also damp a fast mode that grows that way. With s nodes, a mode is
    /// followed up to about |z| = s.
    crossing_rule rule_for(const spectrum& modes, int stages) const override
    {
        const double lead = modes.growth() - modes.decay();
        return {std::abs(lead) > 2 * stages && opposing(modes) < stages, lead > 2};
    }

    /// The bounds are those of `rule_for` with a margin, so that the rule does not flicker.
    bool outgrown(const crossing_rule& rule, const spectrum& modes, int stages) const override
    {
        const double lead = (modes.decay() - modes.growth()) * (rule.reversed ? -1 : 1);
        return rule.radau ? 2 * lead < stages || opposing(modes) > 3 * stages
                          : std::abs(lead) > 5 * stages && 3 * opposing(modes) < stages;
    }

    std::size_t prepare(const problem<Real>& task, const iterate<Real>& current,
                        const demands<Real>& asked) override
    {
        most_bytes_ = asked.most_bytes;
        const mesh<Real>& grid = current.grid();
        const std::size_t count = grid.intervals();
        n_ = task.dimension;
        s_ = current.stages();
        field_.resize(n_ * s_);
        by_y_.resize(std::size_t(n_) * n_ * s_);
        work_.resize((n_ + 1) * s_ + 2 * n_);
        bytes_ = 0;
        std::size_t cost = 0;
        fits_ = unrolled && n_ == Order;
        bool general = !fits_;
        for (int i = 0; i < grid.intervals(); ++i) {
            const bool straight = grid.form(i) == straight_form;
            cost += cost_of(straight ? task.functions : n_);
            general = general || !straight;
        }
        if (general) describe(task, count);
        if constexpr (unrolled) {
            rows_.clear();
            // Allocators keep freed pages in proportion to the largest block they have seen.
            // Without one large block, each solve of middling size would pay for its pages anew.
            if (count > small_mesh) rows_.reserve(std::size_t(1) << 17U);
            rows_.resize(count * row_size);
            pivots_.resize(count * s_);
        }
        return cost;
    }

    failure cross(problem<Real>& task, iterate<Real>& current, int i, const Real* sizes, Real* miss,
                  Real* transfer) override
    {
        const interval<Real> span = current.view(i);
        const bool straight = span.form == straight_form;
        if (!evaluate(task, span, true)) return failure::not_finite;
        if (straight)
            current.observe(i, by_y_.data());
        else
            inverse_.differentiate(task, span, shapes_[1].functions, shapes_[1].ends);
        const bool general = !fits_ || !straight;
        if (general) {
            choose_scales(task, span, sizes);
            factors_[i].step = span.step;
        }
        const bool regular = with_kernel(span, i, [&](auto local, const Real* end) -> bool {
            if (!local.linearise(rates(span), straight ? by_y_.data() : inverse_.by_w.data(),
                                 transfer))
                return false;
            local.miss(end, miss);
            return true;
        });
        bytes_ = (i == 0 ? 0 : bytes_) + (general ? factors_[i].bytes() : 0);
        return bytes_ > most_bytes_ ? failure::knot_limit
               : regular            ? failure::none
                                    : failure::not_finite;
    }

    bool cross_again(problem<Real>& task, iterate<Real>& current, int i, Real* miss) override
    {
        const interval<Real> span = current.view(i);
        if (!evaluate(task, span, false)) return false;
        // The factors belong to the old step, so a change of it goes into the rates.
        if (span.form != straight_form && span.step != factors_[i].step)
            for (Real& rate : inverse_.rates) rate *= span.step / factors_[i].step;
        return with_kernel(span, i, [&](auto local, const Real* end) -> bool {
            local.update(rates(span));
            local.miss(end, miss);
            return true;
        });
    }

    void expand(iterate<Real>& current, int i, const Real* shift, Real* change) override
    {
        with_kernel(current.view(i), i, [&](auto local, const Real* /*end*/) -> bool {
            local.expand(shift, change);
            return true;
        });
    }

private:
    static constexpr std::size_t row_size =
        unrolled ? one_function<Real, std::max(Order, 1), stages_of_one + 1>::work_size : 0;

    static double opposing(const spectrum& modes)
    {
        return std::min(modes.decay(), modes.growth());
    }

    /// Roughly the time against that of one function. It is capped, so that the default `max_work`
    /// leaves a large system enough passes.
    static std::size_t cost_of(int functions)
    {
        constexpr int most = 1000;
        return functions == 1 ? 1 : std::size_t(std::min(2 * functions * functions, most));
    }

    /// In an inverse form each coordinate but the constants is a function of order 1.
    void describe(const problem<Real>& task, std::size_t intervals)
    {
        if (factors_.size() < intervals) factors_.resize(intervals);
        for (local_shape<Real>& shape : shapes_) {
            shape.parts.assign(task.components.begin(), task.components.end());
            shape.scales.resize(n_);
        }
        shapes_[0].functions = task.functions;
        shapes_[1].functions = 0;
        for (component& part : shapes_[1].parts)
            if (part.depth > 0) part = {shapes_[1].functions++, 0, 1, true};
    }

    bool evaluate(problem<Real>& task, const interval<Real>& span, bool with_jacobian)
    {
        if (span.form != straight_form) return inverse_.evaluate(task, span, with_jacobian);
        span.nodes(s_, work_.data());
        if (with_jacobian)
            task.jacobian(s_, work_.data(), span.stages, field_.data(), by_y_.data());
        else
            task.field(s_, work_.data(), span.stages, field_.data());
        return true;
    }

    const Real* rates(const interval<Real>& span) const
    {
        return span.form == straight_form ? field_.data() : inverse_.rates.data();
    }

    /// Each component's size on the interval, so that pivoting does not depend on units.
    void choose_scales(const problem<Real>& task, const interval<Real>& span, const Real* sizes)
    {
        const bool straight = span.form == straight_form;
        for (int k = 0; k < n_; ++k) {
            const int coordinate = other_coordinate(span.form, k);
            Real size = straight ? sizes[k] : Real(0);
            for (int j = 0; j < s_; ++j) size = m::max(size, m::abs(span.stages[k * s_ + j]));
            if (coordinate == 0) size += m::abs(span.step * inverse_.rates[k * s_]);
            if (size < m::tiny())
                size = coordinate == 0 ? task.length() : task.sizes[coordinate - 1];
            shapes_[straight ? 0 : 1].scales[k] = size;
        }
    }

    /// Calls `action(kernel, w at the second knot)`.
    template <class Action>
    bool with_kernel(interval<Real> span, int i, const Action& action)
    {
        if constexpr (unrolled)
            if (span.form == straight_form && fits_) {
                const auto with = [&](auto s) -> bool {
                    using local = one_function<Real, Order, decltype(s)::value>;
                    std::array<Real, (Order + 1) * decltype(s)::value> work;
                    return action(kernel<Real, local>(local(&rows_[i * row_size], &pivots_[i * s]),
                                                      span, span.from + 1, work.data()),
                                  span.to + 1);
                };
                return s_ == stages_of_one ? with(fixed<stages_of_one>{})
                                           : with(fixed<stages_of_one + 1>{});
            }
        span.step = factors_[i].step;
        Real* const ends = &work_[(n_ + 1) * s_];
        for (int k = 0; k < n_; ++k) {
            ends[k] = span.from[other_coordinate(span.form, k)];
            ends[n_ + k] = span.to[other_coordinate(span.form, k)];
        }
        const many_functions<Real> local(shapes_[span.form == straight_form ? 0 : 1], factors_[i],
                                         s_);
        return action(kernel<Real, many_functions<Real>>(local, span, ends, work_.data()),
                      ends + n_);
    }

    std::size_t most_bytes_ = 0;
    std::size_t bytes_ = 0;
    bool fits_ = false; ///< whether the unrolled instance serves; a start may add a constant
    int n_ = 0;
    int s_ = 0;
    scratch<Real, 48> field_, by_y_, work_;
    inverse_equations<Real> inverse_;
    std::array<local_shape<Real>, 2> shapes_; ///< straight, inverse
    std::vector<local_factors<Real>> factors_;
    scratch<Real, row_size * small_mesh + 1> rows_;
    scratch<int, 11 * small_mesh> pivots_;
};

} // namespace boost_si::detail
