entrain_library(tune SOURCES files.cpp goal.cpp problem.cpp search.cpp space.cpp subplex.cpp USES entrain_study)
target_link_libraries(entrain_tune PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> entrain_parallel
                      PkgConfig::entrain_nlopt)
# A summary is small; optimising the JSON library takes longer than it could ever save.
set_source_files_properties(files.cpp PROPERTIES COMPILE_OPTIONS -O0)
