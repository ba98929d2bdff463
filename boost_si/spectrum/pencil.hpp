// An eigenvalue problem as the searches see it: linear at zero, in double, and in complex numbers.
//
// The last constant of the problem is the eigenvalue. One of its conditions is left out, that on
// the amplitude.
#pragma once

#include <algorithm>
#include <boost_si/curve/modes.hpp>
#include <boost_si/curve/scaling.hpp>
#include <boost_si/detail/complex_matrix.hpp>
#include <boost_si/judge/conditioning.hpp>
#include <boost_si/problem/detail/problem.hpp>
#include <vector>

namespace boost_si::detail {

template <class Real>
class pencil {
    using m = math<Real>;

public:
    /// A component of the state, with its two parts as one.
    struct entry {
        int real; ///< its real part, in the problem
        int level, depth;
        int highest; ///< its function's place among the highest derivatives

        int imaginary() const { return real + level + depth; }
    };

    problem<Real>& task;
    int reals;
    std::vector<entry> entries;
    int highest = 0;            ///< the number of equations
    std::vector<int> algebraic; ///< the places of those unknowns among the highest derivatives
    std::vector<double> sites;

    /// The eigenvalue is first taken `close_to` a value.
    pencil(problem<Real>& posed, int open_row, const complex_number& close_to)
        : task(posed), reals(posed.reals_in_entry),
          functions_(posed.dimension - reals), trials_{close_to, close_to * 1.03 + 0.37}
    {
        std::vector<int> places;
        for (const unknown_label& one : task.source().labels())
            if (one.order >= 0) (one.order == 0 ? algebraic : places).push_back(highest++);
        has_residuals_ = highest > 0;
        while (highest < task.functions / reals) places.push_back(highest++);
        for (int k = 0; k < functions_; ++k)
            if (const component& part = task.components[k]; part.function % reals == 0)
                entries.push_back({k, part.level, part.depth, places[part.function / reals]});
        for (const Real& x : task.sites) sites.push_back(m::ratio(x));
        find_rows(open_row);
    }

    int size() const { return static_cast<int>(entries.size()); }
    int width() const { return size() + highest; }
    int site_count() const { return task.site_count(); }
    int condition_count() const { return static_cast<int>(rows_.size()); }
    bool has_all_conditions() const
    {
        return condition_count() == task.condition_count() / task.dimension * size();
    }
    static double epsilon() { return std::max(m::ratio(m::epsilon()), math<double>::epsilon()); }

    /// The factors of the state and of the highest derivatives, in a row for each equation.
    void equations(double x, const complex_number& value, complex_number* rows)
    {
        point_.assign(task.dimension + highest * reals, Real(0));
        linearise(x, value);
        const std::size_t stride = point_.size();
        for (int e = 0; e < highest; ++e)
            for (int k = 0; k < width(); ++k)
                *rows++ = m::finite(values_[e * reals])
                              ? read(&slopes_[e * reals * stride + column(k)], stride)
                              : math<double>::nan();
    }

    /// A row for each, with the factors of the state at each site.
    complex_vector conditions(const complex_number& value)
    {
        point_.assign(site_count() * task.dimension, Real(0));
        linearise_conditions(value);
        complex_vector rows;
        for (const int r : rows_)
            for (int site = 0; site < site_count(); ++site)
                for (const entry& one : entries)
                    rows.push_back(
                        m::finite(values_[r])
                            ? read(&slopes_[r * point_.size() + site * task.dimension + one.real],
                                   point_.size())
                            : math<double>::nan());
        return rows;
    }

    /// F_y of the functions alone, in real numbers and in the layout of a batch.
    const std::vector<double>& first_order(const std::vector<double>& x,
                                           const complex_number& value)
    {
        const auto count = static_cast<int>(x.size());
        const int n = task.dimension;
        point_.assign((n + 1) * count, Real(0));
        for (int j = 0; j < count; ++j) {
            set_eigenvalue(value, &point_[j], count);
            point_[n * count + j] = inside(x[j]);
        }
        values_.resize(n * count);
        slopes_.resize(std::size_t(n) * n * count);
        task.jacobian(count, &point_[n * count], point_.data(), values_.data(), slopes_.data());
        matrices_.resize(std::size_t(functions_) * functions_ * count);
        double* out = matrices_.data();
        for (int i = 0; i < functions_; ++i)
            for (int k = 0; k < functions_; ++k)
                for (int j = 0; j < count; ++j)
                    *out++ = m::finite(values_[i * count + j])
                                 ? m::ratio(slopes_[(std::size_t(i) * n + k) * count + j])
                                 : math<double>::nan();
        return matrices_;
    }

    /// Of a step h, at point j of the last `first_order`.
    spectrum modes(int j, double h)
    {
        modes_.clear(functions_, 1, 0);
        modes_.observe(0, &matrices_[j], int(matrices_.size()) / (functions_ * functions_), h);
        return modes_.at(0);
    }

    /// Whether a mode grows like 1/d toward the left (0) or right (1) end, as seen from that
    /// distance.
    bool is_singular(int side, double distance, const complex_number& value)
    {
        constexpr double least_power = 1e-3;
        const std::vector<double>& slopes =
            first_order({side == 0 ? sites.front() + distance : sites.back() - distance}, value);
        return !math<double>::finite(slopes.data(), int(slopes.size())) ||
               modes(0, distance).radius() > least_power;
    }

