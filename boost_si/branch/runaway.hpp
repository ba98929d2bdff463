// Tells when a branch runs off: its solutions grow, or move out toward infinity, while the
// parameter comes to rest.
#pragma once

#include <boost_si/branch/branch_node.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/infinite/cut_problem.hpp>
#include <boost_si/problem/detail/differences.hpp>
#include <vector>

namespace boost_si::detail {

template <class Real>
class runaway_detector {
    using m = math<Real>;
    /// A solution has grown by this factor while the parameter has not moved; by the second if it
    /// never has, since a side branch starts from nothing.
    static constexpr double grown = 2, grown_from_rest = 1e8;
    /// A front moves by about its width in a step, for ever. After so many steps, in which it has
    /// gone this many times as far out, the parameter has moved by less than this part of its
    /// scale.
    static constexpr std::size_t steps = 40;
    static constexpr double further = 1.4, slow = 0.02;

public:
    /// `resolution` is a change of the parameter that is beyond doubt.
    bool runs_off(const problem<Real>& task, const branch_node<Real>& point,
                  const std::vector<Real>& sizes, const Real& resolution)
    {
        const bool moved =
            !history_.empty() && m::abs(point.parameter() - resting_at_) > resolution;
        ever_moved_ = ever_moved_ || moved;
        if (moved || history_.empty()) {
            resting_at_ = point.parameter();
            sizes_.resize(sizes.size(), Real(0));
            for (std::size_t k = 0; k < sizes.size(); ++k) sizes_[k] = m::max(sizes_[k], sizes[k]);
        }
        history_.push_back(
            {point.parameter(), task.bounded() ? Real(0) : extent(task, point.ended.path())});
        for (int k = 0; k + 1 < task.dimension; ++k)
            if (task.components[k].level == 0 &&
                sizes[k] > Real(ever_moved_ ? grown : grown_from_rest) * sizes_[k])
                return true;
        if (history_.size() <= steps) return false;
        const std::array<Real, 2>& then = history_[history_.size() - 1 - steps];
        return history_.back()[1] > Real(further) * then[1] &&
               m::abs(point.parameter() - then[0]) < Real(slow) * sizes.back();
    }

private:
    /// The mean distance from the finite places at which the highest components change.
    static Real extent(const problem<Real>& task, const curve<Real>& path)
    {
        const std::array<Real, 2> finite_part = finite_part_of<Real>(task, {});
        Real sum = 0;
        for (int k = 0; k < task.dimension; ++k) {
            Real travel = m::tiny(), moment = 0;
            for (int i = 0; i < path.grid.intervals() && task.components[k].depth == 1; ++i) {
                const Real change = m::abs(
                    finite_or_zero<Real>(path.grid.knot(i + 1)[k + 1] - path.grid.knot(i)[k + 1]));
                const Real x = (path.grid.x(i) + path.grid.x(i + 1)) / 2;
                travel += change;
                moment += change * m::abs(x - m::clamp(x, finite_part[0], finite_part[1]));
            }
            sum += moment / travel;
        }
        return sum;
    }

    std::vector<std::array<Real, 2>> history_; ///< the parameter and the extent at each point
    std::vector<Real> sizes_;                  ///< the largest, until the parameter last moved
    Real resting_at_ = 0;
    bool ever_moved_ = false;
};

} // namespace boost_si::detail
