// Several solutions of one scalar problem, by deflation.
#pragma once

#include <boost_si/detail/hide_macros.hpp>

#include <boost_si/bvp/solve_bvp.hpp>
#include <boost_si/seek/collector.hpp>

#include <cstddef>
#include <utility>
#include <vector>

namespace boost_si {

/// At most `most` distinct solutions, each as accurate as that of `solve_bvp`, which is the first.
/// There may be others. If none is found, the vector is empty; a solve that is cancelled or out of
/// work before the first throws `solve_error`.
template <class F, class Left, class Right, class Real = typename Left::value_type,
          class Guess = detail::no_guess>
std::vector<solution<Real>> find_solutions(F f, const Left& left, const Right& right,
                                           std::size_t most, const options<Real>& settings = {},
                                           const Guess& guess = {})
{
    detail::require_scalar_problem<Real, F, Left, Right>();
    detail::scalar_problem<Real, F, Left, Right> task(f, left, right);
    detail::check_input(task, settings, 1);
    std::vector<solution<Real>> all;
    if (most == 0) return all;

    for (detail::result<Real>& ended :
         detail::collect_solutions<Real>(task, settings, detail::scalar_start<Real>(guess), most)) {

        all.push_back(detail::report<solution<Real>>(std::move(ended), task, settings).value());
    }
    return all;
}

} // namespace boost_si

#include <boost_si/detail/restore_macros.hpp>
