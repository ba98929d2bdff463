// The tail of a solution at a cut, and whether it obeys the equation all the way out.
#pragma once

#include <boost_si/curve/tail.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace boost_si::detail {

/// For each component at a knot, the next derivative.
template <class Real>
std::vector<Real> rates_at(problem<Real>& task, const Real* knot)
{
    std::vector<Real> rates(task.dimension);
    task.field(1, knot, knot + 1, rates.data());
    return rates;
}

/// Each function's Taylor polynomial at the cut, up to the highest derivative that has a limit
/// other than zero: it is as it was at the `earlier` cut, and matters over the `reach`.
template <class Real>
BOOST_SI_COLD tail<Real> make_tail(const problem<Real>& task, const Real* knot,
                                   const std::vector<Real>& rates, const std::vector<Real>& earlier,
                                   const Real& reach, const tolerance<Real>& wanted)
{
    using m = math<Real>;
    constexpr int agreement = 100;
    tail<Real> result;
    for (int k = 0; k < task.dimension; ++k) {
        std::vector<Real> c{knot[k + 1]};
        if (task.components[k].level > 0) {
            const std::vector<Real>& above = result.polynomials.back();
            c.clear();
            for (int j = 1; j < int(above.size()); ++j) c.push_back(j * above[j]);
        } else {
            std::size_t terms = 1;
            Real factorial = 1;
            Real power = 1;
            for (int j = 0; j < task.components[k].depth; ++j) {
                c.push_back(rates[k + j] / (factorial *= j + 1));
                power *= reach;
                if (agreement * m::abs(rates[k + j] - earlier[k + j]) < m::abs(rates[k + j]) &&
                    m::abs(c.back()) * power > wanted.allowed(k, m::abs(c[0])))
                    terms = c.size();
            }
            c.resize(terms);
        }
        result.polynomials.push_back(std::move(c));
    }
    return result;
}

/// The nearest distance from the origin at which a tail misses the equation by more than the
/// tolerance explains, as at a source that lies beyond the cut. The search ends where the equation
/// overflows.
template <class Real>
BOOST_SI_COLD std::optional<Real> first_miss(problem<Real>& task, const tail<Real>& beyond,
                                             const Real& origin, const Real& cut,
                                             const tolerance<Real>& wanted)
{
    using m = math<Real>;
    constexpr int margin = 8;
    // Probes start at this part of their distance apart, and thin out up to 1e14 times that
    // distance.
    constexpr double first_spacing = 1.0 / 128;
    constexpr double thinning = 1.004;
    constexpr int probes = 730;
    const int n = task.dimension;
    std::vector<Real> work(n * (n + 3));
    Real* const allowed = &work[n];
    Real* const f = allowed + n;
    Real* const by_y = f + n;
    Real offset = cut - origin;
    double spacing = first_spacing;
    for (int probe = 0; probe < probes; ++probe, spacing *= thinning) {
        const Real x = origin + (offset *= Real(1 + spacing));
        const Real distance = m::abs(offset);
        for (int k = 0; k < n; ++k) {
            work[k] = beyond.value(k, x - cut);
            allowed[k] = task.components[k].level == 0 ? wanted.allowed(k, m::abs(work[k]))
                                                       : Real(allowed[k - 1] / distance);
        }
        task.jacobian(1, &x, work.data(), f, by_y);
        if (!m::finite(f, n)) break;
        for (int i = 0; i < n; ++i) {
            Real explained = allowed[i] / distance;
            for (int k = 0; k < n; ++k) explained += m::abs(by_y[i * n + k]) * allowed[k];
            if (m::abs(f[i] - beyond.value(i, x - cut, true)) > margin * explained) return distance;
        }
    }
    return std::nullopt;
}

/// A curve from `left` to `right`: cut back, or continued along its
/// tails in pieces that grow with their distance from the origin.
template <class Real>
BOOST_SI_COLD curve<Real> fitted_to(const curve<Real>& path, const tail_pair<Real>& tails,
                                    const Real& origin, const Real& left, const Real& right)
{
    constexpr int widening = 4;
    constexpr std::size_t most_pieces = 8;
    const mesh<Real>& grid = path.grid;
    const int n = grid.dimension;
    int first = 0;
    int last = grid.intervals();
    while (first < last && grid.x(first) < left) ++first;
    while (last > first && grid.x(last) > right) --last;
    const auto places_beyond = [&](const Real& kept, const Real& end) -> std::vector<Real> {
        std::vector<Real> places;
        for (Real offset = end - origin;
             end != kept &&
             (places.empty() || (math<Real>::abs(offset) > 2 * math<Real>::abs(kept - origin) &&
                                 places.size() < most_pieces));
             offset /= widening)
            places.push_back(places.empty() ? end : Real(origin + offset));
        return places;
    };
    const std::vector<Real> before = places_beyond(grid.x(first), left);
    std::vector<Real> after = places_beyond(grid.x(last), right);
    std::reverse(after.begin(), after.end());

    curve<Real> result;
    result.grid.clear(n);
    std::vector<int> pieces;
    std::vector<Real> point(n + 1);
    const auto add_outside = [&](const std::vector<Real>& places) -> void {
        for (const Real& x : places) {
            point[0] = x;
            for (int k = 0; k < n; ++k) point[k + 1] = value_with_tails(path, tails, x, k);
            result.grid.add(point.data(), straight_form, false);
            pieces.push_back(-1);
        }
    };
    add_outside(before);
    for (int i = first; i <= last; ++i) {
        result.grid.add(grid.knot(i), grid.form(i), false);
        result.grid.kinds.back() = grid.kinds[i];
        pieces.push_back(i < last ? i : -1);
        if (i == last) result.grid.kinds.back().form = straight_form;
    }
    add_outside(after);
    result.allocate(path.terms);
    for (int i = 0; i < result.grid.intervals(); ++i)
        for (int k = 0; k < n; ++k) {
            if (pieces[i] >= 0)
                std::copy_n(path.polynomial(pieces[i], k), path.terms, result.polynomial(i, k));
            for (int side = 0; side < 2 && pieces[i] < 0; ++side)
                result.polynomial(i, k)[side] = result.grid.knot(i + side)[k + 1];
        }
    return result;
}

} // namespace boost_si::detail
