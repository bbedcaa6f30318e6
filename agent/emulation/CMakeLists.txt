entrain_library(emulation SOURCES link.cpp node.cpp oscillator.cpp random.cpp USES entrain_consensus Boost::headers)
