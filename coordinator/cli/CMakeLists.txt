include(example_files.cmake)
entrain_library(cli COLD
  SOURCES arguments.cpp check.cpp console.cpp deploy.cpp example.cpp explain.cpp run.cpp sweep.cpp ${example_files}
  USES entrain_algorithms)
entrain_publish(cli coordinator_main coordinator_main.hpp)
target_link_libraries(entrain_cli PRIVATE entrain_deploy entrain_experiment $<BUILD_INTERFACE:CLI11::CLI11>)

add_executable(entrain main.cpp)
entrain_defaults(entrain)
target_link_libraries(entrain PRIVATE entrain_cli)
