// The sizes of Newton's unknowns, by which rows are pivoted and corrections are measured.
#pragma once

#include <boost_si/curve/iterate.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <cstddef>

namespace boost_si::detail {

/// A derivative that is not held to the tolerance takes its scale from the component before it,
/// over the length of the interval.
template <class Real>
class scales {
    using m = math<Real>;

    /// A derivative that is zero but for rounding would never be a pivot, so it counts as at least
    /// this part of its function over the length.
    static constexpr int flattest = 1024;

public:
    knot_values<Real> sizes; ///< of each unknown at each knot

    /// The local sizes follow a decaying tail as far down as the tolerance does, and that keeps the
    /// tail's digits. Also measures the typical sizes of the iterate.
    void measure_sizes(problem<Real>& task, iterate<Real>& current, const tolerance<Real>& wanted,
                       bool stepped)
    {
        const mesh<Real>& grid = current.grid();
        const int n = task.dimension;
        const Real per_length = 1 / task.length();
        current.measure(ranges_);
        floors_.resize(n);
        for (int k = 0; k < n; ++k) {
            // One part of a complex number may be zero but for rounding.
            Real size = m::max(ranges_.size(k, wanted, stepped),
                               ranges_.size(task.other_part(k), wanted, stepped));
            if (!task.components[k].controlled) size = current.sizes[k - 1] * per_length;
            if (task.components[k].level > 0)
                size = m::max(size, current.sizes[k - 1] * per_length / flattest);
            if (!(size > m::tiny())) size = wanted.crossover(k);
            current.sizes[k] = size;
            floors_[k] =
                wanted.relative > 0 ? m::min(size, wanted.absolute[k] / wanted.relative) : size;
        }
        task.set_difference_sizes(current.sizes.data());

        sizes.resize(std::size_t(grid.knots()) * n);
        for (int k = 0; k < n; ++k) {
            const bool controlled = task.components[k].controlled;
            const Real floor = floors_[k];
            for (int i = 0, knots = grid.knots(); i < knots; ++i) {
                Real* const size = &sizes[std::size_t(i) * n + k];
                *size = (controlled ? floor : Real(size[-1] * per_length)) +
                        (m::abs(grid.knot(i)[k + 1]) + m::tiny());
            }
        }
        zoned_ = grid.has_inverse_zone();
        for (int i = 0; zoned_ && i < grid.knots(); ++i) {
            const int pinned = grid.pinned(i);
            if (pinned == straight_form) continue;
            Real* local = &sizes[std::size_t(i) * n];
            for (int j = 0; j < n; ++j) {
                const int k = other_coordinate(pinned, j);
                if (k == 0)
                    local[j] = m::abs(grid.x(i + 1) - grid.x(i - 1));
                else if (task.components[k - 1].controlled)
                    local[j] = floors_[k - 1];
                else
                    local[j] = 0;
                local[j] += m::abs(grid.knot(i)[k]) + m::tiny();
            }
        }
    }

    /// Whether a step is so much larger than the sizes that these have misled the choice of pivots.
    /// It is then taken into them.
    bool outgrown_by(const Real* step)
    {
        const Real limit = 1 / m::sqrt(m::epsilon());
        bool outgrown = false;
        for (std::size_t k = 0; k < sizes.size(); ++k)
            outgrown = outgrown || m::abs(step[k]) > limit * sizes[k];
        if (!outgrown || !m::finite(step, int(sizes.size()))) return false;
        for (std::size_t k = 0; k < sizes.size(); ++k) sizes[k] += m::abs(step[k]);
        return true;
    }

