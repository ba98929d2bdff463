// Timing for the benchmarks.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>

namespace bench {

/// The shortest of repeated runs within `budget` seconds, in microseconds.
template <class Work>
double microseconds(const Work& work, double budget = 0.05)
{
    using clock = std::chrono::steady_clock;
    double best = HUGE_VAL;
    for (double spent = 0; spent < budget;) {
        const clock::time_point start = clock::now();
        work();
        const double seconds = std::chrono::duration<double>(clock::now() - start).count();
        best = std::min(best, seconds);
        spent += seconds;
    }
    return best * 1e6;
}

class geometric_mean {
public:
    void add(double value)
    {
        if (std::isnan(value)) return;
        log_sum_ += std::log(value);
        least_ = std::min(least_, value);
        ++count_;
    }

    double mean() const { return count_ > 0 ? std::exp(log_sum_ / count_) : NAN; }
    double least() const { return count_ > 0 ? least_ : NAN; }
    int count() const { return count_; }

private:
    double log_sum_ = 0;
    double least_ = HUGE_VAL;
    int count_ = 0;
};

} // namespace bench
