// A reusable solver, for sweeps over a parameter.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/solve.hpp>
#include <boost_si/bvp/solve_bvp.hpp>

#include <any>
#include <memory>
#include <optional>
#include <utility>

namespace boost_si {

/// Keeps its work space, and starts each solve from the last solution. One thread at a time may use
/// it; a copy has work space of its own.
template <class Real = double>
class solver {
public:
    options<Real> settings;

    solver() = default;
    explicit solver(options<Real> chosen) : settings(std::move(chosen)) {}

    template <class F, class Left, class Right>
    outcome<solution<Real>> try_solve(F f, const Left& left, const Right& right)
    {
        detail::require_scalar_problem<Real, F, Left, Right>();
        detail::scalar_problem<Real, F, Left, Right> task(f, left, right);
        if (!space_.solver) space_.solver = std::make_unique<detail::scalar_solver<Real>>();
        detail::starting_point<Real> start =
            last_ ? detail::scalar_start<Real>(*last_) : detail::starting_point<Real>{};
        start.mesh = detail::earlier_mesh::coarsened;
        outcome<solution<Real>> result =
            detail::solve_scalar(*space_.solver, task, settings, start);
        if (result) last_ = *result;
        return result;
    }

    template <class F, class Left, class Right>
    solution<Real> solve(F f, const Left& left, const Right& right)
    {
        return try_solve(std::move(f), left, right).value();
    }

    /// The same for the arguments of `solve`. The last result serves if it has the same unknowns.
    template <class... Unknowns, class Equations, class Conditions, class A = Real, class B = Real>
    outcome<detail::result_for<Real, Unknowns...>>
    try_solve(const unknown_list<Unknowns...>& list, Equations equations, Conditions conditions,
              const A& a, const B& b)
    {
        using result_type = detail::result_for<Real, Unknowns...>;
        const auto* const last = std::any_cast<result_type>(&last_result_);
        const auto from = [&](const auto& earlier) -> outcome<result_type> {
            return detail::pose_and_solve(
                list, equations, conditions, a, b, settings, earlier,
                [](auto& posed, const auto& run) {
                    posed.coarsen();
                    return run(typename std::decay_t<decltype(posed)>::solver_type());
                });
        };
        outcome<result_type> result = last != nullptr ? from(*last) : from(detail::no_guess{});
        if (result) last_result_ = *result;
        return result;
    }

    template <class... Unknowns, class Equations, class Conditions, class A = Real, class B = Real>
    detail::result_for<Real, Unknowns...> solve(const unknown_list<Unknowns...>& list,
                                                Equations equations, Conditions conditions,
                                                const A& a, const B& b)
    {
        return try_solve(list, std::move(equations), std::move(conditions), a, b).value();
    }

    /// The next solve starts from this solution.
    void start_from(const solution<Real>& earlier) { last_ = earlier; }

    /// The next solve starts cold.
    void reset()
    {
        last_.reset();
        last_result_.reset();
    }

private:
    /// Holds nothing between solves that a copy would need.
    struct work_space {
        std::unique_ptr<detail::scalar_solver<Real>> solver;

        work_space() = default;
        work_space(const work_space& /*other*/) {}
        work_space& operator=(const work_space& /*other*/) { return *this; }
        ~work_space() = default;
    };

    work_space space_;
    std::optional<solution<Real>> last_;
    std::any last_result_;
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
