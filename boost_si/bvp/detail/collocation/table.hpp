// Nodes and weights of Gauss and Radau collocation on [0, 1], to the precision of the number type.
#pragma once

#include <boost_si/bvp/detail/core/polynomial.hpp>

#include <array>
#include <cmath>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// P_0(t) to P_degree(t)
template <class Real>
BOOST_SI_COLD std::vector<Real> legendre_values(int degree, const Real& t)
{
    std::vector<Real> p{Real(1), t};
    for (int k = 1; k < degree; ++k) p.push_back(((2 * k + 1) * t * p[k] - k * p[k - 1]) / (k + 1));
    return p;
}

/// The zeros of P_s (Gauss) or of P_s - P_{s-1} (Radau, whose last node is 1), by Newton's method.
template <class Real>
BOOST_SI_COLD std::vector<Real> collocation_nodes(int s, bool radau)
{
    using m = math<Real>;
    const double pi = std::acos(-1.0);
    std::vector<Real> nodes(s, Real(1));
    for (int j = 0; j < s - int(radau); ++j) {
        Real t(-std::cos(pi * (j + 0.75) / (radau ? s : s + 0.5)));
        for (int count = 0; count < 24; ++count) {
            const std::vector<Real> p = legendre_values(s, t);
            const auto slope = [&](int k) -> Real {
                return k * (t * p[k] - p[k - 1]) / (t * t - 1);
            };
            const Real step =
                radau ? Real((p[s] - p[s - 1]) / (slope(s) - slope(s - 1))) : Real(p[s] / slope(s));
            t -= step;
            if (m::abs(step) < m::epsilon()) break;
        }
        nodes[j] = (t + 1) / 2;
    }
    return nodes;
}

/// Matrices named `_rows` are stored by rows, the others by columns.
template <class Real>
struct collocation_table {
    using numbers = std::vector<Real>;

    int stages = 0;
    bool radau = false;
    numbers nodes;
    numbers once, once_rows, once_end;    ///< integrate the stage derivatives to the nodes, to 1
    numbers twice, twice_rows, twice_end; ///< the same, twice over
    numbers fit;                          ///< see `fitting_matrix`
    std::array<numbers, 2> to_ends;       ///< extrapolate the stage values to 0 and to 1
    numbers roughness;                    ///< gives their highest Legendre coefficient

    collocation_table() = default;

    BOOST_SI_COLD collocation_table(int s, bool is_radau)
        : stages(s), radau(is_radau), nodes(collocation_nodes<Real>(s, is_radau))
    {
        std::vector<numbers> at_nodes;
        for (const Real& node : nodes)
            at_nodes.push_back(legendre_values<Real>(s + 2, 2 * node - 1));
        const numbers at_start = legendre_values(s + 2, Real(-1));
        const numbers at_end = legendre_values(s + 2, Real(1));
        for (int j = 0; j < s; ++j) {
            const numbers basis = lagrange_basis(at_nodes[j]);
            const numbers first = integral(basis);
            const numbers second = integral(first);
            for (const numbers& p : at_nodes) {
                once.push_back(sum(first, p));
                twice.push_back(sum(second, p));
            }
            once_end.push_back(sum(first, at_end));
            twice_end.push_back(sum(second, at_end));
            to_ends[0].push_back(sum(basis, at_start));
            to_ends[1].push_back(sum(basis, at_end));
            roughness.push_back(basis[s - 1]);
        }
        if (radau) {
            // Radau's method is applied to u and u' alike. Integrating u'' twice exactly would
            // turn the fast mode, which it damps in u', into a large error in u.
            for (int j = 0; j < s; ++j) {
                multiply(s, once.data(), &once[j * s], &twice[j * s]);
                twice_end[j] = twice[j * s + s - 1];
            }
        }
        for (int i = 0; i < s; ++i)
            for (int j = 0; j < s; ++j) {
                once_rows.push_back(once[j * s + i]);
                twice_rows.push_back(twice[j * s + i]);
            }
        fit = fitting_matrix(nodes.data(), s - int(radau), s);
    }

    template <class Wide>
    BOOST_SI_COLD explicit collocation_table(const collocation_table<Wide>& wide)
        : stages(wide.stages), radau(wide.radau), nodes(rounded(wide.nodes)),
          once(rounded(wide.once)), once_rows(rounded(wide.once_rows)),
          once_end(rounded(wide.once_end)), twice(rounded(wide.twice)),
          twice_rows(rounded(wide.twice_rows)), twice_end(rounded(wide.twice_end)),
          fit(rounded(wide.fit)), to_ends{rounded(wide.to_ends[0]), rounded(wide.to_ends[1])},
          roughness(rounded(wide.roughness))
    {
    }

private:
    template <class Wide>
    BOOST_SI_COLD static numbers rounded(const std::vector<Wide>& wide)
    {
        return numbers(wide.begin(), wide.end());
    }

    BOOST_SI_COLD static Real sum(const numbers& series, const numbers& p)
    {
        return dot(static_cast<int>(series.size()), series.data(), p.data());
    }

    /// The Legendre series of the polynomial that is 1 at a node and 0 at the others. Both rules
    /// integrate P_k times it exactly, so it is the kernel sum (2k + 1) P_k(node) P_k, normalised.
    BOOST_SI_COLD numbers lagrange_basis(const numbers& at_node) const
    {
        numbers series(stages);
        for (int k = 0; k < stages; ++k) series[k] = (2 * k + 1) * at_node[k];
        const Real total = sum(series, at_node);
        for (Real& term : series) term /= total;
        return series;
    }

    /// From 0, by the integral of P_k being (P_{k+1} - P_{k-1}) / (2k + 1).
    BOOST_SI_COLD static numbers integral(const numbers& series)
    {
        numbers result(series.size() + 1, Real(0));
        for (int k = 0; k < static_cast<int>(series.size()); ++k) {
            const Real part = series[k] / (4 * k + 2);
            result[k + 1] += part;
            result[k > 0 ? k - 1 : 0] += k > 0 ? Real(-part) : part;
        }
        return result;
    }
};

/// The Gauss table, then the Radau table.
template <class Real>
using table_pair = std::array<collocation_table<Real>, 2>;

/// Built-in types share constant tables, worked out once in long double.
template <class Real, int Stages>
const table_pair<Real>& shared_tables()
{
    static const table_pair<Real> tables{
        collocation_table<Real>(collocation_table<long double>(Stages, false)),
        collocation_table<Real>(collocation_table<long double>(Stages, true))};
    return tables;
}

} // namespace boost_si::detail
