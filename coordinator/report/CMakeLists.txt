entrain_library(report SOURCES report.cpp USES entrain_results)
