// Chooses the pins of a group of modes, by elimination with complete pivoting on their values.
#pragma once

#include <algorithm>
#include <boost_si/problem/detail/pinned_problem.hpp>
#include <boost_si/spectrum/mode_group.hpp>
#include <vector>

namespace boost_si::detail {

/// Each function of the basis is 1 at its own pin and 0 at the others.
template <class Real>
struct pinned_basis {
    std::vector<pin<Real>> pins;
    std::vector<complex_vector> shapes;
};

/// The highest components of all functions jump, each by about its size. Such a direction excites
/// any mode.
template <class Real>
void choose_jump(const pencil<Real>& equations, const mode_group& group, random_signs& random,
                 pin<Real>& at)
{
    const sample_layout layout = group.layout;
    std::vector<double> sizes(equations.task.dimension);
    for (int k = 0; k < equations.size() && group.size > 1; ++k) {
        if (equations.entries[k].depth > 1) continue;
        double& size = sizes[equations.entries[k].real];
        for (const complex_vector& shape : group.shapes)
            for (int i = 0; i < layout.intervals; ++i)
                size += std::abs(shape[layout(i, k, layout.points / 2)]);
        size *= random();
        if (equations.reals == 2) sizes[equations.entries[k].imaginary()] = size;
    }
    for (const double size : sizes)
        at.jump.push_back(Real(sizes[at.pivot] != 0 ? size / sizes[at.pivot] : 0));
}

/// There are fewer pins than modes if the shapes are not independent.
template <class Real>
pinned_basis<Real> pin_down(const pencil<Real>& equations, const mode_group& group,
                            const std::vector<double>& nodes)
{
    // A pin stays in the middle half of an interval that is no sliver.
    constexpr double sliver = 1e-3;
    const sample_layout at = group.layout;
    const double least = sliver * (group.knots.back() - group.knots.front()) / at.intervals;
    std::vector<complex_vector> rest = group.shapes;
    pinned_basis<Real> basis;
    random_signs random;
    while (int(basis.pins.size()) < group.size) {
        double largest = 0, x = 0;
        int best = 0, entry = 0, k = 0;
        for (int i = 0; i < at.intervals; ++i)
            for (int j = at.points / 4 + 1;
                 j <= at.points * 3 / 4 && group.knots[i + 1] - group.knots[i] > least; ++j) {
                const double place =
                    group.knots[i] + nodes[j - 2] * (group.knots[i + 1] - group.knots[i]);
                for (int l = 0; l < equations.size(); ++l)
                    for (int shape = 0; shape < int(rest.size()) && equations.entries[l].level == 0;
                         ++shape)
                        if (const double size = std::norm(rest[shape][at(i, l, j)]);
                            size > largest && std::none_of(basis.pins.begin(), basis.pins.end(),
                                                           [&](const pin<Real>& one) {
                                                               return one.x == Real(place);
                                                           }))
                            std::tie(largest, x, best, entry, k) =
                                std::tuple(size, place, shape, at(i, l, j), l);
            }
        if (largest == 0) break;

        complex_vector own = std::move(rest[best]);
        rest.erase(rest.begin() + best);
        const complex_number factor = 1.0 / own[entry];
        for (complex_number& value : own) value *= factor;
        for (std::vector<complex_vector>* others : {&rest, &basis.shapes})
            for (complex_vector& other : *others) {
                const complex_number part = other[entry];
                for (std::size_t l = 0; l < own.size(); ++l) other[l] -= part * own[l];
            }
        basis.shapes.push_back(std::move(own));
        const auto& lead = equations.entries[k];
        basis.pins.push_back({Real(x), lead.real, {}, lead.real + lead.depth - 1});
        choose_jump(equations, group, random, basis.pins.back());
    }
    return basis;
}

} // namespace boost_si::detail
