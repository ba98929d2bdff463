// The judge alone accepts an answer. It takes one Newton step of a higher order on a mesh of its
// own, and looks for what that step cannot show.
#pragma once

#include <boost_si/judge/gaps.hpp>
#include <boost_si/judge/given_values.hpp>
#include <boost_si/judge/global_error.hpp>
#include <boost_si/judge/inversion.hpp>
#include <boost_si/judge/kinks.hpp>
#include <boost_si/judge/limit_problem.hpp>
#include <boost_si/judge/prober.hpp>
#include <boost_si/judge/singularity_finder.hpp>
#include <boost_si/judge/tail_inspector.hpp>
#include <boost_si/judge/verified_curve.hpp>
#include <boost_si/judge/witness_mesh.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

enum class ruling {
    accepted, ///< the mesh needs no more work; whether there is an answer too, `has_answer` says

    too_coarse,  ///< the error is above the tolerance
    too_noisy,   ///< so is the effect of rounding alone
    leaky,       ///< the answer rests on a mode that the mesh does not follow
    unconverged, ///< Newton's method is creeping along a kink
    suspicious,  ///< the equation has features that the mesh has not seen
    failed
};

struct verdict {
    ruling kind;
    failure cause = failure::none; ///< if it failed
};

/// A place inside an interval that needs nodes.
struct suspect {
    int interval;
    double theta;
};

/// What the judge is told of the solve so far.
struct case_file {
    double fraction; ///< the tolerance relative to the solution's spread
    bool linear;     ///< whether Newton's method has met no nonlinearity
    int round;       ///< how often the judge has been asked
};

template <class Real>
class judge {
    using m = math<Real>;

public:
    /// Leaves the iterate on the judge's mesh, at the higher order, with the step taken: that is
    /// the better curve. If it is accepted and solves the user's own problem, it moves on into the
    /// answer. Fills `bench.found`.
    verdict examine(problem<Real>& task, workbench<Real>& bench, const case_file& file)
    {
        // In tolerances. The local errors that the mesh was adapted to cannot explain more.
        constexpr double unexplained = 30;

        suspects_.clear();
        answer_.reset();
        if (file.round == 0) probes_toward_home_ = false;
        const bool had_roots = task.source().has_roots();
        if (meets_pole(task, bench, file.linear)) return {ruling::failed, failure::not_finite};
        if (!suspects_.empty()) return {ruling::suspicious};
        if (const std::optional<verdict> doubt = take_higher_order_step(task, bench, file.linear))
            return *doubt;
        end_inspector<Real>(task, bench.current, bench.wanted()).inspect(ends_);
        const global_error<Real> error = measure(task, bench, Real(file.fraction));
        if (error.rounding > 1) return {ruling::too_noisy};
        // An algebraic unknown is also compared between the nodes, where it may have met a feature.
        if (error.ratio > 1)
            return {error.component >= task.dimension && error.ratio > unexplained &&
                            find_suspects(task, bench, file.round, false)
                        ? ruling::suspicious
                        : ruling::too_coarse};
        if (!runs_forward(bench.current.grid(), task.length()))
            return {ruling::failed, failure::no_convergence};

        if (find_suspects(task, bench, file.round, probes_toward_home_))
            return {ruling::suspicious};
        if (const std::optional<verdict> doubt = confirm(task, bench, file)) return *doubt;
        if (task.source().has_roots() && !had_roots) return {ruling::unconverged};
        if (bench.end_of_root) {
            bench.found.why = reason::root_ends;
            bench.found.x = *bench.end_of_root;
            return {ruling::failed, failure::no_convergence};
        }
        return task.is_as_written() ? conclude(task, task, bench, file) : verdict{ruling::accepted};
    }

    /// After `examine` has accepted the solution of a regular problem, of which `task` is the
    /// limit. It is the answer if Newton's step for `task` itself stays within the tolerance.
    BOOST_SI_COLD verdict examine_limit(problem<Real>& regular, problem<Real>& task,
                                        workbench<Real>& bench, const case_file& file)
    {
        // Condition numbers on the two sides of a kink differ by this factor without harm.
        constexpr double harmless = 8;

        const Real estimate = bench.found.error_estimate;
        limit_problem<Real> limit(task, regular, bench.current, bench.wanted());
        if (const failure cause = bench.linearise(limit); cause != failure::none)
            return {ruling::failed, cause};
        const bool stops_short = end_inspector<Real>(task, bench.current, bench.wanted())
                                     .inspect_short_ends(bench.solver.step().knots, ends_);
        // Slopes that are not held have placed the knots already.
        double ratio = measure(task, bench, Real(1)).ratio;
        bench.found.error_estimate += estimate;
        // What strays across a kink is magnified as on its other side.
        const double strays = limit.excursion(bench.current.grid()) / harmless;
        for (int side = 0; side < 2 && !stops_short && strays > 0 && ratio <= 1; ++side) {
            const auto [cause, beyond] = condition_beyond_kink(task, bench, side);
            if (is_final(cause)) return {ruling::failed, cause};
            ratio = std::max(ratio, strays * beyond);
        }
        bench.found.error_ratio = ratio;
        if (!(ratio <= 1)) return {ruling::too_coarse};
        return task.is_as_written() ? conclude(regular, task, bench, file)
                                    : verdict{ruling::accepted};
    }

