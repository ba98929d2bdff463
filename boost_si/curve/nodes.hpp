// Nodes and weights of Gauss and Radau collocation on [0, 1], to the precision of the number type.
#pragma once

#include <boost_si/curve/lagrange.hpp>
#include <boost_si/curve/polynomial.hpp>
#include <boost_si/detail/band_matrix.hpp>
#include <boost_si/detail/roundoff.hpp>

#include <array>
#include <cmath>
#include <forward_list>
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
        if (!radau && 2 * j >= s) {
            nodes[j] = 1 - nodes[s - 1 - j];
            continue;
        }
        Real t(-std::cos(pi * (j + 0.75) / (radau ? s : s + 0.5)));
        for (int count = 0; count < 24; ++count) {
            const std::vector<Real> p = legendre_values(s, t);
            const auto slope = [&](int k) -> Real {
                return k * (t * p[k] - p[k - 1]) / (t * t - 1);
            };
            const Real step =
                radau ? Real((p[s] - p[s - 1]) / (slope(s) - slope(s - 1))) : Real(p[s] / slope(s));
            t -= step;
            // The next step is this one squared, times P'' / 2 P', which is below s^2.
            if (step * step * (roundoff::margin * s * s) < m::epsilon()) break;
        }
        nodes[j] = (t + 1) / 2;
    }
    return nodes;
}

/// No collocation can leave an end at which a solution vanishes with its derivatives, and Gauss's
/// cannot reach it if another goes like a negative whole power. Skewed nodes can: they are Gauss's,
/// moved a little away from the start.
enum node_kind : int { gauss_nodes, radau_nodes, skewed_nodes };

template <class Real>
BOOST_SI_COLD std::vector<Real> nodes_of_kind(int s, node_kind kind)
{
    std::vector<Real> nodes = collocation_nodes<Real>(s, kind == radau_nodes);
    if (kind == skewed_nodes)
        for (Real& node : nodes) node += (1 - node) * 2 / (s * s);
    return nodes;
}

/// Integrates values at the nodes a number of times from 0.
template <class Real>
struct integration_rule {
    aligned_vector<Real> columns, rows; ///< to the nodes, stored both ways; the columns are padded
    aligned_vector<Real> to_end;        ///< to 1; padded
};

/// A table of depth 0 differentiates in place of integrating.
template <class Real>
struct node_table {
    using numbers = std::vector<Real>;
    using packed = aligned_vector<Real>;

    int stages = 0;
    bool radau = false;
    numbers nodes;
    packed padded_nodes;
    std::vector<integration_rule<Real>> integrals; ///< once, twice, and so on
    differentiation_rule<Real> derivative;
    packed fit;                     ///< see `fitting_matrix`; its columns are padded
    std::array<numbers, 2> to_ends; ///< extrapolate the stage values to 0 and to 1
    numbers roughness;              ///< gives their highest Legendre coefficient

    node_table() = default;

    /// Only for types without packs; the others round a wider table.

    BOOST_SI_COLD node_table(int s, node_kind kind, int depth)
        : stages(s), radau(kind == radau_nodes), nodes(nodes_of_kind<Real>(s, kind)),
          padded_nodes(nodes), fit(fitting_matrix(nodes.data(), s - int(radau), padded(s)))
    {
        padded_nodes.resize(padded(s));
        const numbers weights = barycentric_weights(nodes.data(), s);
        for (const int end : {0, 1})
            to_ends[end] = lagrange_values(nodes.data(), weights, Real(end));
        Real leading = 1; // of P_{s-1}(2 theta - 1), over 4^(s-1)
        for (int k = 1; k < s; ++k) leading = leading * (2 * k - 1) / (2 * k);
        for (const Real& weight : weights) roughness.push_back(weight / leading);
        if (depth > 0)
            add_integrals(depth);
        else
            derivative = {nodes, weights, kind == gauss_nodes};
    }

