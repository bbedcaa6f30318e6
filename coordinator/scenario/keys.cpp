// The keys at the top of a scenario, with every section's table under them.
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/section.hpp"

namespace entrain::scenario {
namespace {

constexpr Shape kBounds{"a map from figures to bounds", R"({"$ref": "#/definitions/bounds"})"};
constexpr Shape kInitial{
    "a number, which may differ by agent; for a vector, a map from its components to such, or a row for each "
    "agent",
    R"({"anyOf": [{"$ref": "#/definitions/perAgent"}, {"type": "array", "items": {"type": "array"}},)"
    R"( {"type": "object", "additionalProperties": {"$ref": "#/definitions/perAgent"}}]})"};

}  // namespace

const Keys& sweep_keys() {
  static const Keys kKeys{
      whole("repeat", {1, kMostRuns},
            "The runs at each point. They take the same seeds at every point, from `seed` on.")
          .usually("1"),
      {"vary",
       {"a map from dotted keys to lists",
        R"({"type": "object", "additionalProperties": {"type": "array"}})"},
       "The keys to vary, each with its values. `null` stands for a key's default."},
      Key{"front",
          {"two figures", R"({"type": "array", "items": {"type": "string"}, "minItems": 2, "maxItems": 2})"},
          "A point is on the front if no other point beats it in both of these figures."}
          .usually(
              "[messages_per_hour, clock_error.mean] for clocks, and [n_settle, t_settle] for an average"),
      {"labels",
       {"a map", R"({"type": "object"})"},
       "The names that the tables give to some of the values."}};
  return kKeys;
}

const Keys& tune_keys() {
  static const Keys kKeys{
      Key{"over",
          {"a map from dotted keys",
           R"({"type": "object", "additionalProperties": {"type": ["array", "object"]}})"},
          "Up to 20 keys to search, each with a list of values or a range with `from` and `to`."}
          .usually("required"),
      {"minimise",
       {"a figure, or a map as for `weights`", R"({"type": ["string", "object"]})"},
       "What to make least."},
      {"maximise", {"a figure", input::kText.schema}, "What to make greatest, in place of `minimise`."},
      {"weights",
       {"a map from figures to numbers", kBounds.schema},
       "A weighted sum to make least, in place of `minimise`. A negative weight asks for more."},
      {"subject_to", kBounds,
       "Bounds that the winner must meet, as under `expect`. Here a bare bound on `lifetime`, `holdover` or "
       "`min_gap` is a lower one."},
      whole("repeat", {1, 1000}, "The seeds that each setting is tried on.").usually("8"),
      whole("trials", {4, 2000}, "The most settings to try.").usually("32 for each key")};
  return kKeys;
}

const std::vector<std::string_view>& fault_kinds() {
  static const std::vector<std::string_view> kKinds{"reboot", "kill", "pause", "partition", "loss", "delay"};
  return kKinds;
}

const Keys& hunt_keys() {
  static const Keys kKeys{
      Key{"faults",
          {"a list of words", R"({"type": ["array", "string"], "items": {"type": "string"}})"},
          "The kinds of fault to draw: `reboot`, `kill`, `pause`, `partition`, `loss` and `delay`."}
          .usually("all but `kill`"),
      whole("at_most", {1, 100}, "The most faults in one run. A fault and its end count as one.")
          .usually("4"),
      Key{"between",
          {"two times", R"({"$ref": "#/definitions/pair"})"},
          "Every fault begins in this span, and all but a `kill` end in it."}
          .usually("the first half of the time from `measure_from` on, or from 0 on for an average with no "
                   "bound on `tracking_error`"),
      {"spare", kNames, "The agents that are never killed, rebooted or paused."},
      whole("runs", {1, 1e9}, "The most runs to make, each with its own faults and seed.").usually("10000")};
  return kKeys;
}

// The saved scenario has the keys in this order.
Keys top_keys(Plan& plan) {
  Output& output = plan.output;
  return {
      whole("version", {.low = 1}, "The version of the scenario format.").usually("1"),
      choice("problem", {"clock", "average"},
             "Whether the agents synchronise their clocks, or find the average of their values.")
          .in(plan.problem),
      quantity("duration", Unit::time, {.low = 0, .high = 1e7, .low_open = true}, "The length of the run.")
          .in(plan.duration),
      whole("seed", kNotNegative, "Chooses every random draw. The same seed gives the same run.")
          .in(plan.seed),
      Key{"topology", kSection,
          "Who listens to whom. Give one of `paper`, `matrix`, `edges`, `generate`, `file` and `positions`."}
          .usually("required"),
      Key{"mobility", kSection, "How the agents move."}.needs(2, plan.movement != nullptr),
      {"leaders", kNames, "The agents that the rest follow."},
      Key{"initial", kInitial, "Each agent's first state. An average needs it."}.usually("1 for clocks"),
      {"clocks", kSection, "The agents' oscillators and clocks."},
      Key{"algorithm",
          {"a name, or a map of keys", R"({"anyOf": [{"$ref": "#/definitions/algorithmName"}, KEYS]})"},
          "What the agents run."}
          .usually(std::string(kDefaultAlgorithm))
          .needs(1, !plan.algorithm->uses_law),
      {"trigger", kSection, "When the paper's agent broadcasts."},
      {"protocol",
       {"a map of keys, or `paper`", R"({"anyOf": [{"enum": ["paper"]}, KEYS]})"},
       "What the paper's agent adds to the law for real links. `paper` turns it all off."},
      {"links", kSection, "What links do to packets."},
      {"radio", kSection, "What packets cost, and whether they share one channel."},
      {"timeline", kSections, "Faults and changes during the run. Each entry has `at` and one action."},
      {"expect", kBounds,
       "Bounds on figures, each a map with `at_least`, `at_most` or both. A bare bound is an upper one. A "
       "run that misses one ends with status 1."},
      {"reference",
       {"a formula of `t`, or a map from components to formulas",
        R"({"type": ["string", "number", "object"]})"},
       "In an average, where the agents should be at the true time `t`, for `tracking_error`."},
      {"faulty", kNames,
       "In an average, the agents that every figure of agreement leaves out. They still run and send."},
      quantity("measure_from", Unit::time, kNotNegative,
               "When the clock figures and `tracking_error` begin to be measured. Set it past the start-up.")
          .in(output.measure_from)
          .usually("half of `duration`"),
      quantity(
          "clock_band", Unit::time, kPositive,
          "The clock error that counts as synchronised, for `clock_recovery`, `holdover` and the warnings.")
          .in(output.clock_band)
          .usually("three times the error before the fault, or the algorithm's `accuracy` if that is larger"),
      quantity("grace", Unit::time, kNotNegative,
               "After a restart, an agent is left out of the clock figures for this long.")
          .in(output.grace),
      choice("record", {"summary", "events"},
             "`summary` leaves out `events.csv`, `states.csv`, `links.csv` and `tracks.csv`.")
          .in(output.record_events),
      quantity("sample", Unit::time, kPositive,
               "The time between the rows of `states.csv` and of `network.csv`.")
          .in(output.sample)
          .usually("a round step that gives up to 500, or 5,000 for a `system`"),
      {"cluster", kSection, "Where real processes run."},
      {"sweep", kSection, "The grid of settings for `entrain sweep`."},
      {"tune", kSection, "The search for `entrain tune`."},
      {"hunt", kSection, "The faults that `entrain hunt` draws."}};
}

Keys scenario_keys(Plan& plan) {
  Keys keys = top_keys(plan);
  const auto under = [&keys](std::string_view name) -> Keys& {
    return std::ranges::find(keys, name, &Key::name)->keys;
  };
  under("topology") = topology::topology_keys();
  under("mobility") = mobility_keys();
  under("clocks") = clock_keys(plan);
  under("algorithm") = algorithm_keys(plan);
  under("trigger") = trigger_keys(plan);
  under("protocol") = protocol_keys(plan);
  under("links") = link_section_keys(plan.link_defaults);
  under("radio") = radio_keys(plan);
  under("timeline") = timeline_keys();
  under("cluster") = cluster_keys(plan.cluster);
  under("sweep") = sweep_keys();
  under("tune") = tune_keys();
  under("hunt") = hunt_keys();
  return keys;
}

std::optional<std::string> key_beyond(std::uint32_t revision, const Plan& plan, AgentIndex agent) {
  std::optional<std::string> found;
  const auto look_at = [&](const Keys& keys, const std::string& prefix) {
    for (const Key& key : keys) {
      if (!found && key.revision > revision && key.in_use(agent)) found = prefix + key.name;
    }
  };
  Keys top = keys_of(plan);
  look_at(top, "");
  std::erase_if(top, [](const Key& section) { return section.name == "links"; });
  for (const Key& section : top) look_at(section.keys, section.name + ".");
  for (const LinkIndex link : plan.network.links_of(agent)) {
    for (LinkPhase phase : plan.profile(link)) look_at(link_keys(phase.settings), "links.");
  }
  return found;
}

}  // namespace entrain::scenario
