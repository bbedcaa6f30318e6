add_subdirectory(unit)

# Debian's python3-* packages belong to Debian's interpreter, whatever else is on the PATH.
find_program(ENTRAIN_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
find_program(ENTRAIN_PYTHON python3 REQUIRED)

# Each tests/FOLDER/test_NAME.py is the test FOLDER.NAME. One that skips all its cases shows as skipped.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
foreach(script ${scripts})
  string(REGEX REPLACE "/test_(.*)\\.py" ".\\1" name ${script})
  add_test(NAME ${name} COMMAND ${ENTRAIN_PYTHON} -B -m pytest tests/${script} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in"
                       ENVIRONMENT ENTRAIN_BUILD=${PROJECT_BINARY_DIR})
endforeach()