    bool has_answer() const { return answer_.has_value(); }
    std::optional<verified_curve<Real>> take_answer()
    {
        return std::exchange(answer_, std::nullopt);
    }

    /// The answer for u(x) from that for x(u), unless it meets a pole in x, which the test of x(u)
    /// lets pass.
    BOOST_SI_COLD static std::optional<verified_curve<Real>>
    invert(problem<Real>& task, const verified_curve<Real>& inverse, const inversion<Real>& how)
    {
        std::optional<curve<Real>> path = detail::invert(inverse.path(), how);
        if (!path) return std::nullopt;
        singularity_finder<Real> finder;
        for (int i = 0; i < path->grid.intervals(); ++i)
            if (finder.search(task, *path, i).kind == singularity::pole) return std::nullopt;
        return verified_curve<Real>(std::move(*path), {});
    }

    /// Of an iterate that has just been linearised.
    double condition_number(problem<Real>& task, workbench<Real>& bench)
    {
        return conditioning_.measure(task, bench);
    }

    /// By rising interval.
    const scratch<suspect>& suspects() const { return suspects_; }

private:
    /// Closes what remains between the problem that was `posed` and the user's, and makes the
    /// answer. A curve whose interfaces at switches are still open stays on the bench.
    verdict conclude(problem<Real>& posed, problem<Real>& written, workbench<Real>& bench,
                     const case_file& file)
    {
        curve<Real> path = posed.is_cut() ? bench.current.path() : std::move(bench.current.path());
        if (posed.site_count() != posed.source().site_count() &&
            !close_gaps(posed, bench.wanted(), path)) {
            bench.current.path() = std::move(path);
            return {ruling::accepted};
        }
        tail_pair<Real> tails;
        if (posed.is_cut())
            if (const std::optional<verdict> said = look_beyond_cuts(posed, bench, file, tails)) {
                if (said->kind == ruling::accepted) bench.current.path() = std::move(path);
                return *said;
            }
        if (&written != &posed) round_off_given_values(written, path.grid);
        store_limits(path.grid);
        answer_ = verified_curve<Real>(std::move(path), std::move(tails));
        return {ruling::accepted};
    }

    /// Nothing if the cuts are harmless. One that is too short leaves the curve accepted, but as no
    /// answer. Since most cuts are too short, the many probes that close in on the user's finite
    /// places come last.
    BOOST_SI_COLD std::optional<verdict> look_beyond_cuts(problem<Real>& task,
                                                          workbench<Real>& bench,
                                                          const case_file& file,
                                                          tail_pair<Real>& tails)
    {
        curve<Real> core = bench.current.path();
        const int stages = bench.current.stages();
        findings<Real> found = bench.found;
        tail_inspector<Real> inspector(task, bench, Real(file.fraction), ends_, errors_at_cuts_);
        found.beyond_cuts = inspector.inspect();
        found.component = bench.found.component;
        const double error = std::max(found.beyond_cuts[0], found.beyond_cuts[1]);
        found.error_estimate += Real(std::min(error, 1.0)) * bench.wanted().allowed(0, Real(0));
        bench.found = found;
        if (inspector.stopped() != failure::none)
            return verdict{ruling::failed, inspector.stopped()};
        if (!(error <= 1)) return verdict{ruling::accepted};
        tails = std::move(inspector.tails);
        if (std::exchange(probes_toward_home_, true)) return std::nullopt;

        bench.plan.copy(core.grid);
        bench.current.path() = std::move(core);
        failure cause = bench.seat(task, stages);
        if (cause == failure::none) cause = bench.linearise(task);
        if (cause != failure::none) return verdict{ruling::failed, cause};
        bench.current.fit();
        if (task.algebraic > 0) bench.current.fit_algebraic(task);
        if (find_suspects(task, bench, file.round, true)) return verdict{ruling::suspicious};
        return std::nullopt;
    }

