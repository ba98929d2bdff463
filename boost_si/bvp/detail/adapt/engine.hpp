// Newton's method and mesh adaptation, interleaved; and the check that ends a solve.
#pragma once

#include <boost_si/bvp/detail/adapt/global_error.hpp>
#include <boost_si/bvp/detail/adapt/prober.hpp>
#include <boost_si/bvp/detail/adapt/remesher.hpp>
#include <boost_si/bvp/detail/adapt/zones.hpp>
#include <boost_si/bvp/detail/core/budget.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#ifdef TRACE
#include <cstdio>
#define TR(...) std::printf(__VA_ARGS__)
#else
#define TR(...)
#endif
#ifndef TUNE
#define TUNE(name, value) (value)
#endif

namespace boost_si::detail {

/// How long Newton's method may struggle before another start is preferred.
struct patience {
    int iterations;
    double least_damping;
    int knots; ///< while the iteration is far from converged
};

template <class Real, class Size>
class engine {
    using m = math<Real>;
    static constexpr bool scalar = is_fixed_v<Size>;

public:
    /// The error of the last verified solution, and where the last failure lay.
    Real error_estimate = 0;
    double error_ratio = 0;
    Real trouble = 0;

    /// How much the last `settle` had to do: its iterations, and its first contraction.
    int iterations = 0;
    double first_contraction = 0;

    /// Whether the last `finish` came close to a solution.
    bool converged = false;

    void begin(budget<Real>& work, const tolerance<Real>& wanted)
    {
        budget_ = &work;
        wanted_ = &wanted;
    }

    const curve<Real>& path() const { return scheme_.path(); }

    /// The curve to start from; fill it and `plan()`, then call `load`.
    curve<Real>& guess() { return scheme_.path(); }
    layout<Real>& plan() { return plan_; }

    failure load(problem<Real>& task)
    {
        nonlinearity_ = -1;
        may_join_ = true;
        converged = false;
        error_ratio = 0;
        fraction_ = 0;
        return seat(task, usual_stages);
    }

    /// Hands over the iterate. Without polynomials that fit it, its knots are joined by lines.
    void release(curve<Real>& target, bool fitted)
    {
        std::swap(target, scheme_.path());
        if (!fitted) target.connect();
    }

    /// Converges to a rough solution, which is good enough to continue from.
    failure settle(problem<Real>& task, const patience& limits)
    {
        tightness_ = 0;
        return iterate(task, limits);
    }

    /// Converges to the user's tolerance, and verifies the result.
    failure finish(problem<Real>& task, const patience& limits)
    {
        if constexpr (!std::is_floating_point_v<Real>)
            if (const failure cause = raise_order(task, limits); cause != failure::none) return cause;
        tightness_ = 1;
        const int stages = scheme_.stages();
        double best = HUGE_VAL;
        double threshold = 1e-3;
        for (int setbacks = 0, round = 0;; ++round) {
            if (const failure cause = iterate(task, limits); cause != failure::none) return cause;
            global_error error;
            if (const failure cause = verify(task, error); cause != failure::none) return cause;
            TR("  verify %.3g rounding %.3g at %g\n", error.ratio, error.rounding, double(trouble));
            remesher_.begin(scheme_.grid());
            if (error.ratio <= 1) {
                int suspects = 0;
                if (!probe(task, threshold, suspects)) return failure::not_finite;
                if (suspects == 0) return failure::none;
                if (round > 4) threshold = std::min(threshold * 4, 1.0);
                if (round > 200) return failure::accuracy;
            } else {
                setbacks += error.ratio > best / 2 ? 1 : 0;
                best = std::min(best, error.ratio);
                if (setbacks > (error.rounding > 1 ? 1 : 6)) return failure::accuracy;
                // Aim below the worst local error, or the mesh would stay as it is.
                const double local = std::clamp(worst_, 1e-3, 1.0);
                if (round > 0 || error.ratio < 100)
                    tightness_ *= local * std::clamp(0.4 / error.ratio, 1e-3, 1.0);
                if (newton_.step().size > 1e-3) nonlinearity_ = -1;
            }
            remesher_.lay(scheme_.path(), plan_);
            if (const failure cause = seat(task, stages); cause != failure::none) return cause;
            may_join_ = false;
        }
    }

