// What it means for an unknown to stay bounded at an end where the equation is singular.
//
// At a distance d from the end, the singular equation is a multiple of 1/d^p. A bounded solution
// makes that leading term vanish. If d is as small as rounding allows, the equation itself is that
// term.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class singular_end {
    using m = math<Real>;

    /// The linearised equation is followed over two stretches of so many halvings of d, in which a
    /// power of d changes by a clear factor.
    static constexpr int octaves = 8;

    /// With so many steps in each, exponents are right to a part in a thousand.
    static constexpr int steps_in_an_octave = 8;

    /// A logarithm gains as much in the second stretch as in the first. What gains this part of it
    /// goes like a power below 0.02, and reaches no limit that could be computed.
    static constexpr double undiminished = 0.9;

public:
    /// At the left (0) or right (1) end, linearised at a `state`.
    singular_end(user_problem<Real>& task, int side, const std::vector<Real>& state)
        : task_(task), n_(task.dimension), end_(side == 0 ? task.a : task.b), state_(state)
    {
        const Real length = task.bounded() ? task.width() : Real(1);
        distance_ = (1 - 2 * side) * m::max(roundoff::same_number * m::epsilon() * m::abs(end_),
                                            m::epsilon() * m::epsilon() * length);
        // Further out the rounding of x no longer shows in d.
        inner_ = distance_ * (end_ == 0 ? 1 : roundoff::cancellation);
    }

    /// Where the equation is taken.
    Real place() const { return end_ + distance_; }

    /// F and z, and their derivatives by y.
    static void linearise(user_problem<Real>& task, const Real& x, const Real* y,
                          std::vector<Real>& values, std::vector<Real>& slopes)
    {
        const int n = task.dimension;
        values.resize(n + task.algebraic);
        slopes.resize(values.size() * n);
        task.jacobian(1, &x, y, values.data(), slopes.data());
        task.algebraic_jacobian(1, &x, y, values.data() + n, slopes.data() + n * n);
    }

    /// The singular row of F or z that is nearest to the given one, by what depends on what.
    std::optional<int> singular_row(int first) const
    {
        std::vector<int> rows{first};
        const std::vector<Real> slopes = slopes_at(inner_);
        for (std::size_t j = 0; j < rows.size(); ++j) {
            const std::vector<int> terms = leading_terms(rows[j]);
            if (std::count(terms.begin(), terms.end(), 1) > 0) return rows[j];
            for (int k = 0; k < n_; ++k)
                if (slopes[rows[j] * n_ + k] != 0 && std::count(rows.begin(), rows.end(), k) == 0)
                    rows.push_back(k);
        }
        return std::nullopt;
    }

    /// 1 for each component whose factor in a row grows fastest toward the end, if that is at least
    /// like 1/d. The constants follow the functions.
    std::vector<int> leading_terms(int row) const
    {
        constexpr double slack = 0.05; // of an exponent, by the rounding of x
        const std::vector<Real> closer = slopes_at(inner_);
        const std::vector<Real> further = slopes_at(2 * inner_);
        std::vector<double> powers(n_, 0.0);
        for (int k = 0; k < n_; ++k)
            if (further[row * n_ + k] != 0)
                powers[k] =
                    std::log2(m::ratio(m::abs(closer[row * n_ + k] / further[row * n_ + k])));
        const double least = std::max(*std::max_element(powers.begin(), powers.end()), 1.0) - slack;
        std::vector<int> terms(n_);
        for (int k = 0; k < n_; ++k) terms[k] = int(powers[k] > least);
        return terms;
    }

    /// Whether a component, or with `is_row` a row of F or z, is unbounded in any solution.
    bool may_be_unbounded(int k, bool is_row) const
    {
        const Real ratio = m::exp(-m::log(Real(2)) / steps_in_an_octave);
        Real d = inner_ * Real(std::ldexp(1.0, 2 * octaves));
        std::vector<Real> fundamental = identity();
        std::array<std::vector<Real>, 3> seen;
        for (std::size_t j = 0; j < seen.size(); ++j) {
            for (int step = 0; j > 0 && step < octaves * steps_in_an_octave; ++step, d *= ratio) {
                const Real middle = d * m::sqrt(ratio);
                fundamental =
                    product(exponential(slopes_at(middle), middle * m::log(ratio)), fundamental);
            }
            const std::vector<Real> all = is_row ? product(slopes_at(d), fundamental) : fundamental;
            seen[j].assign(&all[k * n_], &all[k * n_] + n_);
        }
        for (int l = 0; l < n_; ++l) {
            const Real gain = m::abs(seen[2][l] - seen[1][l]);
            if (!m::finite(gain) || (gain > Real(undiminished) * m::abs(seen[1][l] - seen[0][l]) &&
                                     gain > m::sqrt(m::epsilon()) * m::abs(seen[2][l])))
                return true;
        }
        return false;
    }

private:
    std::vector<Real> slopes_at(const Real& d) const
    {
        std::vector<Real> values, slopes;
        linearise(task_, end_ + d, state_.data(), values, slopes);
        return slopes;
    }

    std::vector<Real> identity() const
    {
        std::vector<Real> matrix(n_ * n_, Real(0));
        for (int k = 0; k < n_; ++k) matrix[k * (n_ + 1)] = 1;
        return matrix;
    }

    /// Both have n columns, and are stored by rows.
    std::vector<Real> product(const std::vector<Real>& left, const std::vector<Real>& right) const
    {
        std::vector<Real> result(left.size());
        for (std::size_t first = 0; first < left.size(); first += n_)
            multiply(n_, right.data(), &left[first], &result[first]);
        return result;
    }

    /// exp(h F_y), by the limit of (1 + A/N)^N. The difference from 1 is carried, so N may be huge.
    std::vector<Real> exponential(std::vector<Real> matrix, const Real& h) const
    {
        constexpr int squarings = 60;
        matrix.resize(n_ * n_);
        for (Real& entry : matrix) entry *= h * Real(std::ldexp(1.0, -squarings));
        for (int count = 0; count < squarings; ++count)
            add_multiple(n_ * n_, product(matrix, matrix).data(), Real(2), matrix.data(),
                         matrix.data());
        for (int k = 0; k < n_; ++k) matrix[k * (n_ + 1)] += 1;
        return matrix;
    }

    user_problem<Real>& task_;
    int n_;
    Real end_, distance_, inner_; ///< the last two are signed
    const std::vector<Real>& state_;
};

} // namespace boost_si::detail
