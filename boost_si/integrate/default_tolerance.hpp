// Another path to common/default_tolerance.hpp, which released programs may include.
#pragma once

#include <boost_si/common/default_tolerance.hpp>
