// The eigenvalues of a small real matrix, to a few digits: they only steer the mesh.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// The mode exp((real + i imaginary) theta).
struct eigenvalue {
    double real, imaginary;

    double modulus() const { return imaginary == 0 ? std::abs(real) : std::hypot(real, imaginary); }
};

/// Those of [a b; c d], the one with the smaller real part first.
inline void eigenvalues_of_pair(double a, double b, double c, double d, eigenvalue* values)
{
    const double mean = (a + d) / 2;
    const double determinant = a * d - b * c;
    const double discriminant = mean * mean - determinant;
    const double root = std::sqrt(std::abs(discriminant));
    if (discriminant < 0) {
        values[0] = {mean, -root};
        values[1] = {mean, root};
    } else {
        values[0] = {mean - root, 0};
        values[1] = {mean + root, 0};
    }
}

/// Works in place on n rows of n numbers.
class eigenvalue_finder {
    /// An entry below the diagonal that is this small against its neighbours counts as zero.
    static constexpr double negligible = 1e-3;
    static constexpr int most_sweeps = 60;

    /// A row and its column are left alone within this factor of each other.
    static constexpr double balanced = 4;

public:
    eigenvalue_finder(int n, double* entries) : n_(n), entries_(entries) {}

    /// Rescales the unknowns until each row is about as large as its column, which takes the units
    /// out. Returns the largest sum of a row, a bound on the eigenvalues; at once if it is below
    /// `enough`.
    double balance(double enough)
    {
        double bound = HUGE_VAL;
        for (int sweep = 0, changed = 1; changed != 0 && bound >= enough && sweep < most_sweeps;
             ++sweep) {
            changed = 0;
            bound = 0;
            for (int i = 0; i < n_; ++i) {
                const double diagonal = std::exchange(at(i, i), 0);
                double row = 0;
                double column = 0;
                for (int k = 0; k < n_; ++k) {
                    row += std::abs(at(i, k));
                    column += std::abs(at(k, i));
                }
                bound = std::max(bound, std::abs(diagonal) + row);
                if (row > balanced * column || column > balanced * row) {
                    changed = 1;
                    // An empty row or column leaves the diagonal as an eigenvalue, and the rest
                    // apart.
                    const double per_mean =
                        row == 0 || column == 0 ? 0 : 1 / (std::sqrt(row) * std::sqrt(column));
                    for (int k = 0; k < n_; ++k) {
                        at(i, k) *= column * per_mean;
                        at(k, i) *= row * per_mean;
                    }
                }
                at(i, i) = diagonal;
            }
        }
        return bound;
    }

    /// Francis's QR iteration with double shifts (Golub and Van Loan, section 7.5).
    void find(eigenvalue* values)
    {
        for (int k = 1; k + 1 < n_; ++k) clear_column(k - 1, k, n_, 0, n_);
        for (int end = n_, sweeps = 0; end > 0;) {
            int first = end - 1;
            while (first > 0 && !splits_at(first)) --first;
            if (end - first > 2 && ++sweeps < most_sweeps) {
                sweep(first, end, sweeps % 10 == 0);
                continue;
            }
            sweeps = 0;
            if (end - first == 1) {
                --end;
                values[end] = {at(end, end), 0};
            } else {
                end -= 2;
                eigenvalues_of_pair(at(end, end), at(end, end + 1), at(end + 1, end),
                                    at(end + 1, end + 1), values + end);
            }
        }
    }

private:
    double& at(int i, int k) { return entries_[std::ptrdiff_t(i) * n_ + k]; }

    bool splits_at(int i)
    {
        return std::abs(at(i, i - 1)) <=
               negligible * (std::abs(at(i, i)) + std::abs(at(i - 1, i - 1)) + 1);
    }

    /// The similarity in the block [first, end) that turns (x, y) in rows i and k into (r, 0).
    double rotate(int i, int k, double x, double y, int first, int end)
    {
        if (y == 0) return x;
        const double r = std::sqrt(x * x + y * y);
        const double c = x / r;
        const double s = y / r;
        const auto turn = [c, s](double& p, double& q) -> void {
            const double sum = c * p + s * q;
            q = c * q - s * p;
            p = sum;
        };
        for (int j = first; j < end; ++j) turn(at(i, j), at(k, j));
        for (int j = first; j < end; ++j) turn(at(j, i), at(j, k));
        return r;
    }

    /// Clears a column between the rows `top` and `bottom`, both left out.
    void clear_column(int column, int top, int bottom, int first, int end)
    {
        for (int k = top + 1; k < bottom; ++k)
            rotate(top, k, at(top, column), at(k, column), first, end);
    }

    /// An `odd` sweep takes other shifts, to break a cycle.
    void sweep(int first, int end, bool odd)
    {
        const int last = end - 1;
        const double shift = at(last, last) + std::abs(at(last, last - 1));
        const double sum = odd ? 1.5 * shift : at(last - 1, last - 1) + at(last, last);
        const double product =
            odd ? shift * shift
                : at(last - 1, last - 1) * at(last, last) - at(last - 1, last) * at(last, last - 1);
        const double corner = at(first, first);
        const double below = at(first + 1, first);
        const double x = corner * (corner - sum) + product + at(first, first + 1) * below;
        const double y = below * (corner + at(first + 1, first + 1) - sum);
        const double z = below * at(first + 2, first + 1);
        rotate(first, first + 2, rotate(first, first + 1, x, y, first, end), z, first, end);
        for (int k = first + 1; k < last; ++k)
            clear_column(k - 1, k, std::min(k + 3, end), first, end);
    }

    int n_;
    double* entries_;
};

} // namespace boost_si::detail
