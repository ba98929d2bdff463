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

add_library(si_solver STATIC EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/libs/tools/solver.cpp)
target_link_libraries(si_solver PUBLIC si_settings)
target_compile_definitions(si_solver PUBLIC BOOST_SI_SEPARATE_COMPILATION)
si_optimise(si_solver 2)
set(BOOST_SI_SOLVER_FLAGS "" CACHE STRING "Further flags for the solver that the programs share")
target_compile_options(si_solver PRIVATE ${BOOST_SI_SOLVER_FLAGS})

function(si_program name level)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE si_solver)
  si_optimise(${name} ${level})
endfunction()

si_program(figure_data 0 EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/libs/tools/figure_data.cpp)
