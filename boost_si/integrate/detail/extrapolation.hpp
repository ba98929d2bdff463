// Gragg's midpoint rule, extrapolated to step zero, on an array or a vector of any size.
#pragma once

#include <array>
#include <cstddef>
#include <utility>

namespace boost_si::detail {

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
        for (int row = 0; row < Order / 2; ++row) {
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
    std::array<State, Order / 2> table_{};
};

} // namespace boost_si::detail
