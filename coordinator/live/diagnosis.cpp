#include "coordinator/live/diagnosis.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace entrain::live {
namespace {

constexpr std::size_t kMostNamed = 20;

std::string name_some(std::vector<std::string> names) {
  const std::size_t unnamed = names.size() - std::min(names.size(), kMostNamed);
  names.resize(names.size() - unnamed);
  return fmt::format("{}{}", fmt::join(names, ", "), unnamed > 0 ? fmt::format(" and {} more", unnamed) : "");
}

}  // namespace

void Losses::add(AgentIndex agent, Fleet::Stage stage, TrueTime now, const std::string& reason) {
  std::string when = "lost before the start";
  if (stage == Fleet::Stage::launched) when = "never started";
  if (stage >= Fleet::Stage::running && now >= TrueTime{0})
    when = fmt::format("lost at {:.3g} s", now.seconds);
  losses_.push_back({agent, when, reason});
}

std::vector<std::string> Losses::explain(Fleet& fleet) const {
  std::map<std::string, std::vector<std::string>> by_cause;
  for (const auto& [agent, when, reason] : losses_) {
    const bool only_closed = reason == "the connection closed" || reason.starts_with("Connection reset");
    const std::string why = only_closed ? fleet.launcher().ending(agent).value_or(reason) : reason;
    by_cause[fmt::format("{}: {}", when, why)].push_back(fleet.label(agent));
  }
  std::vector<std::string> failures;
  failures.reserve(by_cause.size());
  for (const auto& [cause, names] : by_cause) {
    failures.push_back(fmt::format("agent{} {} {}", names.size() > 1 ? "s" : "", name_some(names), cause));
  }
  return failures;
}

std::optional<std::string> blocked_links(const Plan& plan, const Fleet& fleet) {
  std::vector<std::string> blocked;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    const control::Join& join = fleet[agent].peer->join();
    const transport::Endpoint address{join.address(), static_cast<std::uint16_t>(join.port())};
    for (const AgentIndex sender : *fleet[agent].unheard) {
      blocked.push_back(
          fmt::format("{} -> {} ({})", fleet.label(sender), fleet.label(agent), address.text()));
    }
  }
  if (blocked.empty()) return std::nullopt;
  return fmt::format(
      "no UDP gets through on {} of {} links: {}; open the firewall, or give the agents "
      "addresses that reach each other (--bind, --advertise)",
      blocked.size(), plan.network.links(), name_some(blocked));
}

}  // namespace entrain::live
