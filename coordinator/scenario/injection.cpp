// Entries that join the timeline while a run is under way.
//
// The scenario is loaded again with the entry in it. So the entry is checked by the code that checks any
// other, and the run goes on under exactly the plan that its saved scenario will give.
#include <algorithm>

#include "coordinator/scenario/scenario.hpp"
#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {

Value with_injected(const Value& scenario, const Value& entry, TrueTime time) {
  if (!entry.is_map()) entry.fail("expected a timeline entry, such as {kill: 2} or {agent: 3, rate: 1.1}");
  if (entry.at("at")) entry.at("at").fail("leave this out; the entry takes effect at once");
  Value timed = input::parse_yaml("{at: " + yaml_number(time.seconds) + "}", "<entry>");
  for (const auto& [key, value] : entry.entries()) timed = timed.with(key, value);
  std::vector<Value> entries = scenario.at("timeline").items();
  entries.push_back(timed.with("injected", input::parse_yaml("true", "<entry>")));
  return scenario.with("timeline", scenario.at("timeline").with_items(entries));
}

// Agents are set up for the rates and delays that the timeline has in store, but nobody knew of these.
void forget_injected(const Value& scenario, Plan& plan) {
  const bool looks_ahead = !plan.algorithm->uses_law || plan.law.fast_start.seconds > 0;
  if (!looks_ahead || std::ranges::none_of(plan.timeline, &TimelineEntry::injected)) return;
  std::vector<Value> entries = scenario.at("timeline").items();
  std::erase_if(entries, [](const Value& entry) {
    return entry.at("injected").flag_or(false) && (entry.at("rate") || entry.at("links"));
  });
  if (entries.size() == plan.timeline.size()) return;
  const Plan foreseen = load_plan(scenario.with("timeline", scenario.at("timeline").with_items(entries)));
  plan.rate_spread = foreseen.rate_spread;
  plan.law.fast_start = foreseen.law.fast_start;
}

void adopt_timeline(Plan& plan, Plan later) {
  plan.timeline = std::move(later.timeline);
  plan.rate_changes = std::move(later.rate_changes);
  plan.eventful_lives = std::move(later.eventful_lives);
  plan.link_profiles = std::move(later.link_profiles);
  plan.links_in_profile = std::move(later.links_in_profile);
  plan.profile_of_link = std::move(later.profile_of_link);
  plan.warnings = std::move(later.warnings);
}

}  // namespace entrain::scenario
