// The start of `solve` for an eigenvalue problem: the mode that is nearest to the guess, at the
// amplitude that the user's condition gives it.
#pragma once

#include <boost_si/judge/conditioning.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>
#include <boost_si/seek/fixed_mesh.hpp>
#include <boost_si/spectrum/selection.hpp>
#include <boost_si/start/defect.hpp>

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// The residuals of the conditions where every function is zero; nothing unless zero solves the
/// equation.
template <class Real>
BOOST_SI_COLD std::optional<std::vector<Real>> residuals_at_zero(problem<Real>& task,
                                                                 std::vector<Real> y)
{
    const int n = task.dimension;
    std::vector<Real> f(n);
    for (int k = 0; k < n; ++k)
        if (task.components[k].depth > 0) y[k] = 0;
    for (const double part : {0.013, 0.43, 0.79}) {
        const Real x = task.a + task.width() * Real(part);
        task.field(1, &x, y.data(), f.data());
        if (std::count(f.begin(), f.end(), Real(0)) < n) return std::nullopt;
    }
    std::vector<Real> states;
    for (int site = 0; site < task.site_count(); ++site)
        states.insert(states.end(), y.begin(), y.end());
    std::vector<Real> residuals(task.condition_count());
    task.conditions(states.data(), residuals.data(), nullptr);
    return residuals;
}

/// The first row of the normalising condition, if the problem has the form of an eigenvalue
/// problem: one constant, and one condition that keeps zero from being a solution.
template <class Real>
std::optional<int> normalising_row(problem<Real>& task, const std::vector<Real>& y)
{
    const int reals = task.reals_in_entry;
    const int first = task.dimension - reals;
    if (first < 1 || task.components[first].depth > 0 || task.components[first - 1].depth == 0)
        return std::nullopt;
    const std::vector<Real> residuals = residuals_at_zero(task, y).value_or(std::vector<Real>());
    std::optional<int> found;
    for (int row = 0; row < int(residuals.size()); ++row) {
        if (residuals[row] == 0) continue;
        if (found && *found != row - row % reals) return std::nullopt;
        found = row - row % reals;
    }
    return found;
}

/// Scales a mode on a fixed mesh until it solves a problem.
template <class Real>
class amplitude_finder {
    using m = math<Real>;
    using values = typename fixed_mesh<Real>::values;
    using pair = std::array<Real, 2>; ///< a complex number

public:
    amplitude_finder(fixed_mesh<Real>& space, problem<Real>& task)
        : space_(space), task_(task), first_constant_(task.dimension - task.reals_in_entry)
    {
    }

    /// Rayleigh's iteration. A step that multiplies the function by r changes the constant by r
    /// times its error. The amplitude takes the root of r, which is right for a quadratic norm.
    /// Nothing unless the constant stays within `reach`.
    BOOST_SI_COLD std::optional<curve<Real>> find(const curve<Real>& mode, double reach)
    {
        constexpr int most_steps = 16;
        constexpr double close = 0.05;
        values y = space_.sample(mode);
        const pair first = constant_of(y);
        space_.scale(y, 1 / m::sqrt(dot(entries(), y.data(), y.data())));
        const int lead = choose_lead(y);
        // So small that terms which are not linear do not count.
        space_.scale(y, m::sqrt(m::epsilon()));
        for (int count = 0; count < most_steps; ++count) {
            values next = y;
            if (!space_.newton_step(task_, next)) break;
            const pair r = factor_between(y, next, lead);
            const Real size = modulus(r);
            const pair c = constant_of(y);
            const pair move{(constant_of(next)[0] - c[0]) / size,
                            (constant_of(next)[1] - c[1]) / size};
            const pair moved{c[0] + (move[0] * r[0] + move[1] * r[1]) / size,
                             c[1] + (move[1] * r[0] - move[0] * r[1]) / size};

            if (!(m::ratio(modulus({moved[0] - first[0], moved[1] - first[1]})) < reach)) break;
            set_constant(next, moved);
            space_.scale(next, 1 / m::sqrt(size));
            y = std::move(next);
            if (count > 1 && m::abs(size - 1) < Real(close)) return space_.curve_of(y);
        }
        return std::nullopt;
    }

private:
    static Real modulus(const pair& z) { return m::sqrt(z[0] * z[0] + z[1] * z[1]); }
    int entries() const { return first_constant_ * space_.size(); }
    pair constant_of(const values& y) const
    {
        return {y[entries()], task_.reals_in_entry > 1 ? y.back() : Real(0)};
    }

    void set_constant(values& y, const pair& c) const
    {
        y.resize(entries());
        for (int part = 0; part < task_.reals_in_entry; ++part)
            y.insert(y.end(), space_.size(), c[part]);
    }

    /// The first function that takes part in the mode, which is made to start out positive.
    int choose_lead(values& y) const
    {
        constexpr int notable = 100;
        const Real passive = m::sqrt(m::sqrt(m::epsilon())) / notable;
        int lead = 0;
        while (lead + 1 < first_constant_ &&
               (task_.components[lead].level > 0 ||
                task_.components[lead].function % task_.reals_in_entry != 0 ||
                space_.largest(y, lead) < passive))
            ++lead;
        if (task_.components[lead].level > 0 ||
            task_.components[lead].function % task_.reals_in_entry != 0)
            lead = 0;
        const Real* const first = &y[lead * space_.size()];
        const Real least = space_.largest(y, lead) / notable;
        const Real* const sign =
            std::find_if(first, first + space_.knots(),
                         [&](const Real& value) { return m::abs(value) > least; });
        if (*sign < 0) space_.scale(y, Real(-1));
        return lead;
    }

