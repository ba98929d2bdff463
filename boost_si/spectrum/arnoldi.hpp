// Arnoldi's method in Ruhe's band form. It starts from several vectors, and more may join at any
// time, so it finds a multiple eigenvalue as often as it has starts.
#pragma once

#include <boost_si/detail/complex_matrix.hpp>
#include <cmath>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class band_arnoldi {
    using number = std::complex<Real>;
    using numbers = std::vector<number>;
    /// A vector of which less than this part is new lies in the space.
    static constexpr Real dependent = 1e-12;

public:
    /// The inner product has these weights, which repeat along a longer vector.
    explicit band_arnoldi(std::vector<Real> weights) : weights_(std::move(weights)) {}

    int steps() const { return static_cast<int>(columns_.size()); }
    /// Whether the space is invariant.
    bool exhausted() const { return columns_.size() == basis_.size(); }

    /// Returns its coordinates in the basis.
    numbers add(numbers v)
    {
        numbers parts(basis_.size());
        const Real before = length(v);
        Real rest = before;
        // After cancellation, twice is enough.
        for (int sweep = 0; sweep < 2 && (sweep == 0 || 2 * rest < before); ++sweep) {
            for (std::size_t i = 0; i < basis_.size(); ++i) {
                const number part = product(basis_[i], v);
                parts[i] += part;
                for (std::size_t k = 0; k < v.size(); ++k) v[k] -= times(part, basis_[i][k]);
            }
            rest = length(v);
        }
        if (!(rest > dependent * before)) return parts;
        for (number& entry : v) entry /= rest;
        basis_.push_back(std::move(v));
        parts.push_back(rest);
        return parts;
    }

    /// `map(v)` returns the image of v.
    template <class Map>
    void extend_to(int count, const Map& map)
    {
        while (steps() < count && !exhausted()) columns_.push_back(add(map(basis_[steps()])));
    }

    /// Of the map on the space of the steps so far.
    schur_form<Real> project() const
    {
        const int n = steps();
        numbers rows(n * n);
        for (int j = 0; j < n; ++j)
            for (int i = 0; i < std::min(n, int(columns_[j].size())); ++i)
                rows[i * n + j] = columns_[j][i];
        return {std::move(rows), n};
    }

    /// For an eigenvector of that projection.
    Real residual(const numbers& y) const
    {
        Real square = 0;
        for (std::size_t i = columns_.size(); i < basis_.size(); ++i) {
            number sum = 0;
            for (std::size_t j = 0; j < y.size(); ++j)
                if (i < columns_[j].size()) sum += columns_[j][i] * y[j];
            square += std::norm(sum);
        }
        return std::sqrt(square);
    }

    /// Its first part, which is as long as the weights.
    numbers ritz_vector(const numbers& y) const
    {
        numbers v(weights_.size());
        for (std::size_t j = 0; j < y.size(); ++j)
            for (std::size_t k = 0; k < v.size(); ++k) v[k] += times(y[j], basis_[j][k]);
        return v;
    }

private:
    /// Without the standard's care for infinities, which takes most of the time.
    static number times(const number& a, const number& b)
    {
        return {a.real() * b.real() - a.imag() * b.imag(),
                a.real() * b.imag() + a.imag() * b.real()};
    }

    number product(const numbers& a, const numbers& b) const
    {
        number sum = 0;
        for (std::size_t first = 0; first < a.size(); first += weights_.size())
            for (std::size_t k = 0; k < weights_.size(); ++k)
                sum += times(std::conj(a[first + k]) * weights_[k], b[first + k]);
        return sum;
    }

    Real length(const numbers& v) const { return std::sqrt(product(v, v).real()); }

    std::vector<Real> weights_;
    std::vector<numbers> basis_, columns_; ///< the latter are the images, in the basis
};

} // namespace boost_si::detail
