// The user's problem in other terms, which stands in for it throughout a solve.
#pragma once

#include <boost_si/problem/detail/problem.hpp>

#include <optional>
#include <vector>

namespace boost_si::detail {

template <class Real>
class restated_problem : public user_problem<Real> {
public:
    explicit restated_problem(user_problem<Real>& inner) : user_problem<Real>(&inner), inner_(inner)
    {
    }

    user_problem<Real>& original() final { return inner_.original(); }
    bool has_roots() const final { return inner_.has_roots(); }
    void forget_root() final { inner_.forget_root(); }

    void set_difference_sizes(const Real* sizes) override
    {
        user_problem<Real>::set_difference_sizes(sizes);
        inner_.set_difference_sizes(sizes);
    }

protected:
    user_problem<Real>& inner() const { return inner_; }

private:
    user_problem<Real>& inner_;
};

} // namespace boost_si::detail
