entrain_library(paper COLD SOURCES findings.cpp scenarios.cpp USES entrain_study)
