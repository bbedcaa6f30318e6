entrain_library(algorithms HOT
  SOURCES catalogue.cpp guard.cpp host.cpp
          protocols/flood_pisync.cpp protocols/follower_clock.cpp protocols/ftsp.cpp protocols/pisync.cpp
          protocols/pulsesync.cpp protocols/time_fit.cpp protocols/triggered_pulse.cpp protocols/two_way.cpp
          system/compiled.cpp system/dynamics.cpp system/failures.cpp system/program.cpp system/system.cpp
  USES entrain_consensus entrain_random)
entrain_publish(algorithms algorithms algorithm.hpp)
