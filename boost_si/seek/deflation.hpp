// Newton's method that is pushed away from known solutions, after Farrell, Birkisson and Funke
// (2015). The equations are multiplied by the product of 1 + 1/|y - known|^2, which only changes
// the length of each step.
#pragma once

#include <boost_si/seek/fixed_mesh.hpp>

#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class deflation {
    using m = math<Real>;
    using values = typename fixed_mesh<Real>::values;

public:
    /// Distances are measured in the functions, relative to their sizes in `typical`.
    deflation(fixed_mesh<Real>& space, problem<Real>& task, const values& typical)
        : space_(space), task_(task), weights_(task.dimension, Real(0))
    {
        for (int k = 0; k < task.dimension; ++k)
            if (const Real size = space.largest(typical, k);
                task.components[k].level == 0 && task.components[k].depth > 0 && size > 0)
                weights_[k] = 1 / size;
    }

    void avoid(values known) { known_.push_back(std::move(known)); }

    /// A solution on the mesh that is not a known one.
    BOOST_SI_COLD std::optional<values> search(values y)
    {
        // The path of a deflated iteration is erratic, and may take this long to find a basin.
        constexpr int most_steps = 100;
        constexpr double converged = 1e-6;
        constexpr double distinct = 1e-4;
        // No step is longer than this, relative to the sizes; one that fails is shortened.
        constexpr double longest = 1;
        constexpr int most_retreats = 4;
        values last = y;
        values step(y.size());
        values off(y.size());
        for (int count = 0, retreats = 0; count < most_steps; ++count) {
            step = y;
            if (!space_.newton_step(task_, step)) {
                if (count == 0 || ++retreats > most_retreats) break;
                for (std::size_t k = 0; k < y.size(); ++k) y[k] = (y[k] + last[k]) / 2;
                continue;
            }
            subtract_multiple(int(y.size()), Real(1), y.data(), step.data());
            Real slope = 0; // of the logarithm of the factor, along the step
            Real nearest = m::huge();
            for (const values& known : known_) {
                add_multiple(int(y.size()), y.data(), Real(-1), known.data(), off.data());
                const Real square = inner(off, off);
                slope -= 2 * inner(off, step) / (square * (1 + square));
                nearest = m::min(nearest, m::sqrt(square));
            }
            const Real length = m::sqrt(inner(step, step));
            const Real size = m::max(m::sqrt(inner(y, y)), 1);
            if (length < Real(converged) * size && nearest > Real(distinct)) return y;
            const Real limit = Real(longest) * size / length;
            const Real fraction = m::clamp(1 / (1 - slope), -limit, limit);
            if (!m::finite(fraction)) break;
            last = y;
            subtract_multiple(int(y.size()), Real(-fraction), step.data(), y.data());
        }
        return std::nullopt;
    }

private:
    Real inner(const values& a, const values& b) const
    {
        const int count = space_.size();
        Real sum = 0;
        for (int k = 0; k < task_.dimension; ++k)
            for (int j = k * count; j < (k + 1) * count && weights_[k] > 0; ++j)
                sum += (a[j] * weights_[k]) * (b[j] * weights_[k]);
        return sum / count;
    }

    fixed_mesh<Real>& space_;
    problem<Real>& task_;
    std::vector<Real> weights_;
    std::vector<values> known_;
};

} // namespace boost_si::detail
