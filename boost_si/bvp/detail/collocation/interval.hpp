// One interval as the collocation kernels see it.
#pragma once

#include <boost_si/bvp/detail/collocation/modes.hpp>
#include <boost_si/bvp/detail/collocation/table.hpp>

#include <array>

namespace boost_si::detail {

inline constexpr int most_stages = 64;

/// Room for `Count` numbers at each stage.
template <class Real, class Stages, int Count = 1>
struct stage_storage {
    using type = std::array<Real, Count * most_stages>;
};

template <class Real, int N, int Count>
struct stage_storage<Real, fixed<N>, Count> {
    using type = std::array<Real, Count * N>;
};

template <class Real, class Stages, int Count = 1>
using stage_array = typename stage_storage<Real, Stages, Count>::type;

/// An interval is crossed `from` one knot `to` the other, in the direction in which its fastest
/// mode decays, so `step` may be negative. All that belongs to its stages is in that order.
template <class Real>
struct interval {
    const collocation_table<Real>* table;
    int form;
    const Real* from;
    const Real* to;
    Real step;
    Real last_node; ///< where a Radau rule ends; kept off a break point
    Real* stages;   ///< the dependent coordinates at the nodes, one coordinate after the other
    Real* work;     ///< the kernel's factors, kept between calls
    int* pivots;
    modes* stiffness; ///< at each node

    template <class Stages>
    void nodes(Stages s, Real* t) const
    {
        const Real start = from[form];
        const Real h = step;
        transform(
            s, t, [&](auto& out, const auto& node) { out = start + node * h; },
            table->nodes.data());
        if (table->radau) t[s - 1] = last_node;
    }
};

} // namespace boost_si::detail
