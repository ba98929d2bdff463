# boost_si::compiled, the solver for double as a static library. It is built in the user's own project,
# with their compiler, and only if something links it. The caller sets boost_si_include_dir.

# The solver is optimised in every configuration. MSVC cannot do that with its run-time checks.
string(REGEX REPLACE "[/-](RTC[1csu]+|Od|Ob0)" "" CMAKE_CXX_FLAGS_DEBUG "${CMAKE_CXX_FLAGS_DEBUG}")

add_library(boost_si_compiled STATIC EXCLUDE_FROM_ALL ${boost_si_include_dir}/boost_si/src.cpp)
add_library(boost_si::compiled ALIAS boost_si_compiled)
target_link_libraries(boost_si_compiled PUBLIC boost_si::boost_si)
target_compile_definitions(boost_si_compiled PUBLIC BOOST_SI_SEPARATE_COMPILATION)
target_compile_options(boost_si_compiled PRIVATE $<IF:$<BOOL:${MSVC}>,/O2$<SEMICOLON>/bigobj,-O2>)

# So that it can be part of a shared library, without the cost of calls that may be interposed.
set_target_properties(boost_si_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)
