// The sign of the determinant of a problem's Jacobian, in a form that does not depend on the mesh.
//
// It is that of the conditions as functions of the states from which each piece is shot. Along a
// branch, with the arclength condition among them, it changes at a branch point and nowhere else.
#pragma once

#include <boost_si/newton/newton.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

/// Eliminates the first `pivots` columns of a matrix with rows of `width` numbers, which are
/// compared at the given column sizes. Returns the sign of that part of the determinant.
template <class Real>
int eliminate_for_sign(std::vector<Real>& matrix, int width, int pivots,
                       const std::vector<Real>& sizes)
{
    using m = math<Real>;
    const int height = static_cast<int>(matrix.size()) / width;
    const auto row = [&](int r) -> Real* { return &matrix[std::size_t(r) * width]; };
    for (int r = 0; r < height; ++r) {
        Real largest = m::tiny();
        for (int k = 0; k < width; ++k)
            largest = m::max(largest, m::abs(row(r)[k]) * sizes[k % sizes.size()]);
        for (int k = 0; k < width; ++k) row(r)[k] /= largest;
    }
    int sign = 1;
    std::vector<Real> weights(height, Real(1));
    std::vector<int> sources(pivots);
    eliminate_columns<Real>({matrix.data(), width}, height, pivots, weights.data(), sources.data(),
                            [&sign](int /*k*/) -> Real { return sign = 0, Real(1); });
    for (int k = 0; k < pivots; ++k) sign *= m::sign(row(k)[k]) * (sources[k] == k ? 1 : -1);
    return sign;
}

/// Condenses the intervals between two sites into n rows G d_first + H d_last. The number of nodes
/// must be even, so that no growing mode changes its sign across an interval.
template <class Real>
class orientation_finder final : public row_observer<Real> {
public:
    orientation_finder(const problem<Real>& task, const iterate<Real>& current)
        : current_(current), n_(task.dimension), width_(n_ * task.site_count())
    {
    }

    int sign() { return sign_ * eliminate_for_sign(whole_, width_, width_, sizes_); }

    void conditions(const condition_rows<Real>& rows) override
    {
        knots_ = rows.knots;
        copy_into(sizes_, current_.sizes);
        whole_.assign(rows.entries, rows.entries + rows.count * width_);
    }

    void interval(int i, const Real* rows) override
    {
        if (rows != nullptr) {
            sign_ *= sign_of_right_block(i, rows);
            if (i == knots_[site_])
                stretch_.assign(rows, rows + 2 * n_ * n_);
            else
                extend(rows);
        }
        if (i + 1 < knots_[site_ + 1]) return;
        for (int r = 0; r < n_ && rows != nullptr; ++r) {
            whole_.resize(whole_.size() + width_, Real(0));
            std::copy_n(&stretch_[2 * r * n_], 2 * n_, whole_.end() - width_ + site_ * n_);
        }
        ++site_;
    }

private:
    /// The true transfer has a positive determinant, even where a fast mode makes it underflow.
    int sign_of_right_block(int i, const Real* rows)
    {
        if (current_.grid().form(i) == straight_form)
            return current_.rule(i).reversed && n_ % 2 == 1 ? -1 : 1;
        work_.clear();
        for (int r = 0; r < n_; ++r)
            work_.insert(work_.end(), rows + (2 * r + 1) * n_, rows + (2 * r + 2) * n_);
        return eliminate_for_sign(work_, n_, n_, sizes_);
    }

    /// Eliminates the shared knot from [H G 0; L 0 R].
    void extend(const Real* rows)
    {
        const int n = n_;
        work_.assign(6 * n * n, Real(0));
        for (int r = 0; r < n; ++r) {
            std::rotate_copy(&stretch_[2 * r * n], &stretch_[2 * r * n] + n,
                             &stretch_[2 * r * n] + 2 * n, &work_[3 * r * n]);
            std::copy_n(rows + 2 * r * n, n, &work_[3 * (n + r) * n]);
            std::copy_n(rows + (2 * r + 1) * n, n, &work_[(3 * (n + r) + 2) * n]);
        }
        sign_ *= eliminate_for_sign(work_, 3 * n, n, sizes_);
        for (int r = 0; r < n; ++r)
            std::copy_n(&work_[(3 * (n + r) + 1) * n], 2 * n, &stretch_[2 * r * n]);
    }

    const iterate<Real>& current_;
    int n_, width_;
    const int* knots_ = nullptr;
    int site_ = 0;
    int sign_ = 1;
    std::vector<Real> sizes_, whole_, stretch_, work_;
};

} // namespace boost_si::detail
