// A multiple of a solution of a homogeneous problem.
#pragma once

#include <algorithm>
#include <boost_si/curve/tail.hpp>
#include <boost_si/problem/detail/problem.hpp>
#include <complex>
#include <vector>

namespace boost_si::detail {

/// Calls `visit(real, imaginary)` with the two parts of each component of a function, the algebraic
/// ones included. In a real problem the second is -1.
template <class Real, class Visit>
void for_each_entry(const problem<Real>& task, const Visit& visit)
{
    const int reals = task.reals_in_entry;
    for (int k = 0; k < task.dimension; ++k)
        if (const component& part = task.components[k];
            part.depth > 0 && part.function % reals == 0)
            visit(k, reals == 2 ? k + part.level + part.depth : -1);
    for (int k = task.dimension; k < task.dimension + task.algebraic; k += reals)
        visit(k, reals == 2 ? k + 1 : -1);
}

/// `imaginary` is null in a real problem.
template <class Real>
void multiply_parts(const std::complex<Real>& factor, int count, Real* real, Real* imaginary)
{
    for (int j = 0; j < count; ++j) {
        const Real first = real[j];
        real[j] *= factor.real();
        if (imaginary == nullptr) continue;
        real[j] -= factor.imag() * imaginary[j];
        imaginary[j] = factor.real() * imaginary[j] + factor.imag() * first;
    }
}

/// Of a curve that is straight throughout.
template <class Real>
void multiply_functions(const problem<Real>& task, const std::complex<Real>& factor,
                        curve<Real>& path)
{
    BOOST_ASSERT(!path.grid.has_inverse_zone());
    const int n = task.dimension;
    for_each_entry(task, [&](int k, int other) {
        for (int i = 0; i < path.grid.knots() && k < n + path.algebraic; ++i) {
            const auto polynomial = [&](int l) -> Real* {
                return l < 0   ? nullptr
                       : l < n ? path.polynomial(i, l)
                               : path.algebraic_polynomial(i, l - n);
            };
            if (k < n)
                multiply_parts(factor, 1, path.grid.knot(i) + k + 1,
                               other < 0 ? nullptr : path.grid.knot(i) + other + 1);
            if (i < path.grid.intervals())
                multiply_parts(factor, path.terms, polynomial(k), polynomial(other));
        }
    });
}

template <class Real>
void multiply_functions(const problem<Real>& task, const std::complex<Real>& factor,
                        far_field<Real>& beyond)
{
    multiply_functions(task, factor, beyond.extended);
    for (tail<Real>& one : beyond.tails)
        for_each_entry(task, [&](int k, int other) {
            if (!one.exists()) return;
            std::vector<Real>& own = one.polynomials[k];
            if (other >= 0) {
                own.resize(std::max(own.size(), one.polynomials[other].size()), Real(0));
                one.polynomials[other].resize(own.size(), Real(0));
            }
            multiply_parts(factor, int(own.size()), own.data(),
                           other < 0 ? nullptr : one.polynomials[other].data());
        });
}

} // namespace boost_si::detail
