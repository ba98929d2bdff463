// Recognises a pencil of Sturm and Liouville's kind: one real equation u'' = a u + b u', whose
// solutions oscillate the faster the higher the eigenvalue is, or the lower. Its conditions are
// separated, or join the two ends as they join the two sides of an interface.
#pragma once

#include <algorithm>
#include <boost_si/spectrum/frozen_step.hpp>
#include <boost_si/spectrum/pencil.hpp>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// Its variable t is the eigenvalue or its negative, so that the zeros grow in number with t.
template <class Real>
class sturm_form {
public:
    /// Eigenvalues in SI units lie between this and its reciprocal.
    static constexpr double widest = 1e100;

    pencil<Real>& equations;
    int direction = 1;
    /// The range of t: one side of 0 if a is only monotone for a positive eigenvalue.
    double low = -widest, high = widest;
    bool periodic = false;
    bool fixed_conditions = true; ///< which do not hold the eigenvalue
    bool affine = false;          ///< whether a is so in t, and b is free of it

    /// Nothing if the pencil is of another kind. It is tested at the given places.
    static std::optional<sturm_form> of(pencil<Real>& equations, const std::vector<double>& places)
    {
        if (equations.reals != 1 || equations.size() != 2 || equations.entries[0].depth != 2)
            return std::nullopt;
        sturm_form form{equations};
        if (!form.find_direction(places) || !form.sort_conditions()) return std::nullopt;
        form.affine = form.is_affine(places);
        return form;
    }

    /// Whether its index tells which eigenvalues are nearest to any value.
    bool orders_all() const { return low == -high && fixed_conditions; }

    /// All the a, and then all the b.
    const double* coefficients(const std::vector<double>& x, double t) const
    {
        return &equations.first_order(x, direction * t)[2 * x.size()];
    }

    /// If it is affine: the coefficients for t = 0, and the slope of each a.
    std::array<std::vector<double>, 2> lines(const std::vector<double>& x) const
    {
        constexpr double large = 1e30;
        const double* const at_zero = coefficients(x, 0);
        std::array<std::vector<double>, 2> both{
            std::vector<double>(at_zero, at_zero + 2 * x.size())};
        const double* const a = coefficients(x, large);
        for (std::size_t j = 0; j < x.size(); ++j) both[1].push_back((a[j] - both[0][j]) / large);
        return both;
    }

    /// The state that meets the condition at the left (0) or right (1) end, with its slope inward.
    /// Once u has changed its sign with t, it has had a zero.
    counted_state start(int side, double t) const
    {
        if (!std::isfinite(side == 0 ? equations.sites.front() : equations.sites.back()))
            return {0, 1};
        const int first =
            2 * (rows[side] * equations.site_count() + side * (equations.site_count() - 1));
        const complex_vector now =
            fixed_conditions ? complex_vector() : equations.conditions(direction * t);
        const complex_number* const row = fixed_conditions ? &lowest[first] : &now[first];
        return {row[1].real(), (2 * side - 1) * row[0].real(),
                double(row[1].real() * lowest[first + 1].real() < 0 ||
                       (row[1] == 0.0 && lowest[first + 1] != 0.0))};
    }

    /// From the state at one site to that at another which two conditions join it to.
    transfer_matrix transfer(int from, int to, double t) const
    {
        const complex_vector now = fixed_conditions ? lowest : equations.conditions(direction * t);
        std::array<transfer_matrix, 2> blocks{};
        for (int r = 0, row = 0; r < equations.condition_count() && row < 2; ++r) {
            if (!touches(now, r, from) && !touches(now, r, to)) continue;
            for (int k = 0; k < 4; ++k)
                blocks[k / 2][2 * row + k % 2] =
                    now[2 * (r * equations.site_count() + (k < 2 ? from : to)) + k % 2].real();
            ++row;
        }
        const transfer_matrix& own = blocks[1];
        transfer_matrix matrix = product({-own[3], own[1], own[2], -own[0]}, blocks[0]);
        if (std::abs(matrix[1]) <
            roundoff::computed * equations.epsilon() * std::abs(own[3] * blocks[0][1]))
            matrix[1] = 0;
        for (double& entry : matrix) entry /= determinant(own);
        return matrix;
    }

    std::array<int, 2> rows{-1, -1}; ///< of the conditions at the two ends
    std::vector<int> interfaces{};   ///< the site on the left of each
    complex_vector lowest{};         ///< the conditions for a very low t

private:
    bool touches(const complex_vector& all, int r, int site) const
    {
        const complex_number* const part = &all[2 * (r * equations.site_count() + site)];
        return part[0] != 0.0 || part[1] != 0.0;
    }

