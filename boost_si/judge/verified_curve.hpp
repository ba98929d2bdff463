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
    std::pair<curve<Real>, tail_pair<Real>> release() &&
    {
        return {std::move(path_), std::move(tails_)};
    }

private:
    friend class judge<Real>;
    /// The one exception: the paper's scheme reports its error, and holds no tolerance.
    friend class paper_solver<Real>;

    verified_curve(curve<Real> path, tail_pair<Real> tails)
        : path_(std::move(path)), tails_(std::move(tails))
    {
    }

    curve<Real> path_;
    tail_pair<Real> tails_;
};

} // namespace boost_si::detail
