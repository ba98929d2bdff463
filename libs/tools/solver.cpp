// The solvers for double, compiled once for the tests, the examples and the benchmark.
#include <boost_si/src.hpp>
