entrain_library(analysis HOT
  SOURCES analysis.cpp clock_history.cpp clock_window.cpp clocks.cpp hop_errors.cpp jumps.cpp outcome.cpp population.cpp
          tracking.cpp trend.cpp
  USES entrain_scenario)
