// Equations whose slope in one component is unbounded at some value, as that of a root such as
// sqrt(u), or whose domain ends there. A secant makes them regular.
#pragma once

#include <boost_si/path/parameter_path.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct root_like {
    int component;
    Real value;
    std::array<bool, 2> sides; ///< whether the slope is unbounded below, and above
    bool domain_ends = false;  ///< instead, the equation is finite on those sides only
};

/// The components that a curve keeps on one side of zero, where the equation is not finite just
/// beyond.
template <class Real>
BOOST_SI_COLD std::vector<root_like<Real>> find_domain_ends(problem<Real>& task,
                                                            const curve<Real>& path)
{
    const int n = task.dimension;
    std::vector<root_like<Real>> found;
    std::vector<Real> point(2 * n + 1);
    for (int k = 0; k < n; ++k) {
        path.point(path.locate_x(ordinary_place(task)), point.data());
        const bool above = point[k + 1] > 0;
        point[k + 1] *= -math<Real>::sqrt(math<Real>::epsilon());
        task.field(1, point.data(), &point[1], &point[n + 1]);
        if (point[k + 1] != 0 && !math<Real>::finite(&point[n + 1], n))
            found.push_back({k, Real(0), {!above, above}, true});
    }
    return found;
}

/// Looks at F along one component, with the others as a curve has them at one place.
template <class Real>
class root_like_finder {
    using m = math<Real>;

public:
    root_like_finder(problem<Real>& task, const curve<Real>& path, int component)
        : task_(task), n_(task.dimension), k_(component), point_(n_ + 1)
    {
        path.point(path.locate_x(ordinary_place(task)), point_.data());
    }

    /// At zero, where bisection would never end; or else at the roughest value within the range.
    BOOST_SI_COLD std::optional<root_like<Real>> find(const value_range<Real>& range,
                                                      const Real& size)
    {
        if (std::optional<root_like<Real>> root = test(Real(0), size)) return root;
        const std::optional<Real> value = roughest(range);
        return value ? test(*value, m::max(size, m::abs(*value))) : std::nullopt;
    }

private:
    /// F at several values of the component, as a batch.
    std::vector<Real> field_at(const std::vector<Real>& values)
    {
        const auto count = static_cast<int>(values.size());
        std::vector<Real> batch((n_ + 1) * count), f(n_ * count);
        for (int k = 0; k <= n_; ++k) std::fill_n(&batch[k * count], count, point_[k]);
        std::copy(values.begin(), values.end(), &batch[(k_ + 1) * count]);
        task_.field(count, batch.data(), &batch[count], f.data());
        return f;
    }

    std::optional<root_like<Real>> test(const Real& value, const Real& size)
    {
        // Over this factor in the distance, the secant of a power below 0.97 grows by a half.
        constexpr double apart = 1e6;
        constexpr double growth = 1.5;

        root_like<Real> candidate{k_, value, {}};
        for (const int side : {0, 1}) {
            const Real outer = (2 * side - 1) * size / Real(apart);
            const std::vector<Real> all =
                field_at({value, Real(value + outer), Real(value + outer / Real(apart))});
            for (int i = 0; i < n_; ++i) {
                const Real* const f = &all[3 * i];
                const Real change = m::abs(f[2] - f[0]);
                const bool pole = m::abs(f[2]) > m::sqrt(Real(apart)) * m::abs(f[1]) && f[1] != 0;
                if (m::finite(change) && !pole &&
                    change > Real(apart) * m::epsilon() * m::abs(f[0]) &&
                    change * Real(apart) > Real(growth) * m::abs(f[1] - f[0]))
                    candidate.sides[side] = true;
            }
        }
        if (!candidate.sides[0] && !candidate.sides[1]) return std::nullopt;
        return candidate;
    }

