// Where an equation has its wells and barriers. For counting zeros that gives a coarse mesh over
// the whole interval with a knot on each side of them; for any other search, how far out to cut.
#pragma once

#include <algorithm>
#include <boost_si/infinite/cut_problem.hpp>
#include <boost_si/spectrum/sturm_form.hpp>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// Places by rising x. Toward an infinite end their distance from the finite part grows by `ratio`.
/// The lengths from 2^-60 to 2^`octaves` cover every physical one in SI units.
template <class Real>
std::vector<double> spread_places(const pencil<Real>& equations,
                                  const std::vector<Real>& break_points, int parts, double ratio,
                                  int octaves)
{
    using m = math<Real>;
    constexpr int least_octave = -60;
    const std::array<Real, 2> finite_part = finite_part_of(equations.task, break_points);
    const std::array<double, 2> ends{m::ratio(finite_part[0]), m::ratio(finite_part[1])};
    const double horizon =
        std::min(std::ldexp(1.0, octaves), m::ratio(m::sqrt(m::sqrt(m::huge()))));
    std::vector<double> places{ends[0]};
    for (int part = 1; part <= parts && ends[0] < ends[1]; ++part)
        places.push_back(part == parts ? ends[1] : ends[0] + (ends[1] - ends[0]) * part / parts);
    for (const int side : {0, 1}) {
        if (std::isfinite(side == 0 ? equations.sites.front() : equations.sites.back())) continue;
        const double least =
            std::max({std::ldexp(1.0, least_octave), 1 / horizon,
                      roundoff::significant * equations.epsilon() * std::abs(ends[side])});
        for (double distance = least; distance < horizon; distance *= ratio)
            places.push_back(ends[side] + (2 * side - 1) * distance);
    }
    std::sort(places.begin(), places.end());
    return places;
}

inline std::vector<double> places_between(std::vector<double> knots)
{
    constexpr double part = 0.43;
    for (std::size_t j = 0; j + 1 < knots.size(); ++j) knots[j] += part * (knots[j + 1] - knots[j]);
    knots.pop_back();
    return knots;
}

template <class Real>
std::vector<double> coarse_knots(const pencil<Real>& equations,
                                 const std::vector<Real>& break_points)
{
    constexpr int parts = 16, ratio = 4, octaves = 112;
    return spread_places(equations, break_points, parts, ratio, octaves);
}

/// An interface stands twice.
template <class Real>
std::vector<double> surveyed_knots(const sturm_form<Real>& form, const options<Real>& settings)
{
    constexpr int octaves = 60;
    constexpr std::size_t most = 4000; // a coefficient may oscillate for ever
    constexpr double large = 1e30;     // an eigenvalue that shows the weight alone
    std::vector<double> knots = coarse_knots(form.equations, settings.break_points);
    const int probes = static_cast<int>(std::max<std::size_t>(settings.probes, 2));
    const std::vector<double> x = places_between(spread_places(
        form.equations, settings.break_points, probes, std::exp(2.0 / probes), octaves));
    for (const double t : {0.0, form.high > 0 ? large : -large}) {
        const double* const a = form.coefficients(x, std::clamp(t, form.low, form.high));
        int slope = 0;
        for (std::size_t j = 1, last = 0; j < x.size() && knots.size() < most; ++j) {
            if (!(std::abs(a[j] - a[last]) >
                  roundoff::significant * form.equations.epsilon() * std::abs(a[last]))) {
                if (!std::isfinite(a[last])) last = j;
                continue;
            }
            if (std::exchange(slope, a[j] > a[last] ? 1 : -1) == (a[j] > a[last] ? -1 : 1))
                knots.insert(knots.end(), {x[last - 1], x[last], x[j]});
            last = j;
        }
    }
    for (const Real& place : settings.break_points) knots.push_back(math<Real>::ratio(place));
    const std::vector<double>& sites = form.equations.sites;
    knots.insert(knots.end(), sites.begin() + 1, sites.end() - 1);
    std::sort(knots.begin(), knots.end());
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
    for (const int site : form.interfaces)
        knots.insert(std::lower_bound(knots.begin(), knots.end(), sites[site]), sites[site]);
    return knots;
}

/// The last place beyond origin + reach, on the way to infinity, at which the rate of the fastest
/// mode turns. Nothing if it is monotone, or if it oscillates for ever.
template <class Real>
std::optional<double> outermost_well(pencil<Real>& equations, const complex_number& value,
                                     double origin, double reach, std::size_t probes)
{
    constexpr double notable = 1.1; // a turn by less does not hold a mode that the nearer cuts miss
    constexpr double farthest = 1e12, for_ever = 1e9; // in units of the reach
    const double ratio = std::exp(2.0 / double(std::max<std::size_t>(probes, 2)));
    std::vector<double> x;
    for (double part = farthest; part > 1; part /= ratio) x.push_back(origin + part * reach);
    const std::vector<double>& slopes = equations.first_order(x, value);

    std::optional<double> extreme; // the rate, where it has gone furthest in its direction
    double place = x[0];
    int direction = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
        bool finite = true;
        for (std::size_t k = j; k < slopes.size(); k += x.size())
            finite = finite && std::isfinite(slopes[k]);
        if (!finite) continue;
        const double rate = equations.modes(int(j), reach).radius();
        if (!extreme) extreme = rate;
        const int move = int(rate > notable * *extreme) - int(notable * rate < *extreme);
        if (move * direction < 0)
            return (place - origin) / reach < for_ever ? std::optional(place) : std::nullopt;
        if (direction == 0) direction = move;
        if (direction * (rate - *extreme) > 0) std::tie(extreme, place) = std::pair(rate, x[j]);
    }
    return std::nullopt;
}

} // namespace boost_si::detail
