// Checks what goes into a solve, and packs what comes out of it.
#pragma once

#include <boost_si/bvp/detail/explain.hpp>
#include <boost_si/bvp/solve_error.hpp>
#include <boost_si/curve/interpolator.hpp>
#include <boost_si/curve/written_curve.hpp>
#include <boost_si/driver/solvers.hpp>
#include <boost_si/integrate/detail/step_control.hpp>

#include <array>
#include <exception>
#include <memory>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace boost_si::detail {

template <class Real>
void check_order(const Real& a, const Real& b)
{
    if (!(a < b))
        throw std::invalid_argument(
            message("the interval is [", a, ", ", b, "]; its left end must come first"));
}

template <class Real>
void check_input(const problem<Real>& task, const options<Real>& settings, std::size_t components)
{
    using m = math<Real>;
    if (task.bounded() ? !m::finite(task.width()) ||
                             !(task.width() > roundoff::cancellation * m::epsilon() *
                                                  m::max(m::abs(task.a), m::abs(task.b)))
                       : !(task.a < task.b))
        throw std::invalid_argument(message(
            "the interval [", task.a, ", ", task.b,
            "] must be longer than the rounding of its ends, and its length must not overflow"));
    const std::vector<Real>& each = settings.component_abs_tol;
    if (!each.empty() && each.size() != components && each.size() != std::size_t(task.dimension))
        throw std::invalid_argument(
            message("component_abs_tol has ", each.size() / task.reals_in_entry,
                    " values, but the state has ", components / task.reals_in_entry));
    check_tolerances(settings.abs_tol, settings.rel_tol);
    for (const Real& abs_tol : each) check_tolerances(abs_tol, settings.rel_tol);
    for (const Real& x : settings.break_points)
        if (!(x >= task.a && x <= task.b) || !m::finite(x))
            throw std::invalid_argument(message(
                "the break point ", x, " lies outside the interval [", task.a, ", ", task.b, "]"));
    if (settings.max_knots < 2)
        throw std::invalid_argument(
            message("max_knots is ", settings.max_knots, "; it must be at least 2"));
}

/// The two parts of a complex component share its tolerance.
template <class Real>
void spread_tolerances(options<Real>& settings, int reals_in_entry)
{
    std::vector<Real> each;
    for (const Real& abs_tol : settings.component_abs_tol)
        each.insert(each.end(), reals_in_entry, abs_tol);
    settings.component_abs_tol = std::move(each);
}

/// In a layer thinner than the rounding of x, only the equation knows dx/dt.
template <class Real>
BOOST_SI_COLD std::vector<Real> tabulate_inverse_slopes(problem<Real>& task,
                                                        const curve<Real>& path)
{
    const int count = path.terms - 2;
    const int n = task.dimension;
    interpolator<Real> samples(path.terms);
    const Real* const theta = &samples.theta(2);

    // The equation may jump at a knot, so the values there are extrapolated from the nodes.
    std::array<std::vector<Real>, 2> to_ends;
    for (int end = 0; end < 2; ++end) {
        to_ends[end].assign(count, Real(1));
        for (int j = 0; j < count; ++j)
            for (int l = 0; l < count; ++l)
                if (l != j) to_ends[end][j] *= (end - theta[l]) / (theta[j] - theta[l]);
    }
    std::vector<Real> inverse_slopes(std::size_t(path.grid.intervals()) * path.terms);
    std::vector<Real> point(2 * n + 1);

    for (int i = 0; i < path.grid.intervals(); ++i) {
        if (path.grid.form(i) == straight_form) continue;
        Real* const c = &inverse_slopes[std::size_t(i) * path.terms];
        for (int j = 0; j < count; ++j) {
            path.point({i, theta[j]}, point.data());
            point[0] =
                math<Real>::clamp(point[0], path.grid.x(0), path.grid.x(path.grid.intervals()));
            task.field(1, point.data(), &point[1], &point[n + 1]);
            c[j + 2] = 1 / point[n + path.grid.form(i)];
        }
        for (int end = 0; end < 2; ++end) c[end] = dot(count, to_ends[end].data(), c + 2);
        samples.fit(c);
    }
    return inverse_slopes;
}

