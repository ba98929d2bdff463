// The eigenfunction whose eigenvalue is nearest to a guess.
//
// Linearised at zero, the problem without its normalising condition is M(c) y = 0. If that
// condition is replaced by c = guess + d, a Newton step from a small y ends at -d M^-1 M' y: one
// step of inverse iteration. Arnoldi's method finds the dominant vector of that map.
#pragma once

#include <boost_si/judge/conditioning.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>
#include <boost_si/seek/fixed_mesh.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// The residuals of the conditions where every function is zero; nothing unless zero solves the
/// equation.
template <class Real>
BOOST_SI_COLD std::optional<std::vector<Real>> residuals_at_zero(problem<Real>& task,
                                                                 std::vector<Real> y)
{
    const int n = task.dimension;
    std::vector<Real> f(n);
    for (int k = 0; k < n; ++k)
        if (task.components[k].depth > 0) y[k] = 0;
    for (const double part : {0.013, 0.43, 0.79}) {
        const Real x = task.a + task.width() * Real(part);
        task.field(1, &x, y.data(), f.data());
        if (std::count(f.begin(), f.end(), Real(0)) < n) return std::nullopt;
    }
    std::vector<Real> states;
    for (int site = 0; site < task.site_count(); ++site)
        states.insert(states.end(), y.begin(), y.end());
    std::vector<Real> residuals(task.condition_count());
    task.conditions(states.data(), residuals.data(), nullptr);
    return residuals;
}

/// The first row of the normalising condition, if the problem has the form of an eigenvalue
/// problem: one constant, and one condition that keeps zero from being a solution.
template <class Real>
std::optional<int> normalising_row(problem<Real>& task, const std::vector<Real>& y)
{
    const int reals = task.reals_in_entry;
    const int first = task.dimension - reals;
    if (first < 1 || task.components[first].depth > 0 || task.components[first - 1].depth == 0)
        return std::nullopt;
    const std::vector<Real> residuals = residuals_at_zero(task, y).value_or(std::vector<Real>());
    std::optional<int> found;
    for (int row = 0; row < int(residuals.size()); ++row) {
        if (residuals[row] == 0) continue;
        if (found && *found != row - row % reals) return std::nullopt;
        found = row - row % reals;
    }
    return found;
}

template <class Real>
class pinned_constant final : public derived_problem<Real> {
public:
    std::array<Real, 2> value{}; ///< real and imaginary part

    pinned_constant(problem<Real>& target, int row) : derived_problem<Real>(target), row_(row) {}

private:
    void adjust_conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int width = this->site_count() * this->dimension;
        for (int part = 0; part < this->reals_in_entry; ++part) {
            const int k = this->dimension - this->reals_in_entry + part;
            residual[row_ + part] = states[k] - value[part];
            for (int entry = 0; entry < width && by_states != nullptr; ++entry)
                by_states[(row_ + part) * width + entry] = int(entry == k);
        }
    }

    int row_;
};

template <class Real>
class eigen_start {
    using m = math<Real>;
    using values = typename fixed_mesh<Real>::values;
    using pair = std::array<Real, 2>; ///< a complex number

    /// Enough to separate eigenvalues whose distances from the guess differ by a percent.
    static constexpr int krylov_size = 24;

public:
    eigen_start(fixed_mesh<Real>& space, problem<Real>& task, int row)
        : space_(space), task_(task), pinned_(task, row),
          first_constant_(task.dimension - task.reals_in_entry)
    {
    }

    /// From a curve of zeros with the guess for the constant.
    BOOST_SI_COLD std::optional<curve<Real>> find(const curve<Real>& zero)
    {
        if (!space_.build(zero)) return std::nullopt;
        const pair guess = constant_of(space_.sample(zero));
        shift_ = guess;
        stride_ = modulus(guess) > 0 ? modulus(guess) : Real(1);
        // A guess that is an eigenvalue, or at which the constant has no effect, is moved a little.
        if (!span()) {
            shift_[0] += stride_ * m::sqrt(m::sqrt(m::epsilon()));
            if (!span()) return std::nullopt;
        }
        // A constant may enter nonlinearly, so a real one is looked for on both sides.
        std::optional<values> best;
        for (const int side : {0, -1, 1}) {
            if (side != 0 && task_.reals_in_entry > 1) break;
            std::optional<values> y = dominant(side);
            if (y && normalise(*y) &&
                (!best || distance(*y, guess) < Real(0.999) * distance(*best, guess)))
                best = std::move(y);
        }
        if (!best) return std::nullopt;
        return space_.curve_of(*best);
    }

private:
    static Real modulus(const pair& z) { return m::sqrt(z[0] * z[0] + z[1] * z[1]); }
    int entries() const { return first_constant_ * space_.size(); }
    Real inner(const values& a, const values& b) const
    {
        return dot(entries(), a.data(), b.data());
    }

