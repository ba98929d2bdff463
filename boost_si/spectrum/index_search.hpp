// The eigenvalues of a problem of Sturm and Liouville's kind, by their index. Counting zeros
// locates each, and shows which others lie close; inverse iteration then gives the functions.
#pragma once

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <boost_si/spectrum/mode_group.hpp>
#include <boost_si/spectrum/zero_counter.hpp>
#include <cstdint>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class index_search {
    // In units of the spacing: eigenvalues that form a cluster, and those that are well apart.
    static constexpr double clustered = 1e-4;
    static constexpr double apart = 0.05;
    /// Errors of the count add up to less than this position, so a state that the continuous
    /// spectrum leaves less room is not known to be bound.
    static constexpr double certain = 3e-5;

public:
    /// A group of modes with the index of its first.
    struct indexed_group : mode_group {
        int first = 0;
    };

    /// Whether a search has found no lowest eigenvalue, as for a potential that is too singular.
    bool bottomless = false;

    index_search(const sturm_form<Real>& form, const options<Real>& settings)
        : form_(form),
          counter_(form_, surveyed_knots(form, settings), deepest(settings), settings.max_knots),
          space_(form.equations), phase_(phase_of_an_interval(settings)),
          kept_(form.equations.sites)
    {
        for (const Real& x : settings.break_points) kept_.push_back(math<Real>::ratio(x));
        std::sort(kept_.begin(), kept_.end());
    }

    bool has_real_spectrum()
    {
        return counter_.keeps_wronskian(std::clamp(0.0, form_.low, form_.high));
    }

    /// The group that holds an index, without its functions. Nothing if there is no such
    /// eigenvalue.
    std::optional<indexed_group> locate(int index)
    {
        std::optional<double> t = find_root(index, forecast(index));
        while (counter_.refine(t.value_or(below_))) t = find_root(index, t.value_or(below_));
        if (!t) return std::nullopt;
        if (history_.empty() || index != last_index_ + 1) history_.clear();
        history_.push_back(*t);
        last_index_ = index;

        spacing_ = counter_.spacing(*t, spacing_ > 0 ? spacing_ : *t != 0 ? std::abs(*t) : 1);
        const auto count = [&](double at) -> double {
            return counter_.count_below(std::clamp(at, form_.low, form_.high));
        };
        indexed_group group{{form_.direction * *t, 1, apart * spacing_, spacing_}, index};
        if (count(*t - group.reach) == index && count(*t + group.reach) == index + 1) return group;

        const double step = clustered * spacing_;
        std::array<double, 2> ends{*t, *t};
        std::array<double, 2> counts{double(index), index + 1.0};
        for (const int side : {0, 1})
            for (double next = 0; std::isfinite(next = count(ends[side] + (2 * side - 1) * step)) &&
                                  (next - counts[side]) * (2 * side - 1) > 0;
                 counts[side] = next)
                ends[side] += (2 * side - 1) * step;
        return indexed_group{{form_.direction * (ends[0] + ends[1]) / 2, int(counts[1] - counts[0]),
                              (ends[1] - ends[0] + step) / 2, spacing_},
                             int(counts[0])};
    }

    /// About how many eigenvalues come before a value; or before the continuous spectrum, if it
    /// lies there.
    double count_before(double value)
    {
        double t = form_.direction * value;
        if (std::isinf(counter_.position(t))) {
            find_root(HUGE_VAL, t);
            t = below_;
        }
        return counter_.count_below(t);
    }

    /// False if the pencil is not finite.
    bool add_shapes(mode_group& group)
    {
        // The shift lies this part of the spacing off, so that no member of a cluster swamps the
        // others.
        constexpr double off_centre = 1e-6;
        pencil<Real>& equations = form_.equations;
        space_.knots = counter_.knots(form_.direction * group.centre.real(), phase_, kept_);
        space_.mesher().keep_off_singular_ends(space_.knots, group.centre);
        space_.mesher().refine(space_.knots, {group.centre}, 0,
                               2 * space_.knots.size() + most_added_knots);
        if (!space_.expand(group.centre + off_centre * group.spacing, 0) ||
            !space_.factor(std::vector<double>(equations.highest, 1.0)))
            return false;

        const sample_layout at = group.layout = space_.layout();
        group.knots = space_.knots;
        group.shapes.assign(group.size, complex_vector(at.size()));
        for (complex_vector& shape : group.shapes)
            for (const bool first : {true, false}) {
                complex_vector sources = space_.no_sources();
                for (int row = 0; row < at.intervals * (at.points - 2) * equations.highest; ++row) {
                    const int node = row / equations.highest;
                    sources[row] =
                        first ? random_()
                              : shape[at(node / (at.points - 2), 0, 2 + node % (at.points - 2))];
                }
                space_.solve(std::move(sources), shape.data());
            }
        return true;
    }

