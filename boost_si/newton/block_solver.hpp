// The linear system of a Newton step, solved in O(knots).
//
//     [ C_a    C_c   C_b ] [ d_0 ]   conditions, at the knots of the sites
//     [ L_0 R_0          ] [ d_1 ]   interval 0
//     [     L_1 R_1      ] [ ... ]   interval 1; an interface has no rows
//     [         ...  ... ] [ d_N ]
//
// At each knot, the rows left over from the last one, the conditions that lie there and the next
// interval's rows form a panel. It is eliminated with scaled row pivoting, so growing and decaying
// modes are both treated stably. A condition that couples distant sites gets an extra unknown, its
// sum up to each knot; the matrix then stays banded and the growth of its entries bounded.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/detail/elimination.hpp>
#include <boost_si/detail/scratch.hpp>

#include <algorithm>
#include <cstddef>
#include <utility>

namespace boost_si::detail {

/// The rows of the conditions, each with n entries for every site.
template <class Real>
struct condition_rows {
    int count;
    int sites;
    const int* knots;         ///< of the sites
    const char* is_interface; ///< whether a site is the left side of one
    const Real* entries;
};

template <class Real>
class block_solver {
    using m = math<Real>;

    /// Where a condition goes: `site` is the first that it touches; `sum` numbers its extra
    /// unknown.
    struct placement {
        int site, sum;
    };

    struct panel {
        std::size_t first_row;
        int carried, height;
    };

public:
    /// Starts a matrix. `sizes` holds n typical sizes for each knot.
    void begin(int n, int intervals, const condition_rows<Real>& conditions, const Real* sizes)
    {
        n_ = n;
        intervals_ = intervals;
        conditions_ = conditions;
        sizes_ = sizes;
        place_conditions();
        panels_.resize(intervals + 1);
        rows_.clear();
        sources_.clear();
        // Usually half of the conditions are carried along.
        rows_.reserve(std::size_t(intervals + 1) * (block_ + (block_ + 1) / 2) * 2 * block_);
        pivots_.resize(std::size_t(intervals + 1) * block_);
        weights_.resize(conditions.count + 3 * block_);
        values_.resize(weights_.size());
        unknowns_.resize(std::size_t(intervals + 2) * block_);
        site_ = 0;
        zero_pivot_ = false;
    }

    /// Takes the n rows [L R] of each interval in order from the left, or null for an interface;
    /// and null once more for the last knot. False if the rows are too few.
    bool add(int i, const Real* rows)
    {
        BOOST_ASSERT(i <= intervals_ && site_ < conditions_.sites);
        panel& here = panels_[i];
        here = {sources_.size(), i == 0 ? 0 : panels_[i - 1].height - block_, 0};
        const bool at_site = conditions_.knots[site_] == i;
        const int own = rows == nullptr ? 0 : n_;
        sources_.resize(here.first_row + here.carried + own + (block_ - n_) +
                        (at_site ? conditions_.count : 0));
        rows_.resize(sources_.size() * 2 * block_);
        for (int r = 0; r < here.carried; ++r) carry(i, r);
        if (at_site) add_conditions(i);
        for (int r = 0; r < own; ++r) add_row(i, r, rows + r * 2 * n_);
        if (block_ > n_) add_sums(i);
        sources_.resize(here.first_row + here.height);
        if (here.height < block_) return false;
        eliminate_panel(i);
        return true;
    }

    /// Whether a pivot was zero. It has been replaced by a rounding error, so that a solution shows
    /// the null vector.
    bool met_zero_pivot() const { return zero_pivot_; }

    /// The right-hand side has an entry for each condition, then n for each interval.
    void solve(const Real* right_side, Real* solution)
    {
        const int block = block_;
        for (int i = 0; i <= intervals_; ++i) forward(i, right_side);
        std::fill_n(&unknowns_[std::size_t(intervals_ + 1) * block], block, Real(0));
        for (int i = intervals_; i >= 0; --i) {
            Real* const d = &unknowns_[std::size_t(i) * block];
            const Real* const top = row(i, 0);
            for (int r = block - 1; r >= 0; --r) {
                const Real* entries = top + r * 2 * block;
                Real sum = d[r];
                for (int k = 2 * block - 1; k > r; --k) sum -= entries[k] * d[k];
                d[r] = sum * entries[r];
                if (r < n_) solution[std::size_t(i) * n_ + r] = d[r];
            }
        }
    }

private:
    Real* row(int i, int r) { return rows_.data() + (panels_[i].first_row + r) * 2 * block_; }

    const Real* condition(int r, int site) const
    {
        return conditions_.entries + std::ptrdiff_t(r * conditions_.sites + site) * n_;
    }

    void place_conditions()
    {
        block_ = n_;
        placements_.resize(conditions_.count);
        condition_sizes_.assign(conditions_.count, m::tiny());
        sum_sizes_.clear();
        for (int r = 0; r < conditions_.count; ++r) {
            int first = conditions_.sites - 1;
            int last = 0;
            for (int site = 0; site < conditions_.sites; ++site)
                for (int k = 0; k < n_; ++k) {
                    if (condition(r, site)[k] == 0) continue;
                    first = std::min(first, site);
                    last = site;
                    const Real& size = sizes_[conditions_.knots[site] * n_ + k];
                    condition_sizes_[r] =
                        m::max(condition_sizes_[r], m::abs(condition(r, site)[k]) * size);
                }
            const bool distant = last > first + conditions_.is_interface[first];
            placements_[r] = {first, distant ? block_++ : -1};
            if (distant) sum_sizes_.push_back(condition_sizes_[r]);
        }
    }

