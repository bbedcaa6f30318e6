// The `algorithm:` section. Each algorithm declares its own keys.
#include <fmt/format.h>

#include <algorithm>

#include "agent/algorithms/catalogue.hpp"
#include "coordinator/scenario/parameters.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/scenario/sections.hpp"
#include "coordinator/scenario/system.hpp"

namespace entrain::scenario {
namespace {

// The algorithm's maker may refuse what no range can say.
void try_making(const Value& section, const Plan& plan) {
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    const NodeConfig config = plan.node_config(agent, 0);
    try {
      const Host trial(*plan.algorithm, config.agent, config.role, config.tick);
    } catch (const AgentError& error) {
      section.fail(fmt::format("agent '{}': {}", plan.network.names[agent], error.what()));
    }
  }
}

// The two ends of the spread are seldom less than three deviations apart.
void warn_of_noise(const Value& section, Plan& plan) {
  const std::optional<double> accuracy = plan.accuracy();
  if (!accuracy) return;
  const PathNoise noise = plan.path_noise();
  const double floor = 3 * noise.deviation;
  if (*accuracy >= floor) return;
  plan.warn("accuracy_unreachable", fmt::format("{}: an accuracy of {:.3g} s cannot be had: links.jitter and "
                                                "clocks.resolution alone, over up to {} "
                                                "hops, leave the clocks {:.2g} s apart or more",
                                                section.where(), *accuracy, noise.hops, floor));
}

// An algorithm that measures the delay can use only the links that have a way back.
void warn_of_one_way_links(const Value& section, Plan& plan) {
  const topology::Network& network = plan.network;
  std::vector<bool> reached(plan.agents(), false);
  std::vector<AgentIndex> open{0};
  reached[0] = true;
  while (!open.empty()) {
    const AgentIndex listener = open.back();
    open.pop_back();
    for (const LinkIndex link : network.links_of(listener)) {
      const AgentIndex sender = network.sender[link];
      if (reached[sender] || !network.find_link(sender, listener)) continue;
      reached[sender] = true;
      open.push_back(sender);
    }
  }
  const auto apart = std::ranges::find(reached, false);
  if (apart == reached.end()) return;
  plan.warn(
      "one_way_links",
      fmt::format("{}: {} needs links that work in both directions, and no path of such links joins '{}' "
                  "and '{}'; their clocks will not agree",
                  section.where(), plan.algorithm->name, network.names.front(),
                  network.names[static_cast<std::size_t>(apart - reached.begin())]));
}

// The rate at which a built-in protocol's time will run, by which a link's delay is turned into that time.
// The paper's agent is told the same, so neither has an advantage when the oscillators are far from true.
double common_rate(const Plan& plan) {
  const auto rate = [&](AgentIndex agent) { return plan.initial_y(agent, plan.rate[agent]); };
  if (!plan.network.leaders.empty()) return rate(std::ranges::min(plan.network.leaders));
  if (plan.algorithm->needs_root) return rate(0);
  double sum = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) sum += rate(agent);
  return sum / plan.agents();
}

// These are the keys of a system and of a firmware, which hold formulas, names or a file, unlike a parameter.
Keys keys_beside_parameters(const Plan& plan) {
  const bool is_firmware = plan.algorithm->library != nullptr;
  Keys keys = system_keys(plan);
  keys.push_back(
      Key{"library", kFile,
          "A shared library that is built against `entrain/firmware.h`. Its code is run. For `firmware`."}
          .needs(5, is_firmware));
  keys.push_back(constants_key("The constants of a system's formulas, or the settings of a firmware. Each "
                               "may differ by agent. For `system`, `firmware`.")
                     .needs(5, is_firmware || plan.algorithm->is_system));
  return keys;
}

// Whether the algorithm has a use for this key, which is `name` or one of keys_beside_parameters().
bool takes_key(const KnownAlgorithm& algorithm, std::string_view key) {
  if (key == "name") return true;
  if (key == "library") return awaits_library(algorithm);
  if (key == "constants") return awaits_library(algorithm) || algorithm.is_system;
  return algorithm.is_system;
}

}  // namespace

Keys algorithm_keys(Plan& plan) {
  Keys keys{choice("name", names_of(algorithms()), "The algorithm. `consensus` is the paper's agent.")
                .usually(std::string(kDefaultAlgorithm))};
  keys.front().write = [&plan](const Value&) { return quote_yaml(plan.algorithm->name); };
  // A user's algorithm may declare a parameter with the name of one of these keys, and then keeps that name.
  const bool has_constants = plan.algorithm->is_system || plan.algorithm->library;
  for (Key& key : keys_beside_parameters(plan)) {
    if (has_constants || std::ranges::count(plan.algorithm->parameters, key.name, &LawParameter::name) == 0)
      keys.push_back(std::move(key));
  }
  add_parameter_keys(keys, algorithms(), has_constants ? nullptr : &plan.parameters);
  return keys;
}

