// Looks at the equation along the first iterate, to choose and to set up a start.
#pragma once

#include <boost_si/bvp/detail/collocation/modes.hpp>
#include <boost_si/bvp/detail/core/curve.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// The end from which to shoot if the stiffness grows explosively with u toward the other end, as
/// it does for an exponential source; Newton's method would creep there.
template <class Real>
std::optional<int> quiet_end(problem<Real>& task, const std::array<Real, 2>& ends)
{
    using m = math<Real>;
    const Real x = task.a + task.length() * Real(0.43);
    const std::array<Real, 2> places{x, x};
    const std::array<Real, 4> y{ends[0], ends[1], Real(0), Real(0)};
    std::array<Real, 4> f;
    std::array<Real, 8> by_y;
    task.jacobian(2, places.data(), y.data(), f.data(), by_y.data());
    for (const int end : {0, 1}) {
        const Real here = m::abs(by_y[4 + end]) + 1 / task.length() / task.length();
        if (by_y[5 - end] > 1000 * here || (!m::finite(f[3 - end]) && m::finite(f[2 + end])))
            return end;
    }
    return std::nullopt;
}

/// Equal to the accuracy of derivatives that come from differences.
template <class Real>
bool nearly_equal(const Real& a, const Real& b)
{
    using m = math<Real>;
    return m::abs(a - b) <= 4096 * m::sqrt(m::epsilon()) * m::abs(a);
}

/// y[value]' = factor y[slope]
template <class Real>
struct second_order_pair {
    int value, slope;
    Real factor;
};

/// The equation sampled along an iterate and along a disturbed copy of it.
template <class Real>
class survey {
    using m = math<Real>;
    static constexpr int not_a_definition = -1;
    static constexpr int constant_rate = -2;
    static constexpr int points = 9;
    static constexpr int count = 2 * points;
    static constexpr std::array<double, 3> disturbance{0.7, -0.9, 0.05};

public:
    BOOST_SI_COLD survey(problem<Real>& task, const curve<Real>& path)
        : task_(task), n_(task.dimension), y_(n_ * count), f_(n_ * count), by_y_(n_ * n_ * count)
    {
        std::array<Real, count> x;
        for (int j = 0; j < points; ++j) {
            // Near both ends, where an explosive source is strongest, but not on them.
            const double theta = j == 0            ? 1e-3
                                 : j + 1 == points ? 1 - 1e-3
                                                   : (j - 0.47) / (points - 2);
            x[j] = x[points + j] = task.a + task.length() * Real(theta);
            const place<Real> at = path.locate_x(x[j]);
            for (int k = 0; k < n_; ++k) {
                const Real value = path.value(at, k + 1);
                y_[k * count + j] = value;
                y_[k * count + points + j] = value + task.sizes[k] * Real(disturbance[(j + k) % 3]);
            }
        }
        task.jacobian(count, x.data(), y_.data(), f_.data(), by_y_.data());
    }

    /// Whether the equation and the conditions change between the two curves as their Jacobians
    /// say.
    BOOST_SI_COLD bool linear() const
    {
        std::vector<Real> change(2 * n_);
        std::vector<Real> slopes(2 * n_ * n_);
        for (int j = 0; j < points; ++j)
            for (int i = 0; i < n_; ++i) {
                for (int k = 0; k < n_; ++k) {
                    change[k] = y_[k * count + points + j] - y_[k * count + j];
                    slopes[k] = by_y_[(i * n_ + k) * count + j];
                    if (!nearly_equal(slopes[k], by_y_[(i * n_ + k) * count + points + j]))
                        return false;
                }
                if (!predicts(n_, slopes.data(), change.data(), f_[i * count + j],
                              f_[i * count + points + j]))
                    return false;
            }
        std::vector<Real> ends(2 * n_);
        std::vector<Real> residuals(2 * n_);
        for (int k = 0; k < 2 * n_; ++k) ends[k] = y_[k % n_ * count + k / n_ * (points - 1)];
        task_.conditions(ends.data(), &ends[n_], residuals.data(), slopes.data());
        for (int k = 0; k < 2 * n_; ++k) {
            change[k] = task_.sizes[k % n_] * Real(disturbance[k % 3]);
            ends[k] += change[k];
        }
        std::vector<Real> moved_slopes(slopes.size());
        task_.conditions(ends.data(), &ends[n_], &residuals[n_], moved_slopes.data());
        if (!std::equal(slopes.begin(), slopes.end(), moved_slopes.begin(), nearly_equal<Real>))
            return false;
        for (int i = 0; i < n_; ++i)
            if (!predicts(2 * n_, &slopes[2 * n_ * i], change.data(), residuals[i],
                          residuals[n_ + i]))
                return false;
        return true;
    }

    /// The equations that the homotopy scales: all but those of the form y_i' = c y_k.
    BOOST_SI_COLD std::vector<int> scaled_rows(bool scalar) const
    {
        std::vector<int> scaled(n_);
        for (int i = 0; i < n_; ++i)
            scaled[i] = int(scalar ? i == 1 : defined_by(i) == not_a_definition);
        return scaled;
    }

    /// The second-order equations that a system holds.
    BOOST_SI_COLD std::vector<second_order_pair<Real>> second_order_pairs() const
    {
        std::vector<second_order_pair<Real>> pairs;
        for (int value = 0; value < n_; ++value)
            if (const int slope = defined_by(value);
                slope >= 0 && (n_ == 2 || defined_by(slope) == not_a_definition))
                pairs.push_back({value, slope, by_y_[(value * n_ + slope) * count]});
        return pairs;
    }

    /// A value of t at which no mode changes much over the whole interval.
    BOOST_SI_COLD Real mild_parameter(const std::vector<int>& scaled) const
    {
        mode_finder finder;
        std::vector<Real> jacobian(n_ * n_);
        Real t(0.25);
        for (int j = 0; j < points; ++j)
            while (t > m::tiny()) {
                for (int entry = 0; entry < n_ * n_; ++entry)
                    jacobian[entry] =
                        by_y_[entry * count + j] * (scaled[entry / n_] != 0 ? t : Real(1));
                const modes z = finder(n_, jacobian.data(), n_, 1, task_.length());
                // The modes at the ends are allowed more, since a singular term may cause them.
                const double allowance = j == 0 || j + 1 == points ? 1000 : 8;
                const double excess =
                    std::max(std::abs(z.a) / allowance, std::abs(z.b) / (4 * allowance));
                if (excess <= 1.01) break;
                t /= Real(excess < 1e100 ? std::max(excess, 2.0) : 1e100);
            }
        return t > m::tiny() ? t : Real(1e-3);
    }

private:
    static bool predicts(int size, const Real* slopes, const Real* change, const Real& before,
                         const Real& after)
    {
        Real terms = m::abs(before);
        for (int k = 0; k < size; ++k) terms += m::abs(slopes[k] * change[k]);
        return m::abs(after - before - dot(size, slopes, change)) <=
               1024 * m::sqrt(m::epsilon()) * terms;
    }

    /// The k for which equation i reads y_i' = c y_k.
    int defined_by(int i) const
    {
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
    int n_;
    std::vector<Real> y_, f_, by_y_;
};

} // namespace boost_si::detail
