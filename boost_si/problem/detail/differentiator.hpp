// The Jacobian of a user's callable, for every front end: by dual numbers if it takes them, and by
// differences if it does not, or if a slope that is infinite in one term has spoilt those of all.
#pragma once

#include <boost_si/detail/pack.hpp>
#include <boost_si/problem/detail/differences.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace boost_si::detail {

/// The arguments and results of a callable as lists of real numbers. A size may be a constant.
template <class Real, class Inputs = int, class Results = int>
struct evaluation {
    Real* point; ///< states, one after the other; perhaps followed by highest derivatives
    Inputs inputs;
    Real* values;
    Results results;
    Real* rows;    ///< of the Jacobian, `inputs` numbers each
    int first = 0; ///< the first input whose derivatives are wanted
};

enum class callable_kind {
    equation,
    condition, ///< whose data may be far larger than a guess, so that its steps may have to grow
    residual   ///< which also takes the highest derivatives, whose sizes are not known
};

template <class Real>
class differentiator {
    using m = math<Real>;

public:
    explicit differentiator(const user_problem<Real>& task) : task_(task) {}
    BOOST_NOINLINE ~differentiator() = default;

    /// `by_duals(first)` writes the values, and `Lanes` columns from the given one on. `Lanes` is 0
    /// for a callable that takes no dual numbers. `plain(point, values)` writes the values alone.
    template <int Lanes, callable_kind Kind, class Inputs, class Results, class ByDuals,
              class Plain>
    BOOST_FORCEINLINE void differentiate(const evaluation<Real, Inputs, Results>& at,
                                         [[maybe_unused]] const ByDuals& by_duals,
                                         const Plain& plain)
    {
        if constexpr (Lanes == 0) {
            plain(at.point, at.values);
        } else {
            for (int first = at.first; first < at.inputs; first += Lanes) by_duals(first);
            if (has_finite_rows(at)) return;
        }
        take_differences({at.point, at.inputs, at.values, at.results, at.rows, at.first}, Kind,
                         plain_function<Real>(plain));
    }

private:
    template <class Inputs, class Results>
    BOOST_FORCEINLINE static bool has_finite_rows(const evaluation<Real, Inputs, Results>& at)
    {
        // Two sums, so that each entry need not wait for the last.
        std::array<Real, 2> sums{};
        for_each_pack<1>(at.results, [&](int i) BOOST_SI_INLINE {
            for_each_pack<1>(at.inputs, [&](int k) BOOST_SI_INLINE {
                if (k >= at.first) sums[k % 2] += at.rows[i * at.inputs + k];
            });
        });
        return m::finite(sums[0] + sums[1]);
    }

    BOOST_NOINLINE void take_differences(const evaluation<Real>& at, callable_kind kind,
                                         const plain_function<Real>& plain)
    {
        if (!m::finite(at.values, at.results)) {
            std::fill_n(at.rows, at.results * at.inputs, Real(0));
            return;
        }

        const int n = task_.dimension;
        const int states = kind == callable_kind::residual ? n : at.inputs;
        sizes_.resize(at.inputs);
        for (int k = 0; k < states; ++k) sizes_[k] = task_.difference_size(k % n);
        const difference_request<Real> request{at.point,   sizes_.data(), at.values,
                                               at.results, at.rows,       at.inputs};
        differences_.differentiate(plain, request, at.first, states);
        if (kind == callable_kind::condition) differences_.widen(plain, request, 0, states);

        // The step for a highest derivative starts small, and grows until the results move.
        for (int k = states; k < at.inputs; ++k) {
            sizes_[k] = m::min(*std::max_element(sizes_.begin(), sizes_.begin() + n), 1);
            differences_.differentiate(plain, request, k, k + 1);
            if (!differences_.any_clear()) differences_.widen(plain, request, k, k + 1);
        }
    }

    const user_problem<Real>& task_;
    differencer<Real> differences_;
    std::vector<Real> sizes_;
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class differentiator<double>;
#endif

} // namespace boost_si::detail
