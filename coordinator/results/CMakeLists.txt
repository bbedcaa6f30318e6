entrain_library(results
  SOURCES claim.cpp csv.cpp folder.cpp json.cpp output_file.cpp run_log.cpp run_writer.cpp
  USES entrain_verdict entrain_log)
target_link_libraries(entrain_results PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
entrain_cold_files(claim.cpp json.cpp)
