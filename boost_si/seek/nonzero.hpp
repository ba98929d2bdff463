// First iterates for a solution that is not zero, from a guess that has its shape at best.
//
// With L the problem linearised at zero and N the rest, a solution is a fixed point of
// y -> -L^-1 N(y). That map gives the amplitude at which a shape reproduces itself, and improves
// the shape, as in Petviashvili's method.
#pragma once

#include <boost_si/detail/ablation.hpp>
#include <boost_si/seek/deflation.hpp>

#include <cmath>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class nonzero_seeker {
    using m = math<Real>;
    using values = typename fixed_mesh<Real>::values;

public:
    nonzero_seeker(fixed_mesh<Real>& space, problem<Real>& task) : space_(space), task_(task) {}

    /// The most promising come first.
    BOOST_SI_COLD std::vector<curve<Real>> seeds(const curve<Real>& guess, bool zero_solves)
    {
        std::vector<curve<Real>> found;
        if (!space_.build(guess)) return found;
        const values given = space_.sample(guess);
        for (int k = 0; k < task_.dimension; ++k)
            if (task_.components[k].level == 0 && task_.components[k].depth > 0 &&
                space_.largest(given, k) > 0) {
                lead_ = k;
                break;
            }
        values zero = given;
        space_.scale(zero, Real(0));
        deflation<Real> away(space_, task_, given);
        if (values y = zero;
            zero_solves && is_enabled("amplitude of the guess") && space_.newton_step(task_, y))
            reshape(given, found);
        if (!is_enabled("deflation")) return found;
        if (zero_solves) away.avoid(zero);
        for (const double factor : {1.0, 2.0, 0.5, 4.0}) {
            values y = given;
            space_.scale(y, Real(factor));
            if (const std::optional<values> root = away.search(y))
                found.push_back(space_.curve_of(*root));
        }
        return found;
    }

private:
    /// Keeps the shapes after 0, 1, 3, 7 and 15 steps. They drift toward the ground state.
    void reshape(values y, std::vector<curve<Real>>& found)
    {
        constexpr int most_steps = 16;
        for (int count = 1; count <= most_steps; ++count) {
            const std::optional<Real> factor = amplitude(y);
            if (!factor) return;
            space_.scale(y, *factor);
            if ((count & (count - 1)) == 0) found.push_back(space_.curve_of(y));
            if (!space_.chord_step(y)) return;
        }
    }

    /// What the map multiplies the shape by, at a multiple of its amplitude. NaN if it fails.
    Real gain(values y, const Real& factor)
    {
        space_.scale(y, factor);
        values image = y;
        if (!space_.chord_step(image)) return m::nan();
        const Real* const lead = &y[lead_ * space_.size()];
        return dot(space_.size(), lead, &image[lead_ * space_.size()]) /
               dot(space_.size(), lead, lead);
    }

    /// The nearest multiple at which the gain rises through 1.
    std::optional<Real> amplitude(const values& y)
    {
        constexpr double stride = 1.5;
        constexpr int most_strides = 120; // 21 decades
        constexpr int halvings = 8;
        const Real first = gain(y, Real(1));
        if (!(first > 0)) return std::nullopt;
        const bool rising = first < 1;
        Real near_end = 1;
        for (int count = 0; count < most_strides; ++count) {
            Real far_end = rising ? Real(near_end * Real(stride)) : Real(near_end / Real(stride));
            const auto beyond = [&](const Real& factor) -> bool {
                const Real there = gain(y, factor);
                return rising ? there >= 1 : there < 1;
            };
            if (!beyond(far_end)) {
                near_end = far_end;
                continue;
            }
            for (int halving = 0; halving < halvings; ++halving) {
                const Real middle = (near_end + far_end) / 2;
                (beyond(middle) ? far_end : near_end) = middle;
            }
            return far_end;
        }
        return std::nullopt;
    }

    fixed_mesh<Real>& space_;
    problem<Real>& task_;
    int lead_ = 0; ///< the first function that has a guess
};

} // namespace boost_si::detail
