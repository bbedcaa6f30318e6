entrain_library(analysis HOT SOURCES analysis.cpp outcome.cpp population.cpp recovery.cpp USES entrain_scenario)
