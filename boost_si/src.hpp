// For a program built with BOOST_SI_SEPARATE_COMPILATION: include this in exactly one source file.
// The solvers for double are then compiled there, and not again in each file that calls them.
#pragma once

#include <boost_si/bvp/detail/run.hpp>

namespace boost_si::detail {

template result<double> run(engine<double, fixed<2>>&, problem<double>&, const options<double>&,
                            const starting_point<double>&);
template result<double> run(engine<double, int>&, problem<double>&, const options<double>&,
                            const starting_point<double>&);

} // namespace boost_si::detail