/// An iterate has no algebraic unknowns of its own, so they are joined from knot to knot. They are
/// NaN if the solve was `stopped`, since no more calls may be made then.
template <class Real>
BOOST_SI_COLD void connect_algebraic(problem<Real>& task, curve<Real>& path, bool stopped)
{
    path.allocate_algebraic(task.algebraic);
    std::vector<Real> values(task.dimension + task.algebraic, math<Real>::nan());
    for (int knot = 0; knot < path.grid.knots(); ++knot) {
        if (!stopped)
            task.exact_field(1, path.grid.knot(knot), path.grid.knot(knot) + 1, values.data(),
                             &values[task.dimension]);
        for (int j = 0; j < task.algebraic; ++j)
            for (int end = 0; end < 2; ++end)
                if (const int i = knot - end; i >= 0 && i < path.grid.intervals())
                    path.algebraic_polynomial(i, j)[end] = values[task.dimension + j];
    }
}

/// A result without its type of solution.
template <class Real>
struct packed_result {
    std::shared_ptr<const solution_data<Real>> data;
    failure cause;
    std::string text; ///< of a refusal
    std::vector<tried_start> tried;

    BOOST_NOINLINE ~packed_result() = default;
};

/// If the user's callable threw at a trial point and no solution was found, that exception says
/// more than a refusal, and is thrown again. A solution `with_slopes` can give the derivatives of
/// all its components.
template <class Real>
packed_result<Real> pack_result(result<Real>&& ended, problem<Real>& task,
                                const options<Real>& settings, bool with_slopes)
{
    user_problem<Real>& source = task.source();
    const bool solved = ended.solved();
    if (!solved && ended.fault.cause != failure::cancelled && source.domain_fault)
        std::rethrow_exception(source.domain_fault);

    std::string text =
        solved ? std::string() : explain(ended, task, settings) + list_starts(ended.tried);
    solution_data<Real> data{{},
                             {},
                             solved ? ended.report.estimate : math<Real>::infinity(),
                             std::max(ended.report.condition_number, 1.0),
                             {},
                             {},
                             ended.work,
                             settings.abs_tol,
                             settings.rel_tol,
                             source.ranges};
    user_problem<Real>& written = source.original();
    if (written.has_names) data.labels = written.labels();
    source.meter.take();
    if (solved)
        std::tie(data.path, data.beyond) = std::move(ended.answer.value()).release();
    else
        data.path = ended.path();
    if (!solved && task.algebraic > 0) connect_algebraic(task, data.path, ended.fault.stopped());
    if (source.free_end) undo_end_map(source, data.path, data.beyond);
    if (solved && with_slopes && data.path.grid.has_inverse_zone())
        data.inverse_slopes =
            tabulate_inverse_slopes<Real>(source.free_end ? written : task, data.path);
    if (solved && with_slopes && data.beyond.extended.grid.has_inverse_zone())
        data.extended_slopes =
            tabulate_inverse_slopes<Real>(source.free_end ? written : task, data.beyond.extended);
    data.work.evaluations += source.meter.take().evaluations;

    // In a layer thinner than the rounding of x, the knots must still be in order.
    mesh<Real>& grid = data.path.grid;
    for (int i = 1; i < grid.intervals(); ++i)
        grid.knot(i)[0] = math<Real>::clamp(grid.x(i), grid.x(i - 1), grid.x(grid.intervals()));
    return {std::make_shared<const solution_data<Real>>(std::move(data)), ended.fault.cause,
            std::move(text), std::move(ended.tried)};
}

/// A solution or a refusal. The `extra` arguments go to the solution's constructor.
template <class Solution, class Real, class... Extra>
BOOST_NOINLINE outcome<Solution> report(result<Real>&& ended, problem<Real>& task,
                                        const options<Real>& settings, const Extra&... extra)
{
    packed_result<Real> packed =
        pack_result(std::move(ended), task, settings, (std::is_same_v<Extra, with_rates> || ...));
    Solution found = access::make<Solution>(std::move(packed.data), extra...);
    if (packed.cause == failure::none) return found;
    return solve_error(packed.cause, packed.text, std::move(found), std::move(packed.tried));
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template void check_input(const problem<double>&, const options<double>&, std::size_t);
extern template packed_result<double> pack_result(result<double>&&, problem<double>&,
                                                  const options<double>&, bool);
#endif

} // namespace boost_si::detail
