// For a program built with BOOST_SI_SEPARATE_COMPILATION: include this in exactly one source file.
// The solvers for double are then compiled there, and not again in each file that calls them.
#pragma once

#include <boost_si/si.hpp>

namespace boost_si::detail {

template result<double> run(engine<double>&, scheme<double>&, problem<double>&,
                            const options<double>&, const starting_point<double>&);
template result<double> run_guided(engine<double>&, scheme<double>&, problem<double>&,
                                   const options<double>&, const starting_point<double>&);
template class collocation<double, 0>;
template class collocation<double, 2>;

} // namespace boost_si::detail
