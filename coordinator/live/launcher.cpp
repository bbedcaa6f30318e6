#include "coordinator/live/launcher.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "agent/transport/keys.hpp"
#include "agent/transport/loop.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/live/host_command.hpp"
#include "coordinator/scenario/host_list.hpp"

namespace entrain::live {
namespace {

using LauncherKind = Cluster::Launcher;

constexpr std::uint16_t kJoinPort = 7440;
constexpr double kExitSeconds = 2;

bool on_hosts(const Cluster& cluster) {
  return cluster.launcher != LauncherKind::local && cluster.launcher != LauncherKind::join;
}

// A program NAME with its own laws finds NAME-agent beside itself.
std::vector<std::string> agent_command(const Cluster& cluster, const std::vector<std::string>& own_agent) {
  if (!cluster.agent.empty()) return {cluster.agent};
  if (!own_agent.empty()) return own_agent;
  std::error_code unknown;
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe", unknown);
  for (const std::string& program :
       {self.string() + "-agent", (self.parent_path() / "entrain-agent").string()}) {
    if (::access(program.c_str(), F_OK) == 0) return {program};
  }
  return {"entrain-agent"};
}

}  // namespace

Access plan_access(const Cluster& cluster, const std::vector<std::string>& own_agent) {
  if (on_hosts(cluster) && cluster.agent.empty() && own_agent.size() > 1)
    throw InputError(
        "cluster: a law or an algorithm in Python runs only on this machine; remove hosts and launcher");
  const bool join = cluster.launcher == LauncherKind::join;
  Access access{{on_hosts(cluster) ? "::" : "127.0.0.1", join ? kJoinPort : std::uint16_t{0}}};
  access.command = agent_command(cluster, own_agent);
  try {
    if (!cluster.listen.empty()) {
      const transport::Endpoint given = transport::Endpoint::parse(cluster.listen).resolve().front();
      const bool has_port = given.port != 0 || cluster.listen.ends_with(":0");
      access.listen = {given.host, has_port ? given.port : access.listen.port};
    }
    if (!cluster.address.empty()) transport::Endpoint::parse(cluster.address);
    access.token = transport::find_token(cluster.token_file);
  } catch (const std::runtime_error& error) {
    throw InputError(std::string("cluster: ") + error.what());
  }
  if (access.token.empty() && !join) access.token = transport::random_token();
  if (access.token.empty() && !access.listen.is_loopback()) {
    throw InputError(
        fmt::format("cluster.listen: {} is not a loopback address, so a token is needed: set {} or "
                    "cluster.token_file, and give the agents the same",
                    access.listen.host, transport::kTokenVariable));
  }
  return access;
}

std::vector<std::string> find_hosts(const Cluster& cluster) {
  if (!on_hosts(cluster)) return {};
  if (!cluster.hosts.empty()) return cluster.hosts;
  const char* nodes = std::getenv("SLURM_JOB_NODELIST");
  if (nodes == nullptr || *nodes == '\0') {
    throw InputError(
        "cluster: outside a Slurm job this launcher needs hosts: [NAME, ...]; or start the run with sbatch "
        "or salloc");
  }
  try {
    return scenario::expand_host_list(nodes);
  } catch (const InputError& error) {
    throw InputError(std::string("SLURM_JOB_NODELIST: ") + error.what());
  }
}

Launcher::Launcher(const Plan& plan, transport::Endpoint coordinator, Access access, Supervisors::Note note)
    : plan_(plan),
      coordinator_(std::move(coordinator)),
      access_(std::move(access)),
      hosts_(find_hosts(plan.cluster)) {
  if (!plan.cluster.address.empty()) {
    const transport::Endpoint given = transport::Endpoint::parse(plan.cluster.address);
    coordinator_ = {given.host, given.port != 0 ? given.port : coordinator_.port};
  } else if (coordinator_.is_wildcard() && !on_hosts(plan.cluster)) {
    coordinator_.host = "127.0.0.1";
  }
  if (!on_hosts(plan.cluster)) return;
  supervisors_.emplace(
      plan.cluster, access_.token,
      [this](const std::string& host) {
        return host_command(plan_.cluster, host, access_.command.front(), coordinator_);
      },
      std::move(note));
}

Launcher::~Launcher() {
  const transport::Nanoseconds deadline = transport::monotonic_now() + transport::nanoseconds(kExitSeconds);
  if (supervisors_) supervisors_->dismiss(deadline);
  for (const auto& [agent, process] : processes_) process->wait_until(deadline);
}

// Neighbouring agents share a host, which keeps most links of a grid or ring off the network.
std::string Launcher::host_of(AgentIndex agent) const {
  return hosts_.empty() ? "" : hosts_[std::size_t{agent} * hosts_.size() / plan_.agents()];
}

void Launcher::start(AgentIndex agent) {
  const std::string& name = plan_.network.names[agent];
  if (supervisors_) {
    supervisors_->start(host_of(agent), name);
  } else if (plan_.cluster.launcher == LauncherKind::local) {
    std::vector<std::string> command = access_.command;
    command.insert(command.end(), {"--join", coordinator_.text(), "--name", name, "--wait", "0", "--quiet"});
    processes_[agent] = std::make_unique<Process>(command, access_.token);
  }
}

void Launcher::joined(AgentIndex agent) {
  if (supervisors_) supervisors_->reached(host_of(agent));
}

void Launcher::tend() {
  if (supervisors_) supervisors_->tend();
}

bool Launcher::is_queued(AgentIndex agent) const {
  return supervisors_ && supervisors_->is_queued(host_of(agent));
}

std::optional<std::string> Launcher::ending(AgentIndex agent) {
  if (supervisors_) return supervisors_->ending(host_of(agent));
  const auto found = processes_.find(agent);
  if (found == processes_.end() || !found->second->ending()) return std::nullopt;
  return "it " + *found->second->ending();
}

}  // namespace entrain::live
