// Where to cut an interval that is not resolved: evenly, at a turning point, or graded toward a
// layer or a singularity at one of its ends.
#pragma once

#include <boost_si/adapt/error_indicator.hpp>
#include <boost_si/adapt/grading.hpp>
#include <boost_si/detail/ablation.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

namespace boost_si::detail {

template <class Real>
class subdivider {
    using m = math<Real>;

    /// For each node: the |z| from which a mode makes a layer, and the frequency that it can
    /// follow.
    static constexpr double layer_exponent = 1.2;
    static constexpr double highest_frequency = 1.5;

    /// The error falls like h^degree only once the coefficients decay; until then few parts.
    static constexpr double most_if_unresolved = 4;

    /// One quantity stands out from another at this factor.
    static constexpr int dominant = 8;

public:
    subdivider(const iterate<Real>& current, const local_error_state<Real>& state)
        : current_(current), grid_(current.grid()), errors_(state.errors), goal_(state.goal),
          s_(current.stages())
    {
    }

    /// Whether an interval spans more of an oscillating mode than its nodes can follow.
    bool aliased(int i) const { return frequency(i) > highest_frequency * s_; }

    /// Fills `cuts` with rising values of theta. It stays empty where the error has only been
    /// handed over from elsewhere by an undamped mode, unless `insist` is set.
    void cut(int i, bool insist, cut_list& cuts) const
    {
        cuts.clear();
        const int degree = current_.top_term(grid_.form(i), current_.rule(i).radau, 1) + 1;
        if (grid_.form(i) == straight_form && errors_[i].decay > layer_decay &&
            !errors_[i].algebraic) {
            if (cut_at_turning_point(i, degree, cuts) && !peak(i) &&
                is_enabled("cuts at turning points"))
                return;
            cuts.clear();
            const bool handed_over = grade_layers(i, degree, cuts);
            const int parts = parts_for_slow_solution(i);
            if (!cuts.empty()) return divide_widest_part(parts, cuts);
            if (handed_over && parts == 1 && !insist && !aliased(i)) return;
            if (frequency(i) <= s_ && (grade_singular_end(i, cuts) || grade_toward_peak(i, cuts)))
                return;
        }
        cut_evenly(i, degree, cuts);
    }

private:
    /// An oscillation that dies out within the interval is a layer.
    double frequency(int i) const
    {
        const double lifetime = followed_exponent * s_;
        const double middle = current_.modes(i).frequency(lifetime);
        if (middle <= s_) return middle;
        // A spike of the coefficient at one node is no oscillation.
        return std::min(middle, current_.modes(i, left_slot).frequency(HUGE_VAL) +
                                    current_.modes(i, right_slot).frequency(HUGE_VAL));
    }

    void cut_evenly(int i, int degree, cut_list& cuts) const
    {

        constexpr double most_if_doubtful = 6;
        constexpr double most_if_smooth = 16; // which many digits need
        // A wild iterate of a nonlinear problem may ask for any number.
        constexpr double most_if_nonlinear = 4096;
        const double most_waves = goal_.slope == 0 ? 1e6 : most_if_nonlinear;
        const local_error<Real>& error = errors_[i];
        const double most = error.decay > rough_decay   ? most_if_unresolved
                            : error.decay > layer_decay ? most_if_doubtful
                                                        : most_if_smooth;
        double parts = std::min(std::pow(error.ratio / aimed_error, 1.0 / degree), most);
        if (frequency(i) > s_) {
            const Real size = current_.range(i, error.dependent + 1).largest();
            const double height =
                error.ratio > 1 ? std::max(m::ratio(size / error.allowed), 1.0) : 1;
            const double each = std::min(resolved_exponent(height, degree), double(s_));
            parts = std::max(parts, std::min(frequency(i) / each, most_waves));
        }
        const int count = std::max(2, static_cast<int>(std::ceil(parts)));
        // The first parts are uneven, so that no later node or knot lies at the centre.
        constexpr double first_skew = 4 * (0.5 - first_division);
        const double skew = grid_.intervals() == 1 ? first_skew : 0;
        for (int part = 1; part < count; ++part) {
            const double theta = double(part) / count;
            cuts.push_back(theta - skew * theta * (1 - theta));
        }
    }

