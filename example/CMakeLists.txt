# Every example checks its result, and runs as a test.
function(si_example source level)
  get_filename_component(name ${source} NAME_WE)
  si_program(${name} ${level} ${source})
  add_test(NAME example_${name} COMMAND ${name})
endfunction()

si_example(multiprecision.cpp 1)
si_example(demo.cpp 2)
si_example(paper_tables.cpp 2)
si_example(orr_sommerfeld.cpp 1)
si_example(sweep.cpp 2)
foreach(source
    as_written.cpp
    bifurcation_diagram.cpp
    blasius.cpp
    branches.cpp
    bratu_diagram.cpp
    carrier.cpp
    custom_policy.cpp
    double_layer.cpp
    eigenvalue.cpp
    odeint_stepper.cpp
    quantum_well.cpp
    shock.cpp
    system.cpp
    troesch.cpp)
  si_example(${source} 0)
endforeach()

si_program(paper_tables_wide 2 EXCLUDE_FROM_ALL paper_tables.cpp)
target_compile_definitions(paper_tables_wide_objects PRIVATE PAPER_TABLE_4)
