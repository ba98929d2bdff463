// The entries to the solver proper. With BOOST_SI_SEPARATE_COMPILATION, a user's file compiles
// nothing behind them for double.
#pragma once

#include <boost_si/driver/run.hpp>
#include <boost_si/scheme/collocation.hpp>
#include <boost_si/scheme/stepping_scheme.hpp>

#include <memory>

namespace boost_si::detail {

/// One function of these orders has a kernel of its own; see `collocation`.
constexpr int kernel_order(int order) { return order >= 2 && order <= 4 ? order : 0; }

template <class Real, int Order>
struct collocation_space {
    adaptive_solver<Real> solver;
    collocation<Real, Order> method;
};

/// Solves by collocation, and keeps its work space for the next solve.
template <class Real, int Order = 0>
class collocation_solver {
    static_assert(kernel_order(Order) == Order);

public:
    collocation_solver();
    collocation_solver(const collocation_solver&) = delete;
    collocation_solver& operator=(const collocation_solver&) = delete;
    ~collocation_solver();

    result<Real> operator()(problem<Real>& task, const options<Real>& settings,
                            const starting_point<Real>& start);

    adaptive_solver<Real>& solver();
    scheme<Real>& method();

private:
    /// On the heap, since it is larger than the stack of some threads.
    std::unique_ptr<collocation_space<Real, Order>> space_;
};

// std::make_unique would fill it with zeros, which takes longer than a small solve.
template <class Real, int Order>
collocation_solver<Real, Order>::collocation_solver() : space_(new collocation_space<Real, Order>)
{
}

template <class Real, int Order>
collocation_solver<Real, Order>::~collocation_solver() = default;

template <class Real, int Order>
result<Real> collocation_solver<Real, Order>::operator()(problem<Real>& task,
                                                         const options<Real>& settings,
                                                         const starting_point<Real>& start)
{
    return run(space_->solver, space_->method, task, settings, start);
}

template <class Real, int Order>
adaptive_solver<Real>& collocation_solver<Real, Order>::solver()
{
    return space_->solver;
}

template <class Real, int Order>
scheme<Real>& collocation_solver<Real, Order>::method()
{
    return space_->method;
}

/// Crosses the intervals with a stepper.
template <class Real>
result<Real> run_multiple_shooting(integrator<Real>& stepper, problem<Real>& task,
                                   const options<Real>& settings, const starting_point<Real>& start)
{
    const auto solver = std::make_unique<adaptive_solver<Real>>();
    const auto method = std::make_unique<stepping_scheme<Real>>(stepper);
    return run(*solver, *method, task, settings, start);
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class collocation_solver<double, 0>;
extern template class collocation_solver<double, 2>;
extern template class collocation_solver<double, 3>;
extern template class collocation_solver<double, 4>;
extern template result<double> run_multiple_shooting(integrator<double>&, problem<double>&,
                                                     const options<double>&,
                                                     const starting_point<double>&);
#endif

} // namespace boost_si::detail
