// The ways of starting a solve, and the loop that tries them in turn until one ends in an accepted
// solution. doc/method.md says what each is for.
#pragma once

#include <boost_si/detail/ablation.hpp>
#include <boost_si/start/direct.hpp>
#include <boost_si/start/held_constants.hpp>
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
#include <exception>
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

/// First Newton's method, then the starts that need some evidence, then those that keep a guess,
/// and last the general ones by rising cost. Only shooting comes early, since Newton's method would
/// creep.
template <class Real>
inline constexpr std::array<start_row<Real>, 19> start_table{
    {{"Newton from the guess", start_method::direct, has_guess, solve_from_guess},
     {"shooting", start_method::shooting, suits_shooting, solve_by_shooting},
     {"Newton from polynomials", start_method::direct, has_no_guess, solve_from_polynomials},
     {"interfaces at switches", start_method::direct, meets_switch, solve_with_interfaces},
     {"lifted end values", start_method::homotopy, is_singular_at_end_value, lift_end_values},
     {"secants for roots", start_method::homotopy, has_unbounded_slope, replace_roots},
     {"defect homotopy", start_method::homotopy, has_straight_guess, fade_defect},
     {"undamped Newton", start_method::direct, has_guessed_shape, solve_without_damping},
     {"stiffness homotopy from the guess", start_method::homotopy, has_guessed_shape,
      raise_stiffness_from_guess},
     {"constants held at first", start_method::homotopy, has_constants, hold_constants},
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

/// The test of a row takes points far from any solution, and what a callable throws there is
/// dropped.
template <class Real>
bool applies(const start_row<Real>& row, const start_input<Real>& in)
{
    const ignoring_domain_faults<Real> trial(in.task.source());
    return row.applies(in);
}

/// A `bounded_solver`. A result may be solved and yet have no answer; see `result`.
template <class Real>
result<Real> try_starts(adaptive_solver<Real>& solver, scheme<Real>& method, problem<Real>& task,
                        const options<Real>& settings, const starting_point<Real>& given)
{
    // Once a start has come close to a solution and failed there, the others share 1/10 of the
    // work.
    constexpr std::size_t remaining_share = 10;

    BOOST_ASSERT(task.bounded());
    budget<Real> work(settings, task);
    solver.begin(method, work);
    progress& shown = work.meter.now;

    const first_iterates<Real> first(task, settings, given);
    std::vector<attempt<Real>> attempts;
    std::vector<tried_start> tried;
    std::size_t chosen = 0;
    const start_input<Real> in{task, solver, first, attempts};
    for (const start_row<Real>& row : start_table<Real>) {
        // A start does not see the steps for differences that the last has left; nor its branch of
        // an implicit equation, unless that came with an earlier solution.
        if (!attempts.empty())
            task.set_difference_sizes(first.guess_or_polynomials().scales.sizes.data());
        if (!first.is_warm()) task.source().forget_root();
        if (!applies(row, in) || !(given.exclusive || is_enabled(row.name))) continue;

        shown.start = row.name;
        shown.tried = tried;
        result<Real> ended = row.run(in);
        ended.work.start = row.method;
        if (ended.solved()) return ended;

        // Where an end is free, a shorter interval may keep clear of a pole.
        if (task.source().free_end && ended.fault.why == reason::pole_in_x)
            ended.fault.why = reason::none;
        const bool linear = !given.exclusive && row.method == start_method::direct &&
                            fails_though_linear(in, ended);
        if (!linear) blame_iterate(ended);
        if (weigh(ended) >= evidence::came_close) work.cut_to(remaining_share);

        tried.push_back({row.name, ended.fault.cause, phrase_for(ended.fault)});
        shown.start = {};
        shown.tried = tried;
        attempts.push_back({row.name, std::move(ended)});
        chosen = linear ? attempts.size() - 1 : most_telling(attempts);
        if (given.exclusive || linear || weigh(attempts[chosen].ended) == evidence::decisive) break;
    }

    result<Real> refusal = std::move(attempts[chosen].ended);
    refusal.tried = std::move(tried);
    refusal.last_iterate.connect();
    return refusal;
}

} // namespace boost_si::detail
