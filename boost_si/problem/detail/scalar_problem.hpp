// u'' = f(x, u, u') with one condition at each end: one function of order 2.
#pragma once

#include <boost_si/problem/conditions.hpp>
#include <boost_si/problem/detail/derivatives.hpp>
#include <boost_si/problem/detail/differentiator.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <utility>

namespace boost_si::detail {

/// The conditions may come in either order; residual 0 is always the one at the smaller x.
template <class Real, class F, class First, class Second>
class scalar_problem final : public user_problem<Real> {
    using m = math<Real>;

public:
    scalar_problem(F& f, First first, Second second)
        : user_problem<Real>(m::min(first.x, second.x), m::max(first.x, second.x)), f_(f),
          first_(std::move(first)), second_(std::move(second))
    {
        this->add_function(2, false);
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        this->meter.count_calls(count);
        const Real* du = y + count;
        for (int j = 0; j < count; ++j) {
            f[j] = du[j];
            f[count + j] = value(f_, x[j], y[j], du[j]);
        }
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        this->meter.count_calls(count);
        const Real* du = y + count;
        for (int j = 0; j < count; ++j) {
            const slopes<Real> result =
                differentiate<callable_kind::equation>(f_, x[j], y[j], du[j]);
            f[j] = du[j];
            f[count + j] = result.value;
            by_y[j] = 0;
            by_y[count + j] = 1;
            by_y[2 * count + j] = result.partial[0];
            by_y[3 * count + j] = result.partial[1];
        }
    }

    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        if (by_states != nullptr) std::fill_n(by_states, 8, Real(0));
        this->meter.count_calls(2);
        const int end = first_.x < second_.x ? 0 : 1;
        apply(first_.residual, end, states, residual, by_states);
        apply(second_.residual, 1 - end, states, residual, by_states);
    }

private:
    template <class G>
    Real value(G& g, const Real& x, const Real& u, const Real& du)
    {
        Real result = m::nan();
        this->within_domain([&] { result = value_of(g, x, u, du); });
        return result;
    }

    /// One call has been counted.
    template <callable_kind Kind, class G>
    slopes<Real> differentiate(G& g, const Real& x, const Real& u, const Real& du)
    {
        constexpr bool generic = is_generic_v<G, Real>;
        std::array<Real, 2> point{u, du};
        slopes<Real> result(m::nan());
        differentiator_.template differentiate<generic ? 2 : 0, Kind>(
            evaluation<Real, fixed<2>, fixed<1>>{
                point.data(), {}, &result.value, {}, result.partial.data()},
            [&](int /*first*/) BOOST_SI_INLINE {
                if constexpr (generic)
                    this->within_domain([&] { result = call_generic<slopes<Real>>(g, x, u, du); });
            },
            [&](const Real* at, Real* out) -> void {
                if (out != &result.value) this->meter.count_calls(1);
                *out = value(g, x, at[0], at[1]);
            });
        return result;
    }

    template <class G>
    void apply(G& condition, int end, const Real* states, Real* residual, Real* by_states)
    {
        ignoring_x<G> g{condition};
        const slopes<Real> result = differentiate<callable_kind::condition>(
            g, this->a, states[2 * end], states[2 * end + 1]);
        residual[end] = result.value;
        if (by_states != nullptr)
            std::copy_n(result.partial.data(), 2, by_states + two_point_entry(end, end, 0));
    }

    F& f_;
    First first_;
    Second second_;
    differentiator<Real> differentiator_{*this};
};

} // namespace boost_si::detail
