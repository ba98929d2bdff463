// A statistical condition estimate, after Kenney and Laub (1994): the response of the factored
// Jacobian to a perturbation of random sign at each knot. An error estimate is only as good as that
// Jacobian's inverse, so a large response must be the same on the solver's mesh and on the judge's,
// and must survive rounding.
#pragma once

#include <boost_si/judge/probe_places.hpp>
#include <boost_si/newton/discretisation.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace boost_si::detail {

/// Numbers of random sign and of a size between 1/2 and 3/2, the same in every run.
class random_signs {
public:
    double operator()()
    {
        state_ = state_ * 1664525U + 1013904223U; // the generator of Numerical Recipes
        const double value = static_cast<double>(state_ >> 8U) / (1U << 23U) - 1;
        return value + std::copysign(0.5, value);
    }

private:
    std::uint32_t state_ = 1;
};

/// From this condition number on, it must have settled; and a failure is put down to it.
inline constexpr double ill_conditioned = 1e4;

/// A response that grows by more than this factor on the judge's mesh rests on incomplete damping.
/// Perturbations that merely add up in another way change it by a few times at most.
inline constexpr double significant_growth = 30;

/// Whether a drift is too fast for an interval to follow.
template <class Real>
BOOST_SI_COLD bool has_fast_drift(const iterate<Real>& current, bool even_if_damped)
{
    const auto fast = [&](double drift) -> bool {
        return std::abs(drift) > followed_exponent * current.stages();
    };
    for (int i = 0; i < current.grid().intervals(); ++i)
        if ((even_if_damped || current.rule(i).kind() == gauss_nodes) &&
            std::any_of(current.traces(i).of_matrix, current.traces(i).of_matrix + current.stages(),
                        fast))
            return true;
    return false;
}

/// As around a turning point. So little is damped there that one short interval makes little
/// difference.
template <class Real>
bool has_undamped_drift(const iterate<Real>& current)
{
    return has_fast_drift(current, false);
}

enum class estimate_status {
    reliable,
    mesh_dependent,    ///< the response depends on the mesh
    rounding_dependent ///< it depends on rounding
};

template <class Real>
class conditioning {
    using m = math<Real>;

    /// A large response has settled if it changes by less than this part.
    static constexpr double settled = 0.25;

public:
    /// On the solver's mesh. The perturbations are one tolerance, shared among the intervals.
    double measure(problem<Real>& task, discretisation<Real>& discrete)
    {
        // Below this, perturbations out of balance do no harm; unless the intervals are too long
        // for any mesh to follow the modes.
        constexpr double notable = 100;
        choose_perturbations(task, discrete);
        if ((respond(discrete, first_) > notable || task.is_cut()) && n_ > 1 &&
            task.components[1].controlled) {
            balance_perturbations(task, discrete.current);
            respond(discrete, first_);
        }
        return number_;
    }

