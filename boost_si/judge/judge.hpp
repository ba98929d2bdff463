// The judge alone accepts an answer. It takes one Newton step of a higher order on a mesh of its
// own, and looks for what that step cannot show.
#pragma once

#include <boost_si/curve/multiple.hpp>
#include <boost_si/judge/corners.hpp>
#include <boost_si/judge/excursions.hpp>
#include <boost_si/judge/free_end_error.hpp>
#include <boost_si/judge/gaps.hpp>
#include <boost_si/judge/given_values.hpp>
#include <boost_si/judge/global_error.hpp>
#include <boost_si/judge/integrable_poles.hpp>
#include <boost_si/judge/inversion.hpp>
#include <boost_si/judge/kinks.hpp>
#include <boost_si/judge/limit_problem.hpp>
#include <boost_si/judge/prober.hpp>
#include <boost_si/judge/singularity_finder.hpp>
#include <boost_si/judge/tail_inspector.hpp>
#include <boost_si/judge/verdict.hpp>
#include <boost_si/judge/verification_mesh.hpp>
#include <boost_si/judge/verified_curve.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class judge {
    using m = math<Real>;

public:
    /// Forgets the last solve.
    void restart()
    {
        report_ = {};
        answer_.reset();
        probes_toward_finite_part_ = false;
    }

    const error_report<Real>& report() const { return report_; }

    /// Leaves the iterate on the judge's mesh, at the higher order, with the step taken: that is
    /// the better curve. If it is accepted and solves the user's own problem, it moves on into the
    /// answer.
    verdict examine(problem<Real>& task, discretisation<Real>& discrete,
                    const solve_summary& summary)
    {
        // In tolerances. The local errors that the mesh was adapted to cannot explain more.
        constexpr double unexplained = 30;

        suspects_.clear();
        answer_.reset();

        if (has_free_end(task)) discrete.follow_free_end(task);
        const bool had_roots = task.source().has_roots();
        if (const diagnosis pole = find_pole(task, discrete, summary.exactly_linear); pole.failed())
            return {verdict_kind::failed, pole};
        if (!suspects_.empty()) return {verdict_kind::suspicious};
        if (const std::optional<verdict> doubt =
                take_higher_order_step(task, discrete, summary.linear))
            return *doubt;
        end_inspector<Real>(task, discrete.current, discrete.wanted()).inspect(ends_);
        const global_error<Real> error = measure(task, discrete, Real(summary.fraction));
        if (error.rounding > 1) return {verdict_kind::too_noisy};
        // An algebraic unknown is also compared between the nodes, where it may have met a feature.
        if (error.ratio > 1)
            return {error.component >= task.dimension && error.ratio > unexplained &&
                            find_suspects(task, discrete, summary.round, false)
                        ? verdict_kind::suspicious
                        : verdict_kind::too_coarse};
        if (!runs_forward(discrete.current.grid(), task.length()))
            return {verdict_kind::failed, {failure::no_convergence}};
        if (find_suspects(task, discrete, summary.round, probes_toward_finite_part_))
            return {verdict_kind::suspicious};
        if (const std::optional<verdict> doubt = confirm(task, discrete, summary)) return *doubt;
        if (task.source().has_roots() && !had_roots) return {verdict_kind::unconverged};
        if (const std::optional<Real>& x = discrete.end_of_root())
            return {verdict_kind::failed,
                    failure_at(*x, failure::no_convergence, reason::root_ends)};

        return task.is_as_written() ? conclude(task, task, discrete, summary)
                                    : verdict{verdict_kind::accepted};
    }

    /// After `examine` has accepted the solution of a regular problem, of which `task` is the
    /// limit. It is the answer if Newton's step for `task` itself stays within the tolerance. See
    /// `limit_problem` for the `roots`.
    BOOST_SI_COLD verdict examine_limit(problem<Real>& regular, problem<Real>& task,
                                        const std::vector<Real>& roots,
                                        discretisation<Real>& discrete,
                                        const solve_summary& summary)
    {
        // Condition numbers on the two sides of a kink differ by this factor without harm.
        constexpr double harmless = 8;

        // The regular problem may have bridged a pole.
        if (const diagnosis pole = find_pole(task, discrete, false); pole.failed())
            return {verdict_kind::failed, pole};

        const Real estimate = report_.estimate;
        limit_problem<Real> limit(task, regular, roots, discrete.current, discrete.wanted());
        if (const diagnosis fault = discrete.linearise(limit); fault.failed())
            return {verdict_kind::failed, fault};
        const bool stops_short = end_inspector<Real>(task, discrete.current, discrete.wanted())
                                     .inspect_short_ends(discrete.newton.step().knots, ends_);
        // Slopes that are not controlled have placed the knots already.
        double ratio = measure(task, discrete, Real(1)).ratio;
        report_.estimate += estimate;
        // What strays across a kink is magnified as on its other side.
        const double strays = limit.excursion(discrete.current.grid()) / harmless;
        for (int side = 0; side < 2 && !stops_short && strays > 0 && ratio <= 1; ++side) {
            const auto [fault, beyond] = condition_beyond_kink(task, discrete, side);
            if (fault.stopped()) return {verdict_kind::failed, fault};
            ratio = std::max(ratio, strays * beyond);
        }
        report_.ratio = ratio;
        if (!(ratio <= 1)) return {verdict_kind::too_coarse};
        return task.is_as_written() ? conclude(regular, task, discrete, summary)
                                    : verdict{verdict_kind::accepted};
    }

    bool has_answer() const { return answer_.has_value(); }
    std::optional<verified_curve<Real>> take_answer()
    {
        return std::exchange(answer_, std::nullopt);
    }

    /// The answer for u(x) from that for x(u), unless it misses the user's own conditions, or meets
    /// a pole in x, which the test of x(u) lets pass.
    BOOST_SI_COLD static std::optional<verified_curve<Real>>
    invert(problem<Real>& task, const verified_curve<Real>& inverse, const inversion<Real>& how,
           const tolerance<Real>& wanted)
    {
        std::optional<curve<Real>> path = detail::invert(inverse.path(), how);
        if (!path || !meets_conditions(task, path->grid, how.slope_accuracy)) return std::nullopt;
        if (find_excursion(task.source().ranges, *path, {}, wanted).failed()) return std::nullopt;
        singularity_finder<Real> finder;
        const std::array<Real, 2> sizes{
            m::abs(path->grid.knot(path->grid.intervals())[1] - path->grid.knot(0)[1]), Real(0)};
        for (int i = 0; i < path->grid.intervals(); ++i)
            if (finder.search(task, *path, sizes.data(), i).kind == singularity::pole)
                return std::nullopt;
        return verified_curve<Real>(std::move(*path), {});
    }

    /// An answer to a homogeneous problem, times a factor whose modulus is from 1/2 to 2. Its
    /// absolute error scales with that.
    static verified_curve<Real> multiple(const problem<Real>& task, verified_curve<Real> mode,
                                         const std::complex<Real>& factor)
    {
        multiply_functions(task, factor, mode.path_);
        multiply_functions(task, factor, mode.beyond_);
        return mode;
    }

    /// Of an iterate that has just been linearised.
    double condition_number(problem<Real>& task, discretisation<Real>& discrete)
    {
        return conditioning_.measure(task, discrete);
    }

    /// By rising interval.
    const scratch<suspect>& suspects() const { return suspects_; }

