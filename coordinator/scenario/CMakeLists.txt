entrain_library(scenario
  SOURCES algorithm.cpp bounds.cpp clocks.cpp cluster.cpp firmware.cpp formula.cpp idle_keys.cpp initial.cpp keys.cpp links.cpp
          load.cpp mobility.cpp model.cpp movement_file.cpp per_agent.cpp protocol.cpp radio.cpp reference.cpp
          resolved.cpp reweigh.cpp system.cpp target.cpp timeline.cpp traffic.cpp trigger.cpp warning.cpp
  USES entrain_emulation entrain_firmware entrain_input entrain_topology)
target_link_libraries(entrain_scenario PRIVATE PkgConfig::entrain_muparser)
