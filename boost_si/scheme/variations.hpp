// The variational equations of a shot, dY/dt = G_w Y, integrated along with it.
#pragma once

#include <boost_si/detail/dense.hpp>
#include <boost_si/integrate/detail/extrapolation.hpp>
#include <boost_si/scheme/integrator.hpp>

#include <vector>

namespace boost_si::detail {

template <class Real>
class variations {
    using m = math<Real>;
    using numbers = std::vector<Real>;

public:
    /// Far more than Newton's method needs on steps that follow the modes. They are stable up to
    /// |z| = 3.5.
    static constexpr int order = 6;

    /// Starts from Y = I.
    void begin(int n)
    {
        n_ = n;
        state_.assign(n * (n + 1), Real(0));
        for (int k = 0; k < n; ++k) state_[n + k * (n + 1)] = 1;
        by_y_.resize(n * n);
        by_w_.resize(n * n);
        moved_.resize(n);
    }

    /// By rows.
    const Real* matrix() const { return &state_[n_]; }

    /// Carries Y along the shot that starts a stretch at w.
    void advance(problem<Real>& task, const stretch<Real>& way, int steps, const Real* w)
    {
        std::copy_n(w, n_, state_.begin());
        const auto system = [&](const numbers& at, numbers& rates, const Real& t) -> void {
            linearise(task, way, t, at.data(), rates.data());
            const Real* slopes = way.form == straight_form ? by_y_.data() : by_w_.data();
            for (int i = 0; i < n_; ++i)
                for (int j = 0; j < n_; ++j) {
                    Real sum = 0;
                    for (int k = 0; k < n_; ++k) sum += slopes[i * n_ + k] * at[(k + 1) * n_ + j];
                    rates[(i + 1) * n_ + j] = sum;
                }
        };
        for (int step = 0; step < steps; ++step)
            stepper_.step(system, state_, Real(way.t + way.span * step / steps),
                          Real(way.span / steps), nullptr);
    }

private:
    void linearise(problem<Real>& task, const stretch<Real>& way, const Real& t, const Real* w,
                   Real* rates)
    {
        field_.place(task, way, t, w);
        const Real* const point = field_.point.data();
        const Real* const f = field_.f.data();
        task.jacobian(1, point, point + 1, field_.f.data(), by_y_.data());
        rates_in_form(way.form, n_, 1, f, rates);
        if (way.form == straight_form) return;
        const Real step =
            m::difference_step(point[0], m::max(m::abs(way.span * rates[0]), m::tiny()));
        const Real x = point[0] + (point[0] - task.a < task.b - point[0] ? 1 : -1) * step;
        task.field(1, &x, point + 1, moved_.data());
        const auto slope = [&](int i, int coordinate) -> Real {
            if (i == 0) return 0;
            return coordinate == 0 ? slope_by_x<Real>(f[i - 1], moved_[i - 1], x - point[0])
                                   : by_y_[(i - 1) * n_ + coordinate - 1];
        };
        const Real& pace = f[way.form - 1];
        for (int k = 0; k < n_; ++k)
            for (int l = 0; l < n_; ++l) {
                const int by = other_coordinate(way.form, l);
                by_w_[k * n_ + l] = slope(other_coordinate(way.form, k), by) / pace -
                                    rates[k] * (slope(way.form, by) / pace);
            }
    }

    int n_ = 0;
    numbers state_, by_y_, by_w_, moved_;
    pointwise_field<Real> field_;
    extrapolation<numbers, order> stepper_;
};

} // namespace boost_si::detail
