// The top level of a scenario, and its small sections.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "agent/algorithms/system/equations.hpp"
#include "coordinator/scenario/mobility.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/source.hpp"

namespace entrain {
namespace {

using input::Unit;
using input::Value;

constexpr double kMostSamples = 1e7;

void check_version(const Value& version) {
  if (version && version.whole(1) > 1)
    version.fail("this scenario is for a newer Entrain; this one reads version 1");
}

void read_network(const Value& scenario, std::optional<scenario::Mobility>& mobility, Plan& plan) {
  const Value section = scenario.at("topology");
  if (!section) section.fail("this key is required, such as topology: {paper: ring}");
  const Value leaders = scenario.at("leaders");
  topology::FindLeaders find_leaders;
  if (leaders && !(leaders.is_list() && leaders.items().empty()))
    find_leaders = [&](const auto& network) {
      return scenario::Roster(network, plan.seed).find_all(leaders);
    };
  topology::SetMoving set_moving;
  if (const Value moving = scenario.at("mobility"))
    set_moving = std::bind_front(&scenario::Mobility::link, &mobility.emplace(moving, plan));
  plan.network =
      topology::build_network(section, plan.seed, find_leaders, set_moving, plan.algorithm->needs_balance);
  if (plan.network.leaders.size() == plan.agents())
    leaders.fail("these are all the agents; leave some to follow");
  // Any other algorithm's leader may have to hear its followers.
  if (find_leaders && plan.algorithm->deaf_leaders) topology::deafen_leaders(plan.network);
  for (const std::string& doubt : plan.network.warnings) plan.warn("topology", doubt);
  if (!plan.network.reading.empty()) plan.readings.push_back(plan.network.reading);
  if (mobility) mobility->complete(plan);
  plan.listeners.assign(plan.agents(), 0);
  for (const AgentIndex sender : plan.network.sender) ++plan.listeners[sender];
}

// A round step that gives a smooth plot of a small network and a file of bounded size for a large one.
double default_sample(const Plan& plan) {
  const double rows = plan.output.record_events ? 1e6 : 1e5;
  // A system may oscillate, so it gets more samples, though they need be no closer than its steps.
  const Equations* system = plan.algorithm->equations.get();
  const double most = system != nullptr ? std::clamp(plan.duration / system->step, 500.0, 5000.0) : 500;
  const double rough = plan.duration / std::clamp(rows / plan.agents(), 10.0, most);
  const double exponent = std::floor(std::log10(rough));
  for (const double digit : {1.0, 2.0, 5.0}) {
    const double step = exponent < 0 ? digit / std::pow(10, -exponent) : digit * std::pow(10, exponent);
    if (step >= rough) return step;
  }
  return std::pow(10, exponent + 1);
}

// The limits and defaults of these keys depend on the duration.
void complete_output(const Value& scenario, Plan& plan) {
  Output& output = plan.output;
  output.expectations = read_bounds(scenario.at("expect"), BareGain::upper_bound, plan.warnings);
  output.measure_from =
      scenario.at("measure_from")
          .quantity_or(plan.duration / 2, Unit::time, {.high = plan.duration, .high_open = true});
  output.sample = scenario.at("sample").quantity_or(default_sample(plan), Unit::time,
                                                    {.low = plan.duration / kMostSamples});
}

void warn_of_clipped_jitter(const Value& links, Plan& plan) {
  const auto clipped = [](const LinkProfile& profile) {
    return std::ranges::any_of(profile, [](const LinkPhase& phase) {
      const LinkSettings& link = phase.settings;
      // Beyond three deviations, too few packets are clipped to matter.
      return (link.jitter_shape == JitterShape::normal ? link.delay - 3 * link.jitter
                                                       : link.shortest_delay()) < 0;
    });
  };
  if (std::ranges::none_of(plan.link_profiles, clipped)) return;
  plan.warn("jitter_clipped",
            links.where() + ": jitter exceeds delay on some link; delays below zero count as zero");
}

// No real agent can measure a one-way delay, so a difference between a link's two directions costs it half.
void warn_of_unequal_delays(const Value& links, Plan& plan) {
  constexpr double kLeastDifference = 1e-6;  // seconds
  if (plan.algorithm->measures_delay) return;
  if (plan.problem != Problem::clock || plan.assumed_delay || plan.link_profiles.size() < 2) return;
  const topology::Network& network = plan.network;
  const auto delay = [&](LinkIndex link) { return plan.profile(link).front().settings.mean_delay(); };
  for (AgentIndex listener = 0; listener < plan.agents(); ++listener) {
    for (const LinkIndex link : network.links_of(listener)) {
      const std::optional<LinkIndex> back = network.find_link(network.sender[link], listener);
      if (!back || delay(link) - delay(*back) < kLeastDifference) continue;
      return plan.warn(
          "delay_assumed",
          fmt::format("{}: the delay from '{}' to '{}' is {:.3g} s, and {:.3g} s the other way. The "
                      "agents are told both, which real ones cannot know; set protocol.assumed_delay "
                      "to see what the difference costs",
                      links.where(), network.names[network.sender[link]], network.names[listener],
                      delay(link), delay(*back)));
    }
  }
}

void warn_of_unequal_leaders(const Value& leaders, Plan& plan) {
  if (!plan.algorithm->deaf_leaders || !plan.algorithm->keeps_average || plan.leaders_agree()) return;
  plan.warn("leaders_differ",
            fmt::format("{}: the leaders' {} differ, so the others will stay between them, and not agree",
                        leaders.where(), plan.problem == Problem::clock ? "rates or offsets" : "values"));
}

}  // namespace

void require_map(const Value& scenario) {
  if (!scenario.is_map()) scenario.fail("a scenario is a map of keys, such as topology: {paper: ring}");
}

std::uint64_t seed_of(const Value& scenario) {
  return scenario.at("seed") ? scenario.at("seed").whole() : Model().seed;
}

Plan load_plan(const Value& scenario) {
  if (!scenario)
    scenario.fail("the scenario is empty; it needs at least a topology, such as topology: {paper: ring}");
  require_map(scenario);
  check_version(scenario.at("version"));
  Plan plan;
  scenario::top_keys(plan).read(scenario);

  scenario::choose_algorithm(scenario, plan);
  std::optional<scenario::Mobility> mobility;
  read_network(scenario, mobility, plan);

  const scenario::Roster roster(plan.network, plan.seed);
  scenario::read_initial(scenario.at("initial"), roster, plan);
  scenario::read_clocks(scenario.at("clocks"), roster, plan);
  scenario::read_algorithm(scenario, roster, plan);
  scenario::read_links(scenario.at("links"), roster, plan);
  scenario::read_timeline(scenario.at("timeline"), roster, plan);
  if (mobility) mobility->warn_of_absent_nodes(plan);
  warn_of_clipped_jitter(scenario.at("links"), plan);
  warn_of_unequal_delays(scenario.at("links"), plan);
  scenario::add_measured_loss(plan);
  scenario::read_radio(scenario.at("radio"), plan);
  scenario::prepare_algorithm(scenario, plan);
  warn_of_unequal_leaders(scenario.at("leaders"), plan);
  complete_output(scenario, plan);
  scenario::read_target(scenario, roster, plan);
  scenario::read_cluster(scenario.at("cluster"), plan);
  scenario::warn_of_idle_keys(scenario, plan);
  return plan;
}

}  // namespace entrain
