// A solution that still oscillates at a cut. Its mesh grows in proportion to the interval, where
// any other grows like the logarithm; so the knots that it will take can be foreseen.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/tolerance.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

namespace boost_si::detail {

template <class Real>
class far_waves {
    using m = math<Real>;

    struct cut {
        Real distance = 0;
        double error = 0;
    };

public:
    /// Takes the solution up to a cut at `origin + offset`, and that cut's error in tolerances.
    BOOST_SI_COLD void observe(const curve<Real>& path, const Real& origin, const Real& offset,
                               const tolerance<Real>& wanted, double error)
    {
        std::rotate(cuts_.begin(), cuts_.end() - 1, cuts_.end());
        cuts_[0] = {m::abs(offset), error};
        step_ = mean_step(path, origin, offset, wanted);
        // The error is the height of the wave, and the step that suits it goes like a root of that.
        if (const double fall = cuts_[1].error / error; std::isnormal(fall))
            step_ *= Real(std::clamp(std::pow(fall, 1.0 / path.terms), 0.5, 2.0));
    }

    /// For the mesh beyond the last cut; 0 if there are no waves.
    const Real& step() const { return step_; }

    /// Up to a cut that is harmless, if the distance is doubled and the error falls exponentially,
    /// at the fastest rate that the last cuts show. Infinite if it has not fallen.
    double least_knots() const
    {
        if (step_ == 0) return 0;
        const cut& last = cuts_[0];
        double rate = 0;
        for (const cut& other : cuts_)
            if (other.error > last.error && other.distance < last.distance)
                rate = std::max(rate, std::log(other.error / last.error) /
                                          (1 - m::ratio(other.distance / last.distance)));
        if (rate == 0) return HUGE_VAL;
        const double doublings = std::ceil(std::log2(1 + std::log(last.error) / rate));
        return m::ratio(last.distance / step_) * std::exp2(std::max(doublings, 1.0));
    }

private:
    /// Of a mesh that follows waves from half-way to the cut on; otherwise 0.
    Real mean_step(const curve<Real>& path, const Real& origin, const Real& offset,
                   const tolerance<Real>& wanted) const
    {
        // The last eighth is left out, since it may hold a layer of the cut's own making.
        constexpr int eighths = 3;
        std::array<int, eighths + 1> pieces{};
        for (int j = 0; j <= eighths; ++j) {
            pieces[j] = path.locate_x(origin + offset * (4 + j) / 8).piece;
            if (j > 0 && (pieces[j] == pieces[j - 1] || !holds_wave(path, pieces[j], wanted)))
                return 0;
        }
        return m::abs((path.grid.x(pieces.back()) - path.grid.x(pieces.front())) /
                      (pieces.back() - pieces.front()));
    }

    /// Whether a piece has higher terms that come near the tolerance. On a piece that is short
    /// beside its distance, those of a power do not. A wave below the tolerance counts only while
    /// the cut's error shows that the problem may magnify it.
    bool holds_wave(const curve<Real>& path, int piece, const tolerance<Real>& wanted) const
    {
        // Those of a wave are smaller than its height by up to this factor, if the mesh is ample.
        constexpr int fall = 1000;
        constexpr double magnified = 1000; // tolerances
        for (int k = 0; k < path.grid.dimension && path.grid.form(piece) == straight_form; ++k) {
            const Real* const c = path.polynomial(piece, k);
            const auto size_from = [&](int first) -> Real {
                Real sum = 0;
                for (int term = first; term < path.terms; ++term) sum += m::abs(c[term]);
                return sum;
            };
            const Real allowed = wanted.allowed(k, m::abs(c[0]));
            if (fall * size_from(path.terms / 3) > allowed &&
                (size_from(2) > allowed || cuts_[0].error > magnified))
                return true;
        }
        return false;
    }

    /// The last first. One alone would not do for a rate, since its error depends on the phase.
    std::array<cut, 3> cuts_{};
    Real step_ = 0;
};

} // namespace boost_si::detail
