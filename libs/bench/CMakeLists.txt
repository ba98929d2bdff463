if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  return()
endif()

si_program(bench 2 EXCLUDE_FROM_ALL branches.cpp eigenvalues.cpp main.cpp peer.cpp refusals.cpp size.cpp solver.cpp starts.cpp steppers.cpp written.cpp)

# Odeint's steppers copy their work arrays before they have filled them.
target_compile_options(bench_objects PRIVATE -Wno-uninitialized)

# COLNEW is part of Scilab, whose libraries resolve only all together, as its own program loads them.
find_program(SCILAB_PROGRAM scilab-cli-bin)
if(SCILAB_PROGRAM)
  execute_process(COMMAND ldd ${SCILAB_PROGRAM} OUTPUT_VARIABLE listing)
  string(REGEX MATCHALL "=> /[^ ]+" libraries "${listing}")
  list(TRANSFORM libraries REPLACE "=> " "")
  target_link_libraries(bench PRIVATE -Wl,--no-as-needed ${libraries})
else()
  message(STATUS "No COLNEW (Debian: scilab-minimal-bin): the benchmark will leave its columns empty")
endif()

find_library(MPFR_LIBRARY mpfr)
if(MPFR_LIBRARY)
  si_program(many_digits 2 EXCLUDE_FROM_ALL many_digits.cpp)
  target_link_libraries(many_digits PRIVATE mpfr gmp)
endif()
