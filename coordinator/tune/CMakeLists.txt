entrain_library(tune COLD SOURCES files.cpp problem.cpp search.cpp space.cpp USES entrain_study)
target_link_libraries(entrain_tune PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> entrain_parallel
                      PkgConfig::entrain_nlopt)
