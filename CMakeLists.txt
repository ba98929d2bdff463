cmake_minimum_required(VERSION 3.16)

file(READ boost_si/version.hpp version_header)
string(REGEX MATCH "MAJOR ([0-9]+).*MINOR ([0-9]+).*PATCH ([0-9]+)" _ "${version_header}")
project(boost_si
  VERSION ${CMAKE_MATCH_1}.${CMAKE_MATCH_2}.${CMAKE_MATCH_3}
  DESCRIPTION "Stiff two-point boundary value problems for Boost.Odeint"
  LANGUAGES CXX)

include(GNUInstallDirs)
include(libs/tools/find_boost.cmake)
if(NOT TARGET Boost::headers)
  message(FATAL_ERROR "${boost_si_missing_boost}")
endif()

add_library(boost_si INTERFACE)
add_library(boost_si::boost_si ALIAS boost_si)
target_compile_features(boost_si INTERFACE cxx_std_17)
target_link_libraries(boost_si INTERFACE Boost::headers)
target_include_directories(boost_si INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

set(boost_si_include_dir ${PROJECT_SOURCE_DIR})
add_subdirectory(libs/compiled)

# As a subproject, nothing more is built, installed or packaged.
if(NOT CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  return()
endif()

include(libs/tools/packaging.cmake)

option(BUILD_TESTING "Build the tests and the examples" ON)
if(BUILD_TESTING)
  enable_testing()
  include(libs/tools/programs.cmake)
  add_subdirectory(test)
  add_subdirectory(example)
  add_subdirectory(libs/bench)
endif()