private:
    static bool has_free_end(const problem<Real>& task)
    {
        return task.source().free_end && task.is_as_written();
    }

    /// Closes what remains between the problem that was `posed` and the user's, and makes the
    /// answer. A curve whose interfaces at switches are still open stays the iterate.
    verdict conclude(problem<Real>& posed, problem<Real>& written, discretisation<Real>& discrete,
                     const solve_summary& summary)
    {
        BOOST_ASSERT_MSG(written.is_as_written(), "an answer solves the user's own problem");

        const range_list<Real>& ranges = posed.source().ranges;
        // Behind a cut that is too short, the curve may be far from the solution.
        if (!ranges.empty() && !posed.is_cut())
            if (const diagnosis fault =
                    find_excursion(ranges, discrete.current.path(), {}, discrete.wanted());
                fault.failed())
                return {verdict_kind::failed, fault};
        curve<Real> path =
            posed.is_cut() ? discrete.current.path() : std::move(discrete.current.path());
        if (posed.site_count() != posed.source().site_count() &&
            !close_gaps(posed, discrete.wanted(), path)) {
            discrete.current.path() = std::move(path);
            return {verdict_kind::accepted};
        }
        far_field<Real> beyond;
        if (posed.is_cut())
            if (const std::optional<verdict> doubt =
                    look_beyond_cuts(posed, discrete, summary, beyond)) {
                if (doubt->kind == verdict_kind::accepted)
                    discrete.current.path() = std::move(path);
                return *doubt;
            }
        if (!ranges.empty() && posed.is_cut())
            if (const diagnosis fault =
                    find_excursion(ranges, path, beyond.tails, discrete.wanted());
                fault.failed())
                return {verdict_kind::failed, fault};
        if (&written != &posed) round_off_given_values(written, path.grid);
        store_limits(path.grid);
        answer_ = verified_curve<Real>(std::move(path), std::move(beyond));
        return {verdict_kind::accepted};
    }

    /// Nothing if the cuts are harmless. One that is too short leaves the curve accepted, but as no
    /// answer. Since most cuts are too short, the many probes that close in on the user's finite
    /// places come last.
    BOOST_SI_COLD std::optional<verdict> look_beyond_cuts(problem<Real>& task,
                                                          discretisation<Real>& discrete,
                                                          const solve_summary& summary,
                                                          far_field<Real>& beyond)
    {
        curve<Real> cut_solution = discrete.current.path();
        const int stages = discrete.current.stages();
        tail_inspector<Real> inspector(task, discrete, Real(summary.fraction), ends_,
                                       errors_at_cuts_);
        report_.beyond_cuts = inspector.inspect();
        if (inspector.component >= 0) report_.component = inspector.component;
        const double error = std::max(report_.beyond_cuts[0], report_.beyond_cuts[1]);
        report_.estimate += Real(std::min(error, 1.0)) * discrete.wanted().allowed(0, Real(0));
        if (inspector.stopped() != failure::none)
            return verdict{verdict_kind::failed, {inspector.stopped()}};
        if (!(error <= 1)) return verdict{verdict_kind::accepted};
        beyond = {std::move(inspector.tails), std::move(inspector.extended),
                  std::move(inspector.knot_errors), task.finite_part};
        if (std::exchange(probes_toward_finite_part_, true)) return std::nullopt;

        discrete.plan.copy(cut_solution.grid);
        discrete.current.path() = std::move(cut_solution);
        diagnosis fault = discrete.interpolate(task, stages);
        if (!fault.failed()) fault = discrete.linearise(task);
        if (fault.failed()) return verdict{verdict_kind::failed, fault};
        discrete.current.fit();
        if (task.algebraic > 0) discrete.current.fit_algebraic(task);
        if (find_suspects(task, discrete, summary.round, true))
            return verdict{verdict_kind::suspicious};
        return std::nullopt;
    }

    /// Errors on the two sides of a pole cancel, so a curve through one can pass every other test.
    /// In a linear problem only an interval that is rough can hold one. A jump of the stiffness
    /// needs a knot however smooth the curve is, and becomes a suspect.
    diagnosis find_pole(problem<Real>& task, discretisation<Real>& discrete, bool linear)
    {
        const iterate<Real>& current = discrete.current;
        for (int i = 0; i < current.grid().intervals(); ++i) {
            if (lies_at_pole(task, current, discrete.wanted(), i))
                return failure_at(current.grid().x(i), failure::not_finite, reason::pole_in_x);
            const bool uneven = stiff_at_one_end(current, i);
            if (linear && !uneven && !visibly_rough(current, discrete.wanted(), i)) continue;
            const singular_point<Real> point =
                finder_.search(task, current.path(), current.sizes.data(), i);
            if (uneven && point.kind == singularity::jump)
                suspects_.push_back({i, m::ratio(current.path().solve(i, 0, point.x))});
            if (point.kind != singularity::pole && point.kind != singularity::state_pole) continue;
            return failure_at(point.x, failure::not_finite,
                              point.kind == singularity::pole ? reason::pole_in_x : reason::none);
        }
        return {};
    }

    static bool stiff_at_one_end(const iterate<Real>& current, int i)
    {
        // The squares of the modes, whose rates then differ fourfold.
        constexpr int contrast = 16;
        const double first = std::abs(current.traces(i)[0].trace_of_square);
        const double last = std::abs(current.traces(i)[current.stages() - 1].trace_of_square);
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
            if (k > 0 && current.part(k).controlled && decay_rate(top) > rough_decay &&
                invisible * (m::abs(top[0]) + m::abs(top[-1])) > wanted.allowed(k - 1, Real(0)))
                return true;
        }
        return false;
    }

    /// The step of higher order, and the conditioning on both meshes.
    std::optional<verdict> take_higher_order_step(problem<Real>& task,
                                                  discretisation<Real>& discrete, bool linear)
    {
        // A large condition number is sensitive to the last steps, which reused an old Jacobian.
        if (2 * conditioning_.measure(task, discrete) > ill_conditioned && !linear) {
            if (const diagnosis fault = discrete.linearise(task); fault.failed())
                return verdict{verdict_kind::failed, fault};
            conditioning_.measure(task, discrete);
        }
        mesher_.build(discrete.current, discrete.plan);
        diagnosis fault = discrete.interpolate(task, discrete.current.stages() + 1, true);
        if (!fault.failed()) fault = discrete.linearise(task);
        if (fault.failed()) return verdict{verdict_kind::failed, fault};
        estimate_status status =
            conditioning_.confirm(task, discrete, discrete.plan.sources.data());
        // Across such a pole the equation leaves a freedom, and it is smoothness that removes it.
        if (task.passes_poles() && status == estimate_status::mesh_dependent)
            status = estimate_status::reliable;
        report_.condition_number = conditioning_.number();
        // A step that rests on incomplete damping may be wild.
        if (status == estimate_status::reliable) {
            discrete.newton.move(1);
            round_off_given_values(task, discrete.current.grid());
        }
        discrete.current.fit();
        if (task.algebraic > 0) discrete.current.fit_algebraic(task);
        if (status == estimate_status::reliable) return std::nullopt;
        return verdict{status == estimate_status::mesh_dependent ? verdict_kind::mesh_dependent
                                                                 : verdict_kind::too_noisy};
    }

    /// See `global_error_meter` for `slope_tolerance`.
    global_error<Real> measure(problem<Real>& task, discretisation<Real>& discrete,
                               const Real& slope_tolerance)
    {
        global_error<Real> error =
            global_error_meter<Real>(task, discrete, slope_tolerance, ends_).measure();
        if (has_free_end(task)) error.ratio = std::max(error.ratio, free_end_error(task, discrete));
        errors_at_cuts_.clear();
        for (int side = 0; side < 2 && task.is_cut(); ++side)
            for (int k = 0; k < task.dimension; ++k)
                errors_at_cuts_.push_back(m::abs(
                    discrete.newton.step()
                        .knots[side * discrete.current.grid().intervals() * task.dimension + k]));
        report_.estimate = error.largest;
        report_.ratio = error.ratio;
        report_.rounding = error.rounding;
        report_.x = m::ratio(discrete.current.grid().x(error.interval));
        report_.component = error.component;
        return error;
    }

    /// Returns whether there are any.
    bool find_suspects(problem<Real>& task, discretisation<Real>& discrete, int round,
                       bool toward_finite_part)
    {
        // In tolerances. Suspects that keep coming back must matter more and more to be followed.
        constexpr double least_effect = 1e-3;
        constexpr int patient_rounds = 4;
        // The problem may magnify a defect that is far below the tolerance where it stands.
        const double magnified = std::max(report_.condition_number * least_effect, 1.0);
        const double threshold =
            std::min(least_effect * std::pow(4.0, std::max(round - patient_rounds, 0)), 1.0) /
            magnified;
        prober_.ignored = 0;
        prober_.toward_finite_part = toward_finite_part;
        for (int i = 0; i < discrete.current.grid().intervals(); ++i) {
            const mesh<Real>& grid = discrete.current.grid();
            if (grid.gap(i)) continue;
            double theta =
                prober_.probe(task, discrete.current, i, discrete.wanted(),
                              discrete.settings().probes, threshold, round <= patient_rounds);
            for (int side = 0; side < 2 && theta < 0; ++side)
                if (kinks_.hidden(task, discrete.current, i, side) ||
                    hides_corner(task, discrete.current, discrete.wanted(), i, side) ||
                    (ends_[side].undecided &&
                     i + side == side * discrete.current.grid().intervals()))
                    theta = side;
            if (theta >= 0) suspects_.push_back({i, theta});
        }
        report_.estimate += Real(prober_.ignored * magnified) *
                            discrete.wanted().allowed(0, discrete.current.sizes[0]);
        return !suspects_.empty();
    }

    /// A Newton step measures the error only while its Jacobian holds. That is in doubt if the step
    /// crossed a kink, or if a nonlinear problem magnifies the Jacobian's change by much.
    std::optional<verdict> confirm(problem<Real>& task, discretisation<Real>& discrete,
                                   const solve_summary& summary)
    {
        constexpr double slight = 0.01;
        constexpr double much_shorter = 0.25;
        constexpr double part_of_tolerance = 1e-5;
        relative_size error = report_.ratio * summary.fraction;
        // The worst error may lie at a zero, where the tolerance is far less than that fraction.
        if (!summary.linear && error * error * report_.condition_number > slight)
            error = std::min(error, discrete.newton.largest_at_nodes());
        const relative_size change = summary.linear ? 0 : error * report_.condition_number;
        if (change * error > slight) return verdict{verdict_kind::mesh_dependent};
        bool crossed = false;
        for (int i = 0; i < discrete.current.grid().intervals() && !crossed; ++i)
            crossed = kinks_.crossed(task, discrete.current, discrete.newton.step(), i);
        if (!crossed && change < slight) return look_across_kinks(task, discrete);
        const relative_size first = discrete.newton.step().size;
        if (const diagnosis fault = discrete.linearise(task); fault.failed())
            return verdict{verdict_kind::failed, fault};
        if (crossed && discrete.newton.step().size >
                           std::max(much_shorter * first, part_of_tolerance * summary.fraction))
            return verdict{verdict_kind::unconverged};
        if (change >= slight && !conditioning_.unchanged(discrete))
            return verdict{verdict_kind::mesh_dependent};
        return look_across_kinks(task, discrete);
    }

    /// If the solution runs along a kink, closer than the tolerance, the problem must not be
    /// ill-conditioned on the other side.
    std::optional<verdict> look_across_kinks(problem<Real>& task, discretisation<Real>& discrete)
    {
        const std::array<bool, 2> at_kink =
            kinks_.alongside(task, discrete.current, discrete.wanted());
        for (int side = 0; side < 2; ++side) {
            if (!at_kink[side]) continue;
            const auto [fault, number] = condition_beyond_kink(task, discrete, side);
            if (fault.stopped()) return verdict{verdict_kind::failed, fault};
            // A mesh that does not follow the drift shows only a part of the growth.
            const bool undamped = has_fast_drift(discrete.current, true);
            if (number <
                (undamped ? significant_growth : ill_conditioned) * report_.condition_number)
                continue;
            report_.condition_number = number;
            return verdict{verdict_kind::mesh_dependent};
        }
        return std::nullopt;
    }

    /// The condition number with the Jacobian from a tolerance below (0) or above (1) the curve.
    BOOST_SI_COLD std::pair<diagnosis, double>
    condition_beyond_kink(problem<Real>& task, discretisation<Real>& discrete, int side)
    {
        shifted_problem<Real> other_side(task, discrete.current, discrete.wanted(),
                                         Real(2 * side - 1));
        const diagnosis fault = discrete.linearise(other_side);
        return {fault, !fault.failed() ? conditioning_.measure(other_side, discrete)
                       : fault.cause == failure::singular ? HUGE_VAL
                                                          : 1};
    }

    void store_limits(mesh<Real>& grid) const
    {
        for (int side = 0; side < 2; ++side)
            for (const end_limit<Real>& limit : ends_[side].limits)
                grid.knot(side * grid.intervals())[limit.component + 1] = limit.value;
    }

    verification_mesher<Real> mesher_;
    conditioning<Real> conditioning_;
    prober<Real> prober_;
    kink_finder<Real> kinks_;
    singularity_finder<Real> finder_;
    end_pair<Real> ends_;
    error_report<Real> report_;
    std::vector<Real> errors_at_cuts_;
    scratch<suspect> suspects_;
    bool probes_toward_finite_part_ = false; ///< once the cuts have passed, in an earlier round
    std::optional<verified_curve<Real>> answer_;
};

} // namespace boost_si::detail
