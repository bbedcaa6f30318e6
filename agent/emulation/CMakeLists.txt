entrain_library(emulation HOT SOURCES link.cpp movement.cpp node.cpp oscillator.cpp receiver.cpp transceiver.cpp
  USES entrain_algorithms entrain_random)
