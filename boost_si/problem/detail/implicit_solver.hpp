// Solves the equations R(x, y, K) = 0 at one point for K: the highest derivatives and the algebraic
// unknowns. Their derivatives by y are -R_K^-1 R_y.
//
// Nearly all equations are linear in K, and one Newton step from zero solves them. That is checked
// with every Jacobian, and so before any answer is accepted.
#pragma once

#include <boost_si/detail/message.hpp>
#include <boost_si/detail/real.hpp>

#include <algorithm>
#include <array>
#include <functional>
#include <stdexcept>
#include <utility>

namespace boost_si::detail {

template <class Shape, class Residuals>
class implicit_solver {
    using real = typename Shape::real;
    using m = math<real>;
    static constexpr int n = Shape::dimension;
    static constexpr int count = Shape::highest;
    static constexpr int width = n + count;
    using column = std::array<real, count>;

public:
    /// Writes the K at which Newton's method starts. It decides between several roots.
    std::function<void(const real& x, real* highest)> guess;

    explicit implicit_solver(Residuals& equations) : r_(equations) {}

    real* state() { return r_.point.data(); }
    const real& highest(int i) const { return r_.point[n + i]; }

    /// After a solve with slopes.
    real slope(int i, int k) const { return -r_.rows[i * width + k]; }

    /// For the y in `state()`. K is NaN if there is none.
    template <bool Slopes>
    BOOST_FORCEINLINE void solve(const real& x)
    {
        if (linear_ && solve_linear<Slopes>(x)) return;
        if (solve_nonlinear(x))
            linear_ = false;
        else
            set(m::nan());
    }

    /// Refuses equations that determine K at no point.
    BOOST_SI_COLD void check_index(const real& a, const real& b)
    {
        constexpr int tries = 6;
        std::array<bool, count> appears{};
        bool evaluated = false;
        for (int attempt = 0; attempt < tries; ++attempt) {
            // Numbers of no special kind, of both signs and of several sizes.
            for (int k = 0; k < width; ++k)
                r_.point[k] = real((0.31 + 0.137 * ((3 * k + 5 * attempt) % 7)) *
                                   (attempt % 2 == 0 ? 1 : -1) *
                                   (attempt < 2   ? 1
                                    : attempt < 4 ? 1e-3
                                                  : 30));
            const real x = a + (b - a) * real(0.43 + 0.09 * attempt);
            if (!r_.template evaluate<0>(x)) continue;
            evaluated = true;
            for (int entry = 0; entry < count * count; ++entry)
                appears[entry % count] = appears[entry % count] ||
                                         r_.rows[entry / count * width + n + entry % count] != 0;
            if (!eliminate<width>(m::sqrt(m::epsilon()) / 64)) continue;
            solve<true>(x);
            return;
        }
        if (!evaluated) return;
        for (int u = 0; u < Shape::count; ++u)
            if (const auto place = Shape::places[u]; place.order >= 0 && !appears[place.highest])
                throw std::invalid_argument(message("derivative ", place.order, " of unknown ", u,
                                                    " (counted from 0), which is its highest, "
                                                    "appears in no equation; check its order"));
        throw std::invalid_argument(
            "boost_si: the equations cannot be solved for the highest derivatives and the "
            "algebraic unknowns, so their index is higher than 1; differentiate the constraint");
    }

private:
    void set(const real& value) { std::fill_n(&r_.point[n], count, value); }