    /// On the judge's mesh, whose intervals are parts of those that `sources` name.
    estimate_status confirm(const problem<Real>& task, discretisation<Real>& discrete,
                            const piece_range* sources)
    {
        const mesh<Real>& grid = discrete.current.grid();
        const auto starts = [&](int i) -> bool {
            return i == 0 || i == grid.intervals() || sources[i].first != sources[i - 1].first;
        };
        copy_into(second_, perturbations_);
        perturbations_.assign(std::size_t(grid.intervals()) * n_, Real(0));
        for (int i = 0; i < grid.intervals(); ++i) {
            const bool reversed = reversed_[sources[i].first] != 0;
            for (int k = 0; k < n_ && starts(reversed ? i : i + 1); ++k)
                perturbations_[i * n_ + k] =
                    second_[sources[i].first * n_ + k] *
                    (discrete.current.rule(i).reversed == reversed ? 1 : -1);
        }
        const double before = number_;
        if (!(respond(discrete, second_) <= significant_growth * before))
            return estimate_status::mesh_dependent;
        // Far out on a cut interval Gauss's rule hardly damps any mode, and that raises the
        // response until the short intervals do.
        if (task.is_cut() && number_ < std::min(before, ill_conditioned))
            return estimate_status::reliable;
        if (std::max(before, number_) < ill_conditioned) {
            const bool moved = std::max(before, number_) >
                               std::max(2 * std::min(before, number_), significant_growth);
            return moved && has_undamped_drift(discrete.current) ? estimate_status::mesh_dependent
                                                                 : estimate_status::reliable;
        }
        if (blurred_by_rounding(discrete)) return estimate_status::rounding_dependent;
        knot_values<Real> change;
        change.assign(second_.size(), Real(0));
        for (int i = 0, old = 0; i < grid.knots(); old += int(starts(i++)))
            for (int k = 0; k < n_ && starts(i); ++k)
                change[i * n_ + k] = second_[i * n_ + k] - first_[old * n_ + k];
        return largest(discrete, change) < settled * number_ ? estimate_status::reliable
                                                             : estimate_status::mesh_dependent;
    }

    /// After another linearisation on the judge's mesh.
    BOOST_SI_COLD bool unchanged(discretisation<Real>& discrete)
    {
        respond(discrete, first_);
        add_multiple(first_.size(), first_.data(), Real(-1), second_.data(), first_.data());
        return largest(discrete, first_) <= std::max(settled * number_, 1.0);
    }

    /// The condition number, as last measured.
    double number() const { return number_; }

private:
    double respond(discretisation<Real>& discrete, knot_values<Real>& response)
    {
        discrete.newton.respond(
            [&](int i, int k) -> Real { return perturbations_[std::size_t(i) * n_ + k]; },
            response);
        return number_ = largest(discrete, response);
    }

    /// In a thin layer a function's tolerance is worth far more than its derivative's. That is a
    /// matter of units, so each perturbation is cut down to what the components that it drives
    /// allow.
    BOOST_SI_COLD void balance_perturbations(problem<Real>& task, const iterate<Real>& current)
    {
        constexpr int longest_chain = 4;
        std::vector<Real> work(n_ * (n_ + 2) + 1);
        const Real* const by_y = &work[2 * n_ + 1];
        mode_table modes;
        modes.clear(n_, 1);
        for (int i = 0; i < current.grid().intervals(); ++i) {
            if (current.grid().form(i) != straight_form || current.grid().gap(i)) continue;
            current.path().point({i, Real(0.5)}, work.data());
            task.jacobian(1, work.data(), &work[1], &work[n_ + 1], &work[2 * n_ + 1]);
            const Real length = reach(task, current.grid(), i);
            modes.observe(0, by_y, 1, length);
            const Real rate = Real(std::max(modes.at(0).radius(), 2.0)) / length;
            Real* const perturbations = &perturbations_[std::size_t(i) * n_];
            for (int sweep = 0; sweep < longest_chain; ++sweep)
                for (int entry = 0; entry < n_ * n_; ++entry) {
                    const Real limit = 4 * m::abs(perturbations[entry / n_]) * rate;
                    const Real drive = m::abs(by_y[entry] * perturbations[entry % n_]);
                    if (entry / n_ != entry % n_ && drive > limit)
                        perturbations[entry % n_] *= limit / drive;
                }
        }
    }

    /// The tolerance for a value of component k; but that of a derivative does not depend on the
    /// unit of x.
    static Real unit_of(const discretisation<Real>& discrete, int k, const Real& size)
    {
        const tolerance<Real>& wanted = discrete.wanted();
        return wanted.at_unit_length(k, discrete.current.part(k + 1).level,
                                     discrete.current.length()) +
               wanted.relative * size + m::tiny();
    }

