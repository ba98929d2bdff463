// A start for a problem with unknown constants. Their effect can only be judged on functions that
// obey the equations, so they are first held at their guesses, in place of as many conditions.
#pragma once

#include <algorithm>
#include <boost_si/start/defect.hpp>
#include <boost_si/start/start_input.hpp>
#include <vector>

namespace boost_si::detail {

/// Replaces the conditions from `first_row` on by one for each constant, which gives its value.
template <class Real>
class held_constants final : public derived_problem<Real> {
public:
    held_constants(problem<Real>& target, int first_row, std::vector<Real> values)
        : derived_problem<Real>(target), first_row_(first_row), values_(std::move(values))
    {
    }

private:
    void adjust_conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int width = this->site_count() * this->dimension;
        const auto count = static_cast<int>(values_.size());
        for (int j = 0; j < count; ++j) {
            const int k = this->dimension - count + j;
            residual[first_row_ + j] = states[k] - values_[j];
            for (int entry = 0; entry < width && by_states != nullptr; ++entry)
                by_states[(first_row_ + j) * width + entry] = int(entry == k);
        }
    }

    int first_row_;
    std::vector<Real> values_;
};

template <class Real>
bool has_constants(const start_input<Real>& in)
{
    return in.task.components[in.task.dimension - 1].depth == 0;
}

/// Each run of conditions in turn makes way, from the last on. Its defect is then faded out.
template <class Real>
BOOST_SI_COLD result<Real> hold_constants(const start_input<Real>& in)
{
    constexpr int most_tries = 8; // all the choices for a problem of fourth order, and some more
    const scratch<Real> rest = in.first.state_of_rest();
    std::vector<Real> values;
    for (int k = 0; k < in.task.dimension; ++k)
        if (in.task.components[k].depth == 0) values.push_back(rest[k]);

    const int stride = in.task.reals_in_entry;
    const int last = in.task.condition_count() - static_cast<int>(values.size());
    result<Real> ended;
    for (int row = last; row >= std::max(last - stride * (most_tries - 1), 0); row -= stride) {
        held_constants<Real> held(in.task, row, values);
        const initial_iterate<Real> first = in.first.has_guess()
                                                ? in.first.guess()
                                                : in.along(meeting_conditions(held, rest.data()));
        rough_solution<Real> reached = in.solver.solve_roughly(held, first, quick_limits);
        if (reached.ended.solved()) {
            const initial_iterate<Real> known = in.along(std::move(reached.next.path));
            defect_homotopy<Real> family(in.task, known.path, defect_kind::fading_data);
            reached = follow_parameter(family, in.solver, known,
                                       {Real(1), math<Real>::sqrt(math<Real>::epsilon())});
        }
        ended = in.finish_if_reached(std::move(reached));
        if (ended.solved() || ended.fault.stopped() || ended.came_close) break;
    }
    return ended;
}

} // namespace boost_si::detail
