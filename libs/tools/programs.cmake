# What the project's own programs share: tests, examples and the benchmark.
find_package(Threads REQUIRED)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_CXX_STANDARD)
  set(CMAKE_CXX_STANDARD 17)
endif()

add_library(si_settings INTERFACE)
target_link_libraries(si_settings INTERFACE boost_si::boost_si Threads::Threads)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(si_settings INTERFACE -Wall -Wextra)
endif()

# Without a build type, what is timed gets -O2, and the rest compiles as fast as it can still run.
function(si_optimise target level)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CXX_FLAGS MATCHES "-O" AND NOT MSVC)
    target_compile_options(${target} PRIVATE -O${level})
  endif()
endfunction()

set(BOOST_SI_SOLVER_FLAGS "" CACHE STRING "Further flags for the solver that the programs share")
target_compile_options(boost_si_compiled PRIVATE ${BOOST_SI_SOLVER_FLAGS})
target_link_libraries(boost_si_compiled PRIVATE si_settings)

# A program's sources are a target of their own, so that compiling them need not wait for the solver.
function(si_program name level)
  cmake_parse_arguments(program EXCLUDE_FROM_ALL "" "" ${ARGN})
  add_library(${name}_objects OBJECT EXCLUDE_FROM_ALL ${program_UNPARSED_ARGUMENTS})
  target_link_libraries(${name}_objects PUBLIC si_headers)
  si_optimise(${name}_objects ${level})
  if(level EQUAL 0)
    target_precompile_headers(${name}_objects REUSE_FROM si_precompiled)
  endif()

  add_executable(${name} $<TARGET_OBJECTS:${name}_objects>)
  target_link_libraries(${name} PRIVATE boost_si::compiled)
  set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ${program_EXCLUDE_FROM_ALL})
endfunction()

# What a program needs to be compiled.
add_library(si_headers INTERFACE)
target_link_libraries(si_headers INTERFACE si_settings)
target_compile_definitions(si_headers INTERFACE BOOST_SI_SEPARATE_COMPILATION)

# Parsing the library is most of the time that an unoptimised program takes to compile.
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/empty.cpp CONTENT "")
add_library(si_precompiled OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/empty.cpp)
target_link_libraries(si_precompiled PRIVATE si_headers)
target_precompile_headers(si_precompiled PRIVATE <boost_si/si.hpp>)
si_optimise(si_precompiled 0)

si_program(figure_data 0 EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/libs/tools/figure_data.cpp)
