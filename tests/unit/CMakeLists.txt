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

entrain_unit_test(agent SOURCES algorithm_test.cpp assignment_test.cpp collector_test.cpp consensus_test.cpp emulation_test.cpp
                  fidelity_test.cpp formula_test.cpp inbox_test.cpp memory_test.cpp radio_test.cpp system_test.cpp
                  timekeeping_test.cpp transport_test.cpp wander_test.cpp
                  USES entrain_live entrain_runtime entrain_simulation entrain_transport)
target_compile_definitions(agent_test PRIVATE ENTRAIN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

find_package(rapidcheck REQUIRED)
entrain_unit_test(properties SOURCES property_test.cpp USES entrain_simulation rapidcheck)
set_tests_properties(unit.properties PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 max_success=60 noshrink=1")

entrain_unit_test(threads SOURCES threads_test.cpp USES entrain_simulation entrain_parallel Boost::headers)

# The same under ThreadSanitizer, with all that the threads run compiled again. Only .ci/run builds it.
add_executable(race_test EXCLUDE_FROM_ALL threads_test.cpp)
foreach(name consensus algorithms emulation analysis parallel simulation)
  get_target_property(folder entrain_${name} SOURCE_DIR)
  get_target_property(sources entrain_${name} SOURCES)
  list(TRANSFORM sources PREPEND ${folder}/)
  target_sources(race_test PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
endforeach()
entrain_defaults(race_test)
set_target_properties(race_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP EXPORT_COMPILE_COMMANDS OFF
                      RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
# Asio has fences, which the sanitizer warns that it cannot follow. Its locks order all that matters here.
target_compile_options(race_test PRIVATE -fsanitize=thread -Og -g1 -Wno-tsan)
target_link_options(race_test PRIVATE -fsanitize=thread)
target_link_libraries(race_test PRIVATE entrain_scenario Boost::headers GTest::gmock GTest::gtest_main)
