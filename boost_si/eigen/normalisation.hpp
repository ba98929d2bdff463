// Inner products of modes, and the factor that gives a mode the norm 1 and its sign.
#pragma once

#include <algorithm>
#include <boost_si/curve/multiple.hpp>
#include <boost_si/curve/quadrature.hpp>
#include <complex>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// Its curves are straight throughout.
template <class Real>
class mode_normaliser {
    using m = math<Real>;
    using number = std::complex<Real>;

public:
    /// The two parts of each function, in the user's order.
    explicit mode_normaliser(const problem<Real>& task)
    {
        for (const unknown_label& one : task.source().labels())
            if (one.order >= 0)
                functions_.push_back({one.component, task.reals_in_entry == 2
                                                         ? one.component + std::max(one.order, 1)
                                                         : -1});
    }

    /// The integral of the sum of conj(u) v over the functions, where both curves have knots.
    number product(const curve<Real>& u, const curve<Real>& v)
    {
        if (!rule_ || int(rule_->nodes.size()) < std::max(u.terms, v.terms))
            rule_.emplace(std::max(u.terms, v.terms));
        number sum;
        for (int i = 0, j = 0; i < u.grid.intervals() && j < v.grid.intervals();
             ++(u.grid.x(i + 1) < v.grid.x(j + 1) ? i : j)) {
            const Real left = m::max(u.grid.x(i), v.grid.x(j));
            const Real width = m::min(u.grid.x(i + 1), v.grid.x(j + 1)) - left;
            for (std::size_t node = 0; node < rule_->nodes.size() && width > 0; ++node) {
                const Real offset = rule_->nodes[node] * width;
                for (const std::array<int, 2>& parts : functions_) {
                    const number one =
                        value(u, i, Real((left - u.grid.x(i) + offset) / u.grid.step(i)), parts);
                    const number other =
                        &u == &v ? one
                                 : value(v, j, Real((left - v.grid.x(j) + offset) / v.grid.step(j)),
                                         parts);
                    sum += std::conj(one) * other * Real(rule_->weights[node] * width);
                }
            }
        }
        return sum;
    }

    /// A function that is smaller than `negligible` throughout leaves the sign to the next.
    number factor(const curve<Real>& u, const Real& negligible)
    {
        const Real length = m::sqrt(product(u, u).real());
        for (const std::array<int, 2>& parts : functions_) {
            const number top = largest(u, parts);
            const Real size = m::sqrt(square(top));
            if (size > negligible * length || &parts == &functions_.back())
                return std::conj(top) * Real(1 / (size * length + m::tiny()));
        }
        return number(Real(1));
    }

    static Real square(const number& z) { return z.real() * z.real() + z.imag() * z.imag(); }

private:
    static number value(const curve<Real>& path, int piece, const Real& theta,
                        const std::array<int, 2>& parts)
    {
        return {path.value({piece, theta}, parts[0] + 1),
                parts[1] < 0 ? Real(0) : path.value({piece, theta}, parts[1] + 1)};
    }

    /// From each peak of the samples that may be the highest, by parabolas through ever closer
    /// points.
    static number largest(const curve<Real>& path, const std::array<int, 2>& parts)
    {
        constexpr double rival = 0.8;
        constexpr int closer = 64;
        const int samples = path.terms;
        std::vector<Real> heights;
        for (int i = 0; i < path.grid.intervals(); ++i)
            for (int j = 0; j <= samples; ++j)
                heights.push_back(square(value(path, i, Real(Real(j) / samples), parts)));
        const Real least = Real(rival) * *std::max_element(heights.begin(), heights.end());
        number best;
        for (int at = 0; at < int(heights.size()); ++at) {
            const int piece = at / (samples + 1), j = at % (samples + 1);
            if (heights[at] < least || (j > 0 && heights[at] < heights[at - 1]) ||
                (j < samples && heights[at] < heights[at + 1]))
                continue;
            const auto height = [&](const Real& theta) -> Real {
                return square(value(path, piece, theta, parts));
            };
            Real theta = Real(j) / samples;
            for (Real reach = Real(1) / (2 * samples); reach * reach * reach > m::epsilon();
                 reach /= closer) {
                const Real behind = height(theta - reach), ahead = height(theta + reach);
                const Real arch = 2 * height(theta) - behind - ahead;
                if (arch > 0)
                    theta = m::clamp(
                        theta + reach * m::clamp((ahead - behind) / (2 * arch), -closer, closer), 0,
                        1);
            }
            if (height(theta) > square(best)) best = value(path, piece, theta, parts);
        }
        return best;
    }

    std::vector<std::array<int, 2>> functions_;
    std::optional<gauss_rule<Real>> rule_;
};

} // namespace boost_si::detail
