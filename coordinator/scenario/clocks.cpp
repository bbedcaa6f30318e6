// The `clocks:` section.
#include <algorithm>

#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {

constexpr const char* kDriftingRates = "{uniform: [0.7, 1.3]}";

Keys clock_keys(Plan& plan) {
  return {
      per_agent("rate", {"rate", Unit::rate, kRates}, "How fast an oscillator runs against true time.",
                plan.rate, plan)
          .usually(std::string(kDriftingRates) + " for clocks, and 1 for an average"),
      per_agent("offset", {"offset", Unit::time, kOffsets}, "What a clock reads at the start.", plan.offset,
                plan),
      per_agent("wander", {"wander size", Unit::fraction, {0, 0.01}},
                "The rate takes a random walk, and this is the standard deviation of its step each second.",
                plan.wander, plan),
      per_agent("resolution", {"resolution", Unit::time, {0, 1}},
                "The tick of timestamps and timers: at least 1 ns, or 0 for exact ones.", plan.resolution,
                plan)
          .needs(1),
      trace_key(),
      temperature_key(),
      choice("virtual", {"steered", "paper"},
             "Whether agents also steer their clocks' readings together, or only their rates.")
          .in(plan.virtual_clock)};
}

void read_clocks(const Value& section, const Roster& roster, Plan& plan) {
  const Keys keys = clock_keys(plan);
  static const Value kDrifting = parse_yaml(kDriftingRates, "default");
  plan.rate = all(1);
  if (plan.problem == Problem::clock) keys["rate"].read(kDrifting);
  keys.read(section);
  // Below this a double could not count the ticks of a long run.
  if (std::ranges::any_of(plan.resolution.values, [](double tick) { return tick > 0 && tick < 1e-9; }))
    section.at("resolution").fail("must be at least 1ns, or 0 for exact timestamps");
  const bool offsets = std::ranges::any_of(plan.offset.values, [](double offset) { return offset != 0; });
  if (plan.algorithm->uses_law && plan.problem == Problem::clock &&
      plan.virtual_clock == VirtualClock::paper && offsets) {
    plan.warn(
        "offsets_uncorrected",
        section.at("virtual").where() + ": the paper's virtual clock does not correct offsets; steered does");
  }
  read_clock_traces(section, roster, plan);
}

}  // namespace entrain::scenario