    /// Turns the values into R_K^-1 R, and the rows from column `First` on likewise. False if a
    /// pivot is no more than the `least` part of the terms that it was formed from.
    template <int First>
    BOOST_FORCEINLINE bool eliminate(const real& least = 0)
    {
        const auto entry = [this](int i, int k) -> real& { return r_.rows[i * width + k]; };
        constexpr int from = First < n ? First : n;
        const bool coupled = !diagonal();
        BOOST_SI_UNROLL
        for (int k = 0; k < count; ++k) {
            if (coupled) bring_up_pivot(k, from);
            if (!(m::abs(entry(k, n + k)) > 0)) return false;
            const real reciprocal = 1 / entry(k, n + k);
            r_.values[k] *= reciprocal;
            BOOST_SI_UNROLL
            for (int j = from; j < width; ++j) entry(k, j) *= reciprocal;
            for (int i = 0; i < count && coupled; ++i) {
                const real factor = entry(i, n + k);
                if (i == k || factor == 0) continue;
                r_.values[i] -= factor * r_.values[k];
                for (int j = from; j < width; ++j) {
                    const real taken = factor * entry(k, j);
                    entry(i, j) -= taken;
                    if (m::abs(entry(i, j)) < least * m::abs(taken)) entry(i, j) = 0;
                }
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
    void bring_up_pivot(int k, int from)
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
        for (int j = from; j < width; ++j)
            std::swap(r_.rows[k * width + j], r_.rows[best * width + j]);
    }

    /// The size of the terms of equation i, as far as its derivatives show them.
    BOOST_FORCEINLINE real terms(int i) const
    {
        real sum = 0;
        BOOST_SI_UNROLL
        for (int k = 0; k < width; ++k) sum += m::abs(r_.rows[i * width + k] * r_.point[k]);
        return sum;
    }

    template <bool Slopes>
    BOOST_FORCEINLINE bool solve_linear(const real& x)
    {
        set(real(0));
        if (!r_.template evaluate_inline<n>(x)) return false;
        std::array<real, count * count> by_highest;
        for (int i = 0; i < count && Slopes; ++i)
            std::copy_n(&r_.rows[i * width + n], count, &by_highest[i * count]);
        if (!eliminate<n>()) return false;
        for (int i = 0; i < count; ++i) r_.point[n + i] = -r_.values[i];
        if constexpr (Slopes) {
            if (!m::finite(&r_.point[n], count)) return false;
            bool same = r_.template evaluate_inline<0>(x);
            BOOST_SI_UNROLL
            for (int i = 0; i < count; ++i) {
                same = same && (r_.values[i] == 0 ||
                                m::abs(r_.values[i]) <= real(1e-3) * terms(i) + m::tiny());
                for (int j = 0; j < count; ++j) {
                    const real& now = r_.rows[i * width + n + j];
                    same = same && m::abs(now - by_highest[i * count + j]) <=
                                       64 * m::epsilon() * m::abs(now);
                }
            }
            linear_ = same;
            return same && eliminate<0>();
        }
        return true;
    }

    BOOST_NOINLINE bool solve_nonlinear(const real& x)
    {
        for (int attempt = 0; attempt < 4; ++attempt) {
            set(real(attempt == 2 ? 1 : attempt == 3 ? -1 : 0));
            if (attempt == 0 && guess) guess(x, &r_.point[n]);
            if (attempt == 1) std::copy_n(last_root_.begin(), count, &r_.point[n]);
            if (!iterate(x)) continue;
            std::copy_n(&r_.point[n], count, last_root_.begin());
            return true;
        }
        return false;
    }

    /// Damped by the residuals, each measured by its own terms.
    bool iterate(const real& x)
    {
        constexpr int most_steps = 200;
        constexpr int most_halvings = 40;
        constexpr int roundings = 8;
        const real coarse = m::sqrt(m::epsilon());
        if (!r_.template evaluate<0>(x)) return false;
        const column first = r_.values;
        for (int step = 0; step < most_steps; ++step) {
            const column residuals = r_.values;
            column sizes;
            bool exact = true;
            bool nearly = true;
            for (int i = 0; i < count; ++i) {
                sizes[i] = terms(i) + m::abs(residuals[i]) + m::tiny();
                exact = exact &&
                        m::abs(residuals[i]) <= roundings * m::epsilon() * sizes[i] + m::tiny();
                nearly = nearly && m::abs(residuals[i]) <= coarse * (sizes[i] + m::abs(first[i]));
            }
            if (!eliminate<0>()) return false;
            const column change = r_.values;
            column base;
            std::copy_n(&r_.point[n], count, base.begin());
            const auto move = [&](const real& fraction) -> void {
                for (int i = 0; i < count; ++i) r_.point[n + i] = base[i] - fraction * change[i];
            };
            const auto merit = [&](const column& values) -> real {
                real sum = 0;
                for (int i = 0; i < count; ++i)
                    sum += m::abs(values[i]) / m::max(sizes[i], coarse * m::abs(values[i]));
                return sum;
            };
            move(real(1));
            if (exact) return true;
            for (int halving = 0;
                 !(r_.template evaluate<0>(x) && merit(r_.values) < merit(residuals)); ++halving) {
                // What is left is rounding error.
                if (nearly) return move(real(0)), r_.template evaluate<0>(x) && eliminate<0>();
                if (halving == most_halvings) return false;
                move(real(std::ldexp(0.5, -halving)));
            }
        }
        return false;
    }

    Residuals& r_;
    bool linear_ = Residuals::generic;
    column last_root_{};
};

} // namespace boost_si::detail
