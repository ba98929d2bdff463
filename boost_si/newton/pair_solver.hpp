// The linear system of `block_solver` in its commonest shape: two components, and one condition at
// each end. A panel is then the one row that is carried along and the two of an interval. It is
// eliminated in the same way, but in registers.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/detail/scratch.hpp>
#include <boost_si/newton/block_solver.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

namespace boost_si::detail {

template <class Real>
class pair_solver {
    using m = math<Real>;

    /// Two entries for a knot, and two for the next.
    struct row {
        Real own, other, next_own, next_other;
        Real weight;
    };

    struct panel {
        row first, second;               ///< of the upper factor, with the pivots inverted
        std::array<Real, 3> multipliers; ///< of the first row for the other two, and of the second
        int first_pivot;
        bool exchanged; ///< whether the second pivot came from the third row
    };

public:
    /// As for `block_solver`. False if the system has another shape.
    bool begin(int n, int intervals, const condition_rows<Real>& conditions, const Real* sizes)
    {
        if (n != 2 || conditions.sites != 2) return false;
        const auto touches = [&](int r, int site) -> bool {
            return conditions.entries[two_point_entry(r, site, 0)] != 0 ||
                   conditions.entries[two_point_entry(r, site, 1)] != 0;
        };
        left_ = touches(0, 1) ? 1 : 0;
        if (touches(left_, 1) || touches(1 - left_, 0)) return false;
        sizes_ = sizes;
        panels_.resize(intervals + 1);
        std::copy_n(conditions.entries + two_point_entry(left_, 0, 0), 2, carried_.begin());
        last_ = conditions.entries + two_point_entry(1 - left_, 1, 0);
        return true;
    }

    bool add(int i, const Real* rows)
    {
        const Real* const sizes = sizes_ + 2 * std::size_t(i);
        const auto at_knot = [sizes](const Real* entries) -> Real {
            return m::max(m::max(m::tiny(), m::abs(entries[0]) * sizes[0]),
                          m::abs(entries[1]) * sizes[1]);
        };
        const auto short_row = [&](const Real* entries) -> row {
            return {entries[0], entries[1], Real(0), Real(0), 1 / at_knot(entries)};
        };
        const auto long_row = [&](const Real* entries) -> row {
            const Real ahead = m::max(m::abs(entries[2]) * sizes[2], m::abs(entries[3]) * sizes[3]);
            return {entries[0], entries[1], entries[2], entries[3],
                    1 / m::max(at_knot(entries), ahead)};
        };
        row first = short_row(carried_.data());
        row second = rows == nullptr ? short_row(last_) : long_row(rows);
        row third = rows == nullptr ? row{} : long_row(rows + 4);
        panel& here = panels_[i];

        const Real rival = m::abs(second.own) * second.weight;
        const Real top = m::abs(first.own) * first.weight;
        here.first_pivot =
            m::abs(third.own) * third.weight > m::max(top, rival) ? 2 : int(rival > top);
        if (here.first_pivot == 1) std::swap(first, second);
        if (here.first_pivot == 2) std::swap(first, third);
        if (!(m::abs(first.own) > 0)) return false;
        first.own = 1 / first.own;
        const auto clear = [&first](row& below) -> void {
            below.own *= first.own;
            below.other -= below.own * first.other;
            below.next_own -= below.own * first.next_own;
            below.next_other -= below.own * first.next_other;
        };
        clear(second);
        clear(third);

        here.exchanged = m::abs(third.other) * third.weight > m::abs(second.other) * second.weight;
        if (here.exchanged) std::swap(second, third);
        if (!(m::abs(second.other) > 0)) return false;
        second.other = 1 / second.other;
        const Real factor = third.other * second.other;
        carried_ = {Real(third.next_own - factor * second.next_own),
                    Real(third.next_other - factor * second.next_other)};
        here.first = first;
        here.second = second;
        here.multipliers = {second.own, third.own, factor};
        return true;
    }

    void solve(const Real* right_side, Real* solution) const
    {
        const int last = static_cast<int>(panels_.size()) - 1;
        Real carried = right_side[left_];
        for (int i = 0; i <= last; ++i) {
            const panel& here = panels_[i];
            Real first = carried;
            Real second = right_side[i < last ? 2 * i + 2 : 1 - left_];
            Real third = i < last ? right_side[2 * i + 3] : Real(0);
            if (here.first_pivot == 1) std::swap(first, second);
            if (here.first_pivot == 2) std::swap(first, third);
            if (here.exchanged) std::swap(second, third);
            second -= here.multipliers[0] * first;
            carried = third - here.multipliers[1] * first - here.multipliers[2] * second;
            solution[2 * i] = first;
            solution[2 * i + 1] = second;
        }
        Real own = 0;
        Real other = 0;
        for (int i = last; i >= 0; --i) {
            const row& first = panels_[i].first;
            const row& second = panels_[i].second;
            const Real rest = solution[2 * i] - first.next_other * other - first.next_own * own;
            other = (solution[2 * i + 1] - second.next_other * other - second.next_own * own) *
                    second.other;
            own = (rest - first.other * other) * first.own;
            solution[2 * i] = own;
            solution[2 * i + 1] = other;
        }
    }

private:
    int left_ = 0; ///< the condition at the left end
    const Real* sizes_ = nullptr;
    const Real* last_ = nullptr; ///< the entries of the other condition
    std::array<Real, 2> carried_{};
    scratch<panel, small_mesh> panels_;
};

} // namespace boost_si::detail
