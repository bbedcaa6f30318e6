entrain_library(topology
  SOURCES components.cpp generate.cpp geometry.cpp graph.cpp listed.cpp network.cpp resolved.cpp source.cpp
          spectrum.cpp weights.cpp
  USES entrain_emulation entrain_input)
target_link_libraries(entrain_topology PRIVATE Eigen3::Eigen Spectra::Spectra)
set_source_files_properties(spectrum.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
