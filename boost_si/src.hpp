// For a program built with BOOST_SI_SEPARATE_COMPILATION: include this in exactly one source file.
// The solvers for double are then compiled there, and not again in each file that calls them.
#pragma once

#include <boost_si/si.hpp>

namespace boost_si::detail {

template traced_branch<double> trace_points(problem<double>&, const options<double>&,
                                            const curve<double>&, bool,
                                            const branch_course<double>&);
template traced_branch<double> trace_side_branch(problem<double>&, const options<double>&,
                                                 const side_exit<double>&, const double&, int,
                                                 const branch_course<double>&);
template found_modes<double> find_modes(problem<double>&, const options<double>&,
                                        const mode_request&);
template void check_input(const problem<double>&, const options<double>&, std::size_t);
template packed_result<double> pack_result(result<double>&&, problem<double>&,
                                           const options<double>&, bool);
template double chebyshev_value(const double*, int, const double&);
template class solved_curve<double>;
template class collocation_solver<double, 0>;
template class collocation_solver<double, 2>;
template class collocation_solver<double, 3>;
template class collocation_solver<double, 4>;
template result<double> run_multiple_shooting(integrator<double>&, problem<double>&,
                                              const options<double>&,
                                              const starting_point<double>&);
template result<double> run_paper_scheme(integrator<double>&, problem<double>&,
                                         const options<double>&, const starting_point<double>&,
                                         const double&, const double&);
template class differentiator<double>;
template std::vector<double> check_index(local_equations<double>&, int, int,
                                         const std::vector<unknown_place>&, const double&,
                                         const double&, const range_list<double>&);
template class site_finder<double>;
template class equation_readings<double>;
template class guarded_problem<double>;
template class free_end_problem<double>;
template double integral_over(const solution_data<double>&, bool, const integrand<double>&);
template class root_path<double>;
template std::vector<result<double>> collect_solutions(problem<double>&, const options<double>&,
                                                       const starting_point<double>&, std::size_t);
template result<double> run_guided(adaptive_solver<double>&, scheme<double>&, problem<double>&,
                                   const options<double>&, const starting_point<double>&);
template eigen_start<double> start_from_mode(adaptive_solver<double>&, scheme<double>&,
                                             problem<double>&, const options<double>&,
                                             const curve<double>&, int);
template curve<double> fit_guess(const problem<double>&, const guess_function<double>&,
                                 const options<double>&, likeness);

} // namespace boost_si::detail
