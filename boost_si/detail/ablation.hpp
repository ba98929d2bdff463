// Lets the benchmark measure what each start, search and steering rule is for, by leaving it out.
#pragma once

#include <string_view>

namespace boost_si::detail {

/// The name of the mechanism to leave out. Only the benchmark and the tests set it, while no thread
/// solves.
inline std::string_view left_out;

inline bool is_enabled(std::string_view name) { return left_out.empty() || name != left_out; }

} // namespace boost_si::detail
