// What the conditions read from the equations at a site: a highest derivative, an algebraic
// unknown, or the term that must vanish for an unknown to be bounded. Each is a function of the
// state there, and follows the states as one more input of the conditions.
#pragma once

#include <boost_si/problem/detail/singular_end.hpp>
#include <boost_si/problem/detail/site_finder.hpp>
#include <functional>

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <vector>

namespace boost_si::detail {

template <class Real>
class equation_readings {
    using m = math<Real>;

public:
    /// What the conditions have asked for.
    struct request {
        Real x;
        int side;
        int row;             ///< of F, or of z after those
        int bounded = -1;    ///< the component or the row that is to be bounded, if any
        bool of_row = false; ///< which of the two
    };

    /// An end at which `bounded` excludes no solution.
    std::optional<Real> needless_bound;

    equation_readings(user_problem<Real>& task, site_finder<Real>& find) : task_(task), find_(find)
    {
    }

    int count() const { return static_cast<int>(readings_.size()); }

    /// The place of a reading among the inputs.
    BOOST_NOINLINE int input_of(const request& asked)
    {
        const int site = find_(asked.x, asked.side);
        for (int j = 0; j < count(); ++j) {
            const request& known = readings_[j].asked;
            if (known.x == asked.x && known.side == asked.side && known.row == asked.row &&
                known.bounded == asked.bounded && known.of_row == asked.of_row)
                return find_.recording() ? site : task_.site_count() * task_.dimension + j;
        }
        if (!find_.recording()) refuse_moving_point();
        readings_.push_back({asked, 0, asked.x, asked.row, {}});
        return 0;
    }

    /// Once the sites are known. `end` is the component of a free end.
    BOOST_SI_COLD void finish(const std::vector<Real>& state, int end)
    {
        end_ = end;
        for (reading& one : readings_) {
            const request& asked = one.asked;
            one.site = find_(asked.x, asked.side);
            one.terms.assign(task_.dimension, 1);
            if (!m::finite(asked.x))
                one.x = m::sign(asked.x) * m::sqrt(m::sqrt(m::sqrt(m::huge())));
            else if (asked.bounded >= 0)
                find_leading_term(one, state);
            else if (asked.side != 0 && !is_free(one))
                one.x += asked.side * 2 * m::epsilon() * m::max(m::abs(one.x), m::sqrt(m::tiny()));
        }
    }

    /// Writes the readings behind the states, and notes their derivatives.
    void append(Real* inputs)
    {
        const int n = task_.dimension;
        slopes_.assign(count() * n, Real(0));
        for (int j = 0; j < count(); ++j) {
            const reading& one = readings_[j];
            Real& value = inputs[task_.site_count() * n + j] = 0;
            if (one.row < 0) continue;
            const Real* const y = inputs + one.site * n;
            const Real x = is_free(one) ? y[end_] : one.x;
            // The other components do not matter, but may be infinite.
            state_.assign(y, y + n);
            for (int k = 0; k < n; ++k)
                if (one.terms[k] == 0 && task_.components[k].depth > 0)
                    state_[k] = m::clamp(y[k], -1, 1);
            singular_end<Real>::linearise(task_, x, state_.data(), values_, rows_);
            value = one.scale * values_[one.row];
            for (int k = 0; k < n; ++k)
                if (one.terms[k] != 0) slopes_[j * n + k] = one.scale * rows_[one.row * n + k];
            if (!is_free(one)) continue;
            const Real moved = x + (1 - 2 * find_.free_side) *
                                       m::difference_step(x, m::abs(x) > 0 ? m::abs(x) : Real(1));
            singular_end<Real>::linearise(task_, moved, y, values_, rows_);
            slopes_[j * n + end_] = (values_[one.row] - value) / (moved - x);
        }
    }

    /// From a row of derivatives by all inputs to one by the states alone.
    void condense(const Real* by_inputs, Real* by_states) const
    {
        const int n = task_.dimension;
        const int width = task_.site_count() * n;
        std::copy_n(by_inputs, width, by_states);
        for (int j = 0; j < count(); ++j)
            if (Real* const part = by_states + readings_[j].site * n; by_inputs[width + j] != 0)
                add_multiple(n, part, by_inputs[width + j], &slopes_[j * n], part);
    }

private:
    struct reading {
        request asked;
        int site;
        Real x;
        int row;                ///< -1 if it reads nothing
        std::vector<int> terms; ///< 1 for the components that it depends on
        Real scale = 1;
    };

    bool is_free(const reading& one) const
    {
        return find_.free_side >= 0 && one.site == find_.free_side * (task_.site_count() - 1);
    }

    void find_leading_term(reading& one, const std::vector<Real>& state)
    {
        if (one.site > 0 && one.site + 1 < task_.site_count())
            throw std::invalid_argument(message("bounded is asked for at x = ", one.x,
                                                ", which is no end of the interval"));
        const singular_end<Real> end(task_, int(one.site > 0), state);
        const std::optional<int> row = end.singular_row(one.asked.row);
        one.row = -1;
        if (is_free(one) || !row || !end.may_be_unbounded(one.asked.bounded, one.asked.of_row)) {
            needless_bound = one.x;
            return;
        }
        for (const reading* other = readings_.data(); other != &one; ++other)
            if (other->asked.bounded >= 0 && other->site == one.site && other->row == *row)
                throw std::invalid_argument(message(
                    "two conditions ask for bounded solutions of the same equation at x = ", one.x,
                    "; bounded gives only the first, such as u[1] = 0 at a centre, so write out "
                    "the second"));
        one.row = *row;
        one.x = end.place();
        one.terms = end.leading_terms(*row);
        // A constant that is guessed as 0 hides the terms that it multiplies.
        std::vector<Real> other = state;
        std::replace(other.begin(), other.end(), Real(0), Real(1));
        const std::vector<int> more =
            singular_end<Real>(task_, int(one.site > 0), other).leading_terms(*row);
        std::transform(more.begin(), more.end(), one.terms.begin(), one.terms.begin(),
                       std::bit_or<>());
        singular_end<Real>::linearise(task_, one.x, state.data(), values_, rows_);
        Real largest = m::tiny();
        for (int k = 0; k < task_.dimension; ++k)
            largest = m::max(largest, one.terms[k] * m::abs(rows_[*row * task_.dimension + k]));
        one.scale = 1 / largest;
    }

    user_problem<Real>& task_;
    site_finder<Real>& find_;
    int end_ = -1;
    std::vector<reading> readings_;
    std::vector<Real> state_, values_, rows_, slopes_;
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class equation_readings<double>;
#endif

} // namespace boost_si::detail
