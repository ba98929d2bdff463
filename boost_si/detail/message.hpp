// Builds the text of exceptions.
#pragma once

#include <boost_si/detail/config.hpp>

#include <initializer_list>
#include <locale>
#include <sstream>
#include <string>
#include <string_view>

namespace boost_si::detail {

/// Anything that can be written to a stream, so that a message needs no code of its own.
class message_part {
public:
    template <class Part>
    message_part(const Part& part) : part_(&part), write_(write<Part>)
    {
    }
    message_part(const char* text) : part_(text), write_(write_text) {}

    void write_to(std::ostream& out) const { write_(out, part_); }

private:
    template <class Part>
    static void write(std::ostream& out, const void* part)
    {
        out << *static_cast<const Part*>(part);
    }
    static void write_text(std::ostream& out, const void* text)
    {
        out << static_cast<const char*>(text);
    }

    const void* part_;
    void (*write_)(std::ostream&, const void*);
};

inline constexpr std::string_view message_prefix = "boost_si: ";

/// Numbers are written the same way whatever the global locale.
BOOST_SI_COLD inline std::string join_message(std::initializer_list<message_part> parts)
{
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(10);
    text << message_prefix;
    for (const message_part& part : parts) part.write_to(text);
    return text.str();
}

template <class... Parts>
std::string message(const Parts&... parts)
{
    return join_message({message_part(parts)...});
}

/// A message, as a part of another.
inline std::string without_prefix(const std::string& text)
{
    return text.substr(message_prefix.size());
}

} // namespace boost_si::detail
