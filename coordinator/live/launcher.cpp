#include "coordinator/live/launcher.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "agent/transport/keys.hpp"
#include "agent/transport/loop.hpp"
#include "coordinator/input/error.hpp"

namespace entrain::live {
namespace {

using LauncherKind = Cluster::Launcher;

constexpr std::uint16_t kJoinPort = 7440;
constexpr double kExitSeconds = 2;

bool on_hosts(const Cluster& cluster) {
  return cluster.launcher != LauncherKind::local && cluster.launcher != LauncherKind::join;
}

std::string shell_word(std::string_view text) {
  std::string quoted = "'";
  for (const char letter : text) quoted += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return quoted + "'";
}

// A program NAME with its own laws finds NAME-agent beside itself.
std::string agent_program(const Cluster& cluster) {
  if (!cluster.agent.empty()) return cluster.agent;
  std::error_code unknown;
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe", unknown);
  for (const std::string& program :
       {self.string() + "-agent", (self.parent_path() / "entrain-agent").string()}) {
    if (::access(program.c_str(), F_OK) == 0) return program;
  }
  return "entrain-agent";
}

// In one pass, so that a host's name is never searched for placeholders.
std::string fill_template(std::string_view text, const std::map<std::string_view, std::string>& words) {
  std::string filled;
  while (!text.empty()) {
    const auto word =
        std::ranges::find_if(words, [&](const auto& entry) { return text.starts_with(entry.first); });
    filled += word == words.end() ? std::string(1, text[0]) : word->second;
    text.remove_prefix(word == words.end() ? 1 : word->first.size());
  }
  return filled;
}

}  // namespace

Access plan_access(const Cluster& cluster) {
  const bool join = cluster.launcher == LauncherKind::join;
  Access access{{on_hosts(cluster) ? "::" : "127.0.0.1", join ? kJoinPort : std::uint16_t{0}}};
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

Launcher::Launcher(const Plan& plan, transport::Endpoint coordinator, std::string token)
    : plan_(plan),
      coordinator_(std::move(coordinator)),
      token_(std::move(token)),
      program_(agent_program(plan.cluster)) {
  if (!plan.cluster.address.empty()) {
    const transport::Endpoint given = transport::Endpoint::parse(plan.cluster.address);
    coordinator_ = {given.host, given.port != 0 ? given.port : coordinator_.port};
  } else if (coordinator_.is_wildcard() && !on_hosts(plan.cluster)) {
    coordinator_.host = "127.0.0.1";
  }
}

Launcher::~Launcher() {
  for (const auto& [index, process] : processes_) process->close_input();
  const transport::Nanoseconds deadline = transport::monotonic_now() + transport::nanoseconds(kExitSeconds);
  for (const auto& [index, process] : processes_) {
    while (!process->ending() && transport::monotonic_now() < deadline) ::usleep(2000);
  }
}

// Neighbouring agents share a host, which keeps most links of a grid or ring off the network.
std::size_t Launcher::process_index(AgentIndex agent) const {
  return on_hosts(plan_.cluster) ? std::size_t{agent} * plan_.cluster.hosts.size() / plan_.agents() : agent;
}

std::string Launcher::host_of(AgentIndex agent) const {
  return on_hosts(plan_.cluster) ? plan_.cluster.hosts[process_index(agent)] : "";
}

void Launcher::start(AgentIndex agent) {
  if (plan_.cluster.launcher == LauncherKind::join) return;
  const std::string& name = plan_.network.names[agent];
  const std::size_t index = process_index(agent);
  if (!on_hosts(plan_.cluster)) {
    processes_[index] =
        std::make_unique<Process>(std::vector<std::string>{program_, "--join", coordinator_.text(), "--name",
                                                           name, "--wait", "0", "--quiet"},
                                  token_);
    return;
  }
  if (!processes_.contains(index)) {
    processes_[index] = std::make_unique<Process>(host_command(host_of(agent)), std::nullopt);
    processes_[index]->feed(fmt::format("{}\n{}\n", token_, plan_.cluster.timeout));
  }
  processes_[index]->feed(name + "\n");
}

void Launcher::keep_alive() {
  const transport::Nanoseconds now = transport::monotonic_now();
  if (!on_hosts(plan_.cluster) || now < next_sign_of_life_) return;
  next_sign_of_life_ = now + transport::nanoseconds(plan_.cluster.timeout / 8);
  for (const auto& [index, process] : processes_) process->feed("\n");
}

std::optional<std::string> Launcher::ending(AgentIndex agent) {
  const auto found = processes_.find(process_index(agent));
  if (found == processes_.end()) return std::nullopt;
  found->second->feed("");
  const std::optional<std::string>& ending = found->second->ending();
  if (!ending) return std::nullopt;
  return on_hosts(plan_.cluster) ? fmt::format("the launcher for host {} {}", host_of(agent), *ending)
                                 : "it " + *ending;
}

std::vector<std::string> Launcher::host_command(const std::string& host) const {
  const Cluster& cluster = plan_.cluster;
  std::string script;
  std::string program = shell_word(program_);
  if (const std::filesystem::path path = program_; cluster.agent.empty() && path.is_absolute()) {
    // Where the agent is on this host, if the other has it there too; or else on its PATH.
    script = "PATH=" + shell_word(path.parent_path().string()) + ":\"$PATH\"; ";
    program = shell_word(path.filename().string());
  }
  std::string address = shell_word(coordinator_.text());
  if (coordinator_.is_wildcard()) {
    // sshd knows the address by which that host sees this one.
    address = cluster.launcher == LauncherKind::ssh
                  ? fmt::format("\"[${{SSH_CONNECTION%% *}}]:{}\"", coordinator_.port)
                  : shell_word(transport::Endpoint{transport::host_name(), coordinator_.port}.text());
  }
  script += fmt::format("exec {} --supervise --quiet --wait 0 --join {}", program, address);
  const std::string one_line = "sh -c " + shell_word(script);

  if (cluster.launcher == LauncherKind::command) {
    return {"sh", "-c",
            fill_template(cluster.command, {{"{host}", shell_word(host)},
                                            {"{command}", one_line},
                                            {"{quoted_command}", shell_word(one_line)}})};
  }
  std::vector<std::string> command = {cluster.launcher == LauncherKind::ssh ? "ssh" : "srun"};
  command.insert(command.end(), cluster.options.begin(), cluster.options.end());
  if (cluster.launcher == LauncherKind::ssh) {
    command.insert(command.end(), {"-T", "-o", "BatchMode=yes", "--", host, one_line});
  } else {
    command.insert(command.end(), {"--nodes=1", "--ntasks=1", "--nodelist=" + host, "sh", "-c", script});
  }
  return command;
}

}  // namespace entrain::live
