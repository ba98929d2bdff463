// Looks at the equation along the first iterate, to choose and to set up a start.
#pragma once

#include <boost_si/curve/initial_iterate.hpp>
#include <boost_si/curve/scaling.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace boost_si::detail {

/// Equal to the accuracy of derivatives that come from differences.
template <class Real>
bool nearly_equal(const Real& a, const Real& b)
{
    using m = math<Real>;
    constexpr int margin = 4096;
    return m::abs(a - b) <= margin * m::sqrt(m::epsilon()) * m::abs(a);
}

/// y[value]' = factor y[slope]
template <class Real>
struct second_order_pair {
    int value, slope;
    Real factor;
};

/// The equation sampled along an iterate and along a disturbed copy of it.
template <class Real>
class equation_samples {
    using m = math<Real>;
    static constexpr int not_a_definition = -1;
    static constexpr int constant_rate = -2;
    static constexpr int points = 9;
    static constexpr int count = 2 * points;

    /// In sizes of the components: of both signs, and large enough to cross zero.
    static constexpr std::array<double, 4> disturbance{0.7, -2.3, 0.05, -0.9};

public:
    BOOST_SI_COLD equation_samples(problem<Real>& task, const initial_iterate<Real>& first)
        : equation_samples(task, first.path, first.scales.sizes)
    {
    }

    /// The copy is disturbed by about the `sizes`.
    BOOST_SI_COLD equation_samples(problem<Real>& task, const curve<Real>& path,
                                   const scratch<Real>& sizes)
        : task_(task), path_(path), sizes_(sizes), n_(task.dimension), y_(n_ * count),
          f_(n_ * count), by_y_(n_ * n_ * count)
    {
        // Near both ends, where an explosive source is strongest, but not on them.
        constexpr double margin = 1e-3;
        for (int j = 0; j < points; ++j) {
            const double theta = std::clamp((j - 0.47) / (points - 2), margin, 1 - margin);
            x_[j] = x_[points + j] = task.a + task.width() * Real(theta);
            const place<Real> at = path.locate_x(x_[j]);
            for (int k = 0; k < n_; ++k) {
                y_[k * count + j] = path.value(at, k + 1);
                y_[k * count + points + j] = y_[k * count + j] + shift(k, j + k);
            }
        }
        task.jacobian(count, x_.data(), y_.data(), f_.data(), by_y_.data());
    }

    /// Whether the equation and the conditions change between the two curves as their Jacobians
    /// say.
    BOOST_SI_COLD bool linear() const
    {
        std::vector<Real> change(n_);
        std::vector<Real> slopes(n_);
        for (int j = 0; j < points; ++j)
            for (int i = 0; i < n_; ++i) {
                for (int k = 0; k < n_; ++k) {
                    change[k] = y_[k * count + points + j] - y_[k * count + j];
                    slopes[k] = by_y_[(i * n_ + k) * count + j];
                    if (!nearly_equal(slopes[k], by_y_[(i * n_ + k) * count + points + j]))
                        return false;
                }
                if (!predicts(slopes.data(), change, f_[i * count + j], f_[i * count + points + j]))
                    return false;
            }
        return linear_conditions();
    }

    /// The equations that the homotopy scales: all but those of the form y_i' = c y_k.
    BOOST_SI_COLD std::vector<int> scaled_rows() const
    {
        std::vector<int> scaled(n_);
        for (int i = 0; i < n_; ++i) scaled[i] = int(defined_by(i) == not_a_definition);
        return scaled;
    }

    /// The second-order equations that the problem holds, whatever orders it declares.
    BOOST_SI_COLD list_of<second_order_pair<Real>> second_order_pairs() const
    {
        list_of<second_order_pair<Real>> pairs;
        for (int value = 0; value < n_; ++value)
            if (const int slope = defined_by(value);
                slope >= 0 && (n_ == 2 || defined_by(slope) == not_a_definition))
                pairs.push_back({value, slope, by_y_[(value * n_ + slope) * count]});
        return pairs;
    }

    /// Whether an equation of second order is stiff for some states, and does not feel u for
    /// others.
    BOOST_SI_COLD bool has_penalty() const
    {
        constexpr double stiff = 1e3;
        constexpr double contrast = 1e6;
        for (const second_order_pair<Real>& pair : second_order_pairs()) {
            // The top of a higher order is no such equation.
            if (task_.components[pair.value].level > 0) continue;
            const Real* slopes = &by_y_[(pair.slope * n_ + pair.value) * count];
            const value_range<Real> range(*slopes, *slopes, slopes, count);
            const Real rise = m::max(pair.factor * range.low, pair.factor * range.high);
            const auto slack = [&](const Real& slope) -> bool {
                return m::abs(slope) * Real(contrast) < range.largest();
            };
            if (rise * task_.length() * task_.length() > Real(stiff) &&
                std::count_if(slopes, slopes + count, slack) > 1 &&
                stays_level(pair, int(std::find_if(slopes, slopes + count,
                                                   [&](const Real& slope) {
                                                       return m::abs(slope) == range.largest();
                                                   }) -
                                      slopes)))
                return true;
        }
        return false;
    }

    /// The largest |z| over the whole interval, away from its ends.
    BOOST_SI_COLD double fastest_mode() const
    {
        mode_table modes;
        modes.clear(n_, 1);
        double fastest = 0;
        for (int j = 0; j < points; ++j) {
            modes.observe(0, &by_y_[j], count, task_.width());
            fastest = std::max(fastest, modes.at(0).radius());
        }
        return fastest;
    }

