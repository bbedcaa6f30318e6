cmake_minimum_required(VERSION 3.25)
project(entrain VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Network emulator for event-triggered consensus and clock synchronisation")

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
include(cmake/Dependencies.cmake)

add_subdirectory(proto)
add_subdirectory(agent)
add_subdirectory(coordinator)
add_custom_target(programs DEPENDS entrain entrain-agent)

if(ENTRAIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(ENTRAIN_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
