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

enum class piece_fit { taken, too_long, impossible };

/// Covers the way from `left` with pieces, in order. The first ones end at the `ends`, which fall.
/// `fit(left, right)` either takes a piece, or has it halved. False if it finds one impossible.
template <class Real, class Fit>
bool fit_by_halving(Real left, std::vector<Real> ends, const Fit& fit)
{
    while (!ends.empty()) {
        const Real right = ends.back();
        const piece_fit found = fit(left, right);
        if (found == piece_fit::impossible) return false;

        if (found == piece_fit::too_long) {
            ends.push_back(left + (right - left) / 2);
        } else {
            left = right;
            ends.pop_back();
        }
    }
    return true;
}

} // namespace boost_si::detail
