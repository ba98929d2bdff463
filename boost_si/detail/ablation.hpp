// Lets the benchmark measure what each start, search and steering rule is for, by leaving it out.
#pragma once

#include <string_view>

namespace boost_si::detail {

/// Is asked whenever a mechanism is about to be used. Only the benchmark sets it, while no other
/// thread solves.
inline bool (*mechanism_filter)(std::string_view name) = nullptr;

inline bool is_enabled(std::string_view name)
{
    return mechanism_filter == nullptr || mechanism_filter(name);
}

} // namespace boost_si::detail
