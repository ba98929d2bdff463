// Gragg's midpoint rule, extrapolated to step zero, on an array or a vector of any size.
#pragma once

#include <algorithm>
#include <array>
#include <boost_si/detail/real.hpp>
#include <cstddef>
#include <utility>

namespace boost_si::detail {

/// Beyond this order the extrapolation magnifies rounding errors too much.
inline constexpr int highest_extrapolation_order = 40;

/// About half the digits.
constexpr int extrapolation_order_for(int digits)
{
    return std::clamp(digits / 4 * 2 + 2, 4, highest_extrapolation_order);
}

/// 0 stands for the order that suits the precision at the time of each step.
template <class Real>
inline constexpr int default_extrapolation_order =
    has_variable_precision_v<Real> ? 0 : extrapolation_order_for(limits<Real>::digits10);

template <class Real, int Order>
constexpr int extrapolation_order()
{
    if constexpr (Order > 0)
        return Order;
    else
        return extrapolation_order_for(math<Real>::digits10());
}

template <class State, int Order>
class extrapolation {
    using real = typename State::value_type;

public:
    /// Works on the increments of y, which keeps their digits in a thin layer. `error` may be null.
    template <class System>
    void step(System& system, State& y, const real& t, const real& dt, State* error)
    {
        first_ = rate_ = at_ = before_ = y;
        system(std::as_const(y), first_, t);
        for (int row = 0; row < extrapolation_order<real, Order>() / 2; ++row) {
            midpoint_rule(system, y, t, dt, 2 * (row + 1), table_[row]);
            for (int earlier = row - 1; earlier >= 0; --earlier) {
                const int coarse = (earlier + 1) * (earlier + 1);
                const real factor = real(coarse) / ((row + 1) * (row + 1) - coarse);
                const State& finer = table_[earlier + 1];
                for (std::size_t k = 0; k < y.size(); ++k)
                    table_[earlier][k] = finer[k] + factor * (finer[k] - table_[earlier][k]);
            }
        }
        for (std::size_t k = 0; k < y.size(); ++k) {
            y[k] += table_[0][k];
            if (error != nullptr) (*error)[k] = table_[1][k] - table_[0][k];
        }
    }

private:
    template <class System>
    void midpoint_rule(System& system, const State& y, const real& t, const real& dt, int parts,
                       State& now)
    {
        const real h = dt / parts;
        now = first_;
        for (std::size_t k = 0; k < y.size(); ++k) {
            now[k] *= h;
            before_[k] = 0;
        }
        for (int part = 1; part < parts; ++part) {
            for (std::size_t k = 0; k < y.size(); ++k) at_[k] = y[k] + now[k];
            system(std::as_const(at_), rate_, real(t + part * h));
            for (std::size_t k = 0; k < y.size(); ++k) before_[k] += 2 * h * rate_[k];
            std::swap(before_, now);
        }
    }

    State first_{}, rate_{}, at_{}, before_{};
    std::array<State, (Order > 0 ? Order : highest_extrapolation_order) / 2> table_{};
};

} // namespace boost_si::detail