    /// Adapts the mesh to the present iterate, before the problem is changed a little.
    failure tidy(problem<Real>& task)
    {
        choose_forms(task, true);
        if (const failure cause = remesher_.plan(task, scheme_, errors_, goal_, true);
            cause != failure::none)
            return cause;
        remesher_.lay(scheme_.path(), plan_);
        return failure::none;
    }

private:
    /// What one Newton step showed.
    struct trial {
        double contraction; ///< the next correction over this one
        double remaining;   ///< the estimated distance to the solution on this mesh
    };

    failure iterate(problem<Real>& task, const patience& limits)
    {
        iterations = 0;
        first_contraction = -1;
        int retreats = 0;
        int rezonings = 0;
        for (int passes = 0; passes < limits.iterations + 200; ++passes) {
            if (const failure cause = linearise(task); cause != failure::none) return cause;
            const trial step = try_full_step();
            const bool contracts = step.contraction < 0.75;
            const bool close = step.remaining < TUNE("close", 1e-3) && contracts;
            const bool finite = std::isfinite(step.contraction);
            assess(task, close);
            converged = converged || (close && tightness_ > 0);
            TR("   n=%d size %.2g theta %.2g worst %.3g %s\n", scheme_.grid().intervals(),
               newton_.step().size, step.contraction, worst_, close ? "close" : "");

#ifdef TRACE
            if (getenv("V")) for (int i = 0; i < scheme_.grid().intervals(); ++i) TR("      %.10g h %.2g f%d %s e %.2g rho %.2f k%d a %.2g b %.2g u %.6g\n", double(scheme_.grid().x(i)), double(scheme_.grid().step(i)), scheme_.grid().form(i), scheme_.rule(i).radau ? (scheme_.rule(i).reversed ? "<R" : "R>") : "G ", errors_[i].ratio, errors_[i].decay, errors_[i].dependent, scheme_.stiffness(i)[4].a, scheme_.stiffness(i)[4].b, double(scheme_.grid().knot(i)[1]));
#endif
            if (!close && worst_ > TUNE("gross", 1e3) && retreats < 4 + limits.iterations / 4 &&
                scheme_.grid().knots() < limits.knots && (finite || retreats < 2)) {
                // The step itself is not resolved: refine for it, and take it again.
                ++retreats;
                const failure cause = remesher_.plan(task, scheme_, errors_, goal_, false);
                if (cause != failure::none) return trouble = remesher_.trouble, cause;
                newton_.move(0);
                scheme_.fit();
                if (const failure next = reseat(task); next != failure::none) return next;
                continue;
            }
            if (first_contraction < 0) first_contraction = step.contraction;
            if (!contracts && !newton_.damp(limits.least_damping)) return failure::no_convergence;
            const bool stale = needs_repair();
            if (close && worst_ <= 1 && !stale && step.remaining <= enough()) {
                if (linear() || !remesher_.meets_pole(task, scheme_.path())) return failure::none;
                trouble = remesher_.trouble;
                return failure::not_finite;
            }
            if (!(close && worst_ > 1 && step.contraction < 0.1) && ++iterations > limits.iterations)
                return failure::no_convergence;

            if (contracts && worst_ > (close ? 1 : TUNE("mid", 100))) {
                if (!close && scheme_.grid().knots() > limits.knots) return failure::no_convergence;
                if (close && newton_.step().size < 0.05 && rezonings < 8 && choose_forms(task, false)) ++rezonings;
                const failure cause =
                    remesher_.plan(task, scheme_, errors_, goal_, close && may_join_ && !linear());
                if (cause != failure::none) return trouble = remesher_.trouble, cause;
                may_join_ = may_join_ && !close;
            } else if (stale || (close && !zoned_)) {
                if (!contracts) scheme_.fit();
                remesher_.begin(scheme_.grid());
            } else {
                continue;
            }
            if (const failure cause = reseat(task); cause != failure::none) return cause;
        }
        return failure::no_convergence;
    }

    failure linearise(problem<Real>& task)
    {
        ++budget_->work.iterations;
        const failure cause = budget_->spend(scheme_.cost(), scheme_.grid().knots());
        if (cause != failure::none) return cause;
        const failure result = newton_.linearise(task, scheme_, *wanted_);
        if (result == failure::none) budget_->correction = newton_.step().size;
        if (result != failure::none) trouble = scheme_.grid().x(newton_.last_interval());
        return result;
    }

