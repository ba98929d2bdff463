// A first iterate for a periodic orbit whose period is the one constant: an orbit that attracts is
// found by following the flow from the guess, however crude that is.
#pragma once

#include <boost_si/curve/initial_iterate.hpp>
#include <boost_si/integrate/detail/system_method.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class orbit_finder {
    using m = math<Real>;
    using state = std::vector<Real>;
    static constexpr int order = 6;

    struct sample {
        Real x;
        state y;
    };

public:
    orbit_finder(problem<Real>& task, const initial_iterate<Real>& guess)
        : task_(task), n_(task.dimension),
          first_(guess.path.grid.knot(0) + 1, guess.path.grid.knot(1)), sizes_(guess.scales.sizes)
    {
    }

    BOOST_SI_COLD std::optional<curve<Real>> find()
    {
        if (task_.site_count() > 2 || !scales_time() || !find_phase_row() || !follow_flow())
            return std::nullopt;
        const std::size_t start = last_return();
        if (start == 0) return std::nullopt;
        samples_.erase(samples_.begin(), samples_.begin() + start);
        const Real period = samples_.back().x - samples_[0].x;
        for (sample& one : samples_) one.y = on_other_clock(one.y, period / task_.width());
        const std::size_t count = samples_.size() - 1;
        const std::size_t phase = best_phase();
        curve<Real> path;
        path.grid.clear(n_);
        for (std::size_t j = 0; j <= count; ++j) {
            const sample& one = samples_[(phase + j) % count];
            const Real time = one.x - samples_[phase].x + (phase + j >= count ? period : Real(0));
            state point{j == count ? task_.b : Real(task_.a + task_.width() * time / period)};
            point.insert(point.end(), one.y.begin(), one.y.end());
            path.grid.add(point.data(), straight_form, j == 0 || j == count);
        }
        path.connect();
        return path;
    }

private:
    state rates(const state& y)
    {
        state f(n_);
        task_.field(1, &task_.a, y.data(), f.data());
        return f;
    }

    /// The state of the same motion, if the period is so many times as long.
    state on_other_clock(state y, const Real& factor) const
    {
        for (int k = 0; k < n_; ++k)
            y[k] *= whole_power(factor, k + 1 == n_ ? 1 : task_.components[k].level);
        return y;
    }

    /// Whether the last component is the only constant, and the unit of time.
    bool scales_time()
    {
        if (n_ < 3 || task_.components[n_ - 1].depth > 0 || task_.components[n_ - 2].depth == 0)
            return false;
        const state once = rates(first_);
        const state twice = rates(on_other_clock(first_, Real(2)));
        for (int k = 0; k < n_; ++k)
            if (!(m::abs(twice[k] -
                         whole_power(Real(2), task_.components[k].level + 1) * once[k]) <=
                  roundoff::formula * m::epsilon() * m::abs(twice[k])))
                return false;
        return true;
    }

    state residuals(const state& y)
    {
        state both = y;
        both.insert(both.end(), y.begin(), y.end());
        state result(n_);
        task_.conditions(both.data(), result.data(), nullptr);
        return result;
    }

    /// The one condition that equal states at the two ends do not meet.
    bool find_phase_row()
    {
        state y = first_;
        for (int k = 0; k + 1 < n_; ++k) y[k] += sizes_[k] / (k + 3);
        const state all = residuals(y);
        phase_row_ =
            int(std::find_if(all.begin(), all.end(), [](const Real& value) { return value != 0; }) -
                all.begin());
        return std::count(all.begin(), all.end(), Real(0)) == n_ - 1;
    }

    Real distance(const state& one, const state& other) const
    {
        Real sum = 0;
        for (int k = 0; k + 1 < n_; ++k) sum += m::abs(one[k] - other[k]) / sizes_[k];
        return sum;
    }

    /// Over many guessed periods, with steps that move the state by little.
    bool follow_flow()
    {
        constexpr int periods = 60;
        constexpr std::size_t most_steps = 20000;
        constexpr double tolerance = 1e-5;
        constexpr double longest_move = 0.2;
        constexpr int first_steps = 64; // to a period
        // The walk is in units of the first sizes, which the absolute tolerance so refers to.
        const scratch<Real> units = sizes_;
        state y = first_;
        const auto field = [&](const Real& /*x*/, const Real* scaled, Real* f) -> void {
            for (int k = 0; k < n_; ++k) y[k] = scaled[k] * units[k];
            task_.field(1, &task_.a, y.data(), f);
            for (int k = 0; k < n_; ++k) f[k] /= units[k];
        };
        const auto straight = [](const curve_point<Real>&) -> bool { return false; };
        using method = system_method<Real, decltype(straight), order>;
        walker<Real, method> walk(method(straight, Real(tolerance), Real(tolerance)));
        walk.restart(task_.width() / first_steps);
        walk.at = {Real(0)};
        for (int k = 0; k < n_; ++k) walk.at.push_back(first_[k] / units[k]);

        samples_.assign(1, {Real(0), first_});
        const walk_limit<Real> limit{periods * task_.width(), std::nullopt, 1, task_.width()};
        for (std::size_t count = 0; count < most_steps; ++count) {
            const walk_result outcome = walk.try_step(field, limit);
            if (outcome == walk_result::rejected) continue;
            if (outcome != walk_result::advanced) break;

            for (int k = 0; k < n_; ++k) {
                y[k] = walk.at[k + 1] * units[k];
                sizes_[k] = m::max(sizes_[k], m::abs(y[k]));
            }
            const Real speed = distance(y, samples_.back().y) / (walk.at[0] - samples_.back().x);
            walk.resize_step(m::min(walk.step(), Real(longest_move) / (speed + m::tiny())));
            samples_.push_back({walk.at[0], y});
        }
        return samples_.size() > 2;
    }

    /// The latest sample from which the flow leads far away and back to the last one; 0 for none.
    std::size_t last_return() const
    {
        constexpr double close = 0.15;
        const auto apart = [this](std::size_t j) -> Real {
            return distance(samples_[j].y, samples_.back().y);
        };
        Real widest = 0;
        for (std::size_t j = samples_.size() - 2; j > 0; --j) {
            widest = m::max(widest, apart(j));
            if (apart(j) < Real(close) * widest && apart(j) <= apart(j - 1)) return j;
        }
        return 0;
    }

    /// Of the places where the phase condition is met, the one nearest to the guess.
    std::size_t best_phase()
    {
        std::size_t best = 0;
        Real nearest = m::huge();
        for (std::size_t j = 0; j + 1 < samples_.size(); ++j)
            if (residuals(samples_[j].y)[phase_row_] * residuals(samples_[j + 1].y)[phase_row_] <=
                    0 &&
                distance(samples_[j].y, first_) < nearest) {
                nearest = distance(samples_[j].y, first_);
                best = j;
            }
        return best;
    }

    problem<Real>& task_;
    int n_;
    int phase_row_ = 0;
    state first_;
    scratch<Real> sizes_;
    std::vector<sample> samples_;
};

} // namespace boost_si::detail