    /// Strong convection that changes sign may hold a layer, which must come to lie at a knot.
    /// Where the modes decay away from there on both sides, it is a Gaussian, and is graded at
    /// once.
    bool cut_at_turning_point(int i, int degree, cut_list& cuts) const
    {
        // The layer is then narrower than the nodes are apart.
        const double strong = s_ * s_;
        double fall = 0; // of the drift, from left to right
        double theta = 0;
        double drift = current_.trace_at(i, 0);
        for (int j = 0; j <= s_; ++j) {
            const double next_theta = j < s_ ? current_.node(i, j) : 1;
            const double next = j < s_ ? current_.traces(i)[j].trace : current_.trace_at(i, 1);
            if (drift * next < 0 && next_theta > theta) {
                const double slope = std::abs(next - drift) / (next_theta - theta);
                const double zero = theta + std::abs(drift) / slope;
                const double widths = std::min(zero, 1 - zero) * std::sqrt(slope);
                if (slope > strong && widths > 1 && cuts.size() < 2) {
                    cuts.push_back(zero);
                    fall = (drift > 0) != current_.rule(i).reversed ? slope : -slope;
                }
            }
            theta = next_theta;
            drift = next;
        }
        if (current_.rule(i).reversed) mirror(0, cuts);
        if (cuts.size() == 1 && fall > 0)
            grade_around(cuts[0], {0, fall, 1}, height_of_inner_layer(i), degree, cuts);
        return !cuts.empty();
    }

    /// In allowed errors. The undamped mode inflates the stage values, but not the knots.
    double height_of_inner_layer(int i) const
    {
        const int k = component_of_layer(i);
        const value_range<Real> ends(grid_.knot(i)[k + 1], grid_.knot(i + 1)[k + 1]);
        return std::min(errors_[i].ratio, m::ratio(ends.largest() / goal_.bounds.allowed(k, ends)));
    }

    /// By how much a knot differs from the extrapolation of the stage values, at an end of interval
    /// i counted from the left.
    Real departure(int i, int dependent, int side) const
    {
        const int end = current_.rule(i).reversed ? 1 - side : side;
        return grid_.knot(i + side)[dependent + 1] - dot(s_,
                                                         current_.table_of(i).to_ends[end].data(),
                                                         current_.stage_values(i) + dependent * s_);
    }

    /// The straight interval beyond a knot of interval i, or -1.
    int neighbour(int i, int side) const
    {
        const int other = side == 0 ? i - 1 : i + 1;
        const bool exists = other >= 0 && other < grid_.intervals() &&
                            grid_.form(other) == straight_form && !grid_.gap(other);
        return exists ? other : -1;
    }

    /// The stage values of a stiff interval follow the slow solution. A layer therefore shows as a
    /// jump between the extrapolations from the two sides of a knot, and a mode that is merely
    /// passed along does not.
    Real jump(int i, int dependent, int side) const
    {
        const int other = neighbour(i, side);
        const Real own = departure(i, dependent, side);
        return m::abs(other < 0 ? own : Real(own - departure(other, dependent, 1 - side)));
    }

    /// Whether the interval before a knot holds a higher layer of the same mode, and cannot damp
    /// it.
    bool passed_on(int i, int k, int side) const
    {
        const int other = neighbour(i, side);
        if (other < 0 || grid_.anchored(i + side) || errors_[other].ratio <= errors_[i].ratio)
            return false;
        const auto rate = [&](slot at) -> double {
            return side == 0 ? current_.modes(other, at).decay()
                             : current_.modes(other, at).growth();
        };
        return std::min(rate(left_slot), rate(right_slot)) > followed_exponent * s_ &&
               m::abs(departure(other, k, side)) > m::abs(departure(i, k, side));
    }

    /// The rate at which a layer falls off from a knot, given that in the `middle`. At a turning
    /// point it is a Gaussian.
    double sharpness(int i, int side, double middle) const
    {
        const std::array<double, 2> line =
            current_.mode_line(i, side, side == 0 ? 0 : current_.modes(i).count - 1);
        return std::min(middle, std::abs(line[0]) + std::sqrt(std::abs(line[1])));
    }

