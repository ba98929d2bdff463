// The exact solutions of the paper's three examples, as x(u) and u'(u). They come from first
// integrals, so they owe nothing to any boundary value solver.
#pragma once

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/ellint_rf.hpp>
#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

namespace boost_si::problems {

template <class Real, class Function>
Real find_root(const Function& miss, const Real& low, const Real& high)
{
    std::uintmax_t count = 500;
    const boost::math::tools::eps_tolerance<Real> close(std::numeric_limits<Real>::digits10 * 332 /
                                                        100);
    return boost::math::tools::toms748_solve(miss, low, high, close, count).first;
}

/// Troesch's problem: u'^2 = s^2 + 4 sinh^2(lambda u / 2), and x(u) is an elliptic integral. `Real`
/// must hold exp(-2 lambda).
template <class Real = long double>
class troesch_exact {
public:
    explicit troesch_exact(const Real& lambda) : lambda_(lambda)
    {
        using std::exp;
        const auto miss = [this](const Real& log_slope) -> Real {
            first_slope_ = exp(log_slope);
            return x(Real(1)) - 1;
        };
        first_slope_ = exp(find_root<Real>(miss, Real(-lambda - 2), Real(3 - lambda)));
    }

    Real x(const Real& u) const
    {
        using std::sinh;
        const Real w = sinh(lambda_ * u / 2);
        const Real square = first_slope_ * first_slope_;
        return 2 * w / lambda_ *
               boost::math::ellint_rf(square, Real(square * (1 + w * w)), Real(square + 4 * w * w));
    }

    Real slope(const Real& u) const
    {
        using std::sinh, std::sqrt;
        const Real w = sinh(lambda_ * u / 2);
        return sqrt(first_slope_ * first_slope_ + 4 * w * w);
    }

private:
    Real lambda_;
    Real first_slope_ = 0;
};

/// bvpT21: u = exp(-x / sqrt(xi)).
class bvpt21_exact {
public:
    explicit bvpt21_exact(long double xi) : width_(std::sqrt(xi)) {}

    long double u(long double x) const { return std::exp(-x / width_); }
    long double x(long double u) const { return -width_ * std::log(u); }
    long double slope(long double u) const { return -u / width_; }

private:
    long double width_;
};

/// bvpT30: xi (u' + log(u' - 1)) = C - u^2 / 2, and x(u) is the integral of 1/u'. For xi >= 1e-3.
class bvpt30_exact {
    using real = long double;
    static constexpr int panels = 1024;
    static constexpr real first = -7.0L / 6;
    static constexpr real width = (1.5L - first) / panels;

public:
    explicit bvpt30_exact(real xi) : xi_(xi)
    {
        const auto miss = [this](real level) -> real {
            level_ = level;
            starts_.assign(1, 0);
            for (int i = 0; i < panels; ++i)
                starts_.push_back(starts_.back() + run(first + i * width, first + (i + 1) * width));
            return starts_.back() - 1;
        };
        miss(find_root<real>(miss, 0.1L, 2.0L));
    }

    real x(real u) const
    {
        const int panel = std::clamp(static_cast<int>((u - first) / width), 0, panels - 1);
        return starts_[panel] + run(first + panel * width, u);
    }

    real slope(real u) const { return 1 + std::exp(log_excess(u)); }

    /// q = log(u' - 1), by Newton's method on q + exp(q) = z, which converges from above.
    real log_excess(real u) const
    {
        const real z = (level_ - u * u / 2) / xi_ - 1;
        real q = z > 1 ? std::log(z) : z;
        for (real step = 1; std::abs(step) > 1e-12L;) {
            const real excess = std::exp(q);
            step = (q + excess - z) / (1 + excess);
            q -= step;
        }
        return q;
    }

private:
    real run(real from, real to) const
    {
        return boost::math::quadrature::gauss<real, 7>::integrate(
            [this](real u) -> real { return 1 / slope(u); }, from, to);
    }

    real xi_;
    real level_ = 0;
    std::vector<real> starts_;
};

} // namespace boost_si::problems
