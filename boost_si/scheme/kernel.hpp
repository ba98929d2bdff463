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

#include <boost_si/scheme/local_system.hpp>

namespace boost_si::detail {

/// `Local` is `one_function` or `many_functions`: the shape, and the storage that suits it.
template <class Real, class Local>
class kernel {
public:
    /// `start` is w. `work` has room for (n + 1) s numbers.
    kernel(const Local& local, const interval<Real>& span, const Real* start, Real* work)
        : local_(local), table_(*span.table), h_(span.step), start_(start), stages_(span.stages),
          n_(local.size()), s_(local.stages()), sum_(work), gaps_(work + s_)
    {
    }

    /// From batches of G and G_w in first-order form. `transfer` gets rows of n + 2 numbers.
    bool linearise(const Real* g, const Real* by_w, Real* transfer)
    {
        local_.begin(by_w);
        local_.for_each_link([&](int function, int k, const Real* slopes) BOOST_SI_INLINE {
            const component part = local_.part(k);
            for (int j = 0; j < s_; ++j) {
                Real* const side = local_.side(function, j) + 1 + k;
                const Real advance = table_.nodes[j] * h_;
                Real taylor = slopes[j];
                side[0] += taylor;
                BOOST_SI_UNROLL
                for (int q = 1; q < part.depth; ++q) side[q] += taylor *= advance / q;
                if (part.depth == 0) continue;
                Real* const block = local_.row(function, j) + local_.column(part.function);
                add_multiple(s_, block, -times_power(slopes[j], part.depth),
                             &table_.integrals[part.depth - 1].rows[j * s_], block);
            }
        });
        force(g);
        if (!local_.factor()) return false;
        for (int k = 0; k < n_; ++k) carry(k, transfer + k * (n_ + 2));
        return true;
    }

    /// K for a new G, with the factors kept.
    void update(const Real* g)
    {
        force(g);
        local_.substitute(local_.unknowns());
    }

    /// By how much each component ends beyond `end`.
    void miss(const Real* end, Real* result) const
    {
        for (int k = 0; k < n_; ++k) {
            const component part = local_.part(k);
            Real gain = 0;
            if (part.depth > 0)
                gain = h_ * dot(s_, table_.integrals[part.depth - 1].to_end.data(),
                                local_.unknowns() + local_.column(part.function));
            for (int q = part.depth - 1; q > 0; --q)
                gain = h_ * (gain + start_[k + q] / factorial(q));
            result[k] = (start_[k] - end[k]) + gain;
        }
    }

    /// The changes of the stage values for a `shift` of the n + 2 inputs.
    void expand(const Real* shift, Real* change)
    {
        const Real* const highest = local_.respond(shift, [&](int k) -> const Real* {
            taylor(k, shift, Real(0), sum_);
            return sum_;
        });
        for (int k = 0; k < n_; ++k) {
            const component part = local_.part(k);
            Real* const values = change + k * s_;
            gap(k, values);
            taylor(k, shift, Real(0), sum_);
            add_multiple(s_, values, Real(1), sum_, values);
            if (part.depth == 0) continue;
            multiply(s_, table_.integrals[part.depth - 1].columns.data(),
                     highest + local_.column(part.function), sum_);
            add_multiple(s_, values, times_power(Real(1), part.depth), sum_, values);
        }
    }

private:
    static int factorial(int q) { return q < 2 ? 1 : q * factorial(q - 1); }

    /// One factor at a time, since a power of h alone may underflow.
    BOOST_FORCEINLINE Real times_power(Real value, int power) const
    {
        for (int p = 0; p < power; ++p) value *= h_;
        return value;
    }

    /// T(state) - offset at the nodes, for component k.
    BOOST_FORCEINLINE void taylor(int k, const Real* state, const Real& offset, Real* result) const
    {
        std::fill_n(result, int(s_), Real(0));
        for (int q = local_.part(k).depth - 1; q > 0; --q)
            transform(
                s_, result,
                [&, step = Real(h_ / q), value = state[k + q]](auto& out, const auto& sum,
                                                               const auto& node) {
                    out = (sum + value) * (node * step);
                },
                result, table_.nodes.data());
        transform(
            s_, result,
            [value = Real(state[k] - offset)](auto& out, const auto& sum) { out = sum + value; },
            result);
    }

    /// T(w) - W for component k. The two large parts cancel first.
    BOOST_FORCEINLINE void gap(int k, Real* result) const
    {
        taylor(k, start_, start_[k], result);
        transform(
            s_, result,
            [value = start_[k]](auto& out, const auto& rise, const auto& stage) {
                out = (value - stage) + rise;
            },
            result, stages_ + k * s_);
    }

    /// The right side for d = 0, in the place of K.
    void force(const Real* g)
    {
        for (int k = 0; k < n_; ++k) {
            gap(k, gaps_ + k * s_);
            if (const component part = local_.part(k); part.depth == 1)
                copy(s_, g + k * s_, local_.unknowns() + local_.column(part.function));
        }
        local_.for_each_link([&](int function, int k, const Real* slopes) BOOST_SI_INLINE {
            add_products(s_, slopes, gaps_ + k * s_, local_.unknowns() + local_.column(function));
        });
    }

    /// The derivatives of component k at the end by the inputs.
    void carry(int k, Real* row) const
    {
        const component part = local_.part(k);
        std::fill_n(row, n_ + 2, Real(0));
        for (int j = 0; j < s_ && part.depth > 0; ++j)
            add_multiple(local_.inputs(), row, table_.integrals[part.depth - 1].to_end[j] * h_,
                         local_.side(part.function, j) + 1, row);
        for (int input = 0; input < local_.inputs(); ++input)
            row[input] = times_power(row[input], part.depth - 1);
        Real taylor = 1;
        row[k] += taylor;
        for (int q = 1; q < part.depth; ++q) row[k + q] += taylor *= h_ / q;
    }

    Local local_;
    const node_table<Real>& table_;
    Real h_;
    const Real* start_;
    const Real* stages_;
    decltype(std::declval<Local>().size()) n_;
    decltype(std::declval<Local>().stages()) s_;
    Real *sum_, *gaps_;
};

} // namespace boost_si::detail
