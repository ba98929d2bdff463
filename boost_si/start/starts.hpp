// The ways of starting a solve, and the loop that tries them in turn until one ends in an accepted
// solution. doc/method.md says what each is for.
#pragma once

#include <boost_si/detail/ablation.hpp>
#include <boost_si/start/direct.hpp>
#include <boost_si/start/hodograph.hpp>
#include <boost_si/start/homotopies.hpp>
#include <boost_si/start/limit.hpp>
#include <boost_si/start/penalty.hpp>
#include <boost_si/start/refusal.hpp>
#include <boost_si/start/relaxation.hpp>
#include <boost_si/start/shooting.hpp>
#include <boost_si/start/switching.hpp>

#include <boost/assert.hpp>

#include <array>
#include <cstddef>
#include <string_view>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct start_row {
    std::string_view name;
    start_method method;
    bool (*applies)(const start_input<Real>&);
    result<Real> (*run)(const start_input<Real>&);
};

template <class Real>
result<Real> try_starts(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
                        const options<Real>& settings, const starting_point<Real>& given);

/// The cheap starts come first, and those that keep a guess before those that ignore it.
template <class Real>
inline constexpr std::array<start_row<Real>, 18> start_table{
    {{"Newton from the guess", start_method::direct, has_guess, solve_from_guess},
     {"shooting", start_method::shooting, suits_shooting, solve_by_shooting},
     {"Newton from polynomials", start_method::direct, has_no_guess, solve_from_polynomials},
     {"interfaces at switches", start_method::direct, meets_switch, solve_with_interfaces},
     {"lifted end values", start_method::homotopy, has_dry_end, lift_dry_ends},
     {"secants for roots", start_method::homotopy, has_root, replace_roots},
     {"defect homotopy", start_method::homotopy, has_straight_guess, fade_defect},
     {"undamped Newton", start_method::direct, has_guessed_shape, solve_without_damping},
     {"stiffness homotopy from the guess", start_method::homotopy, has_guessed_shape,
      raise_stiffness_from_guess},
     {stiffness_homotopy_name, start_method::homotopy, always, raise_stiffness_from_polynomials},
     {"softened penalty", start_method::homotopy, has_penalty, harden_penalty},
     {"data homotopy", start_method::homotopy, has_data, raise_data},
     {"shooting from either end", start_method::shooting, may_shoot, solve_by_shooting},
     {"time steps", start_method::relaxation, has_second_order, relax},
     {"arclength around folds", start_method::homotopy, may_pass_fold, pass_folds},
     {"length homotopy", start_method::homotopy, has_met_fold, lengthen_interval},
     {"Newton from a level", start_method::direct, always, solve_from_level},
     {"inverse function", start_method::direct, may_have_vertical_tangent,
      [](const start_input<Real>& in) -> result<Real> {
          return solve_inverse_function(in, try_starts<Real>);
      }}}};

/// A `bounded_solver`.
template <class Real>
result<Real> try_starts(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
                        const options<Real>& settings, const starting_point<Real>& given)
{
    // Once a start has come close to a solution and failed there, the others share this part of the
    // work.
    constexpr std::size_t second_opinions = 10;

    BOOST_ASSERT(task.bounded());
    budget<Real> work(settings, task);
    solver.begin(method, work);
    progress& shown = work.meter.now;
    shown.tried.clear();

    const first_iterates<Real> first(task, settings, given);
    std::vector<attempt<Real>> attempts;
    const start_input<Real> in{task, solver, first, attempts};
    for (const start_row<Real>& row : start_table<Real>) {
        // A start sees no root and no step for differences that the last has left.
        if (!first.is_warm()) task.source().forget_root();
        if (!attempts.empty())
            task.set_difference_sizes(first.guess_or_polynomials().scales.sizes.data());
        shown.start = row.name;
        if (!row.applies(in) || !(given.exclusive || is_enabled(row.name))) continue;

        result<Real> ended = row.run(in);
        ended.work.start = row.method;
        if (ended.solved()) return ended;

        const bool linear = !given.exclusive && row.method == start_method::direct &&
                            fails_though_linear(in, ended);
        if (!linear) blame_iterate(ended);
        if (weigh(ended) >= evidence::came_close) work.cut_to(second_opinions);

        shown.tried.push_back({row.name, ended.fault.cause, phrase_for(ended.fault)});
        attempts.push_back({row.name, std::move(ended)});
        if (given.exclusive || linear ||
            weigh(attempts[most_telling(attempts)].ended) == evidence::decisive)
            break;
    }

    result<Real> refusal = std::move(attempts[most_telling(attempts)].ended);
    for (const attempt<Real>& one : attempts)
        refusal.tried.push_back({one.name, one.ended.fault.cause, phrase_for(one.ended.fault)});
    refusal.last_iterate.connect();
    return refusal;
}

} // namespace boost_si::detail
