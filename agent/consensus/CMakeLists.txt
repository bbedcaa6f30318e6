entrain_library(consensus HOT
  SOURCES agent.cpp machine.cpp rate_estimator.cpp registry.cpp
          laws/decaying.cpp laws/dynamic.cpp laws/paper.cpp laws/periodic.cpp)
target_sources(entrain_consensus PUBLIC FILE_SET HEADERS BASE_DIRS include
  FILES include/entrain/agent.hpp include/entrain/law.hpp include/entrain/time.hpp)