    /// Closes in on the largest second difference, unless it falls like that of a smooth function.
    /// The last value before the domain ends counts as the roughest.
    std::optional<Real> roughest(value_range<Real> range)
    {
        // A root lies within two parts of the largest one, so each round closes in by a factor
        // of 16.
        constexpr int parts = 64;
        constexpr int smooth_fall =
            64; // a kink falls 16 times in a round, and a parabola 256 times

        // A search that comes this far is closing in on zero.
        const Real narrowest = m::epsilon() * m::epsilon() * (range.high - range.low);
        std::vector<Real> values(parts + 1);
        for (Real last = 0;;) {
            for (int j = 0; j <= parts; ++j)
                values[j] = range.low + (range.high - range.low) * j / parts;
            values.erase(std::unique(values.begin(), values.end()), values.end());
            const auto count = static_cast<int>(values.size());
            const std::vector<Real> all = field_at(values);

            int best = 0;
            Real largest = 0;
            for (int j = 1; j + 1 < count; ++j) {
                Real bend = 0;
                for (int i = 0; i < n_; ++i) {
                    const Real* const f = &all[i * count + j];
                    bend += !m::finite(f[0])          ? Real(0)
                            : m::finite(f[-1] + f[1]) ? m::abs(f[-1] - 2 * f[0] + f[1])
                                                      : m::sqrt(m::huge());
                }
                if (bend <= largest) continue;
                best = j;
                largest = bend;
            }
            if (!(smooth_fall * largest > last) || best == 0) return std::nullopt;
            if (count <= parts) return values[best];
            if (range.high - range.low < narrowest) return std::nullopt;
            last = largest;
            range = {values[std::max(best - 2, 0)], values[std::min(best + 2, parts)]};
        }
    }

    problem<Real>& task_;
    int n_, k_;
    std::vector<Real> point_;
};

/// Within t times its size from each root, the equation is replaced by its secant. If only one side
/// has no bounded slope, that secant goes on across the root.
template <class Real>
class secant_roots final : public problem_family<Real> {
public:
    secant_roots(problem<Real>& target, std::vector<root_like<Real>> roots,
                 const scratch<Real>& sizes)
        : problem_family<Real>(target), roots_(std::move(roots)), sizes_(sizes)
    {
    }

private:
    void adjust_field(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        const int n = this->dimension;
        const int block = n * (n + 1);
        work_.resize(n + block * (roots_.size() + 1));
        for (int j = 0; j < count; ++j) {
            for (int k = 0; k < n; ++k) work_[k] = y[k * count + j];
            if (std::none_of(roots_.begin(), roots_.end(),
                             [&](const root_like<Real>& root) { return edge(root) != 0; }))
                continue;
            blend(x[j], 0, &work_[n]);
            for (int i = 0; i < n; ++i) f[i * count + j] = work_[n + i];
            for (int i = 0; i < n * n && by_y != nullptr; ++i)
                by_y[i * count + j] = work_[2 * n + i];
        }
    }

    /// The way from the root to the far end of the secant, for the state in `work_`; 0 if the
    /// equation itself holds.
    Real edge(const root_like<Real>& root) const
    {
        using m = math<Real>;
        const Real y = work_[root.component] - root.value;
        const Real width = m::max(this->t * m::max(sizes_[root.component], m::abs(root.value)),
                                  roundoff::same_number * m::epsilon() * m::abs(root.value));
        const int side = root.sides[y > 0] == (y > 0) ? 1 : -1;
        return side * y < width ? Real(side * width) : Real(0);
    }

    /// F and its Jacobian, with the secants from root number `first` on.
    void blend(const Real& x, std::size_t first, Real* result)
    {
        const int n = this->dimension;
        while (first < roots_.size() && edge(roots_[first]) == 0) ++first;
        if (first == roots_.size())
            return this->target().jacobian(1, &x, work_.data(), result, result + n);
        const int k = roots_[first].component;
        const Real y = work_[k];
        const Real reach = edge(roots_[first]);
        const Real end = roots_[first].value + reach;
        Real* const other = result + n * (n + 1);
        const Real start =
            roots_[first].value + (roots_[first].domain_ends ? Real(reach / 2) : Real(0));
        work_[k] = start;
        blend(x, first + 1, result);
        work_[k] = end;
        blend(x, first + 1, other);
        work_[k] = y;
        for (int i = 0; i < n; ++i)
            result[n + i * n + k] = other[n + i * n + k] = (other[i] - result[i]) / (end - start);
        for (int entry = 0; entry < n * (n + 1); ++entry)
            result[entry] += (other[entry] - result[entry]) * ((y - start) / (end - start));
    }

    std::vector<root_like<Real>> roots_;
    scratch<Real> sizes_;
    std::vector<Real> work_;
};

} // namespace boost_si::detail
