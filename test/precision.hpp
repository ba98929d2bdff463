// The checks that every number type must pass. Each type has a source file, to compile in parallel.
#pragma once

#include "common.hpp"

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>

#include <limits>

template <class Real>
double relative_error(const Real& value, const Real& exact)
{
    using std::abs;
    return static_cast<double>(Real(abs(value / exact - 1)));
}

/// The equation returns `auto` and has a local, which would dangle with expression templates.
template <class Real>
auto troesch_in(const Real& lambda)
{
    return [lambda](auto, auto u, auto) {
        using std::sinh;
        const decltype(u) z = lambda * u;
        return lambda * sinh(z);
    };
}

template <class Real>
void check_solver(const Real& tight)
{
    using std::exp, std::log;
    const auto f = [](auto, auto u, auto) {
        using std::exp;
        return exp(2 * u);
    };
    const Real d = Real(1) / 1024;
    const Real x = Real(1) / 300;
    for (const Real& tolerance : {si::default_tolerance<Real>(), tight}) {
        const auto u = si::solve_bvp(f, dirichlet(Real(0), -log(d)), neumann(Real(1), -1 / (1 + d)),
                                     si::options<Real>{tolerance, tolerance});
        BOOST_TEST(relative_error<Real>(u(x), -log(x + d)) <
                   slack * static_cast<double>(tolerance));
        BOOST_TEST(relative_error<Real>(u.inverse(Real(2)), exp(Real(-2)) - d) <
                   10 * static_cast<double>(tolerance));
    }
}

template <class Real>
void check_steppers(const Real& tight)
{
    namespace odeint = boost::numeric::odeint;
    using std::asin, std::cosh, std::exp, std::log;
    using state = std::array<Real, 2>;
    const auto rounding = 200 * static_cast<double>(si::detail::math<Real>::epsilon());
    const Real half = Real(1) / 2;

    // Both step functions are exact for these equations.
    const auto growth = si::second_order(si::semilinear([](auto, auto) { return 4; }));
    state y{Real(1), Real(0)};
    si::straight_stepper<Real>().do_step(growth, y, Real(0), half);
    BOOST_TEST(relative_error<Real>(y[0], cosh(Real(1))) < rounding);
    y = {Real(0), Real(1)};
    si::inverse_stepper<Real>().do_step(
        si::second_order(si::semilinear([](auto, auto) { return -1; })), y, Real(0), half);
    BOOST_TEST(relative_error<Real>(y[0], asin(half)) < rounding);

    y = {Real(1), Real(0)};
    odeint::integrate_adaptive(
        odeint::make_dense_output(tight, tight, si::straight_stepper<Real>()), growth, y, Real(0),
        half, Real(half / 8));
    BOOST_TEST(relative_error<Real>(y[0], cosh(Real(1))) < rounding);

    const auto system = [](const state& at, state& dydx, const Real&) {
        dydx = {at[1], Real(exp(2 * at[0]))};
    };
    y = {Real(0), Real(1)};
    odeint::integrate_adaptive(si::hybrid_stepper<Real>(tight, tight), system, y, Real(0),
                               Real(Real(7) / 8), half);
    BOOST_TEST(relative_error<Real>(y[0], log(Real(8))) < 100 * static_cast<double>(tight));
}

template <class Real>
void check_system(const Real& tight)
{
    using std::acos, std::sin;
    using state = std::array<Real, 2>;
    const auto y = si::solve_bvp_system(
        [](const auto& v, auto& dvdx, const auto&, const auto& p) {
            dvdx = {v[1], -p[0] * p[0] * v[0]};
        },
        [](const auto& ya, const auto& yb, const auto&, auto& r) {
            r = {ya[0], yb[0], ya[1] - 1};
        },
        0, 1, si::options<Real>{tight, tight},
        [](const Real& x) {
            return state{Real(x * (1 - x)), Real(1 - 2 * x)};
        },
        std::array{Real(3)});
    BOOST_TEST(relative_error<Real>(y.parameters().at(0), acos(Real(-1))) <
               slack * static_cast<double>(tight));
}
