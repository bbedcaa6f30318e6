#include "coordinator/live/launcher.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "agent/transport/keys.hpp"
#include "coordinator/input/error.hpp"

namespace entrain::live {
namespace {

using LauncherKind = Cluster::Launcher;

constexpr std::uint16_t kJoinPort = 7440;
constexpr double kExitSeconds = 2;
constexpr std::size_t kMostLogins = 8;  // at one time; below the ten at which sshd starts to drop them
constexpr int kKeepAlives = 8;          // sent to each supervisor in one cluster.timeout
constexpr int kLoginAttempts = 4;
constexpr double kRetrySeconds = 0.5;  // the wait before a retry is this times the attempts so far
constexpr int kSshFailed = 255;        // ssh's own exit status; any other comes from the remote command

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

Launcher::Launcher(const Plan& plan, transport::Endpoint coordinator, Access access, Note note)
    : plan_(plan),
      coordinator_(std::move(coordinator)),
      access_(std::move(access)),
      note_(std::move(note)),
      host_names_(find_hosts(plan.cluster)) {
  if (!plan.cluster.address.empty()) {
    const transport::Endpoint given = transport::Endpoint::parse(plan.cluster.address);
    coordinator_ = {given.host, given.port != 0 ? given.port : coordinator_.port};
  } else if (coordinator_.is_wildcard() && !on_hosts(plan.cluster)) {
    coordinator_.host = "127.0.0.1";
  }
}

Launcher::~Launcher() {
  const transport::Nanoseconds deadline = transport::monotonic_now() + transport::nanoseconds(kExitSeconds);
  for (const auto& [name, host] : hosts_) {
    if (host.process) host.process->close_input();
  }
  for (const auto& [name, host] : hosts_) {
    if (host.process) host.process->wait_until(deadline);
  }
  for (const auto& [agent, process] : processes_) process->wait_until(deadline);
}

// Neighbouring agents share a host, which keeps most links of a grid or ring off the network.
std::string Launcher::host_of(AgentIndex agent) const {
  return host_names_.empty() ? "" : host_names_[std::size_t{agent} * host_names_.size() / plan_.agents()];
}

void Launcher::start(AgentIndex agent) {
  const std::string& name = plan_.network.names[agent];
  if (on_hosts(plan_.cluster)) {
    const std::string host_name = host_of(agent);
    const std::string opening = fmt::format("{}\n{}\n", access_.token, plan_.cluster.timeout);
    const auto [place, is_new] = hosts_.try_emplace(host_name, Host{.name = host_name, .input = opening});
    Host& host = place->second;
    host.input += name + "\n";
    if (host.process) host.process->feed(name + "\n");
    if (!is_new) return;
    queue_.push_back(&host);
    advance_logins();
  } else if (plan_.cluster.launcher == LauncherKind::local) {
    std::vector<std::string> command = access_.command;
    command.insert(command.end(), {"--join", coordinator_.text(), "--name", name, "--wait", "0", "--quiet"});
    processes_[agent] = std::make_unique<Process>(command, access_.token);
  }
}

void Launcher::joined(AgentIndex agent) {
  if (on_hosts(plan_.cluster)) hosts_.at(host_of(agent)).reached = true;
}

void Launcher::tend() {
  advance_logins();
  const transport::Nanoseconds now = transport::monotonic_now();
  const bool due = now >= next_keep_alive_;
  if (due) next_keep_alive_ = now + transport::nanoseconds(plan_.cluster.timeout / kKeepAlives);
  for (const auto& [name, host] : hosts_) {
    if (host.process) host.process->feed(due ? "\n" : "");
  }
}

bool Launcher::is_queued(AgentIndex agent) const {
  return on_hosts(plan_.cluster) && hosts_.at(host_of(agent)).attempts == 0;
}

std::optional<std::string> Launcher::ending(AgentIndex agent) {
  if (on_hosts(plan_.cluster)) {
    Host& host = hosts_.at(host_of(agent));
    if (!host.process) return host.error;
    if (!host.process->ending() || deserves_retry(host)) return std::nullopt;
    return fmt::format("the launcher for host {} {}", host.name, *host.process->ending());
  }
  const auto found = processes_.find(agent);
  if (found == processes_.end() || !found->second->ending()) return std::nullopt;
  return "it " + *found->second->ending();
}

void Launcher::log_in(Host& host) {
  ++host.attempts;
  try {
    const auto command = host_command(plan_.cluster, host.name, access_.command.front(), coordinator_);
    host.process = std::make_unique<Process>(command, std::nullopt);
    host.process->feed(host.input);
  } catch (const std::system_error& error) {
    host.error = error.what();
  }
}

// ssh has one status for a dropped connection and a refused key, so both are tried again.
bool Launcher::deserves_retry(Host& host) const {
  return plan_.cluster.launcher == LauncherKind::ssh && !host.reached && host.attempts < kLoginAttempts &&
         host.process->exited_with(kSshFailed);
}

// A host keeps its turn while it waits to retry, which takes load off a busy server.
void Launcher::advance_logins() {
  const transport::Nanoseconds now = transport::monotonic_now();
  std::erase_if(logging_in_, [](const Host* host) { return host->reached || host->error; });
  while (!queue_.empty() && logging_in_.size() < kMostLogins) {
    log_in(*queue_.front());
    if (plan_.cluster.launcher == LauncherKind::ssh && queue_.front()->process)
      logging_in_.push_back(queue_.front());
    queue_.pop_front();
  }
  for (Host* host : logging_in_) {
    if (!host->process) {
      if (now >= host->retry_at) log_in(*host);
    } else if (deserves_retry(*host)) {
      note_(fmt::format("ssh to {} failed; trying again ({} of {})", host->name, host->attempts + 1,
                        kLoginAttempts));
      host->process.reset();
      host->retry_at = now + transport::nanoseconds(kRetrySeconds * host->attempts);
    }
  }
}

}  // namespace entrain::live
