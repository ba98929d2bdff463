// A problem whose last component is a parameter, and whose last condition is a plane in the space
// of the states at the sites.
#pragma once

#include <boost_si/problem/detail/derived_problem.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

/// Replaces the last condition of a problem by normal . (v - base) = offset.
template <class Real>
class plane_problem final : public derived_problem<Real> {
public:
    std::vector<Real> normal, base;
    Real offset = 0;

    using derived_problem<Real>::derived_problem;

    /// The plane only picks a value of the parameter, at which the problem is the user's.
    bool is_as_written() const override { return this->target().is_as_written(); }

    /// A rising offset then moves the parameter in the given sense.
    void fix_parameter(const Real& value, int sense)
    {
        normal.assign(this->site_count() * this->dimension, Real(0));
        base = normal;
        normal.back() = sense;
        offset = sense * value;
    }

private:
    void adjust_conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int last = this->condition_count() - 1;
        residual[last] = -offset;
        for (std::size_t k = 0; k < normal.size(); ++k)
            residual[last] += normal[k] * (states[k] - base[k]);
        if (by_states != nullptr)
            std::copy(normal.begin(), normal.end(), by_states + last * normal.size());
    }
};

} // namespace boost_si::detail