    /// Takes the full step. It is checked unless the nonlinearity met so far says that it is exact.
    trial try_full_step()
    {
        const double size = newton_.step().size;
        newton_.move(1);
        const double predicted = nonlinearity_ * size;
        if (size <= enough() || (nonlinearity_ >= 0 && predicted < 1e-3 && predicted * size < enough()))
            return {0, std::max(predicted, 0.0) * size};
        const double next = newton_.look_ahead();
        const double contraction = next / size;
        const double noise = 64 * std::sqrt(m::ratio(m::epsilon()));
        // Tiny corrections that do not shrink are rounding errors; the final check weighs them.
        if (size < noise && contraction > 0.25 && next < noise) return {0, 0};
        if (size > noise) nonlinearity_ = contraction < noise ? 0 : contraction / size;
        if (!(contraction < TUNE("chord", 0.25))) return {contraction, next};
        newton_.advance();
        return {contraction, 2 * contraction * next};
    }

    bool linear() const { return nonlinearity_ == 0; }

    /// The size of a Newton correction that no longer matters.
    double enough() const
    {
        return tightness_ > 0 ? std::max(fraction_ / 32, 4 * m::ratio(m::epsilon()))
                              : TUNE("enough", 1e-3);
    }

    /// Sets the accuracy that the mesh is adapted to, and measures the iterate against it.
    void assess(const problem<Real>& task, bool close)
    {
        scheme_.fit();
        const mesh<Real>& grid = scheme_.grid();
        ranges_.measure(grid);
        const bool exact = close && tightness_ > 0;
        const Real loose = rough_tolerance(task);
        const Real tightness(tightness_);
        goal_.bounds.absolute.resize(grid.dimension);
        goal_.bounds.relative = exact ? m::min(tightness * wanted_->relative, loose) : Real(0);
        fraction_ = 1e-3;
        for (int k = 0; k < (scalar ? 1 : grid.dimension); ++k) {
            const Real spread = ranges_.spread(k, *wanted_);
            goal_.bounds.absolute[k] = m::min(loose * spread, exact ? Real(tightness * wanted_->absolute[k])
                                                                    : m::huge());
            fraction_ = std::min(fraction_, m::ratio(wanted_->fraction(k, scalar ? spread : Real(spread + wanted_->assumed_size(k)))));
        }
        goal_.steep = exact && scalar ? m::min(tightness * Real(fraction_), loose) : loose;
        goal_.x_roundings = Real(exact ? std::max(2 * tightness_, 1e-4) : 2);
        goal_.slope = linear() ? Real(0) : Real(TUNE("slope", 1e-3));
        goal_.usual_slope = ranges_.spread(0, *wanted_) / task.length();
        worst_ = measure_local_errors(scheme_, goal_, errors_);
    }

    /// An error anywhere shifts an interior layer by about as much, and Newton's method can only
    /// follow a shift of less than the layer's width. Errors at the knots are about the square of
    /// those between them.
    Real rough_tolerance(const problem<Real>& task) const
    {
        const mesh<Real>& grid = scheme_.grid();
        Real thinnest = task.length();
        for (int i = 0; i < grid.intervals() && !linear(); ++i)
            if (grid.form(i) == straight_form) thinnest = m::min(thinnest, grid.step(i));
        const double width = m::ratio(thinnest / task.length());
        return Real(std::clamp(TUNE("rw", 0.1) * std::sqrt(width), 1e-7, TUNE("loose", 1e-4)));
    }

    bool needs_repair() const
    {
        const subdivider<Real, Size> divider(scheme_, errors_, goal_);
        const int s = scheme_.stages();
        for (int i = 0; i < scheme_.grid().intervals(); ++i) {
            if (overtaken(scheme_.grid(), i)) return true;
            if (divider.aliased(i)) worst_ = std::max(worst_, 2.0);
            if (repairs_ < 3 && outgrown(scheme_.rule(i), scheme_.stiffness(i)[s / 2], s))
                return ++repairs_, true;
        }
        repairs_ = 0;
        return false;
    }

