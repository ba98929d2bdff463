// Keeps the highest derivatives on one root of R(x, y, K) = 0 along a curve.
//
// The roots at the nodes of the last iterate are a table in x, from which Newton's method starts at
// any other point. Two neighbours in it are joined if R is nearly linear between them. Otherwise
// bisection closes in on a jump of K, which R must share: where the K before it is still a root
// after it, the table has hopped to another root, or its own has ended at a fold.
#pragma once

#include <boost_si/problem/detail/problem.hpp>
#include <boost_si/problem/detail/root_finder.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class root_path {
    using m = math<Real>;

    /// Two roots are joined if R departs from its tangent between them by less than this part. The
    /// tangent is then too steep for another root to lie near.
    static constexpr double linear_enough = 0.25;

    /// A jump is closed in on by 1e-12, at which K^5 = x has come 250 times closer to its middle.
    static constexpr int most_halvings = 40;

    /// Where R_K vanishes on a stretch, no halving makes R look linear.
    static constexpr int most_solves = 4 * most_halvings;

    struct sample {
        Real x;
        std::vector<Real> y, highest;
    };

public:
    BOOST_NOINLINE root_path(local_equations<Real>& equations, int dimension, int count)
        : equations_(equations), finder_(equations, count), n_(dimension), count_(count)
    {
    }

    BOOST_NOINLINE ~root_path() = default;

    void forget()
    {
        places_.clear();
        roots_.clear();
    }

    /// The root that the table leads to; or else the guess, or the last root, or a fixed seed.
    BOOST_NOINLINE bool solve(const Real& x, const Real* y, Real* highest)
    {
        // The first three are replaced below. The last two lie beyond the folds of most equations.
        constexpr std::array<int, 7> seeds{0, 0, 0, 1, -1, 32, -32};

        last_.resize(count_);
        for (std::size_t attempt = places_.empty() ? 1 : 0; attempt < seeds.size(); ++attempt) {
            std::fill_n(highest, count_, Real(seeds[attempt]));
            if (attempt == 0) look_up(x, highest);
            if (attempt == 1) equations_.guess(x, highest);
            if (attempt == 2) std::copy(last_.begin(), last_.end(), highest);
            if (!finder_.solve(x, y, highest)) continue;
            last_.assign(highest, highest + count_);
            return true;
        }
        return false;
    }

    /// Makes a new table from a batch of points by rising x. Each piece between the problem's
    /// interfaces has a root of its own. Returns a place where no root goes on.
    BOOST_SI_COLD std::optional<Real> follow(int points, const Real* x, const Real* y,
                                             const problem<Real>& task)
    {
        std::vector<Real> interfaces;
        for (int site = 0; site < task.site_count(); ++site)
            if (task.interface_at(site)) interfaces.push_back(task.sites[site]);

        samples_.resize(points);
        for (int p = 0; p < points; ++p) {
            samples_[p].x = x[p];
            samples_[p].y.resize(n_);
            for (int k = 0; k < n_; ++k) samples_[p].y[k] = y[k * points + p];
        }
        std::optional<Real> broken;
        for (int first = 0, end = 0; first < points; first = end) {
            const auto next = std::upper_bound(interfaces.begin(), interfaces.end(), x[first]);
            for (end = first + 1; end < points && (next == interfaces.end() || x[end] < *next);)
                ++end;
            // The root in the middle may end where one from either side goes on.
            std::optional<Real> here;
            for (const int seed : {(first + end) / 2, first, end - 1})
                if (here = sweep(seed, first, end); !here || !has_root(samples_[seed])) break;
            if (here) broken = here;
        }
        forget();
        for (const sample& one : samples_)
            if (has_root(one)) {
                places_.push_back(one.x);
                roots_.insert(roots_.end(), one.highest.begin(), one.highest.end());
            }
        return broken;
    }

