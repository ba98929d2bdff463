// Holds the passes over meshes in one run of the starts to `max_work`, by returning a failure. The
// `work_meter` limits the calls in the whole solve, by an exception.
#pragma once

#include <boost_si/common/failure.hpp>
#include <boost_si/common/options.hpp>
#include <boost_si/common/work.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <cstddef>

namespace boost_si::detail {

template <class Real>
class budget {
public:
    work_meter& meter;
    work_counts& work; ///< of the whole solve

    budget(const options<Real>& settings, const problem<Real>& task)
        : meter(task.source().meter), work(meter.work), settings_(settings),
          limit_(settings.max_work)
    {
    }

    const options<Real>& settings() const { return settings_; }

    /// Asks leave for a pass of the given cost over a mesh.
    failure spend(std::size_t cost, int knots)
    {
        spent_ += cost;
        meter.passes += cost;
        if (spent_ > limit_) return failure::work_limit;
        meter.now.knots = std::size_t(knots);
        meter.report();
        return failure::none;
    }

    std::size_t left() const { return limit_ - std::min(spent_, limit_); }

    /// Leaves no more than a part of `max_work` for what is to come.
    void cut_to(std::size_t part) { limit_ = std::min(limit_, spent_ + settings_.max_work / part); }

private:
    const options<Real>& settings_;

    std::size_t limit_;
    std::size_t spent_ = 0;
};

/// The memory for the factors of the intervals, and again for those of the whole mesh. It grows
/// with the knots allowed, so that a user can raise both.
template <class Real>
std::size_t memory_limit(const options<Real>& settings)
{
    constexpr std::size_t bytes = std::size_t(400) << 20U;
    constexpr std::size_t knots = 100000;
    return bytes * (1 + std::min(settings.max_knots / knots, std::size_t(1) << 20U));
}

} // namespace boost_si::detail
