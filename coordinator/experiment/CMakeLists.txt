entrain_library(experiment COLD SOURCES check.cpp forecast.cpp hunt.cpp report.cpp run.cpp sweep.cpp tune.cpp
  USES entrain_hunt entrain_paper entrain_tune)
target_link_libraries(entrain_experiment PRIVATE entrain_live entrain_parallel entrain_report entrain_simulation)
