// Finds a kink, a jump or a pole of the equation inside an interval, by bisection.
//
// Along the chord between two knots, the second difference of a smooth F falls fourfold with each
// halving. Across a kink it halves, across a jump it stays, and across a pole it grows.
#pragma once

#include <boost_si/curve/curve.hpp>
#include <boost_si/curve/form.hpp>
#include <boost_si/problem/detail/problem.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace boost_si::detail {

/// The sum of |dF_k/dy_l y_l|, by which F_k is rounded where its terms cancel. The algebraic
/// unknowns follow F. Terms that hold no state cancel unseen; to allow for them, each |y_l| may be
/// given a `least` size.
template <class Real>
BOOST_SI_COLD Real size_of_terms(problem<Real>& task, const Real& x, const Real* y, int k,
                                 const Real* least = nullptr)
{
    const int n = task.dimension;
    const int rows = k < n ? n : task.algebraic;
    std::vector<Real> work(rows * (n + 1));
    if (k < n)
        task.jacobian(1, &x, y, work.data(), &work[rows]);
    else
        task.source().algebraic_jacobian(1, &x, y, work.data(), &work[rows]);
    Real sum = 0;
    for (int l = 0; l < n; ++l)
        sum += math<Real>::abs(work[rows + (k < n ? k : k - n) * n + l]) *
               (math<Real>::abs(y[l]) + (least == nullptr ? Real(0) : least[l]));
    return sum;
}

enum class singularity {
    none,
    jump,       ///< in x, of F or of its slope
    pole,       ///< in x, so every solution meets it
    state_pole, ///< in y, so only this curve does
    state_jump
};

template <class Real>
struct singular_point {
    singularity kind;
    Real x;
};

template <class Real>
class singularity_finder {
    using m = math<Real>;
    static constexpr int count = 5;

    // Lengths, in roundings of x:
    static constexpr int shortest = roundoff::cancellation; ///< of an interval worth searching
    static constexpr int at_end =
        roundoff::formula; ///< within which a point is an end, and may be singular
    static constexpr int vicinity =
        roundoff::margin *
        roundoff::significant;           ///< of a point, in which y is held to see what x does
    static constexpr int afar = 1000000; ///< from which a pole still looks like a jump

    /// A second difference that has grown this much since then is that of a pole.
    static constexpr int pole_growth = 256;

    /// One of fewer roundings than this says nothing.
    static constexpr int noise = roundoff::significant;

    /// One that falls below this part with a halving is smooth, or a kink.
    static constexpr double falling = 0.6;

    /// Each row is searched by itself, but smooth ones stop within the same few brackets. So many
    /// are kept, lest the calls grow with the number of rows.
    static constexpr std::size_t most_kept = 128;

public:
    /// `sizes` are typical of the components.
    singular_point<Real> search(problem<Real>& task, const curve<Real>& path, const Real* sizes,
                                int i, bool kinks_too = false)
    {
        sizes_ = sizes;
        task_ = &task;
        path_ = &path;
        piece_ = i;
        const Real& left = path.grid.x(i);
        const Real& right = path.grid.x(i + 1);
        resolution_ = m::epsilon() * m::max(m::max(m::abs(left), m::abs(right)), task.length());
        if (!(right - left > shortest * resolution_) || task.passes_poles()) return {};
        const bracket whole{left + nudge<Real>(left, task.length(), right - left),
                            right - nudge<Real>(right, task.length(), right - left)};
        sampled_.clear();
        sampled_f_.clear();
        evaluate(whole, route::chord);
        copy_into(first_, f_);
        const int rows = task.dimension + task.algebraic;
        const auto written = [&task](int k) -> bool {
            return k >= task.dimension || task.components[k].depth == 1;
        };
        for (int k = 0; k < rows; ++k) {
            if (!written(k)) continue;
            singular_point<Real> found = classify(whole, k);
            if (found.kind != singularity::none && found.x - task.a > at_end * resolution_ &&
                task.b - found.x > at_end * resolution_)
                return found;
        }
        for (int k = 0; k < rows && kinks_too; ++k)
            if (written(k))
                if (singular_point<Real> found = find_kink(whole, k);
                    found.kind != singularity::none)
                    return found;
        return {};
    }

private:
    enum class route { chord, curve, frozen };
    enum class trend { falls, stays, grows };

    struct bracket {
        Real low, high;
    };

