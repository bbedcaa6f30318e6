entrain_library(analysis HOT SOURCES analysis.cpp clock_window.cpp outcome.cpp population.cpp warnings.cpp
                USES entrain_scenario)
