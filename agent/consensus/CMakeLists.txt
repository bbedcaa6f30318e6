entrain_library(consensus HOT
  SOURCES accounts.cpp agent.cpp machine.cpp registry.cpp
          formula/formula.cpp formula/lower_bound.cpp laws/adaptive.cpp laws/decaying.cpp laws/dynamic.cpp laws/formula.cpp
          laws/margin.cpp laws/paper.cpp laws/periodic.cpp timekeeping/anchor.cpp timekeeping/clock_filter.cpp
          timekeeping/line_fit.cpp timekeeping/timekeeper.cpp)
entrain_publish(consensus consensus agent.hpp law.hpp time.hpp)
