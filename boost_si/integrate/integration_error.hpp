// The exception for an initial value problem that cannot be continued.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/detail/message.hpp>

#include <stdexcept>
#include <string>

namespace boost_si {

/// The solution blows up, or the equation stops being finite, at about (`x()`, `u()`).
class integration_error : public std::runtime_error {
public:
    template <class Real>
    integration_error(const std::string& reason, const Real& x, const Real& u)
        : std::runtime_error(detail::message(reason, " near x = ", x, ", u = ", u)),
          x_(static_cast<double>(x)), u_(static_cast<double>(u))
    {
    }

    double x() const noexcept { return x_; }
    double u() const noexcept { return u_; }

private:
    double x_, u_;
};

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
