cmake_minimum_required(VERSION 3.22)
project(entrain VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Network emulator for event-triggered consensus and clock synchronisation")

option(ENTRAIN_BENCH "Build the peers of the benchmark; needs ns-3 and SimGrid" OFF)
option(ENTRAIN_CONSENSUS_ONLY "Build only the agent state machine, which needs no other library" OFF)
option(ENTRAIN_FUZZ "Build the fuzzers; needs Clang" OFF)
option(ENTRAIN_TESTS "Build the tests" OFF)
option(ENTRAIN_UNITY "Compile each library as one unit" ON)
option(ENTRAIN_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(GNUInstallDirs)
include(cmake/Targets.cmake)

if(ENTRAIN_CONSENSUS_ONLY)
  add_subdirectory(agent/consensus)
  return()
endif()

if(CMAKE_SYSTEM_NAME STREQUAL Generic)  # a microcontroller
  add_subdirectory(agent/device)
  return()
endif()

if(SKBUILD)
  message(STATUS "Entrain needs Debian's development packages. If one is not found below, run ./dev install in a checkout.")
endif()
include(cmake/Dependencies.cmake)

add_compile_definitions(ENTRAIN_VERSION="${PROJECT_VERSION}")
add_subdirectory(proto)
add_subdirectory(agent)
add_subdirectory(coordinator)

if(PROJECT_IS_TOP_LEVEL)
  add_custom_target(programs DEPENDS entrain entrain-agent entrain_firmware_consensus entrain_firmware_triggered_pulse)
  include(cmake/Install.cmake)
endif()
if(ENTRAIN_TESTS)
  # Debian's python3-* packages belong to Debian's interpreter, whatever else is on the PATH.
  find_program(ENTRAIN_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
  find_program(ENTRAIN_PYTHON python3 REQUIRED)
  set(Python_EXECUTABLE ${ENTRAIN_PYTHON})
endif()
# An interpreter cannot load a module that needs a sanitizer's runtime.
if(SKBUILD OR (ENTRAIN_TESTS AND NOT CMAKE_CXX_FLAGS_DEBUG MATCHES "-fsanitize"))
  add_subdirectory(python)
endif()
if(ENTRAIN_BENCH)
  add_subdirectory(tests/bench)
endif()
if(ENTRAIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(ENTRAIN_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
