// Collocation over one interval, for functions of any orders.
//
// The unknowns K are each function's highest derivative at the s nodes c. A component that lies p
// integrations below it has the stage values
//
//     W = T(w) + h^p A_p K,
//
// where T is its Taylor polynomial from the state w at the first knot. Linearised at W, and with d
// the correction of w, the equations K = G(W) read
//
//     (I - G_w h^p A_p) K = G + G_w (T(w) - W) + G_w T(d).
//
// Eliminating K leaves the n by n matrix that carries d across the interval.
#pragma once

#include <boost_si/curve/iterate.hpp>

#include <algorithm>

namespace boost_si::detail {

/// `Local` is `few_functions` or `many_functions`: the storage and the solver that suit the shape.
/// It has a row for each function and node, and a right side for d = 0 and for each input. A link
/// is a component on which a function's equation depends, with the s derivatives.
template <class Real, class Local>
class kernel {
public:
    /// `h` is the step that the factors belong to, and `start` is w. `work` has room for n + 2
    /// padded sets of values at the nodes.
    BOOST_FORCEINLINE kernel(Local& local, const interval<Real>& span, const Real& h,
                             const Real* start, Real* work)
        : local_(local), table_(*span.table), h_(h), start_(start), stages_(span.stages),
          s_(table_.stages), sum_(work), term_(work + local_.spacing()),
          gaps_(term_ + local_.spacing())
    {
    }

    /// From batches of G and G_w in first-order form. `transfer` gets rows of n + 2 numbers.
    BOOST_FORCEINLINE bool linearise(const Real* g, const Real* by_w, Real* transfer)
    {
        local_.begin(by_w);
        local_.for_each_link([&](int function, int k, const Real* slopes) BOOST_SI_INLINE {
            const component part = local_.part(k);
            local_.add_to_side(function, k, slopes);
            if (part.depth == 0) return;
            for (int q = 1; q < part.depth; ++q) {
                local_.at_nodes(
                    term_,
                    [step = Real(h_ / q)](auto& out, const auto& term, const auto& node) {
                        out = term * (node * step);
                    },
                    q == 1 ? slopes : term_, nodes());
                local_.add_to_side(function, k + q, term_);
            }
            times_power(slopes, part.depth, term_);
            local_.couple(function, part.function, term_, table_.integrals[part.depth - 1]);
        });
        force(g);
        if (!local_.factor()) return false;
        local_.for_each_component([&](int k)
                                      BOOST_SI_INLINE { carry(k, transfer + k * (size() + 2)); });
        return true;
    }

    /// K for a new G, with the factors kept.
    BOOST_FORCEINLINE void update(const Real* g)
    {
        force(g);
        local_.substitute();
    }

    /// By how much each component ends beyond `end`.
    BOOST_FORCEINLINE void miss(const Real* end, Real* result) const
    {
        local_.for_each_component([&](int k) BOOST_SI_INLINE {
            const component part = local_.part(k);
            Real gain = 0;
            if (part.depth > 0)
                gain = h_ * local_.weigh(table_.integrals[part.depth - 1].to_end.data(),
                                         local_.unknowns(part.function));
            for (int q = part.depth - 1; q > 0; --q)
                gain = h_ * (gain + start_[k + q] / factorial(q));
            result[k] = (start_[k] - end[k]) + gain;
        });
    }

    /// The changes of the stage values for a `shift` of the n + 2 inputs. Up to a pack beyond them
    /// may be overwritten.
    BOOST_FORCEINLINE void expand(const Real* shift, Real* change)
    {
        const Real* const highest = local_.respond(shift, [&](int k) -> const Real* {
            taylor(k, shift, Real(0), sum_);
            return sum_;
        });
        local_.for_each_component([&](int k) BOOST_SI_INLINE {
            const component part = local_.part(k);
            gap(k, gaps_);
            taylor(k, shift, Real(0), sum_);
            if (part.depth > 0) {
                local_.integrate(table_.integrals[part.depth - 1],
                                 highest + local_.column(part.function), term_);
                times_power(term_, part.depth, term_);
                local_.at_nodes(sum_, add, sum_, term_);
            }
            local_.at_nodes(change + k * s_, add, gaps_, sum_);
        });
    }

private:
    static constexpr auto add = [](auto& out, const auto& one, const auto& other) {
        out = one + other;
    };

    static int factorial(int q)
    {
        int product = 1;
        for (; q > 1; --q) product *= q;
        return product;
    }

    int size() const { return local_.size(); }
    const Real* nodes() const { return table_.padded_nodes.data(); }

    /// One factor at a time, since a power of h alone may underflow.
    BOOST_FORCEINLINE void times_power(const Real* values, int power, Real* result) const
    {
        local_.at_nodes(
            result,
            [power, h = h_](auto& out, const auto& value) {
                out = value * h;
                for (int p = 1; p < power; ++p) out *= h;
            },
            values);
    }

    /// T(state) - offset at the nodes, for component k.
    BOOST_FORCEINLINE void taylor(int k, const Real* state, const Real& offset, Real* result) const
    {
        local_.at_nodes(
            result,
            [&, depth = local_.part(k).depth, value = Real(state[k] - offset)](auto& out,
                                                                               const auto& node) {
                out = node * 0;
                for (int q = depth - 1; q > 0; --q)
                    out = (out + state[k + q]) * (node * (q == 1 ? h_ : Real(h_ / q)));
                out += value;
            },
            nodes());
    }

    /// T(w) - W for component k. The two large parts cancel first.
    BOOST_FORCEINLINE void gap(int k, Real* result) const
    {
        local_.take(stages_ + k * s_, sum_);
        taylor(k, start_, start_[k], result);
        local_.at_nodes(
            result,
            [value = start_[k]](auto& out, const auto& rise, const auto& stage) {
                out = (value - stage) + rise;
            },
            result, sum_);
    }

    /// The right side for d = 0, in the place of K.
    BOOST_FORCEINLINE void force(const Real* g)
    {

        local_.for_each_component([&](int k) BOOST_SI_INLINE {
            gap(k, gaps_ + k * local_.spacing());
            if (const component part = local_.part(k); part.depth == 1)
                local_.take(g + k * s_, local_.unknowns(part.function));
        });
        local_.for_each_link([&](int function, int k, const Real* slopes) BOOST_SI_INLINE {
            Real* const sum = local_.unknowns(function);
            local_.at_nodes(
                sum,
                [](auto& out, const auto& before, const auto& slope, const auto& gap) {
                    out = before + slope * gap;
                },
                sum, slopes, gaps_ + k * local_.spacing());
        });
    }

    /// The derivatives of component k at the end by the inputs.
    BOOST_FORCEINLINE void carry(int k, Real* row) const
    {
        const component part = local_.part(k);
        for (int input = 0; input < size() + 2; ++input) row[input] = 0;
        if (part.depth > 0)
            local_.weigh_sides(part.function, table_.integrals[part.depth - 1].to_end.data(), row);
        for (int input = 0; input < size() + 2; ++input)
            for (int p = 0; p < part.depth; ++p) row[input] *= h_;
        Real taylor = 1;
        row[k] += taylor;
        for (int q = 1; q < part.depth; ++q) row[k + q] += taylor *= h_ / q;
    }

    Local& local_;
    const node_table<Real>& table_;
    Real h_;
    const Real* start_;
    const Real* stages_;
    int s_;
    Real *sum_, *term_, *gaps_;
};

} // namespace boost_si::detail
