// The fast modes of the linearised equation, which decide how an interval is crossed and graded.
#pragma once

#include <boost_si/detail/real.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace boost_si::detail {

/// The two fastest modes exp(z theta) over an interval, as the roots of z^2 = a z + b.
/// For u'' = f they are given by a = h df/du' and b = h^2 df/du.
struct modes {
    double a, b;

    double half_gap() const { return std::sqrt(std::max(a * a / 4 + b, 0.0)); }
    double decay() const { return half_gap() - a / 2; }
    double growth() const { return half_gap() + a / 2; }
    double frequency() const { return std::sqrt(std::max(-a * a / 4 - b, 0.0)); }
};

/// Finds the modes from traces of powers of h J, which are free of units. This is exact for two
/// equations. For more, the fourth power gives the size of the largest eigenvalues, which are then
/// taken to be real.
class mode_finder {
public:
    template <class Real, class Size>
    modes operator()(Size n, const Real* jacobian, int row_stride, int column_stride, const Real& h)
    {
        using m = math<Real>;
        const auto entry = [&](int i, int k) -> Real {
            return h * jacobian[i * row_stride + k * column_stride];
        };
        if (n == 2)
            return {m::ratio(entry(0, 0) + entry(1, 1)),
                    m::ratio(entry(0, 1) * entry(1, 0) - entry(0, 0) * entry(1, 1))};
        square_.assign(n * n, 0.0);
        double trace = 0;
        for (int i = 0; i < n; ++i) {
            trace += m::ratio(entry(i, i));
            for (int k = 0; k < n; ++k)
                if (const Real left = entry(i, k); left != 0)
                    for (int l = 0; l < n; ++l) square_[i * n + l] += m::ratio(left * entry(k, l));
        }
        double second = 0;
        double fourth = 0;
        for (int i = 0; i < n; ++i) {
            second += square_[i * n + i];
            for (int k = 0; k < n; ++k) fourth += square_[i * n + k] * square_[k * n + i];
        }
        const double largest = std::max(std::abs(second) / n, std::sqrt(std::abs(fourth)));
        const double drift = std::clamp(trace, -std::sqrt(largest), std::sqrt(largest));
        // What a dominant mode leaves of the second power belongs to a pair of opposite modes.
        const double rest = std::min(largest - drift * drift, std::abs(second - trace * trace));
        return {drift, drift * drift > largest / 2 ? rest / 2 : largest / 2};
    }

private:
    std::vector<double> square_;
};

/// How an interval is crossed.
struct crossing_rule {
    bool radau;
    bool reversed;
};

/// Gauss nodes do not damp a fast mode of convection. Radau nodes do, if they include the end
/// toward which it decays; but they would also damp a fast mode that grows that way.
inline crossing_rule rule_for(const modes& z, int stages)
{
    const double opposing = z.half_gap() - std::abs(z.a) / 2;
    return {std::abs(z.a) > 2 * stages && opposing<stages, z.a> 2};
}

/// Whether the modes, seen in the direction of crossing, have moved well away from the rule.
inline bool outgrown(const crossing_rule& rule, const modes& z, int stages)
{
    const double opposing = z.half_gap() - std::abs(z.a) / 2;
    return rule.radau ? z.a > -0.5 * stages || opposing > 3 * stages
                      : std::abs(z.a) > 5 * stages && 3 * opposing < stages;
}

} // namespace boost_si::detail
