// Builds the text of exceptions.
#pragma once

#include <boost_si/detail/config.hpp>

#include <sstream>
#include <string>
#include <type_traits>

namespace boost_si::detail {

/// Numbers are written the same way whatever the global locale.
class message_text {
public:
    BOOST_SI_COLD message_text()
    {
        text_.imbue(std::locale::classic());
        text_.precision(10);
        text_ << "boost_si: ";
    }
    message_text(const message_text&) = delete;
    message_text& operator=(const message_text&) = delete;
    BOOST_SI_COLD ~message_text() = default;

    template <class Part>
    BOOST_SI_COLD void add(const Part& part)
    {
        text_ << part;
    }

    BOOST_SI_COLD std::string str() const { return text_.str(); }

private:
    std::ostringstream text_;
};

template <class... Parts>
BOOST_SI_COLD std::string message(const Parts&... parts)
{
    message_text text;
    (text.add<std::decay_t<const Parts>>(parts), ...);
    return text.str();
}

} // namespace boost_si::detail
