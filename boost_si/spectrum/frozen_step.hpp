// One step across u'' = a(x) u + b(x) u', with a and b frozen to first order, and the zeros of u
// on the way. It is exact for constant coefficients however many waves it holds, and of fourth
// order otherwise (Ixaru's constant perturbation method).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace boost_si::detail {

/// From (u, u') to (u, u'), by rows.
using transfer_matrix = std::array<double, 4>;

inline transfer_matrix product(const transfer_matrix& later, const transfer_matrix& first)
{
    return {later[0] * first[0] + later[1] * first[2], later[0] * first[1] + later[1] * first[3],
            later[2] * first[0] + later[3] * first[2], later[2] * first[1] + later[3] * first[3]};
}

inline double determinant(const transfer_matrix& matrix)
{
    return matrix[0] * matrix[3] - matrix[1] * matrix[2];
}

/// A solution up to a factor, with the zeros that it has had.
struct counted_state {
    double u, slope;
    double zeros = 0;

    /// Pruefer's angle in [0, pi), for a wave number.
    double angle(double rate) const
    {
        return u == 0 ? 0 : std::atan2(std::abs(u) * rate, u > 0 ? slope : -slope);
    }
};

struct frozen_step {
    double left = 0, right = 0;         ///< the same at an interface
    std::array<double, 2> a{}, b{};     ///< at Gauss's two nodes
    transfer_matrix matrix{1, 0, 0, 1}; ///< of determinant 1, over exp(growth)
    double growth = 0;
    double phase = 0; ///< of an oscillation

    static constexpr double first_node = 0.21132486540518713;

    double width() const { return right - left; }
    double node(int j) const
    {
        return j == 0 ? left + first_node * width() : right - first_node * width();
    }
    /// Solutions oscillate where this is negative. A drift counts if its square outweighs its
    /// slope.
    double barrier(int j) const
    {
        constexpr double strong = 16;
        return a[j] +
               (b[j] * b[j] * width() > strong * std::abs(b[1] - b[0]) ? b[j] * b[j] / 4 : 0);
    }

    double mean() const { return (barrier(0) + barrier(1)) / 2; }
    double lowest() const { return std::min(barrier(0), barrier(1)); }
    /// The e-folds by which the equation is sure to keep a solution from oscillating.
    double decay() const { return width() * std::sqrt(std::max(lowest(), 0.0)); }

    /// Sets the rest from the coefficients.
    void freeze()
    {
        constexpr double largest = 1e60;   // of h^2 a and h b, so that products stay finite
        constexpr double series = 1e-4;    // below this the correction's factor would cancel
        constexpr double exact_growth = 5; // beyond this the determinant would
        const double h = width();
        for (int j = 0; j < 2; ++j) {
            a[j] = std::isnan(a[j]) ? largest * largest
                                    : std::clamp(a[j], -largest * largest, largest * largest);
            b[j] = std::isnan(b[j]) ? 0 : std::clamp(b[j], -largest / h, largest / h);
        }
        const auto bounded = [&](double value) -> double {
            return std::max(-largest, std::min(largest, value));
        };
        // In units of h, and without the trace, the matrix is [-d 1; q d].
        const double q = bounded(h * h * (a[0] + a[1]) / 2);
        const double d = h * (b[0] + b[1]) / 4;
        const double square = d * d + q;
        const double root = std::sqrt(std::abs(square));
        const double damped = square > 0 ? std::expm1(-2 * root) : 0;
        const double cosine = square > 0 ? 1 + damped / 2 : std::cos(root);
        const double sine = root == 0 ? 1 : (square > 0 ? -damped / 2 : std::sin(root)) / root;
        growth = square > 0 ? root : 0;
        phase = square > 0 ? 0 : root;

        // The changes over the step act through their commutator with that matrix. Far from being
        // resolved, they must not turn the step around.
        const double change_q = bounded(std::sqrt(3.0) * h * h * (a[1] - a[0]));
        const double change_d = std::sqrt(3.0) * h * (b[1] - b[0]) / 2;
        const double lower = 2 * (change_d * q - change_q * d);
        double factor = std::abs(square) < series ? cosine / 12 : (cosine - sine) / (4 * square);
        factor /= std::max(4 * std::abs(factor) *
                               (std::abs(change_q) + 2 * std::abs(change_d) * (1 + root) +
                                std::abs(lower) / (1 + root)),
                           1.0);
        matrix = {cosine - sine * d - factor * change_q, h * (sine - 2 * factor * change_d),
                  (sine * q + factor * lower) / h, cosine + sine * d + factor * change_q};
        if (growth < exact_growth)
            growth = -std::log(std::max(determinant(matrix), 1 / largest)) / 2;
    }

    /// From left to right, or `backward` for a state that holds -u'.
    void advance(counted_state& state, bool backward) const
    {
        constexpr double one_zero = 2; // a phase that is clearly below pi
        const counted_state from = state;
        state.u = matrix[backward ? 3 : 0] * from.u + matrix[1] * from.slope;
        state.slope = matrix[2] * from.u + matrix[backward ? 0 : 3] * from.slope;
        if (phase > one_zero) {
            const double drift = (backward ? -1 : 1) * (b[0] + b[1]) / 4;
            const auto angle = [&](const counted_state& at) -> double {
                return counted_state{at.u, at.slope - drift * at.u}.angle(phase / width());
            };
            state.zeros += std::round((angle(from) + phase - angle(state)) / std::acos(-1.0));
        } else if (from.u != 0 &&
                   (state.u == 0 || (state.u < 0) != ((from.u < 0) != is_flipped()))) {
            ++state.zeros;
        }
        const double size = std::abs(state.u) + std::abs(state.slope);
        state = size > 0 ? counted_state{state.u / size, state.slope / size, state.zeros} : from;
    }

private:
    /// An interface may change the sign of a solution, which is no zero.
    bool is_flipped() const
    {
        return width() == 0 && (matrix[1] < 0 || (matrix[1] == 0 && matrix[0] < 0));
    }
};

} // namespace boost_si::detail
