// A problem whose last component is a parameter, and whose last condition is a plane in the space
// of the states at the sites.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

/// Replaces the last condition of a problem by normal . (v - base) = offset.
template <class Real>
class plane_problem final : public derived_problem<Real> {
public:
    using derived_problem<Real>::derived_problem;

    /// The plane only picks a value of the parameter, at which the problem is the user's.
    bool is_as_written() const override { return this->target().is_as_written(); }

    /// A rising offset then moves the parameter in the given sense.
    void fix_parameter(const Real& value, int sense)
    {
        normal_.assign(this->site_count() * this->dimension, Real(0));
        base_ = normal_;
        normal_.back() = sense;
        offset_ = sense * value;
    }

    /// The condition of pseudo-arclength: so far from `base`, along a `direction` of length 1 in
    /// the `scales` of the components.
    void advance_from(const std::vector<Real>& base, const std::vector<Real>& direction,
                      const std::vector<Real>& scales, const Real& distance)
    {
        BOOST_ASSERT(base.size() == direction.size() && base.size() % scales.size() == 0);
        base_ = base;
        normal_ = direction;
        for (std::size_t k = 0; k < normal_.size(); ++k) normal_[k] /= scales[k % scales.size()];
        offset_ = distance;
    }

    void shift(const Real& distance) { offset_ += distance; }

private:
    void adjust_conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int last = this->condition_count() - 1;
        residual[last] = -offset_;
        for (std::size_t k = 0; k < normal_.size(); ++k)
            residual[last] += normal_[k] * (states[k] - base_[k]);
        if (by_states != nullptr)
            std::copy(normal_.begin(), normal_.end(), by_states + last * normal_.size());
    }

    std::vector<Real> normal_, base_;
    Real offset_ = 0;
};

/// A change of the states at the sites, as a direction of length 1 in the `scales` of the
/// components.
template <class Real>
std::vector<Real> unit_direction(std::vector<Real> change, const std::vector<Real>& scales)
{
    for (std::size_t k = 0; k < change.size(); ++k) change[k] /= scales[k % scales.size()];
    const Real length = math<Real>::sqrt(dot(int(change.size()), change.data(), change.data()));
    for (Real& entry : change) entry /= length;
    return change;
}

} // namespace boost_si::detail
