// The `cluster:` section.
#include <algorithm>

#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

using Launcher = Cluster::Launcher;

void read_launcher(const Value& value, Cluster& cluster) {
  if (!value) {
    cluster.launcher = cluster.hosts.empty() ? Launcher::local : Launcher::ssh;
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

}  // namespace

void read_cluster(const Value& section, Plan& plan) {
  section.keys({"launcher", "hosts", "options", "listen", "address", "agent", "token_file", "timeout"});
  Cluster& cluster = plan.cluster;
  for (const Value& host : section.at("hosts").items()) {
    if (host.text().empty() || host.text().starts_with('-'))
      host.fail("a host name is not empty and does not start with '-'");
    if (std::ranges::find(cluster.hosts, host.text()) != cluster.hosts.end())
      host.fail("this host is named twice");
    cluster.hosts.push_back(host.text());
  }
  read_launcher(section.at("launcher"), cluster);
  for (const Value& option : section.at("options").items()) cluster.options.push_back(option.text());
  if (const Value listen = section.at("listen")) cluster.listen = listen.text();
  if (const Value address = section.at("address")) cluster.address = address.text();
  if (const Value agent = section.at("agent")) cluster.agent = agent.text();
  if (const Value file = section.at("token_file"))
    cluster.token_file = std::filesystem::absolute(file.path());
  cluster.timeout = section.at("timeout").quantity_or(cluster.timeout, Unit::time, {1, 86400});

  const bool starts_on_hosts = cluster.launcher != Launcher::local && cluster.launcher != Launcher::join;
  if (starts_on_hosts && cluster.hosts.empty()) section.fail("this launcher needs hosts: [NAME, ...]");
  if (!starts_on_hosts && !cluster.hosts.empty()) {
    plan.warnings.push_back(section.at("hosts").where() + ": has no effect with this launcher");
  }
}

}  // namespace entrain::scenario
