// The scalar problems bvpT1 to bvpT30 of the test set of J. R. Cash and F. Mazzia, which comes with
// their codes in the R package bvpSolve. Each is u'' = f(x, u, u') with u given at both ends.
#pragma once

#include <boost_si/problem/conditions.hpp>

#include <cmath>
#include <stdexcept>
#include <string>

namespace boost_si::problems {

/// The parameter is xi, the factor of u''. For bvpT16 it is 1/xi, and for bvpT23, which is
/// Troesch's problem, lambda.
template <class Real = double>
class cash_mazzia {
public:
    static constexpr int count = 30;

    cash_mazzia(int number, const Real& parameter) : number_(number), xi_(parameter)
    {
        if (number < 1 || number > count)
            throw std::out_of_range("there is no scalar problem bvpT" + std::to_string(number));
        using std::acos, std::sqrt;
        pi_ = acos(Real(-1));
        root_ = sqrt(xi_);
        set_ends();
    }

    std::string name() const { return "bvpT" + std::to_string(number_); }
    bool is_linear() const { return number_ <= 18; }
    linear_condition<Real> left() const { return dirichlet(ends_.a, ends_.ua); }
    linear_condition<Real> right() const { return dirichlet(ends_.b, ends_.ub); }

    template <class T>
    T operator()(const Real& x, const T& u, const T& du) const
    {
        return is_linear() ? linear(x, u, du) : nonlinear(x, u, du);
    }

private:
    struct boundary_data {
        Real a, ua, b, ub;
    };

    template <class T>
    T linear(const Real& x, const T& u, const T& du) const
    {
        using std::cos, std::sin;
        // Most are built around the solution cos(pi x) of the reduced equation.
        const auto reaction = [&]() -> T { return u - Real((1 + xi_ * pi_ * pi_) * cos(pi_ * x)); };
        const auto drift = [&]() -> T { return du + Real(pi_ * sin(pi_ * x)); };
        switch (number_) {
        case 1:
            return u / xi_;
        case 2:
            return du / xi_;
        case 3:
            return (reaction() - Real(2 + cos(pi_ * x)) * drift()) / xi_;
        case 4:
            return (Real(1 + xi_) * u - du) / xi_;
        case 5:
            return (reaction() + x * drift()) / xi_;
        case 6:
            return Real(-x / xi_) * drift() - Real(pi_ * pi_ * cos(pi_ * x));
        case 7:
            return (reaction() - x * drift()) / xi_;
        case 8:
        case 18:
            return -du / xi_;
        case 9:
            return -(Real(4 * x) * du + 2 * u) / Real(xi_ + x * x);
        case 10:
            return Real(-x / xi_) * du;
        case 15:
            return Real(x / xi_) * u;
        case 16:
            return Real(-pi_ * pi_ * xi_ * xi_ / 4) * u;
        case 17:
            return Real(-3 * xi_ / ((xi_ + x * x) * (xi_ + x * x))) * u;
        default:
            return reaction() / xi_;
        }
    }

    template <class T>
    T nonlinear(const Real& x, const T& u, const T& du) const
    {
        using std::exp, std::sin, std::sinh;
        switch (number_) {
        case 19: {
            const T growth = exp(u);
            return growth * (Real(pi_ / 2 * sin(pi_ * x / 2)) * growth - du) / xi_;
        }
        case 20:
            return (1 - du * du) / xi_;
        case 21:
            return ((u + 1) * u - Real(exp(-2 * x / root_))) / xi_;
        case 22:
            return -(du + u * u) / xi_;
        case 23:
            return xi_ * sinh(xi_ * u);
        case 24: {
            // Flow of a gas with gamma = 1.4 through a nozzle.
            const Real area = 1 + x * x;
            const T inertia = Real(Real(6) / 5 - 2 * xi_ * x) * u - 1 / u;
            return (inertia * du - Real(2 * x / area) * (1 - u * u / 5)) / (Real(xi_ * area) * u);
        }
        default:
            return (1 - du) * u / xi_;
        }
    }

    void set_ends()
    {
        using std::exp, std::log, std::sin, std::sqrt;
        const auto over = [](int top, int bottom) -> Real { return Real(top) / bottom; };
        // 1 + xi log cosh(distance / xi), without overflow.
        const auto corner = [this](const Real& distance) -> Real {
            return 1 + distance + xi_ * log((1 + exp(-2 * distance / xi_)) / 2);
        };
        switch (number_) {
        case 1:
        case 2:
            ends_ = {0, 1, 1, 0};
            break;
        case 4:
            ends_ = {-1, 1 + exp(Real(-2)), 1, 1 + exp(-2 - 2 / xi_)};
            break;
        case 6:
            ends_ = {-1, -2, 1, 0};
            break;
        case 7:
            ends_ = {-1, -1, 1, 1};
            break;
        case 8:
            ends_ = {0, 1, 1, 2};
            break;
        case 9:
            ends_ = {-1, 1 / (1 + xi_), 1, 1 / (1 + xi_)};
            break;
        case 10:
            ends_ = {-1, 0, 1, 2};
            break;
        case 12:
            ends_ = {-1, -1, 1, 0};
            break;
        case 13:
            ends_ = {-1, 0, 1, -1};
            break;
        case 14:
            ends_ = {-1, 0, 1, 0};
            break;
        case 15:
            ends_ = {-1, 1, 1, 1};
            break;
        case 16:
            ends_ = {0, 0, 1, sin(pi_ * xi_ / 2)};
            break;
        case 17:
            ends_ = {over(-1, 10), -1 / sqrt(1 + 100 * xi_), over(1, 10), 1 / sqrt(1 + 100 * xi_)};
            break;
        case 18:
            ends_ = {0, 1, 1, exp(-1 / xi_)};
            break;
        case 19:
            ends_ = {0, 0, 1, 0};
            break;
        case 20:
            ends_ = {0, corner(over(745, 1000)), 1, corner(over(255, 1000))};
            break;
        case 21:
            ends_ = {0, 1, 1, exp(-1 / root_)};
            break;
        case 22:
            ends_ = {0, 0, 1, over(1, 2)};
            break;
        case 23:
            ends_ = {0, 0, 1, 1};
            break;
        case 24:
            ends_ = {0, over(9129, 10000), 1, over(3, 8)};
            break;
        case 25:
            ends_ = {0, over(-1, 3), 1, over(1, 3)};
            break;
        case 26:
            ends_ = {0, 1, 1, over(-1, 3)};
            break;
        case 27:
            ends_ = {0, 1, 1, over(1, 3)};
            break;
        case 28:
            ends_ = {0, 1, 1, over(3, 2)};
            break;
        case 29:
            ends_ = {0, 0, 1, over(3, 2)};
            break;
        case 30:
            ends_ = {0, over(-7, 6), 1, over(3, 2)};
            break;
        default:
            ends_ = {-1, -1, 1, -1};
        }
    }

    int number_;
    Real xi_;
    Real pi_ = 0;
    Real root_ = 0;
    boundary_data ends_{};
};

} // namespace boost_si::problems
