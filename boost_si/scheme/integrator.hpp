// An explicit stepper, as multiple shooting and the first shots see it.
#pragma once

#include <boost_si/curve/form.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

/// A way from t over `span` in one form.
template <class Real>
struct stretch {
    int form;
    Real t, span;
    Real low, high; ///< x is kept between these, since an end may be singular or a break point
};

template <class Real>
class integrator {
public:
    integrator() = default;
    integrator(const integrator&) = delete;
    integrator& operator=(const integrator&) = delete;
    virtual ~integrator() = default;

    virtual int order() const = 0;

    /// Whether it divides the steps that it is given as far as it needs to.
    virtual bool controlled() const { return false; }

    /// Advances the dependent coordinates w in equal steps. They become NaN where that fails.
    virtual void advance(problem<Real>& task, const stretch<Real>& way, int steps, Real* w) = 0;
};

/// dw/dt at one point.
template <class Real>
class pointwise_field {
public:
    std::vector<Real> point, f; ///< x and y, and F, as of the last call

    void place(const problem<Real>& task, const stretch<Real>& way, const Real& t, const Real* w)
    {
        point.resize(task.dimension + 1);
        f.resize(task.dimension);
        point[way.form] = t;
        for (int j = 0; j < task.dimension; ++j) point[other_coordinate(way.form, j)] = w[j];
        point[0] = math<Real>::clamp(point[0], way.low, way.high);
    }

    void operator()(problem<Real>& task, const stretch<Real>& way, const Real& t, const Real* w,
                    Real* rates)
    {
        place(task, way, t, w);
        task.field(1, point.data(), &point[1], way.form == straight_form ? rates : f.data());
        if (way.form != straight_form) rates_in_form(way.form, task.dimension, 1, f.data(), rates);
    }
};

} // namespace boost_si::detail
