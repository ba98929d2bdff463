// Counts the work of one solve, holds the calls of the user's callables to `max_work`, and shows
// the progress to the observer.
#pragma once

#include <boost_si/common/failure.hpp>
#include <boost_si/common/work.hpp>
#include <boost_si/detail/config.hpp>

#include <algorithm>
#include <cstddef>
#include <functional>
#include <limits>
#include <utility>

namespace boost_si::detail {

/// Ends a solve from wherever it stands. It never reaches the user.
struct interruption {
    failure cause;
};

class work_meter {
    static constexpr std::size_t never = std::numeric_limits<std::size_t>::max();

    /// The observer is asked at least once in so many calls, a millisecond or less of a cheap f.
    static constexpr std::size_t calls_between_reports = 8192;

public:
    /// A unit of `max_work` is a pass over one interval: 14 nodes, each taken about three times.
    /// The rest is room for probes and for differences.
    static constexpr std::size_t calls_in_a_unit = 96;

    using observer_type = std::function<bool(const progress&)>;

    progress now;
    work_counts& work = now.work;
    std::size_t passes = 0; ///< over intervals, in the units of `max_work`

    /// Runs `action` under a limit and an observer, and returns what stopped it, if anything.
    template <class Action>
    failure supervise(std::size_t max_work, const observer_type& observer, const Action& action)
    {
        most_calls_ =
            work.evaluations + std::min(max_work, never / 2 / calls_in_a_unit) * calls_in_a_unit;
        observer_ = observer ? &observer : nullptr;
        schedule();
        failure cause = failure::none;
        try {
            action();
        } catch (const interruption& stop) {
            cause = stop.cause;
        }
        most_calls_ = next_check_ = never;
        observer_ = nullptr;
        return cause;
    }

    /// The work since this was last asked.
    work_counts take() { return std::exchange(work, {}); }

    /// Before so many calls are made.
    BOOST_FORCEINLINE void count_calls(std::size_t calls)
    {
        if (work.evaluations + calls > next_check_) check(calls);
        work.evaluations += calls;
    }

    void report()
    {
        if (observer_ == nullptr) return;
        if (!(*observer_)(now)) throw interruption{failure::cancelled};
        schedule();
    }

private:
    void schedule()
    {
        next_check_ = observer_ == nullptr
                          ? most_calls_
                          : std::min(most_calls_, work.evaluations + calls_between_reports);
    }

    BOOST_SI_COLD void check(std::size_t calls)
    {
        if (work.evaluations + calls > most_calls_) throw interruption{failure::work_limit};
        report();
    }

    const observer_type* observer_ = nullptr;
    std::size_t most_calls_ = never;
    std::size_t next_check_ = never;
};

} // namespace boost_si::detail
