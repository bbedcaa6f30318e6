#include "coordinator/live/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coordinator/input/columns.hpp"

namespace entrain::live {
namespace {

constexpr std::size_t kMostNamed = 20;

// A silent agent is noticed late. Its last record tells when it was last known to work.
std::string tell_last_records(const std::vector<double>& times) {
  if (times.empty()) return "";
  if (times.size() == 1) return fmt::format("; its last record is from {:g} s", times[0]);
  const auto [first, last] = std::ranges::minmax(times);
  return fmt::format("; their last records are from {:g} to {:g} s", first, last);
}

transport::Endpoint datagram_address(const Fleet::Member& member) {
  return {member.peer->join().address(), static_cast<std::uint16_t>(member.peer->join().port())};
}

// A socket sends only to addresses of its own kind.
std::string kind_of(const transport::Endpoint& address) {
  return std::string(address.host.find(':') == std::string::npos ? "IPv4" : "IPv6") +
         (address.is_loopback() ? " loopback" : "");
}

// The cause and the remedy, if the two ends of a link have different kinds of address.
std::optional<std::string> explain_mismatch(const Plan& plan, const Fleet& fleet, AgentIndex sender,
                                            AgentIndex listener) {
  const std::string from = kind_of(datagram_address(fleet[sender]));
  const std::string to = kind_of(datagram_address(fleet[listener]));
  if (from == to) return std::nullopt;
  return fmt::format("{} has an {} address and {} an {} one; {}", fleet.label(sender), from,
                     fleet.label(listener), to,
                     plan.cluster.launcher == Cluster::Launcher::join
                         ? "give every agent the same address in --join, and the same kind in --bind"
                         : "set cluster.address to one address of the coordinator that every host reaches");
}

}  // namespace

void Losses::add(AgentIndex agent, const Fleet::Member& member, TrueTime now, const std::string& reason) {
  std::string when = "lost before the start";
  if (member.stage == Fleet::Stage::launched) when = "never started";
  if (member.stage >= Fleet::Stage::running && now >= TrueTime{0})
    when = fmt::format("lost at {:.2f} s", now.seconds);
  losses_.push_back({agent, when, reason, member.last_record});
}

std::vector<std::string> Losses::explain(Fleet& fleet) const {
  struct Group {
    std::vector<std::string> names;
    std::vector<double> last_records;
  };
  std::map<std::string, Group> by_cause;
  for (const auto& [agent, when, reason, last_record] : losses_) {
    const bool only_closed = reason == "the connection closed" || reason.starts_with("Connection reset");
    const std::string why = only_closed ? fleet.launcher().ending(agent).value_or(reason) : reason;
    Group& group = by_cause[fmt::format("{}: {}", when, why)];
    group.names.push_back(fleet.label(agent));
    if (last_record && !only_closed) group.last_records.push_back(*last_record);
  }
  std::vector<std::string> failures;
  failures.reserve(by_cause.size());
  for (const auto& [cause, group] : by_cause) {
    failures.push_back(fmt::format("agent{} {} {}{}", group.names.size() > 1 ? "s" : "",
                                   input::brief_list(group.names, kMostNamed), cause,
                                   tell_last_records(group.last_records)));
  }
  return failures;
}

std::optional<std::string> blocked_links(const Plan& plan, const Fleet& fleet) {
  std::vector<std::string> blocked;
  std::string send_error;
  std::optional<std::string> mismatch;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    for (const AgentIndex sender : *fleet[agent].unheard) {
      blocked.push_back(fmt::format("{} -> {} ({})", fleet.label(sender), fleet.label(agent),
                                    datagram_address(fleet[agent]).text()));
      if (mismatch || fleet[sender].send_error.empty()) continue;
      send_error = fmt::format("{} cannot send to {}; ", fleet.label(sender), fleet[sender].send_error);
      mismatch = explain_mismatch(plan, fleet, sender, agent);
    }
  }
  if (blocked.empty()) return std::nullopt;
  return fmt::format(
      "no UDP gets through on {} of {} links: {}; {}{}", blocked.size(), plan.network.links(),
      input::brief_list(blocked, kMostNamed), send_error,
      mismatch.value_or(
          "open the firewall, or give the agents addresses that reach each other (--bind, --advertise)"));
}

}  // namespace entrain::live
