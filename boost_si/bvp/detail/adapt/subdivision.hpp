// Where to cut an interval that is not resolved: evenly, or graded toward a layer at one of its
// ends.
#pragma once

#include <boost_si/bvp/detail/adapt/local_error.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace boost_si::detail {

using cut_list = scratch<double, 32>;

template <class Real, class Size>
class subdivider {
    using m = math<Real>;

    /// New intervals aim at this fraction of the allowed error.
    static constexpr double aim = 0.4;

public:
    subdivider(const collocation<Real, Size>& scheme, const local_errors<Real>& errors,
               const accuracy<Real>& goal)
        : scheme_(scheme), grid_(scheme.grid()), errors_(errors), goal_(goal), s_(scheme.stages())
    {
    }

    /// Whether an interval spans more of an oscillating mode than its nodes can follow.
    bool aliased(int i) const { return frequency(i) > 1.5 * s_; }

    /// Fills `cuts` with rising values of theta. It stays empty where the error has only been
    /// handed over from elsewhere by an undamped mode, unless `insist` is set.
    void cut(int i, bool insist, cut_list& cuts) const
    {
        cuts.clear();
        const local_error<Real>& error = errors_[i];
        const int degree = scheme_.top_term(grid_.form(i), scheme_.rule(i).radau, 1) + 1;
        if (grid_.form(i) == straight_form && error.decay > 0.3) {
            if (cut_at_turning_point(i, cuts)) return orient(i, cuts);
            const verdict found = grade_layers(i, degree, cuts);
            if (found == verdict::graded) return orient(i, cuts);
            if (found == verdict::handed_over && !insist) return;
        }
        // The error falls like h^degree only once the coefficients decay.
        const double most = error.decay > 0.5 ? 4 : error.decay > 0.3 ? 6 : 16;
        double parts = std::min(std::pow(error.ratio / aim, 1.0 / degree), most);
        if (frequency(i) > s_) parts = std::max(parts, std::min(waves(i, degree), 4096.0));
        const int count = std::max(2, static_cast<int>(std::ceil(parts)));
        for (int part = 1; part < count; ++part) cuts.push_back(double(part) / count);
    }

private:
    enum class verdict { own_fault, graded, handed_over };

    double frequency(int i) const
    {
        const modes* z = scheme_.stiffness(i);
        const modes& middle = z[s_ / 2];
        return middle.b < 0 ? std::min(middle.frequency(), z[1].frequency() + z[s_ - 2].frequency())
                            : 0;
    }

    /// The z for which exp(-z theta), of the given amplitude, is just resolved: its Chebyshev
    /// coefficient of a high degree d is about 2 (z/4)^d / d!.
    static double resolved_exponent(double amplitude, int degree)
    {
        const double root_factorial = (degree + 1 + std::log(degree) / 2) / std::exp(1.0);
        return 4 * root_factorial * std::pow(aim / (6 * amplitude), 1.0 / degree);
    }

    double waves(int i, int degree) const
    {
        const int k = errors_[i].dependent;
        const value_range<Real> range(grid_.knot(i)[k + 1], grid_.knot(i + 1)[k + 1],
                                      scheme_.stage_values(i) + k * s_, s_);
        const double amplitude =
            errors_[i].ratio > 1 ? m::ratio(range.largest() / errors_[i].allowed) : 0;
        return frequency(i) /
               std::min(resolved_exponent(std::max(amplitude, 1.0), degree), 1.0 * s_);
    }

    /// Strong convection that changes sign may hold a layer, which must come to lie at a knot.
    bool cut_at_turning_point(int i, cut_list& cuts) const
    {
        const modes* z = scheme_.stiffness(i);
        double theta = 0;
        double a = scheme_.modes_at(i, 0).a;
        for (int j = 0; j <= s_; ++j) {
            const double next_theta = j < s_ ? scheme_.node(i, j) : 1;
            const double next_a = j < s_ ? z[j].a : scheme_.modes_at(i, 1).a;
            if (a * next_a < 0 && next_theta > theta) {
                const double slope = std::abs(next_a - a) / (next_theta - theta);
                const double zero = theta + std::abs(a) / slope;
                const double widths = std::min(zero, 1 - zero) * std::sqrt(slope);
                if (slope > 4 * s_ * s_ && widths > 1 && cuts.size() < 2) cuts.push_back(zero);
            }
            theta = next_theta;
            a = next_a;
        }
        return !cuts.empty();
    }

    /// By how much a knot differs from the extrapolation of the stage values, at an end of interval
    /// i counted from the left.
    Real departure(int i, int dependent, int side) const
    {
        const int end = scheme_.rule(i).reversed ? 1 - side : side;
        const Real* weights = scheme_.table(scheme_.rule(i).radau).to_ends[end].data();
        return grid_.knot(i + side)[dependent + 1] -
               dot(s_, weights, scheme_.stage_values(i) + dependent * s_);
    }

    /// The stage values of a stiff interval follow the slow solution. A layer therefore shows as a
    /// jump between the extrapolations from the two sides of a knot, and a mode that is merely
    /// passed along does not.
    Real jump(int i, int dependent, int side) const
    {
        const int other = side == 0 ? i - 1 : i + 1;
        const Real own = departure(i, dependent, side);
        if (other < 0 || other >= grid_.intervals() || grid_.form(other) != straight_form)
            return m::abs(own);
        return m::abs(own - departure(other, dependent, 1 - side));
    }

    /// Next to a far worse interval, a jump says nothing yet.
    bool overshadowed(int i, int side) const
    {
        const int other = side == 0 ? i - 1 : i + 1;
        return other >= 0 && other < grid_.intervals() && errors_[other].decay > 0.35 &&
               errors_[other].ratio > (errors_[other].decay > 0.7 ? 16 : 500) * errors_[i].ratio;
    }

