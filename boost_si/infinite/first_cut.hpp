// Where an infinite interval is cut first: as far out as the equation's modes take to die down, and
// beyond the features of the guess. This is what makes any length scale work.
#pragma once

#include <boost_si/curve/modes.hpp>
#include <boost_si/infinite/cut_problem.hpp>
#include <boost_si/start/boundary_polynomial.hpp>
#include <boost_si/start/starting_point.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class reach_finder {
    using m = math<Real>;

    /// The fastest mode changes by so many e-folds on the way to the cut.
    static constexpr double enough = 8;

    /// Lengths from 2^-this to 2^this are looked at, which covers every physical one in SI units.
    static constexpr int octaves = 112;

public:
    reach_finder(problem<Real>& task, const starting_point<Real>& start,
                 const std::array<Real, 2>& finite_part, int side)
        : task_(task), start_(start), finite_part_(finite_part), side_(side), n_(task.dimension),
          y_(n_, Real(0))
    {
    }

    /// The distance from the finite part to the cut.
    BOOST_SI_COLD Real find()
    {
        const Real spread = m::max(finite_part_[1] - finite_part_[0],
                                   m::sqrt(m::epsilon()) * m::abs(finite_part_[side_]));
        std::optional<Real> reach = by_modes(false);
        if (!reach) reach = by_modes(true);
        const Real unscaled =
            m::abs(finite_part_[side_]) > 0 ? m::abs(finite_part_[side_]) : Real(1);
        return m::max(m::max(reach.value_or(unscaled), spread), by_guess());
    }

private:
    static Real farthest()
    {
        return m::min(Real(std::ldexp(1.0, octaves)), m::sqrt(m::sqrt(m::huge())));
    }
    Real out(const Real& distance) const
    {
        return finite_part_[side_] + (2 * side_ - 1) * distance;
    }

    /// From far out, since a singular end looks fast at every scale.
    std::optional<Real> by_modes(bool oscillations)
    {
        Real reach = farthest();
        if (const double there = exponent(reach, oscillations); there < enough) {
            // A rate that is the same at half the distance will go on. That of a power doubles.
            constexpr double steady = 0.55;
            if (!(there > 0 && exponent(reach / 2, oscillations) < steady * there))
                return std::nullopt;
            return m::min(reach * Real(enough / there), m::sqrt(m::huge()));
        }
        for (const int stride : {64, 2})
            while (!(exponent(reach / stride, oscillations) < enough))
                if ((reach /= stride) * farthest() < 1 ||
                    out(reach / stride) == finite_part_[side_])
                    return std::nullopt;
        return reach;
    }

    /// Of the fastest mode over the given reach, by its rate well on the way.
    double exponent(const Real& reach, bool oscillations)
    {
        // A real part below this part of the modulus may be a rounding error.
        constexpr double undamped = 1e-6;
        const Real x = out(reach * 3 / 4);
        std::vector<Real> work(n_ * (n_ + 1));
        find_state(x, reach);
        task_.jacobian(1, &x, y_.data(), work.data(), &work[n_]);
        if (!m::finite(work.data(), n_)) return HUGE_VAL;
        mode_table modes;
        modes.clear(n_, 1, 0);
        modes.observe(0, &work[n_], 1, reach);
        const double rate = std::max(modes.at(0).decay(), modes.at(0).growth());
        return oscillations                             ? modes.at(0).radius()
               : rate > undamped * modes.at(0).radius() ? rate
                                                        : 0;
    }

    void find_state(const Real& x, const Real& reach)
    {
        std::fill(y_.begin(), y_.end(), Real(0));
        if (start_.function) task_.source().call([&] { start_.function(x, y_.data()); });
        const curve<Real>* path = start_.earlier;
        curve<Real> plain;
        if (path == nullptr && (!start_.function || start_.constants_only)) {
            cut_problem<Real> cut(task_,
                                  {Real(finite_part_[0] - reach), Real(finite_part_[1] + reach)},
                                  finite_part_, reach);
            plain = meeting_conditions(cut, y_.data());
            path = &plain;
        }
        for (int k = 0; k < n_ && path != nullptr; ++k)
            y_[k] = path->value(path->locate_x(x), k + 1);
    }

    /// Twice the distance at which a guess that has a limit is last far from it.
    Real by_guess()
    {
        constexpr double stride = 1.09;
        constexpr int settled = 10;
        if (!start_.function || start_.constants_only) return 0;
        std::vector<Real> distances;
        std::vector<Real> values;
        for (Real distance = 1 / farthest(); distance < farthest(); distance *= Real(stride)) {
            if (!task_.source().call([&] { start_.function(out(distance), y_.data()); }) ||
                !m::finite(y_.data(), n_))
                break;
            distances.push_back(distance);
            values.insert(values.end(), y_.begin(), y_.end());
        }
        const int count = static_cast<int>(distances.size());
        int last = -1;
        for (int k = 0; k < n_ && count > 0; ++k) {
            const auto gap = [&](int j) -> Real {
                return m::abs(values[j * n_ + k] - values[(count - 1) * n_ + k]);
            };
            Real widest = 0;
            for (int j = 0; j < count; ++j) widest = m::max(widest, gap(j));
            int j = count - 1;
            while (j >= 0 && settled * gap(j) <= widest) --j;
            if (j >= 0 && settled * settled * distances[j] < distances.back())
                last = std::max(last, j);
        }
        return last < 0 ? Real(0) : Real(2 * distances[last]);
    }

    problem<Real>& task_;
    const starting_point<Real>& start_;
    std::array<Real, 2> finite_part_;
    int side_;
    int n_;
    std::vector<Real> y_;
};

} // namespace boost_si::detail