    /// Corrections are measured against the spread of the solution before and after the `step`,
    /// whose values at the nodes are `inner`.
    void measure_weights(const problem<Real>& task, const iterate<Real>& current,
                         const tolerance<Real>& wanted, const Real* step, const Real* inner)
    {
        const mesh<Real>& grid = current.grid();
        const int n = task.dimension;
        const auto is_straight = [&](int i) -> bool {
            return !zoned_ || grid.pinned(i) == straight_form;
        };
        const auto for_each_in_zones = [&](const auto& visit) -> void {
            for (int i = 0; zoned_ && i < grid.knots(); ++i)
                for (int j = 0; j < n && !is_straight(i); ++j) {
                    const int k = other_coordinate(grid.pinned(i), j);
                    visit(std::size_t(i) * n + j, k, grid.knot(i)[k]);
                }
        };
        const int knots = grid.knots();
        for (int k = 0; k < n; ++k) {
            Real low = grid.knot(0)[k + 1];
            Real high = low;
            for (int i = 0; i < knots; ++i) {
                if (!is_straight(i)) continue;
                const Real moved = grid.knot(i)[k + 1] + step[std::size_t(i) * n + k];
                low = m::min(low, moved);
                high = m::max(high, moved);
            }
            ranges_.include(k, low);
            ranges_.include(k, high);
        }
        for_each_in_zones([&](std::size_t at, int k, const Real& value) {
            if (k > 0) ranges_.include(k - 1, value + step[at]);
        });
        for (int k = 0; k < n && current.undivided(); ++k) {
            const int s = current.stages();
            moved_.resize(s);
            add_multiple(s, current.stage_values(0) + k * s, Real(1), inner + k * s, moved_.data());
            const value_range<Real> range(moved_[0], moved_[0], moved_.data(), s);
            ranges_.include(k, range.low);
            ranges_.include(k, range.high);
        }
        for (int k = 0; k < n; ++k)
            floors_[k] = task.components[k].controlled ? ranges_.spread(k, wanted)
                                                       : Real(floors_[k - 1] / task.length());
        weights_.resize(sizes.size());
        const auto local = [&](std::size_t at, const Real& value) -> Real {
            return m::max(m::abs(value), m::abs(value + step[at]));
        };
        for (int k = 0; k < n; ++k) {
            const bool controlled = task.components[k].controlled;
            const Real floor = floors_[k];
            const Real uniform = 1 / floor;
            for (int i = 0; i < knots; ++i) {
                const std::size_t at = std::size_t(i) * n + k;
                weights_[at] =
                    controlled ? uniform : Real(1 / (floor + local(at, grid.knot(i)[k + 1])));
            }
        }
        for_each_in_zones([&](std::size_t at, int k, const Real& value) {
            if (k == 0)
                weights_[at] = 1 / task.length();
            else if (!task.components[k - 1].controlled)
                weights_[at] = 1 / (floors_[k - 1] + local(at, value));
            else
                weights_[at] = 1 / (local(at, value) + wanted.absolute[k - 1] + m::tiny());
        });
    }

    /// The root mean square of `values` less a multiple of `other`.
    relative_size norm(const Real* values, const Real& multiple, const Real* other) const
    {
        Real sum = 0;
        for (std::size_t k = 0; k < weights_.size(); ++k) {
            const Real scaled = (values[k] - multiple * other[k]) * weights_[k];
            sum += scaled * scaled;
        }
        return m::relative(m::sqrt(sum / static_cast<int>(weights_.size())));
    }

    /// The largest change at the nodes, relative to the spreads. Those at the knots may be far
    /// smaller, since the order there is twice as high.
    BOOST_SI_COLD relative_size largest_at_nodes(const iterate<Real>& current,
                                                 const Real* inner) const
    {
        const mesh<Real>& grid = current.grid();
        const int s = current.stages();
        Real worst = 0;
        for (int i = 0; i < grid.intervals(); ++i)
            for (int j = 0; j < grid.dimension; ++j, inner += s) {
                const int k = other_coordinate(grid.form(i), j);
                const Real size = k == 0 ? current.length()
                                         : Real(floors_[k - 1] + m::abs(grid.knot(i)[k]) +
                                                m::abs(grid.knot(i + 1)[k]));
                worst = m::max(worst, value_range<Real>(0, 0, inner, s).largest() / size);
            }
        return m::relative(worst);
    }

    /// Of a step, relative to the sizes of the components before it.
    BOOST_SI_COLD double largest_change(const problem<Real>& task, const iterate<Real>& current,
                                        const Real* step) const
    {
        const mesh<Real>& grid = current.grid();
        double worst = 0;
        for (int i = 0; i < grid.knots(); ++i)
            for (int k = 0; k < task.dimension && grid.pinned(i) == straight_form; ++k)
                if (task.components[k].controlled)
                    worst = std::max(
                        worst, m::ratio(m::abs(step[i * task.dimension + k]) / current.sizes[k]));
        return worst;
    }

    /// The place of the largest term of the norm.
    BOOST_SI_COLD int largest(const Real* values) const
    {
        std::size_t best = 0;
        for (std::size_t k = 1; k < weights_.size(); ++k)
            if (m::abs(values[k]) * weights_[k] > m::abs(values[best]) * weights_[best]) best = k;
        return static_cast<int>(best);
    }

private:
    bool zoned_ = false; ///< whether the mesh has an inverse zone
    ranges<Real> ranges_;
    scratch<Real> floors_, moved_;
    knot_values<Real> weights_;
};

} // namespace boost_si::detail
