find_package(GTest REQUIRED)

# entrain_unit_test(NAME SOURCES file... USES target...) makes the test program NAME_test.
function(entrain_unit_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_executable(${name}_test ${ARG_SOURCES})
  entrain_defaults(${name}_test)
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
                        UNITY_BUILD ${ENTRAIN_UNITY})
  # Test bodies gain nothing from the optimiser and compile several times faster without it.
  target_compile_options(${name}_test PRIVATE -O0)
  target_link_libraries(${name}_test PRIVATE ${ARG_USES} GTest::gmock GTest::gtest_main)
  add_test(NAME unit.${name} COMMAND ${name}_test --gtest_brief=1)
endfunction()
entrain_unit_test(networks SOURCES columns_test.cpp formats_test.cpp readers_test.cpp topology_test.cpp traces_test.cpp
                  USES entrain_topology ZLIB::ZLIB ${ENTRAIN_MATIO_LIBRARY})

entrain_unit_test(agent SOURCES algorithm_test.cpp consensus_test.cpp emulation_test.cpp formula_test.cpp memory_test.cpp
                  radio_test.cpp transport_test.cpp USES entrain_live entrain_simulation entrain_transport)

find_package(rapidcheck REQUIRED)
entrain_unit_test(properties SOURCES property_test.cpp USES entrain_simulation rapidcheck)
set_tests_properties(unit.properties PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 max_success=60 noshrink=1")
