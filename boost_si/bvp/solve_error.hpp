// A refusal, as an exception and as a value.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/solution.hpp>
#include <boost_si/common/failure.hpp>
#include <boost_si/common/work.hpp>
#include <boost_si/detail/config.hpp>

#include <any>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

namespace boost_si {

/// The problem was not solved.
class solve_error : public std::runtime_error {
public:
    BOOST_SI_COLD solve_error(failure cause, const std::string& text, std::any last_iterate = {},
                              std::vector<tried_start> tried = {})
        : std::runtime_error(text), cause_(cause),
          last_iterate_(std::make_shared<const std::any>(std::move(last_iterate))),
          tried_(std::make_shared<const std::vector<tried_start>>(std::move(tried)))
    {
    }

    failure cause() const noexcept { return cause_; }

    /// The starts, in order, and how each has ended.
    const std::vector<tried_start>& tried() const noexcept { return *tried_; }

    /// Where the solver stood, unchecked; null unless `Solution` is the type that the solve
    /// returns.
    template <class Solution = solution<double>>
    const Solution* last_iterate() const noexcept
    {
        return std::any_cast<Solution>(last_iterate_.get());
    }

private:
    failure cause_;
    std::shared_ptr<const std::any> last_iterate_;
    std::shared_ptr<const std::vector<tried_start>> tried_;
};

/// A solution, or the `solve_error` that would have been thrown.
template <class Solution>
class outcome {
public:
    outcome(Solution solved) : solution_(std::move(solved)) {}
    outcome(solve_error refusal) : error_(std::move(refusal)) {}

    explicit operator bool() const noexcept { return solution_.has_value(); }
    failure cause() const noexcept { return error_ ? error_->cause() : failure::none; }

    /// Throws the `solve_error` if there is no solution.
    const Solution& value() const&
    {
        if (error_) throw solve_error(*error_);
        return *solution_;
    }
    /// A temporary gives a copy, which is cheap, so that a reference to it does not dangle.
    Solution value() const&& { return value(); }

    const Solution& operator*() const& { return value(); }
    Solution operator*() const&& { return value(); }
    const Solution* operator->() const { return &value(); }

    /// Throws `std::logic_error` if the problem was solved.
    const solve_error& error() const&
    {
        if (!error_)
            throw std::logic_error("boost_si: the problem was solved, so there is no error");
        return *error_;
    }

    solve_error error() const&& { return error(); }

private:
    std::optional<Solution> solution_;
    std::optional<solve_error> error_;
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
