// The solver for double, compiled once. Programs that link it define BOOST_SI_SEPARATE_COMPILATION.
#include <boost_si/src.hpp>
