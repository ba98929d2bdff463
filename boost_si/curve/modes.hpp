// The modes exp(z theta) of the linearised equation over each interval: the eigenvalues z of h F_y.
// They decide how an interval is crossed, graded and checked.
#pragma once

#include <boost_si/detail/eigenvalues.hpp>
#include <boost_si/detail/pack.hpp>
#include <boost_si/detail/real.hpp>
#include <boost_si/detail/scratch.hpp>
#include <boost_si/detail/wide.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace boost_si::detail {

/// The modes at one place, by rising real part; x runs from left to right.
struct spectrum {
    const eigenvalue* values;
    int count;

    const eigenvalue* begin() const { return values; }
    const eigenvalue* end() const { return values + count; }
    double decay() const { return std::max(-values[0].real, 0.0); }
    double growth() const { return std::max(values[count - 1].real, 0.0); }

    double radius() const
    {
        double largest = 0;
        for (const eigenvalue& z : *this) largest = std::max(largest, z.modulus());
        return largest;
    }

    /// Of the fastest oscillation that grows or decays by less than exp(`lifetime`).
    double frequency(double lifetime) const
    {
        double largest = 0;
        for (const eigenvalue& z : *this)
            if (std::abs(z.real) < lifetime) largest = std::max(largest, z.imaginary);
        return largest;
    }
};

/// The traces of h F_y and of its square: the sums of the modes and of their squares. They cost too
/// little to skip at any node.
struct jacobian_traces {
    double trace, trace_of_square;
};

/// The traces at the nodes of one interval.
struct trace_list {
    const double *of_matrix, *of_square;

    jacobian_traces operator[](int j) const { return {of_matrix[j], of_square[j]}; }
};

/// Adds the two sums, as numbers or as packs. `entry(index, out)` gives an entry of h F_y.
template <class Size, class Numbers, class Entry>
BOOST_FORCEINLINE void add_traces(Size n, const Entry& entry, Numbers& trace, Numbers& squares)
{
    Numbers one, other;
    for (int i = 0; i < n; ++i) {
        entry(i * (n + 1), one);
        trace += one;
        squares += one * one;
        for (int k = 0; k < i; ++k) {
            entry(i * n + k, one);
            entry(k * n + i, other);
            squares += 2 * one * other;
        }
    }
}

/// The entry for F_i by y_k stands at `jacobian[(i * n + k) * stride]`.
template <class Real>
jacobian_traces traces_of(int n, const Real* jacobian, int stride, const Real& h)
{
    Real trace = 0;
    Real squares = 0;
    with_size<2>(n, [&](auto size) -> void {
        add_traces(
            size, [&](int index, Real& out) { out = h * jacobian[index * stride]; }, trace,
            squares);
    });
    return {math<Real>::ratio(trace), math<Real>::ratio(squares)};
}

/// The room that so many traces take. A few are not worth a pack.
constexpr int trace_spacing(int count) { return count < most_lanes ? count : padded(count); }

/// The same for a batch of `count` points. Up to a pack beyond the Jacobians is read.
template <class Real>
void traces_at_nodes(int n, int count, const Real* jacobian, const Real& h, double* traces,
                     double* squares)
{
    if constexpr (plain_lanes<Real> != 1)
        if (count >= most_lanes)
            return widely<Real>([=](auto lanes) -> void {
                using numbers = typename pack<Real, decltype(lanes)::value>::type;
                for (int j = 0; j < count; j += lanes) {
                    const auto entry = [&](int index, numbers& out) BOOST_SI_INLINE {
                        out = h * loaded<numbers>(jacobian + index * count + j).value;
                    };
                    numbers trace{};
                    numbers square{};
                    with_size<2>(n, [&](auto size) BOOST_SI_INLINE {
                        add_traces(size, entry, trace, square);
                    });
                    store(trace, traces + j);
                    store(square, squares + j);
                }
            });
    for (int j = 0; j < count; ++j) {
        const jacobian_traces sums = traces_of(n, jacobian + j, count, h);
        traces[j] = sums.trace;
        squares[j] = sums.trace_of_square;
    }
}