    struct sampling {
        bracket around;
        route along;
        Real frozen_at;

        bool operator==(const sampling& other) const
        {
            return around.low == other.around.low && around.high == other.around.high &&
                   along == other.along && frozen_at == other.frozen_at;
        }
    };

    singular_point<Real> classify(const bracket& whole, int k)
    {
        bracket around = whole;
        const trend found = narrow(around, k, route::chord, first_.data());
        if (found == trend::falls || is_rounding(k, found)) return {};
        // With y held, only what is due to x remains. The bracket is uneven, to keep samples off
        // it.
        frozen_at_ = around.high;
        bracket close{m::max(around.low - vicinity * resolution_, whole.low),
                      m::min(around.high + Real(1.2 * vicinity) * resolution_, whole.high)};
        evaluate(close, route::frozen);
        if (narrow(close, k, route::frozen, f_.data()) != trend::falls)
            return {found == trend::grows ? singularity::pole : singularity::jump, close.high};
        around = whole;
        evaluate(around, route::curve);
        if (narrow(around, k, route::curve, f_.data()) != found) return {};
        // A jump of an algebraic unknown alone moves nothing, and only needs a knot.
        if (found == trend::stays && k >= task_->dimension) return {singularity::jump, around.high};
        return {found == trend::grows ? singularity::state_pole : singularity::state_jump,
                around.high};
    }

    /// Whether the last samples differ only by the rounding of terms that cancel in F_k. Close to a
    /// pole the Jacobian says nothing about those, so their usual size is taken at the knots.
    BOOST_SI_COLD bool is_rounding(int k, trend found)
    {
        const int n = task_->dimension;
        const auto at_knot = [&](int knot) -> Real {
            const Real* const point = path_->grid.knot(knot);
            return size_of_terms(*task_, point[0], point + 1, k, sizes_);
        };
        Real terms = m::min(at_knot(piece_), at_knot(piece_ + 1));
        std::vector<Real> y(n);
        for (int l = 0; l < n; ++l) y[l] = y_[l * count];
        if (found == trend::stays) terms = m::max(size_of_terms(*task_, x_[0], y.data(), k), terms);
        const auto [low, high] = std::minmax_element(&f_[k * count], &f_[k * count] + count);
        return m::finite(terms) && *high - *low < roundoff::computed * m::epsilon() * terms;
    }

    /// With y held, halves the bracket toward the largest second difference, until F is straight on
    /// its two outer quarters. The kink is where those lines meet.
    BOOST_SI_COLD singular_point<Real> find_kink(bracket around, int k)
    {
        // A smooth function has fallen by this much against a kink after three halvings.
        constexpr int smooth_fall = 6;
        frozen_at_ = around.low + (around.high - around.low) / 2;
        const bracket whole = around;
        Real sharpest = 0;
        singular_point<Real> found{};
        for (Real width = around.high - around.low; width > shortest * resolution_; width /= 2) {
            evaluate(around, route::frozen);
            const Real* f = &f_[k * count];
            const auto bend = [f](int low) -> Real {
                return (f[low] - f[low + 1]) - (f[low + 1] - f[low + 2]);
            };
            const Real turn = bend(0) + bend(1) + bend(2);
            const Real size =
                m::abs(f[0]) + m::abs(f[4]) + m::abs(f[4] - f[0]) * m::abs(around.high) / width;
            const Real total = m::abs(bend(0)) + m::abs(bend(1)) + m::abs(bend(2));
            if (!m::finite(total) || smooth_fall * smooth_fall * total < sharpest * width)
                return {};
            if (!(total > noise * m::epsilon() * size)) break;
            sharpest = m::max(sharpest, total / width);
            found = {width * smooth_fall * smooth_fall < whole.high - whole.low ? singularity::jump
                                                                                : singularity::none,
                     around.low +
                         width / 4 * m::clamp((bend(0) + 2 * bend(1) + 3 * bend(2)) / turn, 0, 4)};
            const int half = m::abs(bend(2)) > m::abs(bend(0)) ? 2 : 0;
            const int best = m::abs(bend(1)) > m::abs(bend(half)) ? 1 : half;
            around = {Real(around.low + best * width / 4),
                      Real(around.high - (2 - best) * width / 4)};
        }
        const Real margin = shortest * resolution_;
        return found.x > whole.low + margin && found.x < whole.high - margin
                   ? found
                   : singular_point<Real>{};
    }

