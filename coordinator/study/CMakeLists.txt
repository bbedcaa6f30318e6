entrain_library(study COLD
  SOURCES bundle.cpp grid.cpp means.cpp runner.cpp runs.cpp statistics.cpp sweep.cpp
  USES entrain_results)
target_link_libraries(entrain_study PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> entrain_parallel)
