entrain_library(firmware HOT
  SOURCES algorithm.cpp board.cpp clock_reader.cpp library.cpp loaded_library.cpp supplied.cpp trap.cpp
  USES entrain_algorithms)
