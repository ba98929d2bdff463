// Boost.Test's runner, compiled once. The header-only variant needs no Boost library.
#define BOOST_TEST_MODULE boost_si
#include <boost/test/included/unit_test.hpp>
