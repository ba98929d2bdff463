# An outside project. SOURCE says where boost_si comes from: installed, a git URL, or a folder.
cmake_minimum_required(VERSION 3.16)
project(outside CXX)

if(SOURCE STREQUAL installed)
  find_package(boost_si 0.1 REQUIRED)
elseif(SOURCE MATCHES "://")
  include(FetchContent)
  FetchContent_Declare(boost_si GIT_REPOSITORY ${SOURCE} GIT_TAG ${TAG})
  FetchContent_MakeAvailable(boost_si)
else()
  add_subdirectory(${SOURCE} boost_si)
endif()

if(TARGET si_settings)
  message(FATAL_ERROR "As a subproject, boost_si must not add its own programs.")
endif()

add_executable(outside main.cpp second.cpp)
if(HEADER_ONLY)
  target_link_libraries(outside PRIVATE boost_si::boost_si)
else()
  target_link_libraries(outside PRIVATE boost_si::compiled)
endif()