    /// Whether equations and conditions are linear and homogeneous in the functions.
    BOOST_SI_COLD bool is_homogeneous()
    {
        random_signs random;
        complex_vector rows(highest * width());
        const double left = std::isfinite(sites.front())
                                ? sites.front()
                                : ordinary_place(sites.front(), sites.back()) - 1;
        const double length =
            std::isfinite(sites.back()) ? sites.back() - left : std::max(std::abs(left), 1.0);
        for (const complex_number& value : trials_)
            for (const double amplitude : {0.0, 1e-3, 1.0, 1.0, 1e3, 1e9}) {
                const auto draw = [&](int count, int total, const auto& place,
                                      const auto& other) -> complex_vector {
                    complex_vector drawn;
                    point_.assign(total, Real(0));
                    for (int k = 0; k < count; ++k) {
                        drawn.emplace_back(amplitude * random(),
                                           (reals - 1) * amplitude * random());
                        point_[reals == 2 ? other(k) : place(k)] = Real(drawn[k].imag());
                        point_[place(k)] = Real(drawn[k].real());
                    }
                    return drawn;
                };
                const double x = left + length * (std::abs(random()) - 0.5);
                equations(x, value, rows.data());
                const complex_vector y = draw(
                    width(), task.dimension + highest * reals, [&](int k) { return column(k); },
                    [&](int k) { return k < size() ? entries[k].imaginary() : column(k) + 1; });
                linearise(x, value);
                for (int e = 0; e < highest; ++e)
                    if (!explains(&rows[e * y.size()], y, e * reals)) return false;

                const complex_vector all = conditions(value);
                const complex_vector states = draw(
                    site_count() * size(), site_count() * task.dimension,
                    [&](int k) { return k / size() * task.dimension + entries[k % size()].real; },
                    [&](int k) {
                        return k / size() * task.dimension + entries[k % size()].imaginary();
                    });
                linearise_conditions(value);
                for (int r = 0; r < condition_count(); ++r)
                    if (!explains(&all[r * states.size()], states, rows_[r])) return false;
            }
        return true;
    }

private:
    Real inside(double x) const { return m::clamp(Real(x), task.a, task.b); }
    int column(int k) const
    {
        return k < size() ? entries[k].real : task.dimension + (k - size()) * reals;
    }

    complex_number read(const Real* real_part, std::size_t stride) const
    {
        return {m::ratio(*real_part), reals == 2 ? m::ratio(real_part[stride]) : 0};
    }

    void set_eigenvalue(const complex_number& value, Real* state, int stride) const
    {
        state[(task.dimension - 1) * stride] = Real(value.imag());
        state[functions_ * stride] = Real(value.real());
    }

    /// The user's residuals at `point_`, in which the eigenvalue may be a factor of a highest
    /// derivative; or else K - F.
    void linearise(double x, const complex_number& value)
    {
        const int n = task.dimension;
        const Real place = inside(x);
        set_eigenvalue(value, point_.data(), 1);
        values_.resize(highest * reals);
        slopes_.resize(values_.size() * point_.size());
        if (has_residuals_)
            return task.source().linearise_residuals(place, point_.data(), values_.data(),
                                                     slopes_.data());

        std::vector<Real> f(n * (n + 1));
        task.jacobian(1, &place, point_.data(), f.data(), &f[n]);
        for (int k = 0; k < functions_; ++k) {
            const int e = task.components[k].function;
            values_[e] = point_[n + e] - f[k];
            for (int j = 0; j < int(point_.size()); ++j)
                slopes_[e * point_.size() + j] =
                    j < n ? Real(-f[(k + 1) * n + j]) : Real(int(j == n + e));
        }
    }

    void linearise_conditions(const complex_number& value)
    {
        for (int site = 0; site < site_count(); ++site)
            set_eigenvalue(value, &point_[site * task.dimension], 1);
        values_.resize(task.condition_count());
        slopes_.resize(values_.size() * point_.size());
        task.conditions(point_.data(), values_.data(), slopes_.data());
    }

    /// The conditions on the functions. The others join the constant across interfaces.
    void find_rows(int open_row)
    {
        std::vector<int> used(task.condition_count());
        for (const complex_number& value : trials_) {
            point_.assign(site_count() * task.dimension, Real(0));
            linearise_conditions(value);
            for (std::size_t at = 0; at < slopes_.size(); ++at)
                if (const std::size_t r = at / point_.size();
                    !m::finite(values_[r]) ||
                    (slopes_[at] != 0 && int(at % task.dimension) < functions_))
                    used[r - r % reals] = 1;
        }
        for (int r = 0; r < task.condition_count(); ++r)
            if (used[r] != 0 && r != open_row) rows_.push_back(r);
    }

    /// Whether a row times a point is the given residual, unless the row is not finite.
    bool explains(const complex_number* row, const complex_vector& point, int residual) const
    {
        complex_number rest = read(&values_[residual], 1);
        double terms = 0;
        for (std::size_t k = 0; k < point.size(); ++k) {
            rest -= row[k] * point[k];
            terms += std::abs(row[k] * point[k]);
        }
        // A row that comes from differences has half the digits.
        return !std::isfinite(terms) ||
               std::abs(rest) <= roundoff::computed * std::sqrt(epsilon()) * terms;
    }

    int functions_; ///< the real components before the eigenvalue
    std::array<complex_number, 2> trials_;
    bool has_residuals_ = false;
    std::vector<int> rows_;
    std::vector<Real> point_, values_, slopes_;
    std::vector<double> matrices_;
    mode_table modes_;
};

} // namespace boost_si::detail
