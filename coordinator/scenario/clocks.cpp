// The `clocks:` section.
#include <algorithm>

#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {

void read_clocks(const Value& section, const Roster& roster, Plan& plan) {
  section.keys({"rate", "offset", "virtual", "wander", "resolution", "trace", "temperature"});
  static const Value kDrifting = input::parse_yaml("{uniform: [0.7, 1.3]}", "default");
  const Quantity rate{"rate", Unit::rate, kRates};
  plan.rate =
      roster.read(section.at("rate"), rate,
                  plan.problem == Problem::clock ? roster.read(kDrifting, rate, std::nullopt) : all(1));
  plan.offset = roster.read(section.at("offset"), {"offset", Unit::time, kOffsets}, all(0));
  plan.wander = roster.read(section.at("wander"), {"wander size", Unit::fraction, {0, 0.01}}, all(0));
  plan.resolution = roster.read(section.at("resolution"), {"resolution", Unit::time, {0, 1}}, all(0));
  // Below this a double could not count the ticks of a long run.
  if (std::ranges::any_of(plan.resolution.values, [](double tick) { return tick > 0 && tick < 1e-9; }))
    section.at("resolution").fail("must be at least 1ns, or 0 for exact timestamps");
  if (const Value kind = section.at("virtual")) {
    plan.virtual_clock = static_cast<VirtualClock>(kind.choice({"steered", "paper"}));
    const bool offsets = std::ranges::any_of(plan.offset.values, [](double offset) { return offset != 0; });
    if (plan.algorithm->uses_law && plan.problem == Problem::clock &&
        plan.virtual_clock == VirtualClock::paper && offsets) {
      plan.warn("offsets_uncorrected",
                kind.where() + ": the paper's virtual clock does not correct offsets; steered does");
    }
  }
  read_clock_traces(section, roster, plan);
}

}  // namespace entrain::scenario
