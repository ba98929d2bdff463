// A problem as its owner writes it, in the one problem form.
#pragma once

#include <boost_si/problem/detail/implicit_solver.hpp>
#include <boost_si/problem/detail/point_conditions.hpp>
#include <boost_si/problem/detail/residual_equations.hpp>

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <vector>

namespace boost_si::detail {

template <class Shape, class Equations, class Conditions>
class written_problem final : public user_problem<typename Shape::real> {
    using real = typename Shape::real;
    static constexpr int n = Shape::dimension;

public:
    residual_equations<Shape, Equations> residuals;
    implicit_solver<Shape, residual_equations<Shape, Equations>> highest{residuals, *this};
    point_conditions<Shape, Conditions> points;
    std::array<const std::string*, Shape::count> names{};

    written_problem(Equations& equations, Conditions& conditions, const real& left,
                    const real& right)
        : user_problem<real>(left, right), residuals(equations, *this), points(conditions, *this)
    {
        this->reals_in_entry = Shape::reals;
        this->algebraic = Shape::algebraic;
        for (const unknown_place& one : Shape::places)
            for (int part = 0; part < Shape::reals && one.order > 0; ++part)
                this->add_function(one.order, true);
        while (this->dimension < n) this->add_constant();
    }

    void field(int count, const real* x, const real* y, real* f) override
    {
        std::fill_n(f, n * count, real(0));
        step_from_field(count, x, y, f);
    }

    void jacobian(int count, const real* x, const real* y, real* f, real* by_y) override
    {
        std::fill_n(by_y, n * n * count, real(0));
        evaluate<wanted_at_point::slopes>(count, x, y, f, by_y);
    }

    void exact_field(int count, const real* x, const real* y, real* f, real* z) override
    {
        evaluate<wanted_at_point::exact_value>(count, x, y, f, z);
    }

    void field_from_curve(int count, const real* x, const real* y, real* f) override
    {
        step_from_field(count, x, y, f);
    }

    void conditions(const real* states, real* residual, real* by_states) override
    {
        points.evaluate(states, residual, by_states);
    }

    void algebraic_jacobian(int count, const real* x, const real* y, real* z, real* by_y) override
    {
        for (int j = 0; j < count && Shape::algebraic > 0; ++j) {
            for (int k = 0; k < n; ++k) highest.state()[k] = y[k * count + j];
            highest.solve_with_slopes(x[j]);
            for (int i = 0; i < Shape::algebraic; ++i) {
                z[i * count + j] = highest.highest(algebraic_sources[i]);
                for (int k = 0; k < n; ++k)
                    by_y[(i * n + k) * count + j] =
                        finite_or_zero(highest.slope(algebraic_sources[i], k));
            }
        }
    }

    void linearise_residuals(const real& x, const real* point, real* values, real* rows) override
    {
        std::copy_n(point, residuals.point.size(), residuals.point.begin());
        residuals.template evaluate<0>(x);
        std::copy(residuals.values.begin(), residuals.values.end(), values);
        std::copy(residuals.rows.begin(), residuals.rows.end(), rows);
    }

    BOOST_SI_COLD std::vector<unknown_label> labels() const override
    {
        std::vector<unknown_label> list;
        for (int u = 0; u < Shape::count; ++u) {
            const unknown_place& one = Shape::places[u];
            list.push_back({*names[u], one.order, one.order == 0 ? n + one.algebraic : one.state});
        }
        return list;
    }

    std::optional<real> needless_bound() const override { return points.needless_bound(); }

    bool has_roots() const override { return !highest.linear(); }

    std::optional<real> follow_root(int count, const real* x, const real* y) override
    {
        return highest.roots.follow(count, x, y, *this);
    }

    void forget_root() override { highest.roots.forget(); }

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

    /// For each algebraic unknown, its place among the highest derivatives.
    static constexpr std::array<int, Shape::algebraic> algebraic_sources = [] {
        std::array<int, Shape::algebraic> list{};
        for (const unknown_place& one : Shape::places)
            for (int part = 0; part < Shape::reals && one.order == 0; ++part)
                list[one.algebraic + part] = one.highest + part;
        return list;
    }();

    /// A slope that has overflowed is huge, and must not pass for zero.
    static real saturated(const real& slope)
    {
        using m = math<real>;
        return m::finite(slope) ? slope : real(m::sign(slope) * m::huge());
    }

    BOOST_NOINLINE void step_from_field(int count, const real* x, const real* y, real* f)
    {
        evaluate<wanted_at_point::value>(count, x, y, f, nullptr);
    }

    /// `more` takes z with an exact value, and the Jacobian with slopes.
    template <wanted_at_point Wanted>
    void evaluate(int count, const real* x, const real* y, real* f, [[maybe_unused]] real* more)
    {
        for (int j = 0; j < count; ++j) {
            BOOST_SI_UNROLL
            for (int k = 0; k < n; ++k) highest.state()[k] = y[k * count + j];
            if constexpr (Wanted == wanted_at_point::value) {
                highest.set(real(0));
                BOOST_SI_UNROLL
                for (int i = 0; i < n; ++i)
                    if (sources[i] >= 0) highest.highest(sources[i]) = f[i * count + j];
            }
            highest.template solve<Wanted>(x[j]);
            if constexpr (Wanted == wanted_at_point::exact_value)
                for (int i = 0; i < Shape::algebraic; ++i)
                    more[i * count + j] = highest.highest(algebraic_sources[i]);
            BOOST_SI_UNROLL
            for (int i = 0; i < n; ++i) {
                const int source = sources[i];
                f[i * count + j] = source >= 0      ? highest.highest(source)
                                   : source == none ? real(0)
                                                    : y[(i + 1) * count + j];
                if constexpr (Wanted == wanted_at_point::slopes) {
                    if (source == next_component) more[(i * n + i + 1) * count + j] = 1;
                    for (int k = 0; k < n && source >= 0; ++k)
                        if (const real slope = highest.slope(source, k); slope != 0)
                            more[(i * n + k) * count + j] = saturated(slope);
                }
            }
        }
    }
};

} // namespace boost_si::detail
