// A problem that differs from another by changes to its equation or its conditions.
#pragma once

#include <boost_si/problem/detail/problem.hpp>

namespace boost_si::detail {

template <class Real>
class derived_problem : public problem<Real> {
public:
    explicit derived_problem(problem<Real>& target)
        : problem<Real>(target.dimension, target.a, target.b), target_(target)
    {
    }

    void field(int count, const Real* x, const Real* y, Real* f) final
    {
        this->evaluations += count;
        target_.field(count, x, y, f);
        adjust_field(count, x, y, f, nullptr);
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) final
    {
        this->evaluations += count;
        target_.jacobian(count, x, y, f, by_y);
        adjust_field(count, x, y, f, by_y);
    }

    /// Every Newton iteration starts here, so this is where the target learns the sizes.
    void conditions(const Real* ya, const Real* yb, Real* residual, Real* by_ends) final
    {
        copy_into(target_.sizes, this->sizes);
        target_.conditions(ya, yb, residual, by_ends);
        adjust_conditions(ya, yb, residual, by_ends);
    }

private:
    /// `by_y` and `by_ends` are null where no derivatives are wanted.
    virtual void adjust_field(int /*count*/, const Real* /*x*/, const Real* /*y*/, Real* /*f*/,
                              Real* /*by_y*/)
    {
    }
    virtual void adjust_conditions(const Real* /*ya*/, const Real* /*yb*/, Real* /*residual*/,
                                   Real* /*by_ends*/)
    {
    }

    problem<Real>& target_;
};

} // namespace boost_si::detail