    verdict grade_layers(int i, int degree, cut_list& cuts) const
    {
        const local_error<Real>& error = errors_[i];
        // A layer of a scalar problem shows in u, even if it is u' that fails.
        const int k = is_fixed_v<Size> ? 0 : error.dependent;
        const collocation_table<Real>& table = scheme_.table(scheme_.rule(i).radau);
        const Real roughness =
            m::abs(dot(s_, table.roughness.data(), scheme_.stage_values(i) + k * s_));
        const std::array<Real, 2> sizes{m::abs(departure(i, k, 0)), m::abs(departure(i, k, 1))};
        const Real allowed = k == error.dependent
                                 ? error.allowed
                                 : Real(m::max(sizes[0], sizes[1]) / Real(error.ratio) + m::tiny());
        const modes& centre = scheme_.stiffness(i)[s_ / 2];
        std::array<std::array<double, 2>, 2> rates{};
        std::array<double, 2> amplitude{};
        bool handed_over = false;
        for (int end = 0; end < 2; ++end) {
            const int side = scheme_.rule(i).reversed ? 1 - end : end;
            const auto rate_of = [end](const modes& z) -> double {
                return end == 0 ? z.decay() : z.growth();
            };
            const double rate = rate_of(centre);
            rates[end][0] = rate_of(scheme_.modes_at(i, end));
            rates[end][1] = std::max(2 * rate - rates[end][0], 0.0);
            if (rate < 1.2 * s_) continue;
            if (overshadowed(i, side)) {
                handed_over = true;
                continue;
            }
            // Unless it is very thin, the layer roughens the stage values itself.
            if (sizes[side] < roughness * Real(std::min(2.0, rate / (s_ * s_)))) continue;
            const Real step = jump(i, k, side);
            if (8 * step > sizes[side])
                amplitude[end] = m::ratio(m::max(step, sizes[side]) / allowed);
            else
                handed_over = handed_over || sizes[side] > 8 * roughness;
        }
        if (error.corner) amplitude[0] = std::max(amplitude[0], error.ratio);
        const double reach = amplitude[0] > 1 && amplitude[1] > 1 ? 0.5 : 1;
        grade(amplitude[0], rates[0], reach, degree, cuts);
        const auto middle = static_cast<std::ptrdiff_t>(cuts.size());
        grade(amplitude[1], rates[1], reach, degree, cuts);
        std::reverse(cuts.begin() + middle, cuts.end());
        for (auto cut = cuts.begin() + middle; cut != cuts.end(); ++cut) *cut = 1 - *cut;
        if (cuts.empty()) return handed_over ? verdict::handed_over : verdict::own_fault;
        if (k == error.dependent && goal_.bounds.absolute[k] < error.allowed / 4 &&
            decays_to_zero(i, k, amplitude))
            spread_over_rest(middle, cuts);
        return verdict::graded;
    }

    /// Under a relative tolerance a tail must be followed however small it gets.
    bool decays_to_zero(int i, int k, const std::array<double, 2>& amplitude) const
    {
        const Real middle = m::abs(scheme_.stage_values(i)[k * s_ + s_ / 2]);
        return m::ratio(middle / errors_[i].allowed) < std::max(amplitude[0], amplitude[1]) / 64;
    }

    static void spread_over_rest(std::ptrdiff_t middle, cut_list& cuts)
    {
        const double low = middle > 0 ? cuts[middle - 1] : 0;
        const double high = middle < std::ptrdiff_t(cuts.size()) ? cuts[middle] : 1;
        for (int part = 1; part < 8; ++part) cuts.push_back(low + (high - low) * part / 8);
        std::rotate(cuts.begin() + middle, cuts.end() - 7, cuts.end());
    }

    /// Follows a mode from theta = 0 until it has decayed below the tolerance. Its rate changes
    /// linearly from `rates[0]` to `rates[1]`, which covers the Gaussian at a turning point.
    static void grade(double amplitude, const std::array<double, 2>& rates, double reach,
                      int degree, cut_list& cuts)
    {
        const double change = std::max(rates[1] - std::max(rates[0], 0.0), 0.0);
        amplitude = std::min(amplitude, 1 / std::max(m::ratio(m::epsilon()), 1e-200));
        for (double theta = 0; amplitude > aim / 2 && cuts.size() < 512;) {
            const double rate = std::max(rates[0], 0.0) + change * theta;
            // What is left of the interval has a last coefficient of about exp(-degree^2 / z).
            const double rest = (rate + change * (reach - theta) / 2) * (reach - theta);
            if (theta > 0 && amplitude * std::exp(-degree * degree / rest) < 1) return;
            // The mode has already fallen by exp(-z/2) in the middle of the interval.
            const double steady = resolved_exponent(amplitude, degree);
            const double z = steady * std::exp(std::min(steady / (2 * degree), 0.6));
            // The curvature of the exponent counts like a further rate.
            const double step =
                std::max(z / std::sqrt(rate * rate + change * (z * 0.5 + degree * 0.15)), 1e-13);
            if (!(theta + 1.3 * step < reach)) return;
            theta += step;
            cuts.push_back(theta);
            amplitude *= std::exp(-step * (rate + change * step / 2));
        }
    }

    void orient(int i, cut_list& cuts) const
    {
        if (!scheme_.rule(i).reversed) return;
        std::reverse(cuts.begin(), cuts.end());
        for (double& cut : cuts) cut = 1 - cut;
    }

    const collocation<Real, Size>& scheme_;
    const mesh<Real>& grid_;
    const local_errors<Real>& errors_;
    const accuracy<Real>& goal_;
    int s_;
};

} // namespace boost_si::detail
