// Finds the groups of modes that are asked for, by counting zeros where that is possible.
#pragma once

#include <boost_si/spectrum/index_search.hpp>
#include <boost_si/spectrum/nearest_search.hpp>
#include <optional>
#include <stdexcept>
#include <vector>

namespace boost_si::detail {

struct mode_request {
    std::optional<int> first; ///< an index; or else the modes are those nearest to the value
    complex_number value;
    int count;
};

template <class Real>
class mode_selector {
    using indexed_group = typename index_search<Real>::indexed_group;

public:
    /// Of the last group: how many of its members come before the first that was asked for.
    int skipped = 0;
    /// Whether the search has ended without knowing that there are no more.
    bool unsettled = false;
    /// 1 if the eigenvalues rise with their index, -1 if they fall.
    int direction = 1;

    /// Refuses an index for a problem that has none.
    mode_selector(pencil<Real>& equations, const options<Real>& settings,
                  const mode_request& request)
        : request_(request), left_(request.count)
    {
        const std::optional<sturm_form<Real>> form = sturm_form<Real>::of(
            equations, places_between(coarse_knots(equations, settings.break_points)));
        if (form && (request.first || form->orders_all())) {
            direction = form->direction;
            if (!by_index_.emplace(*form, settings).has_real_spectrum()) by_index_.reset();
        }
        if (request.first && !by_index_)
            throw std::invalid_argument(
                "boost_si: by_index needs one real function of order 2, with separated or periodic "
                "conditions and real eigenvalues, whose "
                "solutions oscillate the faster everywhere the more the eigenvalue rises, or "
                "falls; use nearest");
        if (request.first) {
            next_[1] = *request.first;
        } else if (by_index_) {
            start_at_value();
        } else {
            std::optional<std::vector<mode_group>> found =
                nearest_search<Real>(equations, settings).find(request.value, request.count);
            unsettled = !found;
            if (found) found_.assign(found->rbegin(), found->rend());
        }
    }

    /// Nothing once there have been enough, or if there are no more.
    std::optional<mode_group> next()
    {
        if (left_ <= 0) return std::nullopt;
        std::optional<mode_group> group;
        if (by_index_) {
            group = next_by_index();
        } else if (!found_.empty()) {
            group = std::move(found_.back());
            found_.pop_back();
        }
        if (group) left_ -= group->size - skipped;
        return group;
    }

private:
    /// Finds the groups on the two sides of the value.
    void start_at_value()
    {
        // Beyond so many, the levels crowd toward the continuous spectrum and none is the nearest.
        constexpr double most = 1e8;
        const double before = by_index_->count_before(request_.value.real());
        if (!(before < most)) {
            left_ = 0;
            return;
        }
        const auto is_before = [this](const indexed_group& group) -> bool {
            return direction * (group.centre - request_.value).real() < 0;
        };
        next_[1] = static_cast<int>(before);
        for (; (waiting_[1] = by_index_->locate(next_[1])) && is_before(*waiting_[1]);
             next_[1] = waiting_[1]->first + waiting_[1]->size) {
        }
        next_[0] = (waiting_[1] ? waiting_[1]->first : next_[1]) - 1;
        for (; next_[0] >= 0 &&
               !((waiting_[0] = by_index_->locate(next_[0])) && is_before(*waiting_[0]));
             waiting_[0].reset()) {
            if (waiting_[0]) waiting_[1] = waiting_[0];
            next_[0] = (waiting_[0] ? waiting_[0]->first : next_[0]) - 1;
        }
        ended_[1] = !waiting_[1];
    }

    std::optional<mode_group> next_by_index()
    {
        for (int side = int(request_.first.has_value()); side < 2; ++side)
            if (!waiting_[side] && !ended_[side])
                ended_[side] =
                    next_[side] < 0 || !(waiting_[side] = by_index_->locate(next_[side]));
        const auto distance = [this](int side) -> double {
            return waiting_[side] ? std::abs(waiting_[side]->centre - request_.value) : HUGE_VAL;
        };
        const int side = int(distance(1) < distance(0));
        std::optional<indexed_group> group = std::exchange(waiting_[side], std::nullopt);
        unsettled = !group && by_index_->bottomless;
        if (!group) return std::nullopt;
        skipped = request_.first ? next_[1] - group->first : 0;
        next_[side] = side == 0 ? group->first - 1 : group->first + group->size;
        unsettled = !by_index_->add_shapes(*group);
        return unsettled ? std::nullopt : std::optional<mode_group>(std::move(*group));
    }

    mode_request request_;
    int left_;
    std::vector<mode_group> found_; ///< the nearest last
    std::optional<index_search<Real>> by_index_;
    // Toward lower and toward higher indices:
    std::array<int, 2> next_{-1, 0};
    std::array<std::optional<indexed_group>, 2> waiting_;
    std::array<bool, 2> ended_{};
};

} // namespace boost_si::detail
