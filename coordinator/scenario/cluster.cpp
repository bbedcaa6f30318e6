// The `cluster:` section.
#include <fmt/format.h>

#include <set>

#include "coordinator/input/error.hpp"
#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

using Launcher = Cluster::Launcher;

constexpr std::size_t kMostHosts = 100'000;
constexpr std::size_t kLongestHost = 255;  // as in DNS
constexpr std::size_t kMostDigits = 9;

void read_launcher(const Value& value, bool has_hosts, Cluster& cluster) {
  if (!value) {
    cluster.launcher = has_hosts ? Launcher::ssh : Launcher::local;
  } else if (value.text().find("{command}") != std::string::npos ||
             value.text().find("{quoted_command}") != std::string::npos) {
    cluster.launcher = Launcher::command;
    cluster.command = value.text();
  } else if (value.text().find(' ') != std::string::npos) {
    value.fail("a command template must contain {command} or {quoted_command}, and may contain {host}");
  } else {
    cluster.launcher = static_cast<Launcher>(value.choice({"local", "join", "ssh", "slurm"}));
  }
}

// What a template calls a host can be any text, so it is taken as it is.
std::vector<std::string> hosts_in(const Value& entry, Launcher launcher) {
  const std::string& text = entry.text();
  try {
    return launcher == Launcher::command ? std::vector{text} : expand_host_list(text);
  } catch (const InputError& error) {
    entry.fail(error.what());
  }
}

void read_hosts(const std::vector<Value>& entries, Cluster& cluster) {
  std::set<std::string> seen;
  for (const Value& entry : entries) {
    for (const std::string& host : hosts_in(entry, cluster.launcher)) {
      if (host.empty() || host.starts_with('-'))
        entry.fail("a host name is not empty and does not start with '-'");
      if (!seen.insert(host).second) entry.fail("this host is named twice: " + host);
      if (seen.size() > kMostHosts)
        entry.fail(fmt::format("this makes more than {} hosts, the limit", kMostHosts));
      cluster.hosts.push_back(host);
    }
  }
}

void check_host_count(std::size_t count) {
  if (count > kMostHosts) throw InputError(fmt::format("this is more than {} hosts, the limit", kMostHosts));
}

// "08-10,12" is 08, 09, 10 and 12.
std::vector<std::string> numbers_in(std::string_view ranges) {
  std::vector<std::string> numbers;
  for (std::size_t begin = 0; begin <= ranges.size();) {
    const std::string range(ranges.substr(begin, ranges.find(',', begin) - begin));
    begin += range.size() + 1;
    const std::string first = range.substr(0, range.find('-'));
    const std::string last = first == range ? first : range.substr(first.size() + 1);
    const auto is_number = [](const std::string& text) {
      return !text.empty() && text.size() <= kMostDigits && text.find('-') == std::string::npos;
    };
    if (!is_number(first) || !is_number(last) || std::stoul(first) > std::stoul(last))
      throw InputError(fmt::format("'{}' is not a number or a rising range; write node[1-4,7]", range));
    check_host_count(numbers.size() + std::stoul(last) - std::stoul(first) + 1);
    for (std::size_t number = std::stoul(first); number <= std::stoul(last); ++number)
      numbers.push_back(fmt::format("{:0{}}", number, first.size()));
  }
  return numbers;
}

// Takes from the front of `list` either brackets with numbers or a stretch of plain text, and gives what it
// stands for.
std::vector<std::string> take_host_part(std::string_view& list) {
  const std::size_t close = list.find_first_not_of("0123456789,-", 1);
  const bool numbers = list[0] == '[' && close != std::string_view::npos && list[close] == ']';
  const std::string_view part = list.substr(0, numbers ? close + 1 : list.find_first_of("[,", 1));
  list.remove_prefix(part.size());
  return numbers ? numbers_in(part.substr(1, close - 1)) : std::vector{std::string(part)};
}

