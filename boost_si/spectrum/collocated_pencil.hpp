// A pencil made discrete by Gauss collocation, as a polynomial T_0 + mu T_1 + ... in the distance
// mu of the eigenvalue from a shift.
//
// A vector holds, for each interval, each component of the state and then each highest derivative:
// at the two knots, and at the nodes.
#pragma once

#include <array>
#include <boost_si/newton/block_solver.hpp>
#include <boost_si/spectrum/pencil_mesh.hpp>
#include <cmath>
#include <vector>

namespace boost_si::detail {

/// Where a value stands in such a vector.
struct sample_layout {
    int intervals, width, points;

    int size() const { return intervals * width * points; }
    /// Points 0 and 1 are the knots.
    int operator()(int interval, int k, int point) const
    {
        return (interval * width + k) * points + point;
    }
};

template <class Real>
class collocated_pencil {
    /// The values of the eigenvalue that the polynomial is fitted to.
    static constexpr int samples = 9;
    /// The fit holds if its last two terms are below this part of the values.
    static constexpr double converged = 1e-7;

public:
    std::vector<double> knots;

    explicit collocated_pencil(pencil<Real>& equations)
        : equations_(equations), n_(equations.size()), count_(equations.highest),
          s_(stages_of(equations)),
          table_(tables_.get(s_, gauss_nodes, equations.task.highest_order())),
          mesher_(equations, tables_)
    {
    }

    pencil_mesher<Real>& mesher() { return mesher_; }
    const node_table<double>& table() const { return table_; }
    sample_layout layout() const { return {int(knots.size()) - 1, n_ + count_, s_ + 2}; }
    int degree() const { return static_cast<int>(terms_.size()) - 1; }

    /// With mu in units of the radius; T_0 alone if that is 0. False if no polynomial fits.
    bool expand(const complex_number& shift, double radius)
    {
        const int block = count_ * (n_ + count_);
        first_condition_ = std::size_t(layout().intervals) * s_ * block;
        const int all = equations_.condition_count() * equations_.site_count() * n_;
        terms_.resize(1);
        terms_[0].assign(first_condition_ + all, 0.0);
        for (int i = 0; i < layout().intervals; ++i)
            for (int j = 0; j < s_ && step(i) > 0; ++j)
                if (!fit(std::size_t(i * s_ + j) * block, block, radius,
                         [&](double mu, complex_number* out) {
                             equations_.equations(knots[i] + table_.nodes[j] * step(i), shift + mu,
                                                  out);
                         }))
                    return false;
        return fit(first_condition_, all, radius, [&](double mu, complex_number* out) {
            std::copy_n(equations_.conditions(shift + mu).begin(), all, out);
        });
    }

    /// Factors T_0, for functions of the given sizes. False if it is singular on an interval.
    bool factor(const std::vector<double>& sizes)
    {
        const int intervals = layout().intervals;
        const int reals = equations_.reals;
        const int n = n_ * reals;
        begin_blocks(sizes);
        local_.resize(intervals);
        responses_.resize(std::size_t(intervals) * n_ * s_ * count_);
        std::vector<double> rows(2 * n * n);
        for (int i = 0; i < intervals; ++i) {
            if (step(i) > 0 && !factor_interval(i, rows.data())) return false;
            if (!blocks_.add(i, step(i) > 0 ? rows.data() : nullptr)) return false;
        }
        return blocks_.add(intervals, nullptr);
    }

    /// A right side: the equations at each node, and then the conditions.
    complex_vector no_sources() const
    {
        return complex_vector(layout().intervals * s_ * count_ + equations_.condition_count());
    }

    /// sources -= T_j z
    void subtract_term(int j, const complex_number* z, complex_vector& sources) const
    {
        const sample_layout at = layout();
        const complex_number* entry = terms_[j].data();
        complex_number* source = sources.data();
        for (int i = 0; i < at.intervals; ++i)
            for (int row = 0; row < s_ * count_; ++row, ++source)
                for (int k = 0; k < at.width; ++k)
                    *source -= *entry++ * z[at(i, k, 2 + row / count_)];
        for (int r = 0; r < equations_.condition_count(); ++r, ++source)
            for (const int knot : site_knots_)
                for (int k = 0; k < n_; ++k)
                    *source -=
                        *entry++ * z[knot < at.intervals ? at(knot, k, 0) : at(knot - 1, k, 1)];
    }

