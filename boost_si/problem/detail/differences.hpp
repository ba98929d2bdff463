// Derivatives by differences, for callables that take plain numbers alone.
#pragma once

#include <boost_si/detail/real.hpp>
#include <boost_si/detail/scratch.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace boost_si::detail {

/// A derivative that is infinite where the function is not, as that of sqrt at 0, counts as 0.
template <class Real>
Real finite_or_zero(const Real& slope)
{
    return math<Real>::finite(slope) ? slope : Real(0);
}

/// Refers to `evaluate(point, results)`, whatever its type.
template <class Real>
class plain_function {
public:
    template <class Evaluate>
    explicit plain_function(const Evaluate& evaluate)
        : object_(&evaluate),
          call_([](const void* object, const Real* point, Real* results) -> void {
              (*static_cast<const Evaluate*>(object))(point, results);
          })
    {
    }

    void operator()(const Real* point, Real* results) const { call_(object_, point, results); }

private:
    const void* object_;
    void (*call_)(const void*, const Real*, Real*);
};

template <class Real>
struct difference_request {
    Real* point;       ///< which is moved, and put back
    const Real* sizes; ///< typical of each input
    const Real* values;
    int results;
    Real* rows; ///< one for each result
    int width;
};

template <class Real>
class differencer {
    using m = math<Real>;

    /// A variable near zero is taken to change over this part of its typical size.
    static constexpr int least_scale = 64;

    /// A central difference has no error of first order, and so affords a step this much longer.
    static constexpr int central_stretch = 32;

public:
    /// No difference at `at` looks further than this, so a kink within it is blurred.
    static Real farthest(const Real& at, const Real& size)
    {
        return central_stretch * step_at(at, size);
    }

    /// The derivatives of `evaluate(point, results)` by the inputs from `first` up to `end`.
    void differentiate(const plain_function<Real>& evaluate, const difference_request<Real>& at,
                       int first, int end)
    {
        for (std::vector<Real>& side : sides_) side.resize(at.results);
        clear_.assign(at.results, 0);
        for (int k = first; k < end; ++k)
            column(evaluate, at.point, k, at.sizes[k], at.values, at.rows + k, at.width, nullptr);
    }

    bool any_clear() const { return std::count(clear_.begin(), clear_.end(), 1) > 0; }

    /// After that, takes ever longer steps for the results that hardly moved with any input. Their
    /// inputs are far larger than was assumed, as when data of 1e20 meet a guess of zero.
    void widen(const plain_function<Real>& evaluate, const difference_request<Real>& at, int first,
               int end)
    {
        const Real stride = 1 / m::sqrt(m::sqrt(m::epsilon()));
        const Real limit = m::sqrt(m::min(m::huge(), Real(1e30)));
        for (Real stretch = stride; m::sqrt(m::sqrt(stretch)) < limit && m::finite(stretch) &&
                                    std::count(clear_.begin(), clear_.end(), 0) > 0;
             stretch *= stride) {
            const list_of<char> settled = clear_;
            for (int k = first; k < end; ++k)
                column(evaluate, at.point, k, Real(stretch * at.sizes[k]), at.values, at.rows + k,
                       at.width, settled.data());
        }
    }

private:
    static Real step_at(const Real& at, const Real& size)
    {
        return m::difference_step(at, m::max(m::abs(at), size / least_scale));
    }

    /// The difference is central, since the check of an ill-conditioned problem needs an accurate
    /// Jacobian. It does not cross zero, where a domain often ends, and drops a side outside it.
    void column(const plain_function<Real>& evaluate, Real* point, int k, const Real& size,
                const Real* values, Real* slopes, int stride, const char* settled)
    {
        const int results = static_cast<int>(clear_.size());
        const Real at = point[k];
        const Real step = step_at(at, size);
        const bool central = m::abs(at) > 4 * central_stretch * step;
        const Real reach = (at < 0 ? -1 : 1) * (central ? central_stretch : 1) * step;
        std::array<Real, 2> ends{Real(at + reach), Real(at - reach)};
        std::array<const Real*, 2> found{};
        for (int side = 0; side < 2; ++side) {
            const bool wanted = central || side == 0 || found[0] == values;
            point[k] = ends[side];
            if (wanted) evaluate(point, sides_[side].data());
            const bool usable = wanted && m::finite(sides_[side].data(), results);
            found[side] = usable ? sides_[side].data() : values;
            if (!usable) ends[side] = at;
        }
        point[k] = at;
        for (int i = 0; i < results; ++i) {
            if (settled != nullptr && settled[i] != 0) continue;
            const Real change = found[0][i] - found[1][i];
            slopes[i * stride] = finite_or_zero<Real>(change / (ends[0] - ends[1]));
            if (!(m::abs(change) <= roundoff::significant * m::epsilon() * m::abs(values[i])))
                clear_[i] = 1;
        }
    }

    std::array<std::vector<Real>, 2> sides_;
    list_of<char> clear_; ///< whether some input moved the result clearly
};

} // namespace boost_si::detail