    /// Eigenvalues of all sizes, by rising value, from the `first`.
    static std::vector<double> trials(bool positive)
    {
        constexpr int decades = 30, stride = 5;
        std::vector<double> values;
        for (int power = -decades; power <= decades; power += stride)
            values.push_back(0.37 * std::pow(10.0, power));
        if (positive) return values;
        std::vector<double> all(values.rbegin(), values.rend());
        for (double& value : all) value = -value;
        all.push_back(0);
        all.insert(all.end(), values.begin(), values.end());
        return all;
    }

    bool find_direction(const std::vector<double>& places)
    {
        const double noise = roundoff::computed * std::sqrt(equations.epsilon());
        for (const bool positive : {false, true}) {
            std::array<bool, 2> moves{}; // whether a falls somewhere, and whether it rises
            std::vector<double> last;
            for (const double value : trials(positive)) {
                const double* const a = coefficients(places, value);
                if (value == 0 && std::none_of(a, a + places.size(),
                                               [](double one) { return std::isfinite(one); }))
                    moves = {true, true};
                for (std::size_t j = 0; j < last.size(); ++j)
                    if (std::abs(a[j] - last[j]) > noise * std::abs(last[j]))
                        moves[int(a[j] > last[j])] = true;
                last.assign(a, a + places.size());
            }
            if (moves[0] == moves[1]) continue;
            direction = moves[0] ? 1 : -1;
            if (positive) (direction > 0 ? low : high) = direction / widest;
            return true;
        }
        return false;
    }

    bool is_affine(const std::vector<double>& places) const
    {
        const auto [at_zero, slopes] = lines(places);
        for (const double t : trials(false)) {
            const double* const a = coefficients(places, t);
            for (std::size_t j = 0; j < at_zero.size(); ++j) {
                const double rise = j < slopes.size() ? t * slopes[j] : 0;
                if (std::isfinite(a[j]) && !(std::abs(a[j] - at_zero[j] - rise) <=
                                             roundoff::significant * equations.epsilon() *
                                                 (std::abs(at_zero[j]) + std::abs(rise))))
                    return false;
            }
        }
        return true;
    }

    bool sort_conditions()
    {
        const int last = equations.site_count() - 1;
        const auto finite = [](const complex_vector& all) -> bool {
            return std::all_of(all.begin(), all.end(),
                               [](const complex_number& z) { return std::isfinite(z.real()); });
        };
        std::vector<int> touched(equations.condition_count() * (last + 1));
        std::vector<double> values = trials(low != -high);
        if (direction < 0) std::reverse(values.begin(), values.end());
        for (const double value : values) {
            const complex_vector now = equations.conditions(value);
            if (lowest.empty() && finite(now)) lowest = now;
            fixed_conditions = fixed_conditions && now == lowest;
            for (int at = 0; at < int(touched.size()) && finite(now); ++at)
                touched[at] |= int(touches(now, at / (last + 1), at % (last + 1)));
        }
        if (lowest.empty()) return false;

        // Sites 0 and `last` form one pair, and the two sides of each interface another. Any other
        // site may only serve the condition on the amplitude.
        std::vector<int> pair_of(last + 1, -1);
        pair_of[0] = pair_of[last] = 0;
        for (int site = 1; site < last; ++site)
            if (equations.task.interface_at(site)) {
                interfaces.push_back(site);
                pair_of[site] = pair_of[site + 1] = int(interfaces.size());
            }
        std::vector<int> in_pair(interfaces.size() + 1);
        for (int r = 0; r < equations.condition_count(); ++r) {
            const int* const row = &touched[r * (last + 1)];
            const int first = int(std::find(row, row + last, 1) - row);
            const int pair = pair_of[first];
            for (int site = first; site <= last; ++site)
                if (pair < 0 || (row[site] != 0 && pair_of[site] != pair)) return false;
            ++in_pair[pair];
            if (pair == 0) rows[int(first == last)] = r;
            periodic = periodic || (first == 0 && row[last] != 0);
        }
        const double t = direction * values[values.size() / 2];
        for (const int site : interfaces)
            if (in_pair[pair_of[site]] != 2 || !is_proper(transfer(site, site + 1, t)))
                return false;
        return periodic ? equations.task.bounded() && is_proper(transfer(last, 0, t))
                        : rows[0] >= 0 && rows[1] >= 0;
    }

    static bool is_proper(const transfer_matrix& matrix)
    {
        return determinant(matrix) > 0 && std::isfinite(determinant(matrix));
    }
};

} // namespace boost_si::detail