void choose_algorithm(const Value& scenario, Plan& plan) {
  const Value section = scenario.at("algorithm");
  const Value name = section.is_scalar() ? section : section.at("name");
  if (section && !name) section.fail("say which with name, such as {name: ftsp}");
  if (name) plan.algorithm = algorithm_called(algorithms()[name.choice(names_of(algorithms()))].name);
  if (!plan.algorithm->any_problem && plan.algorithm->problem != plan.problem) {
    name.fail(fmt::format("{} is for problem: {}; set that, or choose another algorithm", name.text(),
                          name_of(plan.algorithm->problem)));
  }
  if (plan.algorithm->is_system) choose_system(scenario, plan);
}

void read_algorithm(const Value& scenario, const Roster& roster, Plan& plan) {
  const Value given = scenario.at("algorithm");
  const Value section = given.is_scalar() ? input::parse_yaml("{}", "algorithm") : given;
  const std::string& name = plan.algorithm->name;
  const auto ignored = [&](const Value& value) {
    plan.warn("other_algorithm", fmt::format("{}: has no effect on algorithm {}", value.where(), name));
  };
  const Keys keys = algorithm_keys(plan);
  const bool is_system = plan.algorithm->is_system;
  const std::vector<LawParameter> declared =
      is_system ? std::vector<LawParameter>() : plan.algorithm->parameters;
  for (const Value& value : foreign_parameters(keys.read(section), keys, declared, roster)) ignored(value);
  for (const Key& key : keys) {
    if (!key.is_parameter && section.at(key.name) && !takes_key(*plan.algorithm, key.name))
      ignored(section.at(key.name));
  }

  // The sections of the paper's agent are checked in any case, so that a sweep can vary the algorithm.
  const std::size_t warnings = plan.warnings.size();
  read_trigger(scenario.at("trigger"), roster, plan);
  read_protocol(scenario.at("protocol"), plan);
  if (plan.algorithm->uses_law) return;

  plan.warnings.resize(warnings);
  const Value protocol = scenario.at("protocol");
  const bool assumes_delay = protocol.is_map() && !plan.algorithm->measures_delay;
  if (!assumes_delay) plan.assumed_delay.reset();
  if (scenario.at("trigger")) ignored(scenario.at("trigger"));
  Value unused = assumes_delay ? protocol.without("assumed_delay") : protocol;
  if (assumes_delay && is_system) unused = unused.without("heartbeat").without("timeout");
  if (assumes_delay ? !unused.entries().empty() : bool(protocol)) ignored(protocol);
  if (std::exchange(plan.virtual_clock, VirtualClock::steered) != VirtualClock::steered)
    ignored(scenario.at("clocks").at("virtual"));
  plan.law = {};
  plan.parameters.clear();
  if (awaits_library(*plan.algorithm)) return read_firmware(scenario, section, roster, plan);
  read_parameters(section, declared, roster, plan.parameters);
  if (is_system) complete_system(section, roster, plan);
}

void prepare_algorithm(const Value& scenario, Plan& plan) {
  if (plan.algorithm->uses_law) return prepare_law(scenario, plan);
  const auto [slowest, fastest] = std::ranges::minmax(plan.rate.values);
  plan.rate_spread = fastest / slowest - 1;
  plan.hears_listeners.assign(plan.agents(), true);
  for (AgentIndex listener = 0; listener < plan.agents(); ++listener) {
    for (const LinkIndex link : plan.network.links_of(listener)) {
      const AgentIndex sender = plan.network.sender[link];
      if (!plan.network.find_link(sender, listener)) plan.hears_listeners[sender] = false;
    }
  }
  if (plan.algorithm->built_in && plan.problem == Problem::clock) plan.law.common_rate = common_rate(plan);
  if (plan.algorithm->library)
    plan.law.protocol.connectivity = estimate_connectivity(plan.network, plan.network.weight);
  if (plan.algorithm->measures_delay) warn_of_one_way_links(scenario.at("algorithm"), plan);
  try_making(scenario.at("algorithm"), plan);
  warn_of_noise(scenario.at("algorithm"), plan);
}

Value with_key(const Value& scenario, std::string_view dotted_key, const Value& value) {
  const bool short_form =
      dotted_key.starts_with("algorithm.") && scenario.is_map() && scenario.at("algorithm").is_scalar();
  const Value base =
      short_form ? scenario.without("algorithm").with("algorithm.name", scenario.at("algorithm")) : scenario;
  return base.with(dotted_key, value);
}

}  // namespace entrain::scenario
