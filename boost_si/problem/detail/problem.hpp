// What the solver knows of a problem: y' = F(x, y) on [a, b] with n conditions on y(a) and y(b).
//
// The interface is virtual and works on batches of points, so the solver is compiled once for each
// number type while the user's function is still inlined into a loop.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/detail/scratch.hpp>

#include <cstddef>

namespace boost_si::detail {

/// In a batch of `count` points, component k of point j stands at [k * count + j], and the
/// derivative of F_i by y_k at [(i * n + k) * count + j].
template <class Real>
class problem {
public:
    int dimension;
    Real a, b;
    scratch<Real> sizes; ///< typical size of each component, for differences
    std::size_t evaluations = 0;

    problem(int n, const Real& left, const Real& right) : dimension(n), a(left), b(right)
    {
        sizes.assign(n, Real(1));
    }
    problem(const problem&) = delete;
    problem& operator=(const problem&) = delete;
    virtual ~problem() = default;

    Real length() const { return b - a; }

    virtual void field(int count, const Real* x, const Real* y, Real* f) = 0;
    virtual void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) = 0;

    /// The n residuals and, unless `by_ends` is null, n rows of derivatives by y(a), then y(b).
    virtual void conditions(const Real* ya, const Real* yb, Real* residual, Real* by_ends) = 0;
};

} // namespace boost_si::detail
