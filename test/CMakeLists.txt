add_library(si_test_main STATIC EXCLUDE_FROM_ALL main.cpp)
target_link_libraries(si_test_main PUBLIC si_settings)

# The longest test takes ten minutes under the sanitizers on a slow, busy machine.
set(hang_seconds 1800)

# Tests labelled "double" are the subset that CI repeats under the sanitizers.
function(si_test source label level)
  get_filename_component(name ${source} NAME_WE)
  si_program(${name} ${level} ${source})
  target_link_libraries(${name} PRIVATE si_test_main)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS ${label} TIMEOUT ${hang_seconds})
  add_dependencies(${label}_tests ${name})
endfunction()
add_custom_target(double_tests)
add_custom_target(precision_tests)

si_test(precision_dec_float_test.cpp precision 1)
si_test(precision_dec_float_plain_test.cpp precision 0)
si_test(precision_bin_float_test.cpp precision 0)
si_test(precision_builtin_test.cpp precision 0)

include(CheckCXXSourceCompiles)
set(CMAKE_REQUIRED_LIBRARIES quadmath)
check_cxx_source_compiles("#include <quadmath.h>\nint main() { return int(sinq(0)); }" HAS_QUADMATH)
if(HAS_QUADMATH)
  si_test(precision_float128_test.cpp precision 0)
  target_link_libraries(precision_float128_test PRIVATE quadmath)
endif()

set(CMAKE_REQUIRED_LIBRARIES mpfr gmp)
check_cxx_source_compiles("#include <mpfr.h>\nint main() { return int(mpfr_get_default_prec()); }" HAS_MPFR)
if(HAS_MPFR)
  si_test(precision_mpfr_test.cpp precision 0)
  target_link_libraries(precision_mpfr_test PRIVATE mpfr gmp)
endif()

foreach(source
    continuation_test.cpp
    cost_test.cpp
    crossing_test.cpp
    derivatives_test.cpp
    driver_test.cpp
    drop_in_test.cpp
    eigenmodes_test.cpp
    elimination_test.cpp
    end_condition_test.cpp
    failure_test.cpp
    follower_test.cpp
    free_end_test.cpp
    infinite_test.cpp
    integral_test.cpp
    judge_test.cpp
    manufactured_test.cpp
    nontrivial_test.cpp
    odeint_concepts_test.cpp
    paper_test.cpp
    property_test.cpp
    range_test.cpp
    remesher_test.cpp
    rough_test.cpp
    scalar_test.cpp
    shock_test.cpp
    shooting_test.cpp
    solution_test.cpp
    solve_test.cpp
    spectrum_test.cpp
    starts_test.cpp
    step_function_test.cpp
    stiff_system_test.cpp
    system_test.cpp
    test_set_test.cpp
    thread_test.cpp
    trust_test.cpp
    width_test.cpp
    work_test.cpp)
  si_test(${source} double 0)
endforeach()

si_test(manufactured_solve_test.cpp double 1)

# The longest start first.
set_tests_properties(manufactured_solve_test spectrum_test integral_test crossing_test PROPERTIES COST 1000)

function(si_misuse name sentence)
  set(folders "$<TARGET_PROPERTY:boost_si_compiled,INCLUDE_DIRECTORIES>")
  add_test(NAME misuse_${name} COMMAND_EXPAND_LISTS
    COMMAND ${CMAKE_CXX_COMPILER} -std=c++17 -fsyntax-only -DBOOST_SI_SEPARATE_COMPILATION
      -DMISUSE_${name} "-I$<JOIN:${folders},;-I>" ${CMAKE_CURRENT_SOURCE_DIR}/compile_fail/misuse.cpp)
  set_tests_properties(misuse_${name} PROPERTIES
    PASS_REGULAR_EXPRESSION "static.assert[^\n]*boost_si: ${sentence}")
endfunction()

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  si_misuse(equation "the equation must be callable")
  si_misuse(condition "a condition must come from")
  si_misuse(types "both conditions and the options must use the same")
  si_misuse(guess "a guess must be callable")
  si_misuse(scheme "a scheme must be")
  si_misuse(rule "a switching rule must be")
  si_misuse(system "the system must be callable")
  si_misuse(conditions "the conditions must be callable")
  si_misuse(state "the guess must be a state")
  si_misuse(dual "an argument declared auto is a dual number")
  si_misuse(equations "the equations must be callable")
  si_misuse(order "")
  set_tests_properties(misuse_order PROPERTIES PASS_REGULAR_EXPRESSION "include_si_hpp_before_this_code")
endif()
