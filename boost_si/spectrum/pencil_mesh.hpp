// A mesh on which a pencil's solutions are resolved, for some values of the eigenvalue. It is a
// list of knots, in which an interface stands twice.
#pragma once

#include <algorithm>
#include <array>
#include <boost_si/curve/nodes.hpp>
#include <boost_si/spectrum/pencil.hpp>
#include <vector>

namespace boost_si::detail {

/// The nodes of each interval.
template <class Real>
int stages_of(const pencil<Real>& equations)
{
    constexpr int stages_of_many = 10;
    return equations.highest > 2 ? stages_of_many : stages_of_one;
}

template <class Real>
class pencil_mesher {
    /// The phase of an oscillation and the e-folds of a decay that each node resolves to ten
    /// digits.
    static constexpr double phase_of_a_node = 0.6;
    static constexpr double decay_of_a_node = 1.2;
    /// The error of a coefficient's polynomial, on an interval of the first length.
    static constexpr double resolved = 1e-7;
    /// Toward a singular end the intervals shrink by this factor, down to this part of the first.
    static constexpr int grading = 4;
    static constexpr double closest = 1e-13;

public:
    pencil_mesher(pencil<Real>& equations, table_store<double>& tables)
        : equations_(equations), table_(tables.get(stages_of(equations), gauss_nodes, 1))
    {
    }

    /// Collocation may fail on an interval that touches a singular end, so the mesh stops short of
    /// it.
    void keep_off_singular_ends(std::vector<double>& knots, const complex_number& value)
    {
        for (const int side : {0, 1}) {
            const double end = side == 0 ? equations_.sites.front() : equations_.sites.back();
            const double width = knots[1] - end;
            const double least =
                std::max(closest * std::abs(width),
                         roundoff::significant * equations_.epsilon() * std::abs(end));
            if (knots[0] == end && grading * least < std::abs(width) &&
                equations_.is_singular(side, least, value)) {
                knots.erase(knots.begin());
                for (double offset = width / grading; std::abs(offset) > least; offset /= grading)
                    knots.insert(knots.begin(), end + offset);
            }
            std::reverse(knots.begin(), knots.end());
        }
    }

    /// Halves intervals. Beyond `most_for_decay` knots, a decay is only followed from a site. False
    /// if it takes more than `most` knots.
    bool refine(std::vector<double>& knots, const complex_vector& values,
                std::size_t most_for_decay, std::size_t most)
    {
        widest_ = 0;
        for (std::size_t i = 0; i + 1 < knots.size(); ++i)
            widest_ = std::max(widest_, knots[i + 1] - knots[i]);
        std::vector<std::array<double, 2>> open, next;
        for (std::size_t i = 0; i + 1 < knots.size(); ++i) open.push_back({knots[i], knots[i + 1]});
        for (; !open.empty() && knots.size() <= most; open = std::exchange(next, {})) {
            const bool follows_decay = knots.size() < most_for_decay;
            for (const std::array<double, 2>& span : open) {
                if (std::all_of(values.begin(), values.end(), [&](const complex_number& value) {
                        return is_resolved(span, value, follows_decay);
                    }))
                    continue;
                knots.push_back((span[0] + span[1]) / 2);
                next.push_back({span[0], knots.back()});
                next.push_back({knots.back(), span[1]});
            }
        }
        std::sort(knots.begin(), knots.end());
        return knots.size() <= most;
    }

private:
    bool is_resolved(const std::array<double, 2>& span, const complex_number& value,
                     bool follows_decay)
    {
        const int s = table_.stages;
        const double h = span[1] - span[0];
        const double rounding = roundoff::polynomial * equations_.epsilon() *
                                std::max(std::abs(span[0]), std::abs(span[1]));
        if (!(h > std::max(roundoff::margin * rounding, closest * widest_))) return true;

        // The ends are sampled too, where a jump may hide from the nodes.
        const double inset = std::max(resolved * resolved * h, rounding / roundoff::computed);
        places_ = {span[0] + inset, span[1] - inset};
        for (const double node : table_.nodes) places_.push_back(span[0] + node * h);
        const std::vector<double>& slopes = equations_.first_order(places_, value);
        if (!math<double>::finite(slopes.data(), int(slopes.size()))) return true;

        const std::vector<double>& sites = equations_.sites;
        follows_decay =
            follows_decay ||
            std::find_first_of(sites.begin(), sites.end(), span.begin(), span.end()) != sites.end();
        for (const int j : {2, s + 1}) {
            const spectrum modes = equations_.modes(j, h);
            if (modes.frequency(s * followed_exponent) > s * phase_of_a_node ||
                (follows_decay && modes.radius() > s * decay_of_a_node))
                return false;
        }

        sizes_.resize(slopes.size() / places_.size());
        for (std::size_t k = 0; k < sizes_.size(); ++k) {
            const double* const samples = &slopes[k * places_.size()];
            const value_range<double> range(samples[0], samples[1], samples + 2, s);
            sizes_[k] = std::max(
                sizes_[k], h / widest_ * std::min(std::abs(samples[2]), std::abs(samples[s + 1])));
            for (const int end : {0, 1})
                if (std::abs(dot(s, table_.to_ends[end].data(), samples + 2) - samples[end]) >
                    (resolved * widest_ + rounding) / h *
                        std::max(range.largest(), resolved * sizes_[k]))
                    return false;
        }
        return true;
    }

    pencil<Real>& equations_;
    const node_table<double>& table_;
    double widest_ = 0;
    std::vector<double> places_;
    std::vector<double>
        sizes_; ///< of each coefficient so far, beside which its tail does not matter
};

} // namespace boost_si::detail
