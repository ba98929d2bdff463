// Solves the equations R(x, y, K) = 0 at one point for K: the highest derivatives and the algebraic
// unknowns. Their derivatives by y are -R_K^-1 R_y.
//
// Nearly all equations are linear in K, and one Newton step from zero solves them. That is checked
// with every Jacobian. The judge's probes take that step from the curve's own K.
#pragma once

#include <boost_si/detail/message.hpp>
#include <boost_si/detail/real.hpp>
#include <boost_si/detail/scratch.hpp>
#include <boost_si/problem/detail/index_check.hpp>
#include <boost_si/problem/detail/problem.hpp>
#include <boost_si/problem/detail/root_path.hpp>

#include <algorithm>
#include <array>
#include <functional>
#include <stdexcept>
#include <utility>

namespace boost_si::detail {

/// What is asked for at a point.
enum class wanted_at_point {
    value,       ///< K, by one Newton step from the given one while the equations seem linear
    exact_value, ///< K, put back into the equations
    slopes       ///< that, and its derivatives
};

template <class Shape, class Residuals>
class implicit_solver final : local_equations<typename Shape::real> {
    using real = typename Shape::real;
    using m = math<real>;
    static constexpr int n = Shape::dimension;
    static constexpr int count = Shape::highest;
    static constexpr int width = n + count;

public:
    /// Writes the K at which Newton's method starts. It decides between several roots.
    std::function<void(const real& x, real* highest)> first_root;

    root_path<real> roots{*this, n, count};

    implicit_solver(Residuals& equations, const user_problem<real>& task)
        : r_(equations), task_(task)
    {
    }

    bool linear() const { return linear_; }

    real* state() { return r_.point.data(); }
    real& highest(int i) { return r_.point[n + i]; }
    void set(const real& value) { std::fill_n(&r_.point[n], count, value); }

    /// After a solve with slopes.
    real slope(int i, int k) const { return -r_.rows[i * width + k]; }

    /// For the y in `state()`. K is NaN if there is none.
    template <wanted_at_point Wanted>
    BOOST_FORCEINLINE void solve(const real& x)
    {
        if constexpr (Wanted == wanted_at_point::slopes)
            solve_with_slopes(x);
        else if (!(linear_ && solve_linear<Wanted>(x)))
            solve_nonlinear(x, Wanted);
    }

    BOOST_NOINLINE void solve_with_slopes(const real& x)
    {
        if (!(linear_ && solve_linear<wanted_at_point::slopes>(x)))
            solve_nonlinear(x, wanted_at_point::slopes);
    }

    /// Refuses equations that determine K at no point, and has a first look at whether they are
    /// linear.
    BOOST_SI_COLD void check(const real& a, const real& b)
    {
        const std::vector<real> point = check_index<real>(
            *this, n, count, {Shape::places.begin(), Shape::places.end()}, a, b, task_.ranges);
        if (point.empty()) return;
        stand_at(&point[1], &point[1 + n]);
        solve_with_slopes(point[0]);
    }

private:
    /// Turns the values into R_K^-1 R, and the rows from column `First` on likewise. False if R_K
    /// is singular.
    template <int First>
    BOOST_FORCEINLINE bool eliminate()
    {
        const auto entry = [this](int i, int k) -> real& { return r_.rows[i * width + k]; };

        const bool coupled = !diagonal();
        BOOST_SI_UNROLL
        for (int k = 0; k < count; ++k) {
            if (coupled) bring_up_pivot(k, First);
            if (!(m::abs(entry(k, n + k)) > 0)) return false;
            const real reciprocal = 1 / entry(k, n + k);
            r_.values[k] *= reciprocal;
            BOOST_SI_UNROLL
            for (int j = First; j < width; ++j) entry(k, j) *= reciprocal;
            for (int i = 0; i < count && coupled; ++i) {
                const real factor = entry(i, n + k);
                if (i == k || factor == 0) continue;
                r_.values[i] -= factor * r_.values[k];
                for (int j = First; j < width; ++j) entry(i, j) -= factor * entry(k, j);
            }
        }
        return true;
    }

    /// Whether each equation has its own highest derivative and no other, as most do.
    BOOST_FORCEINLINE bool diagonal() const
    {
        bool alone = true;
        BOOST_SI_UNROLL
        for (int entry = 0; entry < count * count; ++entry)
            if (entry / count != entry % count)
                alone = alone && r_.rows[entry / count * width + n + entry % count] == 0;
        return alone;
    }

