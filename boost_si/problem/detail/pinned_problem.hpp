// A singular problem that is made regular by giving the solution's value at some places, the pins:
// one for each member of a cluster of modes, or for each branch that crosses.
//
// At a pin the solution may jump, in one direction. It solves the user's problem if it does not,
// and that is for the judge to find. An eigenvalue problem has open conditions. They give the value
// at a leading pin, which then has no jump, or else the eigenvalue.
#pragma once

#include <algorithm>
#include <boost_si/problem/detail/numbers.hpp>
#include <boost_si/problem/detail/problem.hpp>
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
class pinned_problem final : public problem<Real> {
public:
    std::vector<std::complex<Real>> values; ///< at the pins
    std::optional<std::complex<Real>> eigenvalue;

    /// `lead` is -1 if there is none.
    pinned_problem(problem<Real>& target, std::vector<pin<Real>> pins, int lead)
        : problem<Real>(target.source(), target.a, target.b), values(pins.size()), target_(target),
          pins_(std::move(pins)), lead_(lead), has_gaps_(lead < 0 || pins_.size() > 1)
    {
        this->take_shape_of(target);
        std::vector<Real> all(target.sites.begin(), target.sites.end());
        for (const pin<Real>& one : pins_)
            all.insert(std::lower_bound(all.begin(), all.end(), one.x), has_gaps_ ? 2 : 1, one.x);
        this->sites.assign(all.data(), all.data() + all.size());
        for (int site = 0; site < target.site_count(); ++site)
            own_sites_.push_back(site_at(target.sites[site]) +
                                 int(site > 0 && target.interface_at(site - 1)));
    }

    bool is_as_written() const override { return !eigenvalue && target_.is_as_written(); }
    void set_difference_sizes(const Real* sizes) override { target_.set_difference_sizes(sizes); }
    void field(int count, const Real* x, const Real* y, Real* f) override
    {
        target_.field(count, x, y, f);
    }
    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) override
    {
        target_.jacobian(count, x, y, f, by_y);
    }
    void exact_field(int count, const Real* x, const Real* y, Real* f, Real* z) override
    {
        target_.exact_field(count, x, y, f, z);
    }

    void conditions(const Real* states, Real* residual, Real* by_states) override
    {
        const int n = this->dimension;
        const int reals = this->reals_in_entry;
        const int width = this->site_count() * n;
        int row = target_.condition_count() - reals;
        own_conditions(states, residual, by_states);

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
                give(site_at(pins_[lead_].x) * n + with_part(pins_[lead_].component, part),
                     values[lead_], part);
        }
        for (int j = 0; j < int(pins_.size()) && has_gaps_; ++j) {
            const int first = site_at(pins_[j].x) * n;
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
                site_at(pins_[j].x) * this->dimension + with_part(pins_[j].pivot, part);
            return states[entry + this->dimension] - states[entry];
        };
        return {of(0), this->reals_in_entry == 2 ? of(1) : Real(0)};
    }

private:
    int site_at(const Real& x) const
    {
        return static_cast<int>(std::lower_bound(this->sites.begin(), this->sites.end(), x) -
                                this->sites.begin());
    }
    int with_part(int k, int part) const
    {
        return k + part * (this->components[k].level + this->components[k].depth);
    }

    void own_conditions(const Real* states, Real* residual, Real* by_states)
    {
        const int n = this->dimension;
        const int sites = target_.site_count();
        states_.resize(sites * n);
        rows_.resize(states_.size() * target_.condition_count());
        for (int site = 0; site < sites; ++site)
            std::copy_n(states + own_sites_[site] * n, n, &states_[site * n]);
        target_.conditions(states_.data(), residual, by_states == nullptr ? nullptr : rows_.data());
        if (by_states == nullptr) return;
        std::fill_n(by_states, this->condition_count() * this->site_count() * n, Real(0));
        for (int block = 0; block < target_.condition_count() * sites; ++block)
            std::copy_n(&rows_[block * n], n,
                        by_states +
                            (block / sites * this->site_count() + own_sites_[block % sites]) * n);
    }

    problem<Real>& target_;
    std::vector<pin<Real>> pins_;
    int lead_;
    bool has_gaps_;
    std::vector<int> own_sites_; ///< where the target's stand among all
    std::vector<Real> states_, rows_;
};

} // namespace boost_si::detail
