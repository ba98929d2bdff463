// Follows a homotopy around its folds, by arclength. The only solution of an ignition problem lies
// beyond two of them, far from every other start.
#pragma once

#include <boost_si/problem/detail/plane_problem.hpp>
#include <boost_si/start/homotopy.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

/// A homotopy with log t as one more constant, whose condition is left open.
template <class Real>
class freed_homotopy final : public problem<Real> {
    using m = math<Real>;

public:
    explicit freed_homotopy(homotopy<Real>& path)
        : problem<Real>(path.source(), path.a, path.b), path_(path), n_(path.dimension)
    {
        this->take_shape_of(path);
        this->add_constant();
        this->algebraic = 0;
    }

    void field(int count, const Real* x, const Real* y, Real* f) override
    {

        path_.t = m::exp(y[n_ * count]);
        path_.field(count, x, y, f);
        std::fill_n(f + n_ * count, count, Real(0));
    }

    /// F is linear in t, so a difference is exact.
    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        const int row = n_ * count;

        work_.resize(row * (n_ + 1));
        path_.t = 2 * m::exp(y[row]);
        path_.field(count, x, y, &work_[row * n_]);
        path_.t /= 2;
        path_.jacobian(count, x, y, f, work_.data());
        std::fill_n(f + row, count, Real(0));
        for (int i = 0; i < n_; ++i) {
            Real* const slopes = by_y + i * (row + count);
            std::copy_n(&work_[i * row], row, slopes);
            add_multiple(count, &work_[row * n_ + i * count], Real(-1), f + i * count,
                         slopes + row);
        }
        std::fill_n(by_y + n_ * (row + count), row + count, Real(0));
    }

    /// The problem has no interface, and its conditions do not depend on t.
    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int sites = this->site_count();
        std::copy_n(this->sizes.begin(), n_, path_.sizes.begin());
        work_.resize(sites * n_ * (n_ + 1));
        Real* const rows = &work_[sites * n_];
        for (int site = 0; site < sites; ++site)
            std::copy_n(states + site * (n_ + 1), n_, &work_[site * n_]);
        path_.conditions(work_.data(), residual, by_states == nullptr ? nullptr : rows);
        for (int block = 0; block < n_ * sites && by_states != nullptr; ++block) {
            std::copy_n(rows + block * n_, n_, by_states + block * (n_ + 1));
            by_states[block * (n_ + 1) + n_] = 0;
        }
    }

private:
    homotopy<Real>& path_;
    int n_;
    std::vector<Real> work_;
};

/// Starts from the rough solution for `path.t` on the engine's bench, where the homotopy has
/// stalled. Leaves one for a t just above 1, planned for the user's problem.
template <class Real>
BOOST_SI_COLD bool go_round_folds(homotopy<Real>& path, engine<Real>& core, work_counts& work,
                                  failure& cause)
{
    using m = math<Real>;
    // Steps are relative to the sizes of the components, and in log t.
    constexpr double longest = 0.7;
    constexpr double shortest = 1e-3;
    // They allow for a solution that grows by 50 decades, and t may fall by as many.
    constexpr int most_steps = 300;
    constexpr double lowest = -115;
    const int n = path.dimension;
    if (path.condition_count() > n) return false;
    workbench<Real>& bench = core.bench;
    tolerance<Real> wanted;
    wanted.assign(bench.settings(), n + 1);
    wanted.absolute[n] = Real(shortest * shortest);
    const tolerance<Real>& own = bench.aim_at(wanted);

    freed_homotopy<Real> freed(path);
    plane_problem<Real> posed(freed);
    curve<Real> reached = bench.current.path().with_parameters(n, {m::log(path.t)});
    const auto settle = [&]() -> failure {
        ++work.stages;
        bench.current.path() = reached;
        lay_along(reached, nullptr, {posed, bench.settings().break_points}, bench.plan);
        failure ended = core.load(posed);
        if (ended == failure::none) ended = core.settle(posed, step_from(reached.grid.knots()));
        if (ended == failure::none) ended = core.tidy(posed);
        return ended;
    };
    // The first direction is that from a slightly lower t.
    constexpr double first_step = longest / 4;
    posed.fix_parameter(m::log(path.t) - Real(first_step * first_step / longest), 1);
    cause = settle();
    std::vector<Real> before = states_at_sites(posed, bench.current.path());
    double step = first_step;
    const auto log_t = [&reached, n]() -> double { return m::ratio(reached.grid.knot(0)[n + 1]); };
    for (int count = 0;
         cause == failure::none && log_t() < 0 && log_t() > lowest && count < most_steps; ++count) {
        posed.base = states_at_sites(posed, reached);
        ranges<Real> sizes;
        sizes.measure(reached.grid);
        const auto scale = [&](std::size_t k) -> Real {
            return int(k) % (n + 1) == n
                       ? Real(2)
                       : Real(sizes.largest(k % (n + 1)) + wanted.allowed(k % (n + 1), Real(0)));
        };
        for (std::size_t k = 0; k < before.size(); ++k)
            posed.normal[k] = (posed.base[k] - before[k]) / scale(k);
        const Real length =
            m::sqrt(dot(int(before.size()), posed.normal.data(), posed.normal.data()));
        for (std::size_t k = 0; k < before.size(); ++k) posed.normal[k] /= length * scale(k);
        for (;; step /= 3) {
            posed.offset = Real(step);
            cause = settle();
            if (cause == failure::none || is_final(cause) || step < shortest) break;
        }
        if (cause != failure::none) break;
        step = std::min(core.effort() < 3 ? 2 * step : step, longest);
        before = posed.base;
        bench.seat(posed, bench.current.stages());
        bench.current.fit();
        reached = bench.current.path();
    }
    bench.aim_at(own);
    bench.current.path() = reached.with_parameters(n, {});
    lay_along(bench.current.path(), nullptr, {path, bench.settings().break_points}, bench.plan);
    return cause == failure::none && log_t() >= 0;
}

} // namespace boost_si::detail
