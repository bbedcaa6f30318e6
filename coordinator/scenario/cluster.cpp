// The `cluster:` section.
#include <fmt/format.h>

#include <set>

#include "coordinator/input/error.hpp"
#include "coordinator/scenario/host_list.hpp"
#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

using Launcher = Cluster::Launcher;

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

}  // namespace entrain::scenario