    /// Errors on the two sides of a pole cancel, so a curve through one can pass every other test.
    /// In a linear problem only an interval that is rough can hold one. A jump of the stiffness
    /// needs a knot however smooth the curve is, and becomes a suspect.
    bool meets_pole(problem<Real>& task, workbench<Real>& bench, bool linear)
    {
        const iterate<Real>& current = bench.current;
        for (int i = 0; i < current.grid().intervals(); ++i) {
            const bool uneven = stiff_at_one_end(current, i);
            if (linear && !uneven && !visibly_rough(current, bench.wanted(), i)) continue;
            const singular_point<Real> point = finder_.search(task, current.path(), i);
            if (uneven && point.kind == singularity::jump)
                suspects_.push_back({i, m::ratio(current.path().solve(i, 0, point.x))});
            if (point.kind != singularity::pole && point.kind != singularity::state_pole) continue;
            bench.found.x = point.x;
            if (point.kind == singularity::pole) bench.found.why = reason::pole_in_x;
            return true;
        }
        return false;
    }

    static bool stiff_at_one_end(const iterate<Real>& current, int i)
    {
        // The squares of the modes, whose rates then differ fourfold.
        constexpr int contrast = 16;
        const double first = std::abs(current.pulses(i)[0].squares);
        const double last = std::abs(current.pulses(i)[current.stages() - 1].squares);
        const double followed = followed_exponent * current.stages();
        return std::max(first, last) >
               std::max(contrast * std::min(first, last), followed * followed);
    }

    static bool visibly_rough(const iterate<Real>& current, const tolerance<Real>& wanted, int i)
    {
        // Coefficients this far below the tolerance are those of rounding.
        constexpr int invisible = 10000;
        for (int j = 0; j < current.grid().dimension; ++j) {
            const int k = other_coordinate(current.grid().form(i), j);
            const Real* top = current.top(i, j);
            if (k > 0 && current.part(k).held && decay_rate(top) > rough_decay &&
                invisible * (m::abs(top[0]) + m::abs(top[-1])) > wanted.allowed(k - 1, Real(0)))
                return true;
        }
        return false;
    }

    /// The step of higher order, and the conditioning on both meshes.
    std::optional<verdict> take_higher_order_step(problem<Real>& task, workbench<Real>& bench,
                                                  bool linear)
    {
        // A large condition number is sensitive to the last steps, which reused an old Jacobian.
        if (2 * conditioning_.measure(task, bench) > ill_conditioned && !linear) {
            if (const failure cause = bench.linearise(task); cause != failure::none)
                return verdict{ruling::failed, cause};
            conditioning_.measure(task, bench);
        }
        witness_.lay(bench.current, bench.plan);
        failure cause = bench.seat(task, bench.current.stages() + 1, true);
        if (cause == failure::none) cause = bench.linearise(task);
        if (cause != failure::none) return verdict{ruling::failed, cause};
        footing ground = conditioning_.confirm(task, bench, bench.plan.sources.data());
        // Across such a pole the equation leaves a freedom, and it is smoothness that removes it.
        if (task.passes_poles && ground == footing::leaky) ground = footing::firm;
        bench.found.condition_number = conditioning_.number();
        // A step that rests on a leak may be wild.
        if (ground == footing::firm) {
            bench.solver.move(1);
            round_off_given_values(task, bench.current.grid());
        }
        bench.current.fit();
        if (task.algebraic > 0) bench.current.fit_algebraic(task);
        if (ground == footing::firm) return std::nullopt;
        return verdict{ground == footing::leaky ? ruling::leaky : ruling::too_noisy};
    }

    /// See `global_error_meter` for `steep`.
    global_error<Real> measure(problem<Real>& task, workbench<Real>& bench, const Real& steep)
    {
        global_error<Real> error = global_error_meter<Real>(task, bench, steep, ends_).measure();
        errors_at_cuts_.clear();
        for (int side = 0; side < 2 && task.is_cut(); ++side)
            for (int k = 0; k < task.dimension; ++k)
                errors_at_cuts_.push_back(m::abs(
                    bench.solver.step()
                        .knots[side * bench.current.grid().intervals() * task.dimension + k]));
        findings<Real>& found = bench.found;
        found.error_estimate = error.largest;
        found.error_ratio = error.ratio;
        found.rounding_ratio = error.rounding;
        found.x = bench.current.grid().x(error.interval);
        found.component = error.component;
        return error;
    }

