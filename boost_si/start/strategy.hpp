// Tries the ways of starting a solve, cheapest first, until one ends in an accepted solution.
#pragma once

#include <boost_si/start/defect.hpp>
#include <boost_si/start/detour.hpp>
#include <boost_si/start/guess.hpp>
#include <boost_si/start/homotopy.hpp>
#include <boost_si/start/limit.hpp>
#include <boost_si/start/plain_curve.hpp>
#include <boost_si/start/relaxation.hpp>
#include <boost_si/start/result.hpp>
#include <boost_si/start/shooting.hpp>
#include <boost_si/start/softening.hpp>
#include <boost_si/start/switching.hpp>

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class strategy {
    static constexpr patience brief{8, 0.14, 100};
    static constexpr patience steady{40, 1e-3, std::numeric_limits<int>::max()};
    static constexpr patience stubborn{150, 1e-8, 400};
    static constexpr patience dogged{300, 1e-8, 2000};
    static constexpr patience bold{100, 1e-3, 400, 0.5};

    /// So many starts that find the same fault settle the matter.
    static constexpr int most_diagnoses = 4;

    /// Once a start has come near a solution and failed there, the others share this part of the
    /// work.
    static constexpr std::size_t second_opinions = 10;

    /// The first iterate.
    enum class origin {
        guess,
        sketch, ///< the guess in outline
        plain,  ///< polynomials that meet the conditions
        whole,  ///< the same on one interval, which is the cheapest look at the layers
        rest    ///< constants
    };

public:
    strategy(engine<Real>& core, scheme<Real>& method, problem<Real>& task,
             const options<Real>& settings, const starting_point<Real>& start)
        : core_(core), bench_(core.bench), task_(task), start_(start), budget_(settings, task),
          plain_(task)
    {
        wanted_.assign(settings, task.dimension, task.algebraic);
        bench_.begin(method, budget_, wanted_);
        rest_.assign(task.dimension, Real(0));
    }

    result<Real> run()
    {
        if (!start_.given() || start_.constants_only || !from_guess()) without_guess();

        return std::move(outcome_);
    }

private:
    // Each attempt returns true if the solve is over, one way or the other.

    BOOST_SI_COLD bool from_guess()
    {
        const bool warm = start_.earlier != nullptr;
        return direct(origin::guess, warm ? brief : steady) || start_.exclusive ||
               is_linear(origin::guess) || shoot_if_explosive() || rough_starts(origin::sketch) ||
               (guess_is_zero() && raise_stiffness(origin::sketch)) ||
               direct(origin::sketch, steady) || fade_defect() ||
               direct(origin::sketch, stubborn) || direct(origin::sketch, bold) ||
               raise_stiffness(origin::sketch) || raise_data(origin::sketch) ||
               let_relax(origin::sketch) || on_even_mesh(origin::sketch);
    }

    /// Plans the first iterate that rests at a level. Returns the end from which to shoot, if the
    /// source explodes toward the other.
    std::optional<int> begin_at(int level)
    {
        choose_rest(level);
        first_iterate(origin::whole);
        const mesh<Real>& first = bench_.current.grid();
        shooting_rows_ = shooting_rows(task_, first);
        return shooting_rows_ ? quiet_end(task_, first) : std::nullopt;
    }

    /// No rough guess lets Newton's method cope with such a source.
    BOOST_SI_COLD bool shoot_if_explosive()
    {
        const std::optional<int> quiet = begin_at(0);
        return quiet && shoot(*quiet);
    }

    /// It then has no shape to be kept, and a mild problem is the better way in.
    BOOST_SI_COLD bool guess_is_zero()
    {
        first_iterate(origin::sketch);
        const curve<Real>& path = bench_.current.path();
        for (int i = 0; i < path.grid.knots(); ++i)
            for (int k = 0; k < task_.dimension; ++k)
                if (task_.components[k].depth > 0 && path.grid.knot(i)[k + 1] != 0) return false;
        return true;
    }

    void without_guess()
    {
        // A level of 0 is the natural start; the others serve equations that are singular there.
        for (const int level : {0, 1, -1}) {
            const std::optional<int> quiet = begin_at(level);
            const bool lifted = std::none_of(wanted_.assumed.begin(), wanted_.assumed.end(),
                                             [](const Real& size) { return size > 0; });
            // A scheme with a stepper shoots first in any case, as the paper does.
            const bool eager = !quiet && bench_.method().stepper() != nullptr;
            if ((quiet && shoot(*quiet)) || (eager && (shoot(0) || shoot(1))) ||
                first_try(!quiet && !eager) || is_linear(origin::plain) ||
                (level == 0 && rough_starts(origin::plain)) || harder_starts(quiet) || lifted)
                return;
        }
    }

    /// One interval has a node at the centre, where an equation such as sin(x) / x may have no
    /// value.
    bool first_try(bool ready)
    {
        return direct(origin::whole, brief, ready) ||
               (last_cause_ == failure::not_finite && direct(origin::plain, brief));
    }

    BOOST_SI_COLD bool harder_starts(const std::optional<int>& quiet)
    {
        // A pole, such as that of u / (K + u), is met by overshooting, but not from below.
        return (last_cause_ == failure::not_finite && direct(origin::rest, steady)) ||
               raise_stiffness(origin::plain) || raise_data(origin::rest) ||
               on_even_mesh(origin::plain) || (quiet != 0 && shoot(0)) ||
               (quiet != 1 && shoot(1)) || let_relax(origin::plain) ||
               direct(origin::plain, dogged) || direct(origin::rest, dogged) ||
               (folded_ && (raise_stiffness(origin::plain, true) || lengthen()));
    }

    /// For equations that are not smooth in the state. Each looks for its evidence first.
    BOOST_SI_COLD bool rough_starts(origin from)
    {
        const bool over =
            switch_from(from) || lift_dry_ends() || smooth_roots(from) || soften_penalty(from);
        bench_.stops_at_switches = false;
        return over;
    }

    /// The switches are those of the first iterate, or else of one that has failed.
    BOOST_SI_COLD bool switch_from(origin from)
    {
        for (const bool met : {false, true}) {
            first_iterate(from);
            if (met)
                bench_.current.path() =
                    last_path_.grid.knots() > 0 ? last_path_ : outcome_.last_iterate;
            const std::optional<failure> cause =
                follow_switches(core_, task_, steady, budget_.work);
            if (cause && record(*cause, start_method::direct)) return true;
        }
        return false;
    }

    BOOST_SI_COLD bool lift_dry_ends()
    {
        if (start_.given()) choose_rest(0);
        first_iterate(origin::plain);
        const std::optional<std::vector<Real>> inside =
            state_off_dry_end(task_, bench_.current.path());
        if (!inside) return false;
        const std::vector<Real> before(rest_.begin(), rest_.end());
        copy_into(rest_, *inside);
        first_iterate(origin::rest);
        copy_into(rest_, before);
        lifted_ends<Real> path(task_, bench_.current.path());
        return record(limit_finder<Real>(path, task_, core_, budget_.work).find(steady),
                      start_method::homotopy);
    }

    BOOST_SI_COLD bool smooth_roots(origin from)
    {
        first_iterate(from);
        const list_of<root_like> roots = find_root_like(task_, bench_.current.path());
        if (roots.empty()) return false;
        secant_roots<Real> path(task_, roots);
        failure cause = limit_finder<Real>(path, task_, core_, budget_.work).find(steady);

        return record(cause, start_method::homotopy);
    }

    /// The way may lead out of the equation's domain, where it is continued by a line.
    BOOST_SI_COLD bool fade_defect()
    {
        first_iterate(origin::guess);
        if (bench_.current.grid().has_inverse_zone()) return false;
        secant_roots<Real> open(task_, find_fences(task_, bench_.current.path()));
        fading_defect<Real> path(open, bench_.current.path());
        open.goal = math<Real>::sqrt(math<Real>::epsilon());
        path.goal = math<Real>::epsilon();
        failure cause = path_follower<Real>(path, core_, budget_.work).follow(path.goal, 0);
        if (cause == failure::none) cause = core_.finish(open, steady);
        if (cause != failure::none)
            return (is_final(cause) || bench_.found.converged) &&
                   record(cause, start_method::homotopy);
        lay_along(bench_.current.path(), nullptr, fixed_knots(), bench_.plan);
        return conclude(core_.load(task_, false), start_method::homotopy);
    }

    BOOST_SI_COLD bool soften_penalty(origin from)
    {
        first_iterate(from);
        const survey<Real> look(task_, bench_.current.path());
        if (!look.has_penalty()) return false;
        softened_problem<Real> path(task_, look.second_order_pairs());
        failure cause = harden(path, core_, budget_.work, steady);
        if (cause == failure::none) cause = core_.load(task_);
        return conclude(cause, start_method::homotopy, stubborn);
    }

    /// Another start cannot help a linear problem, whose first Newton step is exact. Only there
    /// does a singular Jacobian mean a singular problem.
    BOOST_SI_COLD bool is_linear(origin from)
    {
        if (last_cause_ == failure::not_finite) return false;
        if (!survey<Real>(task_, outcome_.last_iterate).linear()) return false;
        first_iterate(from);
        if (!looks_linear(task_, bench_.current.path())) return false;
        if (last_cause_ == failure::no_convergence && direct(from, steady)) return true;
        if (outcome_.cause != failure::no_convergence) return true;
        if (last_cause_ == failure::singular) outcome_.cause = failure::singular;
        return last_cause_ == failure::singular;
    }

    /// `ready` says that the first iterate is planned already.
    bool direct(origin from, const patience& limits, bool ready = false)
    {
        if (!ready) first_iterate(from);
        return conclude(core_.load(task_), start_method::direct, limits);
    }

    BOOST_SI_COLD bool shoot(int end)
    {
        if (!shooting_rows_) return false;
        const failure cause =
            shooter<Real>(task_, budget_, *shooting_rows_, end, rest_[0], bench_.method().stepper())
                .find(bench_.current.path());
        if (cause != failure::none) {
            first_iterate(origin::plain);
            return is_final(cause) && conclude(cause, start_method::shooting);
        }
        lay_along(bench_.current.path(), keeps_step<Real>, fixed_knots(), bench_.plan);
        return conclude(core_.load(task_, false), start_method::shooting);
    }

    BOOST_SI_COLD bool raise_stiffness(origin from, bool round_folds = false)
    {
        constexpr int retries = 3;
        if (from == origin::sketch) choose_rest(0);
        first_iterate(from);
        const survey<Real> look(task_, bench_.current.path());
        const std::vector<int> scaled = look.scaled_rows();
        stiffness_homotopy<Real> path(task_, scaled,
                                      determined_ ? list_of<second_order_pair<Real>>()
                                                  : look.second_order_pairs(),
                                      bench_.current.grid().knot(0) + 1);
        const Real first = look.mild_parameter(scaled);
        failure cause = path_follower<Real>(path, core_, budget_.work).follow(first, retries);
        folded_ = bench_.found.why == reason::stalled_path;
        if (folded_ && round_folds) {
            if (go_round_folds(path, core_, budget_.work, cause))
                cause = core_.load(task_);
            else if (!is_final(cause))
                return false;
        }
        return conclude(cause, start_method::homotopy);
    }

    BOOST_SI_COLD bool lengthen()
    {
        constexpr double first = 0.25;
        constexpr int retries = 1;
        first_iterate(origin::plain);
        length_homotopy<Real> path(task_);
        const failure cause =
            path_follower<Real>(path, core_, budget_.work).follow(Real(first), retries);
        return (cause == failure::none || is_final(cause)) &&
               conclude(cause, start_method::homotopy);
    }

    /// From rest, data may have to be turned down by many decades before they are mild.
    BOOST_SI_COLD bool raise_data(origin from)
    {
        constexpr double first = 1.0 / 64;
        constexpr int from_rest = 40;
        constexpr int from_guess = 4;
        const int retries = from == origin::rest ? from_rest : from_guess;
        first_iterate(from);
        data_homotopy<Real> path(task_, bench_.current.path());
        if (path.is_constant()) return false;
        return conclude(path_follower<Real>(path, core_, budget_.work).follow(Real(first), retries),
                        start_method::homotopy);
    }

    BOOST_SI_COLD bool let_relax(origin from)
    {
        first_iterate(from);
        return conclude(relax(core_, task_, budget_.work), start_method::relaxation);
    }

    /// Where exponentially small terms place a front, the errors of an adapted mesh push it about.
    /// An even mesh that follows every mode has next to none, and keeps a symmetry.
    BOOST_SI_COLD bool on_even_mesh(origin from)
    {
        constexpr double exponent = 1.5; // of the fastest mode, on each interval
        constexpr double most_parts = 400;
        first_iterate(from);
        const double parts =
            2 * std::ceil(survey<Real>(task_, bench_.current.path()).fastest_mode() / exponent / 2);
        if (!(parts > 2 && parts <= most_parts)) return false;
        extra_knots<Real> knots = fixed_knots();
        for (int part = 1; part < parts; ++part)
            knots.add({task_.a + task_.width() * part / int(parts), false, false});
        const auto none = [](const mesh<Real>&, int, int) -> bool { return false; };
        lay_along(bench_.current.path(), +none, knots, bench_.plan);
        return conclude(core_.load(task_, false), start_method::direct, stubborn);
    }

    /// Functions rest at `level` times their sizes. Constants keep the user's guess.
    void choose_rest(int level)
    {
        if (start_.given()) first_iterate(origin::sketch);
        for (int k = 0; k < task_.dimension; ++k) {
            if (task_.components[k].depth == 0 && start_.given())
                rest_[k] = bench_.current.grid().knot(0)[k + 1];
            else
                rest_[k] = level * task_.sizes[k];
        }
        plain_.rest_at(rest_.data());
        determined_ = plain_.meet_conditions();
    }

    /// Plans a first iterate and its mesh on the bench.
    void first_iterate(origin from)
    {
        curve<Real>& path = bench_.current.path();
        extra_knots<Real> knots = fixed_knots();
        if (from == origin::plain || from == origin::whole) {
            plain_.write(path);
        } else if (from == origin::rest) {
            plain_curve<Real> constants(task_);
            constants.rest_at(rest_.data());
            constants.write(path);
        } else if (start_.earlier != nullptr) {
            path = *start_.earlier;
            stretch_onto(task_, path);
        } else if (from == origin::sketch ||
                   !start_.fit(task_, start_, wanted_, likeness::faithful, path)) {
            start_.fit(task_, start_, wanted_, likeness::sketch, path);
        }
        if (start_.earlier == nullptr) task_.source().forget_root();
        if (path.grid.knots() == 2 && from != origin::whole)
            knots.add({task_.a + task_.width() * Real(first_division), false, false});
        lay_along(path, nullptr, knots, bench_.plan);
        assume_sizes(task_, path, wanted_);
        find_vanishing_ends(task_, path);
    }

    extra_knots<Real> fixed_knots() const { return {task_, budget_.settings().break_points}; }

    /// Finishes a start that has succeeded so far.
    bool conclude(failure cause, start_method method, const patience& limits = steady)
    {
        return record(cause == failure::none ? core_.finish(task_, limits) : cause, method);
    }

    /// Keeps the most telling outcome.
    bool record(failure cause, start_method method)
    {
        findings<Real>& found = bench_.found;
        if (found.why == reason::pole_in_x && !is_final(cause)) cause = failure::not_finite;
        last_cause_ = cause;
        outcome_.met_pole =
            outcome_.met_pole || (cause == failure::not_finite && found.why == reason::plain);
        if (found.why == reason::switching) {
            last_path_ = bench_.current.path();
            cause = failure::no_convergence;
        }
        if (!found.converged && found.why == reason::plain &&
            (cause == failure::singular || cause == failure::accuracy)) {
            if (cause == failure::singular) found.why = reason::flat_start;
            cause = failure::no_convergence;
        }
        if (cause == failure::work_limit && rank_ >= weight::converged) return true;
        // A start that is tried after a fold has been met may run wild, and ask for any number of
        // knots.
        if (cause == failure::knot_limit && rank_ == weight::stalled) return false;
        const weight rank = weigh(cause, found);
        if (rank >= weight::converged) budget_.cut_to(second_opinions);
        diagnoses_ += int(rank == weight::diagnosed);
        if (rank <= rank_) return diagnoses_ >= most_diagnoses;
        rank_ = rank;
        outcome_.work.start = method;
        outcome_.cause = cause;
        outcome_.found = found;
        outcome_.answer = core_.take_answer();
        if (!outcome_.answer) std::swap(outcome_.last_iterate, bench_.current.path());
        if (cause != failure::none) outcome_.last_iterate.connect();
        return rank == weight::decisive;
    }

    /// How much an attempt says about the problem.
    enum class weight { none, overflow, flat, diverged, stalled, converged, diagnosed, decisive };

    static weight weigh(failure cause, const findings<Real>& found)
    {
        if (cause == failure::none || is_final(cause) || is_hopeless(found.why))
            return weight::decisive;
        // The solution is there but for rounding. Another start could only pass the judge by luck.
        constexpr double nearly = 1000;
        if (cause == failure::accuracy && found.rounding_ratio > 1 && found.error_ratio < nearly)
            return weight::decisive;
        switch (found.why) {
        case reason::flat_start:
            return weight::flat;
        case reason::near_miss:
        case reason::stalled_path:
            return weight::stalled;
        case reason::switching:
        case reason::plain:
            break;
        default:
            return weight::diagnosed;
        }
        return cause == failure::no_convergence ? weight::diverged
               : found.converged                ? weight::converged
                                                : weight::overflow;
    }

    engine<Real>& core_;
    workbench<Real>& bench_;
    problem<Real>& task_;
    const starting_point<Real>& start_;
    budget<Real> budget_;
    tolerance<Real> wanted_;
    result<Real> outcome_;
    curve<Real> last_path_; ///< that met a switch
    plain_curve<Real> plain_;
    scratch<Real> rest_;
    bool folded_ = false;    ///< whether raising the stiffness has met a fold
    bool determined_ = true; ///< whether the conditions fix the plain curve
    std::optional<std::array<int, 2>> shooting_rows_;
    failure last_cause_ = failure::none;
    weight rank_ = weight::none;
    int diagnoses_ = 0;
};

} // namespace boost_si::detail
