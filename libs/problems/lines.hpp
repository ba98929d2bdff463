// Laplace's equation on the unit square by the method of lines: u = 1 at x = 0, and 0 on the other
// sides.
#pragma once

#include <cmath>

namespace boost_si::problems {

/// The state holds u on each inner line, then the slopes.
struct laplace_by_lines {
    int lines;

    template <class State>
    void operator()(const State& y, State& dydx, double /*x*/) const
    {
        const double per_square = (lines + 1.0) * (lines + 1.0);
        for (int j = 0; j < lines; ++j) {
            auto sum = 2 * y[j];
            if (j > 0) sum -= y[j - 1];
            if (j + 1 < lines) sum -= y[j + 1];
            dydx[j] = y[lines + j];
            dydx[lines + j] = sum * per_square;
        }
    }

    template <class State>
    void conditions(const State& ya, const State& yb, State& residual) const
    {
        for (int j = 0; j < lines; ++j) {
            residual[j] = ya[j] - 1;
            residual[lines + j] = yb[j];
        }
    }

    /// On the first line, as a sum of sines.
    double exact(double x) const
    {
        const double h = 1.0 / (lines + 1);
        double sum = 0;
        for (int k = 1; k <= lines; k += 2) {
            const double angle = std::acos(-1.0) * h * k;
            const double rate = 2 * std::sin(angle / 2) / h;
            sum += 2 * h / std::tan(angle / 2) * std::sin(angle) * std::exp(-rate * x) *
                   std::expm1(-2 * rate * (1 - x)) / std::expm1(-2 * rate);
        }
        return sum;
    }
};

} // namespace boost_si::problems
