// The command that starts a supervisor on another host: through ssh, srun or the user's template.
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <map>

#include "coordinator/live/launcher.hpp"

namespace entrain::live {
namespace {

std::string shell_word(std::string_view text) {
  std::string quoted = "'";
  for (const char letter : text) quoted += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return quoted + "'";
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

// As a word for the host's shell. sshd and slurmd know the address by which their host sees this one.
std::string join_address(const Cluster& cluster, const transport::Endpoint& coordinator) {
  if (!coordinator.is_wildcard()) return shell_word(coordinator.text());
  if (cluster.launcher == Cluster::Launcher::ssh)
    return fmt::format("\"[${{SSH_CONNECTION%% *}}]:{}\"", coordinator.port);
  if (cluster.launcher == Cluster::Launcher::slurm) {
    return fmt::format("\"[\"${{SLURM_LAUNCH_NODE_IPADDR:-{}}}\"]:{}\"", shell_word(transport::host_name()),
                       coordinator.port);
  }
  return shell_word(transport::Endpoint{transport::host_name(), coordinator.port}.text());
}

std::string supervisor_script(const Cluster& cluster, const std::filesystem::path& agent,
                              const transport::Endpoint& coordinator) {
  // Where the agent is on this host, if the other has it there too; or else on its PATH.
  const bool search = cluster.agent.empty() && agent.is_absolute();
  return fmt::format("{}exec {} --supervise --quiet --wait 0 --join {}",
                     search ? "PATH=" + shell_word(agent.parent_path().string()) + ":\"$PATH\"; " : "",
                     shell_word(search ? agent.filename().string() : agent.string()),
                     join_address(cluster, coordinator));
}

// These undo what srun would inherit from the job or step that the coordinator is in. The user's options come
// later, and so win.
std::vector<std::string> srun_defaults(const std::vector<std::string>& options) {
  std::vector<std::string> command = {"srun", "--export=ALL"};
  const auto given = [&](std::string_view flag) {
    return std::ranges::any_of(options, [&](const std::string& option) {
      return option.substr(0, option.find_first_of("= ")) == flag;
    });
  };
  // Else a step waits for any other that holds the node, which may be the coordinator's own.
  if (std::getenv("SLURM_JOB_ID") != nullptr && !given("--exclusive")) {
    command.emplace_back("--overlap");
    if (!given("--mem") && !given("--mem-per-cpu") && !given("--mem-per-gpu"))
      command.emplace_back("--mem=0");  // Slurm 22.05 does not overlap memory given per CPU
  }
  // The processors of the coordinator's step need not be the job's on another node.
  if (std::getenv("SLURM_CPU_BIND_LIST") != nullptr) command.emplace_back("--cpu-bind=none");
  return command;
}

}  // namespace

std::vector<std::string> host_command(const Cluster& cluster, const std::string& host,
                                      const std::string& agent, const transport::Endpoint& coordinator) {
  const std::string script = supervisor_script(cluster, agent, coordinator);
  const std::string one_line = "sh -c " + shell_word(script);
  if (cluster.launcher == Cluster::Launcher::command) {
    return {"sh", "-c",
            fill_template(cluster.command, {{"{host}", shell_word(host)},
                                            {"{command}", one_line},
                                            {"{quoted_command}", shell_word(one_line)}})};
  }
  const bool ssh = cluster.launcher == Cluster::Launcher::ssh;
  std::vector<std::string> command = ssh ? std::vector<std::string>{"ssh"} : srun_defaults(cluster.options);
  command.insert(command.end(), cluster.options.begin(), cluster.options.end());
  if (ssh) {
    command.insert(command.end(), {"-T", "-o", "BatchMode=yes", "--", host, one_line});
  } else {
    command.insert(command.end(), {"--nodes=1", "--ntasks=1", "--nodelist=" + host, "/bin/sh", "-c", script});
  }
  return command;
}

}  // namespace entrain::live