    pair constant_of(const values& y) const
    {
        return {y[entries()], task_.reals_in_entry > 1 ? y.back() : Real(0)};
    }

    Real distance(const values& y, const pair& from) const
    {
        const pair c = constant_of(y);
        return modulus({c[0] - from[0], c[1] - from[1]});
    }

    void set_constant(values& y, const pair& c) const
    {
        y.resize(entries());
        for (int part = 0; part < task_.reals_in_entry; ++part)
            y.insert(y.end(), space_.size(), c[part]);
    }

    /// So small that terms which are not linear do not count.
    Real amplitude() const { return m::sqrt(m::epsilon()) * smallest_size_; }

    /// y = -d M^-1 M' y, for a y of length 1.
    bool apply(values& y)
    {
        space_.scale(y, amplitude());
        set_constant(y, shift_);
        pinned_.value = {shift_[0] + stride_, shift_[1]};
        if (!space_.newton_step(pinned_, y)) return false;
        space_.scale(y, 1 / amplitude());
        return true;
    }

    Real make_unit(values& y) const
    {
        Real length = m::sqrt(inner(y, y));
        space_.scale(y, 1 / length);
        return length;
    }

    /// Builds the basis and the Hessenberg matrix, from a smoothed random vector. Those first steps
    /// also choose d so that the map has a size of about 1.
    bool span()
    {
        constexpr int smoothing = 2;
        smallest_size_ =
            *std::min_element(space_.sizes().begin(), space_.sizes().begin() + first_constant_);
        smallest_size_ = m::clamp(smallest_size_, m::sqrt(m::sqrt(m::tiny())), 1);
        random_signs random;
        values y(task_.dimension * space_.size());
        for (Real& entry : y) entry = Real(random());
        make_unit(y);
        const Real first_stride = stride_;
        for (int count = 0; count < smoothing; ++count) {
            const Real gain = apply(y) ? make_unit(y) : Real(0);
            if (!(gain > m::sqrt(m::tiny())) || !m::finite(gain))
                return stride_ = first_stride, false;
            stride_ = m::max(stride_ / gain, m::sqrt(m::epsilon()) * modulus(shift_));
        }
        basis_.assign(1, y);
        hessenberg_.assign(krylov_size * krylov_size, Real(0));
        for (int j = 0; j < krylov_size; ++j) {
            if (!apply(y)) return false;
            const Real before = m::sqrt(inner(y, y));
            for (int sweep = 0; sweep < 2; ++sweep)
                for (int i = 0; i <= j; ++i) {
                    const Real part = inner(basis_[i], y);
                    hessenberg_[j * krylov_size + i] += part;
                    subtract_multiple(entries(), part, basis_[i].data(), y.data());
                }
            const Real rest = make_unit(y);
            if (j + 1 == krylov_size || !(rest > m::sqrt(m::epsilon()) * before)) break;
            hessenberg_[j * krylov_size + j + 1] = rest;
            basis_.push_back(y);
        }
        return true;
    }

