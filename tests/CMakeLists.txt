add_subdirectory(unit)

add_executable(generate_pages generate_pages.cpp)
entrain_defaults(generate_pages)
set_target_properties(generate_pages PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_compile_options(generate_pages PRIVATE -O0)
target_link_libraries(generate_pages PRIVATE entrain_scenario nlohmann_json::nlohmann_json)
add_test(NAME generated_pages COMMAND generate_pages ${PROJECT_SOURCE_DIR})

# These wait for real time for over a minute, so each spreads its cases over two processes, and starts first.
set(long_tests cluster.ssh integration.algorithms integration.faults integration.lockstep integration.python
               integration.radio integration.report integration.run integration.watch)

# Each tests/FOLDER/test_NAME.py is the test FOLDER.NAME. One that skips all its cases shows as skipped.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
foreach(script ${scripts})
  string(REGEX REPLACE "/test_(.*)\\.py" ".\\1" name ${script})
  set(workers 0)
  if(name IN_LIST long_tests)
    set(workers 2)
  endif()
  add_test(NAME ${name} COMMAND ${ENTRAIN_PYTHON} -B -m pytest --numprocesses=${workers} tests/${script}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in"
                       ENVIRONMENT ENTRAIN_BUILD=${PROJECT_BINARY_DIR})
endforeach()
set_tests_properties(${long_tests} integration.timekeeping PROPERTIES COST 1000)
# These compile everything again, unless ccache has this build's objects.
set_tests_properties(install.clone install.wheel PROPERTIES TIMEOUT 2400 COST 2000)
