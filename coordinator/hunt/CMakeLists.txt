entrain_library(hunt COLD SOURCES draw.cpp fault.cpp files.cpp problem.cpp search.cpp shrink.cpp USES entrain_study)
target_link_libraries(entrain_hunt PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> entrain_parallel
                      entrain_simulation)
