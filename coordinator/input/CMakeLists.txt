entrain_library(input SOURCES quantity.cpp text.cpp value.cpp yaml.cpp USES fmt::fmt yaml-cpp)