    template <class Wide>
    BOOST_SI_COLD explicit node_table(const node_table<Wide>& wide)
        : stages(wide.stages), radau(wide.radau), nodes(rounded(wide.nodes)),
          padded_nodes(rounded<packed>(wide.padded_nodes)),
          fit(rounded<packed>(wide.fit)), to_ends{rounded(wide.to_ends[0]),
                                                  rounded(wide.to_ends[1])},
          roughness(rounded(wide.roughness))
    {
        for (const integration_rule<Wide>& rule : wide.integrals)
            integrals.push_back({rounded<packed>(rule.columns), rounded<packed>(rule.rows),
                                 rounded<packed>(rule.to_end)});
    }

private:
    BOOST_SI_COLD void add_integrals(int depth)
    {
        const int s = stages;
        integrals.assign(depth, {numbers(s * padded(s)), numbers(s * s), numbers(padded(s))});
        std::vector<numbers> at_nodes;
        for (const Real& node : nodes)
            at_nodes.push_back(legendre_values<Real>(s + depth, 2 * node - 1));
        const numbers at_end = legendre_values(s + depth, Real(1));
        band_matrix<Real> values;
        values.clear(s, s);
        for (int j = 0; j < s; ++j) std::copy_n(at_nodes[j].begin(), s, values.row(j));
        values.factor(numbers(s, Real(1)).data());
        for (int j = 0; j < s; ++j) {
            // The Legendre series of the polynomial that is 1 at this node and 0 at the others.
            numbers series(s, Real(0));
            series[j] = 1;
            values.solve(series.data());
            for (integration_rule<Real>& rule : integrals) {
                series = integral(series);
                for (int i = 0; i < s; ++i)
                    rule.columns[j * padded(s) + i] = rule.rows[i * s + j] =
                        sum(series, at_nodes[i]);
                rule.to_end[j] = sum(series, at_end);
            }
        }
        // Radau's method is applied to each derivative in turn. Integrating u'' twice exactly would
        // turn the fast mode, which it damps in u', into a large error in u.
        for (int p = 1; radau && p < depth; ++p)
            for (int j = 0; j < s; ++j) {
                Real* column = &integrals[p].columns[j * padded(s)];
                multiply_packs<1>(s, s, integrals[0].columns.data(), padded(s),
                                  &integrals[p - 1].columns[j * padded(s)], column);
                for (int i = 0; i < s; ++i) integrals[p].rows[i * s + j] = column[i];
                integrals[p].to_end[j] = column[s - 1];
            }
    }

    template <class Result = numbers, class Wide>
    BOOST_SI_COLD static Result rounded(const std::vector<Wide>& wide)
    {
        return Result(wide.begin(), wide.end());
    }

    BOOST_SI_COLD static Real sum(const numbers& series, const numbers& p)
    {
        return dot(static_cast<int>(series.size()), series.data(), p.data());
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

/// One for each `node_kind`; null until it is needed.
template <class Real>
using table_set = std::array<const node_table<Real>*, 3>;

/// Built-in types work theirs out in long double.
template <class Real>
BOOST_SI_COLD node_table<Real> make_table(int stages, node_kind kind, int depth)
{
    using wide = std::conditional_t<std::is_floating_point_v<Real>, long double, Real>;
    return node_table<Real>(node_table<wide>(stages, kind, depth));
}

/// A solve takes this many nodes, and its check one more. A local solve costs the cube of the nodes
/// of all functions, and an interval a fixed amount besides; packs make the first cheap.
inline constexpr int stages_of_one = 14;

template <class Real>
constexpr int stages_for(int functions)
{
    if (plain_lanes<Real> == 1) return functions == 1 ? 10 : 8;
    return functions == 1 ? stages_of_one : functions <= 3 ? 12 : 8;
}

/// Finds the tables for a number of nodes and the highest order of a problem.
template <class Real>
class table_store {
    /// Tables of built-in types are constants that all solves share, up to this order.
    static constexpr int shared_depth = 4;
    static constexpr int least_shared = 8;
    static constexpr int shared_count = 8;

public:
    const node_table<Real>& get(int stages, node_kind kind, int depth)
    {
        if constexpr (std::is_floating_point_v<Real>)
            if (depth <= shared_depth && stages >= least_shared &&
                stages < least_shared + shared_count)
                return shared(3 * (stages - least_shared) + kind,
                              std::make_integer_sequence<int, 3 * shared_count>());
        for (const auto& [own_kind, digits, table] : own_)
            if (own_kind == kind && digits == math<Real>::digits10() && table.stages == stages &&
                int(table.integrals.size()) >= depth && table.integrals.empty() == (depth == 0))
                return table;
        own_.push_front({kind, math<Real>::digits10(), make_table<Real>(stages, kind, depth)});
        return own_.front().table;
    }

private:
    struct entry {
        node_kind kind;
        int digits; ///< which some types change at run time
        node_table<Real> table;
    };

    template <int Index>
    static const node_table<Real>& shared()
    {
        static const node_table<Real> table =
            make_table<Real>(least_shared + Index / 3, node_kind(Index % 3), shared_depth);
        return table;
    }

    /// Each is made when it is first used.
    template <int... All>
    static const node_table<Real>& shared(int index, std::integer_sequence<int, All...> /*all*/)
    {
        static constexpr std::array<const node_table<Real>& (*)(), sizeof...(All)> makers{
            shared<All>...};
        return makers[index]();
    }

    std::forward_list<entry> own_;
};

} // namespace boost_si::detail
