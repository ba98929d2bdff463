// The arguments of `solve`, checked and translated into the one problem form.
#pragma once

#include <boost_si/bvp/detail/free_end_problem.hpp>
#include <boost_si/bvp/detail/interval_ends.hpp>
#include <boost_si/bvp/detail/report.hpp>
#include <boost_si/bvp/solve_result.hpp>
#include <boost_si/driver/solvers.hpp>
#include <boost_si/problem/detail/guarded_problem.hpp>
#include <boost_si/problem/detail/written_problem.hpp>
#include <boost_si/seek/guided_run.hpp>

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real, class... Unknowns>
using result_for = solve_result<typename shape_of<Real, Unknowns...>::number, Unknowns::order...>;

/// The curve of an earlier result, which must have the type that is to be returned.
template <class Result, class Earlier>
const curve<typename Result::value_type>* curve_of_earlier([[maybe_unused]] const Earlier& earlier)
{
    static_assert(std::is_same_v<Earlier, no_guess> || std::is_same_v<Earlier, Result>,
                  "boost_si: only a result for the same unknowns can stand after the options; "
                  "other guesses go into of_order.");
    if constexpr (std::is_same_v<Earlier, Result>)
        return &access::data(earlier).path;
    else
        return nullptr;
}

template <class Real, class Equations, class Conditions, class List>
class posed_problem;

template <class Real, class Equations, class Conditions, class... Unknowns>
class posed_problem<Real, Equations, Conditions, unknown_list<Unknowns...>> {
    using m = math<Real>;
    using shape = shape_of<Real, Unknowns...>;
    using number = typename shape::number;

    static_assert(shape::orders > 0, "boost_si: at least one unknown must be of order 1 or more.");

    template <class Unknown>
    static constexpr bool guessed = !std::is_same_v<decltype(Unknown::guess), no_guess>;

    template <class Unknown>
    static constexpr bool ranged =
        !std::is_same_v<decltype(Unknown::range), std::array<no_range, 2>>;

    static constexpr bool has_ranges = (ranged<Unknowns> || ...);
    static constexpr bool has_free_end = shape::free_ends > 0;

    /// The components of the unknowns that the user has listed. A free end is the next.
    static constexpr int listed =
        shape::dimension - shape::reals * shape::free_ends - shape::parameters;

public:
    using solver_type = collocation_solver<
        Real, shape::count == 1 && shape::reals == 1 ? kernel_order(shape::orders) : 0>;

    /// An `earlier` curve takes the place of the guesses.
    posed_problem(const unknown_list<Unknowns...>& list, Equations& equations,
                  Conditions& conditions, const interval_ends<Real>& ends,
                  const options<Real>& settings, const curve<Real>* earlier = nullptr)
        : list_(list), settings_(settings), ends_(with_earlier_end(ends, earlier)),
          written_(equations, conditions, ends_.a, ends_.b)
    {
        check_order(ends_.a, ends_.b);
        spread_tolerances();
        check_input(written_, settings_, shape::dimension + shape::algebraic);
        take_names_and_ranges();
        if constexpr (((Unknowns::order >= 0 &&
                        (guessed<Unknowns> || (ranged<Unknowns> && Unknowns::order == 0))) ||
                       ...))
            written_.highest.first_root = [this](const Real& x, Real* highest) -> void {
                guess_highest(x, highest);
            };

        std::vector<Real> state(shape::dimension, Real(1));
        write_guess(ordinary_place(ends_.a, ends_.b), state.data(), true);
        written_.points.record(state, ends_.free_side);
        const Real left = m::finite(ends_.a) ? ends_.a : Real(ordinary_place(ends_.a, ends_.b) - 1);
        written_.highest.check(left,
                               m::finite(ends_.b) ? ends_.b : Real(left + m::max(m::abs(left), 1)));
        written_.domain_fault = nullptr;
        restate();

        if constexpr (((guessed<Unknowns> && Unknowns::order != 0) || ...) &&
                      shape::eigenvalues == 0) {
            start_.use([this](const Real& x, Real* y) -> void { write_guess(x, y, false); });
            start_.constants_only = !((guessed<Unknowns> && Unknowns::order > 0) || ...);
            if constexpr (shape::constants == 1 && !has_free_end && shape::parameters == 0)
                start_.find_mode = start_from_mode<Real>;
            start_.guide = run_guided<Real>;
        }
        if constexpr (has_ranges) start_.guide = run_guided<Real>;
        if (earlier != nullptr) start_from(*earlier);
    }

    /// `solver(task, settings, start)` returns a `result`.
    template <class Result, class Solver>
    outcome<Result> solve(Solver&& solver)
    {
        result<Real> ended = solver(task(), settings_, start_);
        // Only the user's own equations can show what lies outside the ranges.
        if constexpr (has_ranges)
            if (!ended.solved() && !ended.fault.stopped() && !ended.fault.hopeless()) {
                const ignoring_domain_faults<Real> trial(written_);
                guarded_->active = false;
                result<Real> other = solver(task(), settings_, start_);
                guarded_->active = true;
                if (other.solved() || other.fault.why == reason::out_of_range ||
                    other.fault.cause == failure::cancelled ||
                    ended.fault.why == reason::out_of_range)
                    ended = std::move(other);
            }
        return report<Result>(std::move(ended), task(), settings_, with_rates{});
    }

