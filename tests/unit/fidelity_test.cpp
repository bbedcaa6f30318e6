#include <gtest/gtest.h>

#include "coordinator/live/live.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain {
namespace {

Outcome with_clock_error(double seconds) {
  Outcome outcome;
  outcome.complete = true;
  outcome.metrics.clocks = ClockFigures{.error = {.mean = seconds}};
  return outcome;
}

TEST(Twin, DiffersWhenTheRealClocksAreMuchWorseOrMuchBetter) {
  const Plan plan = load_plan(input::parse_yaml("{topology: {paper: ring}, algorithm: ftsp}", "test"));
  for (const auto& [factor, differs] :
       {std::pair(0.01, true), {0.6, true}, {0.7, false}, {1.4, false}, {1.6, true}}) {
    Outcome real = with_clock_error(factor * 1e-3);
    live::compare_with_twin(plan, real, with_clock_error(1e-3));
    EXPECT_EQ(std::ranges::count(real.warnings, "twin_differs", &Warning::code), differs ? 1 : 0) << factor;
  }
}

}  // namespace
}  // namespace entrain