    /// A factor on the `scaled` equations at which no mode changes much over the whole interval.
    BOOST_SI_COLD Real mild_parameter(const std::vector<int>& scaled) const
    {
        // The drift that is mild; more at the ends, where a singular term may cause it. A pair of
        // opposite modes is as mild at the square root of 4 times that.
        constexpr double mild_inside = 8;
        constexpr double mild_at_ends = 1000;
        constexpr double longest_stride = 1e100;
        mode_table modes;
        modes.clear(n_, 1);
        std::vector<Real> jacobian(n_ * n_);
        Real t(0.25);
        for (int j = 0; j < points; ++j)
            while (t > m::tiny()) {
                for (int entry = 0; entry < n_ * n_; ++entry)
                    jacobian[entry] =
                        by_y_[entry * count + j] * (scaled[entry / n_] != 0 ? t : Real(1));
                modes.observe(0, jacobian.data(), 1, task_.width());
                const double drift =
                    std::abs(traces_of(n_, jacobian.data(), 1, task_.width()).trace);
                const double radius = modes.at(0).radius();
                const double mild = j == 0 || j + 1 == points ? mild_at_ends : mild_inside;
                const double excess = std::max(drift, radius * (radius - drift) / 4) / mild;
                if (excess <= 1) break;
                t /= Real(excess < longest_stride ? std::max(excess, 2.0) : longest_stride);
            }
        return t > m::tiny() ? t : Real(1 / mild_at_ends);
    }

private:
    /// Whether the stiffness at sample j is much the same far to one side of it. That of a power of
    /// the state is not.
    bool stays_level(const second_order_pair<Real>& pair, int j) const
    {
        constexpr int distance = 8; // sizes; beyond every disturbance
        const int entry = pair.slope * n_ + pair.value;
        std::vector<Real> y(n_), f(n_), by_y(n_ * n_);
        for (const int way : {-1, 1}) {
            for (int k = 0; k < n_; ++k) y[k] = y_[k * count + j];
            y[pair.value] += way * distance * sizes_[pair.value];
            task_.jacobian(1, &x_[j], y.data(), f.data(), by_y.data());
            const Real& here = by_y_[entry * count + j];
            if (4 * m::abs(by_y[entry] - here) < m::abs(here)) return true;
        }
        return false;
    }

    Real shift(int k, int turn) const
    {
        return sizes_[k] * Real(disturbance[turn % disturbance.size()]);
    }

    bool linear_conditions() const
    {
        std::vector<Real> states = states_at_sites(task_, path_);
        const int entries = static_cast<int>(states.size());
        const int rows = task_.condition_count();
        std::vector<Real> change(entries);
        std::vector<Real> residuals(2 * rows);
        std::vector<Real> slopes(2 * rows * entries);
        task_.conditions(states.data(), residuals.data(), slopes.data());
        for (int k = 0; k < entries; ++k) states[k] += change[k] = shift(k % n_, k);
        task_.conditions(states.data(), &residuals[rows], &slopes[rows * entries]);
        for (int r = 0; r < rows; ++r)
            if (!predicts(&slopes[r * entries], change, residuals[r], residuals[rows + r]))
                return false;
        const auto middle = slopes.begin() + rows * entries;
        return std::equal(slopes.begin(), middle, middle, nearly_equal<Real>);
    }

    static bool predicts(const Real* slopes, const std::vector<Real>& change, const Real& before,
                         const Real& after)
    {
        Real terms = m::abs(before);
        Real miss = after - before;
        for (std::size_t k = 0; k < change.size(); ++k) {
            terms += m::abs(slopes[k] * change[k]);
            miss -= slopes[k] * change[k];
        }
        return nearly_equal<Real>(terms, terms + miss);
    }

    /// The k for which equation i reads y_i' = c y_k.
    int defined_by(int i) const
    {
        const component& part = task_.components[i];
        if (part.level + part.depth != 1)
            return part.depth > 1 ? i + 1 : part.depth == 1 ? not_a_definition : constant_rate;
        int found = constant_rate;
        for (int k = 0; k < n_; ++k) {
            const Real* slopes = &by_y_[(i * n_ + k) * count];
            for (int j = 0; j < count; ++j)
                if (!nearly_equal(slopes[0], slopes[j])) return not_a_definition;
            if (slopes[0] == 0) continue;
            if (k == i || found != constant_rate) return not_a_definition;
            found = k;
        }
        return found;
    }

    problem<Real>& task_;
    const curve<Real>& path_;
    const scratch<Real>& sizes_;
    int n_;
    std::array<Real, count> x_;
    std::vector<Real> y_, f_, by_y_;
};

/// Near a curve, and far beyond the sizes of its components: it may lie on one side of a kink.
template <class Real>
BOOST_SI_COLD bool looks_linear(problem<Real>& task, const initial_iterate<Real>& first)
{
    scratch<Real> huge_sizes = first.scales.sizes;
    for (Real& size : huge_sizes) size /= math<Real>::sqrt(math<Real>::epsilon());
    return equation_samples<Real>(task, first).linear() &&
           equation_samples<Real>(task, first.path, huge_sizes).linear();
}

} // namespace boost_si::detail
