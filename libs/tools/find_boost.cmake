# Provides Boost::headers, from Boost's own package files or else from a bare folder of headers.
# BOOST_SI_BOOST_INCLUDE_DIR names such a folder and takes precedence.
if(NOT TARGET Boost::headers AND NOT BOOST_SI_BOOST_INCLUDE_DIR)
  find_package(Boost 1.74 CONFIG QUIET)
endif()
if(NOT TARGET Boost::headers)
  find_path(BOOST_SI_BOOST_INCLUDE_DIR boost/numeric/odeint.hpp
    HINTS ${BOOST_ROOT} ENV BOOST_ROOT PATH_SUFFIXES include)
  if(NOT BOOST_SI_BOOST_INCLUDE_DIR)
    message(FATAL_ERROR "boost_si needs the headers of Boost 1.74 or later (Debian: libboost-dev).")
  endif()
  add_library(Boost::headers INTERFACE IMPORTED)
  set_target_properties(Boost::headers PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${BOOST_SI_BOOST_INCLUDE_DIR}")
endif()