private:
    static constexpr std::size_t most_added_knots = 2000;

    /// Some e-folds below the tolerance.
    static double deepest(const options<Real>& settings)
    {
        using m = math<Real>;
        constexpr double least = 14, beyond = 4, most = 300;
        return std::clamp(beyond -
                              m::ratio(m::log(settings.rel_tol > 0 ? settings.rel_tol
                                                                   : default_tolerance<Real>())),
                          least, most);
    }

    /// The most with which the solver keeps the first mesh. With s nodes, a wave of phase p is off
    /// by 2 (p / 4)^s / s! of its height, and the tolerance is tightest at its zeros.
    static double phase_of_an_interval(const options<Real>& settings)
    {
        // A wide type finds its mode roughly first. The search itself needs the upper bound.
        constexpr double least = 2, rough = 5, most = 7;
        if (!std::is_floating_point_v<Real> || settings.rel_tol == 0) return rough;
        constexpr int s = stages_for<Real>(1);
        const double allowed =
            math<Real>::ratio(settings.rel_tol) * value_range<double>(-1, 1).reference();
        return std::clamp(4 * std::pow(allowed * std::tgamma(s + 1) / 2, 1.0 / s), least, most);
    }

    /// From the last few, if they come right before it.
    double forecast(int index) const
    {
        const std::size_t n = history_.size();
        if (n == 0) return 0;
        if (index != last_index_ + 1 || n == 1)
            return history_.back() + (index > last_index_ ? spacing_ : -spacing_);
        return n == 2 ? 2 * history_[1] - history_[0]
                      : std::max(3 * (history_[n - 1] - history_[n - 2]) + history_[n - 3],
                                 history_.back());
    }

    /// Halfway between two values of any size: by their exponents while those differ.
    static double between(double one, double other)
    {
        constexpr double alike = 4, toward_zero = 1e-6;
        if (one * other < 0) return 0;
        if (one == 0 || other == 0) return (one + other) * toward_zero;
        return one / other > alike || other / one > alike
                   ? std::copysign(std::sqrt(one * other), one)
                   : (one + other) / 2;
    }

    /// Otherwise it leaves in `below_` the highest t that it has seen below the index.
    std::optional<double> find_root(double index, double start)
    {
        constexpr double first_stride = 0.01; // of the spacing
        constexpr double close = 2;           // a position at which interpolation takes over
        constexpr double enough = 1e-7;
        const auto miss = [&](double t) -> double {
            const double position = counter_.position(t);
            return std::isinf(position) ? position : position - index;
        };
        // The upper end of the bracket is `certain` to lie above the eigenvalue.
        std::array<double, 2> ends{form_.low, form_.high},
            misses{math<double>::nan(), math<double>::nan()};
        double unsure = form_.low;
        const auto take = [&](double t) -> int {
            const double value = miss(t);
            const int side = int(value > certain);
            if (side == 0) unsure = std::max(unsure, t);
            if (side == 1 || value < 0) {
                ends[side] = t;
                misses[side] = value;
            }
            return side;
        };
        start = std::clamp(start, form_.low, form_.high);
        take(start);
        for (const int side : {0, 1})
            for (double stride = spacing_ > 0 ? first_stride * spacing_ : 1, factor = 2;
                 std::isnan(misses[side]); stride *= factor, factor *= 2) {
                const double t = std::clamp(start + (2 * side - 1) * stride, form_.low, form_.high);
                take(t);
                below_ = start;
                if (!std::isnan(misses[side]) || (t != form_.low && t != form_.high)) continue;
                bottomless = t == -form_.widest;
                return std::nullopt;
            }
        for (;;) {
            const double low = std::isinf(misses[1]) ? unsure : ends[0];
            const double t = between(low, ends[1]);
            const bool spent = !(t > low && t < ends[1]) ||
                               std::max(std::abs(low), std::abs(ends[1])) < 1 / form_.widest;
            below_ = low;
            if (spent && std::isinf(misses[1])) return std::nullopt;
            if (spent || misses[1] - misses[0] < close) break;
            if (take(t) == 0 && ends[0] < t && std::isfinite(misses[1])) break;
        }

        const double scale = spacing_ > 0 ? std::min(spacing_, ends[1] - ends[0]) : 0;
        std::uintmax_t most_steps = 400;
        const std::pair<double, double> found = boost::math::tools::toms748_solve(
            [&](double t) -> double {
                const double value = miss(t);
                return std::abs(value) < enough ? 0 : std::min(value, misses[1]);
            },
            ends[0], ends[1], misses[0], misses[1],
            [&](double low, double high) -> bool {
                return high - low <= enough * enough * std::abs(low) + enough * enough * scale;
            },
            most_steps);
        return (found.first + found.second) / 2;
    }

    sturm_form<Real> form_;
    zero_counter<Real> counter_;
    collocated_pencil<Real> space_;
    double phase_;                ///< of an interval of collocation
    std::vector<double> kept_;    ///< the sites and the break points
    std::vector<double> history_; ///< eigenvalues up to the last index
    int last_index_ = 0;
    double spacing_ = 0;
    double below_ = 0;
    random_signs random_;
};

} // namespace boost_si::detail