    /// Halves `around` toward the largest second difference of F_k, from its five first samples.
    trend narrow(bracket& around, int k, route along, const Real* samples)
    {
        const Real* f = samples + k * count;
        const auto bend = [&f](int low, int reach) -> Real {
            return m::abs((f[low] - f[low + reach]) - (f[low + reach] - f[low + 2 * reach]));
        };
        Real previous = bend(0, 2);
        Real least = m::huge();
        Real from_afar = previous;
        for (int level = 0; around.high - around.low > resolution_; ++level) {
            if (!m::finite(f, count))
                return level > 2 && previous > 8 * least ? trend::grows : trend::falls;
            const int half = bend(2, 1) > bend(0, 1) ? 2 : 0;
            const int best = bend(1, 1) * 3 > 4 * bend(half, 1) ? 1 : half;
            const Real current = bend(best, 1);
            Real size = 0;
            for (int j = 0; j < count; ++j) size = m::max(size, m::abs(f[j]));
            const Real quarter = (around.high - around.low) / 4;
            if (quarter < resolution_) {
                finish(around, f);
                // So close to a pole that matters, it outweighs the rest of F.
                return previous > pole_growth * from_afar &&
                               pole_growth * m::max(previous, current) > size
                           ? trend::grows
                           : trend::stays;
            }
            if (level == 0 || quarter > afar * resolution_) from_afar = m::max(from_afar, current);
            // Close to a pole a sample may be large by chance, so the test is against the least.
            if (!(current > noise * m::epsilon() * size) ||
                !(current > Real(falling) * m::min(previous, least)))
                return trend::falls;
            least = m::min(least, current);
            previous = current;
            around = {Real(around.low + best * quarter), Real(around.high - (2 - best) * quarter)};
            evaluate(around, along);
            f = &f_[k * count];
        }
        return trend::stays;
    }

    /// Shrinks a bracket of a few roundings to the gap with the largest difference.
    void finish(bracket& around, const Real* f) const
    {
        int widest = 0;
        for (int j = 1; j + 1 < count; ++j)
            if (m::abs(f[j + 1] - f[j]) > m::abs(f[widest + 1] - f[widest])) widest = j;
        around = {x_[widest], x_[widest + 1]};
    }

    void evaluate(const bracket& around, route along)
    {
        const int n = task_->dimension;
        const Real* left = path_->grid.knot(piece_);
        const Real* right = path_->grid.knot(piece_ + 1);
        y_.resize(n * count);
        f_.resize((n + task_->algebraic) * count);
        const Real per_width = 1 / (right[0] - left[0]);
        for (int j = 0; j < count; ++j) {
            x_[j] = j + 1 == count ? around.high
                                   : Real(around.low + (around.high - around.low) * j / 4);
            const Real share =
                ((along == route::frozen ? frozen_at_ : x_[j]) - left[0]) * per_width;
            for (int k = 1; k <= n; ++k)
                y_[(k - 1) * count + j] = left[k] + share * (right[k] - left[k]);
            if (along != route::curve) continue;
            const place<Real> at{piece_, path_->solve(piece_, 0, x_[j])};
            for (int k = 1; k <= n; ++k) y_[(k - 1) * count + j] = path_->value(at, k);
        }
        const sampling now{around, along, along == route::frozen ? frozen_at_ : Real(0)};
        const auto known = std::find(sampled_.begin(), sampled_.end(), now);
        if (known != sampled_.end()) {
            std::copy_n(&sampled_f_[std::size_t(known - sampled_.begin()) * f_.size()], f_.size(),
                        f_.begin());
            return;
        }
        task_->exact_field(count, x_.data(), y_.data(), f_.data(), f_.data() + n * count);
        if (task_->functions + task_->algebraic == 1 || sampled_.size() >= most_kept) return;
        sampled_.push_back(now);
        sampled_f_.insert(sampled_f_.end(), f_.begin(), f_.end());
    }

    problem<Real>* task_ = nullptr;
    const curve<Real>* path_ = nullptr;
    const Real* sizes_ = nullptr;
    int piece_ = 0;
    Real resolution_ = 0;
    Real frozen_at_ = 0;
    std::array<Real, count> x_{};
    scratch<Real> y_, f_, first_;
    std::vector<sampling> sampled_;
    std::vector<Real> sampled_f_;
};

} // namespace boost_si::detail
