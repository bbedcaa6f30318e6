entrain_library(firmware HOT SOURCES board.cpp clock_reader.cpp library.cpp loaded_library.cpp trap.cpp USES entrain_algorithms)