private:
    static bool has_root(const sample& one) { return !one.highest.empty(); }

    void look_up(const Real& x, Real* highest) const
    {
        const int size = static_cast<int>(places_.size());
        const int above =
            int(std::upper_bound(places_.begin(), places_.end(), x) - places_.begin());
        const int left = std::max(above - 1, 0);
        const int right = std::min(above, size - 1);
        const Real width = places_[right] - places_[left];
        const Real share = width > 0 ? Real((x - places_[left]) / width) : Real(0);
        for (int i = 0; i < count_; ++i) {
            const Real& from = roots_[left * count_ + i];
            highest[i] = from + share * (roots_[right * count_ + i] - from);
        }
    }

    bool solve_by_table(sample& one)
    {
        one.highest.resize(count_);
        if (!solve(one.x, one.y.data(), one.highest.data())) one.highest.clear();
        return has_root(one);
    }

    bool solve_from(const sample& neighbour, sample& one)
    {
        one.highest = neighbour.highest;
        if (!finder_.solve(one.x, one.y.data(), one.highest.data())) one.highest.clear();
        return has_root(one);
    }

    /// From the table's root at one sample to both ends of its piece. It stops at a sample without
    /// a root, since the iterate is then of no use.
    std::optional<Real> sweep(int seed, int first, int end)
    {
        for (int p = first; p < end; ++p) samples_[p].highest.clear();
        if (!solve_by_table(samples_[seed])) return samples_[seed].x;
        std::optional<Real> broken;
        for (const int way : {-1, 1}) {
            bool table_holds = true;
            for (int p = seed + way; p >= first && p < end; p += way) {
                const sample& known = samples_[p - way];
                sample& next = samples_[p];
                const auto continues = [&](bool by_table) -> bool {
                    return (by_table ? solve_by_table(next) : solve_from(known, next)) &&
                           joined(known, next);
                };
                if (continues(table_holds) || continues(table_holds = !table_holds)) continue;
                broken = next.x;
                table_holds = true;
                if (!solve_by_table(next)) break;
            }
        }
        return broken;
    }

    /// The finder stands at the root of `to`.
    bool joined(const sample& from, const sample& to)
    {
        if (linear_between(from, to)) return true;
        // A hop shows beside the change of R between the two.
        visible_ = bounds_;
        for (Real& level : visible_) level *= m::sqrt(m::sqrt(m::epsilon()));
        solves_left_ = most_solves;
        return joined_by_halves(from, to, 0);
    }

    bool linear_between(const sample& from, const sample& to)
    {
        predicted_.assign(count_, Real(0));
        bounds_.assign(count_, Real(0));
        for (int i = 0; i < count_; ++i) {
            for (int j = 0; j < count_; ++j) {
                const Real change = finder_.slopes(i)[j] * (from.highest[j] - to.highest[j]);
                predicted_[i] += change;
                bounds_[i] += Real(linear_enough) * m::abs(change);
            }
            bounds_[i] += 2 * m::abs(finder_.residual(i)) +
                          m::sqrt(m::epsilon()) * finder_.terms(i, to.highest.data());
        }
        if (!finder_.evaluate(to.x, to.y.data(), from.highest.data())) return false;
        for (int i = 0; i < count_; ++i)
            if (m::abs(finder_.residual(i) - predicted_[i]) > bounds_[i]) return false;
        return true;
    }

    static sample between(const sample& from, const sample& to, const Real& share)
    {
        sample middle = from;
        middle.x += share * (to.x - from.x);
        for (std::size_t k = 0; k < to.y.size(); ++k) middle.y[k] += share * (to.y[k] - from.y[k]);
        for (std::size_t i = 0; i < to.highest.size(); ++i)
            middle.highest[i] += share * (to.highest[i] - from.highest[i]);
        return middle;
    }

    bool joined_by_halves(const sample& from, const sample& to, int halvings)
    {
        if (halvings == most_halvings || --solves_left_ < 0) return !hops(from, to);
        sample middle = between(from, to, Real(0.5));
        if (!finder_.solve(middle.x, middle.y.data(), middle.highest.data()) &&
            !solve_from(from, middle) && !solve_from(to, middle))
            return false;
        return (linear_between(from, middle) || joined_by_halves(from, middle, halvings + 1)) &&
               finder_.evaluate(to.x, to.y.data(), to.highest.data()) &&
               (linear_between(middle, to) || joined_by_halves(middle, to, halvings + 1));
    }

    /// Whether the root of `from` is one at `to` as well, with larger residuals on the way between.
    bool hops(const sample& from, const sample& to)
    {
        constexpr int larger = 8;
        constexpr double off_centre = 0.3; // a third root may lie midway
        if (!finder_.evaluate(to.x, to.y.data(), from.highest.data())) return false;
        for (int i = 0; i < count_; ++i) predicted_[i] = m::abs(finder_.residual(i));
        if (!finder_.evaluate(to.x, to.y.data(),
                              between(from, to, Real(off_centre)).highest.data()))
            return true;
        for (int i = 0; i < count_; ++i)
            if (m::abs(finder_.residual(i)) > larger * predicted_[i] + visible_[i]) return true;
        return false;
    }

    local_equations<Real>& equations_;
    root_finder<Real> finder_;
    int n_, count_;
    std::vector<Real> places_, roots_; ///< the table
    std::vector<sample> samples_;
    std::vector<Real> last_, predicted_, bounds_, visible_;
    int solves_left_ = 0;
};

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template class root_path<double>;
#endif

} // namespace boost_si::detail
