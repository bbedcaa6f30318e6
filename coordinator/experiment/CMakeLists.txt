entrain_library(experiment COLD SOURCES check.cpp forecast.cpp report.cpp run.cpp sweep.cpp tune.cpp
  USES entrain_paper entrain_tune)
target_link_libraries(entrain_experiment PRIVATE entrain_live entrain_parallel entrain_report entrain_simulation)