    /// Returns whether there are any.
    bool find_suspects(problem<Real>& task, workbench<Real>& bench, int round, bool toward_home)
    {
        // In tolerances. Suspects that keep coming back must matter more and more to be followed.
        constexpr double least_effect = 1e-3;
        constexpr int patient_rounds = 4;
        // The problem may magnify a defect that is far below the tolerance where it stands.
        const double magnified = std::max(bench.found.condition_number * least_effect, 1.0);
        const double threshold =
            std::min(least_effect * std::pow(4.0, std::max(round - patient_rounds, 0)), 1.0) /
            magnified;
        prober_.ignored = 0;
        prober_.toward_home = toward_home;
        for (int i = 0; i < bench.current.grid().intervals(); ++i) {
            const mesh<Real>& grid = bench.current.grid();
            if (grid.gap(i)) continue;
            double theta =
                prober_.probe(task, bench.current, i, bench.wanted(), bench.settings().probes,
                              threshold, round <= patient_rounds);
            for (int side = 0; side < 2 && theta < 0; ++side)
                if (kinks_.hidden(task, bench.current, i, side) ||
                    (ends_[side].undecided && i + side == side * bench.current.grid().intervals()))
                    theta = side;
            if (theta >= 0) suspects_.push_back({i, theta});
        }
        bench.found.error_estimate +=
            Real(prober_.ignored * magnified) * bench.wanted().allowed(0, task.sizes[0]);
        return !suspects_.empty();
    }

    /// A Newton step measures the error only while its Jacobian holds. That is in doubt if the step
    /// crossed a kink, or if a nonlinear problem magnifies the Jacobian's change by much.
    std::optional<verdict> confirm(problem<Real>& task, workbench<Real>& bench,
                                   const case_file& file)
    {
        constexpr double slight = 0.01;
        constexpr double much_shorter = 0.25;
        constexpr double part_of_tolerance = 1e-5;
        const double error = bench.found.error_ratio * file.fraction;
        const double change = file.linear ? 0 : error * bench.found.condition_number;
        if (change * error > slight) return verdict{ruling::leaky};
        bool crossed = false;
        for (int i = 0; i < bench.current.grid().intervals() && !crossed; ++i)
            crossed = kinks_.crossed(task, bench.current, bench.solver.step(), i);
        if (!crossed && change < slight) return look_across_kinks(task, bench);
        const double first = bench.solver.step().size;
        if (const failure cause = bench.linearise(task); cause != failure::none)
            return verdict{ruling::failed, cause};
        if (crossed && bench.solver.step().size >
                           std::max(much_shorter * first, part_of_tolerance * file.fraction))
            return verdict{ruling::unconverged};
        if (change >= slight && !conditioning_.unchanged(bench)) return verdict{ruling::leaky};
        return look_across_kinks(task, bench);
    }

    /// If the solution runs along a kink, closer than the tolerance, the problem must not be
    /// ill-conditioned on the other side.
    std::optional<verdict> look_across_kinks(problem<Real>& task, workbench<Real>& bench)
    {
        const std::array<bool, 2> at_kink = kinks_.alongside(task, bench.current, bench.wanted());
        for (int side = 0; side < 2; ++side) {
            if (!at_kink[side]) continue;
            const auto [cause, number] = condition_beyond_kink(task, bench, side);
            if (is_final(cause)) return verdict{ruling::failed, cause};
            // A mesh that does not follow the drift shows only a part of the growth.
            const bool leaks = has_fast_drift(bench.current, true);
            if (number < (leaks ? telling_growth : ill_conditioned) * bench.found.condition_number)
                continue;
            bench.found.condition_number = number;
            return verdict{ruling::leaky};
        }
        return std::nullopt;
    }

    /// The condition number with the Jacobian from a tolerance below (0) or above (1) the curve.
    BOOST_SI_COLD std::pair<failure, double> condition_beyond_kink(problem<Real>& task,
                                                                   workbench<Real>& bench, int side)
    {
        shifted_problem<Real> other_side(task, bench.wanted(), Real(2 * side - 1));
        const failure cause = bench.linearise(other_side);
        return {cause, cause == failure::none       ? conditioning_.measure(other_side, bench)
                       : cause == failure::singular ? HUGE_VAL
                                                    : 1};
    }

    void store_limits(mesh<Real>& grid) const
    {
        for (int side = 0; side < 2; ++side)
            for (const end_limit<Real>& limit : ends_[side].limits)
                grid.knot(side * grid.intervals())[limit.component + 1] = limit.value;
    }

    witness_mesher<Real> witness_;
    conditioning<Real> conditioning_;
    prober<Real> prober_;
    kink_finder<Real> kinks_;
    singularity_finder<Real> finder_;
    end_pair<Real> ends_;
    std::vector<Real> errors_at_cuts_;
    scratch<suspect> suspects_;
    bool probes_toward_home_ = false; ///< once the cuts have passed, in an earlier round
    std::optional<verified_curve<Real>> answer_;
};

} // namespace boost_si::detail