    /// For an `earlier` curve. Only a program that has one compiles the search behind this.
    void guide() { start_.guide = run_guided<Real>; }

    /// For a sweep.
    void coarsen() { start_.mesh = earlier_mesh::coarsened; }

    problem<Real>& task() { return *task_; }
    const options<Real>& settings() const { return settings_; }
    const starting_point<Real>& start() const { return start_; }

private:
    /// An earlier result that had a free end gives the guess for this one.
    static interval_ends<Real> with_earlier_end(interval_ends<Real> ends,
                                                const curve<Real>* earlier)
    {
        if (!has_free_end || earlier == nullptr || earlier->grid.dimension <= listed) return ends;
        const Real& end = earlier->grid.x(ends.free_side * earlier->grid.intervals());
        Real& guess = ends.free_side == 0 ? ends.a : ends.b;
        if (ends.free_side == 0 ? end < ends.b : end > ends.a) guess = end;
        return ends;
    }

    /// In place of the guesses. Their search goes too, until `guide` is called.
    void start_from(const curve<Real>& earlier)
    {
        start_ = {};
        start_.earlier = &earlier;

        if (has_free_end || shape::parameters > 0 || earlier.grid.dimension != shape::dimension) {
            std::vector<Real> constants(shape::free_ends, first_end());
            if constexpr (shape::parameters > 0)
                constants.push_back(std::get<shape::count - 1>(list_.items).guess);
            earlier_ = earlier.with_parameters(listed, constants);
            start_.earlier = &earlier_;
        }
        written_.highest.first_root = [&earlier](const Real& x, Real* highest) -> void {
            read_highest(earlier, x, highest);
        };
    }

    void take_names_and_ranges()
    {
        int u = 0;
        const auto take = [&](const auto& one) -> void {
            const unknown_place place = shape::places[u];
            for (int other = 0; other < u && !one.name.empty(); ++other)
                if (*written_.names[other] == one.name)
                    throw std::invalid_argument(message("unknowns ", other, " and ", u,
                                                        " are both named ", one.name,
                                                        "; each needs a name of its own"));
            written_.names[u++] = &one.name;
            written_.has_names = written_.has_names || !one.name.empty();
            if constexpr (ranged<std::decay_t<decltype(one)>>)
                written_.ranges.push_back(
                    {place.order == 0 ? shape::dimension + place.algebraic : place.state,
                     static_cast<Real>(one.range[0]), static_cast<Real>(one.range[1])});
        };
        std::apply([&](const auto&... each) { (take(each), ...); }, list_.items);
        if (shape::reals == 2 && (has_ranges || has_free_end))
            throw std::invalid_argument(
                message(has_ranges ? "a range" : "a free end",
                        " needs real unknowns, but a complex guess has made them all complex; "
                        "write the two parts as unknowns of their own"));
    }

    void restate()
    {
        if constexpr (has_ranges) task_ = &guarded_.emplace(*task_);
        if constexpr (has_free_end) {
            task_ = &fixed_.emplace(*task_, ends_.free_side, listed, settings_.break_points,
                                    shape::parameters);
            // abs_tol may be in other units than x.
            Real& abs_tol = settings_.component_abs_tol[listed];
            const Real relative =
                m::max(settings_.rel_tol, default_tolerance<Real>()) * m::abs(first_end());
            if (relative > 0) abs_tol = m::min(abs_tol, relative);
        }
    }

    /// The guess for the constant that stands for a free end.
    Real first_end() const { return task_->free_end ? task_->free_end->guess : ends_.guess(); }

    template <class Visit>
    void for_each_unknown(const Visit& visit) const
    {
        int u = 0;
        std::apply([&](const auto&... each) { (visit(shape::places[u++], each.guess), ...); },
                   list_.items);
    }

    template <class Guess>
    static number guess_at([[maybe_unused]] const Guess& guess, [[maybe_unused]] const Real& x)
    {
        if constexpr (std::is_same_v<Guess, no_guess>) {
            return number(0);
        } else if constexpr (std::is_constructible_v<number, const Guess&>) {
            return number(guess);
        } else {
            static_assert(std::is_invocable_v<const Guess&, Real>,
                          "boost_si: a guess must be a number, or be callable as guess(x).");
            return number(guess(x));
        }
    }

    void write_guess(const Real& x, Real* y, bool constants_only) const
    {
        for_each_unknown([&](const unknown_place& one, const auto& guess) {
            if (one.order == 0 || (constants_only && one.order > 0)) return;
            const number value = guess_at(guess, x);
            for (int part = 0; part < (one.order == parameter_order ? 1 : shape::reals); ++part)
                y[one.state + part * one.stride()] = part_of(value, part);
        });
        if constexpr (has_free_end) y[listed] = first_end();
        if constexpr (has_ranges) mirror_into(written_.ranges, shape::dimension, y);
    }