    /// A layer shows in the function, even if it is a derivative that fails.
    int component_of_layer(int i) const
    {
        const int k = errors_[i].dependent;
        return k - int(!current_.part(k + 1).controlled);
    }

    /// The highest Legendre coefficient of the stage values.
    Real roughness_of(int i, int k) const
    {
        return m::abs(
            dot(s_, current_.table_of(i).roughness.data(), current_.stage_values(i) + k * s_));
    }

    /// Those that a stiff interval needs apart from its layers. A layer with a large exponent z
    /// roughens the stage values by 4 s / z of its height; the rest belongs to the slow solution.
    int parts_for_slow_solution(int i) const
    {
        constexpr double margin = 2;
        // The coefficients to come make an error that is this part of the last.
        constexpr double to_error = 0.1;
        const int k = component_of_layer(i);
        Real roughness = roughness_of(i, k);
        for (int side = 0; side < 2; ++side) {
            const double rate = side == 0 ? current_.modes(i).decay() : current_.modes(i).growth();
            const double z =
                rate < layer_exponent * s_ ? current_.modes(i).radius() : sharpness(i, side, rate);
            roughness -= m::abs(departure(i, k, side)) * Real(margin * 4 * s_ / std::max(z, 1.0));
        }
        const double ratio = std::min(
            to_error * m::ratio(roughness / goal_.bounds.allowed(k, current_.range(i, k + 1))),
            errors_[i].ratio);
        return ratio > 1 ? static_cast<int>(
                               std::ceil(std::min(std::pow(ratio, 1.0 / s_), most_if_unresolved)))
                         : 1;
    }

    /// Grades toward the layers at both ends. Returns whether an error was merely handed over.
    bool grade_layers(int i, int degree, cut_list& cuts) const
    {
        const local_error<Real>& error = errors_[i];
        const int k = component_of_layer(i);
        const Real roughness = roughness_of(i, k);
        const std::array<Real, 2> sizes{m::abs(departure(i, k, 0)), m::abs(departure(i, k, 1))};
        const Real allowed = k == error.dependent
                                 ? error.allowed
                                 : Real(m::max(sizes[0], sizes[1]) / Real(error.ratio) + m::tiny());
        std::array<double, 2> height{};
        bool handed_over = false;
        for (int side = 0; side < 2; ++side) {
            const double rate = side == 0 ? current_.modes(i).decay() : current_.modes(i).growth();
            if (rate < layer_exponent * s_) continue;
            if (passed_on(i, k, side) && is_enabled("ignoring errors that are passed on")) {
                handed_over = true;
                continue;
            }
            // Unless it is very thin, the layer roughens the stage values itself.
            if (sizes[side] < roughness * Real(std::min(2.0, sharpness(i, side, rate) / (s_ * s_))))
                continue;
            const Real step = jump(i, k, side);
            if (dominant * step > sizes[side])
                height[side] = m::ratio(m::max(step, sizes[side]) / allowed);
            else
                handed_over = handed_over || sizes[side] > dominant * roughness;
        }
        double& first = height[int(current_.rule(i).reversed)];
        if (error.corner) first = std::max(first, error.ratio);
        const double reach = height[0] > 1 && height[1] > 1 ? 0.5 : 1;
        grade_side(i, 0, height[0], reach, degree, cuts);
        const auto middle = static_cast<std::ptrdiff_t>(cuts.size());
        grade_side(i, 1, height[1], reach, degree, cuts);
        mirror(middle, cuts);
        return handed_over;
    }

    /// Follows each mode that decays away from a knot, the fastest first.
    void grade_side(int i, int side, double height, double reach, int degree, cut_list& cuts) const
    {
        const spectrum modes = current_.modes(i);
        const int sense = side == 0 ? -1 : 1;
        height = std::min(height, static_cast<double>(std::min(1 / m::rounding(), 1e200L)));
        double theta = 0;
        for (int rank = 0; rank < modes.count && height > 0; ++rank) {
            const int k = side == 0 ? rank : modes.count - 1 - rank;
            const double rate = sense * modes.values[k].real;
            if (rank > 0 && rate < layer_exponent * s_) break;

            const std::array<double, 2> line = current_.mode_line(i, side, k);
            const double at_knot = std::max(sense * line[0], 0.0);
            const layer mode{at_knot, std::max(2 * (rate - at_knot), 0.0),
                             rate > 0 ? modes.values[k].modulus() / rate : 1};
            theta = grade(mode, height, theta, reach, degree, cuts);
        }
    }

