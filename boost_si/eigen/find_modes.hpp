// All the modes that are asked for: each group as a search finds it goes to the solver.
#pragma once

#include <algorithm>
#include <boost_si/eigen/mode_solver.hpp>
#include <boost_si/spectrum/selection.hpp>
#include <optional>
#include <stdexcept>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct found_modes {
    std::vector<result<Real>> modes; ///< if one has failed, that alone
    std::optional<complex_number> failed_at{};
    int index = 0; ///< of that one: as asked for, or among the nearest
    /// If rounding is to blame: a factor on the tolerances with which all were found, or else 0.
    double enough = 0;
};

/// Solves a group and those that `next` gives, with tolerances that are loosened whenever rounding
/// calls for it. Returns the factor that has served, or 0.
template <class Real, class Next>
BOOST_SI_COLD double factor_that_serves(pencil<Real>& equations, options<Real> settings,
                                        std::optional<mode_group> group, const Next& next)
{
    constexpr int looser = 10;
    constexpr double loosest = 2e-3;
    for (double factor = looser; math<Real>::ratio(settings.rel_tol) * looser < loosest &&
                                 factor * pencil<Real>::epsilon() < 1;
         factor *= looser) {
        scale_tolerances(settings, Real(looser));
        mode_solver<Real> solver(equations, settings);
        failure cause = failure::none;
        while (group && (cause = solver.solve(*group).back().fault.cause) == failure::none)
            group = next();
        if (!group) return factor;
        if (cause == failure::cancelled) break;
    }
    return 0;
}

/// The last conditions of the problem are open, and its last constant is the eigenvalue.
template <class Real>
found_modes<Real> find_modes(problem<Real>& task, const options<Real>& settings,
                             const mode_request& request)
{
    work_meter& meter = task.source().meter;
    result<Real> refusal{{}, {}, interrupted_iterate(task, mesh<Real>())};
    const auto search = [&](const auto& action) -> bool {
        const failure stop = meter.supervise(settings.max_work, settings.observer, action);
        if (stop != failure::none) refusal.fault = {stop};
        refusal.work = meter.work;
        return !refusal.fault.failed();
    };

    std::optional<pencil<Real>> equations;
    std::optional<mode_selector<Real>> selector;
    const auto begin = [&]() -> void {
        if (!equations.emplace(task, task.condition_count() - task.reals_in_entry, request.value)
                 .is_homogeneous())
            throw std::invalid_argument("boost_si: eigenmodes needs equations and conditions that "
                                        "are linear and homogeneous in the functions, "
                                        "with no condition on the amplitude; for others use solve, "
                                        "with the eigenvalue as a constant");
        if (equations->has_all_conditions())
            selector.emplace(*equations, settings, request);
        else
            blame_empty_condition(task, refusal);
    };
    if (!search(begin)) return {{std::move(refusal)}};

    found_modes<Real> found;
    mode_solver<Real> solver(*equations, settings);
    const auto next = [&]() -> std::optional<mode_group> {
        std::optional<mode_group> group;
        search([&] { group = selector->next(); });
        return group;
    };
    while (const std::optional<mode_group> group = next()) {
        std::vector<result<Real>> members = solver.solve(*group);
        if (const failure cause = members.back().fault.cause; cause != failure::none) {
            const double factor = cause == failure::accuracy
                                      ? factor_that_serves(*equations, settings, group, next)
                                      : 0;
            const bool saw_all = !refusal.fault.failed() && !selector->unsettled;
            return {{std::move(members.back())},
                    group->centre,
                    request.first.value_or(0) + int(found.modes.size()),
                    saw_all ? factor : 0};
        }
        if (selector->direction < 0) std::reverse(members.begin(), members.end());
        std::move(members.begin() + selector->skipped, members.end(),
                  std::back_inserter(found.modes));
    }
    if (selector->unsettled) refusal.fault = {failure::no_convergence, reason::unsettled_search};
    if (refusal.fault.failed()) return {{std::move(refusal)}};

    const auto distance = [&](const result<Real>& one) -> double {
        return std::abs(
            mode_solver<Real>::narrowed(mode_solver<Real>::eigenvalue_of(task, one.path())) -
            request.value);
    };
    if (!request.first)
        std::stable_sort(found.modes.begin(), found.modes.end(),
                         [&](const result<Real>& a, const result<Real>& b) {
                             return distance(a) < distance(b);
                         });
    found.modes.erase(found.modes.begin() +
                          std::min<std::size_t>(found.modes.size(), request.count),
                      found.modes.end());
    return found;
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template found_modes<double> find_modes(problem<double>&, const options<double>&,
                                               const mode_request&);
#endif

} // namespace boost_si::detail