    static void read_highest(const curve<Real>& path, const Real& x, Real* highest)
    {
        const place<Real> at = path.locate_x(x);
        for (const unknown_place& one : shape::places)
            for (int part = 0; part < shape::reals && one.order >= 0; ++part)
                highest[one.highest + part] =
                    one.order == 0 ? path.value(at, path.grid.dimension + one.algebraic + part + 1)
                                   : Real(path.rate(at, one.state + (part + 1) * one.order) /
                                          path.rate(at, 0));
    }

    /// By differences of the guesses, which only have to tell the roots of an equation apart.
    void guess_highest(const Real& x, Real* highest)
    {
        written_.meter.count_calls(1);
        const Real step = (written_.bounded() ? written_.width() : m::max(m::abs(x), 1)) / 256;
        for_each_unknown([&](const unknown_place& one, const auto& guess) {
            const Real first =
                m::clamp(x - one.order * step / 2, written_.a, written_.b - one.order * step);
            number sum(0);
            Real weight = 1;
            for (int j = 0; j <= one.order; ++j) {
                sum += guess_at(guess, Real(first + (one.order - j) * step)) * weight;
                weight *= Real(j - one.order) / (j + 1);
            }
            for (int k = 0; k < one.order; ++k) sum /= step;
            for (int part = 0; part < shape::reals && one.order >= 0; ++part)
                highest[one.highest + part] = part_of(sum, part);
            // With no guess, a root on the bound would be as good as its mirror image.
            for (const component_range<Real>& range : written_.ranges)
                if (Real& z = highest[one.highest];
                    one.order == 0 && range.component == shape::dimension + one.algebraic)
                    z = range.mirrored(z == range.low    ? Real(z - 1)
                                       : z == range.high ? Real(z + 1)
                                                         : z);
        });
    }

    /// From one tolerance for each unknown to one for each component.
    void spread_tolerances()
    {
        std::vector<Real> each = std::move(settings_.component_abs_tol);
        if (!each.empty() && int(each.size()) != shape::listed + shape::parameters)
            throw std::invalid_argument(
                message("component_abs_tol has ", each.size() - shape::parameters,
                        " values, but there are ", int(shape::listed), " unknowns"));
        if (has_free_end && each.empty()) each.assign(shape::listed, settings_.abs_tol);
        if (has_free_end) each.insert(each.begin() + shape::listed, settings_.abs_tol);
        settings_.component_abs_tol.clear();
        if (each.empty()) return;
        settings_.component_abs_tol.resize(shape::dimension + shape::algebraic);
        for (int u = 0; u < shape::count; ++u) {
            const unknown_place one = shape::places[u];
            check_tolerances(each[u], settings_.rel_tol);
            for (int k = 0; k < shape::reals * one.stride(); ++k) {
                if (one.order == 0)
                    settings_.component_abs_tol[shape::dimension + one.algebraic + k] = each[u];
                else if (one.state + k < shape::dimension)
                    settings_.component_abs_tol[one.state + k] = each[u];
            }
        }
    }

    const unknown_list<Unknowns...>& list_;
    options<Real> settings_;

    interval_ends<Real> ends_;
    written_problem<shape, Equations, Conditions> written_;
    std::conditional_t<has_ranges, std::optional<guarded_problem<Real>>, no_range> guarded_;
    std::conditional_t<has_free_end, std::optional<free_end_problem<Real>>, no_range> fixed_;
    user_problem<Real>* task_ = &written_; ///< the outermost of these
    curve<Real> earlier_;
    starting_point<Real> start_;
};

/// Poses a problem, and calls `with_solver(posed, solve)`, which hands a solver to `solve`.
template <class Real, class... Unknowns, class Equations, class Conditions, class A, class B,
          class Earlier, class WithSolver>
outcome<result_for<Real, Unknowns...>>
pose_and_solve(const unknown_list<Unknowns...>& list, Equations& equations, Conditions& conditions,
               const A& a, const B& b, const options<Real>& settings, const Earlier& earlier,
               const WithSolver& with_solver)
{
    using result_type = result_for<Real, Unknowns...>;
    const list_with_end<Real, A, B, Unknowns...> all = with_end<Real, A, B>(list);
    posed_problem<Real, Equations, Conditions, std::decay_t<decltype(all)>> posed(
        all, equations, conditions, ends_of<Real>(a, b), settings,
        curve_of_earlier<result_type>(earlier));
    if constexpr (!std::is_same_v<Earlier, no_guess>) posed.guide();
    return with_solver(posed, [&posed](auto&& solver) -> outcome<result_type> {
        return posed.template solve<result_type>(solver);
    });
}

} // namespace boost_si::detail
