// Another path to common/work.hpp, which released programs may include.
#pragma once

#include <boost_si/common/work.hpp>
