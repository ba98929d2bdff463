// Keeps the arguments of the user's callables inside the ranges of the unknowns.
//
// Beyond a bound, equations and conditions go on along their tangents, but for a term that would
// bend a function back: one that has left its range then stays outside, and an excited state is no
// solution. Inside nothing changes, so the solutions there are the user's. A constant cannot stray:
// a step that takes it outside is damped.
#pragma once

#include <boost_si/problem/detail/restated_problem.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
class guarded_problem final : public restated_problem<Real> {
    using m = math<Real>;

public:
    /// Otherwise it passes everything on as it is.
    bool active = true;

    using restated_problem<Real>::restated_problem;

    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        if (!confine(1, count, y)) return this->inner().field(count, x, y, f);
        slopes_.resize(std::size_t(this->dimension) * this->dimension * count);
        jacobian(count, x, y, f, slopes_.data());
    }

    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        if (!confine(1, count, y)) return this->inner().jacobian(count, x, y, f, by_y);
        this->inner().jacobian(count, x, inside_.data(), f, by_y);
        drop_oscillations(count, by_y);
        extend(this->dimension, count, f, by_y);
    }

    void exact_field(int count, const Real* x, const Real* y, Real* f, Real* z) override
    {
        if (!confine(1, count, y)) return this->inner().exact_field(count, x, y, f, z);
        field(count, x, y, f);
        slopes_.resize(std::size_t(this->algebraic) * this->dimension * count);
        algebraic_jacobian(count, x, y, z, slopes_.data());
    }

    void algebraic_jacobian(int count, const Real* x, const Real* y, Real* z, Real* by_y) override
    {
        if (!confine(1, count, y)) return this->inner().algebraic_jacobian(count, x, y, z, by_y);
        this->inner().algebraic_jacobian(count, x, inside_.data(), z, by_y);
        extend(this->algebraic, count, z, by_y);
    }

    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        if (!confine(this->site_count(), 1, states))
            return this->inner().conditions(states, residual, by_states);
        slopes_.resize(this->condition_count() * inside_.size());
        if (by_states == nullptr) by_states = slopes_.data();
        this->inner().conditions(inside_.data(), residual, by_states);
        extend(this->condition_count(), 1, residual, by_states);
    }

    std::optional<Real> follow_root(int count, const Real* x, const Real* y) override
    {
        return this->inner().follow_root(count, x, confine(1, count, y) ? inside_.data() : y);
    }

private:
    /// For so many batches of states. Returns whether any value lies outside.
    bool confine(int batches, int count, const Real* y)
    {
        const int n = this->dimension;
        bool any = false;
        for (const component_range<Real>& range : this->ranges)
            for (int batch = 0; batch < batches && range.component < n && active; ++batch)
                for (int j = 0, at = (batch * n + range.component) * count; j < count; ++j, ++at) {
                    if (!(y[at] < range.low || y[at] > range.high)) continue;
                    if (!std::exchange(any, true)) {
                        inside_.assign(y, y + batches * n * count);
                        excess_.assign(inside_.size(), Real(0));
                    }
                    inside_[at] = range.clamped(y[at]);
                    excess_[at] = y[at] - inside_[at];
                    if (this->components[range.component].depth == 0 &&
                        m::abs(excess_[at]) >
                            m::sqrt(m::epsilon()) * this->difference_size(range.component))
                        excess_[at] = m::nan();
                }
        return any;
    }

    /// u'' = q u oscillates for q < 0, and the signs alternate with each two orders.
    void drop_oscillations(int count, Real* by_y) const
    {
        const int n = this->dimension;
        for (const component_range<Real>& range : this->ranges) {
            const int k = range.component;
            const int order = k < n ? this->components[k].depth : 0;
            for (int j = 0; j < count && order > 0 && order % 2 == 0; ++j)
                if (Real& q = by_y[((k + order - 1) * n + k) * count + j];
                    excess_[k * count + j] != 0 && (q < 0) == (order % 4 == 2))
                    q = 0;
        }
    }

    void extend(int rows, int count, Real* values, const Real* slopes) const
    {
        for (int i = 0; i < rows; ++i)
            for (std::size_t at = 0; at < excess_.size(); ++at)
                if (excess_[at] != 0)
                    values[i * count + at % count] += slopes[i * excess_.size() + at] * excess_[at];
    }

    std::vector<Real> inside_, excess_, slopes_;
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class guarded_problem<double>;
#endif

} // namespace boost_si::detail
