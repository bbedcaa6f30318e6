entrain_library(input SOURCES cells.cpp quantity.cpp table.cpp text.cpp timestamp.cpp trace.cpp trace_columns.cpp value.cpp yaml.cpp USES fmt::fmt yaml-cpp)
