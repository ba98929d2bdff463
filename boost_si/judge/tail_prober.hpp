// Puts a tail into the equations at points that lie ever further out, to find a source beyond the
// cut.
// At the distance d, errors e within the tolerance explain a defect of
// e_i / d + sum |dF_i/dy_k| e_k. From one point to the next, an e_k can change only as fast as the
// tolerance of its own derivative allows.
#pragma once

#include <boost_si/curve/tail.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/judge/singularity_finder.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// How far out a tail is examined, as a multiple of the cut's distance: 1e30, where the type
/// allows. The Newton matrix holds that ratio to the power of twice the order.
template <class Real>
Real horizon(const problem<Real>& task, int side)
{
    using m = math<Real>;
    constexpr double decades = 30;
    const double range = m::ratio(m::log(m::huge())) / (2 * task.highest_order() + 2);
    const Real reach = m::abs((side == 0 ? task.a : task.b) - task.finite_part[side]);
    return m::min(reach * Real(std::exp(std::min(decades * std::log(10.0), range))),
                  m::sqrt(m::huge()));
}

template <class Real>
class tail_prober {
    using m = math<Real>;

    /// A tail may be off by so many tolerances, where the equation holds it in place.
    static constexpr int margin = 2;
    static constexpr int batch = 64;

    /// The defect of a limit that is a little off follows the equation's coefficients, which are
    /// taken to change no faster than this power of the distance.
    static constexpr int steepest_power = 8;

    /// For the defect of one row, and for its change from one point to the next.
    struct allowance {
        Real size = 0;
        Real change = 0;
    };

public:
    tail_prober(problem<Real>& task, const tolerance<Real>& wanted, const scratch<Real>& sizes,
                const tail<Real>& beyond, int side)
        : task_(task), wanted_(wanted), sizes_(sizes), tail_(beyond), side_(side),
          n_(task.dimension), rows_(n_ + task.algebraic), cut_(side == 0 ? task.a : task.b),
          x_(batch), y_(n_ * batch), f_(rows_ * batch), explained_(rows_), last_(rows_, m::nan())
    {
    }

    /// The defect over what is explained, in the first batch where that is above 1; otherwise 0.
    /// The search ends where the equation is no longer finite.
    BOOST_SI_COLD double probe(std::size_t probes)
    {
        spacing_ = Real(1 / (static_cast<double>(probes) + 1));
        const Real growth = 1 + spacing_;
        const Real farthest = horizon(task_, side_);
        const Real& finite_part = task_.finite_part[side_];
        for (Real offset = cut_ - finite_part; m::abs(offset) < farthest;) {
            for (int p = 0; p < batch; ++p) {
                x_[p] = finite_part + (offset *= growth);
                for (int k = 0; k < n_; ++k) y_[k * batch + p] = tail_.value(k, x_[p] - cut_);
            }
            task_.source().exact_field(batch, x_.data(), y_.data(), f_.data(),
                                       f_.data() + n_ * batch);
            std::fill(explained_.begin(), explained_.end(), allowance{});
            double worst = 0;
            for (int p = 0; p < batch; ++p)
                for (int i = 0; i < rows_; ++i) {
                    const Real defect = f_[i * batch + p] - tail_.value(i, x_[p] - cut_, i < n_);
                    if (!m::finite(defect)) return worst;
                    const Real size = m::abs(defect);
                    const Real change = m::abs(defect - std::exchange(last_[i], defect)) -
                                        steepest_power * spacing_ * size;
                    if (size <= explained_[i].size && !(change > explained_[i].change)) continue;
                    const allowance& most = explained_[i] = explain(i, p);
                    if (size > most.size) worst = std::max(worst, m::ratio(size / most.size));
                    if (change > most.change)
                        worst = std::max(worst, m::ratio(change / most.change));
                }
            if (worst > 0) return worst;
        }
        return 0;
    }

private:
    /// For row i, at point p of the batch.
    allowance explain(int i, int p) const
    {
        const Real distance = m::abs(x_[p] - task_.finite_part[side_]);
        std::vector<Real> y(n_), own(n_), f(n_), by_y(n_ * n_);
        for (int k = 0; k < n_; ++k) {
            y[k] = y_[k * batch + p];
            own[k] = task_.components[k].controlled ? wanted_.allowed(k, m::abs(y[k]))
                                                    : Real(own[k - 1] / distance);
        }
        if (i >= n_)
            return {margin * wanted_.allowed(i, m::abs(tail_.value(i, x_[p] - cut_))) +
                        roundoff::cancellation * m::epsilon() *
                            size_of_terms(task_, x_[p], y.data(), i),
                    m::huge()};
        task_.jacobian(1, &x_[p], y.data(), f.data(), by_y.data());
        // In the other rows there is no defect, so there each term of the error must be balanced by
        // the rest.
        std::vector<Real> errors = own;
        for (int row = 0; row < n_; ++row)
            for (int k = 0; k < n_ && row != i; ++k) {
                if (k == row || by_y[row * n_ + k] == 0) continue;
                Real others = errors[row] / distance;
                for (int l = 0; l < n_; ++l)
                    others += l == k ? Real(0) : Real(m::abs(by_y[row * n_ + l]) * errors[l]);
                errors[k] = m::min(errors[k], others / m::abs(by_y[row * n_ + k]));
            }
        const auto rate = [&](int k) -> Real {
            Real sum = own[k] / distance;
            for (int l = 0; l < n_; ++l) sum += m::abs(by_y[k * n_ + l]) * own[l];
            return task_.components[k].depth > 1 && !task_.components[k + 1].controlled
                       ? m::huge() / distance
                       : sum;
        };
        allowance most{errors[i] / distance, errors[i] / distance};
        for (int k = 0; k < n_; ++k) {
            // The limit itself is only known to the tolerance.
            const Real error = m::max(errors[k], m::min(m::abs(y[k]), own[k]));
            Real change = 2 * error;
            if (k != i && task_.components[k].depth > 0)
                change = m::min(change, spacing_ * distance * rate(k) +
                                            roundoff::cancellation * m::epsilon() *
                                                (m::abs(y[k]) + sizes_[k]));
            most.size += m::abs(by_y[i * n_ + k]) * error;
            most.change += m::abs(by_y[i * n_ + k]) * change;
        }
        return {margin * most.size, margin * (most.change + errors[i] / distance)};
    }

    problem<Real>& task_;
    const tolerance<Real>& wanted_;
    const scratch<Real>& sizes_;
    const tail<Real>& tail_;
    int side_, n_, rows_;
    Real cut_;
    Real spacing_ = 0; ///< of the points, relative to their distance
    std::vector<Real> x_, y_, f_;
    std::vector<allowance> explained_;
    std::vector<Real> last_; ///< the defects at the last point
};

} // namespace boost_si::detail
