// The `timeline:` section, turned into rate changes, link phases and agents' lives.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

constexpr std::size_t kMostEntries = 10'000;

std::string_view action_of(const Value& entry) {
  std::vector<std::string_view> actions = names_of(timeline_keys());
  std::erase_if(actions, [](std::string_view key) {
    return key == "at" || key == "every" || key == "until" || key == "agent" || key == "injected";
  });
  std::vector<std::string_view> given = actions;
  std::erase_if(given, [&](std::string_view key) { return !entry.at(key); });
  if (given.size() != 1)
    entry.fail(fmt::format("an entry does exactly one of: {}", fmt::join(actions, ", ")));
  const bool takes_agent = given[0] == "rate" || given[0] == "step";
  if (takes_agent && !entry.at("agent")) entry.fail(fmt::format("say whose {} with agent: NAME", given[0]));
  if (!takes_agent && entry.at("agent")) entry.at("agent").fail("only rate and step take an agent here");
  return given[0];
}

void affect_life(std::string_view action, const Value& entry, TrueTime time, AgentIndex agent, Plan& plan) {
  const Value value = entry.at(action);
  std::vector<Life>& lives = plan.eventful_lives.try_emplace(agent, 1).first->second;
  Life& life = lives.back();
  const auto refuse_if = [&](bool wrong, std::string_view state) {
    if (wrong)
      value.fail(fmt::format("agent '{}' is {} at {:g} s", plan.network.names[agent], state, time.seconds));
  };
  if (action == "restart") {
    refuse_if(!life.ends_in_kill(), "not dead: kill it before you restart it; it is still running");
    lives.push_back({time});
    restore_weights(agent, time, plan);
    return;
  }
  refuse_if(life.ends_in_kill(), "dead");
  if (action == "step") {
    life.faults.push_back({time, Fault::Kind::step, 0, timeline_keys()["step"].number(entry)});
  } else if (action == "kill") {
    life.faults.push_back({time, Fault::Kind::kill});
  } else {
    const bool pause = action == "pause";
    refuse_if(life.ends_paused() == pause, pause ? "already paused" : "not paused");
    life.faults.push_back({time, pause ? Fault::Kind::pause : Fault::Kind::resume});
  }
}

// Agents that no group names form one more.
std::vector<std::size_t> read_groups(const Value& groups, const Roster& roster) {
  std::vector<std::size_t> group_of_agent(roster.size(), 0);
  std::size_t number = 0;
  for (const Value& group : groups.items()) {
    if (!group.is_list()) groups.fail("expected lists of agents, such as [[1, 2], [3, 4, 5]]");
    ++number;
    for (const AgentIndex agent : roster.find_all(group)) {
      if (group_of_agent[agent] != 0)
        group.fail(fmt::format("agent '{}' is named twice", roster.name(agent)));
      group_of_agent[agent] = number;
    }
  }
  if (std::ranges::count(group_of_agent, group_of_agent.front()) == roster.size()) {
    groups.fail("this leaves all agents on one side; name two groups, such as [[1, 2], [3, 4, 5]]");
  }
  return group_of_agent;
}

std::string shown(const Value& value) {
  return value.is_scalar() ? value.text() : input::to_yaml(value);
}

void apply_entry(const Value& entry, TrueTime time, const Roster& roster, Plan& plan) {
  const std::string_view action = action_of(entry);
  const Value value = entry.at(action);
  std::string what = fmt::format("{} {}", action, shown(value));
  if (action == "links") {
    timeline_keys()["links"].keys.read(value);
    change_links(value.without("weight"), time, roster, plan);
    if (value.at("weight")) change_weights(value, time, roster, plan);
  } else if (action == "partition") {
    partition_links(read_groups(value, roster), time, plan);
  } else if (action == "heal") {
    if (!value.flag()) value.fail("write heal: true, or remove the entry");
    partition_links(std::vector<std::size_t>(roster.size()), time, plan);
    what = action;
  } else {
    const Value agents = entry.at("agent") ? entry.at("agent") : value;
    if (entry.at("agent")) what = fmt::format("agent {}: {}", shown(agents), what);
    for (const AgentIndex agent : roster.find_all(agents)) {
      if (action == "rate") {
        plan.rate_changes[agent].push_back({time, timeline_keys()["rate"].number(entry)});
      } else {
        affect_life(action, entry, time, agent, plan);
      }
    }
  }
  plan.timeline.push_back({time, what, entry.at("injected").flag_or(false)});
}

