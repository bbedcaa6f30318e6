entrain_library(experiment COLD SOURCES check.cpp paper.cpp report.cpp run.cpp sweep.cpp tune.cpp verdict.cpp USES entrain_tune)
target_link_libraries(entrain_experiment PRIVATE entrain_live entrain_paper entrain_parallel entrain_report entrain_simulation)
