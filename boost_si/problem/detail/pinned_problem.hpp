// A singular problem that is made regular by giving the solution's value at some places, the pins:
// one for each member of a cluster of modes, or for each branch that crosses.
//
// At a pin the solution may jump, in one direction. It solves the user's problem if it does not,
// and that is for the judge to find. An eigenvalue problem has open conditions. They give the value
// at a leading pin, which then has no jump, or else the eigenvalue.
#pragma once

#include <algorithm>
#include <boost_si/problem/detail/more_sites.hpp>
#include <boost_si/problem/detail/numbers.hpp>
#include <complex>
#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
struct pin {
    Real x;        ///< no site of the user's
    int component; ///< a real part
    /// The jump of each component, for a jump of 1 in the `pivot`.
    std::vector<Real> jump;
    int pivot;
};

template <class Real>
class pinned_problem final : public problem_with_more_sites<Real> {
public:
    std::vector<std::complex<Real>> values; ///< at the pins
    std::optional<std::complex<Real>> eigenvalue;

    /// `lead` is -1 if there is none.
    pinned_problem(problem<Real>& target, std::vector<pin<Real>> pins, int lead)
        : problem_with_more_sites<Real>(target), values(pins.size()), pins_(std::move(pins)),
          lead_(lead), has_gaps_(lead < 0 || pins_.size() > 1)
    {
        std::vector<Real> places;
        for (const pin<Real>& one : pins_) places.insert(places.end(), has_gaps_ ? 2 : 1, one.x);
        this->set_more_sites(places);
    }

    bool is_as_written() const override { return !eigenvalue && this->target().is_as_written(); }

    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int n = this->dimension;
        const int reals = this->reals_in_entry;
        const int width = this->site_count() * n;
        int row = this->target().condition_count() - reals;
        problem_with_more_sites<Real>::conditions(states, residual, by_states);

        // Each further condition is a sum of terms, less a value.
        const auto term = [&](int entry, const Real& factor) -> void {
            residual[row] += factor * states[entry];
            if (by_states != nullptr) by_states[row * width + entry] += factor;
        };
        const auto give = [&](int entry, const std::complex<Real>& value, int part) -> void {
            residual[row] = -part_of(value, part);
            term(entry, Real(1));
        };
        for (int part = 0; part < reals; ++part, ++row) {
            if (eigenvalue)
                give(n - reals + part, *eigenvalue, part);
            else if (lead_ >= 0)
                give(this->site_at(pins_[lead_].x) * n + with_part(pins_[lead_].component, part),
                     values[lead_], part);
        }
        for (int j = 0; j < int(pins_.size()) && has_gaps_; ++j) {
            const int first = this->site_at(pins_[j].x) * n;
            for (int k = 0; k < n; ++k, ++row) {
                const int part =
                    this->components[k].depth > 0 ? this->components[k].function % reals : 0;
                const int pivot = with_part(pins_[j].pivot, part);
                if (j != lead_ && k == pivot) {
                    give(first + with_part(pins_[j].component, part), values[j], part);
                    continue;
                }
                residual[row] = 0;
                for (const int after : {0, 1}) term(first + after * n + k, Real(2 * after - 1));
                for (int after = 0; after < 2 && j != lead_; ++after)
                    term(first + after * n + pivot, Real((1 - 2 * after) * pins_[j].jump[k]));
            }
        }
    }

    /// At pin j, from the states at the sites.
    std::complex<Real> jump(const std::vector<Real>& states, int j) const
    {
        const auto of = [&](int part) -> Real {
            const int entry =
                this->site_at(pins_[j].x) * this->dimension + with_part(pins_[j].pivot, part);
            return states[entry + this->dimension] - states[entry];
        };
        return {of(0), this->reals_in_entry == 2 ? of(1) : Real(0)};
    }

private:
    int with_part(int k, int part) const
    {
        return k + part * (this->components[k].level + this->components[k].depth);
    }

    std::vector<pin<Real>> pins_;
    int lead_;
    bool has_gaps_;
};

} // namespace boost_si::detail
