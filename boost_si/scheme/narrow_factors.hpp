// The linearised collocation equations of one interval, eliminated in double.
//
// The unknowns are the corrections at the nodes, and the inputs: those at the two knots, and the
// two moves of the ends. Pivots come from all rows, the n that lead to the second knot included.
// What is left of n rows ties the inputs together, and keeps its digits however much a mode grows
// over the interval.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/elimination.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace boost_si::detail {

class narrow_factors {
public:
    /// Starts a zero matrix, with a row for each of the `inner` unknowns and n more.
    void clear(int inner, int n)
    {
        inner_ = inner;
        n_ = n;
        entries_.assign(std::size_t(height()) * width(), 0.0);
        pivots_.resize(inner);
    }

    int height() const { return inner_ + n_; }
    int inputs() const { return 2 * n_ + 2; }
    int width() const { return inner_ + inputs(); }
    double* row(int r) { return &entries_[std::size_t(r) * width()]; }
    const double* row(int r) const { return &entries_[std::size_t(r) * width()]; }
    std::size_t bytes() const { return entries_.size() * sizeof(double); }

    /// False if the matrix is singular or out of range.
    bool factor()
    {
        std::vector<double> weights(height());
        for (int r = 0; r < height(); ++r) {
            double sum = 0;
            for (int k = 0; k < width(); ++k) sum += std::abs(row(r)[k]);
            if (!std::isnormal(weights[r] = 1 / sum)) return false;
        }
        bool regular = true;
        eliminate_columns<double>({row(0), width()}, height(), inner_, weights.data(),
                                  pivots_.data(),
                                  [&regular](int /*k*/) -> double { return regular = false, 1; });
        return regular;
    }

    /// The factors on the inputs in one of the n rows that are left.
    const double* remaining_row(int k) const { return row(inner_ + k) + inner_; }

    /// Eliminates in a right side. Its last n entries then belong to the rows that are left.
    void forward(double* b) const
    {
        for (int k = 0; k < inner_; ++k) std::swap(b[k], b[pivots_[k]]);
        for (int r = 1; r < height(); ++r) b[r] -= long_dot(std::min(r, inner_), row(r), b);
    }

    /// Replaces such a right side, which the inputs follow, by the inner unknowns.
    void backward(double* b) const
    {
        for (int r = inner_ - 1; r >= 0; --r)
            b[r] = (b[r] - long_dot(width() - r - 1, row(r) + r + 1, b + r + 1)) * row(r)[r];
    }

private:
    int inner_ = 0;
    int n_ = 0;
    std::vector<double> entries_;
    std::vector<int> pivots_;
};

} // namespace boost_si::detail
