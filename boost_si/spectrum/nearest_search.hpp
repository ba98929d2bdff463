// The eigenvalues nearest to a value, for any pencil. Discs cover the surroundings of the value:
// one if the pencil is a polynomial. An infinite interval is cut ever further out, and the modes
// that reach a cut are left out.
#pragma once

#include <algorithm>
#include <boost_si/infinite/first_cut.hpp>
#include <boost_si/spectrum/disc_search.hpp>
#include <boost_si/spectrum/survey.hpp>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class nearest_search {
    using groups = std::vector<mode_group>;
    static constexpr int most_discs = 64;
    /// Each cut is twice as far out as the last, and has so many more modes examined, since those
    /// of a continuous spectrum grow denser.
    static constexpr int most_cuts = 6;
    static constexpr int more_for_each_cut = 4;
    /// A bound state has fallen to this part in the last quarter before a cut.
    static constexpr double decayed = 1e-3;

public:
    nearest_search(pencil<Real>& equations, const options<Real>& settings)
        : equations_(equations), settings_(settings), space_(equations)
    {
    }

    /// They hold `count` modes or more, if there are as many. Nothing if the search does not
    /// settle.
    std::optional<groups> find(const complex_number& value, int count)
    {
        value_ = value;
        lay_first_mesh();
        if (equations_.task.bounded()) return cover(count, counted::real);

        std::optional<groups> best;
        for (int cut = 1; cut <= most_cuts; ++cut) {
            std::optional<groups> found =
                cover(count + cut * more_for_each_cut, counted::converged);
            if (!found) break;
            found->erase(
                std::remove_if(found->begin(), found->end(),
                               [this](const mode_group& one) { return reaches_a_cut(one); }),
                found->end());
            const bool agrees = best && modes_in(*best) >= count && modes_in(*found) >= count &&
                                alike(*best, *found, count);
            if (!best || modes_in(*found) >= std::min(modes_in(*best), count))
                best = std::move(found);
            if (agrees) break;
            move_cuts();
        }
        return best;
    }

