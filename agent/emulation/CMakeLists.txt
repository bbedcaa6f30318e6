entrain_library(emulation HOT SOURCES link.cpp node.cpp oscillator.cpp random.cpp USES entrain_consensus $<BUILD_INTERFACE:Boost::headers>)
