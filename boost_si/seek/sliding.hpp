// Newton's method for a front that is almost free to move.
//
// The step is then mostly a multiple a of the slope y', and says little until the front has its
// proper shape. So a force is added that holds the front in place, while the shape settles. Then
// the curve is shifted by a, which adding a y' would only do for less than the front's width.
#pragma once

#include <boost_si/problem/detail/derived_problem.hpp>
#include <boost_si/seek/fixed_mesh.hpp>

#include <optional>
#include <vector>

namespace boost_si::detail {

/// Adds a multiple of the first component's slope to each equation, but not to the Jacobian.
template <class Real>
class pushed_problem final : public derived_problem<Real> {
public:
    pushed_problem(problem<Real>& target, const scratch<Real>& sizes)
        : derived_problem<Real>(target), sizes_(sizes)
    {
    }

private:
    void adjust_field(int count, const Real* /*x*/, const Real* /*y*/, Real* f,
                      Real* /*by_y*/) override
    {
        for (int k = this->dimension - 1; k > 0; --k)
            if (this->components[k].depth == 1)
                subtract_multiple(count, Real(sizes_[k] / sizes_[0]), f, f + k * count);
    }

    const scratch<Real>& sizes_;
};

template <class Real>
BOOST_SI_COLD std::optional<curve<Real>> slide_front(fixed_mesh<Real>& space, problem<Real>& task,
                                                     const curve<Real>& guess)
{
    using m = math<Real>;
    using values = typename fixed_mesh<Real>::values;
    constexpr int most_steps = 60;
    constexpr double settled = 1e-5;
    constexpr int longest_shift = 16; // in parts of the interval
    if (!space.build(guess)) return std::nullopt;
    pushed_problem<Real> pushed(task, space.sizes());
    values y = space.sample(guess);
    const int count = space.size();
    const auto subtract = [](const Real& multiple, const values& other, values& from) -> void {
        subtract_multiple(int(from.size()), multiple, other.data(), from.data());
    };
    const Real step_length = m::sqrt(m::epsilon()) * task.width();
    for (int step = 0; step < most_steps; ++step) {
        const curve<Real> path = space.curve_of(y);
        values slope = space.sample(path, step_length);
        subtract(Real(1), space.sample(path, Real(-step_length)), slope);
        values change = y;
        values yield = y;
        if (!space.newton_step(task, change) || !space.newton_step(pushed, yield)) break;
        subtract(Real(1), change, yield);
        subtract(Real(1), y, change);
        const Real size = space.largest(y, 0);
        if (space.largest(change, 0) < Real(settled) * size) return path;
        const Real along = dot(count, change.data(), slope.data());
        subtract(Real(along / dot(count, yield.data(), slope.data())), yield, change);
        const Real rest = space.largest(change, 0) / size;
        if (!m::finite(rest)) break;
        subtract(Real(-1 / m::max(4 * rest, 1)), change, y);
        const Real shift = 2 * step_length * along / dot(count, slope.data(), slope.data());
        const Real limit = task.width() / longest_shift;
        if (rest < Real(settled))
            y = space.sample(space.curve_of(y), m::clamp(shift, -limit, limit));
    }
    return std::nullopt;
}

} // namespace boost_si::detail
