entrain_library(consensus HOT
  SOURCES accounts.cpp agent.cpp law_rules.cpp machine.cpp rate_estimator.cpp registry.cpp
          formula/formula.cpp formula/lower_bound.cpp laws/adaptive.cpp laws/decaying.cpp laws/dynamic.cpp laws/formula.cpp
          laws/margin.cpp laws/paper.cpp laws/periodic.cpp)
entrain_publish(consensus consensus agent.hpp law.hpp time.hpp)
