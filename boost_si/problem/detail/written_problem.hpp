// A problem as its owner writes it, in the one problem form.
#pragma once

#include <boost_si/problem/detail/implicit_solver.hpp>
#include <boost_si/problem/detail/point_conditions.hpp>
#include <boost_si/problem/detail/residual_equations.hpp>

#include <algorithm>
#include <stdexcept>

namespace boost_si::detail {

/// A problem with unknowns that follow from the state at each x.
template <class Real>
class algebraic_problem : public problem<Real> {
public:
    int algebraic_count = 0;

    using problem<Real>::problem;

    /// Their values, and a row of derivatives by the state for each.
    virtual void algebraic(const Real& x, const Real* y, Real* values, Real* by_y) = 0;
};

template <class Shape, class Equations, class Conditions>
class written_problem final : public algebraic_problem<typename Shape::real> {
    using real = typename Shape::real;
    static constexpr int n = Shape::dimension;

public:
    residual_equations<Shape, Equations> residuals;
    implicit_solver<Shape, residual_equations<Shape, Equations>> highest{residuals};
    point_conditions<Shape, Conditions> points;

    written_problem(Equations& equations, Conditions& conditions, const real& left,
                    const real& right)
        : algebraic_problem<real>(left, right), residuals(equations, *this),
          points(conditions, *this)
    {
        this->reals_in_entry = Shape::reals;
        this->algebraic_count = Shape::algebraic;
        for (const unknown_place& one : Shape::places)
            for (int part = 0; part < Shape::reals && one.order > 0; ++part)
                this->add_function(one.order, true);
        while (this->dimension < n) this->add_constant();
    }

    void field(int count, const real* x, const real* y, real* f) override
    {
        evaluate<false>(count, x, y, f, nullptr);
    }

    void jacobian(int count, const real* x, const real* y, real* f, real* by_y) override
    {
        std::fill_n(by_y, n * n * count, real(0));
        evaluate<true>(count, x, y, f, by_y);
    }

    void conditions(const real* states, real* residual, real* by_states) override
    {
        points.evaluate(states, residual, by_states);
    }

    void algebraic(const real& x, const real* y, real* values, real* by_y) override
    {
        std::copy_n(y, n, highest.state());
        highest.template solve<true>(x);
        for (const unknown_place& one : Shape::places)
            for (int part = 0; part < Shape::reals && one.order == 0; ++part) {
                values[one.algebraic + part] = highest.highest(one.highest + part);
                for (int k = 0; k < n; ++k)
                    by_y[(one.algebraic + part) * n + k] =
                        finite_or_zero(highest.slope(one.highest + part, k));
            }
    }

private:
    static constexpr int next_component = -1;
    static constexpr int none = -2;

    /// For each component, the highest derivative that is its own; or one of the two above.
    static constexpr std::array<int, n> sources = [] {
        std::array<int, n> list{};
        for (int& source : list) source = none;
        for (const unknown_place& one : Shape::places)
            for (int k = 0; k < Shape::reals * one.order; ++k)
                list[one.state + k] =
                    (k + 1) % one.order == 0 ? one.highest + k / one.order : next_component;
        return list;
    }();

    template <bool Slopes>
    void evaluate(int count, const real* x, const real* y, real* f, [[maybe_unused]] real* by_y)
    {
        this->evaluations += count;
        for (int j = 0; j < count; ++j) {
            BOOST_SI_UNROLL
            for (int k = 0; k < n; ++k) highest.state()[k] = y[k * count + j];
            highest.template solve<Slopes>(x[j]);
            BOOST_SI_UNROLL
            for (int i = 0; i < n; ++i) {
                const int source = sources[i];
                f[i * count + j] = source >= 0      ? highest.highest(source)
                                   : source == none ? real(0)
                                                    : y[(i + 1) * count + j];
                if constexpr (Slopes) {
                    if (source == next_component) by_y[(i * n + i + 1) * count + j] = 1;
                    for (int k = 0; k < n && source >= 0; ++k)
                        by_y[(i * n + k) * count + j] = finite_or_zero(highest.slope(source, k));
                }
            }
        }
    }
};

} // namespace boost_si::detail
