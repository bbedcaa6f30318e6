// What a compiled system knows of its own equations, which decides how much of a step it may leave out.
#include <gtest/gtest.h>

#include "agent/algorithms/system/dynamics.hpp"
#include "agent/consensus/software.hpp"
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

// Returns the first state after each of 50 steps, in which one neighbour speaks now and then.
std::vector<double> path_of(const CompiledSystem& system) {
  constexpr double kStep = 0.01;
  Dynamics dynamics(std::make_shared<const CompiledSystem>(system),
                    {.neighbours = {{0.7}, {0.2}}, .parameters = {{"d", 0.9}}});
  dynamics.start(std::vector<Line>(system.names.size(), {.level = 0.3}));
  std::vector<double> path;
  for (int step = 0; step < 50; ++step) {
    const Dynamics::Moment now{step * kStep, step * kStep};
    const std::vector<double> heard(system.states, 1.0 / (1 + step));
    const std::string_view payload(reinterpret_cast<const char*>(heard.data()),
                                   heard.size() * sizeof(double));
    if (step % 7 == 3) {
      EXPECT_TRUE(dynamics.hear(1, payload, now, 0.002));
    }
    dynamics.draw_noise(step);
    dynamics.plan(now, kStep);
    dynamics.commit();
    path.push_back(dynamics.state(0));
  }
  return path;
}

TEST(System, LeavesOutNoWorkThatChangesABit) {
  for (const char* keys :
       {"states: {x: u_x + noise}", "states: {x: v, v: u_x + 1.5 * u_v}, between: {x: v}",
        "states: {x: v, v: u_x - sin(x) + e_x}, between: {x: v}", "states: {x: u_x}, between: {x: t}",
        "states: {x: v, v: u_x}, between: {x: v, v: -x}"}) {
    CompiledSystem in_full = compiled(keys);
    in_full.path_degree = kNever;
    in_full.copies_go_straight = false;
    in_full.derivatives_use_error = true;
    const std::vector<double> path = path_of(compiled(keys));
    EXPECT_EQ(path, path_of(in_full)) << keys;
    EXPECT_NE(path.front(), path.back()) << keys;
  }
}

}  // namespace
}  // namespace entrain
