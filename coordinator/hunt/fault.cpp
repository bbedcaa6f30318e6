#include "coordinator/hunt/fault.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "coordinator/input/keys.hpp"
#include "coordinator/verdict/words.hpp"

namespace entrain::hunt {
namespace {

using Kind = Fault::Kind;

std::string entry(double time, std::string_view action, std::string_view value) {
  return fmt::format("{{at: {}, {}: {}}}", input::yaml_number(time), action, value);
}

std::vector<std::string> link_entries(const Fault& fault, const Plan& plan) {
  const topology::Network& network = plan.network;
  const auto change = [&](double time, const std::string& selection, double value) {
    return entry(time, "links",
                 fmt::format("{{{}{}: {}}}", selection, fault.kind == Kind::loss ? "loss" : "delay",
                             input::yaml_number(value)));
  };
  const auto usual = [&](LinkIndex link) {
    const LinkSettings& settings = settings_at(plan.profile(link), {fault.end});
    return fault.kind == Kind::loss ? settings.loss : settings.delay;
  };
  if (fault.links == Fault::Links::all)
    return {change(fault.start, "", fault.size), change(fault.end, "", usual(0))};
  std::vector<std::string> entries;
  for (std::size_t way = 0; way < (fault.links == Fault::Links::both_ways ? 2 : 1); ++way) {
    const AgentIndex from = fault.agents[way];
    const AgentIndex to = fault.agents[1 - way];
    const std::string selection = fmt::format("from: {}, to: {}, ", input::quote_yaml(network.names[from]),
                                              input::quote_yaml(network.names[to]));
    entries.push_back(change(fault.start, selection, fault.size));
    entries.push_back(change(fault.end, selection, usual(network.find_link(to, from).value_or(0))));
  }
  return entries;
}

}  // namespace

std::vector<std::string> entries_of(const Fault& fault, const Plan& plan) {
  if (fault.changes_links()) return link_entries(fault, plan);
  std::vector<std::string> names;
  names.reserve(fault.agents.size());
  for (const AgentIndex agent : fault.agents) names.push_back(input::quote_yaml(plan.network.names[agent]));
  if (fault.kind == Kind::partition) {
    return {entry(fault.start, "partition", fmt::format("[[{}]]", fmt::join(names, ", "))),
            entry(fault.end, "heal", "true")};
  }
  if (fault.kind == Kind::pause)
    return {entry(fault.start, "pause", names[0]), entry(fault.end, "resume", names[0])};
  if (fault.kind == Kind::kill) return {entry(fault.start, "kill", names[0])};
  return {entry(fault.start, "kill", names[0]), entry(fault.end, "restart", names[0])};
}

std::string describe(const Fault& fault, const Plan& plan) {
  const auto name = [&](std::size_t index) { return "'" + plan.network.names[fault.agents[index]] + "'"; };
  if (fault.kind == Kind::kill) return fmt::format("agent {} dies", name(0));
  const std::string length = with_prefix(fault.end - fault.start);
  if (fault.kind == Kind::reboot)
    return fmt::format("agent {} goes down, and restarts {} later", name(0), length);
  if (fault.kind == Kind::pause) return fmt::format("agent {} pauses for {}", name(0), length);
  if (fault.kind == Kind::partition) {
    const std::size_t more = fault.agents.size() - 1;
    if (more == 0) return fmt::format("agent {} is cut off for {}", name(0), length);
    return fmt::format("agent {} and {} are cut off from the rest for {}", name(0),
                       more == 1 ? "agent " + name(1) : fmt::format("{} others", more), length);
  }
  std::string links = "every link";
  if (fault.links == Fault::Links::one_way) links = fmt::format("the link from {} to {}", name(0), name(1));
  if (fault.links == Fault::Links::both_ways)
    links = fmt::format("the link between {} and {}", name(0), name(1));
  return fault.kind == Kind::loss
             ? fmt::format("{} loses {:g}% of its packets for {}", links, 100 * fault.size, length)
             : fmt::format("{} has a delay of {} for {}", links, with_prefix(fault.size), length);
}

}  // namespace entrain::hunt
