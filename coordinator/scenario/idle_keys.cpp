// Warnings of keys that do nothing because of another key. A saved scenario lists every default, so only a
// value that differs from its default counts.
#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"
#include "coordinator/scenario/system.hpp"
#include "coordinator/scenario/traffic.hpp"

namespace entrain::scenario {
namespace {

void warn_if(bool is_idle, const Value& key, std::string_view needs, Plan& plan) {
  if (is_idle) plan.warn("no_effect", fmt::format("{}: has no effect without {}", key.where(), needs));
}

// A value is in use if any link has it at any time together with what it needs.
void check_links(const Value& links, Plan& plan) {
  const auto check = [&](const char* key, auto member, const auto& has_effect, std::string_view needs) {
    std::map<double, bool> in_use;
    for (const LinkProfile& profile : plan.link_profiles) {
      for (const LinkPhase& phase : profile) {
        if (phase.settings.*member != LinkSettings{}.*member)
          in_use[static_cast<double>(phase.settings.*member)] |= has_effect(phase.settings);
      }
    }
    warn_if(std::ranges::any_of(in_use, [](const auto& value) { return !value.second; }), links.at(key),
            needs, plan);
  };
  const auto bursts = [](const LinkSettings& link) {
    return link.burst > 0 && link.loss > 0 && link.loss < 1;
  };
  const auto jitters = [](const LinkSettings& link) { return link.jitter > 0; };
  check("burst", &LinkSettings::burst, bursts, "a 'loss' above 0 and below 1");
  check("loss_bad", &LinkSettings::loss_bad, bursts, "both 'loss' and 'burst'");
  check("loss_good", &LinkSettings::loss_good, bursts, "both 'loss' and 'burst'");
  check("jitter_shape", &LinkSettings::jitter_shape, jitters, "'jitter'");
}

void check_radio(const Value& radio, const Air& air, Plan& plan) {
  const auto check = [&](const char* key, auto member, bool has_effect, std::string_view needs) {
    warn_if(!has_effect && air.*member != Air{}.*member, radio.at(key), needs, plan);
  };
  constexpr std::string_view kCsma = "'mac: csma'";
  check("backoff_period", &Air::backoff_period, air.csma, kCsma);
  check("min_backoff_exponent", &Air::min_backoff_exponent, air.csma, kCsma);
  check("max_backoff_exponent", &Air::max_backoff_exponent, air.csma, kCsma);
  check("attempts", &Air::attempts, air.csma, kCsma);
  check("sense_time", &Air::sense_time, air.csma, kCsma);
  check("turnaround", &Air::turnaround, air.csma, kCsma);
  check("path_loss_exponent", &Air::path_loss_exponent, !plan.network.positions.empty(), "agents' positions");
  check("startup_time", &Air::startup_time, air.sleeps() || !radio.at("startup_time"), "'wake_interval'");
  if (air.sleeps() || !plan.chip.empty()) return;  // a saved scenario lists a chip's values for the next two
  constexpr double kSavedCheckTime = 384e-6;       // the default in scenarios that earlier releases saved
  check("check_time", &Air::check_time, air.check_time == kSavedCheckTime, "'wake_interval'");
  warn_if(plan.radio.sleep_current != Radio{}.sleep_current, radio.at("sleep_current"), "'wake_interval'",
          plan);
}

void check_average(const Value& scenario, Plan& plan) {
  constexpr std::string_view kClocks = "'problem: clock'";
  warn_if(scenario.at("measure_from") && !plan.output.target, scenario.at("measure_from"),
          "'problem: clock' or a 'reference'", plan);
  for (const char* key : {"clock_band", "grace"})
    warn_if(bool(scenario.at(key)), scenario.at(key), kClocks, plan);
  warn_if(plan.virtual_clock != VirtualClock::steered, scenario.at("clocks").at("virtual"), kClocks, plan);
  if (plan.algorithm->uses_law && plan.assumed_delay.value_or(0) > 0)
    warn_if(true, scenario.at("protocol").at("assumed_delay"), kClocks, plan);
}

void check_launcher(const Value& section, Plan& plan) {
  using enum Cluster::Launcher;
  const Cluster& cluster = plan.cluster;
  warn_if(!cluster.options.empty() && cluster.launcher != ssh && cluster.launcher != slurm,
          section.at("options"), "the launcher ssh or slurm", plan);
  warn_if(!cluster.agent.empty() && cluster.launcher == join, section.at("agent"),
          "a launcher that starts the agents", plan);
}

// `section` and `key` name a time after which an agent is to send.
void check_period(const Value& section, const char* key, const PerAgent<double>& period, Plan& plan) {
  const bool uses_law = plan.algorithm->uses_law;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    const auto [least, cause] = std::max<std::pair<double, std::string_view>>(
        {{uses_law ? plan.law.protocol.min_interval : 0, "protocol.min_interval"},
         {uses_law && key == std::string_view("period") ? plan.law.every[agent] : 0, "trigger.every"},
         {plan.resolution[agent], "clocks.resolution"}});
    if (period[agent] >= least) continue;
    plan.warn("period_too_short",
              fmt::format("{}: {:g} s is below {}, so an agent sends only every {:g} s; lower {}",
                          (section.is_map() ? section.at(key) : section).where(), period[agent], cause, least,
                          cause));
    return;
  }
}

}  // namespace

void warn_of_idle_keys(const Value& scenario, Plan& plan) {
  check_links(scenario.at("links"), plan);
  if (plan.air) check_radio(scenario.at("radio"), *plan.air, plan);
  if (plan.problem == Problem::average) check_average(scenario, plan);
  if (plan.algorithm->is_system) warn_of_unused_constants(scenario.at("algorithm"), plan);
  check_launcher(scenario.at("cluster"), plan);
  if (const PerAgent<double>* period = asked_period(plan))
    check_period(scenario.at(plan.algorithm->uses_law ? "trigger" : "algorithm"), "period", *period, plan);
  if (const double heartbeat = plan.law.protocol.heartbeat; heartbeat != Protocol{}.heartbeat)
    check_period(scenario.at("protocol"), "heartbeat", all(heartbeat), plan);
}

}  // namespace entrain::scenario
