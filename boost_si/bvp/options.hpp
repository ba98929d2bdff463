// Another path to common/options.hpp, which released programs may include.
#pragma once

#include <boost_si/common/options.hpp>