/// Up to this |z| for each node, a scheme damps or amplifies a mode about as the equation does.
/// Beyond, it changes the mode by a power of z at most, where the equation does so by exp(z).
inline constexpr double followed_exponent = 2;

/// Modes that are all slower than this make no difference to any decision.
inline constexpr double harmless_exponent = 4;

/// Keeps Jacobians at numbered places, and finds their eigenvalues when they are first asked for.
class mode_table {
    /// Beyond this many components eigenvalues would cost more than the solve. Modes of both signs
    /// are then assumed at every scale below a bound.
    static constexpr int most_exact = 32;
    static constexpr int scales = 8;
    static constexpr double scale_ratio = 6;

    /// Larger entries are cut off, so that their products stay finite.
    static constexpr double largest_entry = 1e150;

public:
    /// Modes that are all below `slow` are not looked for, and count as 0.
    void clear(int n, std::size_t places, double slow = harmless_exponent)
    {
        slow_ = slow;
        n_ = n;
        count_ = n > most_exact ? 2 * scales : n;
        values_.assign(places * std::size_t(count_), eigenvalue{});
        pending_.assign(places, 0);
        if (n > 2) matrices_.resize(std::size_t(n * n) * (n > most_exact ? 1 : places));
    }

    /// `jacobian` is laid out as for `traces_of`.
    template <class Real>
    BOOST_FORCEINLINE void observe(std::size_t place, const Real* jacobian, int stride,
                                   const Real& h)
    {
        using m = math<Real>;
        if (n_ != 2) return keep(place, jacobian, stride, h);
        const auto entry = [&](int index) -> Real { return h * jacobian[index * stride]; };
        eigenvalues_of_pair(bounded(m::ratio(entry(0))), 1, bounded(m::ratio(entry(1) * entry(2))),
                            bounded(m::ratio(entry(3))), &values_[2 * place]);
    }

    spectrum at(std::size_t place) const
    {
        if (pending_[place] != 0) analyse(place);
        return {values_at(place), count_};
    }

private:
    static double bounded(double value)
    {
        return std::max(-largest_entry, std::min(largest_entry, value));
    }

    template <class Real>
    BOOST_NOINLINE void keep(std::size_t place, const Real* jacobian, int stride, const Real& h)
    {
        const auto entry = [&](int index) -> double {
            return bounded(math<Real>::ratio(h * jacobian[index * stride]));
        };
        if (n_ == 1) {
            *values_at(place) = {entry(0), 0};
            return;
        }
        double* matrix = matrix_at(place);
        for (int k = 0; k < n_ * n_; ++k) matrix[k] = entry(k);
        pending_[place] = 1;
        if (n_ > most_exact) analyse(place);
    }

    eigenvalue* values_at(std::size_t place) const { return &values_[place * std::size_t(count_)]; }
    double* matrix_at(std::size_t place) const
    {
        return &matrices_[n_ > most_exact ? 0 : place * std::size_t(n_ * n_)];
    }

    BOOST_NOINLINE void analyse(std::size_t place) const
    {
        pending_[place] = 0;
        eigenvalue* const values = values_at(place);
        eigenvalue_finder finder(n_, matrix_at(place));
        double bound = finder.balance(slow_);
        std::fill_n(values, count_, eigenvalue{});
        if (bound < slow_) return;
        if (n_ > most_exact) {
            for (int k = 0; k < scales; ++k, bound /= scale_ratio) {
                values[k].real = -bound;
                values[count_ - 1 - k].real = bound;
            }
            return;
        }
        finder.find(values);
        for (int k = 1; k < n_; ++k)
            for (int j = k; j > 0 && values[j].real < values[j - 1].real; --j)
                std::swap(values[j], values[j - 1]);
    }

    int n_ = 0;
    int count_ = 0;
    double slow_ = 0;
    mutable scratch<eigenvalue, 6 * small_mesh> values_;
    mutable scratch<char, 3 * small_mesh> pending_;
    mutable scratch<double> matrices_;
};

} // namespace boost_si::detail