    /// Each row is measured by its own largest entry, so that units do not matter.
    void bring_up_pivot(int k, int first)
    {
        int best = k;
        real best_entry = 0;
        real best_size = 1;
        for (int i = k; i < count; ++i) {
            const real* const row = &r_.rows[i * width + n];
            real size = 0;
            for (int j = k; j < count; ++j) size = m::max(size, m::abs(row[j]));
            if (!(m::abs(row[k]) * best_size > best_entry * size)) continue;
            best = i;
            best_entry = m::abs(row[k]);
            best_size = size;
            if (best_entry == size) break;
        }
        if (best == k) return;
        std::swap(r_.values[k], r_.values[best]);
        for (int j = first; j < width; ++j)
            std::swap(r_.rows[k * width + j], r_.rows[best * width + j]);
    }

    /// The size of the terms of equation i that hold the state, as far as its derivatives show
    /// them.
    BOOST_FORCEINLINE real terms_of_state(int i) const
    {
        real sum = 0;
        BOOST_SI_UNROLL
        for (int k = 0; k < n; ++k)
            sum += m::abs(r_.rows[i * width + k]) *
                   m::max(m::abs(r_.point[k]), task_.difference_size(k));
        return sum;
    }

    template <wanted_at_point Wanted>
    BOOST_FORCEINLINE bool solve_linear(const real& x)
    {
        if constexpr (Wanted != wanted_at_point::value) set(real(0));
        if (!r_.template evaluate_inline<n>(x)) return false;
        std::array<real, count * count> by_highest;
        for (int i = 0; i < count && Wanted != wanted_at_point::value; ++i)
            std::copy_n(&r_.rows[i * width + n], count, &by_highest[i * count]);
        if (!eliminate<n>()) return false;
        for (int i = 0; i < count; ++i) r_.point[n + i] -= r_.values[i];
        if constexpr (Wanted == wanted_at_point::exact_value) {
            if (!r_.template evaluate_inline<n>(x) || !confirms<false>(by_highest))
                solve_with_slopes(x);
        } else if constexpr (Wanted == wanted_at_point::slopes) {
            if (!m::finite(&r_.point[n], count)) return false;
            linear_ = r_.template evaluate_inline<0>(x) && confirms<true>(by_highest);
            return linear_ && eliminate<0>();
        }
        return true;
    }

    /// Whether the residuals at K are rounding errors, and R_K is as it was at 0.
    template <bool WithState>
    BOOST_FORCEINLINE bool confirms(const std::array<real, count * count>& by_highest) const
    {
        bool same = true;
        BOOST_SI_UNROLL
        for (int i = 0; i < count; ++i) {
            real terms = WithState && r_.values[i] != 0 ? terms_of_state(i) : real(0);
            for (int j = 0; j < count; ++j) {
                const real& now = r_.rows[i * width + n + j];
                terms += m::abs(now * r_.point[n + j]);
                same = same && m::abs(now - by_highest[i * count + j]) <=
                                   roundoff::computed * m::epsilon() * m::abs(now);
            }
            same = same && m::abs(r_.values[i]) <=
                               roundoff::cancellation * m::epsilon() * terms + m::tiny();
        }
        return same;
    }

    BOOST_NOINLINE void solve_nonlinear(const real& x, wanted_at_point wanted)
    {
        const std::array<real, width> point = r_.point;
        std::array<real, count> root;
        if (!roots.solve(x, point.data(), root.data())) return set(m::nan());
        linear_ = false;
        stand_at(point.data(), root.data());
        if (wanted == wanted_at_point::slopes && !(r_.template evaluate<0>(x) && eliminate<0>()))
            r_.rows.fill(real(0));
    }

    void stand_at(const real* y, const real* highest)
    {
        std::copy_n(y, n, r_.point.begin());
        std::copy_n(highest, count, &r_.point[n]);
    }

    bool residuals(const real& x, const real* y, const real* highest, real* values,
                   real* by_highest) override
    {
        stand_at(y, highest);
        if (!r_.template evaluate<n>(x)) return false;
        for (int i = 0; i < count; ++i) {
            values[i] = r_.values[i];
            std::copy_n(&r_.rows[i * width + n], count, by_highest + i * count);
        }
        return true;
    }

    void state_terms(const real& x, const real* y, const real* highest, real* terms) override
    {
        stand_at(y, highest);
        const bool finite = r_.template evaluate<0>(x);
        for (int i = 0; i < count; ++i) terms[i] = finite ? terms_of_state(i) : real(0);
    }

    void guess(const real& x, real* highest) override
    {
        if (first_root) first_root(x, highest);
    }

    Residuals& r_;
    const user_problem<real>& task_;
    bool linear_ = Residuals::generic;
};

} // namespace boost_si::detail
