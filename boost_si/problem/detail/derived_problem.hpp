// A problem that differs from another by changes to its equation or its conditions.
#pragma once

#include <boost_si/problem/detail/problem.hpp>

namespace boost_si::detail {

template <class Real>
class derived_problem : public problem<Real> {
public:
    explicit derived_problem(problem<Real>& target)
        : problem<Real>(target.source(), target.a, target.b), target_(target)
    {
        this->take_shape_of(target);
    }

    void field(int count, const Real* x, const Real* y, Real* f) final
    {

        target_.field(count, x, y, f);
        adjust_field(count, x, y, f, nullptr);
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) final
    {

        target_.jacobian(count, x, y, f, by_y);
        adjust_field(count, x, y, f, by_y);
    }

    void exact_field(int count, const Real* x, const Real* y, Real* f, Real* z) final
    {
        target_.exact_field(count, x, y, f, z);
        adjust_field(count, x, y, f, nullptr);
    }

    void field_from_curve(int count, const Real* x, const Real* y, Real* f) final
    {
        target_.field_from_curve(count, x, y, f);
        adjust_field(count, x, y, f, nullptr);
    }

    void conditions(const Real* states, Real* residual, Real* by_states) final
    {

        target_.conditions(states, residual, by_states);
        adjust_conditions(states, residual, by_states);
    }

    void set_difference_sizes(const Real* sizes) override { target_.set_difference_sizes(sizes); }

protected:
    problem<Real>& target() const { return target_; }

private:
    /// `by_y` and `by_states` are null where no derivatives are wanted. Only the equations for
    /// highest derivatives may be changed.
    virtual void adjust_field(int /*count*/, const Real* /*x*/, const Real* /*y*/, Real* /*f*/,
                              Real* /*by_y*/)
    {
    }
    virtual void adjust_conditions(const Real* /*states*/, Real* /*residual*/, Real* /*by_states*/)
    {
    }

    problem<Real>& target_;
};

} // namespace boost_si::detail
