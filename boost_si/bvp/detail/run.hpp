// The one entry to the solver proper, which a program may compile separately.
#pragma once

#include <boost_si/bvp/detail/start/strategy.hpp>

namespace boost_si::detail {

/// `Size` is `fixed<2>` for a scalar problem and `int` for a system.
template <class Real, class Size>
result<Real> run(engine<Real, Size>& core, problem<Real>& task, const options<Real>& settings,
                 const starting_point<Real>& start)
{
    return strategy<Real, Size>(core, task, settings, start).run();
}

#ifdef BOOST_SI_SEPARATE_COMPILATION
extern template result<double> run(engine<double, fixed<2>>&, problem<double>&,
                                   const options<double>&, const starting_point<double>&);
extern template result<double> run(engine<double, int>&, problem<double>&, const options<double>&,
                                   const starting_point<double>&);
#endif

} // namespace boost_si::detail
