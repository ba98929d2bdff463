// Builds the text of exceptions.
#pragma once

#include <locale>
#include <sstream>
#include <string>

namespace boost_si::detail {

template <class... Parts>
std::string message(const Parts&... parts)
{
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(10);
    text << "boost_si: ";
    (text << ... << parts);
    return text.str();
}

} // namespace boost_si::detail