// When an entry takes effect. It is not repeated at the very end of the run, where it could do nothing.
std::vector<double> times_of(const Value& entry, Plan& plan) {
  const Keys& keys = timeline_keys();
  const double first = keys["at"].number(entry);
  if (first > plan.duration) {
    entry.at("at").fail(fmt::format("{} is past the end of the run at {:g} s; raise duration",
                                    entry.at("at").text(), plan.duration));
  }
  std::vector<double> times{first};
  if (!entry.at("every")) {
    if (entry.at("until")) entry.at("until").fail("this ends an entry's repeats; say how often with every");
    return times;
  }
  const double every = keys["every"].number(entry);
  const double until = keys["until"].number(entry, kNever);
  if (until < first) entry.at("until").fail("this is before the entry's first time; raise it, or lower at");
  while (times.size() <= kMostEntries) {
    // Whole nanoseconds make 0.1 + 2 * 0.1 the same time as another entry's 0.3.
    const double time = std::round((first + static_cast<double>(times.size()) * every) * 1e9) / 1e9;
    if (time > until + kInstant / 2 || time >= plan.duration) break;
    times.push_back(time);
  }
  const bool changes_links = entry.at("links") || entry.at("partition") || entry.at("heal");
  if (changes_links && times.size() > 1 && times.back() + every + kInstant >= plan.duration)
    plan.longest_repeat = std::max(plan.longest_repeat, every);
  return times;
}

Key links_entry_key() {
  Key key = link_change_key("links", kSection, "Changes the settings of some or all links.");
  key.keys.push_back(weight_key());
  return key;
}

}  // namespace

const Keys& timeline_keys() {
  static const Keys kKeys{
      quantity("at", Unit::time, kNotNegative, "When the entry takes effect.").usually("required"),
      quantity("every", Unit::time, {1e-6, 1e7}, "Repeats the entry at this interval."),
      quantity("until", Unit::time, kNotNegative, "The latest time at which the entry is repeated.")
          .usually("the end of the run"),
      {"agent", kNames, "The agents whose clocks `rate` or `step` changes."},
      quantity("rate", Unit::rate, kRates, "Sets an oscillator's rate."),
      quantity("step", Unit::time, kOffsets, "Makes a clock jump by this much."),
      links_entry_key(),
      {"partition",
       {"a list of lists of names", R"({"type": "array", "items": {"$ref": "#/definitions/list"}})"},
       "Cuts the links between these groups. The agents that are not named form one more group."},
      {"heal", {"true", R"({"const": true})"}, "Ends the partition."},
      {"kill", kNames, "Kills these agents."},
      {"restart", kNames, "Starts these dead agents again, with their initial state."},
      {"pause", kNames, "Stops these agents from sending and hearing. Their clocks run on."},
      {"resume", kNames, "Ends the pause of these agents."},
      {"injected", kFlag, "Entrain sets this on an entry that came during a run. It changes nothing."}};
  return kKeys;
}

void read_timeline(const Value& section, const Roster& roster, Plan& plan) {
  std::multimap<TrueTime, Value> by_time;
  for (const Value& entry : section.items()) {
    for (const double time : times_of(timeline_keys().read(entry), plan))
      by_time.emplace(TrueTime{time}, entry);
    if (by_time.size() > kMostEntries)
      section.fail(
          fmt::format("a timeline has at most {} entries, and each repeat counts as one", kMostEntries));
  }
  for (const auto& [time, entry] : by_time) apply_entry(entry, time, roster, plan);
}

}  // namespace entrain::scenario