private:
    static int modes_in(const groups& list)
    {
        int sum = 0;
        for (const mode_group& one : list) sum += one.size;
        return sum;
    }

    static bool alike(const groups& one, const groups& other, int count)
    {
        for (std::size_t j = 0; count > 0; count -= other[j++].size)
            if (j == one.size() || !(std::abs(one[j].centre - other[j].centre) < other[j].reach))
                return false;
        return true;
    }

    void lay_first_mesh()
    {
        using m = math<Real>;
        problem<Real>& task = equations_.task;
        std::array<Real, 2> finite_part = finite_part_of(task, settings_.break_points);
        starting_point<Real> start;
        start.function = [&](const Real& /*x*/, Real* y) -> void {
            y[task.dimension - 1] = Real(value_.imag());
            y[task.dimension - equations_.reals] = Real(value_.real());
        };
        start.constants_only = true;
        std::vector<double> named = equations_.sites;
        const auto reach = [&](int side) -> double {
            return (2 * side - 1) *
                   m::ratio(reach_finder<Real>(task, start, finite_part, side).find());
        };
        std::vector<double> wells;
        for (const int side : {0, 1})
            if (!std::isfinite(side == 0 ? named.front() : named.back()))
                if (const std::optional<double> well =
                        outermost_well(equations_, value_, m::ratio(finite_part[side]), reach(side),
                                       settings_.probes))
                    wells.push_back(*well);
        for (const double well : wells)
            finite_part = {m::min(finite_part[0], Real(well)), m::max(finite_part[1], Real(well))};
        for (const int side : {0, 1}) {
            finite_part_[side] = m::ratio(finite_part[side]);
            if (double& end = side == 0 ? named.front() : named.back(); !std::isfinite(end))
                end = finite_part_[side] + reach(side);
        }
        named.insert(named.end(), wells.begin(), wells.end());
        for (const Real& x : settings_.break_points)
            if (std::count(named.begin(), named.end(), m::ratio(x)) == 0)
                named.push_back(m::ratio(x));
        std::sort(named.begin(), named.end());

        // The nodes serve as probes.
        const double longest = (named.back() - named.front()) * stages_of(equations_) /
                               double(std::max<std::size_t>(settings_.probes, 1));
        space_.knots = {named.front()};
        for (std::size_t j = 1; j < named.size(); ++j)
            append(named[j], std::max(2, 1 + int((named[j] - named[j - 1]) / longest)));
        space_.mesher().keep_off_singular_ends(space_.knots, value_);
        radius_ = first_radius();
    }

    void append(double end, int parts)
    {
        const double start = space_.knots.back();
        for (int part = 1; part < parts && start != end; ++part)
            space_.knots.push_back(start + (end - start) * part / parts);
        space_.knots.push_back(end);
    }

    void move_cuts()
    {
        constexpr int parts = 4;
        for (const int side : {1, 0}) {
            if (!std::isfinite(side == 0 ? equations_.sites.front() : equations_.sites.back()))
                append(2 * space_.knots.back() - finite_part_[side], parts);
            std::reverse(space_.knots.begin(), space_.knots.end());
        }
    }

    bool reaches_a_cut(const mode_group& group) const
    {
        const sample_layout at = group.layout;
        std::array<double, 2> largest{};
        for (int i = 0; i < at.intervals; ++i) {
            const bool outer = (!std::isfinite(equations_.sites.front()) &&
                                4 * group.knots[i] < 3 * group.knots.front() + finite_part_[0]) ||
                               (!std::isfinite(equations_.sites.back()) &&
                                4 * group.knots[i + 1] > 3 * group.knots.back() + finite_part_[1]);
            for (const complex_vector& shape : group.shapes)
                for (int k = 0; k < equations_.size(); ++k)
                    for (int j = 0; j < at.points && equations_.entries[k].level == 0; ++j)
                        largest[int(outer)] =
                            std::max(largest[int(outer)], std::abs(shape[at(i, k, j)]));
        }
        return !(largest[1] < decayed * largest[0]);
    }

    /// The change of the eigenvalue that changes the modes by 1 over the interval, or a condition
    /// wholly.
    double first_radius()
    {
        constexpr int places = 5;
        constexpr int octaves = 200;
        const double length = space_.knots.back() - space_.knots.front();
        std::vector<double> x(places);
        for (int j = 0; j < places; ++j) x[j] = space_.knots.front() + length * (j + 0.43) / places;
        const auto features = [&](const complex_number& value) -> complex_vector {
            complex_vector list = equations_.conditions(value);
            const std::size_t width = list.size() / equations_.condition_count();
            for (auto row = list.begin(); row != list.end(); row += width) {
                double largest = 0;
                for (std::size_t k = 0; k < width; ++k)
                    largest = std::max(
                        largest,
                        std::abs(row[k] /= whole_power(
                                     length, equations_.entries[k % equations_.size()].level)));
                for (std::size_t k = 0; k < width; ++k)
                    row[k] *= 2 / (largest + math<double>::tiny());
            }
            const std::vector<double>& slopes = equations_.first_order(x, value);
            const bool finite = math<double>::finite(slopes.data(), int(slopes.size()));
            for (int j = 0; j < places; ++j)
                list.emplace_back(finite ? equations_.modes(j, length).radius()
                                         : math<double>::nan());
            return list;
        };
        const complex_vector here = features(value_);
        const auto changes = [&](int octave) -> bool {
            const complex_vector there = features(value_ + std::ldexp(1.0, octave));
            return !std::equal(here.begin(), here.end(), there.begin(),
                               [](const complex_number& a, const complex_number& b) {
                                   return std::abs(a - b) < 1 || std::isnan(std::abs(a));
                               });
        };
        int low = -octaves;
        int high = octaves;
        while (high - low > 1) (changes((low + high) / 2) ? high : low) = (low + high) / 2;
        return high == octaves ? std::max(std::abs(value_), 1.0)
                               : std::max(std::ldexp(1.0, high),
                                          std::sqrt(equations_.epsilon()) * std::abs(value_));
    }

    /// Each further disc is centred on the nearest place of a rim that none has covered.
    std::optional<groups> cover(int count, counted kind)
    {
        // Discs that have shrunk to this part of the first are closing in on a singularity.
        constexpr double smallest = 1e-3;
        constexpr double inside = 0.95;
        const auto nearer = [this](const complex_number& a, const complex_number& b) -> bool {
            return std::abs(a - value_) < std::abs(b - value_);
        };
        groups found;
        std::vector<searched_disc> discs;
        std::vector<std::pair<complex_number, double>> open{{value_, radius_}};
        while (!open.empty() && int(discs.size()) < most_discs) {
            const auto next =
                std::min_element(open.begin(), open.end(), [&](const auto& a, const auto& b) {
                    return nearer(a.first, b.first);
                });
            const auto [centre, radius] = *next;
            open.erase(next);
            int within = 0;
            for (const mode_group& one : found) within += nearer(one.centre, centre) ? one.size : 0;
            if (within >= count) break;
            if (std::any_of(discs.begin(), discs.end(), [place = centre](const searched_disc& one) {
                    return std::abs(place - one.centre) < inside * one.radius;
                }))
                continue;

            std::optional<searched_disc> disc =
                disc_search<Real>(equations_, space_).search(centre, radius, count, kind);
            if (!disc) return std::nullopt;
            for (mode_group& one : std::exchange(disc->groups, {}))
                if (std::none_of(found.begin(), found.end(), [&](const mode_group& known) {
                        return std::abs(one.centre - known.centre) <
                               std::min(known.reach, one.reach) / 2;
                    }))
                    found.push_back(std::move(one));
            discs.push_back(*disc);
            if (discs.size() == 1 && !disc->limited) break;
            const int sides = equations_.reals == 1 ? 2 : 6;
            for (int j = 0; j < sides && disc->radius > smallest * discs[0].radius &&
                            std::isfinite(disc->radius);
                 ++j)
                open.emplace_back(
                    centre + (sides == 2
                                  ? complex_number((2 * j - 1) * disc->radius)
                                  : std::polar(disc->radius, 2 * std::acos(-1.0) * j / sides)),
                    2 * disc->radius);
        }
        if (std::isfinite(discs[0].radius) && discs[0].radius > 0) radius_ = discs[0].radius;
        std::sort(found.begin(), found.end(), [&](const mode_group& a, const mode_group& b) {
            return nearer(a.centre, b.centre);
        });
        return found;
    }

    pencil<Real>& equations_;
    const options<Real>& settings_;
    collocated_pencil<Real> space_;
    complex_number value_;
    std::array<double, 2> finite_part_{};
    double radius_ = 0;
};

} // namespace boost_si::detail
