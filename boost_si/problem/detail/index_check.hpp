// Refuses equations that determine their highest derivatives and algebraic unknowns at no point.
#pragma once

#include <boost_si/detail/elimination.hpp>
#include <boost_si/detail/message.hpp>
#include <boost_si/problem/detail/component_range.hpp>
#include <boost_si/problem/detail/root_finder.hpp>
#include <boost_si/problem/detail/shape.hpp>

#include <array>
#include <cstddef>
#include <stdexcept>
#include <vector>

namespace boost_si::detail {

/// Whether no pivot is as small as the errors of differences, beside the terms that it is formed
/// from.
template <class Real>
bool is_clearly_regular(std::vector<Real> matrix, int order)
{
    using m = math<Real>;

    std::vector<Real> weights(order);
    for (int i = 0; i < order; ++i) {
        for (int k = 0; k < order; ++k)
            weights[i] = m::max(weights[i], m::abs(matrix[i * order + k]));
        weights[i] = 1 / (weights[i] + m::tiny());
    }
    bool regular = true;
    std::vector<int> pivots(order);
    eliminate_columns<Real>({matrix.data(), order}, order, order, weights.data(), pivots.data(),
                            [&regular](int /*k*/) -> Real { return regular = false, Real(1); });

    for (int k = 0; k < order; ++k) {
        Real terms = 0;
        for (int j = 0; j < k; ++j) terms += m::abs(matrix[k * order + j] * matrix[j * order + k]);
        regular = regular && terms * m::abs(matrix[k * (order + 1)]) * m::sqrt(m::epsilon()) <
                                 roundoff::computed;
    }
    return regular;
}

/// Returns x, y and K at a point in [a, b] where R_K is regular; or nothing if R is finite at none.
template <class Real>
std::vector<Real> check_index(local_equations<Real>& equations, int dimension, int count,
                              const std::vector<unknown_place>& unknowns, const Real& a,
                              const Real& b, const range_list<Real>& ranges)
{
    constexpr std::array<double, 4> sizes{1, 1e-3, 30, 1e-30};
    constexpr int tries = 2 * sizes.size();

    std::vector<Real> point(1 + dimension + count), values(count), by_highest(count * count);
    std::vector<int> appears(count);
    bool evaluated = false;
    for (int attempt = 0; attempt < tries; ++attempt) {
        // Numbers of no special kind, of both signs and of several sizes.
        point[0] = a + (b - a) * Real(0.43 + 0.07 * attempt);
        for (int k = 0; k < dimension + count; ++k)
            point[k + 1] = Real((0.31 + 0.137 * ((3 * k + 5 * attempt) % 7)) *
                                (attempt % 2 == 0 ? 1 : -1) * sizes[attempt / 2]);
        mirror_into(ranges, dimension, &point[1]);
        if (!equations.residuals(point[0], &point[1], &point[1 + dimension], values.data(),
                                 by_highest.data()))
            continue;

        evaluated = true;
        for (int entry = 0; entry < count * count; ++entry)
            appears[entry % count] += int(by_highest[entry] != 0);
        if (is_clearly_regular(by_highest, count)) return point;
    }
    if (!evaluated) return {};

    for (std::size_t u = 0; u < unknowns.size(); ++u)
        if (unknowns[u].order >= 0 && appears[unknowns[u].highest] == 0)
            throw std::invalid_argument(message("derivative ", unknowns[u].order, " of unknown ", u,
                                                " (counted from 0), which is its highest, appears "
                                                "in no equation; check its order"));
    throw std::invalid_argument(
        "boost_si: the equations cannot be solved for the highest derivatives and the "
        "algebraic unknowns, so their index is higher than 1; differentiate the constraint");
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template std::vector<double> check_index(local_equations<double>&, int, int,
                                                const std::vector<unknown_place>&, const double&,
                                                const double&, const range_list<double>&);
#endif

} // namespace boost_si::detail
