# Provides Boost::headers if it can: from the folder BOOST_SI_BOOST_INCLUDE_DIR, from BOOST_ROOT, from
# Boost's own package files, or from a bare folder of headers, in that order.
if(NOT TARGET Boost::headers)
  find_path(BOOST_SI_BOOST_INCLUDE_DIR boost/numeric/odeint.hpp
    PATHS ${BOOST_ROOT} ENV BOOST_ROOT PATH_SUFFIXES include NO_DEFAULT_PATH)
  if(NOT BOOST_SI_BOOST_INCLUDE_DIR)
    find_package(Boost 1.74 CONFIG QUIET)
  endif()
endif()
if(NOT TARGET Boost::headers)
  find_path(BOOST_SI_BOOST_INCLUDE_DIR boost/numeric/odeint.hpp)
  if(BOOST_SI_BOOST_INCLUDE_DIR)
    add_library(Boost::headers INTERFACE IMPORTED)
    set_target_properties(Boost::headers PROPERTIES
      INTERFACE_INCLUDE_DIRECTORIES "${BOOST_SI_BOOST_INCLUDE_DIR}")
  endif()
endif()
set(boost_si_missing_boost "boost_si needs the headers of Boost 1.74 or later (Debian: libboost-dev).")
