// Small complex matrices in double: linear systems, and all eigenvalues with their vectors.
#pragma once

#include <algorithm>
#include <boost_si/detail/band_matrix.hpp>
#include <cmath>
#include <complex>
#include <limits>
#include <vector>

namespace boost_si::detail {

using complex_number = std::complex<double>;
using complex_vector = std::vector<complex_number>;

/// Writes an entry of the real form of a matrix, at its `corner`. A real matrix has 1 for `reals`.
template <class Real>
void store_real_form(const std::complex<Real>& z, int reals, Real* corner, std::ptrdiff_t stride)
{
    corner[0] = z.real();
    if (reals == 1) return;
    corner[1] = -z.imag();
    corner[stride] = z.imag();
    corner[stride + 1] = z.real();
}

/// The factors of a square matrix, in its real form.
template <class Real>
class complex_factors {
    using number = std::complex<Real>;

public:
    /// From its rows. With 1 for `reals`, the matrix and all right sides are real. False if it is
    /// singular.
    bool factor(const number* rows, int order, int reals)
    {
        order_ = order;
        reals_ = reals;
        matrix_.clear(order * reals, order * reals);
        work_.assign(order * reals, math<Real>::tiny());
        for (int i = 0; i < order; ++i) {
            for (int j = 0; j < order; ++j, ++rows) {
                store_real_form(*rows, reals, matrix_.row(i * reals) + j * reals, order * reals);
                work_[i * reals] =
                    std::max(work_[i * reals], std::abs(rows->real()) + std::abs(rows->imag()));
            }
            std::fill_n(&work_[i * reals], reals, 1 / work_[i * reals]);
        }
        return matrix_.factor(work_.data());
    }

    /// b = A^-1 b
    void solve(number* b)
    {
        for (int i = 0; i < order_; ++i) {
            work_[i * reals_ + reals_ - 1] = b[i].imag();
            work_[i * reals_] = b[i].real();
        }
        matrix_.solve(work_.data());
        for (int i = 0; i < order_; ++i)
            b[i] = {work_[i * reals_], reals_ == 2 ? work_[2 * i + 1] : 0};
    }

private:
    int order_ = 0;
    int reals_ = 1;
    band_matrix<Real> matrix_;
    std::vector<Real> work_;
};

/// Schur's form by the QR iteration with Wilkinson's shifts (Golub and Van Loan, section 7.5).
template <class Real>
class schur_form {
    using number = std::complex<Real>;
    static constexpr int most_sweeps = 100; ///< for one eigenvalue; two or three are usual

public:
    /// From the rows of a matrix.
    schur_form(std::vector<number> rows, int order)
        : n_(order), entries_(std::move(rows)), basis_(entries_.size())
    {
        for (int i = 0; i < n_; ++i) basis_[i * (n_ + 1)] = 1;
        for (int column = 0; column + 2 < n_; ++column)
            for (int i = n_ - 1; i > column + 1; --i) {
                rotate(i - 1, at(i - 1, column), at(i, column), column, n_);
                at(i, column) = 0;
            }
        for (int last = n_ - 1, sweeps = 0; last > 0;) {
            int first = last;
            while (first > 0 && !splits_at(first)) --first;
            if (first > 0) at(first, first - 1) = 0;
            if (first < last && ++sweeps < most_sweeps) {
                sweep(first, last, sweeps % 10 == 0);
                continue;
            }
            --last;
            sweeps = 0;
        }
    }

    const number& value(int i) const { return entries_[i * (n_ + 1)]; }

    /// Of length 1. Eigenvalues that are `alike` within this distance get orthogonal ones.
    std::vector<number> vector(int i, const Real& alike) const
    {
        std::vector<number> y(i + 1);
        y[i] = 1;
        Real square = 1;
        for (int j = i - 1; j >= 0; --j) {
            if (!(std::abs(value(i) - value(j)) > alike)) continue;
            for (int k = j + 1; k <= i; ++k) y[j] += entries_[j * n_ + k] * y[k];
            y[j] /= value(i) - value(j);
            square += std::norm(y[j]);
        }
        std::vector<number> result(n_);
        for (int j = 0; j <= i; ++j) {
            const number part = y[j] / std::sqrt(square);
            for (int k = 0; k < n_; ++k) result[k] += part * basis_[j * n_ + k];
        }
        return result;
    }

private:
    number& at(int i, int k) { return entries_[i * n_ + k]; }

    bool splits_at(int i)
    {
        return !(std::abs(at(i, i - 1)) > std::numeric_limits<Real>::epsilon() *
                                              (std::abs(at(i, i)) + std::abs(at(i - 1, i - 1))));
    }

    /// The similarity that turns (x, y) in rows i and i + 1 into (r, 0). Those rows begin at the
    /// column `left`, and the two columns end at the row `bottom`.
    void rotate(int i, const number x, const number y, int left, int bottom)
    {
        if (y == Real(0)) return;
        const Real r = std::hypot(std::abs(x), std::abs(y));
        const Real c = std::abs(x) / r;
        const number s = (c > 0 ? x / std::abs(x) : number(1)) * std::conj(y) / r;
        const auto turn = [c](const number& sine, number& p, number& q) -> void {
            const number sum = c * p + sine * q;
            q = c * q - std::conj(sine) * p;
            p = sum;
        };
        for (int k = left; k < n_; ++k) turn(s, at(i, k), at(i + 1, k));
        for (int k = 0; k < bottom; ++k) turn(std::conj(s), at(k, i), at(k, i + 1));
        for (int k = 0; k < n_; ++k)
            turn(std::conj(s), basis_[i * n_ + k], basis_[(i + 1) * n_ + k]);
    }

    /// An `odd` sweep takes another shift, to break a cycle.
    void sweep(int first, int last, bool odd)
    {
        const number half = (at(last - 1, last - 1) - at(last, last)) / Real(2);
        const number root = std::sqrt(half * half + at(last - 1, last) * at(last, last - 1));
        const number shift =
            at(last, last) + (odd ? number(std::abs(at(last, last - 1)))
                              : std::norm(half + root) < std::norm(half - root) ? half + root
                                                                                : half - root);
        rotate(first, at(first, first) - shift, at(first + 1, first), first,
               std::min(first + 2, last) + 1);
        for (int i = first + 1; i < last; ++i) {
            rotate(i, at(i, i - 1), at(i + 1, i - 1), i - 1, std::min(i + 2, last) + 1);
            at(i + 1, i - 1) = 0;
        }
    }

    int n_;
    std::vector<number> entries_, basis_; ///< by rows; and Schur's vectors, one after the other
};

} // namespace boost_si::detail
