// Another path to common/switching_rule.hpp, which released programs may include.
#pragma once

#include <boost_si/common/switching_rule.hpp>