    /// The length over which an error in a derivative adds up from interval i on.
    static Real reach(const problem<Real>& task, const mesh<Real>& grid, int i)
    {
        if (!task.is_cut()) return task.length();
        return m::max(task.length(), m::max(distance_from_finite_part(task, grid.x(i)),
                                            distance_from_finite_part(task, grid.x(i + 1))));
    }

    void choose_perturbations(const problem<Real>& task, const discretisation<Real>& discrete)
    {
        const iterate<Real>& current = discrete.current;
        const mesh<Real>& grid = current.grid();
        n_ = grid.dimension;

        const double share = 1 / std::sqrt(double(grid.intervals()));
        random_signs random;
        perturbations_.assign(std::size_t(grid.intervals()) * n_, Real(0));
        reversed_.resize(grid.intervals());
        for (int i = 0; i < grid.intervals(); ++i) {
            reversed_[i] = char(current.rule(i).reversed);
            Real size = 0;
            for (int k = 0; k < n_ && grid.form(i) == straight_form && !grid.gap(i); ++k) {
                const component& part = current.part(k + 1);
                if (part.controlled)
                    size = unit_of(
                        discrete, k,
                        m::min(m::abs(grid.knot(i)[k + 1]), m::abs(grid.knot(i + 1)[k + 1])));
                else
                    size /= current.modes(i).radius() > current.stages() ? grid.step(i)
                                                                         : reach(task, grid, i);
                // A skewed rule ends at a singular end. A change of a derivative there would call
                // up an unbounded solution, whose size only the mesh limits.
                if (part.depth > 0 && !(part.level > 0 && current.rule(i).skewed))
                    perturbations_[std::size_t(i) * n_ + k] = size * Real(share * random());
            }
        }
    }

    /// Whether rounding errors in the response itself bring about one nearly as large.
    BOOST_SI_COLD bool blurred_by_rounding(discretisation<Real>& discrete) const
    {
        constexpr int samples = 2;
        random_signs random;
        knot_values<Real> echo;
        for (int sample = 0; sample < samples; ++sample) {
            discrete.newton.respond(
                [&](int i, int k) -> Real {
                    if (discrete.current.grid().form(i) != straight_form ||
                        discrete.current.part(k + 1).depth == 0)
                        return 0;
                    return m::min(m::abs(second_[i * n_ + k]), m::abs(second_[(i + 1) * n_ + k])) *
                           m::epsilon() * Real(roundoff::formula * random());
                },
                echo);
            if (!(largest(discrete, echo) < settled * number_)) return true;
        }
        return false;
    }

    /// In tolerances, and at least 1.
    double largest(const discretisation<Real>& discrete, const knot_values<Real>& response) const
    {
        const mesh<Real>& grid = discrete.current.grid();
        double worst = 1;
        for (int i = 0; i < grid.knots(); ++i)
            for (int k = 0; k < n_ && grid.pinned(i) == straight_form; ++k) {
                // What a singular end leaves open there is extrapolated, and affects nothing.
                const bool open = (i == 0 || i == grid.intervals()) &&
                                  discrete.current.rule(std::max(i - 1, 0)).skewed;
                if (!discrete.current.part(k + 1).controlled || open) continue;
                // A knot may lie on a zero, so its neighbours count too.
                const Real size =
                    m::max(m::abs(grid.knot(std::max(i - 1, 0))[k + 1]),
                           m::abs(grid.knot(std::min(i + 1, grid.intervals()))[k + 1]));
                const double ratio =
                    m::ratio(m::abs(response[std::size_t(i) * n_ + k]) /
                             unit_of(discrete, k, m::max(size, m::abs(grid.knot(i)[k + 1]))));
                if (!(ratio <= worst)) worst = std::isnan(ratio) ? HUGE_VAL : ratio;
            }
        return worst;
    }

    int n_ = 0;
    double number_ = 1;
    scratch<char, small_mesh> reversed_;
    knot_values<Real> perturbations_, first_, second_;
};

} // namespace boost_si::detail