    /// A linear problem stays straight unless the user's rule says otherwise, since its inverse
    /// form is not linear.
    bool choose_forms(problem<Real>& task, bool /*always*/)
    {
        const auto& rule = budget_->settings().switching_rule;
        const bool changed = (rule || !linear()) &&
                             zoner_.choose(task, scheme_.path(), rule, goal_, remesher_.forms);
        if (changed)
            nonlinearity_ = -1;
        else
            remesher_.forms.clear();
        return changed;
    }

    failure reseat(problem<Real>& task)
    {
        if (!remesher_.lay(scheme_.path(), plan_)) {
            trouble = remesher_.trouble;
            return failure::accuracy;
        }
        return seat(task, scheme_.stages());
    }

    failure seat(problem<Real>& task, int stages)
    {
        constexpr std::size_t most_bytes = std::size_t(600) << 20U;
        const auto knots = std::size_t(plan_.grid.knots());
        const std::size_t most_knots = budget_->settings().max_knots;
        // The memory allowed grows with the knots allowed, so that a user can raise both.
        if (knots > most_knots || knots * scheme_.interval_bytes(task.dimension, stages + 1) >
                                      most_bytes * (1 + most_knots / 100000))
            return failure::knot_limit;
        ++budget_->work.meshes;
        scheme_.seat(task, plan_, stages);
        return failure::none;
    }

    /// Wide types find a rough solution at the usual order, then take about 0.6 stages a digit.
    failure raise_order(problem<Real>& task, const patience& limits)
    {
        if (const failure cause = settle(task, limits); cause != failure::none) return cause;
        const int digits = static_cast<int>(-std::log10(std::max(fraction_, 1e-300)));
        plan_.copy(scheme_.grid());
        return seat(task, std::clamp(digits * 3 / 5 + 3, usual_stages, most_stages - 1));
    }

    /// Takes one Newton step with one more stage on the same mesh. Its size is the error of the
    /// solution so far, and its result, which is better, is kept.
    failure verify(problem<Real>& task, global_error& error)
    {
        plan_.copy(scheme_.grid());
        scheme_.seat(task, plan_, scheme_.stages() + 1, true);
        if (const failure cause = linearise(task); cause != failure::none) return cause;
        newton_.move(1);
        scheme_.fit();
        global_error_meter<Real, Size> meter(scheme_, *wanted_, Real(fraction_));
        error = meter.measure(newton_.step(), newton_.rounding_response(*wanted_));
        error_estimate = meter.largest();
        error_ratio = error.ratio;
        trouble = scheme_.grid().x(error.interval);
        return failure::none;
    }

    /// Plans cuts around the suspect points. False if one of them is a pole.
    bool probe(problem<Real>& task, double threshold, int& suspects)
    {
        for (int i = 0; i < scheme_.grid().intervals(); ++i) {
            const double theta =
                prober_.probe(task, scheme_, i, *wanted_, budget_->settings().probes, threshold);
            if (theta < 0) continue;
            TR("  suspect %d [%g, %g] theta %g\n", i, double(scheme_.grid().x(i)), double(scheme_.grid().x(i + 1)), theta);
            ++suspects;
            if (!remesher_.add_suspect(task, scheme_.path(), i, theta)) {
                trouble = remesher_.trouble;
                return false;
            }
        }
        return true;
    }

    budget<Real>* budget_ = nullptr;
    const tolerance<Real>* wanted_ = nullptr;
    collocation<Real, Size> scheme_;
    newton<Real, Size, collocation<Real, Size>> newton_;
    remesher<Real, Size> remesher_;
    zoner<Real, Size> zoner_;
    prober<Real, Size> prober_;
    layout<Real> plan_;
    ranges<Real> ranges_;
    accuracy<Real> goal_;
    local_errors<Real> errors_;
    mutable double worst_ = 0;
    double tightness_ = 0;     ///< local tolerance over the user's; 0 for a rough solution
    double fraction_ = 0;      ///< the user's tolerance relative to the solution's spread
    double nonlinearity_ = -1; ///< contraction per size of step; negative while unknown
    mutable int repairs_ = 0;
    bool may_join_ = true;
    bool zoned_ = true;
};

} // namespace boost_si::detail
