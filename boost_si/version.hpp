// The version of boost_si. The builds read it from here.
#pragma once

#define BOOST_SI_VERSION_MAJOR 0
#define BOOST_SI_VERSION_MINOR 3
#define BOOST_SI_VERSION_PATCH 0

/// major * 100000 + minor * 100 + patch, like BOOST_VERSION
#define BOOST_SI_VERSION                                                                           \
    (BOOST_SI_VERSION_MAJOR * 100000 + BOOST_SI_VERSION_MINOR * 100 + BOOST_SI_VERSION_PATCH)
