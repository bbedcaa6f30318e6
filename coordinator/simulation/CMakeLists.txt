entrain_library(simulation HOT SOURCES in_order.cpp in_parts.cpp quiet_stretch.cpp simulation.cpp world.cpp
  USES entrain_analysis)
target_link_libraries(entrain_simulation PRIVATE $<BUILD_INTERFACE:Boost::headers> entrain_parallel)