    /// The vector of the largest eigenvalue, by squaring the matrix; or of the largest on one side
    /// of zero, if that is comparable.
    std::optional<values> dominant(int side)
    {
        constexpr int squarings = 24;
        constexpr int comparable = 4;
        constexpr int size = krylov_size;
        std::vector<Real> power = hessenberg_;
        std::vector<Real> next(power.size());
        for (int i = 0; i < size; ++i) power[i * (size + 1)] += side * m::abs(largest_);
        for (int count = 0; count < squarings; ++count) {
            for (int j = 0; j < size; ++j)
                multiply(int(size), power.data(), &power[j * size], &next[j * size]);
            const Real top = value_range<Real>(0, 0, next.data(), size * size).largest();
            for (int k = 0; k < size * size; ++k) power[k] = next[k] / top;
        }
        multiply(int(size), hessenberg_.data(), power.data(), next.data());
        const Real eigenvalue =
            dot(int(size), power.data(), next.data()) / dot(int(size), power.data(), power.data());
        if (side == 0)
            largest_ = eigenvalue;
        else if (side * largest_ > 0 || !(comparable * side * eigenvalue > m::abs(largest_)))
            return std::nullopt;
        values y(basis_[0].size(), Real(0));
        for (std::size_t j = 0; j < basis_.size(); ++j)
            subtract_multiple(entries(), Real(-power[j]), basis_[j].data(), y.data());
        make_unit(y);
        return y;
    }

    /// The first function that takes part in the mode, which is made to start out positive.
    int choose_lead(values& y) const
    {
        constexpr int notable = 100;
        const Real passive = m::sqrt(m::sqrt(m::epsilon())) / notable;
        int lead = 0;
        while (lead + 1 < first_constant_ &&
               (task_.components[lead].level > 0 ||
                task_.components[lead].function % task_.reals_in_entry != 0 ||
                space_.largest(y, lead) < passive))
            ++lead;
        if (task_.components[lead].level > 0 ||
            task_.components[lead].function % task_.reals_in_entry != 0)
            lead = 0;
        const Real* const first = &y[lead * space_.size()];
        const Real least = space_.largest(y, lead) / notable;
        const Real* const sign =
            std::find_if(first, first + space_.knots(),
                         [&](const Real& value) { return m::abs(value) > least; });
        if (*sign < 0) space_.scale(y, Real(-1));
        return lead;
    }

    /// The factor r for which the lead function of `to` is most like r times that of `from`.
    pair factor_between(const values& from, const values& to, int lead) const
    {
        const int count = space_.size();
        const int other = lead + task_.components[lead].depth;
        const auto product = [&](const values& a, int i, const values& b, int k) -> Real {
            return dot(count, &a[i * count], &b[k * count]);
        };
        if (task_.reals_in_entry == 1)
            return {product(from, lead, to, lead) / product(from, lead, from, lead), Real(0)};
        const Real norm = product(from, lead, from, lead) + product(from, other, from, other);
        return {(product(from, lead, to, lead) + product(from, other, to, other)) / norm,
                (product(from, lead, to, other) - product(from, other, to, lead)) / norm};
    }

    /// Rayleigh's iteration on the user's problem. A step that multiplies the function by r changes
    /// the constant by r times its error. The amplitude takes the root of r, which is right for a
    /// quadratic norm.
    bool normalise(values& y)
    {
        constexpr int most_steps = 16;
        constexpr double close = 0.05;
        const int lead = choose_lead(y);
        space_.scale(y, amplitude());
        set_constant(y, shift_);
        for (int count = 0; count < most_steps; ++count) {
            values next = y;
            if (!space_.newton_step(task_, next)) return count > 0;
            const pair r = factor_between(y, next, lead);
            const Real size = modulus(r);
            const pair c = constant_of(y);
            const pair move{(constant_of(next)[0] - c[0]) / size,
                            (constant_of(next)[1] - c[1]) / size};
            if (!m::finite(modulus(move))) return false;
            set_constant(next, {c[0] + (move[0] * r[0] + move[1] * r[1]) / size,
                                c[1] + (move[1] * r[0] - move[0] * r[1]) / size});
            space_.scale(next, 1 / m::sqrt(size));
            y = std::move(next);
            if (count > 1 && m::abs(size - 1) < Real(close)) break;
        }
        return true;
    }

    fixed_mesh<Real>& space_;
    problem<Real>& task_;
    pinned_constant<Real> pinned_;
    int first_constant_;
    pair shift_{};
    Real stride_ = 1; ///< d
    Real smallest_size_ = 1;
    Real largest_ = 0; ///< of the map's eigenvalues
    std::vector<values> basis_;
    std::vector<Real> hessenberg_; ///< by columns
};

} // namespace boost_si::detail
