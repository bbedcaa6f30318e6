entrain_library(emulation SOURCES random.cpp USES Boost::headers)
