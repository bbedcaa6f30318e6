entrain_library(verdict SOURCES clocks.cpp costs.cpp expectations.cpp reach.cpp values.cpp warnings.cpp words.cpp
                USES entrain_analysis)