    /// z = T_0^-1 sources
    void solve(complex_vector sources, complex_number* z)
    {
        const sample_layout at = layout();
        const int local = s_ * count_;
        const int conditions = equations_.condition_count();
        const int reals = equations_.reals;
        std::vector<double> right(std::size_t(conditions + at.intervals * n_) * reals),
            states((at.intervals + 1) * n_ * reals);
        const auto put = [&](int row, const complex_number& value) -> void {
            right[(row + 1) * reals - 1] = value.imag();
            right[row * reals] = value.real();
        };
        for (int r = 0; r < conditions; ++r) put(r, sources[at.intervals * local + r]);
        for (int i = 0; i < at.intervals; ++i) {
            if (step(i) == 0) continue;
            local_[i].solve(&sources[i * local]);
            for (int k = 0; k < n_; ++k)
                put(conditions + i * n_ + k, integral(i, k, s_, &sources[i * local]));
        }
        blocks_.solve(right.data(), states.data());

        std::fill_n(z, at.size(), 0.0);
        for (int i = 0; i < at.intervals; ++i) {
            for (int k = 0; k < 2 * n_; ++k) {
                const double* const parts = &states[(i * n_ + k) * reals];
                z[at(i, k % n_, k / n_)] = {parts[0], reals == 2 ? parts[1] : 0};
            }
            if (step(i) > 0) fill_interval(i, &sources[i * local], z);
        }
    }

private:
    double step(int i) const { return knots[i + 1] - knots[i]; }

    /// Interpolates `count` entries at Chebyshev's points, and leaves out the terms that are noise.
    template <class Evaluate>
    bool fit(std::size_t first, int count, double radius, const Evaluate& evaluate)
    {
        const auto finite = [](const complex_number& z) -> bool {
            return std::isfinite(z.real() + z.imag());
        };
        if (radius == 0) {
            evaluate(0.0, &terms_[0][first]);
            return std::all_of(&terms_[0][first], &terms_[0][first] + count, finite);
        }
        work_.resize(samples * count);
        for (int l = 0; l < samples; ++l)
            evaluate(radius * chebyshev_.values[1][l], &work_[l * count]);
        if (!std::all_of(work_.begin(), work_.end(), finite)) return false;
        for (int k = 0; k < count; ++k) {
            double size = 0;
            for (int l = 0; l < samples; ++l)
                size = std::max(size, std::norm(work_[l * count + k]));
            const double noise = roundoff::significant * equations_.epsilon();
            for (int q = 0; q < samples && size > 0; ++q) {
                complex_number term = 0;
                for (int l = 0; l < samples; ++l)
                    term += work_[l * count + k] *
                            (chebyshev_.values[q][l] * (q == 0 ? 1 : 2) / samples);
                if (std::norm(term) < noise * noise * size) continue;
                if (q + 2 >= samples && std::norm(term) > converged * converged * size)
                    return false;
                if (q > degree()) terms_.resize(q + 1, complex_vector(terms_[0].size()));
                for (int j = 0; j <= q; ++j) terms_[j][first + k] += chebyshev_.powers[q][j] * term;
            }
        }
        return true;
    }

    struct chebyshev_table {
        /// T_q at each point, and its coefficients.
        std::array<std::array<double, samples>, samples> values{}, powers{};

        chebyshev_table()
        {
            for (int q = 0; q < samples; ++q)
                for (int l = 0; l < samples; ++l) {
                    values[q][l] = std::cos(std::acos(-1.0) * q * (l + 0.5) / samples);
                    powers[q][l] = q < 2
                                       ? int(l == q)
                                       : (l > 0 ? 2 * powers[q - 1][l - 1] : 0) - powers[q - 2][l];
                }
        }
    };

    void begin_blocks(const std::vector<double>& sizes)
    {
        const int intervals = layout().intervals;
        const int reals = equations_.reals;
        const int sites = equations_.site_count();
        site_knots_.resize(sites);
        interfaces_.resize(sites);
        for (int site = 0, knot = 0; site < sites; ++site, ++knot) {
            while (site > 0 && knot < intervals &&
                   (site + 1 == sites || knots[knot] < equations_.sites[site]))
                ++knot;
            site_knots_[site] = knot;
            interfaces_[site] = char(equations_.task.interface_at(site));
        }
        const int width = sites * n_;
        const int count = equations_.condition_count();
        conditions_.resize(count * width * reals * reals);
        for (int at = 0; at < count * width; ++at)
            store_real_form(terms_[0][first_condition_ + at], reals,
                            &conditions_[(at / width * reals * width + at % width) * reals],
                            width * reals);

        sizes_.clear();
        for (int knot = 0; knot <= intervals; ++knot) {
            const double h =
                std::max(step(std::max(knot - 1, 0)), step(std::min(knot, intervals - 1)));
            for (const auto& one : equations_.entries)
                sizes_.insert(sizes_.end(), reals, sizes[one.highest] / whole_power(h, one.level));
        }
        blocks_.begin(
            n_ * reals, intervals,
            {count * reals, sites, site_knots_.data(), interfaces_.data(), conditions_.data()},
            sizes_.data());
    }

