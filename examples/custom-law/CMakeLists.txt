cmake_minimum_required(VERSION 3.22)
project(relative LANGUAGES CXX)

if(NOT TARGET entrain::consensus)
  find_package(entrain REQUIRED COMPONENTS programs)
endif()

# A program NAME runs its agents as NAME-agent.
add_executable(relative relative.cpp)
target_compile_definitions(relative PRIVATE ENTRY_POINT=coordinator_main)
target_link_libraries(relative PRIVATE entrain::agent_main entrain::coordinator_main)

add_executable(relative-agent relative.cpp)
target_compile_definitions(relative-agent PRIVATE ENTRY_POINT=agent_main)
target_link_libraries(relative-agent PRIVATE entrain::agent_main entrain::coordinator_main)
