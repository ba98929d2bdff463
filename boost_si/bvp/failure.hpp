// Another path to common/failure.hpp, which released programs may include.
#pragma once

#include <boost_si/common/failure.hpp>
