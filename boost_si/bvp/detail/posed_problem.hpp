// The arguments of `solve`, checked and translated into the one problem form.
#pragma once

#include <boost_si/bvp/detail/report.hpp>
#include <boost_si/bvp/solve_result.hpp>
#include <boost_si/driver/solvers.hpp>
#include <boost_si/problem/detail/written_problem.hpp>
#include <boost_si/seek/guided_run.hpp>

#include <algorithm>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real, class... Unknowns>
using result_for = solve_result<typename shape_of<Real, Unknowns...>::number, Unknowns::order...>;

template <class Real, class Equations, class Conditions, class... Unknowns>
class posed_problem {
    using m = math<Real>;
    using shape = shape_of<Real, Unknowns...>;
    using number = typename shape::number;
    static_assert(shape::orders > 0, "boost_si: at least one unknown must be of order 1 or more.");

    template <class Unknown>
    static constexpr bool guessed = !std::is_same_v<decltype(Unknown::guess), no_guess>;

public:
    using result_type = result_for<Real, Unknowns...>;
    using solver_type = collocation_solver<
        Real, shape::count == 1 && shape::reals == 1 ? kernel_order(shape::orders) : 0>;

    posed_problem(const unknown_list<Unknowns...>& list, Equations& equations,
                  Conditions& conditions, const Real& a, const Real& b,
                  const options<Real>& settings)
        : list_(list), settings_(settings), task_(equations, conditions, a, b)
    {
        check_order(a, b);
        spread_tolerances();
        check_input(task_, settings_, shape::dimension + shape::algebraic);
        std::vector<Real> state(shape::dimension, Real(1));
        write_guess(ordinary_place(a, b), state.data(), true);
        task_.points.record(state);
        if constexpr (((guessed<Unknowns> && Unknowns::order >= 0) || ...))
            task_.highest.first_root = [this](const Real& x, Real* highest) -> void {
                guess_highest(x, highest);
            };
        const Real left = m::finite(a) ? a : Real(ordinary_place(a, b) - 1);
        task_.highest.check(left, m::finite(b) ? b : Real(left + m::max(m::abs(left), 1)));
        task_.domain_fault = nullptr;
        if constexpr (((guessed<Unknowns> && Unknowns::order != 0) || ...)) {
            start_.use([this](const Real& x, Real* y) -> void { write_guess(x, y, false); });
            start_.constants_only = !((guessed<Unknowns> && Unknowns::order > 0) || ...);
            start_.guide = run_guided<Real>;
        }
    }

    void start_from(no_guess /*nothing*/) {}

    template <class Earlier>
    void start_from(const Earlier& solved)
    {
        static_assert(std::is_same_v<Earlier, result_type>,
                      "boost_si: only a result for the same unknowns can stand after the options; "
                      "other guesses go into of_order.");
        const curve<Real>& earlier = access::data(solved).path;
        start_ = {};
        start_.earlier = &earlier;
        task_.highest.first_root = [&earlier](const Real& x, Real* highest) -> void {
            read_highest(earlier, x, highest);
        };
        start_.guide = run_guided<Real>;
    }

    /// `solver(task, settings, start)` returns a `result`.
    template <class Solver>
    outcome<result_type> solve(Solver&& solver)
    {
        return report<result_type>(solver(task_, settings_, start_), task_, settings_,
                                   with_rates{});
    }

    problem<Real>& task() { return task_; }
    const options<Real>& settings() const { return settings_; }
    const starting_point<Real>& start() const { return start_; }

private:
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
    }

    static void read_highest(const curve<Real>& path, const Real& x, Real* highest)
    {
        const place<Real> at = path.locate_x(x);
        for (const unknown_place& one : shape::places)
            for (int part = 0; part < shape::reals && one.order >= 0; ++part)
                highest[one.highest + part] =
                    one.order == 0 ? path.value(at, shape::dimension + one.algebraic + part + 1)
                                   : Real(path.rate(at, one.state + (part + 1) * one.order) /
                                          path.rate(at, 0));
    }

    /// By differences of the guesses, which only have to tell the roots of an equation apart.
    void guess_highest(const Real& x, Real* highest)
    {
        task_.meter.count_calls(1);
        const Real step = (task_.bounded() ? task_.width() : m::max(m::abs(x), 1)) / 256;
        for_each_unknown([&](const unknown_place& one, const auto& guess) {
            const Real first =
                m::clamp(x - one.order * step / 2, task_.a, task_.b - one.order * step);
            number sum(0);
            Real weight = 1;
            for (int j = 0; j <= one.order; ++j) {
                sum += guess_at(guess, Real(first + (one.order - j) * step)) * weight;
                weight *= Real(j - one.order) / (j + 1);
            }
            for (int k = 0; k < one.order; ++k) sum /= step;
            for (int part = 0; part < shape::reals && one.order >= 0; ++part)
                highest[one.highest + part] = part_of(sum, part);
        });
    }

    /// From one tolerance for each unknown to one for each component.
    void spread_tolerances()
    {
        std::vector<Real> each = std::move(settings_.component_abs_tol);
        if (!each.empty() && int(each.size()) != shape::count)
            throw std::invalid_argument(
                message("component_abs_tol has ", each.size() - shape::parameters,
                        " values, but there are ", shape::count - shape::parameters, " unknowns"));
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

    written_problem<shape, Equations, Conditions> task_;
    starting_point<Real> start_;
};

} // namespace boost_si::detail
