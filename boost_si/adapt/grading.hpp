// Cuts that follow a layer: each interval as long as the layer's remaining height allows.
#pragma once

#include <array>
#include <boost_si/detail/scratch.hpp>
#include <cstddef>
#include <functional>

#include <algorithm>
#include <cmath>

namespace boost_si::detail {

using cut_list = scratch<double, 32>;

/// Divides the widest of the parts that the cuts make.
inline void divide_widest_part(int parts, cut_list& cuts)
{
    std::array<double, 2> widest{};
    for (std::size_t j = 0; j <= cuts.size(); ++j) {
        const std::array<double, 2> part{j > 0 ? cuts[j - 1] : 0, j < cuts.size() ? cuts[j] : 1};
        if (part[1] - part[0] > widest[1] - widest[0]) widest = part;
    }
    for (int j = 1; j < parts; ++j)
        insert_sorted(cuts, ((parts - j) * widest[0] + j * widest[1]) / parts, std::less<>());
}

/// New intervals aim at this fraction of the allowed error.
inline constexpr double aimed_error = 0.25;

/// The z for which exp(-z theta), of the given height in allowed errors, is just resolved: its
/// Chebyshev coefficient of a high degree d is about 2 (z/4)^d / d!, and the error thrice that.
inline double resolved_exponent(double height, int degree)
{
    const double root_factorial = (degree + 1 + std::log(degree) / 2) / std::exp(1.0);
    return 4 * root_factorial * std::pow(aimed_error / (6 * height), 1.0 / degree);
}

/// A mode that decays away from a knot, with theta counted from there.
struct layer {
    double rate;   ///< at the knot
    double change; ///< of the rate over the interval, which makes the Gaussian of a turning point
    double swing;  ///< its modulus over its real part: above 1 if it oscillates
};

/// Follows a layer of the given height at theta = 0, from `theta` on, until it is below the
/// tolerance or `reach` is near. Returns where it stopped.
inline double grade(const layer& mode, double height, double theta, double reach, int degree,
                    cut_list& cuts)
{
    constexpr std::size_t most_cuts = 512;
    constexpr double shortest = 1e-13;
    // The mode has fallen by exp(-z/2) in the middle of an interval, which allows a longer one.
    constexpr double most_stretch = 0.4;
    // The curvature of the exponent counts like a further rate; these weights are fitted to it.
    constexpr double by_exponent = 0.2;
    constexpr double by_degree = 0.25;
    // No cut leaves less than this part of a step behind it.
    constexpr double least_rest = 0.3;
    height *= std::exp(-theta * (mode.rate + mode.change * theta / 2));
    while (2 * height > aimed_error && cuts.size() < most_cuts) {
        const double rate = mode.rate + mode.change * theta;
        // What is left of the interval has a last coefficient of about exp(-degree^2 / z).
        const double rest = (rate + mode.change * (reach - theta) / 2) * (reach - theta);
        if (theta > 0 && height * std::exp(-degree * degree / (rest * mode.swing)) < 1) break;
        const double steady = resolved_exponent(height, degree) / mode.swing;
        const double z = steady * std::exp(std::min(steady / (2 * degree), most_stretch));
        const double bend = mode.change * (by_exponent * z + by_degree * degree);
        const double step = std::max(z / std::sqrt(rate * rate + bend), shortest);
        if (!(theta + (1 + least_rest) * step < reach)) break;
        theta += step;
        cuts.push_back(theta);
        height *= std::exp(-step * (rate + mode.change * step / 2));
    }
    return theta;
}

/// The same on both sides of a layer at `centre`.
inline void grade_around(double centre, const layer& mode, double height, int degree,
                         cut_list& cuts)
{
    for (const int sense : {-1, 1}) {
        cut_list distances;
        grade(mode, height, 0, sense < 0 ? centre : 1 - centre, degree, distances);
        for (const double distance : distances)
            insert_sorted(cuts, centre + sense * distance, std::less<>());
    }
}

} // namespace boost_si::detail