// Takes one name from the front of `list`, up to a comma, and gives the hosts that it stands for.
std::vector<std::string> take_hosts(std::string_view& list) {
  std::vector<std::string> hosts = {""};
  while (!list.empty() && list[0] != ',') {
    const std::vector<std::string> parts = take_host_part(list);
    check_host_count(hosts.size() * parts.size());
    std::vector<std::string> longer;
    for (const std::string& host : hosts) {
      for (const std::string& part : parts) {
        if (host.size() + part.size() > kLongestHost)
          throw InputError(fmt::format("a host name has at most {} characters", kLongestHost));
        longer.push_back(host + part);
      }
    }
    hosts = std::move(longer);
  }
  return hosts;
}

}  // namespace

Keys cluster_keys(Cluster& cluster) {
  constexpr Shape kLauncher{"local, join, ssh, slurm, or a command with `{command}` in it", R"({"anyOf": [
      {"enum": ["local", "join", "ssh", "slurm"]}, {"type": "string", "pattern": "\\{(quoted_)?command\\}"}]})"};
  return {
      Key{"launcher", kLauncher, "What starts the agents' processes."}.usually(
          "ssh if there are `hosts`, or else local"),
      Key{"hosts", kNames, "The hosts, among which the agents are dealt out in equal blocks."}.usually(
          "under slurm, the job's nodes"),
      {"options", {"a list", R"({"$ref": "#/definitions/list"})"}, "Extra arguments for `ssh` or `srun`."},
      Key{"listen", kText, "The `HOST[:PORT]` of the coordinator's socket. `\"[::]\"` is every address."}
          .in(cluster.listen)
          .usually(
              "local: a free port of 127.0.0.1; join: 127.0.0.1:7440; others: a free port of every address"),
      Key{"address", kText, "The `HOST[:PORT]` by which launched agents reach the coordinator."}
          .in(cluster.address)
          .usually("found by the launcher"),
      Key{"agent", kText, "The agent program on the hosts."}
          .in(cluster.agent)
          .usually("`entrain-agent` beside the coordinator, or else on the PATH"),
      Key{"token_file", kFile, "A file with the secret that admits an agent."}.usually(
          "the secret in `$ENTRAIN_TOKEN`"),
      quantity("timeout", Unit::time, {1, 86400},
               "The real time for which the coordinator waits for an agent to join or to answer.")
          .in(cluster.timeout)};
}

void read_cluster(const Value& section, Plan& plan) {
  cluster_keys(plan.cluster).read(section);
  Cluster& cluster = plan.cluster;
  const Value hosts = section.at("hosts");
  const std::vector<Value> entries = hosts.is_scalar() ? std::vector{hosts} : hosts.items();
  read_launcher(section.at("launcher"), !entries.empty(), cluster);
  read_hosts(entries, cluster);
  for (const Value& option : section.at("options").items()) cluster.options.push_back(option.text());
  if (const Value file = section.at("token_file"))
    cluster.token_file = std::filesystem::absolute(file.path());

  const bool starts_on_hosts = cluster.launcher != Launcher::local && cluster.launcher != Launcher::join;
  // Slurm's nodes are known only once the run starts.
  if (starts_on_hosts && cluster.launcher != Launcher::slurm && cluster.hosts.empty())
    section.fail("this launcher needs hosts: [NAME, ...]");
  if (!starts_on_hosts && !cluster.hosts.empty()) {
    plan.warn("hosts_unused", section.at("hosts").where() + ": has no effect with this launcher");
  }
}

std::vector<std::string> expand_host_list(std::string_view list) {
  std::vector<std::string> hosts;
  for (;; list.remove_prefix(1)) {
    const std::vector<std::string> more = take_hosts(list);
    check_host_count(hosts.size() + more.size());
    hosts.insert(hosts.end(), more.begin(), more.end());
    if (list.empty()) return hosts;
  }
}

}  // namespace entrain::scenario
