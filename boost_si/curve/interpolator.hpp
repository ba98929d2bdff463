// Turns samples of a function on one interval into a polynomial of a curve.
#pragma once

#include <boost_si/curve/nodes.hpp>

#include <vector>

namespace boost_si::detail {

template <class Real>
class interpolator {
public:
    BOOST_SI_COLD explicit interpolator(int terms)
        : count_(terms - 2), theta_(collocation_nodes<Real>(count_, false)),
          matrix_(fitting_matrix(theta_.data(), count_, count_)), departures_(theta_)
    {
        theta_.insert(theta_.begin(), {Real(0), Real(1)});
    }

    /// The place of sample j: the two ends, then Gauss's nodes.
    const Real& theta(int j) const { return theta_[j]; }

    /// Replaces the samples by the coefficients.
    BOOST_SI_COLD void fit(Real* c)
    {
        for (int j = 0; j < count_; ++j)
            departures_[j] = c[j + 2] - c[0] - theta_[j + 2] * (c[1] - c[0]);
        multiply(count_, matrix_.data(), departures_.data(), c + 2);
    }

private:
    int count_;
    std::vector<Real> theta_, matrix_, departures_;
};

} // namespace boost_si::detail
