// A problem whose conditions may read the state at further sites.
#pragma once

#include <algorithm>
#include <boost_si/problem/detail/problem.hpp>
#include <vector>

namespace boost_si::detail {

template <class Real>
class problem_with_more_sites : public problem<Real> {
public:
    explicit problem_with_more_sites(problem<Real>& target)
        : problem<Real>(target.source(), target.a, target.b), target_(target)
    {
        this->take_shape_of(target);
        set_more_sites({});
    }

    /// They replace the last ones, and are none of the target's. One that stands twice is an
    /// interface.
    void set_more_sites(const std::vector<Real>& places)
    {
        std::vector<Real> all(target_.sites.begin(), target_.sites.end());
        for (const Real& x : places) all.insert(std::lower_bound(all.begin(), all.end(), x), x);
        this->sites.assign(all.data(), all.data() + all.size());
        own_sites_.clear();
        for (int site = 0; site < target_.site_count(); ++site)
            own_sites_.push_back(site_at(target_.sites[site]) +
                                 int(site > 0 && target_.interface_at(site - 1)));
    }

    int site_at(const Real& x) const
    {
        return static_cast<int>(std::lower_bound(this->sites.begin(), this->sites.end(), x) -
                                this->sites.begin());
    }

    bool is_as_written() const override { return target_.is_as_written(); }
    void set_difference_sizes(const Real* sizes) final { target_.set_difference_sizes(sizes); }
    void field(int count, const Real* x, const Real* y, Real* f) final
    {
        target_.field(count, x, y, f);
    }
    void jacobian(int count, const Real* x, const Real* y, Real* f, Real* by_y) final
    {
        target_.jacobian(count, x, y, f, by_y);
    }
    void exact_field(int count, const Real* x, const Real* y, Real* f, Real* z) final
    {
        target_.exact_field(count, x, y, f, z);
    }

    /// The target's. The rows that an interface adds follow them, and are left zero.
    void conditions(const Real* states, Real* residual, Real* by_states) override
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

protected:
    problem<Real>& target() const { return target_; }

private:
    problem<Real>& target_;
    std::vector<int> own_sites_; ///< where the target's stand among all
    std::vector<Real> states_, rows_;
};

} // namespace boost_si::detail
