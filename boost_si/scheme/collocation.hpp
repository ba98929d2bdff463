// The default scheme: collocation at the nodes, in either form.
#pragma once

#include <boost_si/scheme/exact_nodes.hpp>
#include <boost_si/scheme/few_functions.hpp>
#include <boost_si/scheme/inverse_equations.hpp>
#include <boost_si/scheme/kernel.hpp>
#include <boost_si/scheme/many_functions.hpp>
#include <boost_si/scheme/scheme.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

namespace boost_si::detail {

/// If the problem is one function and no constant, its `Order` selects an instance of the kernel
/// for that shape. 0 serves every problem.
template <class Real, int Order = 0>
class collocation final : public scheme<Real> {
    using m = math<Real>;
    static constexpr bool in_packs = plain_lanes<Real> > 1;

    // By the lead of the fastest growing mode over the fastest decaying one, or the reverse:
    static constexpr double reverse_above = 2; ///< an interval is crossed from right to left
    static constexpr double radau_above = followed_exponent; ///< for each node
    /// For each node: Radau's are kept down to the first, and Gauss's up to the second.
    static constexpr double keep_radau = 0.5, keep_gauss = 5;
    /// The margin on the opposing mode, which Radau's nodes must follow.
    static constexpr double hysteresis = 3;

public:
    /// Gauss nodes do not damp a fast mode. Radau nodes do, if they include the end toward which it
    /// decays; but they would also damp a fast mode that grows that way, unless that has |z|
    /// below the number of nodes.
    crossing_rule rule_for(const spectrum& modes, int stages) const override
    {
        const double lead = modes.growth() - modes.decay();
        return {std::abs(lead) > radau_above * stages && opposing(modes) < stages,
                lead > reverse_above, false};
    }

    /// The fewest nodes that are used follow these.
    double slow_modes() const override
    {
        return followed_exponent * stages_for<Real>(most_few_rows);
    }

    /// The bounds are those of `rule_for` with a margin, so that the rule does not flicker.
    bool outgrown(const crossing_rule& rule, const spectrum& modes, int stages) const override
    {
        const double lead = (modes.decay() - modes.growth()) * (rule.reversed ? -1 : 1);
        return rule.radau
                   ? lead < keep_radau * stages || opposing(modes) > hysteresis * stages
                   : std::abs(lead) > keep_gauss * stages && hysteresis * opposing(modes) < stages;
    }

    std::size_t prepare(const problem<Real>& task, const iterate<Real>& current,
                        const demands<Real>& asked) override
    {
        most_bytes_ = asked.most_bytes;
        careful_ = asked.checking || asked.judged;
        const mesh<Real>& grid = current.grid();
        const std::size_t count = grid.intervals();
        n_ = task.dimension;
        s_ = current.stages();
        field_.resize(n_ * s_ + most_lanes);
        by_y_.resize(std::size_t(n_) * n_ * s_ + most_lanes);
        work_.resize((n_ + 2) * padded(s_) + 2 * n_ + most_lanes);
        describe(task);
        firsts_.resize(count);
        steps_.resize(count);
        std::size_t cost = 0;
        std::size_t numbers = 0;
        for (int i = 0; i < grid.intervals(); ++i) {
            const int functions = shapes_[grid.form(i) == straight_form ? 0 : 1].functions;
            cost += cost_of(functions);
            firsts_[i] = numbers;
            if (are_few(functions))
                numbers += few_functions_size(functions, n_, s_);
            else if (factors_.size() < count)
                factors_.resize(count);
        }
        first_bytes_ = numbers * sizeof(Real);
        if (first_bytes_ > most_bytes_) return cost;
        numbers_.clear();
        // Allocators keep freed pages in proportion to the largest block they have seen. Without
        // one large block, each solve of middling size would pay for its pages anew.
        if (numbers > own_numbers) numbers_.reserve(std::size_t(1) << 17U);
        numbers_.resize(numbers + most_lanes);
        return cost;
    }

    failure cross(problem<Real>& task, iterate<Real>& current, int i, const Real* sizes, Real* miss,
                  Real* transfer) override
    {
        const interval<Real> span = current.view(i);
        const bool straight = span.form == straight_form;
        if (first_bytes_ > most_bytes_) return failure::knot_limit;
        if (!evaluate(task, span, true)) return failure::not_finite;
        if (straight)
            current.observe(i, by_y_.data());
        else
            inverse_.differentiate(task, span, shapes_[1].functions, shapes_[1].ends);
        const int functions = shapes_[straight ? 0 : 1].functions;
        if (functions > 1 || !are_few(functions)) choose_scales(current, span, sizes);

        steps_[i] = span.step;
        const bool regular = with_kernel(span, i, [&](auto local, const Real* end) -> bool {
            if (!local.linearise(rates(span), straight ? by_y_.data() : inverse_.by_w.data(),
                                 transfer))
                return false;
            local.miss(end, miss);
            return true;
        });
        bytes_ = (i == 0 ? first_bytes_ : bytes_) + (are_few(functions) ? 0 : factors_[i].bytes());
        return bytes_ > most_bytes_ ? failure::knot_limit
               : regular            ? failure::none
                                    : failure::not_finite;
    }

