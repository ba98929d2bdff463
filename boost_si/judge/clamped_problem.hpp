// A problem that is continued just beyond the edge of its domain. A root such as sqrt(u) has its
// edge at zero, and a curve that runs along it strays across by its errors.
#pragma once

#include <boost_si/curve/tolerance.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>

#include <vector>

namespace boost_si::detail {

template <class Real>
class clamped_problem final : public derived_problem<Real> {
    using m = math<Real>;

public:
    clamped_problem(problem<Real>& target, const tolerance<Real>& wanted)
        : derived_problem<Real>(target), wanted_(wanted)
    {
    }

private:
    /// Where F is not finite, each function that is zero to the tolerance is taken as zero, and F
    /// does not change with it.
    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        const int n = this->dimension;
        std::vector<Real> state(n), rates(n), slopes(n * n);
        for (int j = 0; j < count; ++j) {
            for (int k = 0; k < n; ++k) rates[k] = f[k * count + j];
            if (m::finite(rates.data(), n)) continue;
            for (int k = 0; k < n; ++k)
                state[k] = is_zero(k, y[k * count + j]) ? Real(0) : y[k * count + j];
            this->target().jacobian(1, &x[j], state.data(), rates.data(), slopes.data());
            for (int i = 0; i < n; ++i) {
                if (m::finite(f[i * count + j])) continue;
                f[i * count + j] = rates[i];
                for (int k = 0; k < n && by_y != nullptr; ++k)
                    by_y[(i * n + k) * count + j] = state[k] == 0 ? Real(0) : slopes[i * n + k];
            }
        }
    }

    bool is_zero(int k, const Real& value) const
    {
        return this->components[k].held && m::abs(value) < wanted_.allowed(k, Real(0));
    }

    const tolerance<Real>& wanted_;
};

} // namespace boost_si::detail
