// What a compiled system knows of its own equations, which decides how much of a step it may leave out.
#include <gtest/gtest.h>

#include "agent/algorithms/system/compiled.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain {
namespace {

CompiledSystem compiled(const std::string& keys) {
  const Plan plan =
      load_plan(input::parse_yaml("problem: average\ntopology: {paper: ring}\ninitial: {x: 1}\nalgorithm: "
                                  "{name: system, threshold: e + 1, " +
                                      keys + "}",
                                  "test"));
  return CompiledSystem(*plan.algorithm->equations);
}

TEST(System, KnowsTheDegreeOfItsPaths) {
  const std::vector<std::pair<std::string, double>> cases{
      {"states: {x: u_x}", 1},
      {"states: {x: tanh(u_x) + noise + sqrt(q) / d}", 1},
      {"states: {x: u_x}, trim: 1", 1},
      {"states: {x: u_x + t}", 2},
      {"states: {x: s * t / 2}", 3},
      {"states: {x: v, v: u_x + u_v}", 2},
      {"states: {x: v, v: u_x + u_v}, between: {x: v}", 3},
      {"states: {x: v, v: q}, between: {x: v}", 4},
      {"states: {x: 1}, between: {x: t * t * t * t}", 5},
      {"states: {x: u_x}, hidden: {z: e_x * x}", 3},
      {"states: {x: u_x - x}", kNever},
      {"states: {x: v, v: -x}", kNever},
      {"states: {x: e_x}", kNever},
      {"states: {x: u_x}, hidden: {z: e}", kNever},
      {"states: {x: 1 / (1 + t)}", kNever},
      {"states: {x: abs(t - 1)}", kNever},
      {"states: {x: u_x}, between: {x: -x}", kNever},
      {"states: {x: u_x}, between: {x: 1}, trim: 1", kNever}};
  for (const auto& [keys, degree] : cases) EXPECT_EQ(compiled(keys).path_degree, degree) << keys;
}

TEST(System, KnowsWhetherItsDerivativesUseTheError) {
  EXPECT_FALSE(compiled("states: {x: v, v: u_v + q}").derivatives_use_error);
  EXPECT_TRUE(compiled("states: {x: v, v: e_v}").derivatives_use_error);
  EXPECT_TRUE(compiled("states: {x: u_x}, hidden: {z: 'max(1, e)'}").derivatives_use_error);
}

}  // namespace
}  // namespace entrain
