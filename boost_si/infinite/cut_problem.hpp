// A problem on an infinite interval, with the conditions for infinity set at a finite place.
#pragma once

#include <boost_si/curve/mesh.hpp>
#include <boost_si/problem/detail/derived_problem.hpp>

#include <array>
#include <vector>

namespace boost_si::detail {

/// The stretch that holds every finite place that the user has named.
template <class Real>
std::array<Real, 2> finite_part_of(const problem<Real>& task, const std::vector<Real>& break_points)
{
    using m = math<Real>;
    std::vector<Real> places = break_points;
    places.insert(places.end(), task.sites.begin(), task.sites.end());
    std::array<Real, 2> finite_part{m::infinity(), Real(-m::infinity())};
    for (const Real& x : places)
        if (m::finite(x)) finite_part = {m::min(finite_part[0], x), m::max(finite_part[1], x)};
    return finite_part[0] <= finite_part[1] ? finite_part : std::array<Real, 2>{Real(0), Real(0)};
}

template <class Real>
class cut_problem final : public derived_problem<Real> {
public:
    /// A finite end stays where it is.
    cut_problem(problem<Real>& target, const std::array<Real, 2>& cuts,
                const std::array<Real, 2>& named, const Real& length)
        : derived_problem<Real>(target)
    {
        this->cut_ends = {!math<Real>::finite(this->a), !math<Real>::finite(this->b)};
        if (this->cut_ends[0]) this->a = this->sites[0] = cuts[0];
        if (this->cut_ends[1]) this->b = this->sites[this->site_count() - 1] = cuts[1];
        this->finite_part = named;
        this->set_length(math<Real>::min(length, this->width()));
    }

    /// On the interval of a mesh.
    cut_problem(problem<Real>& target, const mesh<Real>& grid)
        : cut_problem(target, {grid.x(0), grid.x(grid.intervals())},
                      {grid.x(0), grid.x(grid.intervals())}, math<Real>::huge())
    {
    }

    /// The judge looks beyond the cuts.
    bool is_as_written() const override { return this->target().is_as_written(); }
};

} // namespace boost_si::detail