    /// Appends a row of zeros to panel i. `source` is its place in the right side, or -1.
    Real* new_row(int i, int source, const Real& size)
    {
        const int r = panels_[i].height++;
        sources_[panels_[i].first_row + r] = source;
        weights_[r] = 1 / size;
        std::fill_n(row(i, r), 2 * block_, Real(0));
        return row(i, r);
    }

    /// A row that is left over from the last panel is scaled afresh.
    void carry(int i, int r)
    {
        const int block = block_;
        const Real* source = row(i - 1, block + r) + block;
        Real largest = m::tiny();
        for (int k = 0; k < block; ++k)
            largest = m::max(largest, m::abs(source[k]) * (k < n_ ? sizes_[std::size_t(i) * n_ + k]
                                                                  : sum_sizes_[k - n_]));
        Real* const target = new_row(i, -1, largest);
        for (int k = 0; k < block; ++k) target[k] = source[k];
    }

    void add_row(int i, int r, const Real* source)
    {
        const int n = n_;
        Real largest = m::tiny();
        const Real* const sizes = sizes_ + std::size_t(i) * n;
        for (int k = 0; k < 2 * n; ++k) largest = m::max(largest, m::abs(source[k]) * sizes[k]);
        Real* target = new_row(i, conditions_.count + i * n + r, largest);
        for (int k = 0; k < n; ++k) {
            target[k] = source[k];
            target[block_ + k] = source[n + k];
        }
    }

    void add_conditions(int i)
    {
        const int site = site_++;
        for (int r = 0; r < conditions_.count; ++r) {
            const placement where = placements_[r];
            if (where.sum >= 0 && i == intervals_) {
                new_row(i, r, condition_sizes_[r])[where.sum] = 1;
            } else if (where.sum >= 0 ? site == 0 : site == where.site) {
                Real* target = new_row(i, where.sum < 0 ? r : -1, condition_sizes_[r]);
                std::copy_n(condition(r, site), n_, target);
                if (where.sum >= 0) target[where.sum] = -1;
                if (conditions_.is_interface[site] != 0 && where.sum < 0)
                    std::copy_n(condition(r, site + 1), n_, target + block_);
            }
        }
    }

    /// Each sum goes on to the next knot, and takes in that knot's terms if it is a site.
    BOOST_SI_COLD void add_sums(int i)
    {
        for (int r = 0; r < conditions_.count && i < intervals_; ++r) {
            const int sum = placements_[r].sum;
            if (sum < 0) continue;
            Real* target = new_row(i, -1, condition_sizes_[r]);
            target[sum] = 1;
            target[block_ + sum] = -1;
            if (conditions_.knots[site_] == i + 1)
                std::copy_n(condition(r, site_), n_, target + block_);
        }
    }

    void eliminate_panel(int i)
    {
        eliminate_columns<Real>({row(i, 0), 2 * block_}, panels_[i].height, block_, weights_.data(),
                                &pivots_[std::size_t(i) * block_], [&](int k) -> Real {
                                    zero_pivot_ = true;
                                    return m::epsilon() / weights_[k] /
                                           (k < n_ ? sizes_[std::size_t(i) * n_ + k]
                                                   : sum_sizes_[k - n_]);
                                });
    }

    void forward(int i, const Real* right_side)
    {
        const int block = block_;
        Real* const values = values_.data();
        const panel here = panels_[i];
        const Real* const entries = row(i, 0);
        const std::size_t first = std::size_t(i) * block;
        for (int r = 0; r < here.carried; ++r) values[r] = values[block + r];
        for (int r = here.carried; r < here.height; ++r) {
            const int source = sources_[here.first_row + r];
            values[r] = source < 0 ? Real(0) : right_side[source];
        }
        for (int k = 0; k < block; ++k) std::swap(values[k], values[pivots_[first + k]]);
        for (int k = 0; k < block; ++k) {
            const Real value = unknowns_[first + k] = values[k];
            for (int r = k + 1; r < here.height; ++r)
                values[r] -= entries[r * 2 * block + k] * value;
        }
    }

    int n_ = 0;
    int block_ = 0; ///< unknowns at a knot, the sums included
    int intervals_ = 0;
    int site_ = 0; ///< the next one
    bool zero_pivot_ = false;
    condition_rows<Real> conditions_{};
    const Real* sizes_ = nullptr;
    scratch<placement> placements_;
    scratch<panel, small_mesh> panels_;
    scratch<int, 4 * small_mesh> pivots_, sources_;
    scratch<Real, 16 * small_mesh> rows_;
    scratch<Real> weights_, values_, condition_sizes_, sum_sizes_;
    scratch<Real, 2 * small_mesh + 2> unknowns_;
};

} // namespace boost_si::detail
