// What a first iterate says about the scales of a problem, so that difference steps, pivots and
// norms are in the problem's own units from the first step on.
// A component that starts as zero must become about large enough to balance the other terms of a
// condition or an equation in which it stands. Sizes spread that way from the data and from the
// other components.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/modes.hpp>
#include <boost_si/curve/tolerance.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct scaling {
    scratch<Real> sizes;   ///< typical of each component
    scratch<Real> assumed; ///< the same for those that start as zero; otherwise 0

    /// Whether an end is singular in such a way that a solution vanishes there like a power.
    std::array<bool, 2> vanishing_ends{};
};

/// The states of a curve at the sites of a problem.
template <class Real>
std::vector<Real> states_at_sites(const problem<Real>& task, const curve<Real>& path)
{
    std::vector<Real> states;
    for (int site = 0; site < task.site_count(); ++site) {
        const Real& x = task.sites[site];
        const place<Real> at = task.interface_at(site) ? path.locate_before(x) : path.locate_x(x);
        for (int k = 1; k <= task.dimension; ++k) states.push_back(path.value(at, k));
    }
    return states;
}

/// A place that is unlikely to be special to an equation.
template <class Real>
Real ordinary_place(const Real& a, const Real& b)
{
    using m = math<Real>;
    const Real part(0.43); // off the round numbers at which equations are singular
    if (m::finite(a)) return a + part * (m::finite(b) ? Real(b - a) : m::max(m::abs(a), 1));
    return m::finite(b) ? Real(b - part * m::max(m::abs(b), 1)) : part;
}

template <class Real>
Real ordinary_place(const problem<Real>& task)
{
    return ordinary_place(task.a, task.b);
}

template <class Real>
class size_finder {
    using m = math<Real>;

public:
    size_finder(problem<Real>& task, const curve<Real>& path, scratch<Real>& sizes)
        : task_(task), path_(path), n_(task.dimension), sizes_(sizes)
    {
    }

    /// Fills in the sizes that are zero, as far as the problem says anything. A datum far out in a
    /// tail says little, so sizes below the `negligible` ones are taken last.
    BOOST_SI_COLD void spread(const scratch<Real>& negligible)
    {
        const std::vector<Real> states = states_at_sites(task_, path_);
        const int entries = static_cast<int>(states.size());
        std::vector<Real> residual(task_.condition_count());
        std::vector<Real> rows(residual.size() * entries);
        task_.conditions(states.data(), residual.data(), rows.data());

        std::vector<Real> point(n_ * (n_ + 2) + 1);
        path_.point(path_.locate_x(ordinary_place(task_)), point.data());
        Real* const f = &point[n_ + 1];
        Real* const by_y = f + n_;
        task_.jacobian(1, point.data(), &point[1], f, by_y);
        mode_table modes;
        modes.clear(n_, 1);
        modes.observe(0, by_y, 1, task_.width());
        const Real rate = Real(std::max(modes.at(0).radius(), 1.0)) / task_.width();
        // Each equation as F_i - rate y_i = 0, without cancellation.
        for (int i = 0; i < n_; ++i)
            if (task_.components[i].depth > 0) by_y[i * (n_ + 1)] = rate;

        for (const Real* least : {negligible.data(), static_cast<const Real*>(nullptr)})
            for (bool more = true; more;) {
                more = false;
                for (std::size_t r = 0; r < residual.size(); ++r)
                    more = balance(residual[r], &rows[r * entries], entries, least) || more;
                for (int i = 0; i < n_; ++i) more = balance(f[i], by_y + i * n_, n_, least) || more;
            }
    }

private:
    /// Returns whether value + slopes . y gave a size to any of its components.
    bool balance(const Real& value, const Real* slopes, int count, const Real* least)
    {
        Real others = m::abs(value);
        for (int j = 0; j < count; ++j) others += m::abs(slopes[j]) * sizes_[j % n_];
        bool any = false;
        for (int j = 0; j < count; ++j) {
            if (sizes_[j % n_] > 0 || slopes[j] == 0) continue;
            const Real size = others / m::abs(slopes[j]);
            if (!m::finite(size) || !(size > m::tiny()) ||
                (least != nullptr && size < least[j % n_]))
                continue;
            sizes_[j % n_] = size;
            any = true;
        }
        return any;
    }

    problem<Real>& task_;
    const curve<Real>& path_;
    int n_;
    scratch<Real>& sizes_;
};

/// Close to such an end a mode grows like 1/d, with the distance d from it.
template <class Real>
std::array<bool, 2> find_vanishing_ends(problem<Real>& task, const curve<Real>& path)
{
    // A stiff problem is as fast at the second distance, and a singular one so many times slower.
    constexpr int apart = 8;
    constexpr double least_power = 0.25;
    constexpr double first_distance = 1e-4; // in lengths; there a singular term outweighs the rest
    const int n = task.dimension;
    const Real closest = task.width() * Real(first_distance);
    scratch<Real> work;
    work.resize(n * (n + 2));
    std::array<bool, 2> vanishing{};
    for (int side = 0; side < 2; ++side) {
        if (task.cut_ends[side]) continue;

        const auto power_at = [&](const Real& distance) -> double {
            const Real x = side == 0 ? Real(task.a + distance) : Real(task.b - distance);
            const place<Real> at = path.locate_x(x);
            for (int k = 0; k < n; ++k) work[k] = path.value(at, k + 1);
            task.jacobian(1, &x, work.data(), &work[n], &work[2 * n]);
            // The larger mode of a pair with these sums.
            const jacobian_traces sums =
                traces_of(n, &work[2 * n], 1, side == 0 ? distance : Real(-distance));
            return (sums.trace +
                    std::sqrt(std::abs(2 * sums.trace_of_square - sums.trace * sums.trace))) /
                   2;
        };
        const double power = power_at(closest);
        vanishing[side] = power > least_power && power_at(apart * closest) < 2 * power;
    }
    return vanishing;
}

template <class Real>
scaling<Real> find_scaling(problem<Real>& task, const curve<Real>& path,
                           const options<Real>& settings)
{
    // Sizes this far from those that the differences took are found anew with better steps.
    constexpr int misjudged = 1000;
    constexpr int most_rounds = 4;

    const int n = task.dimension;
    const tolerance<Real> wanted(settings, n);
    ranges<Real> known;
    known.measure(path.grid);

    scaling<Real> found;
    found.sizes.resize(n);
    found.assumed.assign(n, Real(0));
    bool missing = false;
    for (int k = 0; k < n; ++k) {
        missing = missing || (known.largest(k) == 0 && task.components[k].controlled);
        found.sizes[k] = known.largest(k) > 0 ? known.largest(k) : wanted.crossover(k);
    }
    task.set_difference_sizes(found.sizes.data());

    for (int round = 0; missing && round < most_rounds; ++round) {
        for (int k = 0; k < n; ++k) found.assumed[k] = known.largest(k);
        size_finder<Real>(task, path, found.assumed).spread(wanted.absolute);

        missing = false;
        for (int k = 0; k < n; ++k) {
            Real& size = found.assumed[k];
            if (size == 0) size = found.sizes[k];
            missing =
                missing || size > misjudged * found.sizes[k] || misjudged * size < found.sizes[k];
            found.sizes[k] = size;
            if (known.largest(k) > 0) size = 0;
        }
        task.set_difference_sizes(found.sizes.data());
    }
    found.vanishing_ends = find_vanishing_ends(task, path);
    return found;
}

} // namespace boost_si::detail
