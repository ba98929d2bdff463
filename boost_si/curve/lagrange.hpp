// Lagrange's polynomials l_j, which are 1 at node j and 0 at the others, for nodes in [0, 1]. All
// of it costs the square of the number of nodes, of which a wide type has hundreds.
#pragma once

#include <boost_si/detail/config.hpp>
#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/real.hpp>
#include <boost_si/detail/wide.hpp>

#include <numeric>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// The leading coefficient of each l_j, over 4^(count - 1). That factor keeps it near 1.
template <class Real>
BOOST_SI_COLD std::vector<Real> barycentric_weights(const Real* nodes, int count)
{
    std::vector<Real> weights(count, Real(1));
    for (int j = 0; j < count; ++j)
        for (int l = 0; l < j; ++l) {
            const Real apart = 4 * (nodes[j] - nodes[l]);
            weights[j] *= apart;
            weights[l] *= -apart;
        }
    for (Real& weight : weights) weight = 1 / weight;
    return weights;
}

/// Each l_j at one place.
template <class Real>
BOOST_SI_COLD std::vector<Real> lagrange_values(const Real* nodes, std::vector<Real> weights,
                                                const Real& at)
{
    const auto count = static_cast<int>(weights.size());
    Real before = 1;
    Real after = 1;
    for (int j = 0, l = count - 1; j < count; ++j, --l) {
        weights[j] *= before;
        weights[l] *= after;
        before *= 4 * (at - nodes[j]);
        after *= 4 * (at - nodes[l]);
    }
    return weights;
}

/// The product of all 4 (theta - node), as a series in T_m(2 theta - 1). Taken in order, the first
/// factors would make huge terms that cancel; in steps of the golden ratio they stay spread out.
template <class Real>
BOOST_SI_COLD std::vector<Real> node_polynomial(const Real* nodes, int count)
{
    int stride = static_cast<int>(0.618 * count) + 1;
    while (std::gcd(stride, count) > 1) ++stride;
    std::vector<Real> c{Real(1)};
    for (int j = 0; j < count; ++j) {
        const Real twice = 4 * nodes[j * stride % count] - 2;
        std::vector<Real> next(c.size() + 1, Real(0));
        for (int m = 0; m <= j; ++m) {
            next[m] -= twice * c[m];
            next[m + 1] += c[m];
            next[m > 0 ? m - 1 : 1] += c[m];
        }
        c = std::move(next);
    }
    return c;
}

/// The matrix, stored by columns and padded to `size`, that takes the departures from the chord at
/// `count` inner nodes to the coefficients c_2 onward of polynomial.hpp. Clenshaw's recurrence
/// divides the node polynomial by each of its factors.
template <class Real>
BOOST_SI_COLD std::vector<Real> fitting_matrix(const Real* theta, int count, int size)
{
    const std::vector<Real> product = node_polynomial(theta, count);
    const std::vector<Real> weights = barycentric_weights(theta, count);
    std::vector<Real> fit(size * size, Real(0));
    for (int j = 0; j < count; ++j) {
        const Real factor = weights[j] / (theta[j] * (1 - theta[j]));
        const Real twice = 4 * theta[j] - 2;
        Real last = 0;
        Real before = 0;
        for (int m = count; m > 0; --m) {
            before = std::exchange(last, Real(product[m] + twice * last - before));
            fit[j * size + m - 1] = last * factor;
        }
        fit[j * size] /= 2;
    }
    return fit;
}

/// From the rises of a polynomial between 0 and the nodes to its slopes there, and to its rise
/// at 1. It is q + q(0) w, where q goes through the nodes alone, and w is -1 at 0 and 0 at them.
template <class Real>
class differentiation_rule {
public:
    std::vector<Real> to_end;
    std::vector<Real> to_start;       ///< gives q(0)
    std::vector<Real> start_slopes;   ///< those of w
    std::vector<double> rounded_rows; ///< the whole matrix for the slopes

    differentiation_rule() = default;

    /// If the nodes are `symmetric`, the matrix for q splits into two of half the size.
    BOOST_SI_COLD differentiation_rule(const std::vector<Real>& nodes,
                                       const std::vector<Real>& weights, bool symmetric)
        : to_end(lagrange_values(nodes.data(), weights, Real(1))),
          to_start(lagrange_values(nodes.data(), weights, Real(0))),
          s_(static_cast<int>(nodes.size())), symmetric_(symmetric),
          rows_(nodes.size() * (symmetric ? (s_ + 1) / 2 : s_), Real(0))
    {
        using m = math<Real>;
        for (int j = 0; j < s_; ++j) {
            to_end[j] /= nodes[j];
            start_slopes.push_back(1 / (nodes[j] * to_start[j]));
        }
        const int height = static_cast<int>(rows_.size()) / s_;
        for (int i = 0; i < height; ++i)
            for (int j = 0; j < s_; ++j)
                if (j != i)
                    rows_[i * (s_ + 1)] -= rows_[i * s_ + j] =
                        weights[j] / (weights[i] * (nodes[i] - nodes[j]));

        // The same as theta times a polynomial through the nodes alone, in which nothing cancels.
        std::vector<double> places;
        places.reserve(nodes.size());
        for (const Real& node : nodes) places.push_back(m::ratio(node));
        for (int i = 0; i < s_; ++i)
            for (int j = 0; j < s_; ++j) {
                const double entry = i < height ? m::ratio(rows_[i * s_ + j])
                                                : -m::ratio(rows_[(s_ - i) * s_ - 1 - j]);
                rounded_rows.push_back((int(i == j) + places[i] * entry) / places[j]);
            }
        for (int i = 0; i < height && symmetric; ++i)
            for (int j = 0; j < s_ / 2; ++j)
                split(rows_[i * s_ + j], rows_[(i + 1) * s_ - 1 - j], Real(1) / 2);
    }

    /// Adds the slopes of q. The `values` are used up.
    void add_slopes(Real* values, Real* slopes) const
    {
        for (int i = 0; i < s_ && !symmetric_; ++i) slopes[i] += dot(s_, &rows_[i * s_], values);
        if (!symmetric_) return;

        const int half = (s_ + 1) / 2;
        for (int j = 0; j < s_ / 2; ++j) split(values[j], values[s_ - 1 - j], Real(1));
        for (int i = 0; i < half; ++i) {
            const Real of_even = dot(half, &rows_[i * s_], values);
            const Real of_odd = dot(s_ - half, &rows_[i * s_ + half], values + half);
            slopes[i] += of_odd + of_even;
            if (const int mirror = s_ - 1 - i; mirror != i) slopes[mirror] += of_odd - of_even;
        }
    }

private:
    /// Into a multiple of their sum and of their difference.
    static void split(Real& left, Real& right, const Real& factor)
    {
        const Real sum = left + right;
        right = factor * (left - right);
        left = factor * sum;
    }

    int s_ = 0;
    bool symmetric_ = false;
    std::vector<Real> rows_; ///< give the slopes of q
};

} // namespace boost_si::detail
