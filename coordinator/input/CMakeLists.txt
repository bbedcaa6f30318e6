entrain_library(input SOURCES quantity.cpp USES fmt::fmt)
