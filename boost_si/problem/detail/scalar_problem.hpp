// u'' = f(x, u, u') with one condition at each end, as a problem in y = (u, u').
#pragma once

#include <boost_si/problem/conditions.hpp>
#include <boost_si/problem/detail/derivatives.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <utility>

namespace boost_si::detail {

/// The conditions may come in either order; residual 0 is always the one at the smaller x.
template <class Real, class F, class First, class Second>
class scalar_problem final : public problem<Real> {
    using m = math<Real>;

public:
    scalar_problem(F& f, First first, Second second)
        : problem<Real>(2, m::min(first.x, second.x), m::max(first.x, second.x)), f_(f),
          first_(std::move(first)), second_(std::move(second))
    {
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        this->evaluations += count;
        const Real* du = y + count;
        for (int j = 0; j < count; ++j) {
            f[j] = du[j];
            f[count + j] = value_of(f_, x[j], y[j], du[j]);
        }
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        this->evaluations += count;
        const Real* du = y + count;
        for (int j = 0; j < count; ++j) {
            const slopes<Real> result = slopes_of(f_, x[j], y[j], du[j], this->sizes.data());
            f[j] = du[j];
            f[count + j] = result.value;
            by_y[j] = 0;
            by_y[count + j] = 1;
            by_y[2 * count + j] = result.partial[0];
            by_y[3 * count + j] = result.partial[1];
        }
    }

    void conditions(const Real* ya, const Real* yb, Real* residual, Real* by_ends) override
    {
        if (by_ends != nullptr) std::fill_n(by_ends, 8, Real(0));
        const int end = first_.x < second_.x ? 0 : 1;
        apply(first_.residual, end, end == 0 ? ya : yb, residual, by_ends);
        apply(second_.residual, 1 - end, end == 0 ? yb : ya, residual, by_ends);
    }

private:
    template <class G>
    void apply(G& condition, int end, const Real* y, Real* residual, Real* by_ends) const
    {
        ignoring_x<G> g{condition};
        const slopes<Real> result = slopes_of(g, this->a, y[0], y[1], this->sizes.data());
        residual[end] = result.value;
        if (by_ends != nullptr) std::copy_n(result.partial.data(), 2, by_ends + 6 * end);
    }

    F& f_;
    First first_;
    Second second_;
};

} // namespace boost_si::detail
