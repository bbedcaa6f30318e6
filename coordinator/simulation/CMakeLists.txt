entrain_library(simulation HOT SOURCES simulation.cpp USES entrain_analysis)
