// Seeded random numbers that are the same with every standard library.
#pragma once

#include <cmath>
#include <random>

namespace boost_si::problems {

class random_source {
public:
    explicit random_source(unsigned seed) : engine_(seed) {}

    double between(double low, double high)
    {
        return low + (high - low) * double(engine_()) / 4294967296.0;
    }
    double decades(double low, double high) { return std::pow(10, between(low, high)); }
    bool chance(double share) { return between(0, 1) < share; }
    double sign() { return chance(0.5) ? 1 : -1; }

private:
    std::mt19937 engine_;
};

} // namespace boost_si::problems
