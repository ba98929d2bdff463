// Finds a jump of the equation in x, by bisection with the state held fixed.
#pragma once

#include <boost_si/bvp/detail/core/form.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <vector>

namespace boost_si::detail {

enum class singularity { none, jump, pole };

template <class Real>
struct singular_point {
    singularity kind = singularity::none;
    Real x = 0;
};

template <class Real>
class jump_finder {
    using m = math<Real>;
    static constexpr int parts = 8;

public:
    /// Searches from `left` to `right`. Across a jump the difference of F outlasts bisection, across
    /// a pole it grows, and elsewhere it soon halves.
    singular_point<Real> search(problem<Real>& task, const Real& left, const Real& right,
                                const Real* state)
    {
        const int n = task.dimension;
        const int count = parts + 1;
        x_.resize(count);
        y_.resize(n * count);
        f_.resize(n * count);
        const Real width = right - left;
        for (int j = 0; j < count; ++j) {
            x_[j] = left + width * j / parts;
            for (int k = 0; k < n; ++k) y_[k * count + j] = state[k];
        }
        x_[0] += nudge(left, task.length(), width);
        x_[parts] = right - nudge(right, task.length(), width);
        task.field(count, x_.data(), y_.data(), f_.data());
        for (int k = 0; k < n; ++k) {
            const Real* f = &f_[k * count];
            int widest = 0;
            for (int j = 1; j < parts; ++j)
                if (m::abs(f[j + 1] - f[j]) > m::abs(f[widest + 1] - f[widest])) widest = j;
            const singular_point<Real> found =
                bisect(task, state, k, {x_[widest], f[widest]}, {x_[widest + 1], f[widest + 1]});
            if (found.kind != singularity::none) return found;
        }
        return {};
    }

private:
    struct sample {
        Real x, f;
    };

    singular_point<Real> bisect(problem<Real>& task, const Real* state, int k, sample low,
                                sample high)
    {
        const Real first = m::abs(high.f - low.f);
        const Real size = m::max(m::abs(low.f), m::abs(high.f));
        if (!m::finite(first) || !(first > 4096 * m::epsilon() * size)) return {};
        const Real resolution = m::epsilon() * m::max(m::abs(high.x), task.length());
        if (high.x - low.x < 64 * resolution) return {};
        value_.resize(task.dimension);
        Real difference = first;
        while (high.x - low.x > resolution) {
            sample middle{low.x + (high.x - low.x) / 2, 0};
            task.field(1, &middle.x, state, value_.data());
            middle.f = value_[k];
            if (!m::finite(middle.f))
                return {difference > 64 * first ? singularity::pole : singularity::none, middle.x};
            (m::abs(middle.f - low.f) > m::abs(high.f - middle.f) ? high : low) = middle;
            const Real previous = difference;
            difference = m::abs(high.f - low.f);
            if (!(3 * difference > 2 * previous)) return {};
        }
        const bool unbounded = difference > 1024 * m::max(first, size);
        return {unbounded ? singularity::pole : singularity::jump, high.x};
    }

    std::vector<Real> x_, y_, f_, value_;
};

} // namespace boost_si::detail