    /// The factor r for which the lead function of `to` is most like r times that of `from`.
    pair factor_between(const values& from, const values& to, int lead) const
    {
        const int count = space_.size();
        const int other = lead + task_.components[lead].depth;
        const auto product = [&](const values& a, int i, const values& b, int k) -> Real {
            return dot(count, &a[i * count], &b[k * count]);
        };
        if (task_.reals_in_entry == 1)
            return {product(from, lead, to, lead) / product(from, lead, from, lead), Real(0)};
        const Real norm = product(from, lead, from, lead) + product(from, other, from, other);
        return {(product(from, lead, to, lead) + product(from, other, to, other)) / norm,
                (product(from, lead, to, other) - product(from, other, to, lead)) / norm};
    }

    fixed_mesh<Real>& space_;
    problem<Real>& task_;
    int first_constant_;
};

template <class Real>
struct eigen_start {
    std::optional<curve<Real>> path{};
    /// Of a linear problem: where its eigenvalue must lie, since no other may be returned.
    std::optional<mode_group> sought{};
    bool followed = false; ///< whether the amplitude was raised along a path
    /// Of the same: whether the user's problem, with no cut, has an eigenvalue that is
    /// nearer to the guess than the given one.
    std::function<bool(const complex_number&)> has_nearer{};
};

/// The shape in a group that is largest, as a first iterate.
template <class Real>
curve<Real> curve_of_group(const pencil<Real>& equations, const mode_group& group,
                           const options<Real>& settings)
{
    const auto size = [](const complex_vector& shape) -> double {
        return std::abs(*std::max_element(shape.begin(), shape.end(),
                                          [](const complex_number& a, const complex_number& b) {
                                              return std::norm(a) < std::norm(b);
                                          }));
    };
    interpolator<double> samples(group.layout.points);
    return curve_of_shape<Real>(
        equations, group,
        *std::max_element(
            group.shapes.begin(), group.shapes.end(),
            [&](const complex_vector& a, const complex_vector& b) { return size(a) < size(b); }),
        {Real(group.centre.real()), Real(group.centre.imag())}, settings.break_points, samples);
}

/// From a curve of zeros with the guess for the constant, and the condition on the amplitude. A
/// nonlinear problem has that turned down until the mode serves, and up again along a path.
template <class Real>
BOOST_SI_COLD eigen_start<Real> start_from_mode(adaptive_solver<Real>& solver, scheme<Real>& method,
                                                problem<Real>& task, const options<Real>& settings,
                                                const curve<Real>& zero, int row)
{
    using m = math<Real>;
    constexpr int weaker = 16, most_tries = 12;
    const Real* const last = zero.grid.knot(0) + task.dimension;
    const complex_number guess = task.reals_in_entry == 2
                                     ? complex_number(m::ratio(last[-1]), m::ratio(*last))
                                     : m::ratio(*last);
    pencil<Real> equations(task, row, guess);
    if (!equations.has_all_conditions()) return {};
    std::optional<mode_group> group =
        mode_selector<Real>(equations, settings, {std::nullopt, guess, 1}).next();
    if (!group) return {};

    const bool linear = equations.is_homogeneous();
    const curve<Real> mode = curve_of_group(equations, *group, settings);
    const double reach = std::max(group->reach, group->spacing / 2);
    fixed_mesh<Real> space(method, task, settings);
    if (!space.build(mode)) return {};
    const auto has_nearer = [&task, &settings, row, guess](const complex_number& found) -> bool {
        pencil<Real> uncut(task.source(), row, guess);
        const std::optional<mode_group> best =
            mode_selector<Real>(uncut, settings, {std::nullopt, guess, 1}).next();
        return best && std::abs(best->centre - guess) + best->reach < std::abs(found - guess);
    };
    if (linear)
        return {amplitude_finder<Real>(space, task).find(mode, reach), std::move(group), false,
                has_nearer};

    defect_homotopy<Real> family(task, zero, defect_kind::rising_data);
    for (int count = 0; count < most_tries; ++count, family.t /= weaker) {
        std::optional<curve<Real>> weak = amplitude_finder<Real>(space, family).find(mode, reach);
        if (!weak) continue;
        if (count == 0) return {std::move(weak)};
        budget<Real> work(settings, task);
        solver.begin(method, work);
        rough_solution<Real> reached = follow_parameter(
            family, solver, iterate_along<Real>(family, std::move(*weak), settings),
            {family.t, Real(1)});

        if (reached.ended.solved()) return {std::move(reached.next.path), {}, true};
        break;
    }
    return {};
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template eigen_start<double> start_from_mode(adaptive_solver<double>&, scheme<double>&,
                                                    problem<double>&, const options<double>&,
                                                    const curve<double>&, int);
#endif

} // namespace boost_si::detail