    /// A power of the distance to an end of the problem needs cuts in geometric progression. It
    /// shows as a departure at that end alone that no fast mode explains, or as an end interval
    /// that stays rough however short it gets. Each level is taken to gain the factor `ratio`; but
    /// the power may be far lower, so there are at least half as many as there have been.
    bool grade_singular_end(int i, cut_list& cuts) const
    {
        constexpr double ratio = 4;
        constexpr double most_levels = 24;
        constexpr double telling_levels = 3;
        const int k = errors_[i].dependent;
        const double so_far =
            -m::ratio(m::log(grid_.step(i) / current_.length())) / std::log(ratio);
        for (int side = 0; side < 2; ++side) {
            const bool lopsided =
                errors_[i].decay > rough_decay && 2 * current_.modes(i).radius() < s_ &&
                m::abs(departure(i, k, side)) > 3 * m::abs(departure(i, k, 1 - side));
            if (i + side != side * grid_.intervals() || !(lopsided || so_far > telling_levels) ||
                !is_enabled("grading toward a singular end"))
                continue;
            const double needed = std::log(errors_[i].ratio) / std::log(ratio);
            const int levels = static_cast<int>(
                std::clamp(std::max(needed, std::min(so_far / 2, 8 * needed)), 2.0, most_levels));
            for (int level = levels; level > 0; --level) cuts.push_back(std::pow(ratio, -level));
            if (side == 1) mirror(0, cuts);
            return true;
        }
        return false;
    }

    /// The node at which the equation's coefficients stand out from those at most others.
    std::optional<int> peak(int i) const
    {
        // A factor of 4 in the rate; one that rises along a line has 2.
        constexpr int standing_out = 16;
        int highest = 0;
        for (int j = 1; j < s_; ++j)
            if (strength(i, j) > strength(i, highest)) highest = j;
        int lower = 0;
        for (int j = 0; j < s_; ++j)
            lower += int(standing_out * strength(i, j) < strength(i, highest));
        if (2 * lower < s_) return std::nullopt;
        return highest;
    }

    /// The square of the fastest rate at a node, roughly.
    double strength(int i, int j) const
    {
        const jacobian_traces sums = current_.traces(i)[j];
        return sums.trace * sums.trace + std::abs(sums.trace_of_square);
    }

    /// Such a peak is a pole just off the axis, which a polynomial resolves only over a few times
    /// its distance.
    bool grade_toward_peak(int i, cut_list& cuts) const
    {
        constexpr double ratio = 3.5;
        // A smaller error goes with one halving.
        constexpr double least_error = 1000;
        // No cut lies within half its distance of a knot.
        constexpr double room = 1.5;
        const std::optional<int> j = peak(i);
        if (!j || errors_[i].ratio < least_error || !is_enabled("grading toward a peak"))
            return false;
        const double centre = current_.node(i, *j);
        const double behind = *j > 0 ? current_.node(i, *j - 1) : 0;
        const double ahead = *j + 1 < s_ ? current_.node(i, *j + 1) : 1;
        const double width = (ahead - behind) / 4;
        for (double distance = width; room * distance < centre; distance *= ratio)
            cuts.push_back(centre - distance);
        std::reverse(cuts.begin(), cuts.end());
        if (centre > width && 1 - centre > width) cuts.push_back(centre);
        for (double distance = width; room * distance < 1 - centre; distance *= ratio)
            cuts.push_back(centre + distance);
        if (current_.rule(i).reversed) mirror(0, cuts);
        return !cuts.empty();
    }

    /// Turns the cuts from `first` on, counted from the right, into ones counted from the left.
    static void mirror(std::ptrdiff_t first, cut_list& cuts)
    {
        std::reverse(cuts.begin() + first, cuts.end());
        for (auto cut = cuts.begin() + first; cut != cuts.end(); ++cut) *cut = 1 - *cut;
    }

    const iterate<Real>& current_;
    const mesh<Real>& grid_;
    const local_errors<Real>& errors_;
    const accuracy<Real>& goal_;
    int s_;
};

} // namespace boost_si::detail