    bool cross_again(problem<Real>& task, iterate<Real>& current, int i, Real* miss) override
    {
        const interval<Real> span = current.view(i);
        if (!evaluate(task, span, false)) return false;
        // The factors belong to the old step, so a change of it goes into the rates.
        if (span.form != straight_form && span.step != steps_[i])
            for (Real& rate : inverse_.rates) rate *= span.step / steps_[i];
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
    /// A small mesh of one function fits the solver itself.
    static constexpr std::size_t own_numbers =
        in_packs ? small_mesh * few_functions_size(1, 2, stages_of_one + 1) : 1;

    bool are_few(int functions) const
    {
        return in_packs && functions * s_ <= most_few_rows && n_ <= most_few_components;
    }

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
    void describe(const problem<Real>& task)
    {
        for (local_shape<Real>& shape : shapes_) {
            copy_into(shape.parts, task.components);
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
        if (careful_ && exact_nodes<Real>::needed(span))
            exact_.correct(task, span, work_.data(), field_.data(),
                           with_jacobian ? by_y_.data() : nullptr);
        return true;
    }

    const Real* rates(const interval<Real>& span) const
    {
        return span.form == straight_form ? field_.data() : inverse_.rates.data();
    }

    /// Each component's size on the interval, so that pivoting does not depend on units.
    void choose_scales(const iterate<Real>& current, const interval<Real>& span, const Real* sizes)
    {
        const bool straight = span.form == straight_form;
        for (int k = 0; k < n_; ++k) {
            const int coordinate = other_coordinate(span.form, k);
            Real size = straight ? sizes[k] : Real(0);
            for (int j = 0; j < s_; ++j) size = m::max(size, m::abs(span.stages[k * s_ + j]));
            if (coordinate == 0) size += m::abs(span.step * inverse_.rates[k * s_]);
            if (size < m::tiny())
                size = coordinate == 0 ? current.length() : current.sizes[coordinate - 1];
            shapes_[straight ? 0 : 1].scales[k] = size;
        }
    }

    /// Calls `action(kernel, w at the second knot)`.
    template <class Action>
    bool with_kernel(const interval<Real>& span, int i, const Action& action)
    {
        local_shape<Real>& shape = shapes_[span.form == straight_form ? 0 : 1];
        const Real* from = span.from + 1;
        const Real* to = span.to + 1;
        if (span.form != straight_form) {

            Real* const ends = &work_[(n_ + 2) * padded(s_) + most_lanes];
            for (int k = 0; k < n_; ++k) {
                ends[k] = span.from[other_coordinate(span.form, k)];
                ends[n_ + k] = span.to[other_coordinate(span.form, k)];
            }
            from = ends;
            to = ends + n_;
        }
        if constexpr (in_packs) {
            const auto in_shape = [&](auto order) -> bool {
                // A single function needs the general shape only in its inverse zones.
                return widely<Real, decltype(order)::value == Order>([&](auto lanes) -> bool {
                    using local = few_functions<decltype(lanes)::value, decltype(order)::value>;
                    local few(shape, aligned(numbers_.data()) + firsts_[i], s_);
                    return action(
                        kernel<Real, local>(few, span, steps_[i], from, aligned(work_.data())), to);
                });
            };
            if (Order > 0 && n_ == Order && padded(s_) == usual_width && span.form == straight_form)
                return in_shape(fixed<Order>{});
            if (are_few(shape.functions)) return in_shape(fixed<0>{});
        }
        if constexpr (!in_packs || Order == 0 || Order * (stages_of_one + 1) > most_few_rows) {
            many_functions<Real> many(shape, factors_[i], s_);
            return action(
                kernel<Real, many_functions<Real>>(many, span, steps_[i], from, work_.data()), to);
        }
        return false;
    }

    /// To a cache line, across which a pack would be slow.
    static Real* aligned(Real* numbers)
    {
        return numbers + (-reinterpret_cast<std::uintptr_t>(numbers) / sizeof(Real)) % most_lanes;
    }

    std::size_t most_bytes_ = 0;
    std::size_t first_bytes_ = 0; ///< of `numbers_`
    std::size_t bytes_ = 0;
    int n_ = 0;
    int s_ = 0;
    bool careful_ = false; ///< for the judge, and once it has found fault
    exact_nodes<Real> exact_;
    scratch<Real, 96> field_, by_y_, work_;
    inverse_equations<Real> inverse_;
    std::array<local_shape<Real>, 2> shapes_; ///< straight, inverse
    scratch<Real, small_mesh> steps_;         ///< at which the factors were found
    scratch<std::size_t, small_mesh> firsts_; ///< of each interval in `numbers_`
    scratch<Real, own_numbers + most_lanes> numbers_;
    std::vector<local_factors<Real>> factors_;
};

} // namespace boost_si::detail