    /// What the highest derivatives add to component k at a node, or for `s_` at the end.
    complex_number integral(int i, int k, int node, const complex_number* highest) const
    {
        const auto& one = equations_.entries[k];
        const integration_rule<double>& rule = table_.integrals[one.depth - 1];
        const double* const weights = node < s_ ? &rule.rows[node * s_] : rule.to_end.data();
        complex_number sum = 0;
        for (int l = 0; l < s_; ++l) sum += weights[l] * highest[l * count_ + one.highest];
        return sum * whole_power(step(i), one.depth);
    }

    /// Eliminates the highest derivatives, and writes the real rows [-P I] of the transfer P.
    bool factor_interval(int i, double* rows)
    {
        const int local = s_ * count_;
        const int reals = equations_.reals;
        complex_number* const responses = &responses_[std::size_t(i) * n_ * local];
        std::fill_n(responses, n_ * local, 0.0);
        work_.assign(local * local, 0.0);
        for (int row = 0; row < local; ++row) {
            const int node = row / count_;
            const complex_number* const factors =
                &terms_[0][std::size_t(i * local + row) * (n_ + count_)];
            std::copy_n(factors + n_, count_, &work_[row * local + node * count_]);
            for (int k = 0; k < n_; ++k) {
                if (factors[k] == 0.0) continue;
                const auto& one = equations_.entries[k];
                const complex_number factor = factors[k] * whole_power(step(i), one.depth);
                const double* const weights = &table_.integrals[one.depth - 1].rows[node * s_];
                for (int l = 0; l < s_; ++l)
                    work_[row * local + l * count_ + one.highest] += factor * weights[l];
                for (int q = 0; q < one.depth; ++q)
                    responses[(k + q) * local + row] -=
                        factors[k] * taylor(step(i) * table_.nodes[node], q);
            }
        }
        if (!local_[i].factor(work_.data(), local, reals)) return false;

        const int stride = 2 * n_ * reals;
        for (int j = 0; j < n_; ++j) {
            local_[i].solve(responses + j * local);
            for (int k = 0; k < n_; ++k) {
                const double own =
                    j >= k && j < k + equations_.entries[k].depth ? taylor(step(i), j - k) : 0;
                double* const corner = rows + (k * stride + j) * reals;
                store_real_form(-own - integral(i, k, s_, responses + j * local), reals, corner,
                                stride);
                store_real_form(complex_number(int(j == k)), reals, corner + n_ * reals, stride);
            }
        }
        return true;
    }

    static double taylor(double h, int power)
    {
        double term = 1;
        for (int q = 1; q <= power; ++q) term *= h / q;
        return term;
    }

    /// From the state at the left knot, and the highest derivatives that a zero state would have.
    void fill_interval(int i, complex_number* highest, complex_number* z) const
    {
        const sample_layout at = layout();
        const int local = s_ * count_;
        for (int j = 0; j < n_; ++j)
            for (int row = 0; row < local; ++row)
                highest[row] += responses_[std::size_t(i * n_ + j) * local + row] * z[at(i, j, 0)];
        for (int node = 0; node < s_; ++node) {
            for (int e = 0; e < count_; ++e)
                z[at(i, n_ + e, 2 + node)] = highest[node * count_ + e];
            for (int k = 0; k < n_; ++k) {
                complex_number& value = z[at(i, k, 2 + node)] = integral(i, k, node, highest);
                for (int q = 0; q < equations_.entries[k].depth; ++q)
                    value += z[at(i, k + q, 0)] * taylor(step(i) * table_.nodes[node], q);
            }
        }
    }

    pencil<Real>& equations_;
    int n_, count_, s_;
    table_store<double> tables_;
    const node_table<double>& table_;
    pencil_mesher<Real> mesher_;
    chebyshev_table chebyshev_;

    std::vector<complex_vector>
        terms_; ///< of the equations at each node, and then of the conditions
    std::size_t first_condition_ = 0;
    std::vector<complex_factors<double>> local_;
    complex_vector responses_,
        work_; ///< of the highest derivatives, to each component at the left knot
    std::vector<int> site_knots_;
    std::vector<char> interfaces_;
    std::vector<double> conditions_, sizes_;
    block_solver<double> blocks_;
};

} // namespace boost_si::detail
