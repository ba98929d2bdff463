// A curve that has passed the judge. Solutions are made of nothing else.
#pragma once

#include <boost_si/curve/tail.hpp>

#include <utility>

namespace boost_si::detail {

template <class Real>
class judge;
template <class Real>
class paper_solver;

template <class Real>
class verified_curve {
public:
    const curve<Real>& path() const { return path_; }

    /// Gives up the curve and its tails.
    std::pair<curve<Real>, far_field<Real>> release() &&
    {
        return {std::move(path_), std::move(beyond_)};
    }

private:
    friend class judge<Real>;
    /// The one exception: the paper's scheme reports its error, and holds no tolerance.
    friend class paper_solver<Real>;

    verified_curve(curve<Real> path, far_field<Real> beyond)
        : path_(std::move(path)), beyond_(std::move(beyond))
    {
    }

    curve<Real> path_;
    far_field<Real> beyond_;
};

} // namespace boost_si::detail
