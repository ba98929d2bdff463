// A problem on an infinite interval, with the conditions for infinity set at a finite place.
#pragma once

#include <boost_si/problem/detail/derived_problem.hpp>

#include <array>
#include <vector>

namespace boost_si::detail {

/// The stretch that holds every finite place that the user has named.
template <class Real>
std::array<Real, 2> home_of(const problem<Real>& task, const std::vector<Real>& break_points)
{
    using m = math<Real>;
    std::vector<Real> places = break_points;
    places.insert(places.end(), task.sites.begin(), task.sites.end());
    std::array<Real, 2> home{m::infinity(), Real(-m::infinity())};
    for (const Real& x : places)
        if (m::finite(x)) home = {m::min(home[0], x), m::max(home[1], x)};
    return home[0] <= home[1] ? home : std::array<Real, 2>{Real(0), Real(0)};
}

template <class Real>
class cut_problem final : public derived_problem<Real> {
public:
    /// A finite end stays where it is.
    cut_problem(problem<Real>& target, const Real& left, const Real& right, const Real& middle,
                const Real& length)
        : derived_problem<Real>(target)
    {
        if (!math<Real>::finite(this->a)) this->a = this->sites[0] = left;
        if (!math<Real>::finite(this->b)) this->b = this->sites[this->site_count() - 1] = right;
        this->origin = middle;
        this->set_length(math<Real>::min(length, this->width()));
    }
};

} // namespace boost_si::detail
